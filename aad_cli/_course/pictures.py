"""The lessons' pictures. `aad course start` draws them, and they depend on no timing.

    python -m aad_cli._course.pictures examples/course/lessons/pictures

redraws the copies that let the lessons be read in the repository.
"""

import io
import math
import sys
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from aad._internal import write_whole

_GREY, _BLUE, _ORANGE, _GREEN = "#555555", "#0072b2", "#d55e00", "#009e73"

# The graph of y = u v + sin u, at u = 2 and v = 3.
_PLACES = {"u": (0, 1.6), "v": (0, 0), "s": (2.6, 1.6), "p": (2.6, 0), "y": (5.2, 0.8)}
#: (from, to): the partial as a formula and as a number. No arc comes before one into its start.
_ARCS = {
    ("u", "s"): ("cos u", math.cos(2)),
    ("u", "p"): ("v", 3.0),
    ("v", "p"): ("u", 2.0),
    ("s", "y"): ("1", 1.0),
    ("p", "y"): ("1", 1.0),
}


def _draw_graph(axes: Axes, texts: Mapping[str, str], colour: str, backward: bool = False) -> None:
    box = {"boxstyle": "round,pad=0.5", "facecolor": "white", "edgecolor": colour, "linewidth": 1.5}
    nodes = {
        node: axes.text(*place, texts[node], ha="center", va="center", bbox=box)
        for node, place in _PLACES.items()
    }
    for arc, (formula, partial) in _ARCS.items():
        start, end = arc[::-1] if backward else arc
        arrow = {"arrowstyle": "-|>", "color": colour, "mutation_scale": 16, "linewidth": 1.3}
        ends = {"patchA": nodes[start].get_bbox_patch(), "patchB": nodes[end].get_bbox_patch()}
        axes.annotate("", _PLACES[end], _PLACES[start], arrowprops=arrow | ends)
        x, y = np.add(_PLACES[start], _PLACES[end]) / 2
        label = formula if formula == "1" else f"{formula} = {partial:.3g}"
        blank = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
        axes.text(x, y, label, ha="center", va="center", color=_GREY, bbox=blank, zorder=5)
    axes.set(xlim=(-0.7, 6.1), ylim=(-0.45, 2.05))
    axes.set_axis_off()


def _graph(figure: Figure) -> None:
    figure.set_size_inches(7.5, 2.8)
    axes = figure.subplots()
    texts = {"u": "u = 2", "v": "v = 3", "s": "s = sin u\n= 0.909", "p": "p = u v\n= 6"}
    _draw_graph(axes, texts | {"y": "y = p + s\n= 6.909"}, _GREY)
    axes.set_title("The graph of y = u v + sin u. Each arc carries a partial derivative")


def _sweeps(figure: Figure) -> None:
    figure.set_size_inches(7.5, 5.6)
    tangents, adjoints = dict.fromkeys(_PLACES, 0.0), dict.fromkeys(_PLACES, 0.0)
    tangents["u"] = adjoints["y"] = 1.0
    for (start, end), (_, partial) in _ARCS.items():
        tangents[end] += partial * tangents[start]
    for (start, end), (_, partial) in reversed(_ARCS.items()):
        adjoints[start] += partial * adjoints[end]
    upper, lower = figure.subplots(2)
    _draw_graph(upper, {n: f"{n}_d = {x:.3g}" for n, x in tangents.items()}, _BLUE)
    upper.set_title("The tangent sweep starts from u_d = 1, and gives the derivative to u alone")
    _draw_graph(lower, {n: f"{n}_b = {x:.3g}" for n, x in adjoints.items()}, _ORANGE, True)
    lower.set_title("The adjoint sweep starts from y_b = 1, and gives the derivatives to u and v")


def _cost(figure: Figure) -> None:
    """By the table of lesson 2, for one path of lesson 8's basket."""
    assets = 2 ** np.arange(7)
    # Each asset has 3 sums, 5 products and an exponential. The payoff adds a sum and a product.
    counts = np.array([3 * assets + 1, 5 * assets + 1, assets])
    price = counts.sum(axis=0)
    tangent = np.array([1, 3, 2]) @ counts
    adjoint = np.array([2, 4, 3]) @ counts - price  # a first contribution needs no addition
    axes = figure.subplots()
    axes.loglog(assets, 2 * assets * (1 + tangent / price), "d-", color=_BLUE, label="tangent")
    axes.loglog(assets, 2 * assets + 1, "^-", color=_GREEN, label="bumping")
    axes.loglog(assets, 1 + adjoint / price, "o-", color=_ORANGE, label="adjoint")
    axes.axhline(4, color=_GREY, linestyle="--", label="the bound on the adjoint")
    axes.set(xlabel="assets in the basket", ylabel="operations for the Greeks / for the price")
    axes.set_title("The cost of every delta and vega of a basket call")
    axes.set_xticks(assets, map(str, assets))
    axes.set_yticks([1, 4, 10, 100], ["1", "4", "10", "100"])
    _finish(axes)


def _bumps(figure: Figure) -> None:
    h = np.geomspace(1e-13, 1e-1, 97)
    forward, central = (np.exp(1 + h) - math.e) / h, (np.exp(1 + h) - np.exp(1 - h)) / (2 * h)
    axes = figure.subplots()
    axes.loglog(h, np.abs(forward - math.e), color=_GREEN, label="forward difference")
    axes.loglog(h, np.abs(central - math.e), "--", color=_BLUE, label="central difference")
    axes.set(xlabel="bump h", ylabel="error in the slope of exp at 1")
    axes.set_title("Rounding spoils a small bump, and bias a large one")
    _finish(axes)


def _smoothing(figure: Figure) -> None:
    figure.set_size_inches(7.5, 3.2)
    left, right = figure.subplots(1, 2)
    tau = np.linspace(2, 8, 601)
    left.plot(tau, tau < 5, color=_GREY, label="no smoothing")
    for width, colour, style in (1.0, _BLUE, "--"), (0.25, _ORANGE, "-"):
        covered = (1 + np.tanh((5 - tau) / width)) / 2
        left.plot(tau, covered, style, color=colour, label=f"width {width:g}")
        right.plot(tau, np.gradient(covered, tau), style, color=colour, label=f"width {width:g}")
    left.set(xlabel="default time, years", title="Is the default within five years?")
    right.set(xlabel="default time, years", title="The slope that the adjoint sees")
    _finish(left)
    _finish(right)


def _finish(axes: Axes) -> None:
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend(fontsize="small")


PICTURES: dict[str, Callable[[Figure], None]] = {
    "graph": _graph,
    "sweeps": _sweeps,
    "cost": _cost,
    "bumps": _bumps,
    "smoothing": _smoothing,
}


def png(name: str) -> bytes:
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    PICTURES[name](figure)
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=100)
    return file.getvalue()


if __name__ == "__main__":
    for picture in PICTURES:
        write_whole(Path(sys.argv[1], f"{picture}.png"), png(picture))
