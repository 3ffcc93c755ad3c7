"""Implied volatility: which quotes have one, and its derivatives."""

from typing import Any

import numpy as np

from aad._internal import subscript
from aad.extend import Elementwise, Floats, Numeric, checks, peek, warn_at_caller
from pricers._implied_vol.american import american_bounds, american_vols
from pricers._implied_vol.european import (
    european_bounds,
    european_gradient,
    european_hessian,
    european_vols,
)
from pricers._interfaces import checked_calls
from pricers._trees import crr
from pricers._trees.binomial import LARGEST_GROWTH, checked_trees, flat_rates

#: The tree's inputs, with the price in the place of the vol.
_NAMES = "spot", "strike", "expiry", "rate", "price", "dividend"
_POSITIVE = "spot", "strike", "expiry"
_FLOORS = np.array([[0 if name in _POSITIVE else -np.inf] for name in _NAMES])
_SHOWN = 5


class ImpliedVolWarning(UserWarning):
    """Some quotes of a batch have no implied vol. `.reasons` maps each one's index to why not."""

    def __init__(self, message: str, reasons: dict[tuple[int, ...], str] | None = None) -> None:
        super().__init__(message)
        self.reasons = reasons or {}


def _malformed(x: Floats) -> dict[int, str]:
    reasons: dict[int, str] = {}
    with np.errstate(all="ignore"):
        growth = np.abs(x[crr.RATE :: 2] * x[crr.EXPIRY])  # of the rate and of the dividend
    good = (x > _FLOORS) & (x < np.inf)
    if good.all() and (growth <= LARGEST_GROWTH).all():
        return reasons
    for row, k in np.argwhere(~good).tolist():
        what = "above 0" if np.isfinite(x[row, k]) else "finite"
        reasons.setdefault(k, f"{_NAMES[row]} must be {what}, not {x[row, k]}")
    for second, k in np.argwhere(growth > LARGEST_GROWTH).tolist():
        row, what = crr.DIVIDEND if second else crr.RATE, f"{LARGEST_GROWTH:g} / expiry of zero"
        reasons.setdefault(k, f"{_NAMES[row]} must be within {what}, not {x[row, k]}")
    return reasons


def _out_of_bounds(price: float, lower: float, upper: float, slack: float, now: float) -> str:
    """`now` is the gain from exercising today, if that is allowed."""
    if price >= upper:
        return f"price {price} is at or above the no-arbitrage upper bound, {upper:.10g}"
    exercise = lower > 0 and lower <= now + slack
    bound = "the value of immediate exercise" if exercise else "the value at zero vol"
    if price < lower - slack:
        return f"price {price} is below the no-arbitrage lower bound, {lower:.10g} ({bound})"
    return f"price {price} does not identify a vol: it is {bound}, and any low enough vol gives it"


def solve_quotes(
    x: Floats, calls: Numeric, american: bool = False, steps: int = 500, threads: int | None = 1
) -> tuple[Floats, dict[int, str]]:
    """The vols of x[input, quote], and for each that is NaN, why. The inputs are the spot, strike,
    expiry, rate, price and dividend."""
    return _vols(x, calls, checked_trees(american, steps, threads))


def _vols(x: Floats, calls: Numeric, trees: crr.PutTrees) -> tuple[Floats, dict[int, str]]:
    vols, reasons = np.full(x.shape[1], np.nan), _malformed(x)
    which, puts = np.arange(len(vols)), crr.as_puts(x, calls)
    if reasons:
        which = np.delete(which, list(reasons))
        puts = puts[:, which]
    prices, steps = puts[crr.VOL], trees.steps if trees.american else 0
    lower, upper = american_bounds(puts, steps) if steps else european_bounds(puts)
    # A time value no larger than the rounding error of the price says nothing about the vol.
    slack = np.where(lower > 0, (2 + steps) * np.finfo(float).eps * upper, 0.0)
    inside = (prices > lower + slack) & (prices < upper)
    for k in np.flatnonzero(~inside):
        now = puts[crr.STRIKE, k] - puts[crr.SPOT, k] if steps else -np.inf
        reasons[int(which[k])] = _out_of_bounds(prices[k], lower[k], upper[k], slack[k], now)
    if not inside.all():
        which, prices, puts = which[inside], prices[inside], puts[:, inside]
    if steps:
        vols[which] = american_vols(prices, puts, trees)[0]
    else:
        vols[which] = european_vols(prices, puts, trees.threads)
    for k in which[np.isnan(vols[which])]:
        why = f"a tree of {steps} steps gives; raise steps" if steps else "can be solved for"
        reasons[int(k)] = f"price {x[crr.VOL, k]} is beyond any that {why}"
    return vols, dict(sorted(reasons.items()))


class _ImpliedVols(Elementwise):
    """Its derivatives are those of the root of value(vol, inputs) - price."""

    name = "implied_vol"

    def __init__(self, shape: tuple[int, ...], calls: Numeric, trees: crr.PutTrees) -> None:
        self._shape, self._calls, self._trees = shape, np.broadcast_to(calls, shape).ravel(), trees

    def forward(self, *x: Floats) -> Floats:
        vols, reasons = _vols(np.array(x), self._calls, self._trees)
        if reasons and not self._shape:
            raise ValueError(reasons[0])
        if reasons:
            indices = np.transpose(np.unravel_index(list(reasons), self._shape)).tolist()
            _warn(dict(zip(map(tuple, indices), reasons.values(), strict=True)), len(vols))
        return vols

    def _solved(self, x: Floats, y: Floats) -> tuple[Numeric, Floats, Floats, Floats]:
        """Which quotes have a vol; for those, the puts, their vegas and the vols' slopes."""
        solved = ~np.isnan(y)
        puts = crr.as_puts(x, self._calls)[:, solved]
        puts[crr.VOL] = y[solved]
        slopes = -(self._trees.gradient if self._trees.american else european_gradient)(puts)
        vega = -slopes[crr.VOL]
        vega[vega < np.finfo(float).tiny] = np.nan  # the Greeks have underflowed
        slopes[crr.VOL] = 1
        with np.errstate(all="ignore"):
            return solved, puts, vega, slopes / vega

    def slopes(self, x: Floats, y: Floats) -> Floats:
        solved, _, _, known = self._solved(x, y)
        slopes = np.full(x.shape, np.nan)
        slopes[:, solved] = known
        return crr.as_puts(slopes, self._calls)

    def curvature(self, x: Floats, y: Floats) -> Floats:
        solved, puts, vega, slopes = self._solved(x, y)
        hessian = (self._trees.hessian if self._trees.american else european_hessian)(puts)
        moves = np.repeat(np.eye(6)[..., None], len(vega), axis=-1)  # of the pricer's inputs
        moves[crr.VOL] = slopes
        curvature = np.full((6, *x.shape), np.nan)
        curvature[..., solved] = -np.einsum("aiq,abq,bjq->ijq", moves, hessian, moves) / vega
        return crr.hessian_as_puts(curvature, self._calls)


def _warn(reasons: dict[tuple[int, ...], str], quotes: int) -> None:
    lines = [f"no implied vol for {len(reasons):,} of {quotes:,} quotes, which get NaN:"]
    lines += [f"quote{subscript(at)}: {why}" for at, why in list(reasons.items())[:_SHOWN]]
    if len(reasons) > _SHOWN:
        lines.append(f"and {len(reasons) - _SHOWN:,} more, in this warning's .reasons")
    warn_at_caller(ImpliedVolWarning("\n  ".join(lines), reasons))


def implied_vol(
    price: Numeric,
    spot: Numeric,
    strike: Numeric,
    expiry: Numeric,
    rate: Numeric,
    dividend: Numeric = 0.0,
    kind: Any = "call",
    american: bool = False,
    steps: int = 500,
    *,
    threads: int | None = None,
) -> Numeric:
    """The vol at which `pricers.black_scholes`, or if `american` `pricers.binomial`, gives `price`.

    Arrays broadcast, `kind` too. A single quote with no vol raises a ValueError that says why. In
    an array it gets NaN, and one `ImpliedVolWarning` gives the reasons. In the money, only the
    digits of the price that are time value can count. The derivatives are NaN where vega
    underflows.

    Args:
        price: The option's price, in the currency of the spot.
        spot: Today's price of the asset.
        strike: The strike, as a price.
        expiry: The time to expiry, in years.
        rate: The continuous interest rate, as a decimal a year. A European option also takes a
            `pricers.Curve`.
        dividend: The continuous dividend yield, likewise.
        kind: "call" or "put".
        american: Whether it may be exercised at any time.
        steps: The number of steps in an American option's tree.
        threads: The number of threads that share a batch. None uses every core.
    """
    trees, calls = checked_trees(american, steps, threads), checked_calls(kind)
    rate, dividend = flat_rates(expiry, american, rate, dividend)
    given = zip(_NAMES, (spot, strike, expiry, rate, price, dividend), strict=True)
    named = {name: checks.lifted(name, x) for name, x in given}
    for name, x in named.items():
        floor = 0 if name in _POSITIVE else -np.inf
        if not x.ndim and not floor < float(peek(x)) < np.inf:  # it would spoil every quote
            checks.numeric(name, x, above=floor)
    shape = checks.broadcast(**named, kind=calls)
    return _ImpliedVols(shape, calls, trees).broadcast_over(shape, *named.values())
