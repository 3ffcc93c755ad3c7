"""The few kinds of panel that the papers' figures need."""

from collections.abc import Mapping
from typing import Any

import numpy as np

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


def chart(x: Any, series: Mapping[str, Any], **labels: Any) -> Any:
    """A figure with one panel of `lines`."""
    figure, (axes,) = panels(1, 1)
    lines(axes, x, series, **labels)
    return figure


def surface(axes: Any, x: Any, y: Any, z: Any, turn: Any = -60, **labels: Any) -> None:
    """`x` and `y` broadcast to the shape of `z`. Panels with one `zlim` share their colours."""
    low, high = labels.get("zlim", (None, None))
    axes.plot_surface(*np.broadcast_arrays(x, y, z), cmap="viridis", vmin=low, vmax=high)
    axes.set(**labels)
    axes.view_init(26, turn)
    axes.locator_params(nbins=5)
    axes.tick_params(labelsize=8)
    axes.set_box_aspect(None, zoom=0.92)
