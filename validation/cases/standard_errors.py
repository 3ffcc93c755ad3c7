"""Whether the standard errors cover the truth, seed after seed, and whether warnings are due."""

from functools import partial

import numpy as np
from scipy.integrate import quad
from scipy.special import gamma, ndtr

import aad
import pricers
from validation.case import Case, Tolerance
from validation.cases import simulated_rates, simulated_smiles

ORDINARY, HARD = "Ordinary", "Few paths or heavy tails"


def _case(name, price, reference, params, hard=False, seeds=100, **options):
    family, unused = HARD if hard else ORDINARY, Tolerance(0, 0)
    return Case(
        family, "", name, price, reference, params, unused, hard=hard, seeds=seeds, **options
    )


def _fine(params):
    """Moves so small that the reference's differences add nothing to the gaps."""
    return {name: 0.01 * np.abs(x).max() for name, x in params.items()}


def _call(strike, expiry, vol, hard=False, paths=100_000, kind="call", quick=False, **keywords):
    def price(spot, vol, seed):
        option = pricers.EuropeanOption(strike, expiry, kind)
        return pricers.monte_carlo(
            pricers.Lognormal(spot, vol, 0.02), option, paths, seed, **keywords
        )

    def reference(spot, vol):
        return pricers.black_scholes(spot, strike, expiry, 0.02, vol, kind=kind)

    name = (
        f"{kind} at {strike}, {expiry:.3g} years, vol {vol:.0%}, {paths:,} paths {keywords or ''}"
    )
    params = {"spot": 100.0, "vol": vol}
    return _case(
        name.strip(),
        price,
        reference,
        params,
        hard,
        30 if quick else 100,
        moves=_fine(params),
        quick=quick,
    )


def _digital(expiry, method="adjoint", width=0.0, hard=False, strike=100.5):
    def price(spot, seed):
        option = pricers.DigitalOption(strike, expiry, width=width)
        return pricers.monte_carlo(pricers.Lognormal(spot, 0.2), option, 30_000, seed)

    def reference(spot):
        spread = 0.2 * np.sqrt(expiry)
        return ndtr(np.log(spot / strike) / spread - spread / 2)

    name = f"digital at {strike}, {expiry:.3g} years, width {width}, {method}"
    return _case(name, price, reference, {"spot": 100.0}, hard, method=method, moves={"spot": 0.1})


def _own(name, path, reference, x, paths=100_000):
    def price(x, seed):
        return aad.expectation(partial(path, x), (), paths, seed)

    return _case(f"{name}, {paths:,} paths", price, reference, {"x": x}, True, moves={"x": 0.01})


def _root(power):
    """Its slope has no variance from a power of one half down."""

    def path(x, z):
        return aad.where(z > -x, abs(z + x) ** power, 0.0)

    def reference(x):
        return quad(lambda y: y**power * aad.norm_pdf(y - x), 0, 12, epsabs=1e-13)[0]

    return _own(f"a power of {power}", path, reference, 0.3)


def cases():
    yield _call(100, 1, 0.2)
    yield _call(100, 1, 0.2, paths=2_000, quick=True)
    yield _call(135, 1, 0.2, paths=20_000)
    yield _call(70, 1, 0.2, paths=20_000)
    yield _call(99, 1 / 365, 0.3, paths=10_000, kind="put")
    yield _call(120, 10, 0.25)
    yield _call(100, 30, 0.6, kind="put", paths=30_000)
    yield _call(110, 2, 0.3, paths=30_000, antithetic=True)
    yield _call(110, 2, 0.3, paths=16_384, sampler="sobol")
    yield _digital(1 / 365, "bump")
    yield _digital(1, "bump")
    yield _digital(1, "likelihood-ratio")
    yield _digital(1, width=2.0)
    days, strike, values = simulated_smiles.HESTON[5]
    params = {"spot": 100.0} | dict(zip(simulated_smiles.NAMES, values, strict=True))
    price = simulated_smiles.heston_price(pricers.EuropeanOption(strike, days / 360), 20_000)
    formula = simulated_smiles.heston_formula("call", strike, days / 360)
    yield _case("Heston, xi 1", price, formula, params, seeds=50)
    price, reference = simulated_rates.ho_lee(1, 4, 0.05, "payer", bermudan=True)
    params = {"level": 0.035, "slope": 0.01, "vol": 0.005}
    for paths in 20_000, 300_000:
        yield _case(
            f"Bermudan, {paths:,} paths", partial(price, paths=paths), reference, params, seeds=30
        )

    yield _call(240, 1, 0.2, True, quick=True)
    yield _call(215, 1, 0.2, True)
    yield _call(165, 1, 0.2, True, paths=1_000)
    yield _call(100, 10, 1.0, True)
    yield _call(100, 30, 0.6, True, paths=10_000, quick=True)
    yield _call(100, 30, 0.6, True, paths=2_000)
    yield _call(100, 30, 0.6, True, paths=16_384, sampler="sobol")
    yield _call(100, 30, 0.4, True)
    yield _call(100, 2, 1.5, True, antithetic=True)
    yield _digital(1, width=0.002, hard=True)
    yield _digital(1, "bump", hard=True, strike=205)
    yield _root(0.5)
    yield _root(0.3)
    yield _own("exp(x z)", lambda x, z: np.exp(x * z), lambda x: np.exp(x * x / 2), 3.0)
    yield _own("exp(x z²)", lambda x, z: np.exp(x * z * z), lambda x: (1 - 2 * x) ** -0.5, 0.35)
    yield _own(
        "|z|^x",
        lambda x, z: abs(z) ** x,
        lambda x: 2 ** (x / 2) * gamma(x / 2 + 0.5) / np.pi**0.5,
        -0.6,
    )
