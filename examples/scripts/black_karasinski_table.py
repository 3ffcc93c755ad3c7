"""The table of Capriotti's course: a defaultable zero bond's sensitivities to 12 means and 8 vols.

The course gives no inputs, so these are made up.
"""

from functools import partial

import numpy as np

import aad
import pricers

MEAN_TIMES = [0.25, 0.5, 0.75, 1, 1.5, 2, 2.5, 3, 3.5, 4, 4.5, 5]
VOL_TIMES = [0.25, 0.5, 1, 1.5, 2, 2.5, 3, 5]
PARAMETERS = {"mean": np.linspace(4, -6, 12), "vol": np.linspace(0.6, 0.45, 8)}


def bond(mean, vol, equation):
    model = pricers.BlackKarasinski(0.02, mean, vol, 0.01, MEAN_TIMES, VOL_TIMES, 0.03, recovery=0)
    return model.price(pricers.DefaultableBond(maturity=5), equation)


columns = {
    f"{equation}, {method}": aad.greeks(partial(bond, equation=equation), PARAMETERS, method)
    for method in ("adjoint", "bump")
    for equation in ("backward", "forward")
}
print(" " * 8 + "".join(f"{heading:>19}" for heading in columns))
print("price   " + "".join(f"{risk.value:19.8f}" for risk in columns.values()))
for name, values in PARAMETERS.items():
    for k in range(len(values)):
        row = "".join(f"{risk.greeks[name][k]:19.5e}" for risk in columns.values())
        print(f"{name:4}{k + 1:3} {row}")
print("ms      " + "".join(f"{risk.seconds * 1e3:19.1f}" for risk in columns.values()))
