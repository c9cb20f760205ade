"""The fibre-design example with two workers against one. Needs two idle cores."""

import os
import tempfile
from pathlib import Path

from harness import EXAMPLES, history, summary

TARGET = 1.8


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    problem = EXAMPLES / "fibre-design" / "problem.yaml"
    seconds, histories = {}, {}
    print("| workers | evaluations | seconds | speed-up | target |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for workers, target in ((1, ""), (2, f"at least {TARGET}")):
            output = Path(folder) / f"{workers}.h5"
            result = summary("run", problem, "--output", output, ranks=workers + 1, timeout=1800)
            seconds[workers], histories[workers] = result["seconds"], history(output)
            print(
                f"| {workers} | {result['evaluations']} | {seconds[workers]:.1f} "
                f"| {seconds[1] / seconds[workers]:.2f} | {target} |"
            )
    assert histories[1] == histories[2], "the two runs did different work"


if __name__ == "__main__":
    main()
