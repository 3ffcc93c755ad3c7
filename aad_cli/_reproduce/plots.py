"""The few kinds of panel that the papers' figures need."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from aad_cli._reproduce.findings import Findings, Picture, Table

_MARKERS = "o^s*Dv"


def panels(rows: int, columns: int, solid: bool = False) -> tuple[Any, list[Any]]:
    """A figure and its axes, row by row. With `solid`, they are three-dimensional."""
    from matplotlib.figure import Figure

    width, height = (6.4 if columns == 1 else 4.6 * columns), 3.9 * rows
    figure = Figure(figsize=(width, height), dpi=100)
    # Fixed margins, because automatic layout is slow, and fails on 3-D axes in older matplotlib.
    left, bottom, gap = (0.1, 0.25, 0.1) if solid else (0.85, 0.6, 0.3)
    figure.subplots_adjust(
        left / width, bottom / height, 1 - 0.25 / width, 1 - 0.4 / height, gap, gap + 0.08
    )
    options = {"projection": "3d"} if solid else {}
    return figure, list(figure.subplots(rows, columns, squeeze=False, subplot_kw=options).flat)


def lines(axes: Any, x: Any, series: Mapping[str, Any], marked: Any = True, **labels: Any) -> None:
    """One line for each series. The paper's, whose names start with "published", are dashed."""
    from matplotlib.ticker import LogLocator

    for k, (name, y) in enumerate(series.items()):
        style = "--" if name.startswith("published") else "-"
        marker = _MARKERS[k % len(_MARKERS)] if marked else None
        points = np.array([x, y], dtype=float)
        axes.plot(*points[:, ~np.isnan(y)], style, marker=marker, markersize=4, label=name)
    axes.set(**labels)
    for axis in axes.xaxis, axes.yaxis:
        if axis.get_scale() == "log":
            few = np.ptp(np.log10(axis.get_view_interval())) < 2
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if few else (1,)))
            axis.set_major_formatter("{x:,g}")
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    if len(series) > 1:
        axes.legend(fontsize=8)


def charted(name: str, caption: str, x: Any, series: Mapping[str, Any], **labels: Any) -> Findings:
    """One panel of `lines`, and their table. Its first heading is `column`, or the x label."""
    figure, (axes,) = panels(1, 1)
    column = labels.pop("column", labels["xlabel"])
    lines(axes, x, series, **labels)
    yield Picture(name, caption, figure)
    yield Table(name, caption, {column: x, **series})


def surface(axes: Any, x: Any, y: Any, z: Any, turn: Any = -60, **labels: Any) -> None:
    """`x` and `y` broadcast to the shape of `z`. Panels with one `zlim` share their colours."""
    low, high = labels.get("zlim", (None, None))
    axes.plot_surface(*np.broadcast_arrays(x, y, z), cmap="viridis", vmin=low, vmax=high)
    axes.set(**labels)
    axes.view_init(26, turn)
    axes.locator_params(nbins=5)
    axes.tick_params(labelsize=8)
    axes.set_box_aspect(None, zoom=0.92)


def surfaces(rows: int, x: Any, y: Any, heights: Mapping[str, Any], **labels: Any) -> Any:
    """A figure with a panel for each title, all on one scale."""
    figure, axes = panels(rows, len(heights) // rows, solid=True)
    every = list(heights.values())
    for panel, (title, z) in zip(axes, heights.items(), strict=True):
        surface(panel, x, y, z, title=title, zlim=(np.min(every), np.max(every)), **labels)
    return figure
