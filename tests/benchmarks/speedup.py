"""The fibre-design example with two workers against one. Needs two idle cores."""

import tempfile
from pathlib import Path
from statistics import median

from harness import EXAMPLES, history, summary

TARGET = 1.8
PAIRS = 3  # in turn, since a shared machine's speed drifts


def seconds(output: Path, workers: int) -> float:
    problem = EXAMPLES / "fibre-design" / "problem.yaml"
    options = ["--output", output, "--overwrite"]
    return summary("run", problem, *options, ranks=workers + 1, timeout=1800)["seconds"]


def main() -> None:
    print("| one worker | two workers | speed-up |\n|---|---|---|")
    ratios = []
    with tempfile.TemporaryDirectory() as folder:
        first, second = Path(folder, "1.h5"), Path(folder, "2.h5")
        for _ in range(PAIRS):
            one, two = seconds(first, 1), seconds(second, 2)
            assert history(first) == history(second), "the two runs did different work"
            ratios.append(one / two)
            print(f"| {one:.1f} s | {two:.1f} s | {one / two:.2f} |", flush=True)
    print(f"\nThe median is {median(ratios):.2f}; the target is at least {TARGET}.")


if __name__ == "__main__":
    main()
