"""The plots of a calibration: its fit, and the risk to its quotes. Each returns an image."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from aad._report.page.figures import image, name_ticks, panels
from aad._report.subject import Fit, Plot
from aad._risk.problem import Estimate
from aad._types import Floats

_BLUE = "#0072b2"
_MOST_COLUMNS, _MOST_WRITTEN = 40, (12, 14)  # of a grid; and of one with figures in its cells


def _plot(axes: Any, plot: Plot) -> None:
    axes.set(title=plot.title, xlabel=plot.x_label, ylabel=plot.y_label)
    if plot.z is None:
        axes.plot(plot.x, plot.y, "o-" if len(plot.x) <= 40 else "-", color=_BLUE)
        axes.grid(True)
    else:
        shown = axes.pcolormesh(plot.x, plot.y, plot.z, cmap="viridis", rasterized=True)
        axes.figure.colorbar(shown, ax=axes).outline.set_visible(False)


def _progress(axes: Any, line: Plot) -> None:
    _plot(axes, line)
    axes.locator_params(axis="x", integer=True)
    if line.y.max() > 30 * line.y.min() > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:.0e}")
        axes.yaxis.set_minor_formatter("")
    elif (line.y == np.round(line.y)).all():
        axes.set_ylim(0, line.y.max() + 1)
        axes.locator_params(axis="y", integer=True)


def _by_quote(axes: Any, fit: Fit, values: Floats, style: str, **look: Any) -> None:
    """Along the quotes' second axis in a colour for each expiry, or else one after another."""
    if fit.places is None:
        axes.plot(values, style, color=_BLUE, **look)
        name_ticks(axes.xaxis, fit.names, 14)
        return
    from matplotlib import colormaps

    (_, rows), (across, columns) = fit.places.items()
    levels = np.unique(rows)
    shades = colormaps["plasma"](np.linspace(0.05, 0.8, len(levels)))
    for n, (level, shade) in enumerate(zip(levels, shades, strict=True)):
        own = np.flatnonzero(rows == level)[np.argsort(columns[rows == level])]
        label = f"{level:.3g}y" if style == "o" and n % -(-len(levels) // 10) == 0 else None
        axes.plot(columns[own], values[own], style, color=shade, label=label, **look)
    axes.set_xlabel(across)


def fit_image(fit: Fit) -> str:
    quotes, errors, shape, *progress = panels(4, 2, 2.9) if fit.progress else panels(3, 3, 2.9)
    size = 5 if len(fit.names) < 100 else 2
    _by_quote(quotes, fit, fit.market, "o", markerfacecolor="none", markersize=size)
    _by_quote(quotes, fit, fit.model, ".-", linewidth=0.8, markersize=size - 2)
    quotes.set(title="Market (rings) and model", ylabel=fit.unit)
    _by_quote(errors, fit, fit.errors, "o", markersize=size - 1)
    errors.axhline(0, color="black", linewidth=0.6)
    errors.set(title="Errors: model less market", ylabel=fit.error_unit)
    errors.yaxis.set_major_formatter("{x:.2g}")
    if fit.places:
        errors.legend(
            title=next(iter(fit.places)), fontsize=7, loc="upper left", bbox_to_anchor=(1, 1)
        )
    _plot(shape, fit.shape)
    if fit.progress:
        _progress(progress[0], fit.progress)
    return image(quotes)


def _buckets(values: Floats) -> tuple[list[str], Any]:
    """The names of an axis's cells, and each value's cell. Too many values share even buckets."""
    levels, cells = np.unique(values, return_inverse=True)
    if len(levels) <= _MOST_COLUMNS:
        return [f"{x:.6g}" if x >= 10 else f"{x:.3g}" for x in levels], cells
    cells = cells * _MOST_COLUMNS // len(levels)
    return [f"{values[cells == k].min():.4g}+" for k in range(_MOST_COLUMNS)], cells


def _write_cells(axes: Any, grid: Floats, most: float) -> None:
    for row, column in np.argwhere(~np.isnan(grid)):
        value = grid[row, column]
        look = {"color": "white" if abs(value) > 0.6 * most else "black", "fontsize": 7}
        text = f"{value:,.0f}" if abs(value) >= 100 else f"{value:.2g}"
        axes.text(column, row, text, ha="center", va="center", **look)


def risk_to_quotes(title: str, greeks: Estimate, places: Mapping[str, Floats]) -> str:
    """A grid with a cell for each expiry and strike, and beside it the sum of each row."""
    from matplotlib import colormaps
    from matplotlib.figure import Figure

    (down, rows), (across, columns) = places.items()
    (row_names, row), (column_names, column) = _buckets(rows), _buckets(columns)
    grid = np.full((len(row_names), len(column_names)), np.nan)
    grid[row, column] = 0
    np.add.at(grid, (row, column), greeks.value)
    most = float(np.abs(np.nan_to_num(grid)).max()) or 1.0

    figure = Figure((10, min(1.5 + 0.35 * len(grid), 6)), layout="constrained")
    cells, sums = figure.subplots(1, 2, sharey=True, width_ratios=(3, 1))
    colours = colormaps["RdBu"].with_extremes(bad="#eeeeee")
    shown = cells.imshow(grid, colours, aspect="auto", interpolation="none", vmin=-most, vmax=most)
    figure.colorbar(shown, ax=cells).outline.set_visible(False)
    if np.all(np.less_equal(grid.shape, _MOST_WRITTEN)):
        _write_cells(cells, grid, most)
    name_ticks(cells.xaxis, column_names, 30)
    name_ticks(cells.yaxis, row_names, 26)
    cells.set(title=f"Greek to {title}", xlabel=across, ylabel=f"{down}, years")

    in_row = row == np.arange(len(grid))[:, None]
    total = Estimate(in_row @ greeks.value, greeks.noise @ in_row.T)
    errors = 2 * total.stderr if len(greeks.noise) else None
    sums.barh(range(len(grid)), total.value, xerr=errors, color="#8db8d8")
    sums.axvline(0, color="black", linewidth=0.6)
    sums.locator_params(axis="x", nbins=4)
    sums.set(title=f"Summed by {down}")
    return image(cells)
