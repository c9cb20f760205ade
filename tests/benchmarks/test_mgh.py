"""The Moré-Garbow-Hillstrom plugin against the values published for its problems."""

import functools

import numpy as np
import pytest
from scipy.optimize import approx_fprime, least_squares

from experiments import mgh, reference

PROBLEMS = {problem.name: problem for problem in mgh.problems()}

# The minima in the 1981 paper, six digits each, local ones included. The others are all zero.
MINIMA: dict[str, list[float]] = {
    "freudenstein-roth": [0, 48.9842],
    "jennrich-sampson": [124.362],
    "bard": [8.21487e-3],
    "gaussian": [1.12793e-8],
    "meyer": [87.9458],
    "kowalik-osborne": [3.07505e-4],
    "brown-dennis": [85822.2],
    "osborne-1": [5.46489e-5],
    "biggs": [0, 5.65565e-3],
    "osborne-2": [4.01377e-2],
    "watson": [1.39976e-6],
    "penalty-1": [7.08765e-5],
    "penalty-2": [2.93660e-4],
    "trigonometric": [0, 2.79506e-5],
    "linear-full-rank": [20 - 10],
    "linear-rank-1": [20 * 19 / (2 * 41)],
    "linear-zero-edges": [(20**2 + 3 * 20 - 6) / (2 * 37)],
    "chebyquad": [3.51687e-3],
}

# A minimum of zero would survive a wrong coefficient, so these have f at the start as well.
AT_START = {
    "rosenbrock": 24.2,
    "freudenstein-roth": 400.5,
    "powell-badly-scaled": 1.13526,
    "brown-badly-scaled": 9.99998e11,
    "beale": 14.2031,
    "helical-valley": 2500,
    "gulf": 12.1107,
    "box": 1031.15,
    "powell-singular": 215,
    "wood": 19192,
    "biggs": 0.779070,
    "extended-rosenbrock": 5 * 24.2,
    "extended-powell": 3 * 215,
    "variably-dimensioned": 2.19855e6,
    "trigonometric": 7.07576e-3,
    "brown-almost-linear": 273.248,
    "boundary-value": 7.88519e-4,
    "integral-equation": 6.34168e-2,
    "broyden-tridiagonal": 21,
    "broyden-banded": 360,
}


def test_every_problem_has_a_value_to_check() -> None:
    assert set(PROBLEMS) == set(MINIMA) | set(AT_START)
    assert len(PROBLEMS) == 35


@pytest.mark.parametrize("name", PROBLEMS)
def test_minpack_finds_a_published_minimum_from_the_standard_start(name: str) -> None:
    problem = PROBLEMS[name]
    tolerances = {"xtol": 1e-15, "ftol": 1e-15, "gtol": 1e-15}
    jacobian = functools.partial(approx_fprime, f=problem.residuals)
    fit = least_squares(problem.residuals, problem.start, jacobian, method="lm", **tolerances)
    minima = [pytest.approx(minimum, rel=1e-5, abs=1e-16) for minimum in MINIMA.get(name, [0])]
    assert problem.f(fit.x) in minima


@pytest.mark.parametrize("name", AT_START)
def test_value_at_the_standard_start(name: str) -> None:
    assert PROBLEMS[name].f(PROBLEMS[name].start) == pytest.approx(AT_START[name], rel=1e-5)


def test_wrong_sizes_are_refused() -> None:
    with pytest.raises(ValueError, match="4 variables"):
        PROBLEMS["wood"].f(np.zeros(3))
    with pytest.raises(ValueError, match="6 residuals"):
        PROBLEMS["wood"].evaluate(np.zeros(4), 5)


def test_the_recorded_counts_are_for_these_problems() -> None:
    recorded = reference.Reference(reference.MGH_SET)
    assert {name: recorded.goal(name).f0 for name in recorded.rows} == pytest.approx(
        {name: problem.f(problem.start) for name, problem in PROBLEMS.items()}
    )
