"""The market of section 4.3, whose local vol is 15 / S."""

from dataclasses import replace
from typing import Any

import numpy as np

import aad
import calibration
from aad.extend import Floats
from aad_cli._reproduce.coleman_li_wang.fitting import RHO_NOTE, fit, squared_error, vols_of
from aad_cli._reproduce.findings import Claim, Findings, Picture, Table
from aad_cli._reproduce.plots import lines, panels

SPOT, RATE, DIVIDEND, VOL = 100.0, 0.05, 0.02, 15.0
POINTS = {
    18: (np.arange(80, 121, 5), [0.25, 0.75]),
    52: (np.arange(70, 131, 5), [0.2, 0.4, 0.6, 0.8]),
}
#: By rho: the sum of squared price errors, and the number of support vectors.
STATED = {1.0: (7e-4, 8), 0.01: (1.2e-5, 9)}
STRIKES, TIMES = np.linspace(70, 130, 61), np.array([0, 0.5, 1])
QUOTED = (STRIKES >= 90) & (STRIKES <= 110)
TRUE = 100 * VOL / STRIKES


def quotes() -> calibration.OptionQuotes:
    """In closed form: the asset is normal, and zero is more than six deviations away."""
    strikes, expiries = (x.ravel() for x in np.meshgrid(np.arange(90.0, 111, 2), [0.5, 1.0]))
    growth = RATE - DIVIDEND
    spread = VOL * np.sqrt(np.expm1(2 * growth * expiries) / (2 * growth))
    d = (SPOT * np.exp(growth * expiries) - strikes) / spread
    prices = np.exp(-RATE * expiries) * spread * (d * aad.norm_cdf(d) + aad.norm_pdf(d))
    return calibration.OptionQuotes(SPOT, expiries, strikes, prices, "call", RATE, DIVIDEND)


def _figure(vols: dict[str, Floats]) -> Any:
    figure, axes = panels(1, len(TIMES))
    for k, panel in enumerate(axes):
        series = {name: x[k] for name, x in vols.items()} | {"true": TRUE}
        labels = {"xlabel": "strike", "ylabel": "local vol, %", "title": f"time {TIMES[k]:g}"}
        lines(panel, STRIKES, series, False, **labels)
        panel.axvspan(90, 110, color="grey", alpha=0.12)
    return figure


def _table(name: str, fits: dict[str, Any], vols: dict[str, Floats]) -> Table:
    columns = {
        "fit": list(fits),
        "squared price error": [squared_error(x) for x in fits.values()],
        "support vectors": [len(x.support_vectors) for x in fits.values()],
        "largest vol error, 90 to 110": [np.abs(x - TRUE)[:, QUOTED].max() for x in vols.values()],
        "largest vol error, 70 to 130": [np.abs(x - TRUE).max() for x in vols.values()],
    }
    return Table(name, "Each fit. Vol errors are in vol points, at times 0, 0.5 and 1.", columns)


def recovery(quick: bool) -> Findings:
    fits = {"our rho": fit(quotes(), *POINTS[18], None, quick)}
    fits |= {f"rho {rho:g}": fit(quotes(), *POINTS[18], rho, quick) for rho in STATED}
    vols = {name: vols_of(x, STRIKES, TIMES) for name, x in fits.items()}
    for (name, found), rho in zip(fits.items(), [min(STATED), *STATED], strict=True):
        (error, count), ours = STATED[rho], squared_error(found)
        yield Claim(
            f"Squared price errors, {name}",
            f"{error:.1e}, with {count} support vectors",
            f"{ours:.1e}, with {len(found.support_vectors)}",
            ours <= error if name == "our rho" else None,
        )
    gaps = np.abs(vols["our rho"] - TRUE)
    for strikes, gap in ("90 to 110", gaps[:, QUOTED].max()), ("70 to 130", gaps.max()):
        what = f"The vol at strikes from {strikes}"
        yield Claim(what, "very close to 15 / S", f"within {gap:.2f} vol points", gap < 1)
    yield RHO_NOTE
    yield "The quotes say little of the vol far beyond their strikes, where the penalty decides it."
    yield Picture("figure-2", "Fitted and true vols. The quotes lie in the shade.", _figure(vols))
    yield _table("figure-2", fits, vols)


def _noisy(seed: int) -> calibration.OptionQuotes:
    exact = quotes()
    shocks = 0.01 * np.random.default_rng(seed).uniform(-1, 1, len(exact))
    return replace(exact, prices=exact.prices * (1 + shocks))


def noise(quick: bool) -> Findings:
    fits = {
        f"{count} points, rho {rho:g}, {name}": fit(market, *POINTS[count], rho, quick)
        for count, rho in ((18, 1.0), (18, 0.01), (52, 1.0))
        for name, market in (("exact", quotes()), ("noisy", _noisy(0)))
    }
    vols = {name: vols_of(x, STRIKES, TIMES) for name, x in fits.items()}
    draws = 4 if quick else 20

    def moved(rho: float) -> float:
        noisy = (fit(_noisy(seed), *POINTS[18], rho, quick) for seed in range(draws))
        exact = vols[f"18 points, rho {rho:g}, exact"]
        return float(np.mean([np.abs(vols_of(x, STRIKES, TIMES) - exact).max() for x in noisy]))

    firm, loose = map(moved, STATED)
    ours = f"{firm:.2f} vol points with rho 1, and {loose:.2f} with 0.01, over {draws} draws"
    yield Claim("The most that noise moves the vol", "slightly less with rho 1", ours, firm < loose)
    gap = np.abs(vols["52 points, rho 1, noisy"] - vols["18 points, rho 1, noisy"]).max()
    what = "The vols from 52 and from 18 training points, under noise"
    yield Claim(what, "fairly close", f"within {gap:.2f} vol points", gap < 1)
    gap = np.abs(vols["52 points, rho 1, noisy"] - TRUE).max()
    what = "The vol from 52 training points, under noise, at strikes from 70 to 130"
    yield Claim(what, "close to 15 / S", f"within {gap:.2f} vol points", gap < 1)
    yield (
        "The paper's draws are not given. Ours move each price uniformly by up to 1%, and the "
        "figures show the first. As without noise, the vol strays most beyond the quoted strikes."
    )
    for number, start in (3, "18"), (4, "52"):
        shown = {k: x for k, x in vols.items() if k.startswith(start)}
        caption = f"Figure {number}. Fits with {start} training points."
        yield Picture(f"figure-{number}", caption, _figure(shown))
    yield _table("figures-3-4", fits, vols)
