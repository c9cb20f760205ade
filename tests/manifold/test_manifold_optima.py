"""Each manifold in whole runs: a known optimum, and NumPy's opinion of every evaluated point."""

import shutil
import subprocess
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest
from scipy.linalg import block_diag

from harness import EXAMPLES, history, plugin, rfd, summary, write_problem

RANDOM = np.random.default_rng(6)
TOLERANCE = 1e-13


@dataclass
class Problem:
    """The least of x'Qx + b'x over a set."""

    spec: str
    q: np.ndarray
    b: np.ndarray
    least: float
    contains: Callable
    embedded: bool = True


def flat(matrix):
    return np.ravel(matrix, order="F").copy().view(float)


def columns(x, rows):
    return x.reshape(-1, rows).T


def nearest(spec, target, answer, contains, embedded=True):
    """The distance from a target, whose nearest point in the set is known."""
    target, answer = flat(target), flat(answer)
    least = answer @ answer - 2 * target @ answer
    return Problem(spec, np.eye(target.size), -2 * target, least, contains, embedded)


def product(*parts):
    ends = np.cumsum([part.b.size for part in parts])[:-1]
    return Problem(
        " x ".join(part.spec for part in parts),
        block_diag(*(part.q for part in parts)),
        np.concatenate([part.b for part in parts]),
        sum(part.least for part in parts),
        lambda x: all(p.contains(y) for p, y in zip(parts, np.split(x, ends), strict=True)),
        all(part.embedded for part in parts),
    )


def is_one(value):
    return np.abs(value - 1).max() < TOLERANCE


def is_orthonormal(a):
    return np.abs(a.conj().T @ a - np.eye(a.shape[1])).max() < TOLERANCE


def is_rotation(x):
    return is_orthonormal(columns(x, 3)) and np.linalg.det(columns(x, 3)) > 0


def is_spd(x):
    a = columns(x, 3)
    return (a == a.T).all() and np.linalg.eigvalsh(a)[0] > 0


def is_fractions(x):
    return (x > 0).all() and is_one(x.sum())


def is_hyperbolic(x):
    return is_one(x[0] / np.sqrt(1 + x[1:] @ x[1:]))


def is_unit(x):
    return is_one(x @ x)


def has_rank_two(x):
    return np.linalg.matrix_rank(columns(x, 5), tol=TOLERANCE * np.linalg.norm(x)) == 2


def orthonormal(rows, count, imaginary=0):
    a = RANDOM.normal(size=(rows, count))
    return np.linalg.qr(a + imaginary * RANDOM.normal(size=a.shape))[0]


def problems():
    tensor = np.array([[2, 0.5, 0], [0.5, 1, -0.3], [0, -0.3, 0.7]])
    unit, frame, turn = orthonormal(4, 1), orthonormal(5, 3), orthonormal(3, 3)
    turn *= np.linalg.det(turn)
    complex_frame, right = orthonormal(4, 3, 1j), orthonormal(4, 3)
    fractions, sides = np.array([0.1, 0.2, 0.3, 0.4]), np.array([1.0, 2, 4])
    event = np.array([1.5, 1, 0.5, 0])
    spectrum = frame @ np.diag([3, 2, 1]) @ frame.T
    motion = np.column_stack([turn, sides])
    return [
        nearest("euclidean(3,3)", tensor, tensor, lambda x: np.isfinite(x).all()),
        nearest("sphere(4)", 2 * unit, unit, is_unit),
        nearest(
            "oblique(5,3)", frame * sides, frame, lambda x: is_one((columns(x, 5) ** 2).sum(0))
        ),
        nearest("stiefel(5,3)", frame @ tensor, frame, lambda x: is_orthonormal(columns(x, 5))),
        nearest("rotations(3)", turn @ tensor, turn, is_rotation),
        nearest("rigid(3)", motion, motion, lambda x: is_rotation(x[:9])),
        nearest(
            "unitary(4,3)",
            complex_frame @ tensor,
            complex_frame,
            lambda x: is_orthonormal(columns(x.view(complex), 4)),
        ),
        Problem(
            "grassmann(5,2)",
            -np.kron(np.eye(2), spectrum),
            np.zeros(10),
            -5,
            lambda x: is_orthonormal(columns(x, 5)),
        ),
        nearest(
            "fixed-rank(5,4,2)",
            frame * [3, 2, 0.5] @ right.T,
            frame * [3, 2, 0] @ right.T,
            has_rank_two,
        ),
        nearest("spd(3)", tensor, tensor, is_spd, embedded=False),
        nearest("positive(3)", sides, sides, lambda x: (x > 0).all(), embedded=False),
        nearest("simplex(4)", fractions + 0.1, fractions, is_fractions, embedded=False),
        nearest("hyperbolic(3)", event * [0.8, 1.2, 1.2, 1.2], event, is_hyperbolic, False),
        nearest("unit-ball(4)", 2 * unit, unit, is_unit),
        nearest("box", sides - 0.1 / sides, sides, lambda x: is_one(x.prod() / 8)),
    ]


PROBLEMS = {problem.spec.split("(")[0]: problem for problem in problems()}
EMBEDDED = product(*(PROBLEMS[name] for name in ("grassmann", "rigid", "fixed-rank", "unit-ball")))
CURVED = product(*(PROBLEMS[name] for name in ("spd", "positive", "simplex", "hyperbolic")))
EVERYTHING = product(EMBEDDED, CURVED, PROBLEMS["unitary"], PROBLEMS["box"])
SCHEMES = {
    "int-rfd": {"solver.method": "int-rfd"},
    "dfqrm": {"solver.method": "dfqrm"},
    "rdse-sb": {"solver.method": "rdse-sb"},
    "random basis": {"solver.basis": "random"},
    "ext-rfd": {"solver.method": "ext-rfd"},
    "extrinsic": {"solver.scheme": "extrinsic"},
}
EXTRINSIC = ("ext-rfd", "extrinsic")


def write(folder, problem):
    np.concatenate([problem.q.ravel(), problem.b]).tofile(folder / "form.bin")
    settings = {
        "variables.manifold": problem.spec,
        "variables.plugin": plugin("manifolds"),
        "objective.plugin": plugin("quadratic_form"),
    }
    return write_problem(folder, settings)


def solve(folder, problem, settings=None, on_the_set=True):
    result = summary("run", write(folder, problem), settings=settings, cwd=folder)
    assert result["f"] == pytest.approx(problem.least, rel=0, abs=1e-6)
    points = np.fromfile(folder / "points.bin").reshape(-1, problem.b.size)
    assert len(points) >= result["evaluations"]
    assert problem.contains(np.array(result["x"]))
    assert not on_the_set or all(map(problem.contains, points))


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_defaults_find_the_optimum(tmp_path, name):
    solve(tmp_path, PROBLEMS[name])


def test_the_defaults_find_the_optimum_of_a_large_product(tmp_path):
    solve(tmp_path, EVERYTHING)


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize(
    "problem", [EMBEDDED, CURVED, PROBLEMS["unitary"]], ids=lambda problem: problem.spec
)
def test_every_method_that_applies_finds_it_too(tmp_path, problem, scheme):
    settings = {**SCHEMES[scheme], "stop.evaluations": 50000, "stop.target": problem.least + 5e-7}
    if problem.embedded or scheme not in EXTRINSIC:
        solve(tmp_path, problem, settings, on_the_set=scheme not in EXTRINSIC)
    else:
        done = rfd("run", write(tmp_path, problem), settings=settings, status=2)
        assert "the metric of spd(3)" in done.stderr


@pytest.mark.parametrize(
    ("target", "answer"), [([2.0, 0, 0], [1.0, 0, 0]), ([0.7, 0.5, -1], [0.6, 0.4, 0])]
)
def test_a_simplex_reaches_its_boundary_from_inside(tmp_path, target, answer):
    solve(tmp_path, nearest("simplex(3)", target, answer, is_fractions))


@pytest.mark.parametrize("seed", range(8))
def test_long_early_steps_do_not_collapse_an_eigenvalue(tmp_path, seed):
    tensor = np.array([[40.0, 10, 0], [10, 20, 3], [0, 3, 2]])
    solve(tmp_path, nearest("spd(3)", tensor, tensor, is_spd), {"solver.seed": seed})


@pytest.mark.parametrize("basis", ["closed-form", "random"])
def test_a_resumed_run_repeats_an_unbroken_one(tmp_path, basis):
    path = write(tmp_path, EVERYTHING)
    whole, broken = tmp_path / "whole.h5", tmp_path / "broken.h5"
    for output, iterations in ((whole, 8), (broken, 3)):
        settings = {"solver.basis": basis, "stop.iterations": iterations}
        rfd("run", path, "--output", output, settings=settings, cwd=tmp_path)
    rfd("resume", broken, settings={"stop.iterations": 8}, cwd=tmp_path)
    assert history(broken) == history(whole)


@pytest.mark.parametrize("subcommand", ["check", "run"])
def test_a_broken_manifold_is_refused_before_any_evaluation(tmp_path, subcommand):
    path = write(tmp_path, PROBLEMS["box"])
    done = rfd(
        subcommand, path, settings={"variables.manifold": "careless"}, status=2, cwd=tmp_path
    )
    assert "Jacobian is wrong" in done.stderr
    assert not (tmp_path / "points.bin").exists()


def test_the_torus_example_builds_as_it_says_and_finds_the_hexagon(tmp_path):
    shutil.copytree(EXAMPLES / "torus", tmp_path, dirs_exist_ok=True)
    lines = (tmp_path / "problem.yaml").read_text().splitlines()
    (build,) = (line.lstrip("# ") for line in lines if " cc " in line)
    subprocess.run(build.split(), cwd=tmp_path, check=True)
    rfd("check", "problem.yaml", cwd=tmp_path)
    result = summary("run", "problem.yaml", cwd=tmp_path)
    assert result["f"] == pytest.approx(5 / 2 + 2 / np.sqrt(3), abs=1e-6)
