"""Pictures of a correlation's approximations, and of a calibrated vol surface."""

from collections.abc import Mapping
from typing import Any

import numpy as np

import calibration
from aad.extend import Floats
from aad_cli._plots.figures import panels

#: By rank.
Fits = Mapping[int, calibration.LowRankCorrelation]


def _correlation_surface(axes: Any, matrix: Floats, labels: list[str], low: float) -> None:
    rows, columns = np.indices(matrix.shape)
    axes.plot_surface(rows, columns, matrix, cmap="viridis", vmin=low, vmax=1)
    ticks = np.unique(np.linspace(0, len(matrix) - 1, 6).round().astype(int))
    for axis in axes.xaxis, axes.yaxis:
        axis.set_ticks(ticks, [labels[k] for k in ticks], parse_math=False)
    axes.set(zlim=(low, 1), zlabel="correlation")
    axes.set_box_aspect(None, zoom=0.88)


def _error_against_rank(axes: Any, fits: Fits, chosen: int) -> None:
    axes.plot(list(fits), [fit.distance for fit in fits.values()], color="C0")
    for optimal, face, label in (True, "C0", "proved optimal"), (False, "white", "best found"):
        if points := [(k, fit.distance) for k, fit in fits.items() if fit.optimal == optimal]:
            axes.plot(*np.transpose(points), "o", color="C0", markerfacecolor=face, label=label)
    axes.axvline(chosen, color="grey", linestyle=":", label="chosen")
    axes.set(title="Error against rank", xlabel="rank", ylabel="Frobenius distance")
    axes.locator_params(axis="x", integer=True)
    axes.legend()


def _correlation_row(
    figure: Any, rows: int, matrix: Floats, labels: list[str] | None, fits: Fits, rank: int
) -> None:
    """The figure's last row."""
    labels = labels or [str(k + 1) for k in range(len(matrix))]
    surfaces = {"Given correlation": matrix, f"Rank {rank}": fits[rank].matrix}
    low = min(0.9, *(surface.min() for surface in surfaces.values()))
    for place, (title, surface) in enumerate(surfaces.items(), 3 * rows - 2):
        axes = figure.add_subplot(rows, 3, place, projection="3d", title=title)
        _correlation_surface(axes, surface, labels, low)
    _error_against_rank(figure.add_subplot(rows, 3, 3 * rows), fits, rank)


def correlation_picture(matrix: Floats, labels: list[str] | None, fits: Fits, rank: int) -> Any:
    figure = panels(1, 3)
    _correlation_row(figure, 1, matrix, labels, fits, rank)
    return figure


def _vol_row(figure: Any, rows: int, model: calibration.CalibratedLmm) -> None:
    """The figure's first row."""
    periods, forwards = np.indices(model.vols.shape)
    vols = np.where(forwards > periods, 100 * model.vols, np.nan)
    times, resets = periods * model.tenor, forwards * model.tenor
    names = {"xlabel": "time, years", "ylabel": "reset, years"}

    solid = figure.add_subplot(rows, 3, 1, projection="3d", title="Vol surface, %", **names)
    solid.plot_surface(times, resets, vols, cmap="viridis", rcount=120, ccount=120)
    solid.view_init(28, 60)
    solid.set_box_aspect(None, zoom=0.88)
    flat = figure.add_subplot(rows, 3, 2, title="Vol surface from above, %", **names)
    figure.colorbar(flat.pcolormesh(times + model.tenor / 2, resets, vols, cmap="viridis"))

    fit = figure.add_subplot(rows, 3, 3, title="Quotes", ylabel="Black vol, %")
    fit.plot(100 * model.market_vols, "o", markerfacecolor="white", label="market")
    fit.plot(100 * model.model_vols, "x", label="model")
    every = -(-len(model.quotes) // 25)
    fit.set_xticks(range(len(model.quotes))[::every], model.quotes.names[::every], rotation=90)
    fit.tick_params(axis="x", labelsize=7)
    fit.legend()


def model_picture(
    model: calibration.CalibratedLmm, matrix: Floats | None, labels: list[str] | None, fits: Fits
) -> Any:
    rows = 1 if matrix is None else 2
    figure = panels(rows, 3)
    _vol_row(figure, rows, model)
    if matrix is not None:
        _correlation_row(figure, rows, matrix, labels, fits, model.loadings.shape[-1])
    return figure
