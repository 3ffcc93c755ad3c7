"""A product names its dates, and a model fills them with prices."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np

from aad.extend import Floats, Numeric, is_constant, peek
from pricers._curves import discount
from pricers._dividends import SAME_DAY, ex_dates
from pricers._interfaces import EVERY_DATE, Model, Product, Scenario, Simulation, dates_of
from pricers._pillars import flat_between, pillars_of

_SAME_TIME = 3e-4  # of a date: a time this near it stays on it when the date is bumped


class AssetPath(NamedTuple):
    """The path that an `AssetModel` makes of its normals, on its own time grid.

    Args:
        prices: The prices [row, asset]. Row 0 is today.
        variances: A function from an asset's number to its variance over each step. Only a barrier
            that is watched all the time reads those.
        logarithmic: Whether they are the variances of the log of the price, and not of the price.
        rows: The row of each time that was asked for.
    """

    prices: Numeric
    variances: Callable[[int], Numeric]
    logarithmic: bool
    rows: Any


@dataclass(frozen=True)
class AssetScenario(Scenario):
    """A path of asset prices, as one product sees it.

    Args:
        prices: The prices [row, asset]. Row 0 is today.
        variances: A function from an asset's number to its variance over each step. Only a barrier
            that is watched all the time reads those.
        logarithmic: Whether they are the variances of the log of the price, and not of the price.
        rows: The row of each of the product's dates.
        times: Those dates, in years.
        rate: The continuous rate, or the `Curve`, that discounts.
    """

    prices: Numeric
    variances: Callable[[int], Numeric]
    logarithmic: bool
    rows: Any
    times: Numeric
    rate: Numeric

    @property
    def states(self) -> Numeric:
        return self.prices[self.rows]

    def discount(self, date: Any = EVERY_DATE) -> Numeric:
        return discount(self.rate, self.times[date])


class AssetModel(Model):
    """A model of asset prices. A subclass has a `rate`, and gives `normals` and `path`.

    Set `exact` if a step of any length has the exact law, whatever the inputs do during it. The
    times then leave out the inputs' pillars, unless a product watches the path between its dates.
    """

    exact: ClassVar[bool] = False
    rate: Numeric

    @property
    def stochastic_vol(self) -> bool:
        """Whether the variance moves apart from the prices. An exercise rule then looks at it."""
        return False

    @abstractmethod
    def normals(self, times: Numeric) -> tuple[int, ...]:
        """The shape of the normals that a path needs, with time first.

        Args:
            times: The increasing times, in years, that the path must go through.
        """

    @abstractmethod
    def path(self, times: Numeric, z: Numeric) -> AssetPath:
        """One path in the risk-neutral measure, as an `AssetPath`.

        Args:
            times: The increasing times, in years, that it must go through. They are the products'
                dates, and the pillars of `inputs()`.
            z: Standard normals, in the shape that `normals` gave.
        """

    def inputs(self) -> Sequence[Numeric]:
        """Those that may be curves or surfaces. The times land on the `pillars` of each."""
        return [self.rate]

    def simulation(self, products: Sequence[Product]) -> Simulation:
        dates = [dates_of(product) for product in products]
        watched = any(product.watches_path for product in products)
        changing = self.inputs() if watched or not self.exact else []
        every_date = np.unique(np.concatenate([peek(own) for own in dates]))
        # A bridge between two prices takes the drift to be constant, so a smooth curve needs steps.
        pillars = flat_between(every_date[-1], *changing) if self.exact else pillars_of(*changing)
        stops = _with_ex_dates(every_date, ex_dates(*self.inputs()))
        grid = _with_pillars(stops, pillars)
        times = _with_moving_pillars(grid, stops, changing)

        def present_values(z: Numeric) -> list[Numeric]:
            shared, values = None, []
            for product, own in zip(products, dates, strict=True):
                where = np.searchsorted(grid, peek(own))
                if is_constant(own):
                    path = shared = shared or self.path(times, z)
                else:  # two trades may share a date, and each needs the Greek to its own
                    path = self.path(_with_dates(times, where, own), z)
                prices, variances, logarithmic, rows = path
                seen = AssetScenario(prices, variances, logarithmic, rows[where], own, self.rate)
                values.append(product.present_value(seen))
            return values

        return Simulation(self.normals(grid), present_values)


def _with_ex_dates(dates: Floats, cash: Floats) -> Floats:
    """Unlike a pillar, an ex-date keeps its own step however near a date it is."""
    if not cash.size:
        return dates
    on_a_date = dates.searchsorted(cash - SAME_DAY) < dates.searchsorted(cash + SAME_DAY)
    return np.union1d(dates, cash[~on_a_date & (cash < dates[-1])])


def _with_pillars(dates: Floats, pillars: Floats) -> Floats:
    """The dates, and the inputs' pillars before the last one.

    A pillar that all but coincides with a date is left out, so that a bump of the date does not add
    a step and hand every later step other normals. That never costs a bucket 1% of its length.
    """
    if not pillars.size:
        return dates
    gaps = np.diff(pillars, prepend=0.0, append=np.inf)
    near = np.minimum(_SAME_TIME * pillars, np.minimum(gaps[:-1], gaps[1:]) / 100)
    on_a_date = dates.searchsorted(pillars - near) < dates.searchsorted(pillars + near, "right")
    return np.union1d(dates, pillars[~on_a_date & (pillars < dates[-1])])


def _with_moving_pillars(grid: Floats, dates: Floats, inputs: Sequence[Numeric]) -> Numeric:
    """A pillar that has a Greek of its own takes its point of the grid along with it."""
    times = grid
    for own in (x.pillars for x in inputs if hasattr(x, "pillars")):
        if own is not None and not is_constant(own):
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
