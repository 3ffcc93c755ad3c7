"""A product names its dates, and a model fills them with prices."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aad._types import Numeric
from aad._values.engine import is_constant, peek
from pricers._curves import discount
from pricers._interfaces import Model, Product, Simulation


@dataclass(frozen=True)
class Scenario:
    """One path on the model's own time grid. Row 0 of `prices` is today."""

    prices: Numeric  # [row, asset]
    #: For one asset, the variance over each step: of its log if `logarithmic`, else of its price.
    variances: Callable[[int], Numeric]
    logarithmic: bool
    rows: Any  # the row of each date that was asked for


class EquityProduct(Product):
    _market = "asset prices"

    @abstractmethod
    def _dates(self) -> Numeric:
        """The increasing times at which it observes prices. It pays at the last."""

    @abstractmethod
    def _payoff(self, scenario: Scenario) -> Numeric: ...


class EquityModel(Model):
    _market = EquityProduct._market
    rate: Numeric

    @abstractmethod
    def _normals(self, times: Numeric) -> tuple[int, ...]: ...

    @abstractmethod
    def _scenario(self, times: Numeric, z: Numeric) -> Scenario: ...

    def _simulation(self, trades: Sequence[EquityProduct], seed: int) -> Simulation:
        dates = [trade._dates() for trade in trades]
        grid = np.unique(np.concatenate([peek(own) for own in dates]))

        def present_values(z: Numeric) -> list[Numeric]:
            shared, values = None, []
            for trade, own in zip(trades, dates, strict=True):
                where = np.searchsorted(grid, peek(own))
                if is_constant(own):
                    scenario = shared = shared or self._scenario(grid, z)
                else:  # two trades may share a date, and each needs the Greek to its own
                    scenario = self._scenario(_with_dates(grid, where, own), z)
                payoff = trade._payoff(replace(scenario, rows=scenario.rows[where]))
                values.append(payoff * discount(self.rate, own[-1]))
            return values

        return Simulation(self._normals(grid), present_values)


def _with_dates(grid: Numeric, where: Any, dates: Numeric) -> Numeric:
    times = np.zeros_like(dates, shape=len(grid)) + grid
    times[where] = dates
    if not np.all(times[1:] > times[:-1]):  # always so here; a rerun with other dates checks it
        raise ValueError("the dates are out of order")
    return times
