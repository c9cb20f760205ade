"""Who runs on what, and the traces that come of it."""

import math
import sys
from dataclasses import dataclass, field
from pathlib import Path

from experiments import peers, product
from experiments.instance import Costs, Goal, Instance, Settings, Trace
from experiments.reference import Reference


@dataclass(frozen=True)
class Contender:
    label: str
    settings: Settings = field(default_factory=dict)
    # On the paper's set, a run ends at this η: below any it is judged by, and by a margin
    # where noise could end it early or where it also sets f_best.
    last_eta: float = 1e-3
    flaw: str = ""


def method(name: str) -> Contender:
    return Contender(name, {"solver.method": name}, 1e-5)


def with_random_basis(name: str) -> Contender:
    settings: Settings = {"solver.method": name, "solver.basis": "random"}
    return Contender(f"{name}, random basis", settings, 1e-5)


DEFAULT = Contender("qn-rfd")
TIGHT = Contender("qn-rfd, ε = 1e-9", {"solver.epsilon": 1e-9}, 1e-7)
SPOILT = [
    Contender("f rounded to 6 digits", last_eta=5e-4, flaw="digits"),
    Contender("f rounded to float32", last_eta=5e-4, flaw="float32"),
    Contender("f with 1e-6 relative noise", last_eta=5e-4, flaw="random"),
]
RIEMANNIAN = [
    DEFAULT,
    Contender("qn-rfd, random basis", {"solver.basis": "random"}),
    Contender("qn-rfd, extrinsic", {"solver.scheme": "extrinsic"}),
    *(
        kind(name)
        for name in ("int-rfd", "ext-rfd", "dfqrm")
        for kind in (method, with_random_basis)
    ),
    method("rdse-sb"),
]
EUCLIDEAN = [DEFAULT, *map(method, ("int-rfd", "ext-rfd", "dfqrm", "rdse-sb"))]
PEER_LABELS = {"lbfgsb": "L-BFGS-B", "bobyqa": "BOBYQA"}


class Study:
    """A set of instances. With `fixed_goals` f_best is the recorded one, else the best found."""

    def __init__(self, instances: list[Instance], reference: Reference, fixed_goals: bool) -> None:
        self.instances, self.reference, self.fixed_goals = instances, reference, fixed_goals
        self.traces: dict[str, dict[str, Trace]] = {}

    def last_level(self, instance: Instance, eta: float) -> float:
        return self.reference.goal(instance.name).level(eta) if self.fixed_goals else -math.inf

    def solve(self, contender: Contender, instance: Instance) -> Trace:
        level = self.last_level(instance, contender.last_eta)
        settings = contender.settings | ({"stop.target": level} if self.fixed_goals else {})
        if contender.flaw:
            return product.solve_spoilt(instance, settings, contender.flaw)
        return product.solve(instance, settings)

    def announce(self, label: str) -> None:
        print(f"{label} on {len(self.instances)} instances", file=sys.stderr)

    def run(self, contenders: list[Contender]) -> None:
        for contender in contenders:
            self.announce(contender.label)
            self.traces[contender.label] = {
                each.name: self.solve(contender, each) for each in self.instances
            }

    def run_peers(self, cache: Path, redo: bool) -> None:
        for peer, label in PEER_LABELS.items():
            self.announce(label)
            self.traces[label] = {
                each.name: peers.cached_run(cache, peer, each, self.last_level(each, 1e-7), redo)
                for each in self.instances
                if peers.takes(peer, each)
            }

    def names(self, family: str | None = None) -> list[str]:
        return [each.name for each in self.instances if family in (None, each.family)]

    def recorded_goals(self, family: str | None = None) -> dict[str, Goal]:
        return {name: self.reference.goal(name) for name in self.names(family)}

    def goals_among(self, labels: list[str], family: str | None = None) -> dict[str, Goal]:
        return {
            name: Goal(goal.f0, min(self.traces[label][name].f[-1] for label in labels))
            for name, goal in self.recorded_goals(family).items()
        }

    def goals(self, family: str | None = None) -> dict[str, Goal]:
        if self.fixed_goals:
            return self.recorded_goals(family)
        return self.goals_among(list(self.traces), family)

    def costs(
        self, label: str, goals: dict[str, Goal], eta: float = 1e-3, unit: str = "evaluations"
    ) -> Costs:
        traces = self.traces[label]
        return {
            name: traces[name].cost(goal.level(eta), unit)
            for name, goal in goals.items()
            if name in traces
        }
