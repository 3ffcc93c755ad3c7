"""`pricers.closed_form` and `pricers.pde`, on the products that `monte_carlo` takes."""

from functools import partial

import numpy as np
import QuantLib as ql

import pricers
from validation import market as m
from validation.case import Case, Tolerance
from validation.cases import simulated_smiles as smiles
from validation.lognormal import by_quadrature, integrals, knock_out

_EXACT, _GRID = Tolerance(1e-6, 1e-3, 0.02), Tolerance(5e-3, 0.02, 0.1)
_FORMULAS, _PDE = "Closed forms", "PDE: the simulation's products"
_ENGINES = (_FORMULAS, pricers.closed_form, _EXACT), (_PDE, pricers.pde, _GRID)


def _ours(engine, market, product, spot, vol, rates):
    rate = pricers.DiscountCurve(market.times, rates) if np.ndim(rates) else rates
    return engine(pricers.Lognormal(spot, vol, rate, market.dividend), product)


def _case(engine, source, name, market, product, reference, rates=None, **options):
    family, price, tolerance = engine
    rates = market.rates if rates is None else rates
    params = {"spot": market.spot, "vol": market.vol, "rates": rates}
    prices = partial(_ours, price, market, product), partial(reference, market, product)
    options = {"moves": market.moves} | options
    return Case(family, source, f"{name}, {market}", *prices, params, tolerance, **options)


def _quantlib(market, instrument, engine, spot, vol, rates):
    return m.value(instrument, engine(m.process(spot, vol, rates, market.dividend, market.times)))


def _digital(market, option, **params):
    payoff = ql.CashOrNothingPayoff(m.side(option.kind), float(option.strike), float(option.cash))
    instrument = ql.VanillaOption(payoff, m.european(market.expiry))
    return _quantlib(market, instrument, ql.AnalyticEuropeanEngine, **params)


def _barrier(market, option, spot, vol, rates):
    terms = spot, option.strike, market.expiry, rates, vol, market.dividend, option.kind
    out = knock_out(*terms, **{"upper" if "up" in option.style else "lower": option.barrier})
    return out if option.style.endswith("out") else pricers.black_scholes(*terms) - out


def _geometric(market, option, spot, vol, rates):
    dates = [m.date(t) for t in option.times]
    terms = m.vanilla(option.kind, option.strike), m.european(market.expiry)
    instrument = ql.DiscreteAveragingAsianOption(ql.Average.Geometric, 1.0, 0, dates, *terms)
    engine = ql.AnalyticDiscreteGeometricAveragePriceAsianEngine
    return m.value(instrument, engine(m.process(spot, vol, rates, market.dividend)))


def _bermudan(market, option, spot, vol, rates):
    terms = spot, option.strike, market.expiry, integrals(market, vol, rates), option.kind
    return by_quadrature(*terms, option.times, exercise=True, cell=market.spread / 300).value


def _lognormal():
    for k, market in enumerate(m.markets(71)):
        kind, expiry = ("call", "put")[k % 2], market.expiry
        digital = pricers.DigitalOption(market.level(0.4), expiry, kind, cash=7.0)
        style = ("up-and-out", "down-and-in", "down-and-out", "up-and-in", "up-and-out")[k % 5]
        level = market.spot * np.exp((1.2 if "up" in style else -0.7) * min(market.spread, 1))
        barrier = pricers.BarrierOption(market.spot * 0.999, expiry, level, style, kind)
        for engine in _ENGINES:
            name, more = f"digital {kind}", {"quick": k == 5, "gammas": ["spot"]}
            yield _case(engine, "QuantLib", name, market, digital, _digital, **more)
            name = f"{style} {kind} at a rate of 2%"
            more = {"quick": k == 6, "moves": market.moves | {"vol": market.vol / 5}}
            yield _case(engine, "closed form", name, market, barrier, _barrier, 0.02, **more)
        if expiry > 0.1:
            times = np.round(360 * expiry * np.array([0.13, 0.4, 0.55, 1])) / 360
            asian = pricers.AsianOption(market.spot, times, kind, "geometric")
            name = f"geometric Asian {kind} at a rate of 2%"
            yield _case(
                _ENGINES[0], "QuantLib", name, market, asian, _geometric, 0.02, quick=k == 7
            )
            put = pricers.AmericanOption(market.level(0.2), expiry, "put", times)
            name = "Bermudan put"
            yield _case(_ENGINES[1], "quadrature", name, market, put, _bermudan, quick=k == 6)


def _heston():
    def ours(option, **params):
        rate = pricers.DiscountCurve(smiles.TIMES, smiles.RATES)
        return pricers.closed_form(pricers.Heston(rate=rate, dividend=0.01, **params), option)

    for k, (days, strike, values) in enumerate(smiles.HESTON):
        params = {"spot": 100.0} | dict(zip(smiles.NAMES, values, strict=True))
        kind, expiry = "put" if strike <= 100 else "call", days / 360
        yield Case(
            _FORMULAS,
            "QuantLib",
            f"Heston {kind}, {days} days, {values}",
            partial(ours, pricers.EuropeanOption(strike, expiry, kind)),
            smiles.heston_formula(kind, strike, expiry),
            params,
            _EXACT,
            {"spot": min(100 * np.sqrt(values[0] * expiry), 30), "rho": 0.01},
            gammas=["spot"],
            quick=k == 5,
        )


def cases():
    yield from _lognormal()
    yield from _heston()
