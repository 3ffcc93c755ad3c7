"""A tape as a table, as DOT, or as a drawing."""

from __future__ import annotations

import json
from collections import Counter, defaultdict
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from aad._binding.library import DIFFERENTIABLE, RANDOM
from aad._binding.tape import indices
from aad._tape.recorder import Recorder, is_handles
from aad._text import aligned, subscript
from aad._types import Floats, Handles

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Node(NamedTuple):
    number: int
    name: str
    op: str
    value: str
    adjoint: str
    arcs: list[tuple[int, str]]  # an argument, and the derivative to it


def nodes(tape: Recorder, bar: Floats | None, names: dict[str, Handles]) -> list[Node]:
    labels = {
        int(index): name + subscript(position)
        for name, handles in names.items()
        for position, index in np.ndenumerate(indices(handles))
    }
    calls = {int(index): call for call in tape.calls for index in indices(call.outputs).flat}
    result = []
    for number in range(tape.core.size):
        info = tape.core.describe(number)
        known = not info.flags & RANDOM
        partials = [f"{partial:.6g}" if known else "" for partial in info.partials]
        op, arcs = info.op, list(zip(info.args.tolist(), partials, strict=True))
        if call := calls.get(number):
            op = call.kernel.name
            args = (i for arg in call.args if is_handles(arg) for i in indices(arg).flat)
            arcs = [(int(i), "") for i in dict.fromkeys(args)]
        swept = bar is not None and known and info.flags & DIFFERENTIABLE
        adjoint = f"{bar[number]:.6g}" if bar is not None and swept else ""
        value = f"{info.value:.6g}" if known else "per path"
        result.append(Node(number, labels.get(number, f"v{number}"), op, value, adjoint, arcs))
    zero_is_used = any(arg == 0 for node in result for arg, _ in node.arcs)
    return result if zero_is_used else result[1:]


def table(graph: list[Node]) -> str:
    name = {node.number: node.name for node in graph}

    def operation(node: Node) -> str:
        args = [name[arg] for arg, _ in node.arcs]
        shown = ", ".join(args if len(args) <= 6 else [*args[:5], "..."])
        return f"{node.op}({shown})" if args else node.op

    rows = [[node.name, operation(node), node.value, node.adjoint] for node in graph]
    return aligned([["node", "operation", "value", "adjoint"], *rows], left=2)


def _caption(node: Node) -> str:
    adjoint = f"\nadjoint {node.adjoint}" if node.adjoint else ""
    return f"{node.name}: {node.op}\n{node.value}{adjoint}"


def dot(graph: list[Node]) -> str:
    def quoted(text: str) -> str:
        return json.dumps(text, ensure_ascii=False)

    lines = ["digraph tape {", "  rankdir=LR;", "  node [shape=box, style=rounded];"]
    for node in graph:
        lines.append(f"  n{node.number} [label={quoted(_caption(node))}];")
        lines += [f"  n{arg} -> n{node.number} [label={quoted(d)}];" for arg, d in node.arcs]
    return "\n".join([*lines, "}"])


def _layout(graph: list[Node]) -> dict[int, tuple[float, float]]:
    """Columns by depth. Each node sits as near as it can to the middle of its arguments."""
    depth: dict[int, int] = {}
    for node in graph:
        depth[node.number] = 1 + max((depth[arg] for arg, _ in node.arcs), default=-1)
    for node in graph:  # a constant stands just before the node that uses it
        for arg, _ in node.arcs:
            if graph[arg - graph[0].number].op == "constant":
                depth[arg] = depth[node.number] - 1
    place: dict[int, tuple[float, float]] = {}
    taken: dict[int, list[float]] = defaultdict(list)
    for node in sorted(graph, key=lambda node: (depth[node.number], not node.arcs)):
        column = depth[node.number]
        heights = [place[arg][1] for arg, _ in node.arcs if arg in place]
        height = float(np.mean(heights)) if heights else min(taken[column], default=0.0)
        while any(abs(height - other) < 0.99 for other in taken[column]):
            height -= 0.25
        taken[column].append(height)
        place[node.number] = (column, height)
    return place


def figure(graph: list[Node]) -> Figure:
    from matplotlib.figure import Figure

    place = _layout(graph)
    points = np.array(list(place.values()) or [(0, 0)])
    low, high = points.min(axis=0) - 0.5, points.max(axis=0) + 0.6
    width, height = (high - low) * (2.3, 1.2)
    drawing = Figure(figsize=(width, height))
    axes = drawing.add_axes((0, 0, 1, 1), xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    axes.set_axis_off()
    for node in graph:
        colour = {"input": "#d7ecd9", "constant": "#eeeeee"}.get(node.op, "#dbe9f6")
        box = {"boxstyle": "round", "facecolor": colour, "edgecolor": "#555555"}
        text = _caption(node).replace("$", r"\$")
        axes.text(*place[node.number], text, ha="center", va="center", size=8, bbox=box, zorder=3)
        for (arg, derivative), count in Counter(node.arcs).items():
            start, end = np.add(place[arg], (0.22, 0)), np.add(place[node.number], (-0.24, 0))
            bend = -0.12 if end[0] - start[0] > 1 else 0.0  # around the columns in between
            style = {"arrowstyle": "->", "color": "#777777", "connectionstyle": f"arc3,rad={bend}"}
            axes.annotate("", tuple(end), tuple(start), arrowprops=style, zorder=1)
            t = 0.35  # along the arc: crossing arcs meet at their middles
            rise = -2 * t * (1 - t) * bend * (end[0] - start[0]) * 2.3 / 1.2
            x, y = start + t * (end - start) + (0, rise)
            label = " + ".join([derivative] * count)
            plate = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            axes.text(x, y, label, ha="center", va="center", size=7, c="#a33", bbox=plate)
    return drawing
