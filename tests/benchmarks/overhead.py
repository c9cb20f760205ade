"""What rfd adds to an evaluation at n = 10, against a C loop that does the least it can."""

import shlex
import subprocess
import tempfile

from harness import BUILD

PROGRAM = str(BUILD / "bin" / "bench_overhead")
COMMANDS = {
    "an awk program": "awk '{ print $1 }'",
    "the shell's own echo": "echo 1.5; :",
}
SERVERS = {
    "in C": shlex.quote(PROGRAM),
    "in Python": "python3 -c 'import sys\nfor line in sys.stdin: print(1.5, flush=True)'",
}


def microseconds(kind: str, text: str, rounds: int) -> tuple[float, float]:
    """The medians through rfd and bare."""
    with tempfile.TemporaryDirectory() as scratch:
        ours, bare = subprocess.check_output([PROGRAM, kind, text, scratch, str(rounds)]).split()
    return 1e6 * float(ours), 1e6 * float(bare)


def main() -> None:
    print("| objective | bare, µs | through rfd, µs | cost | target |\n|---|---|---|---|---|")
    for name, text in COMMANDS.items():
        ours, bare = microseconds("command", text, 2000)
        print(
            f"| command, {name} | {bare:.0f} | {ours:.0f} | {ours / bare:.2f} times | at most 1.5 |"
        )
    for name, text in SERVERS.items():
        ours, bare = microseconds("server", text, 20000)
        print(
            f"| server {name} | {bare:.1f} | {ours:.1f} | {ours - bare:.1f} µs more | at most 50 |"
        )
    ours, bare = microseconds("callback", "", 2000)
    print(f"| callback or plugin | {bare:.3f} | {ours:.3f} | {ours - bare:.3f} µs more | |")


if __name__ == "__main__":
    main()
