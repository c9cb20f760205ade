"""The paper's 45 instances. For the peers, each is written again in NumPy without constraints."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import expm

from experiments.instance import Instance, Settings, Vector
from experiments.reference import PAPER_SET, Reference
from harness import DATA

FAMILIES = {
    "svd": ("top-singular-vectors", "stiefel({0},{2}) x stiefel({1},{2})"),
    "dictionary": ("dictionary-learning", "oblique({0},{2}) x euclidean({2},{1})"),
    "sync": ("rotation-synchronization", "rotations({0})^{1}"),
}

# An objective on all of R^n, and its start.
Freed = tuple[Callable[[Vector], float], Vector]


def columns(entries: Vector, count: int) -> Vector:
    return entries.reshape(count, -1).T


def orthonormalised(matrix: Vector) -> Vector:
    q, r = np.linalg.qr(matrix)
    return q * np.sign(r.diagonal())


def free_singular_vectors(a: Vector, start: Vector, m1: int, _m2: int, m3: int) -> Freed:
    def f(z: Vector) -> float:
        x, y = (orthonormalised(columns(part, m3)) for part in (z[: m1 * m3], z[m1 * m3 :]))
        return -float(np.vdot(x, a @ y))

    return f, start


def free_dictionary(y: Vector, start: Vector, m1: int, m2: int, m3: int) -> Freed:
    def f(z: Vector) -> float:
        d, c = columns(z[: m1 * m3], m3), columns(z[m1 * m3 :], m2)
        misfit = y - d / np.sqrt((d * d).sum(axis=0)) @ c
        return float(np.vdot(misfit, misfit) + 0.01 * np.sqrt(c * c + 1e-6).sum())

    return f, start


def free_synchronization(blocks: Vector, start: Vector, m1: int, m2: int) -> Freed:
    h, origins = blocks.reshape(-1, m1, m1), start.reshape(m2, m1, m1).transpose(0, 2, 1)
    (i, j), (row, column) = np.tril_indices(m2, -1), np.triu_indices(m1, 1)

    def f(z: Vector) -> float:
        upper = np.zeros_like(origins)
        upper[:, row, column] = z.reshape(m2, -1)
        r = origins @ expm(upper - upper.transpose(0, 2, 1))
        misfit = r[i] - h @ r[j]
        return float(np.vdot(misfit, misfit))

    return f, np.zeros(m2 * len(row))


FREE: dict[str, Callable[..., Freed]] = {
    "svd": free_singular_vectors,
    "dictionary": free_dictionary,
    "sync": free_synchronization,
}


def sizes(name: str) -> list[int]:
    return [int(size) for size in name.split("-")[1:]]


def data(name: str) -> Vector:
    return np.loadtxt(DATA / "paper-set" / name / "data.txt", ndmin=2)


def load(name: str, d: int) -> Instance:
    family, folder = name.split("-")[0], DATA / "paper-set" / name
    builtin, manifold = FAMILIES[family]
    variables: Settings = {
        "variables.manifold": manifold.format(*sizes(name)),
        "variables.start": folder / "start.txt",
    }
    objective: Settings = {"objective.builtin": builtin, "objective.data": folder / "data.txt"}
    freed = FREE[family](data(name), np.loadtxt(folder / "start.txt"), *sizes(name))
    return Instance(name, family, d, variables, objective, *freed)


def instances() -> list[Instance]:
    return [load(name, int(row["d"])) for name, row in Reference(PAPER_SET).rows.items()]
