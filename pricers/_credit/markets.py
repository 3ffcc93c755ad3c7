"""What a netting set is worth at each horizon of one path, on futures or on forward rates."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

import aad
from aad.extend import Floats, Numeric
from pricers._credit.futures import CommoditySwap, FuturesCurve
from pricers._curves import discount
from pricers._rates.market import RatesModel, RatesProduct, RatesScenario, periods_in
from pricers._rates.swap import NetFlows, Swap


class MarketPath(NamedTuple):
    """Each is [horizon]."""

    values: list[Numeric]  # of each netting set, in the money of the horizon
    discounts: Numeric
    #: Standard normals for the steps up to the horizons: the market's, and then any spare ones.
    normals: Callable[[], list[Numeric]]


#: The shape of one path's normals, and what follows from them.
Market = tuple[tuple[int, ...], Callable[[Numeric], MarketPath]]


def on_futures(
    curve: FuturesCurve,
    rate: Numeric,
    sets: Sequence[Sequence[CommoditySwap]],
    horizons: Floats,
    spare: int,
) -> Market:
    """The value at a horizon is that of the payments due then or later."""
    expiries, discounts = curve.expiries, discount(rate, horizons)

    def values(swaps: Sequence[CommoditySwap], curves: list[Numeric]) -> Numeric:
        notionals = [swap._notionals(expiries) * discount(rate, expiries) for swap in swaps]
        weights: Numeric = sum(notionals)
        fixed: Numeric = sum(x * swap.strike for x, swap in zip(notionals, swaps, strict=True))
        starts = (len(expiries) - len(prices) for prices in curves)
        today = [p @ weights[k:] - fixed[k:].sum() for p, k in zip(curves, starts, strict=True)]
        return aad.array(today) / discounts

    def path(z: Numeric) -> MarketPath:
        curves = curve._evolved(horizons, z[:, 0])
        return MarketPath([values(swaps, curves) for swaps in sets], discounts, lambda: list(z.T))

    return (len(horizons), 1 + spare), path


@dataclass(frozen=True, eq=False)
class _Curves(RatesProduct):
    """Asks a model for its curves on some dates, and hands them back as they are."""

    on: list[int]
    end: int

    def schedule(self, tenor: float) -> tuple[list[int], int]:
        return self.on, self.end

    def present_value(self, curves: RatesScenario) -> RatesScenario:
        return curves


def on_rates(
    model: RatesModel, sets: Sequence[Sequence[Swap]], horizons: Floats, spare: int
) -> Market:
    """The value at a horizon is that of the payments after it.

    Each set is netted first, so that a path costs the same for one swap as for a thousand.
    """
    flows = [NetFlows.of(swaps, model.tenor) for swaps in sets]
    end = max(net.end for net in flows)
    dates = [periods_in("horizons", horizon, model.tenor) for horizon in horizons]
    live = [date for date in dates if date < end]
    ended = np.zeros(len(dates) - len(live))  # nothing is owed then, so nothing is simulated
    (rows, *others), simulate = model.simulation([_Curves(live or [0], end)])
    factors = math.prod(others)

    def step_normals(z: Numeric) -> list[Numeric]:
        """The model's own steps are shorter, so their normals are summed and scaled."""
        if not live:
            return [ended] * (1 + spare)
        by_period = z.reshape(live[-1], -1, factors + spare).sum(axis=1)
        levels = np.stack([model.level(period) for period in range(live[-1])])
        market = np.sum(by_period[:, :factors] * levels, axis=1)
        columns = np.column_stack([market, by_period[:, factors:]])
        sums = np.stack([part.sum(axis=0) for part in np.split(columns, live[:-1])])
        counts = np.diff(live, prepend=0) * rows / live[-1]
        return [np.append(column / np.sqrt(counts), ended) for column in sums.T]

    def path(z: Numeric) -> MarketPath:
        (curves,) = simulate(z[:, :factors].reshape(rows, *others))
        values = [aad.array([net.value(curves, date) for date in dates]) for net in flows]
        discounts = np.append(curves.discount()[: len(live)], ended)
        return MarketPath(values, discounts, lambda: step_normals(z))

    return (rows, factors + spare), path
