"""A CDS option's risk to the market's quotes, in three ways.

1. Bump each quote and calibrate again.
2. Record the calibration's iterations, and sweep back through them all.
3. Differentiate at the solution alone, by the implicit function theorem.
"""

from functools import partial
from typing import Any

import numpy as np

import aad
import calibration
import pricers
from aad.extend import Numeric
from aad_cli._reproduce.findings import Claim, Findings, Table
from aad_cli._reproduce.timing import timed

MATURITIES, EXPIRIES, STRIKE = [1, 3, 5], [0.5, 2], 0.014
QUOTES = {"spreads": [0.009, 0.011, 0.013], "option_prices": [0.0085, 0.0145]}
SETTINGS: dict[str, Any] = {
    "hazard": 0.014,
    "reversion": 0.1,
    "rate": 0.03,
    "nodes": 101,
    "steps_per_year": 12,
}
OPTIONS = [pricers.CreditDefaultSwapOption(expiry, 5, STRIKE) for expiry in EXPIRIES]
TRADE = pricers.CreditDefaultSwapOption(expiry=1.25, maturity=4, strike=0.015)


def by_the_library(spreads: Numeric, option_prices: Numeric) -> Numeric:
    """Calling the calibration is all that the theorem takes."""
    model = calibration.fit_black_karasinski(
        MATURITIES,
        spreads,
        option_expiries=EXPIRIES,
        option_maturities=5,
        option_strikes=STRIKE,
        option_prices=option_prices,
        **SETTINGS,
    )
    return model.price(TRADE)


def model_of(u: Numeric) -> pricers.BlackKarasinski:
    return pricers.BlackKarasinski(
        mean=u[:3], vol=u[3:], mean_times=MATURITIES, vol_times=EXPIRIES, **SETTINGS
    )


def model_quotes(u: Numeric) -> Numeric:
    model = model_of(u)
    return np.append(model.par_spread(MATURITIES), [model.price(option) for option in OPTIONS])


def by_recorded_iterations(spreads: Numeric, option_prices: Numeric) -> Numeric:
    """Newton's method in plain sight. Its derivatives converge one iteration after its values."""
    quotes, u = np.append(spreads, option_prices), np.array([-4.0, -4.0, -4.0, 0.5, 0.5])
    for _ in range(7):
        jacobian = aad.jacobian(model_quotes)(aad.value_of(u))
        u = u - np.linalg.inv(jacobian) @ (model_quotes(u) - quotes)
    return model_of(u).price(TRADE)


def three_ways(quick: bool) -> Findings:
    ways = {
        "bump and recalibrate": partial(aad.greeks, by_the_library, QUOTES, "bump"),
        "adjoint of iterations": partial(aad.greeks, by_recorded_iterations, QUOTES),
        "implicit function theorem": partial(aad.greeks, by_the_library, QUOTES),
    }
    by_the_library(**QUOTES)  # the first call imports SciPy's solvers
    price = timed(partial(aad.greeks, by_the_library, QUOTES, wrt=[]), quick)[0]
    risks, ratios = {}, {}
    for way, run in ways.items():
        seconds, risk = timed(run, quick)
        risks[way], ratios[way] = np.concatenate(list(risk.greeks.values())), seconds / price
    *others, theorem = risks.values()
    gap = np.abs(np.divide(others, theorem) - 1).max()
    yield Claim("The three ways give the same risks", "the same", f"within {gap:.0e}", gap < 1e-4)
    bumping, iterations, solution = ratios.values()
    what = "Time that the theorem's risks add / time to calibrate and price"
    yield Claim(what, "0.5", f"{solution - 1:.2f}")
    yield Claim("Adjoint of the iterations / the same", "under 4", f"{iterations:.1f}")
    yield Claim("Bumping, with two calibrations a quote / the same", "far more", f"{bumping:.1f}")
    names = [f"{t}y CDS spread" for t in MATURITIES] + [f"{t}y option price" for t in EXPIRIES]
    yield Table("market-risk", "The option's derivative to each quote.", {"quote": names, **risks})
