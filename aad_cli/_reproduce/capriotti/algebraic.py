"""A swaption's deltas and vegas by algebra, after Giles and Glasserman, "Smoking Adjoints".

One log-Euler step of the one-factor LIBOR market model is a map L -> L'. Write B for its Jacobian
to the forwards and C for that to the vols. The forward recursion carries whole Jacobians along the
path, at O(N^3) a step. The adjoint recursion carries one vector back, at O(N^2). Both give what
`aad.greeks` gives on the same normals, with no algebra.
"""

from functools import partial

import numpy as np

import aad
import pricers
from aad.extend import Floats, Numeric
from aad_cli._reproduce.capriotti.cost import METHODS, cost_curves, flat_curve, swaption
from aad_cli._reproduce.findings import Claim, Findings, Table
from aad_cli._reproduce.timing import by_column, costs, span

TENOR, EXPIRY, STRIKE = 0.5, 4, 0.05  # the expiry is in periods; the swap runs to the curve's end
FORWARDS, VOLS = np.linspace(0.04, 0.06, 10), np.linspace(0.25, 0.15, 9)


def step(rates: Floats, period: int, z: float) -> tuple[Floats, Floats, Floats]:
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


def payoff_gradient(rates: Floats) -> Numeric:
    """Of the deflated payoff. Raising rate k lowers every bond after it in proportion."""
    flows = np.zeros(len(rates))  # at the end of each period
    flows[EXPIRY - 1] += 1
    flows[EXPIRY:] -= TENOR * STRIKE
    flows[-1] -= 1
    later = np.cumsum((flows / np.cumprod(1 + TENOR * rates))[::-1])[::-1]
    return -TENOR / (1 + TENOR * rates) * later * (later[0] > 0)


def one_path(normals: Floats) -> tuple[Floats, Floats]:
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


def three_ways(paths: int = 500) -> tuple[Floats, Floats, Floats]:
    def price(forwards: Numeric, vols: Numeric) -> Numeric:
        model = pricers.LiborMarketModel(forwards, vols, TENOR, scheme="log-euler")
        product = pricers.Swaption(EXPIRY * TENOR, (len(forwards) - EXPIRY) * TENOR, STRIKE)
        return pricers.monte_carlo(model, product, paths)

    forward, adjoint = np.mean([one_path(z) for z in aad.sample(lambda z: z, EXPIRY, paths)], 0)
    return forward, adjoint, np.concatenate(aad.grad(price, (0, 1))(FORWARDS, VOLS))


def recursions(quick: bool) -> Findings:
    forward, adjoint, ours = three_ways(16 if quick else 500)
    gap = np.abs([forward - ours, adjoint - ours]).max()
    what = "The forward and adjoint recursions, and the library, give the same Greeks"
    yield Claim(what, "the same", f"within {gap:.0e}", gap < 1e-12)
    names = [f"delta {k}" for k in range(len(FORWARDS))] + [f"vega {k}" for k in range(len(VOLS))]
    columns = {"Greek": names, "forward": forward, "adjoint": adjoint, "library": ours}
    yield Table("algebraic-greeks", "Deltas and vegas on the same paths.", columns)

    sizes, paths = ([4, 8], 256) if quick else ([8, 16, 24, 32, 48], 8192)
    price = partial(swaption, paths=paths, scheme="log-euler")
    ratios = by_column(
        [costs(partial(price, expiry=n / 8), flat_curve(n), quick, *METHODS) for n in sizes]
    )
    yield Claim("Adjoint / price", "small, for any number of forwards", span(ratios["adjoint"]))
    yield "The times are those of the library's sweeps, with the expiry halfway along the curve."
    yield from cost_curves("algebraic-cost", "forwards", sizes, ratios)
