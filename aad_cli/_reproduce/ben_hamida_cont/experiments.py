"""The experiments of sections 3 and 4."""

from typing import Any

import numpy as np

import calibration
import pricers
from aad.extend import Floats, Numeric
from aad_cli._reproduce.coleman_li_wang.index import quotes_of
from aad_cli._reproduce.findings import Claim, Findings, Picture, Table
from aad_cli._reproduce.plots import lines, panels, surfaces

SPOT, RATE = 100.0, 0.03
STRIKES = np.linspace(0.8, 1.2, 21)  # where surfaces are drawn, as parts of the spot
_AXES = {"xlabel": "strike / spot", "ylabel": "years"}


def true_vol(strike: Numeric, time: Numeric) -> Numeric:
    """A skew that flattens with time."""
    return 0.2 + 0.02 * time - 0.08 * np.tanh(3 * np.log(strike / SPOT)) / (1 + time)


def noisy_quotes() -> calibration.OptionQuotes:
    """Ten calls at each of seven maturities, over a range of strikes that widens with time."""
    expiries = np.repeat([0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0], 10)
    strikes = SPOT * np.exp(np.tile(np.linspace(-0.2, 0.3, 10), 7) * np.sqrt(expiries))
    prices = pricers.dupire(SPOT, strikes, expiries, RATE, true_vol)
    noise = 0.001 * np.random.default_rng(0).standard_normal(len(prices))
    return calibration.OptionQuotes(SPOT, expiries, strikes, prices * (1 + noise), rate=RATE)


def _fit(quotes: calibration.OptionQuotes, quick: bool) -> calibration.LocalVolEnsemble:
    sizes: dict[str, Any] = {"population": 10, "generations": 20} if quick else {}
    return calibration.fit_evolutionary(quotes, **sizes)


def _reached(found: calibration.LocalVolEnsemble) -> Claim:
    fitting = found.losses <= found.delta
    ours = f"by {fitting.sum()} surfaces, with delta at {1e4 * found.delta:.0f} bp of vol"
    return Claim("The bid-ask level delta", "is reached", ours, found.converged)


def _convergence(name: str, found: calibration.LocalVolEnsemble) -> Findings:
    series = {key: values / found.delta for key, values in found.history._asdict().items()}
    rounds = np.arange(len(found.history.best))
    figure, (panel,) = panels(1, 1)
    labels = {"xlabel": "generation, then round of polish", "ylabel": "error / delta"}
    lines(panel, rounds, series, False, yscale="log", **labels)
    panel.axhline(1, color="grey", linestyle=":")
    caption = "The population's best and mean error, and their standard deviation."
    yield Picture(name, caption, figure)
    yield Table(name, caption, {"round": rounds, **series})


def _vol_errors(name: str, found: calibration.LocalVolEnsemble) -> Findings:
    quotes = found.quotes
    errors = 1e4 * (quotes.vols_of(found.member_prices[:2]) - quotes.implied_vols)
    figure, axes = panels(1, 2)
    for panel, title, error in zip(axes, ("best surface", "second best"), errors, strict=True):
        dots = panel.scatter(quotes.strikes / quotes.spot, error, c=quotes.expiries, s=14)
        panel.set(title=title, xlabel=_AXES["xlabel"], ylabel="basis points of vol")
        panel.grid(alpha=0.3)
    figure.colorbar(dots, label="maturity", pad=0.02)
    figure.subplots_adjust(right=0.95)
    caption = "Each quote's implied vol in the model, less that in the market."
    yield Picture(name, caption, figure)
    columns = {"maturity": quotes.expiries, "strike": quotes.strikes}
    yield Table(name, caption, columns | {"best, bp": errors[0], "second best, bp": errors[1]})


def _surfaces(vols: dict[str, Any], spot: float, times: Floats) -> Any:
    tables = {title: 100 * vol(spot * STRIKES, times[:, None]) for title, vol in vols.items()}
    return surfaces(len(vols) // 3, STRIKES, times[:, None], tables, **_AXES)


def _members(found: calibration.LocalVolEnsemble, count: int) -> dict[str, Any]:
    return {f"surface {k + 1}": x.local_vol for k, x in enumerate(found.members[:count])}


def synthetic(quick: bool) -> Findings:
    found, times = _fit(noisy_quotes(), quick), np.linspace(0, 1, 11)
    yield _reached(found)
    quotes = found.quotes
    error = 1e4 * np.abs(quotes.vols_of(found.model_prices) - quotes.implied_vols)
    ours = f"{error.mean():.1f} bp on average, and {error.max():.0f} at most"
    yield Claim("Errors in implied vol", "a few basis points", ours, error.mean() < 5)
    width = 100 * np.diff(found.bands(SPOT * STRIKES, times[:, None]), axis=0).mean()
    ours = f"over {width:.1f} vol points, on average"
    yield Claim("Surfaces that fit", "differ", ours, width > 1000 * found.delta)
    within = np.flatnonzero(found.history.mean <= found.delta)
    ours = f"{within[0]:,}" if within.size else "not reached"
    yield Claim("Generations until the mean error is within delta", "about 15", ours)
    yield (
        f"Our run has {found.generations:,} generations under slowly rising pressure, and then a "
        "polish by Gauss-Newton steps. The paper does not say how large its delta is in vol. It "
        "has three knots in time, and the library's default is one for each of these maturities."
    )
    vols = {"true": true_vol} | _members(found, 2 if quick else 5)
    caption = "Figures 4 and 6. The true local vol, and the best that were found, in per cent."
    yield Picture("figures-4-6", caption, _surfaces(vols, SPOT, times))
    yield from _convergence("figure-5", found)
    yield from _vol_errors("figure-7", found)


def market(quick: bool) -> Findings:
    quotes, _ = quotes_of("October 1995")
    found, times = _fit(quotes, quick), np.linspace(0, 1.5, 16)
    yield _reached(found)
    ratio = found.losses.std() / found.losses.mean()
    what = "The deviation of the population's errors, over their mean"
    yield Claim(what, "much less than 1", f"{ratio:.2f}", ratio < 0.5)
    best = [100 * x.local_vol(quotes.spot * STRIKES, times[:, None]) for x in found.members[:10]]
    lower, upper = np.min(best, axis=0), np.max(best, axis=0)
    widths, middle = (upper - lower).mean(axis=1), len(STRIKES) // 2
    ours = f"{widths[0]:.1f} vol points today, and {widths[10]:.1f} at a year"
    what = "The band of the ten best surfaces"
    yield Claim(what, "is widest at short times", ours, widths[0] > widths[10])
    ours = f"{lower[0, middle]:.0f}% to {upper[0, middle]:.0f}%, at the money"
    yield Claim("The short-term vol", "15% to 35%, on the DAX", ours)

    caption = "Figures 10 and 12. Surfaces that all fit the quotes, in per cent."
    figure = _surfaces(_members(found, 3 if quick else 6), quotes.spot, times)
    yield Picture("figures-10-12", caption, figure)
    yield from _convergence("figure-9", found)
    yield from _vol_errors("figure-11", found)
    figure, axes = panels(1, 3)
    for panel, k in zip(axes, (middle - 5, middle, middle + 5), strict=True):
        panel.fill_between(times, lower[:, k], upper[:, k], alpha=0.25)
        labels = {"xlabel": "years", "ylabel": "local vol, %"}
        title = f"strike at {STRIKES[k]:.0%} of the spot"
        lines(panel, times, {"best": best[0][:, k]}, False, title=title, **labels)
    caption = "Figure 13. The best surface, in the band of the ten best."
    yield Picture("figure-13", caption, figure)
    columns = {"years": times, "mean width": widths}
    columns |= {"lowest at the money": lower[:, middle], "highest at the money": upper[:, middle]}
    yield Table("figure-13", "The band, in vol points.", columns)
