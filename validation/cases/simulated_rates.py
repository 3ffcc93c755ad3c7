"""The LIBOR market model."""

import numpy as np
import QuantLib as ql

import pricers
from validation import market as m
from validation.case import Case, Tolerance

PATHS, TENOR = 30_000, 0.5
FAMILY = "Monte Carlo: LIBOR market model"


def forwards_of(level, slope, years):
    return level + slope * -np.expm1(-np.arange(round(years / TENOR)) * TENOR / 3)


def _strips():
    """Each caplet is Black's, on the variance that its forward gathers before it fixes."""
    for years, level, slope, vol, shift, kind in [
        (2, 0.05, -0.02, 1.0, 0.0, "call"),
        (5, -0.006, 0.012, 0.25, 0.02, "put"),
        (10, 0.01, 0.035, 0.005, 0.0, "call"),
        (10, 0.03, 0.01, 0.5, 0.0, "put"),
        (30, 0.02, 0.02, 0.18, 0.01, "call"),
    ]:
        count, strike = round(years / TENOR), level + 0.7 * slope
        hump = 0.8 + 0.6 * np.exp(-((np.arange(count) * TENOR - 1.5) ** 2))
        angles = np.linspace(0, 1.2, count)
        loadings = np.stack([np.cos(angles), np.sin(angles)], axis=1)

        def model(level, slope, vol, years=years, hump=hump, shift=shift, loadings=loadings):
            forwards = forwards_of(level, slope, years)
            return pricers.LiborMarketModel(forwards, vol * hump, TENOR, loadings, shift)

        def black(level, slope, vol, years=years, hump=hump, shift=shift, kind=kind, strike=strike):
            forwards = forwards_of(level, slope, years)
            bonds = np.cumprod(1 / (1 + TENOR * forwards))
            spreads = vol * np.sqrt(TENOR * np.cumsum(hump**2))
            each = zip(forwards[1:], spreads, TENOR * bonds[1:], strict=False)
            return sum(ql.blackFormula(m.side(kind), strike, *row, shift) for row in each)

        def bond(level, slope, vol, years=years):
            return np.prod(1 / (1 + TENOR * forwards_of(level, slope, years)))

        strip = (pricers.Cap if kind == "call" else pricers.Floor)(years, strike)
        params, moves = {"level": level, "slope": slope, "vol": vol}, {"vol": vol / 2}
        moves |= dict.fromkeys(("level", "slope"), (level + shift) * min(vol, 0.3))
        for product, reference in (strip, black), (pricers.ZeroBond(years), bond):

            def price(model=model, product=product, **params):
                return pricers.monte_carlo(model(**params), product, PATHS)

            name = f"{type(product).__name__}, {years} years, vol {vol:.1%}"
            options = {"gammas": ("level",) * (years < 10), "quick": years == 5}
            yield Case(
                FAMILY,
                "Closed form",
                name,
                price,
                reference,
                params,
                Tolerance(0.003, 0.02),
                moves,
                **options,
            )


def ho_lee(expiry, length, strike, kind, bermudan):
    """With a shift of 1 / tenor, one factor and a flat vol, the model is Ho and Lee's."""
    dates = [m.date(expiry + k * TENOR) for k in range(round(length / TENOR) + 1)]
    schedule, years = ql.Schedule(dates, ql.NullCalendar(), ql.Unadjusted), expiry + length
    product = (pricers.BermudanSwaption if bermudan else pricers.Swaption)(
        expiry, length, strike, kind
    )

    def price(level, slope, vol, seed=1, paths=PATHS):
        model = pricers.LiborMarketModel(
            forwards_of(level, slope, years), vol, TENOR, shift=2 - 1e-9
        )
        return pricers.monte_carlo(model, product, paths, seed)

    def reference(level, slope, vol):
        growth = np.log1p(TENOR * forwards_of(level, slope, years)).cumsum()
        times = TENOR * np.arange(1, len(growth) + 1)
        curve = m.curve(growth / times, times)
        index = ql.IborIndex(
            "x",
            ql.Period(180, ql.Days),
            0,
            ql.EURCurrency(),
            ql.NullCalendar(),
            ql.Unadjusted,
            False,
            m.DAYS,
            curve,
        )
        side = ql.Swap.Payer if kind == "payer" else ql.Swap.Receiver
        swap = ql.VanillaSwap(side, 1.0, schedule, strike, m.DAYS, schedule, index, 0.0, m.DAYS)
        model = ql.HullWhite(curve, 1e-5, vol / TENOR)
        if not bermudan:
            return m.value(
                ql.Swaption(swap, m.european(expiry)), ql.JamshidianSwaptionEngine(model)
            )
        option = ql.Swaption(swap, ql.BermudanExercise(dates[:-1]))
        return m.value(option, ql.FdHullWhiteSwaptionEngine(model, 200, 400))

    return price, reference


def _swaptions():
    for expiry, length, strike, kind, level, slope in [
        (0.5, 2, 0.001, "receiver", -0.005, 0.01),
        (1, 9, 0.055, "payer", 0.03, 0.015),
        (5, 10, 0.03, "receiver", 0.06, -0.025),
    ]:
        params = {"level": level, "slope": slope, "vol": 0.004}
        moves = {"level": 0.01, "slope": 0.01, "vol": 0.002}
        for bermudan in False, True:
            name = f"{'Bermudan' if bermudan else 'European'} {kind}, {expiry} into {length}"
            pair = ho_lee(expiry, length, strike, kind, bermudan)
            tolerance = Tolerance(0.003, 0.01) if bermudan else Tolerance(1e-3, 1e-3, 0.02)
            yield Case(FAMILY, "QuantLib", name, *pair, params, tolerance, moves, ("level",))


def cases():
    yield from _strips()
    yield from _swaptions()
