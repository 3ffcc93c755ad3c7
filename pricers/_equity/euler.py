"""Models that take Euler steps between a product's dates."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from aad.extend import STEP, Numeric, checks, finer, paired, set_checked
from pricers._curves import checked_rate, rate_integral
from pricers._dividends import checked_dividend, paid_continuously
from pricers._equity.drops import Drops
from pricers._equity.market import AssetModel, AssetPath
from pricers._interfaces import Simulation

_MOST_STEPS = 1_000_000
_ROUND_UP_FROM = 0.49  # not a half, on which round dates would sit, for a bump to tip them over


class SteppedModel(AssetModel):
    """An `AssetModel` that takes `steps_per_year` steps, which land on the products' dates.

    A subclass gives `path`, on the `grid` of the times. `aad.compare` can then halve its steps.
    """

    LEAST_STEPS: ClassVar[int] = 32  # that a smile needs to build up, however short the path
    steps_per_year: Any

    def __post_init__(self) -> None:
        checks.Fields(self).integer("steps_per_year", 1, _MOST_STEPS)
        set_checked(self, rate=checked_rate(self.rate))

    def density(self, horizon: Numeric) -> Numeric:
        """The number of steps in a year.

        Args:
            horizon: The length of the path, in years.
        """
        return self.steps_per_year

    def step_normals(self) -> tuple[int, ...]:
        """The shape of one step's normals. By default it is one number."""
        return ()

    def _counts(self, times: Numeric) -> Any:
        """The steps up to each date. Rounding keeps them the same when a date is bumped."""
        dt, density = np.diff(times, prepend=0.0), self.density(np.maximum(times[-1], 1e-9))
        if times[-1] * density > _MOST_STEPS:
            raise ValueError(f"a path may have at most {_MOST_STEPS:,} steps")
        return np.maximum((dt * density + (1 - _ROUND_UP_FROM)).astype(int), 1)

    def normals(self, times: Numeric) -> tuple[int, ...]:
        return int(self._counts(times).sum()) * finer(STEP), *self.step_normals()

    def simulation(self, products: Sequence[Any]) -> Simulation:
        return Simulation(*paired(*super().simulation(products)))

    def grid(self, times: Numeric) -> tuple[Numeric, Any]:
        """Every step's end, after a first 0, and the row of each time that was asked for.

        Args:
            times: The increasing times, in years, on which the steps must land.
        """
        counts = self._counts(times) * finer(STEP)
        date = np.repeat(np.arange(len(times)), counts)
        rows = np.cumsum(counts)
        left = (rows[date] - 1 - np.arange(rows[-1])) / counts[date]  # of the way to its date
        return np.append(0.0, times[date] - left * np.diff(times, prepend=0.0)[date]), rows


class StockModel(SteppedModel):
    """A `SteppedModel` of one price that has a `spot` and a `dividend`. A subclass gives `walk`.

    It then takes cash dividends, and may be one of the assets of a `MultiAsset`.
    """

    spot: Numeric
    dividend: Numeric

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.Fields(self).number("spot", above=0)
        set_checked(self, dividend=checked_dividend(self.dividend))

    @abstractmethod
    def walk(self, grid: Numeric, z: Numeric, drops: Drops) -> AssetPath:
        """One path, with a row for each time. It holds the price before any cash dividend there.

        Args:
            grid: The times, in years, that the method `grid` gave.
            z: Standard normals. Step k takes z[k].
            drops: The cash dividends. Step k starts from `drops.after(k, price)`.
        """

    def normals_with(self, own: Numeric) -> Numeric:
        """The z of `walk`, from the normals that a `MultiAsset` deals to this asset.

        Args:
            own: Those normals, as [step, normal]. The first column is to drive the price.
        """
        return own.reshape(len(own), *self.step_normals())

    def carries(self, grid: Numeric) -> Numeric:
        """The drift of the price, integrated over each step.

        Args:
            grid: The times, in years, that the method `grid` gave.
        """
        income = rate_integral(paid_continuously(self.dividend), grid)
        return np.diff(rate_integral(self.rate, grid) - income)

    def inputs(self) -> Sequence[Numeric]:
        return self.rate, self.dividend

    def path(self, times: Numeric, z: Numeric) -> AssetPath:
        grid, rows = self.grid(times)
        drops = Drops(self.dividend, grid[1:])
        return drops.added_to(self.walk(grid, z, drops)._replace(rows=rows))
