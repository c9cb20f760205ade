"""Problems on tests/run/plugin_lab.c, and jobs to interrupt."""

import contextlib
import math
import os
import signal
import subprocess
from pathlib import Path

from harness import command, plugin, write_problem


def lab_problem(folder, arguments="", n=6, **settings):
    """Keys are written with two underscores: solver__method="int-rfd"."""
    return write_problem(
        folder,
        {
            "variables.manifold": f"sphere({n})",
            "objective.plugin": plugin("lab"),
            "objective.arguments": f"{arguments} log={Path(folder) / 'calls'}",
            **{key.replace("__", "."): value for key, value in settings.items()},
        },
    )


def smallest_eigenvalue(n):
    return 2 - 2 * math.cos(math.pi / (n + 1))


def calls(folder):
    """The process and the point of each call so far."""
    log = Path(folder) / "calls"
    return [line.split() for line in log.read_text().splitlines()] if log.exists() else []


def children(pid):
    listed = (path.read_text() for path in Path(f"/proc/{pid}/task").glob("*/children"))
    return [int(child) for text in listed for child in text.split()]


def ranks_of(job):
    """The process ids of a job that was started under mpirun, by rank."""

    def rank(pid):
        environment = Path(f"/proc/{pid}/environ").read_bytes()
        return int(environment.split(b"OMPI_COMM_WORLD_RANK=")[1].split(b"\0")[0])

    return sorted(children(job.pid), key=rank)


@contextlib.contextmanager
def started(*arguments, **options):
    """A job in the background, which does not outlive the test."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command(*arguments, **options), text=True, **pipes) as job:
        try:
            yield job
        finally:
            if job.poll() is None:
                for pid in [*children(job.pid), job.pid]:
                    with contextlib.suppress(ProcessLookupError):
                        os.kill(pid, signal.SIGKILL)
