"""A CDS option's risk to the market's quotes, in the three ways of Capriotti's course.

1. Bump each quote and calibrate again.
2. Record the calibration's iterations, and sweep back through them all.
3. Differentiate at the solution alone, by the implicit function theorem.

The quotes are made up.
"""

import numpy as np

import aad
import calibration
import pricers

MATURITIES, EXPIRIES, STRIKE = [1, 3, 5], [0.5, 2], 0.014
QUOTES = {"spreads": [0.009, 0.011, 0.013], "option_prices": [0.0085, 0.0145]}
SETTINGS = {"hazard": 0.014, "reversion": 0.1, "rate": 0.03, "nodes": 101, "steps_per_year": 12}
OPTIONS = [pricers.CreditDefaultSwapOption(expiry, 5, STRIKE) for expiry in EXPIRIES]
TRADE = pricers.CreditDefaultSwapOption(expiry=1.25, maturity=4, strike=0.015)


def by_the_library(spreads, option_prices):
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


def model_of(u):
    times = {"mean_times": MATURITIES, "vol_times": EXPIRIES}
    return pricers.BlackKarasinski(mean=u[:3], vol=u[3:], **times, **SETTINGS)


def model_quotes(u):
    model = model_of(u)
    return np.append(model.par_spread(MATURITIES), [model.price(option) for option in OPTIONS])


def by_recorded_iterations(spreads, option_prices):
    """Newton's method in plain sight. Its derivatives converge one iteration after its values."""
    quotes, u = np.append(spreads, option_prices), np.array([-4.0, -4.0, -4.0, 0.5, 0.5])
    for _ in range(7):
        jacobian = aad.jacobian(model_quotes)(aad.value_of(u))
        u = u - np.linalg.inv(jacobian) @ (model_quotes(u) - quotes)
    return model_of(u).price(TRADE)


def three_ways():
    return {
        "bump and recalibrate": aad.greeks(by_the_library, QUOTES, "bump"),
        "adjoint of iterations": aad.greeks(by_recorded_iterations, QUOTES),
        "implicit function theorem": aad.greeks(by_the_library, QUOTES),
    }


if __name__ == "__main__":
    names = [f"{t}y CDS" for t in MATURITIES] + [f"{t}y option" for t in EXPIRIES]
    print(f"{'derivative to the':26}" + "".join(f"{name:>12}" for name in [*names, "ms"]))
    for way, risk in three_ways().items():
        greeks = "".join(f"{x:12.6f}" for x in np.concatenate(list(risk.greeks.values())))
        print(f"{way:26}{greeks}{risk.seconds * 1e3:12.0f}")
