"""The Moré-Garbow-Hillstrom problems of plugin_mgh.c."""

import ctypes
import itertools
from ctypes import byref, c_char_p, c_size_t, c_void_p

import numpy as np

from experiments.instance import Instance, Settings, Vector
from harness import plugin


class Problem:
    def __init__(self, library: ctypes.CDLL, state: int) -> None:
        self.library, self.state = library, c_void_p(state)
        n, m = c_size_t(), c_size_t()
        self.name: str = library.mgh_describe(self.state, byref(n), byref(m)).decode()
        self.n, self.m = n.value, m.value
        self.start = np.empty(self.n)
        library.mgh_start(self.state, self.start.ctypes)

    def evaluate(self, x: Vector, m: int) -> Vector:
        x, values = np.ascontiguousarray(x, dtype=float), np.empty(m)
        arguments = c_size_t(len(x)), x.ctypes, c_size_t(m), values.ctypes
        if self.library.rfd_evaluate(self.state, *arguments) != 0:
            raise ValueError(f"{self.name} has {self.n} variables and {self.m} residuals")
        return values

    def residuals(self, x: Vector) -> Vector:
        return self.evaluate(x, self.m)

    def f(self, x: Vector) -> float:
        return float(self.evaluate(x, 1)[0])

    def instance(self) -> Instance:
        variables: Settings = {
            "variables.manifold": f"euclidean({self.n})",
            "variables.start": self.start.tolist(),
        }
        objective: Settings = {"objective.plugin": plugin("mgh"), "objective.arguments": self.name}
        return Instance(self.name, "mgh", self.n, variables, objective, self.f, self.start)


def problems() -> list[Problem]:
    library = ctypes.CDLL(str(plugin("mgh")))
    library.mgh_problem.restype = c_void_p
    library.mgh_describe.restype = c_char_p
    states = (library.mgh_problem(c_size_t(index)) for index in itertools.count())
    return [Problem(library, state) for state in itertools.takewhile(bool, states)]


def instances() -> list[Instance]:
    return [problem.instance() for problem in problems()]
