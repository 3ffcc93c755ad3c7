"""The models that take time steps: Heston, local vol and diffusions."""

import numpy as np
import QuantLib as ql

import pricers
from validation import market as m
from validation.case import Case, Tolerance

PATHS = 50_000
STEPPED = Tolerance(0.005, 0.03, 0.1)
TIMES, RATES = np.array([40, 400, 4000]) / 360, m.SHAPES["inverted"]

#: Days, strike, and v0, kappa, theta, xi and rho. All but the first fail Feller's condition. The
#: last three are the hard cases of Andersen's paper on the QE scheme.
HESTON = [
    (360, 100, (0.04, 1.5, 0.04, 0.3, -0.7)),
    (1, 99, (0.09, 3.0, 0.04, 1.5, -0.6)),
    (7, 97, (0.02, 4.0, 0.06, 2.0, -0.75)),
    (100, 92, (0.01, 2.0, 0.05, 0.9, -0.98)),
    (200, 105, (0.6, 5.0, 0.5, 3.0, 0.2)),
    (360, 100, (0.04, 1.5, 0.04, 1.0, -0.7)),
    (700, 115, (0.03, 0.8, 0.07, 0.7, -0.8)),
    (1800, 100, (0.09, 1.0, 0.09, 1.0, -0.3)),
    (3600, 100, (0.04, 0.5, 0.04, 1.0, -0.9)),
    (5400, 100, (0.04, 0.3, 0.04, 0.9, -0.5)),
]
NAMES = "v0", "kappa", "theta", "xi", "rho"


def heston_model(spot, **p):
    handles = m.curve(RATES, TIMES), m.curve(0.01), m.quote(spot)
    return ql.HestonModel(ql.HestonProcess(*handles, *(p[name] for name in NAMES)))


def heston_formula(kind, strike, expiry):
    option = ql.VanillaOption(m.vanilla(kind, strike), m.european(expiry))
    return lambda **p: m.value(option, ql.AnalyticHestonEngine(heston_model(**p), 1e-10, 10**6))


def heston_price(product, paths=PATHS, **options):
    def price(seed=1, **p):
        model = pricers.Heston(
            rate=pricers.DiscountCurve(TIMES, RATES), dividend=0.01, **p, **options
        )
        return pricers.monte_carlo(model, product, paths, seed)

    return price


def _heston():
    family = "Monte Carlo: Heston"
    for k, (days, strike, values) in enumerate(HESTON):
        params, kind = (
            {"spot": 100.0} | dict(zip(NAMES, values, strict=True)),
            "put" if strike <= 100 else "call",
        )
        option, name = pricers.EuropeanOption(strike, days / 360, kind), f"{days} days, {values}"
        moves = {"spot": min(100 * np.sqrt(values[0] * days / 360), 30), "rho": 0.1}
        common = heston_formula(kind, strike, days / 360), params, STEPPED, moves
        options = {"gammas": ("spot",) * (days < 400), "hard": days >= 1800, "quick": k == 5}
        yield Case(family, "QuantLib", name, heston_price(option), *common, **options)
        if k in (0, 5):
            euler = heston_price(option, scheme="euler", steps_per_year=100)
            yield Case(family, "QuantLib", f"{name}, Euler", euler, *common, hard=k == 5)
        if k in (2, 5):
            price = heston_price(option)
            yield Case(
                family, "QuantLib", f"{name}, ratios", price, *common, method="likelihood-ratio"
            )

    def barrier(**p):
        option = ql.BarrierOption(ql.Barrier.DownOut, 92, 0, m.vanilla("call", 100), m.european(1))
        model = heston_model(**dict(zip(NAMES, HESTON[0][2], strict=True)) | p)
        return m.value(option, ql.FdHestonBarrierEngine(model, 60, 200, 40))

    price = heston_price(
        pricers.BarrierOption(100, 1, 92, "down-and-out"), kappa=1.5, theta=0.04, xi=0.3, rho=-0.7
    )
    yield Case(
        family,
        "QuantLib",
        "barrier",
        price,
        barrier,
        {"spot": 100.0, "v0": 0.04},
        Tolerance(0.01, 0.03),
    )


def _buckets():
    """With no smile, the price is Black's on the summed variance."""
    for days, vols in [
        ([1, 7, 30], [0.5, 0.15, 0.25]),
        ([10, 11, 30], [0.2, 0.8, 0.2]),
        ([200, 201, 203, 1100], [0.1, 1.5, 0.01, 0.3]),
    ]:
        times = np.array(days) / 360

        def price(vols, times=times):
            model = pricers.LocalVol(100, times, [50, 150], vols[:, None] * np.ones(2), -0.005)
            return pricers.monte_carlo(model, pricers.EuropeanOption(103, times[-1]), PATHS)

        def reference(vols, times=times):
            spread, discount = (
                np.sqrt(np.diff(times, prepend=0) @ vols**2),
                np.exp(0.005 * times[-1]),
            )
            return ql.blackFormula(ql.Option.Call, 103, 100 / discount, spread, discount)

        params, name = {"vols": np.array(vols)}, f"buckets to days {days}"
        family, tolerance = "Monte Carlo: local vol", Tolerance(1e-6, 1e-3)
        yield Case(
            family, "Closed form", name, price, reference, params, tolerance, quick=days[0] == 10
        )


def _skews():
    """A vol of the form level (S / 100)^(beta - 1) is the CEV model, which has a formula."""
    for days, level, beta, kind in (
        (2, 0.3, -3.0, "put"),
        (90, 0.2, -1.0, "call"),
        (1800, 0.15, 0.5, "put"),
    ):
        expiry, spread = days / 360, level * np.sqrt(days / 360)
        strikes, strike = (
            100 * np.exp(spread * np.linspace(-6, 5, 111)),
            100 * np.exp(spread * (1 if kind == "call" else -1)),
        )
        option, params = (
            pricers.EuropeanOption(strike, expiry, kind),
            {"spot": 100.0, "level": level},
        )

        def local(spot, level, strikes=strikes, beta=beta, option=option):
            vols = level * (strikes / 100) ** (beta - 1)
            return pricers.monte_carlo(
                pricers.LocalVol(spot, [1], strikes, vols[None]), option, PATHS
            )

        def diffusion(spot, level, beta=beta, option=option, low=strikes[0]):
            steps = max(100, int(100 / option.expiry))
            model = pricers.Diffusion(
                spot,
                lambda t, x: 0 * x,
                lambda t, x: 100 * level * (np.maximum(x, low) / 100) ** beta,
                steps_per_year=steps,
            )
            return pricers.monte_carlo(model, option, PATHS)

        def reference(spot, level, beta=beta, option=option):
            engine = ql.AnalyticCEVEngine(spot, level * 100 ** (1 - beta), beta, m.curve(0))
            return m.value(
                ql.VanillaOption(m.vanilla(option.kind, option.strike), m.european(option.expiry)),
                engine,
            )

        common = reference, params, STEPPED, {"spot": 100 * spread}
        name = f"CEV, {days} days, beta {beta}"
        yield Case("Monte Carlo: local vol", "QuantLib", name, local, *common)
        yield Case("Monte Carlo: diffusions", "QuantLib", name, diffusion, *common)


def _local_barrier():
    times, strikes = np.array([30, 31, 400]) / 360, np.array([70.0, 95, 110, 150])
    smile, curve = np.array([1.5, 1.1, 0.9, 1.0]), pricers.DiscountCurve(TIMES, RATES)

    def price(spot, levels):
        model = pricers.LocalVol(spot, times, strikes, levels[:, None] * smile, curve, 0.01)
        return pricers.monte_carlo(model, pricers.BarrierOption(100, 1, 125), PATHS)

    def reference(spot, levels):
        def vol(x, t):
            return levels[np.minimum(times.searchsorted(t), 2)] * np.interp(x, strikes, smile)

        barrier = pricers.PdeBarrier(upper=125)
        return pricers.finite_difference(
            spot, 100, 1, curve, vol, 0.01, barrier=barrier, steps=1440
        )

    params = {"spot": 100.0, "levels": np.array([0.15, 0.7, 0.2])}
    yield Case(
        "Monte Carlo: local vol",
        "our PDE",
        "barrier",
        price,
        reference,
        params,
        Tolerance(0.01, 0.03),
    )


def _pillared_diffusion():
    """A normal process whose vol spikes for two days, so that Bachelier's formula holds."""
    start, end = 100 / 360, 102 / 360

    def price(calm, spike):
        def vol(t, x):
            return spike if start < t <= end else calm

        model = pricers.Diffusion(0.01, lambda t, x: 0.0, vol, pillars=[start, end])
        return pricers.monte_carlo(model, pricers.EuropeanOption(-0.002, 1, "put"), PATHS)

    def reference(calm, spike):
        spread = np.sqrt(calm**2 + (spike**2 - calm**2) * (end - start))
        return ql.bachelierBlackFormula(ql.Option.Put, -0.002, 0.01, spread)

    params, tolerance = {"calm": 0.008, "spike": 0.1}, Tolerance(1e-6, 1e-3)
    yield Case(
        "Monte Carlo: diffusions",
        "Closed form",
        "a spike",
        price,
        reference,
        params,
        tolerance,
        quick=True,
    )


def cases():
    for family in _heston, _buckets, _skews, _local_barrier, _pillared_diffusion:
        yield from family()
