"""Evaluations and rounds of the default method, counted in process by bench_solver.c."""

import subprocess

from harness import BUILD

if __name__ == "__main__":
    subprocess.run([BUILD / "bin" / "bench_solver"], check=True)
