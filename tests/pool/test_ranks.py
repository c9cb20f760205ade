"""The answer does not depend on the ranks."""

import os
import time
from pathlib import Path

import h5py
import pytest

from harness import DATA, history, rfd, summary, wait_for, write_problem
from lab import calls, lab_problem, ranks_of, smallest_eigenvalue, started

METHODS = ["qn-rfd", "int-rfd", "ext-rfd", "dfqrm", "rdse-sb"]
SAME = ["stop", "f", "x", "iterations", "evaluations", "failed_evaluations", "retractions"]


def outcome(problem, ranks, **settings):
    result = summary("run", problem, "--overwrite", ranks=ranks, settings=settings)
    return history(problem.with_suffix(".h5")), {key: result[key] for key in SAME}


@pytest.mark.parametrize("method", METHODS)
def test_same_history_on_any_number_of_ranks(tmp_path, method):
    instance = DATA / "traces" / "sync-4-4"
    problem = write_problem(
        tmp_path,
        {
            "variables.manifold": "rotations(4)^4",
            "variables.start": instance / "start.txt",
            "objective.builtin": "rotation-synchronization",
            "objective.data": instance / "data.txt",
            "solver.method": method,
            "stop.evaluations": 400,
        },
    )
    alone = outcome(problem, 1)
    assert alone[1]["iterations"] > 3
    for ranks in (2, 3, 9) if method in METHODS[:3] else (9,):
        assert outcome(problem, ranks) == alone


@pytest.mark.parametrize("method", ["qn-rfd", "int-rfd"])
def test_failures_and_uneven_times_change_nothing(tmp_path, method):
    arguments = "fail=0.1 sleep=0.0002 spread=10"
    problem = lab_problem(tmp_path, arguments, n=6, solver__method=method, stop__evaluations=150)
    alone = outcome(problem, 1)
    assert alone[1]["failed_evaluations"] > 0
    assert outcome(problem, 9) == alone


def test_every_call_is_accounted_for(tmp_path):
    problem = lab_problem(tmp_path, "sleep=0.005", n=4)
    result = summary("run", problem, ranks=9)
    assert result["speculative_evaluations"] > 0
    assert len(calls(tmp_path)) == result["evaluations"] + result["speculative_evaluations"]
    assert 0 < result["utilisation"] < 1
    with h5py.File(tmp_path / "problem.h5") as run:
        assert len(run["evaluations/value"]) == len(calls(tmp_path))
        assert set(run["evaluations/worker"]) == set(range(8))


def test_speculation_can_be_turned_off(tmp_path):
    problem = lab_problem(tmp_path, "sleep=0.002", n=3, solver__speculate=False)
    result = summary("run", problem, ranks=6)
    assert result["speculative_evaluations"] == 0
    assert len(calls(tmp_path)) == result["evaluations"]


def test_useless_commands_are_cancelled(tmp_path):
    """Points that the serial run never asks for hang, and still the parallel run ends."""
    (tmp_path / "solve").write_text(
        'if [ -e recording ]; then cat "$1" >> known; fi\n'
        'grep -qxFf "$1" known || exec sleep 1000\n'
        'awk \'{printf "%.17g\\n", ($1 - 1)^4 + 3 * ($2 + $1)^2}\' "$1"\n'
    )
    problem = write_problem(
        tmp_path,
        {
            "variables.manifold": "euclidean(2)",
            "objective.command": "sh solve",
            "stop.iterations": 5,
        },
    )
    (tmp_path / "recording").touch()
    alone = outcome(problem, 1)
    (tmp_path / "recording").unlink()
    assert outcome(problem, 5) == alone
    assert summary("status", tmp_path / "problem.h5")["speculative_evaluations"] > 0


def test_groups_share_evaluations_and_spare_ranks_are_named(tmp_path):
    problem = lab_problem(tmp_path, "group=2 fail=0.05", objective__ranks=2)
    one_group = outcome(problem, 3)
    assert one_group[1]["f"] == pytest.approx(smallest_eigenvalue(6), rel=1e-8)
    assert one_group[1]["failed_evaluations"] > 0
    assert "fill 5 or 7 ranks" in rfd("run", problem, "--overwrite", ranks=6).stderr
    assert history(tmp_path / "problem.h5") == one_group[0]


def test_too_few_ranks_for_a_group(tmp_path):
    problem = lab_problem(tmp_path, "group=2", objective__ranks=2)
    assert "mpirun -n 3" in rfd("run", problem, ranks=2, status=2).stderr


def test_an_error_on_one_worker_ends_all_ranks(tmp_path):
    done = rfd("run", lab_problem(tmp_path, "refuse=2"), ranks=4, status=2)
    assert done.stderr.count("rfd: ") == 1
    assert "rfd_open" in done.stderr
    assert not calls(tmp_path)
    assert not list(tmp_path.glob("problem.h5*"))


def test_distributed_basis_agrees_to_rounding(tmp_path):
    problem = lab_problem(tmp_path, n=40, solver__basis="random", stop__iterations=4)
    local = outcome(problem, 1, **{"solver.qr": "lapack"})[1]
    for ranks in (1, 3):
        spread = outcome(problem, ranks, **{"solver.qr": "scalapack"})[1]
        assert spread["f"] == pytest.approx(local["f"], rel=1e-4)


def test_waiting_ranks_sleep(tmp_path):
    def processor_seconds(pid):
        fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")

    problem = lab_problem(tmp_path, "sleep=60", solver__speculate=False)
    with started("run", problem, ranks=3) as job:
        wait_for(lambda: calls(tmp_path))
        ranks = ranks_of(job)
        before = sum(map(processor_seconds, ranks))
        time.sleep(1)
        assert sum(map(processor_seconds, ranks)) - before < 0.3
