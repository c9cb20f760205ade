"""Commands and servers through `rfd run`, bare and under mpirun."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from harness import BUILD, command, history, rfd, summary, wait_for, write_problem

PLANE = {"variables.manifold": "euclidean(2)", "variables.start": [0, 0]}
BOWL = """awk '{ printf "%.17g\\n", ($1 - 1)^2 + 3 * ($2 - 2)^2 }'"""
UNFLUSHED = """
import sys
for line in sys.stdin:
    a, b = map(float, line.split())
    print((a - 1) ** 2 + 3 * (b - 2) ** 2)
"""
MPI_SOLVER = BUILD / "bin" / "tool_mpi_solver"
UNRELIABLE = BUILD / "bin" / "tool_unreliable"


def is_running(pid):
    try:
        return ") Z" not in Path(f"/proc/{pid}/stat").read_text()
    except OSError:
        return False


def noted_pids(folder):
    path = folder / "pids"
    return [int(word) for word in path.read_text().split()] if path.exists() else []


@pytest.mark.parametrize("kind", ["command", "server"])
def test_an_awkward_folder_and_any_rank_count_give_one_history(tmp_path, kind):
    folder = tmp_path / 'it\'s a "$(touch run)" `touch run`'
    folder.mkdir()
    (folder / "f.py").write_text(UNFLUSHED)
    text = BOWL if kind == "command" else f"{sys.executable} f.py"
    problem = write_problem(folder, PLANE | {f"objective.{kind}": text})
    for ranks in (1, 4):
        result = summary("run", problem, "--output", folder / f"{ranks}.h5", ranks=ranks)
        assert result["x"] == pytest.approx([1, 2], abs=1e-5)
        assert result["failed_evaluations"] == 0
    assert history(folder / "1.h5") == history(folder / "4.h5")
    assert {path.name for path in folder.iterdir()} == {"1.h5", "4.h5", "f.py", "problem.yaml"}


def test_workers_share_the_limit_on_failures_and_keep_the_best_folder(tmp_path):
    objective = {
        "objective.command": f"[ $(({{id}} % 4)) != 2 ] && ! ls problem.h5* && {BOWL} {{input}}",
        "objective.case": ".",
        "objective.keep_failures": 2,
        "objective.keep_best": True,
    }
    result = summary("run", write_problem(tmp_path, PLANE | objective), ranks=3)
    assert result["failed_evaluations"] > 2
    kept = [path.name for path in (tmp_path / "problem.scratch").iterdir()]
    assert len(kept) == 2
    assert all(name.endswith("-failed") for name in kept)
    best = (tmp_path / "problem.best" / "rfd-input.txt").read_text()
    assert [float(word) for word in best.split()] == result["x"]


def test_a_failed_start_shows_the_cause_and_resumes_once_mended(tmp_path):
    solver = tmp_path / "solve"
    solver.write_text("#!/bin/sh\necho 'no licence' >&2\nexit 3\n")
    solver.chmod(0o755)
    problem = write_problem(tmp_path, PLANE | {"objective.command": "./solve"})
    message = rfd("run", problem, status=1).stderr
    assert all(part in message for part in ("./solve", "status 3", "no licence"))
    solver.write_text(f'#!/bin/sh\n{BOWL} "$1"\n')
    assert summary("resume", tmp_path / "problem.h5")["f"] < 1e-9


@pytest.mark.parametrize(("launch", "ranks"), [("", 1), ("mpirun -n 2", 2)])
def test_a_solver_may_use_mpi_under_mpirun(tmp_path, launch, ranks):
    objective = {"objective.command": f"{launch} '{MPI_SOLVER}' {ranks}", "stop.evaluations": 3}
    result = summary("run", write_problem(tmp_path, PLANE | objective), ranks=3)
    assert (result["evaluations"], result["failed_evaluations"]) == (3, 0)
    assert result["f"] == pytest.approx(5, abs=1e-2)


@pytest.mark.parametrize(
    ("kind", "ranks", "number"),
    [
        ("command", 1, signal.SIGKILL),
        ("server", 1, signal.SIGKILL),
        ("server", 1, signal.SIGTERM),
        ("command", 2, signal.SIGKILL),
        ("command", 2, signal.SIGTERM),
    ],
)
def test_nothing_outlives_rfd(tmp_path, kind, ranks, number):
    (tmp_path / "stubborn").write_text("trap '' TERM; echo $$ >> pids; exec sleep 100\n")
    text = "echo $PPID > rank; sh stubborn & setsid sh stubborn & mpirun -n 2 sh stubborn"
    problem = write_problem(tmp_path, PLANE | {f"objective.{kind}": text})
    with subprocess.Popen(command("run", problem, ranks=ranks), stdin=subprocess.DEVNULL) as job:
        wait_for(lambda: len(noted_pids(tmp_path)) == 4)
        os.kill(int((tmp_path / "rank").read_text()), number)
        status = job.wait(60)
    if number == signal.SIGTERM:
        assert status == 75
        assert not any(map(is_running, noted_pids(tmp_path)))
    wait_for(lambda: not any(map(is_running, noted_pids(tmp_path))), seconds=20)


@pytest.mark.parametrize("kind", ["command", "server"])
def test_a_flood_of_output_takes_neither_memory_nor_disk(tmp_path, kind):
    flood = (
        "yes 'iterating on the coarse mesh' | head -c 100000000 >&2; "
        "yes 'iterating on the coarse mesh' | head -c 100000000; "
        "head -c 100000000 /dev/zero | tr '\\0' .; echo"
    )
    peak = "awk '/VmHWM/ { print $2 }' /proc/$PPID/status"
    text = f"read -r x; before=$({peak}); {flood}; echo $(($({peak}) - before)); :"
    problem = write_problem(tmp_path, PLANE | {f"objective.{kind}": text, "stop.evaluations": 1})
    kilobytes_grown = summary("run", problem)["f"]
    assert kilobytes_grown < 10_000
    assert sum(path.stat().st_size for path in tmp_path.rglob("*")) < 5e6


@pytest.mark.parametrize(("kind", "ranks"), [("command", 3), ("server", 1)])
def test_one_failure_in_ten_costs_at_most_half_as_much_again(tmp_path, kind, ranks):
    def run(percent):
        arguments = "{id} {input}" if kind == "command" else ""
        settings = {
            "variables.manifold": "euclidean(4)",
            "variables.start": [-1.2, 1, -1.2, 1],
            f"objective.{kind}": f"'{UNRELIABLE}' {percent} 1 {arguments}",
            "objective.timeout": 0.25 if percent else 60,
            "stop.target": 1e-6,
            "stop.evaluations": 2000,
        }
        return summary("run", write_problem(tmp_path, settings), "--overwrite", ranks=ranks)

    clean, unreliable = run(0), run(10)
    assert clean["stop"] == unreliable["stop"] == "target"
    assert unreliable["failed_evaluations"] > 0.05 * unreliable["evaluations"]
    assert unreliable["evaluations"] <= 1.5 * clean["evaluations"]
