"""European and American options on a binomial tree."""

import math
from typing import Any

import numpy as np

import aad
from aad._internal import Workers, noted
from aad.extend import STEP, Elementwise, Floats, Numeric, checks, finer, peek, warn_at_caller
from pricers._curves import Curve, zero_rate
from pricers._dividends import refuse_cash
from pricers._interfaces import checked_calls
from pricers._trees import crr
from pricers._units import warn_of_market

_STEPS = 500
_MOST_VARIANCE_LOST = 0.02  # with no warning, by a tree of the default size or larger
_SMALLEST_JUMP = 1e-10  # below this, neighbouring nodes differ by little more than rounding
LARGEST_GROWTH = 200.0  # of a rate or a dividend over the option's life, in logs


def flat_rates(expiry: Numeric, american: bool, *rates: Numeric) -> list[Numeric]:
    """A European option sees only a Curve's zero rate to its expiry. An American one sees more."""
    refuse_cash(rates[-1])
    if not any(isinstance(rate, Curve) for rate in rates):
        return list(rates)
    if american:
        raise TypeError(
            "a binomial tree has one rate and one dividend yield. For early exercise on a Curve, "
            "use pricers.pde with an AmericanOption"
        )
    return [zero_rate(rate, checks.numeric("expiry", expiry, at_least=0)) for rate in rates]


def checked_trees(american: Any, steps: Any, threads: Any) -> crr.PutTrees:
    return crr.PutTrees(
        checks.integer("steps", steps, 1, crr.MOST_STEPS),
        checks.flag("american", american),
        Workers.checked(threads).threads,
    )


class _Puts(Elementwise):
    name = "a binomial tree"
    grid_is = "sawing"  # for `gammas`: its Greeks are smoother than its price

    def __init__(self, trees: crr.PutTrees) -> None:
        self._trees = trees

    def forward(self, *x: Floats) -> Floats:
        return self._trees.values(np.array(x))

    def slopes(self, x: Floats, y: Floats) -> Floats:
        return self._trees.gradient(x)

    def curvature(self, x: Floats, y: Floats) -> Floats:
        return self._trees.hessian(x)


def _warn_of_strong_drift(puts: Floats, trees: crr.PutTrees) -> None:
    """The tree's variance is short by travel**2 / steps of itself, where the travel is the drift
    in deviations. That only matters if the paths come near the strike."""
    spot, strike, expiry, rate, vol, dividend = puts
    travel = (rate - dividend) * np.sqrt(expiry) / vol
    strong = travel**2 > _MOST_VARIANCE_LOST * max(trees.steps, _STEPS)
    if trees.steps < crr.TEXTBOOK_STEPS or not strong.any():
        return
    today = (np.log(spot) - np.log(strike)) / (vol * np.sqrt(expiry))
    last = today + travel
    first = today if trees.american else last  # early exercise brings in the whole way there
    near = strong & (np.minimum(first, last) < 4) & (np.maximum(first, last) > -4)
    if near.any():
        k = np.argmax(np.abs(travel) * near)
        needed = math.ceil(travel[k] ** 2 / _MOST_VARIANCE_LOST)
        more = f", or take {needed:,} steps or more" if needed <= crr.MOST_STEPS else ""
        warn_at_caller(
            f"a vol of {vol[k]:.3g} is so low beside rate - dividend that the tree loses "
            f"{travel[k] ** 2 / trees.steps:.0%} of the variance. Use finite_difference{more}",
            aad.AccuracyWarning,
        )


@noted
def binomial(
    spot: Numeric,
    strike: Numeric,
    expiry: Numeric,
    rate: Numeric,
    vol: Numeric,
    dividend: Numeric = 0.0,
    kind: Any = "call",
    american: bool = False,
    steps: int = _STEPS,
    *,
    threads: int | None = None,
) -> Numeric:
    """The price of a call or a put on a Cox-Ross-Rubinstein tree. Arrays broadcast, `kind` too.

    The tree's price is piecewise linear in spot and strike, so the Greeks to those two are read
    from neighbouring nodes. They converge as the price does, which a small bump's do not. From 100
    steps, so do those to vol and expiry. The rest are exactly those of the tree's price.

    Near the exercise boundary, American second derivatives are averages across it. A vol above zero
    but below |rate - dividend| √(expiry / steps) would give a negative probability, and is an
    error. A little above that, the drift costs the tree part of its variance, and there is a
    warning.

    Args:
        spot: Today's price of the asset.
        strike: The strike, as a price.
        expiry: The time to expiry, in years.
        rate: The continuous interest rate, as a decimal a year. A European option also takes a
            `Curve`.
        vol: The volatility, as a decimal: 0.2 is 20% a year.
        dividend: The continuous dividend yield, likewise.
        kind: "call" or "put".
        american: Whether it may be exercised at any time.
        steps: The number of time steps, up to 20,000.
        threads: The number of threads that share a batch. None uses every core.
    """
    steps = checks.integer("steps", steps, 1, crr.MOST_STEPS) * finer(STEP)
    trees, calls = checked_trees(american, steps, threads), checked_calls(kind)
    rate, dividend = flat_rates(expiry, american, rate, dividend)
    given = [spot, strike, expiry, rate, vol, dividend]
    floors = {"spot": 0, "strike": 0, "expiry": 0, "rate": None, "vol": 0, "dividend": None}
    named = {
        name: checks.numeric(name, x, at_least=floor)
        for (name, floor), x in zip(floors.items(), given, strict=True)
    }
    shape = checks.broadcast(**named, kind=calls)
    spot, strike, expiry, rate, vol, dividend = named.values()
    for name in "rate", "dividend":
        in_range = np.abs(named[name] * expiry) <= LARGEST_GROWTH
        checks.require(name, named[name], in_range, f"within {LARGEST_GROWTH:g} / expiry of zero")

    jump = vol * np.sqrt(expiry / trees.steps)
    certain = np.asarray((jump < _SMALLEST_JUMP) | (spot == 0) | (strike == 0))
    checks.require(
        "vol",
        vol,
        certain | (vol >= crr.lowest_vol(list(named.values()), trees.steps)),
        "at least |rate - dividend| * sqrt(expiry / steps), or the tree has a negative "
        "probability (more steps lower that bound)",
    )
    what = f"at most {crr.LARGEST_JUMP:g} / sqrt(expiry / steps)"
    checks.require("vol", vol, jump <= crr.LARGEST_JUMP, what)

    warn_of_market(named["vol"], rate, dividend)
    puts = crr.as_puts(np.stack([np.broadcast_to(x, shape) for x in named.values()]), calls)
    puts, certain = puts.reshape(6, -1), np.broadcast_to(certain, shape).ravel()
    _warn_of_strong_drift(peek(puts)[:, ~certain], trees)
    prices = np.zeros_like(puts[0])
    prices[~certain] = _Puts(trees)(*puts[:, ~certain])
    if certain.any():
        date = crr.best_date(puts[:, certain], trees.steps) if trees.american else 1.0
        prices[certain] = aad.maximum(crr.certain_gain(puts[:, certain], date), 0.0)
    return prices.reshape(shape) if shape else prices[0]
