"""A swaption's deltas and vegas by algebra, after Giles and Glasserman, "Smoking Adjoints".

One log-Euler step of the one-factor LIBOR market model is a map L -> L'. Write B for its Jacobian
to the forwards and C for that to the vols. The forward recursion carries whole Jacobians along the
path, at O(N^3) a step. The adjoint recursion carries one vector back, at O(N^2). Both give what
`aad.greeks` gives on the same normals, with no algebra.
"""

import numpy as np

import aad
import pricers

TENOR, EXPIRY, STRIKE = 0.5, 4, 0.05  # the expiry is in periods; the swap runs to the curve's end
FORWARDS, VOLS = np.linspace(0.04, 0.06, 10), np.linspace(0.25, 0.15, 9)


def step(rates, period, z):
    """The next forwards, with B and C."""
    n = len(rates)
    picks = np.eye(n, len(VOLS), -period - 1)  # each live forward's entry of VOLS
    vol, q = picks @ VOLS, TENOR * rates / (1 + TENOR * rates)
    drift = np.cumsum(vol * q)
    moved = rates * np.exp(vol * ((drift - vol / 2) * TENOR + np.sqrt(TENOR) * z))
    through_drift = (moved * vol * TENOR)[:, None] * np.tri(n)
    b = np.diag(moved / rates) + through_drift * vol * q * (1 - q) / rates
    c = np.diag(moved * ((drift - vol) * TENOR + np.sqrt(TENOR) * z)) + through_drift * q
    return moved, b, c @ picks


def payoff_gradient(rates):
    """Of the deflated payoff. Raising rate k lowers every bond after it in proportion."""
    flows = np.zeros(len(rates))  # at the end of each period
    flows[EXPIRY - 1] += 1
    flows[EXPIRY:] -= TENOR * STRIKE
    flows[-1] -= 1
    later = np.cumsum((flows / np.cumprod(1 + TENOR * rates))[::-1])[::-1]
    return -TENOR / (1 + TENOR * rates) * later * (later[0] > 0)


def one_path(normals):
    """Deltas and vegas in one vector, by the forward recursion and by the adjoint one."""
    rates, jacobians = FORWARDS, []
    for period, z in enumerate(normals):
        rates, b, c = step(rates, period, z)
        jacobians.append((b, c))

    deltas, vegas = np.eye(len(rates)), np.zeros((len(rates), len(VOLS)))
    for b, c in jacobians:
        deltas, vegas = b @ deltas, b @ vegas + c
    forward = payoff_gradient(rates) @ np.hstack([deltas, vegas])

    rates_b, vols_b = payoff_gradient(rates), np.zeros(len(VOLS))
    for b, c in reversed(jacobians):
        rates_b, vols_b = rates_b @ b, vols_b + rates_b @ c
    return forward, np.append(rates_b, vols_b)


def three_ways(paths=500):
    def price(forwards, vols):
        model = pricers.LiborMarketModel(forwards, vols, TENOR, scheme="log-euler")
        swaption = pricers.Swaption(EXPIRY * TENOR, (len(forwards) - EXPIRY) * TENOR, STRIKE)
        return pricers.monte_carlo(model, swaption, paths)

    forward, adjoint = np.mean([one_path(z) for z in aad.sample(lambda z: z, EXPIRY, paths)], 0)
    return forward, adjoint, np.concatenate(aad.grad(price, (0, 1))(FORWARDS, VOLS))


if __name__ == "__main__":
    names = [f"delta {k}" for k in range(len(FORWARDS))] + [f"vega {k}" for k in range(len(VOLS))]
    print(f"{'':8}{'forward':>16}{'adjoint':>16}{'aad':>16}")
    for name, *values in zip(names, *three_ways(), strict=True):
        print(f"{name:8}" + "".join(f"{value:16.10f}" for value in values))
