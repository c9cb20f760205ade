#!/usr/bin/env python3
"""Draws the fibres of a fibre-design run over the plate's temperature, before and after."""

import argparse
import math
from dataclasses import dataclass
from pathlib import Path

import h5py
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.contour import QuadContourSet
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import spsolve

Array = NDArray[np.float64]
# Cold to hot, and nowhere so pale that white fibres vanish.
HEAT = LinearSegmentedColormap.from_list(
    "heat", ["#06122e", "#123c7c", "#2a6fb8", "#7a4fa3", "#cc3f6b", "#ee6a3c", "#f7a83b"]
)


@dataclass
class Plate:
    """The built-in's parameters. A run file keeps no fields, so this solves for them again."""

    grid: float = 32
    k_parallel: float = 1
    k_perpendicular: float = 0.05
    sink: float = 0.25

    def temperature(self, fibres: Array, load: Array | None = None) -> Array:
        """At the nodes, indexed [y, x]; `fibres` is k x k x 2. The heating is even by default."""
        width = math.ceil(self.grid / len(fibres))
        cells = width * len(fibres)
        if load is None:
            load = even_load(cells)
        stiffness = self.stiffness(fibres.repeat(width, 0).repeat(width, 1))
        margin = int(cells * (1 - self.sink) / 2 + 0.5)
        free = np.ones(load.size, dtype=bool)
        free[margin : cells - margin + 1] = False
        u = np.zeros(load.size)
        u[free] = spsolve(stiffness[free][:, free], load.ravel()[free])
        return u.reshape(load.shape)

    def stiffness(self, cell_fibres: Array) -> sparse.csr_matrix:
        """Bilinear elements, by the gradients at each cell's four Gauss points."""
        shape = (len(cell_fibres), len(cell_fibres) + 1)
        slope = sparse.diags([-1, 1], [0, 1], shape)
        gauss = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)
        blends = [sparse.diags([1 - t, t], [0, 1], shape) for t in gauss]
        ax, ay = (sparse.diags(cell_fibres[..., i].ravel()) for i in (0, 1))
        total = 0
        for dx in (sparse.kron(blend, slope) for blend in blends):
            for dy in (sparse.kron(slope, blend) for blend in blends):
                along = ax @ dx + ay @ dy
                total += self.k_perpendicular * (dx.T @ dx + dy.T @ dy)
                total += (self.k_parallel - self.k_perpendicular) * along.T @ along
        return sparse.csr_matrix(total / 4)


def even_load(cells: int) -> Array:
    weights = np.convolve(np.ones(cells), [0.5, 0.5]) / cells
    return np.outer(weights, weights)


def read_run(path: Path) -> tuple[Plate, Array, Array]:
    """The plate, and its fibres at the start and at the best point."""
    prefix = "objective.parameters."
    with h5py.File(path, "r") as run:
        options = {key: value.decode() for key, value in run["options"].attrs.items()}
        if options.get("objective.builtin") != "fibre-design" or not len(run["history/x"]):
            raise ValueError("it is not a run of fibre-design with an evaluated start")
        start, best = run["history/x"][0], run["best/x"][()]
    given = {k.removeprefix(prefix): float(v) for k, v in options.items() if k.startswith(prefix)}
    side = math.isqrt(start.size // 2)
    return Plate(**given), start.reshape(side, side, 2), best.reshape(side, side, 2)


def draw_fibres(axes: Axes, fibres: Array) -> None:
    side = len(fibres)
    ticks = (np.arange(side) + 0.5) / side
    centres = np.stack(np.meshgrid(ticks, ticks), axis=-1)
    ends = np.stack([centres - 0.32 * fibres / side, centres + 0.32 * fibres / side], axis=2)
    lines = ends.reshape(-1, 2, 2)
    axes.add_collection(LineCollection(lines, color="white", lw=26 / (side + 2), capstyle="round"))


def draw_plate(axes: Axes, plate: Plate, u: Array, levels: Array) -> QuadContourSet:
    ticks = np.linspace(0, 1, len(u))
    bands = axes.contourf(ticks, ticks, u, levels, cmap=HEAT)
    axes.contour(ticks, ticks, u, levels, colors="white", linewidths=0.4, alpha=0.25)
    cooled = 0.5 + np.array([-0.5, 0.5]) * plate.sink
    axes.plot(cooled, [-0.012] * 2, color="#2a9df4", lw=5, solid_capstyle="butt", clip_on=False)
    axes.text(0.5, -0.04, "cooled", color="#1b78c2", ha="center", va="top")
    axes.set(xlim=(0, 1), ylim=(0, 1), aspect="equal")
    axes.set_axis_off()
    return bands


def draw(plate: Plate, start: Array, best: Array) -> Figure:
    figure = Figure(figsize=(9, 4.4), layout="constrained")
    pair = figure.subplots(1, 2, gridspec_kw={"wspace": 0.05})
    fields = [plate.temperature(fibres) for fibres in (start, best)]
    levels = MaxNLocator(32).tick_values(0, max(u.max() for u in fields))
    for axes, name, fibres, u in zip(pair, ("Start", "Best"), (start, best), fields, strict=True):
        bands = draw_plate(axes, plate, u, levels)
        draw_fibres(axes, fibres)
        axes.set_title(
            f"{name}: mean temperature {np.vdot(even_load(len(u) - 1), u):.3g}", loc="left", pad=9
        )
    scale = figure.colorbar(bands, cax=pair[1].inset_axes([1.05, 0, 0.035, 1]), label="temperature")
    scale.set_ticks(MaxNLocator(6))
    scale.outline.set_visible(False)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("run", type=Path, help="the run file")
    parser.add_argument("--output", type=Path, help="the picture; RUN.png by default")
    arguments = parser.parse_args()
    try:
        run = read_run(arguments.run)
    except (OSError, KeyError, ValueError) as error:
        parser.error(f"cannot read {arguments.run}: {error}")
    output = arguments.output or arguments.run.with_suffix(".png")
    draw(*run).savefig(output, dpi=150, bbox_inches="tight")
    print(output)


if __name__ == "__main__":
    main()
