"""The theta scheme against Black-Scholes: halving both steps quarters each error."""

from functools import partial

import numpy as np

import aad
import pricers

STRIKE, EXPIRY, RATE = 105, 1, 0.02


def by_pde(spot, vol, nodes, steps):
    model = pricers.OneFactor(np.log(spot), RATE, vol, killing=RATE, log_price=True)
    grid = np.log(100) + pricers.stretched_grid(-1.5, 1.5, nodes, focus=0, width=0.3)

    def payoff(x):
        return np.maximum(np.exp(x) - STRIKE, 0)

    return pricers.backward_pde(model, payoff, EXPIRY, grid, kinks=np.log(STRIKE), steps=steps)


def figures(pricer):
    risk = aad.greeks(pricer, {"spot": 100, "vol": 0.2})
    return np.array([risk.value, risk.greeks["spot"], risk.greeks["vol"]])


exact = figures(partial(pricers.black_scholes, strike=STRIKE, expiry=EXPIRY, rate=RATE))
print(
    f"{'nodes':>6}{'steps':>7}" + "".join(f"{x + ' error':>14}" for x in ("price", "delta", "vega"))
)
for k in 1, 2, 4, 8, 16:
    nodes, steps = 100 * k + 1, 25 * k
    errors = figures(partial(by_pde, nodes=nodes, steps=steps)) - exact
    print(f"{nodes:6}{steps:7}" + "".join(f"{error:14.2e}" for error in errors))
