"""Answers each rigid motion on standard input with how far it leaves the model from the scan."""

import sys

MODEL = [(0, 0, 0), (2, 0, 0), (0, 2, 0), (0, 0, 1), (2, 2, 1)]
SCAN = [
    (1.0, 2.0, 3.0),
    (2.0, 3.7320508076, 3.0),
    (-0.7320508076, 3.0, 3.0),
    (1.0, 2.0, 4.0),
    (0.2679491924, 4.7320508076, 4.0),
]


def misfits(x: list[float]) -> list[float]:
    rotation, shift = x[:9], x[9:]
    return [
        sum(rotation[3 * j + i] * point[j] for j in range(3)) + shift[i] - SCAN[k][i]
        for k, point in enumerate(MODEL)
        for i in range(3)
    ]


def main() -> None:
    # Slow imports and meshes belong here. Lines that are not answers go to rfd's log.
    print("loaded", len(MODEL), "points")
    for line in sys.stdin:  # ends when the run does
        x = [float(word) for word in line.split()]
        print(*misfits(x), flush=True)  # or print("fail", flush=True)


if __name__ == "__main__":
    main()
