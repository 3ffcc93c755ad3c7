"""Every product on `Lognormal`, and the formula of Black and Scholes."""

import numpy as np
import QuantLib as ql

import aad
import pricers
from validation import market as m
from validation.case import Case, Tolerance

PATHS = 50_000
EXACT = Tolerance(1e-6, 1e-3, 0.02)  # the reference's own differences are no better


def _case(family, market, product, reference, source="QuantLib", tolerance=EXACT, **options):
    """`reference(process, expiry)` prices `product` on QuantLib's copy of the market."""
    keywords = options.pop("keywords", {})

    def price(spot, vol, rates, dividend):
        model = pricers.Lognormal(spot, vol, pricers.DiscountCurve(market.times, rates), dividend)
        return pricers.monte_carlo(model, product, PATHS, **keywords)

    def theirs(spot, vol, rates, dividend):
        return reference(m.process(spot, vol, rates, dividend, market.times))

    params = {name: getattr(market, name) for name in ("spot", "vol", "rates", "dividend")}
    name = ", ".join([str(market), options.pop("detail"), *map(str, keywords)])
    return Case(
        f"Monte Carlo: {family}",
        source,
        name,
        price,
        theirs,
        params,
        tolerance,
        market.moves,
        **options,
    )


def _analytic(payoff, expiry):
    option = ql.VanillaOption(payoff, m.european(expiry))
    return lambda process: m.value(option, ql.AnalyticEuropeanEngine(process))


def _europeans():
    samplers = [{}, {"antithetic": True}, {"sampler": "sobol"}]
    for k, market in enumerate(m.markets(1)):
        for kind, deviations in ("call", 1.0), ("put", -0.3):
            strike = market.level(deviations)
            product = pricers.EuropeanOption(strike, market.expiry, kind)
            reference = _analytic(m.vanilla(kind, strike), market.expiry)
            options = {"gammas": ("spot", "vol"), "keywords": samplers[k % 3], "detail": kind}
            yield _case("European options", market, product, reference, quick=k == 0, **options)


def _digitals():
    for k, market in enumerate(m.markets(2)):
        kind, strike = ("call", "put")[k % 2], market.level(0.5)
        reference = _analytic(ql.CashOrNothingPayoff(m.side(kind), strike, 3.0), market.expiry)
        sharp = pricers.DigitalOption(strike, market.expiry, kind, 3.0)
        for method in "bump", "likelihood-ratio":
            options = {"method": method, "detail": method, "quick": k == 1}
            yield _case("digitals", market, sharp, reference, **options)
        smooth = pricers.DigitalOption(strike, market.expiry, kind, 3.0, strike * market.spread / 5)
        yield _case(
            "digitals",
            market,
            smooth,
            reference,
            "QuantLib",
            Tolerance(0.003, 0.01),
            detail="smoothed",
        )


def _barriers():
    styles = {
        "down-and-out": -0.1,
        "up-and-out": 1.5,
        "down-and-in": -0.8,
        "up-and-in": 0.15,
    }
    for k, market in enumerate(m.markets(3)):
        style, kind = list(styles)[k % 4], "put" if k % 4 == 2 else "call"
        deviations = styles[style]
        barrier = float(market.spot * np.exp(deviations * market.spread))
        if style == "up-and-out":
            barrier = max(barrier, market.level(1.0))
        strike = min(market.spot, market.forward)
        product = pricers.BarrierOption(strike, market.expiry, barrier, style, kind)

        def reference(process, market=market, product=product):
            return _barrier_by_quadrature(process, market, product)

        options = {"source": "Quadrature", "tolerance": Tolerance(1e-3, 0.005), "quick": k == 6}
        yield _case("barriers on a curve", market, product, reference, detail=style, **options)


def _barrier_by_quadrature(process, market, option):
    """Between two pillars the drift is constant, so the surviving density is known by images."""
    spot, vol, expiry = process.x0(), process.blackVolatility().blackVol(1, 1), option.expiry
    rates, dividends = process.riskFreeRate(), process.dividendYield()
    side = 1 if option.style.startswith("down") else -1
    start, kink = side * np.log(np.array([spot, option.strike]) / option.barrier)
    stops = [0, *market.times[market.times < expiry], expiry]
    drifts = [np.log(dividends.discount(t) / rates.discount(t)) - vol**2 * t / 2 for t in stops]
    # The distance from the barrier, on Gauss points with a panel's edge at the payoff's kink.
    far = start + np.ptp(drifts) + 8 * vol * np.sqrt(expiry)
    edges = np.union1d(np.linspace(0, far, 40), np.clip(kink, 0, far))
    points, weights = np.polynomial.legendre.leggauss(6)
    half = np.diff(edges)[:, None] / 2
    y, dy = (edges[:-1, None] + half * (points + 1)).ravel(), (half * weights).ravel()
    x, mass = np.array([start]), np.ones(1)
    for dt, drift in zip(np.diff(stops), side * np.diff(drifts), strict=True):
        deviation = vol * np.sqrt(dt)
        free = aad.norm_pdf((y[:, None] - x - drift) / deviation) / deviation
        x, mass = y, dy * ((free * -np.expm1(-2 * y[:, None] * x / deviation**2)) @ mass)
    payoff = m.vanilla(option.kind, option.strike)
    out = rates.discount(expiry) * mass @ [payoff(s) for s in option.barrier * np.exp(side * y)]
    return out if option.style.endswith("out") else _analytic(payoff, expiry)(process) - out


def _asians():
    for k, market in enumerate(m.markets(4)):
        days = np.unique(np.ceil(360 * market.expiry * np.array([0.07, 0.2, 0.27, 0.6, 0.93, 1])))
        times, strike, kind = days / 360, market.level(-0.2), ("put", "call")[k % 2]
        product = pricers.AsianOption(strike, times, kind, "geometric")

        def reference(process, times=times, strike=strike, kind=kind):
            rates, vol = process.riskFreeRate(), process.blackVolatility().blackVol(1, 1)
            growth = [process.dividendYield().discount(t) / rates.discount(t) for t in times]
            variance = vol**2 * np.minimum.outer(times, times).mean()
            mean = np.mean(np.log(process.x0() * np.array(growth)) - vol**2 * times / 2)
            forward, discount = np.exp(mean + variance / 2), rates.discount(times[-1])
            return ql.blackFormula(m.side(kind), strike, forward, variance**0.5, discount)

        options = {"source": "Closed form", "gammas": ("spot",), "detail": kind}
        yield _case("geometric Asians", market, product, reference, **options)


def _two_assets():
    rows = zip(
        m.markets(5), (-0.999, 0.3, 0.995, -0.6, 0.98, 0, -0.95, 0.7, 0.999, 0.5), strict=True
    )
    for k, (market, rho) in enumerate(rows):
        expiry, spots = market.expiry, market.spot * np.exp([0, 0.2 * market.spread])
        strike, exchange = market.level(0.1), k % 2

        def price(spot, vol, rho, expiry=expiry, strike=strike, exchange=exchange):
            model = pricers.Lognormal(spot, vol, 0.02, [0.03, 0.0], rho)
            swap = pricers.BasketOption([1, -1], 0, expiry)
            return pricers.monte_carlo(
                model, swap if exchange else pricers.BestOfOption(strike, expiry), PATHS
            )

        def reference(spot, vol, rho, expiry=expiry, strike=strike, exchange=exchange):
            pair = [m.process(s, v, 0.02, q) for s, v, q in zip(spot, vol, (0.03, 0), strict=True)]
            if exchange:
                option = ql.MargrabeOption(1, 1, m.european(expiry))
                return m.value(option, ql.AnalyticEuropeanMargrabeEngine(*pair, rho))
            payoff = ql.MaxBasketPayoff(m.vanilla("call", strike))
            return m.value(ql.BasketOption(payoff, m.european(expiry)), ql.StulzEngine(*pair, rho))

        params = {"spot": spots, "vol": market.vol * np.array([1, 0.7]), "rho": rho}
        moves = {"spot": market.moves["spot"] / 4, "vol": market.vol / 4, "rho": 1 - abs(rho)}
        name = f"{'exchange' if exchange else 'best of'}, {market}, correlation {rho}"
        family, tolerance = "Monte Carlo: two assets", Tolerance(1e-4, 0.003, 0.03)
        yield Case(family, "QuantLib", name, price, reference, params, tolerance, moves, ("spot",))


def _formula():
    for k, market in enumerate(m.markets(6)):
        kind, strike, expiry = ("call", "put")[k % 2], market.level(0.7), market.expiry

        def price(spot, vol, rate, kind=kind, strike=strike, expiry=expiry):
            return pricers.black_scholes(spot, strike, expiry, rate, vol, 0.01, kind)

        def reference(spot, vol, rate, kind=kind, strike=strike, expiry=expiry):
            return _analytic(m.vanilla(kind, strike), expiry)(m.process(spot, vol, rate, 0.01))

        params = {"spot": market.spot, "vol": market.vol, "rate": market.rates[1]}
        moves = market.moves | {"rate": market.moves["rates"]}
        options = {"moves": moves, "gammas": tuple(params), "quick": k < 2}
        yield Case(
            "Black-Scholes formula",
            "QuantLib",
            f"{kind}, {market}",
            price,
            reference,
            params,
            EXACT,
            **options,
        )


def cases():
    for family in _europeans, _digitals, _barriers, _asians, _two_assets, _formula:
        yield from family()
