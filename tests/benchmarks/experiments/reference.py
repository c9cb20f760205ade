"""The recorded counts of the peers: paper-set/peers.csv and mgh-peers.csv in tests/data."""

import csv
import math
from pathlib import Path

from experiments import peers
from experiments.instance import ETAS, Costs, Goal, Instance
from harness import DATA

PAPER_SET = DATA / "paper-set" / "peers.csv"
MGH_SET = DATA / "mgh-peers.csv"


class Reference:
    def __init__(self, path: Path) -> None:
        with path.open(newline="") as file:
            self.rows = {row["instance"]: row for row in csv.DictReader(file)}

    def goal(self, name: str) -> Goal:
        return Goal(float(self.rows[name]["f0"]), float(self.rows[name]["f_best"]))

    def counts(self, solver: str, eta: str) -> Costs:
        """For each instance that the solver ran on."""
        cells = {name: row[f"{solver}_{eta}"] for name, row in self.rows.items()}
        return {
            name: math.inf if cell == "unsolved" else int(cell)
            for name, cell in cells.items()
            if cell != "not-run"
        }


def measure_row(instance: Instance) -> dict[str, object]:
    traces = {peer: peers.run(peer, instance) for peer in peers.PEERS}
    goal = Goal(instance.free_f(instance.free_start), min(trace.f[-1] for trace in traces.values()))
    row = {"instance": instance.name, "d": instance.d, "f0": goal.f0, "f_best": goal.f_best}
    for label, eta in ETAS.items():
        for peer, trace in traces.items():
            count = trace.cost(goal.level(eta))
            row[f"{peer}_{label}"] = "unsolved" if math.isinf(count) else count
    return row


def record(instances: list[Instance], path: Path) -> None:
    rows = [measure_row(instance) for instance in instances]
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
