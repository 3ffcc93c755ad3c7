"""The variance of likelihood-ratio Greeks blows up as vol * sqrt(T) falls, and two cures."""

from typing import Any

import numpy as np

import aad
import pricers
from aad.extend import Numeric
from aad_cli._reproduce.findings import Claim, Findings, Picture, Table
from aad_cli._reproduce.plots import lines, panels

CURES: dict[str, Any] = {
    "plain": {},
    "antithetic": {"antithetic": True},
    "control variate": {"control_variate": True},
}


def errors(
    expiry: float,
    vol: float = 0.2,
    paths: int = 100_000,
    antithetic: bool = False,
    control_variate: bool = False,
) -> tuple[float, float]:
    """The standard errors of the delta and the vega of a call that is deep in the money."""

    def price(spot: Numeric, vol: Numeric) -> Numeric:
        model, call = pricers.Lognormal(spot, vol), pricers.EuropeanOption(50, expiry)
        return pricers.monte_carlo(model, call, paths, antithetic=antithetic)

    params = {"spot": 100, "vol": vol}
    risk = aad.greeks(price, params, "likelihood-ratio", control_variate=control_variate)
    return risk.stderr["spot"], risk.stderr["vol"]


def variance(quick: bool) -> Findings:
    count, paths = (2, 10_000) if quick else (9, 100_000)
    expiries = np.append(np.geomspace(1, 1e-4, count), np.ones(count))
    vols = np.append(np.full(count, 0.2), np.geomspace(0.2, 0.002, count))
    deltas, vegas = {}, {}
    for cure, options in CURES.items():
        pairs = [errors(*point, paths, **options) for point in zip(expiries, vols, strict=True)]
        deltas[cure], vegas[cure] = np.transpose(pairs)

    by_expiry, by_vol = slice(count), slice(count, None)
    for name, part in ("maturity", by_expiry), ("vol", by_vol):
        plain, paired = (deltas[cure][part] for cure in ("plain", "antithetic"))
        growth = plain[-1] / plain[0], paired[-1] / paired[0]
        what = f"Delta's error as the {name} falls, and vol * sqrt(T) with it by a factor of 100"
        yield Claim(f"{what}: plain", "diverges", f"times {growth[0]:.0f}", growth[0] > 30)
        yield Claim("The same, antithetic", "stays finite", f"times {growth[1]:.2f}", growth[1] < 2)
    paired, controlled = (vegas[cure][-1] / vegas["plain"][-1] for cure in list(CURES)[1:])
    what = "Vega's error at the lowest vol, over the plain one"
    yield Claim(f"{what}: antithetic", "little help", f"{paired:.2f}", paired > 0.5)
    yield Claim("The same, control variate", "much less", f"{controlled:.3f}", controlled < 0.1)

    figure, axes = panels(2, 2)
    places = iter(axes)
    for greek, found in ("delta", deltas), ("vega", vegas):
        for name, x, part in ("maturity", expiries, by_expiry), ("vol", vols, by_vol):
            series = {cure: values[part] for cure, values in found.items()}
            labels = {"xlabel": name, "ylabel": f"standard error of {greek}"}
            lines(next(places), x[part], series, xscale="log", yscale="log", **labels)
    caption = f"Standard errors for a call struck at half the spot, on {paths:,} paths."
    yield Picture("likelihood-ratios", caption, figure)
    columns = {"maturity": expiries, "vol": vols}
    columns |= {f"delta, {cure}": values for cure, values in deltas.items()}
    columns |= {f"vega, {cure}": values for cure, values in vegas.items()}
    yield Table("likelihood-ratios", caption, columns)
