"""A product names its dates, and a model fills them with prices."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from aad._types import Floats, Numeric
from aad._values.engine import is_constant, peek
from pricers._curves import discount
from pricers._interfaces import Model, Product, Simulation
from pricers._pillars import pillars_of

_SAME_TIME = 3e-4  # of a date: a time this near it stays on it when the date is bumped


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

    @property
    def _watches_path(self) -> bool:
        """Whether it depends on the prices between its dates."""
        return False

    @abstractmethod
    def _dates(self) -> Numeric:
        """The increasing times at which it observes prices. It pays at the last."""

    @abstractmethod
    def _payoff(self, scenario: Scenario) -> Numeric: ...


class EquityModel(Model):
    _market = EquityProduct._market
    #: Whether a step has the exact law, whatever the inputs do during it.
    _exact: ClassVar[bool] = False
    rate: Numeric

    @abstractmethod
    def _normals(self, times: Numeric) -> tuple[int, ...]: ...

    @abstractmethod
    def _scenario(self, times: Numeric, z: Numeric) -> Scenario: ...

    def _changing(self) -> Sequence[Numeric]:
        """The inputs that may be curves or surfaces."""
        return [self.rate]

    def _simulation(self, trades: Sequence[EquityProduct], seed: int) -> Simulation:
        dates = [trade._dates() for trade in trades]
        between_dates = not self._exact or any(trade._watches_path for trade in trades)
        changing = self._changing() if between_dates else []
        every_date = np.unique(np.concatenate([peek(own) for own in dates]))
        grid = _with_pillars(every_date, changing)
        times = _with_moving_pillars(grid, every_date, changing)

        def present_values(z: Numeric) -> list[Numeric]:
            shared, values = None, []
            for trade, own in zip(trades, dates, strict=True):
                where = np.searchsorted(grid, peek(own))
                if is_constant(own):
                    scenario = shared = shared or self._scenario(times, z)
                else:  # two trades may share a date, and each needs the Greek to its own
                    scenario = self._scenario(_with_dates(times, where, own), z)
                payoff = trade._payoff(replace(scenario, rows=scenario.rows[where]))
                values.append(payoff * discount(self.rate, own[-1]))
            return values

        return Simulation(self._normals(grid), present_values)


def _with_pillars(dates: Floats, inputs: Sequence[Numeric]) -> Floats:
    """The dates, and the inputs' pillars before the last one.

    A pillar that all but coincides with a date is left out, so that a bump of the date does not add
    a step and hand every later step other normals. That never costs a bucket 1% of its length.
    """
    pillars = pillars_of(*inputs)
    if not pillars.size:
        return dates
    gaps = np.diff(pillars, prepend=0.0, append=np.inf)
    near = np.minimum(_SAME_TIME * pillars, np.minimum(gaps[:-1], gaps[1:]) / 100)
    on_a_date = dates.searchsorted(pillars - near) < dates.searchsorted(pillars + near, "right")
    return np.union1d(dates, pillars[~on_a_date & (pillars < dates[-1])])


def _with_moving_pillars(grid: Floats, dates: Floats, inputs: Sequence[Numeric]) -> Numeric:
    """A pillar that has a Greek of its own takes its point of the grid along with it."""
    times = grid
    for own in (x._pillars for x in inputs if hasattr(x, "_pillars")):
        if not is_constant(own):
            pillars = peek(own)
            inside = np.isin(pillars, grid) & ~np.isin(pillars, dates)
            times = _with_dates(times, grid.searchsorted(pillars[inside]), own[inside])
    return times


def _with_dates(grid: Numeric, where: Any, dates: Numeric) -> Numeric:
    times = np.zeros_like(dates, shape=len(grid)) + grid
    times[where] = dates
    if not np.all(times[1:] > times[:-1]):  # always so here; a rerun with other dates checks it
        raise ValueError("the dates are out of order")
    return times
