"""What is computed from costs: instances solved, ratios and performance profiles."""

import math
import statistics

from experiments.instance import Costs


def solved(costs: Costs) -> int:
    return sum(math.isfinite(cost) for cost in costs.values())


def ratio(costs: Costs, others: Costs) -> float:
    """The geometric mean over the instances that both solved; NaN if there is none."""
    pairs = [(cost, others.get(name, math.inf)) for name, cost in costs.items()]
    ratios = [cost / other for cost, other in pairs if math.isfinite(cost + other)]
    return statistics.geometric_mean(ratios) if ratios else math.nan


def wins(costs: Costs, others: Costs) -> int:
    return sum(cost < others[name] for name, cost in costs.items())


def performance_ratios(contenders: dict[str, Costs]) -> dict[str, list[float]]:
    """Each contender's costs over the lowest for the same instance, sorted, the unsolved left out.

    These are the steps of the performance profile of Dolan and Moré (2002).
    """

    def lowest(name: str) -> float:
        return min(costs.get(name, math.inf) for costs in contenders.values())

    return {
        label: sorted(cost / lowest(name) for name, cost in costs.items() if math.isfinite(cost))
        for label, costs in contenders.items()
    }
