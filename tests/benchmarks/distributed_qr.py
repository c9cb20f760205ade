"""QR with Q on two ranks, moving the matrix included, against LAPACK on one. Needs idle cores."""

import os
import statistics
import subprocess

from harness import BUILD, launcher

SIZES = {(500, 500): "", (5000, 100): "", (1000, 1000): "", (2000, 2000): "at least 1.5"}
REPEATS = 5


def median_seconds(rows: int, columns: int) -> tuple[float, float]:
    """Those of LAPACK and of ScaLAPACK."""
    tool = [*launcher(2), str(BUILD / "bin" / "tool_distributed_qr")]
    output = subprocess.check_output(tool + [str(rows), str(columns)] * REPEATS, text=True)
    lines = (map(float, line.split()) for line in output.splitlines())
    differences, serial, shared = zip(*lines, strict=True)
    assert all(difference < 1e-10 for difference in differences), "the two Qs differ"
    return statistics.median(serial), statistics.median(shared)


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    print("| matrix | LAPACK, s | two ranks, s | speed-up | target |\n|---|---|---|---|---|")
    for (rows, columns), target in SIZES.items():
        serial, shared = median_seconds(rows, columns)
        print(
            f"| {rows} x {columns} | {serial:.3f} | {shared:.3f} "
            f"| {serial / shared:.2f} | {target} |"
        )


if __name__ == "__main__":
    main()
