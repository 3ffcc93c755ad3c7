"""The picture of a local vol fit."""

from typing import Any

import numpy as np

import calibration
from aad.extend import Floats
from aad_cli._plots.figures import panels

#: What `fit_spline_kernel`, `fit_evolutionary` or `fit_local_vol` returns.
Fit = Any

_MOST_SMILES, _MOST_SLICES = 8, 3
_COVERAGE = 0.9
_MANY = 1000  # quotes


def _spread_out(values: Floats, most: int) -> Floats:
    return np.unique(values.take(np.linspace(0, len(values) - 1, most).round().astype(int)))


def _colours(quotes: calibration.OptionQuotes) -> dict[float, Any]:
    """By expiry, the same in every panel."""
    from matplotlib import colormaps

    expiries = np.unique(quotes.expiries)
    shades = colormaps["plasma"](np.linspace(0.05, 0.8, len(expiries)))
    return dict(zip(expiries, shades, strict=True))


def _mesh(quotes: calibration.OptionQuotes, times: Floats) -> tuple[Floats, Floats]:
    """Strikes and times, [time, strike], as far out as the quotes up to each time reach.

    Beyond that the quotes say little about the vol, and its size there would flatten the rest.
    """
    expiries = np.unique(quotes.expiries)
    levels = [np.append(quotes.strikes[quotes.expiries <= t], quotes.spot) for t in expiries]
    low, high = (np.interp(times, expiries, list(map(end, levels))) for end in (np.min, np.max))
    strikes = np.geomspace(0.97 * low, 1.03 * high, 160, axis=-1)
    return strikes, np.broadcast_to(times[:, None], strikes.shape)


def _strike_axis(axes: Any, quotes: calibration.OptionQuotes) -> None:
    axes.set(xlabel="strike")
    if quotes.strikes.max() > 10 * quotes.strikes.min():
        axes.set_xscale("log")
        axes.xaxis.get_major_locator().set_params(subs=(1, 2, 5))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.tick_params(axis="x", which="minor", labelbottom=False)
    else:
        axes.locator_params(axis="x", nbins=6)


def _surface(axes: Any, strikes: Floats, times: Floats, vols: Floats) -> None:
    axes.plot_surface(strikes, times, vols, cmap="viridis", rcount=60, ccount=80)
    axes.set(title="Local vol, %", xlabel="strike", ylabel="time, years")
    axes.set(xlim=(strikes.min(), strikes.max()), ylim=(0, times.max()))
    axes.locator_params(nbins=4)
    axes.view_init(25, -50)
    axes.set_box_aspect(None, zoom=0.95)


def _smiles(axes: Any, quotes: calibration.OptionQuotes, model_vols: Floats) -> None:
    colours, market = _colours(quotes), 100 * quotes.implied_vols
    for expiry in _spread_out(np.unique(quotes.expiries), _MOST_SMILES):
        own, style = quotes.expiries == expiry, {"color": colours[expiry]}
        strikes, size = quotes.strikes[own], 5 if own.sum() < 30 else 3
        axes.plot(strikes, market[own], "o", markersize=size, markerfacecolor="none", **style)
        line = "x" if own.sum() == 1 else "-"
        axes.plot(strikes, 100 * model_vols[own], line, label=f"{expiry:.3g}", **style)
    axes.set(title="Smiles: market (rings) and model", ylabel="implied vol, %")
    axes.legend(title="years", fontsize=8, ncols=2)


def _residuals(axes: Any, quotes: calibration.OptionQuotes, model_vols: Floats) -> None:
    market, colours = quotes.implied_vols, _colours(quotes)
    shades = [colours[expiry] for expiry in quotes.expiries]
    axes.axhline(0, color="grey", linewidth=0.8)
    size = 14 if len(quotes) < _MANY else 3
    axes.scatter(quotes.strikes, 100 * (model_vols - market), size, shades, zorder=3)
    axes.set(title="Residuals: model less market", ylabel="vol points")
    if quotes.bids is not None:
        limits = axes.get_ylim()  # a far wing's spread would flatten the rest
        low, high = 100 * (quotes.vols_of([quotes.bids, quotes.asks]) - market)
        axes.vlines(quotes.strikes, low, high, "0.82", label="bid to ask")
        usual = 1.5 * np.median(np.nan_to_num(high))
        axes.set_ylim(min(limits[0], -usual), max(limits[1], usual))
        axes.legend(fontsize=8)


def _convergence(axes: Any, fit: Fit) -> None:
    if isinstance(fit, calibration.SplineKernelFit):
        axes.plot(np.arange(1, len(fit.history) + 1), fit.history, ".-")
        axes.set(xlabel="iteration", ylabel="objective")
    elif not isinstance(fit, calibration.LocalVolEnsemble):
        axes.bar(np.arange(1, len(fit.iterations) + 1), fit.iterations)
        axes.set(xlabel="expiry, in order", ylabel="iterations")
        axes.locator_params(axis="y", integer=True)
    else:
        axes.plot(100 * fit.history.mean, label="mean")
        axes.plot(100 * fit.history.best, label="best")
        axes.axhline(100 * fit.delta, color="grey", linestyle="--", label="delta")
        if len(fit.history.best) > fit.generations + 1:
            axes.axvline(fit.generations, color="grey", linestyle=":", label="polish starts")
        axes.set(xlabel="generation", ylabel="mean weighted error, vol points")
        axes.legend(fontsize=8)
    axes.set(title="Convergence")
    low, high = axes.dataLim.intervaly
    if high > 10 * low > 0:
        axes.set_yscale("log")
        axes.yaxis.set_major_formatter("{x:g}")
    axes.locator_params(axis="x", integer=True)


def _slices(axes: Any, fit: Fit) -> None:
    colours, banded = _colours(fit.quotes), isinstance(fit, calibration.LocalVolEnsemble)
    for time in _spread_out(np.unique(fit.quotes.expiries), _MOST_SLICES):
        colour, strikes = colours[time], _mesh(fit.quotes, np.array([time]))[0][0]
        axes.plot(strikes, 100 * fit.local_vol(strikes, time), color=colour, label=f"{time:.3g}")
        if banded:
            band = 100 * np.array(fit.bands(strikes, time, _COVERAGE))
            axes.fill_between(strikes, *band, color=colour, alpha=0.13, linewidth=0)
            axes.plot(strikes, band.T, color=colour, linewidth=0.5)
    title = (
        f"The best member, and bands of {_COVERAGE:.0%}" if banded else "Local vol at the expiries"
    )
    axes.set(title=title, ylabel="local vol, %")
    axes.legend(title="years", fontsize=8)


def _from_above(axes: Any, fit: Fit, strikes: Floats, times: Floats, vols: Floats) -> None:
    if isinstance(fit, calibration.LocalVolEnsemble):
        lower, upper = fit.bands(strikes, times, _COVERAGE)
        title, shown, shades = "Width of the bands, vol points", 100 * (upper - lower), "YlOrRd"
    else:
        title, shown, shades = "Local vol from above, %", vols, "viridis"
    axes.figure.colorbar(axes.contourf(strikes, times, shown, 20, cmap=shades))
    marks = {"edgecolors": "black", "linewidths": 0.4, "clip_on": False}
    every = slice(None, None, 1 + len(fit.quotes) // (_MANY // 2))
    places = fit.quotes.strikes[every], fit.quotes.expiries[every]
    axes.scatter(*places, 10, "white", label="quotes", **marks)
    if isinstance(fit, calibration.SplineKernelFit):
        axes.scatter(
            *fit.support_vectors.T, 36, "red", marker="X", label="support vectors", **marks
        )
    axes.set(title=title, ylabel="time, years")
    axes.legend(fontsize=8, ncols=2, loc="upper center", bbox_to_anchor=(0.5, -0.13), frameon=False)


def local_vol_picture(fit: Fit, model_vols: Floats) -> Any:
    quotes = fit.quotes
    strikes, times = _mesh(quotes, 1.03 * quotes.expiries.max() * np.linspace(0, 1, 60) ** 2)
    vols = 100 * fit.local_vol(strikes, times)

    figure = panels(2, 3, left=0.055)
    figure.subplots_adjust(bottom=0.09, hspace=0.27)
    _surface(figure.add_subplot(2, 3, 1, projection="3d"), strikes, times, vols)
    smiles, residuals, convergence, slices, above = (
        figure.add_subplot(2, 3, k) for k in range(2, 7)
    )
    for axes in smiles, residuals, slices, above:
        _strike_axis(axes, quotes)
    _smiles(smiles, quotes, model_vols)
    _residuals(residuals, quotes, model_vols)
    _convergence(convergence, fit)
    _slices(slices, fit)
    _from_above(above, fit, strikes, times, vols)
    return figure
