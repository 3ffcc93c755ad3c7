"""The fits of section 4.4, to calls on the S&P 500."""

from collections.abc import Generator
from typing import Any

import numpy as np

import calibration
import pricers
from aad.extend import Floats
from aad_cli._reproduce.coleman_li_wang.fitting import RHO_NOTE, fit, vols_of
from aad_cli._reproduce.coleman_li_wang.published import DAYS
from aad_cli._reproduce.findings import DATA, Claim, Finding, Findings, Picture, Table
from aad_cli._reproduce.plots import lines, panels, surfaces

RHO, WEIGHINGS = 10.0, ("uniform weights", "individual weights")
#: Where the surfaces are drawn. Strikes are parts of the spot.
STRIKES, TIMES = np.linspace(0.7, 1.3, 25), np.linspace(0, 1.5, 13)
_AXES = {"xlabel": "strike / spot", "ylabel": "years"}


def quotes_of(name: str) -> tuple[calibration.OptionQuotes, Floats]:
    """With the printed vols. The order is that of the paper's tables, row by row."""
    day = DAYS[name]
    expiries, strikes, prices, vols = np.loadtxt(
        DATA / day.file, delimiter=",", skiprows=1, usecols=(0, 1, 3, 4), unpack=True
    )
    market = day.rate, day.dividend
    return calibration.OptionQuotes(day.spot, expiries, strikes, prices, "call", *market), vols


def market_data(quick: bool) -> Findings:
    figure, axes = panels(1, len(DAYS))
    parts = []
    for panel, name in zip(axes, DAYS, strict=True):
        x, vols = quotes_of(name)
        prices = pricers.black_scholes(x.spot, x.strikes, x.expiries, x.rate, vols, x.dividend)
        gap = np.abs(prices - x.prices).max()
        # Half of the last printed digit, of the vol and of the price.
        rounding = x.vegas * (5e-4 if name.endswith("1995") else 5e-5) + 0.05
        fits = np.all(np.abs(prices - x.prices) <= rounding)
        yield Claim(f"{name}: the vols give the prices", "as printed", f"within {gap:.2f}", fits)
        smiles = {f"{t:g} years": 100 * vols[x.expiries == t] for t in np.unique(x.expiries)}
        labels = {"xlabel": _AXES["xlabel"], "ylabel": "implied vol, %", "title": name}
        lines(panel, x.strikes[:8] / x.spot, smiles, **labels)
        parts.append([[name] * len(x), x.expiries, x.strikes, vols, x.prices, prices])
    yield "Where a vol and its price disagree, the cause is not known. The fits use the prices."
    yield Picture("figure-5", "The printed vols. Figure 5 shows the first of these.", figure)
    headings = "day", "maturity", "strike", "published vol", "published price", "price at that vol"
    columns = dict(zip(headings, map(np.concatenate, zip(*parts, strict=True)), strict=True))
    yield Table("tables-1-2-5-6", "The quotes.", columns)


def _fits(name: str, quick: bool) -> Generator[Finding, None, dict[str, Floats]]:
    """Returns the surface under each weighing."""
    day, (quotes, _) = DAYS[name], quotes_of(name)
    strikes, times = day.spot * np.linspace(0.8, 1.2, 9), [0.5, 1.0]
    columns: dict[str, Any] = {"maturity": quotes.expiries, "strike": quotes.strikes}
    vols = {}
    for weighing, weights, theirs in zip(
        WEIGHINGS, (1.0, day.all_weights), day.errors, strict=True
    ):
        model = fit(quotes, strikes, times, None, quick, weights)
        ours = 100 * (model.model_prices / quotes.prices - 1)
        stated, found = (np.sum(weights * (x * quotes.prices / 100) ** 2) for x in (theirs, ours))
        what = f"{name}, {weighing}: weighted squared price errors"
        shown = f"{found:.2f}, with {len(model.support_vectors)} support vectors"
        yield Claim(what, f"{stated:.2f}", shown, found <= stated)
        if not quick:
            literal = fit(quotes, strikes, times, RHO, quick, weights)
            found = np.sum(weights * (literal.model_prices - quotes.prices) ** 2)
            yield Claim(f"The same with the paper's rho, {RHO:g}", f"{stated:.2f}", f"{found:.2f}")
        columns |= {f"{weighing}, published": theirs, weighing: ours}
        vols[f"{name}, {weighing}"] = vols_of(model, day.spot * STRIKES, TIMES)
    stated, found = (
        " to ".join(f"{columns[weighing + whose][7]:.1f}" for weighing in WEIGHINGS)
        for whose in (", published", "")
    )
    what = f"{name}: the weights shrink the cheapest call's error, in %"
    yield Claim(what, stated, found, abs(columns[WEIGHINGS[1]][7]) < abs(columns[WEIGHINGS[0]][7]))
    stem = "errors-" + name.lower().replace(" ", "-")
    yield Table(stem, f"{name}: model price over market price, less 1, in per cent.", columns)
    return vols


def _surfaces(vols: dict[str, Floats]) -> Any:
    return surfaces(len(vols) // 2, STRIKES, TIMES[:, None], vols, **_AXES)


def october_1995(quick: bool) -> Findings:
    vols = yield from _fits("October 1995", quick)
    yield f"{RHO_NOTE} Its sums of squares are worked out from its relative errors."
    yield Picture("figure-6", "Figure 6. Local vols, in per cent.", _surfaces(vols))


def spring_2004(quick: bool) -> Findings:
    march = yield from _fits("March 2004", quick)
    april = yield from _fits("April 2004", quick)
    figure, axes = panels(2, 3)
    places, quoted = iter(axes), (STRIKES > 0.89) & (STRIKES < 1.14)
    for weighing, first, second in zip(WEIGHINGS, march.values(), april.values(), strict=True):
        gap = np.abs(first - second)[TIMES <= 1.25][:, quoted].mean()
        what = f"The two days' vols where there are quotes, {weighing}"
        yield Claim(what, "closely alike", f"{gap:.1f} vol points apart on average", gap < 2)
        for k in 0, 4, 8:
            labels = {"xlabel": _AXES["xlabel"], "ylabel": "local vol, %"}
            series = {"March": first[k], "April": second[k]}
            title = f"time {TIMES[k]:g}, {weighing}"
            lines(next(places), STRIKES, series, False, title=title, **labels)
    yield (
        "As for 1995, rho is the library's. Both days' prices hold butterfly arbitrage, so no "
        "model fits them exactly. Table 7's -2.45 for March is probably a misprint, as table 8 has "
        "-0.19 there and its neighbours barely move. It accounts for 7.5 of the published sum."
    )
    yield Picture("figures-7-9", "Figures 7 and 9. Local vols on the two days.", figure)
    caption = "Figures 8 and 10. Local vols, in per cent."
    yield Picture("figures-8-10", caption, _surfaces(march | april))
