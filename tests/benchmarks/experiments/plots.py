"""Draws performance profiles, one panel a family of instances."""

from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from experiments.instance import Costs
from experiments.scores import performance_ratios

TITLES = {
    "svd": "Top singular vectors",
    "dictionary": "Dictionary learning",
    "sync": "Rotation synchronisation",
    "mgh": "Moré–Garbow–Hillstrom",
}
# Okabe and Ito's colours, which colour-blind readers can tell apart.
STYLES = {
    "qn-rfd": {"color": "#000000", "linewidth": 2},
    "int-rfd": {"color": "#0072b2", "linewidth": 2},
    "ext-rfd": {"color": "#56b4e9", "linewidth": 1.2},
    "dfqrm": {"color": "#009e73", "linewidth": 1.2},
    "rdse-sb": {"color": "#cc79a7", "linewidth": 1.2},
    "L-BFGS-B": {"color": "#d55e00", "linewidth": 1.2},
    "BOBYQA": {"color": "#e69f00", "linewidth": 1.2},
}
# Text stays text, and the same figure gives the same bytes.
matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "rfd", "font.size": 9})


def style(label: str) -> dict[str, object]:
    solver, _, variant = label.partition(", ")
    return {**STYLES[solver], "linestyle": ":" if variant else "-"}


def draw_panel(axes: Axes, contenders: dict[str, Costs], widest: int) -> None:
    for label, ratios in performance_ratios(contenders).items():
        shares = [count / len(contenders[label]) for count in range(len(ratios) + 1)]
        axes.step([1, *ratios, 1e9], [*shares, shares[-1]], where="post", **style(label))
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, widest), ylim=(-0.02, 1.02))
    axes.grid(color="#e6e6e6")
    axes.spines[["top", "right"]].set_visible(False)


def draw(path: Path, families: dict[str, dict[str, Costs]], unit: str, widest: int) -> None:
    figure = Figure(figsize=(8.5, 6))
    panels = figure.subplots(2, 2, sharex=True, sharey=True)
    for axes, (family, contenders) in zip(panels.flat, families.items(), strict=True):
        draw_panel(axes, contenders, widest)
        axes.set_title(TITLES[family])
    labels = dict.fromkeys(label for contenders in families.values() for label in contenders)
    lines = [Line2D([], [], label=label, **style(label)) for label in labels]
    figure.legend(handles=lines, loc="upper center", ncol=5, frameon=False)
    figure.supxlabel(f"{unit}, as a multiple of the best solver's on that instance")
    figure.supylabel("share of instances solved")
    figure.tight_layout(rect=(0, 0, 1, 0.92))
    figure.savefig(path, metadata={"Date": None, "Creator": None})
