"""Laying a bond's dates on a tree's.

An amount that falls between two dates moves to the nearer, and is carried there at the forward
rate. So a straight bond is worth what the curve says, whatever the grid.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aad.extend import Floats, Numeric
from pricers._interfaces import SIGNS
from pricers._trees.bonds import SAME_TIME, Bond, BondOption

Dates = NDArray[np.int64]  # in periods

_ON_GRID = 1e-9  # periods
_NEGLIGIBLE = 0.004  # years, for a right that is a year or more away: under two days


class Schedule:
    """`forwards()` gives what one unit earns over each period. It is called only if needed.

    `depths(times)` gives -log of the curve's own discount factors, or None if they are not known.
    """

    def __init__(
        self,
        product: Any,
        dt: float,
        periods: int,
        forwards: Callable[[], Numeric],
        depths: Callable[[Floats], Numeric],
    ) -> None:
        if not isinstance(product, Bond | BondOption):
            raise TypeError(f"product must be a pricers.Bond or BondOption, not {product!r}")
        self._product, self._dt, self._forwards_of = product, dt, forwards
        self._forwards: Numeric = None
        self._depths = depths
        self._bond = product.bond if isinstance(product, BondOption) else product
        self.sign = SIGNS[product.kind] if isinstance(product, BondOption) else 0.0
        if self._bond.maturity > periods * dt + SAME_TIME:
            raise ValueError(
                f"maturity must be at most {periods * dt:.10g}, where the tree ends, not "
                f"{self._bond.maturity}"
            )
        #: The number of periods up to the bond's last date.
        self.periods = int(np.clip(np.floor(self._bond.maturity / dt + 0.5), 1, periods))

    def _dates(self, times: Floats, last: int) -> Dates:
        return np.minimum(np.floor(times / self._dt + 0.5), last).astype(np.int64)

    def _carried(self, amounts: Numeric, times: Floats, dates: Dates, spread: Numeric) -> Numeric:
        lags = times / self._dt - dates
        if np.all(np.abs(lags) < _ON_GRID):
            return amounts
        if self._forwards is None:
            self._forwards = self._forwards_of()
        period = np.clip(dates - (lags < 0), 0, len(self._forwards) - 1)
        growth = 1 + self._forwards[period]
        depths = self._depths(np.stack([dates * self._dt, times]))
        if depths is None:
            return amounts * (growth + spread) ** -lags
        return amounts * np.exp(depths[0] - depths[1]) * (1 + spread / growth) ** -lags

    def _with_grid(self, times: Floats, end: float) -> Floats:
        """These times, and every date of the tree from the first of them to `end`."""
        grid = np.arange(self.periods + 1) * self._dt
        return np.union1d(times, grid[(grid > times[0]) & (grid < end)])

    def _rights(self) -> dict[int, tuple[Floats, Numeric]]:
        """By column of the terms: the times of exercise, and the clean prices."""
        product, bond = self._product, self._bond
        if isinstance(product, BondOption):
            times = np.array([product.expiry])
            if product.american:
                times = self._with_grid(np.append(0.0, times), product.expiry)
            return {3: (times, product.strike)}
        rights = {}
        schedules = (bond.call_times, bond.call_prices), (bond.put_times, bond.put_prices)
        for column, (listed, prices) in enumerate(schedules, 1):
            if listed.size:
                times = self._with_grid(listed, bond.maturity) if bond.american else listed
                times = times[times < bond.maturity - SAME_TIME]
                prices = np.broadcast_to(bond.face if prices is None else prices, listed.shape)
                rights[column] = times, prices[np.searchsorted(listed, times + SAME_TIME) - 1]
        return rights

    def largest_move(self) -> tuple[float, float]:
        """The time of the first right that is moved to a date of the tree, and the most periods by
        which any is. Both are 0 if no move is large enough to matter."""
        times = np.concatenate([np.zeros(1), *(times for times, _ in self._rights().values())])
        lags = np.abs(times / self._dt - self._dates(times, self.periods - 1))
        matters = lags * self._dt > np.maximum(_NEGLIGIBLE * np.minimum(times, 1), SAME_TIME)
        if not matters.any():
            return 0.0, 0.0
        return float(times[matters].min()), float(lags[matters].max())

    def terms(self, spread: Numeric, other_side: bool = False) -> Numeric:
        """[date, 4], as the kernel takes them. `spread` is per period.

        With `other_side`, a right between two dates moves to the further of them.
        """
        pay_times, amounts = self._bond._payments()
        pay_dates = self._dates(pay_times, self.periods)
        pay_dates[-1] = self.periods
        amounts = self._carried(amounts, pay_times, pay_dates, spread)
        cash = np.zeros_like(amounts, shape=self.periods + 1)
        np.add.at(cash, pay_dates, amounts)
        paid = np.append(0.0, np.cumsum(amounts))

        nothing = np.inf, -np.inf, np.inf * (self.sign or 1)
        columns = [cash, *(np.full(len(cash), price) for price in nothing)]
        for column, (times, clean) in self._rights().items():
            dates = self._dates(times, self.periods - 1)
            if other_side:
                lags = times / self._dt - dates
                steps = np.sign(lags).astype(np.int64) * (np.abs(lags) * self._dt > SAME_TIME)
                further = dates + steps
                dates = np.where(further < self.periods, further, np.maximum(dates - 1, 0))
            prices = self._carried(clean + self._bond._accrued(times), times, dates, spread)
            # The sweep pays all of a date's cash. Exercise forfeits any that is really due later.
            by_date = np.searchsorted(pay_dates, dates, "right")
            prices = prices - (paid[by_date] - paid[np.searchsorted(pay_times, times + SAME_TIME)])
            order = np.argsort(np.abs(times / self._dt - dates), kind="stable")
            nearest = order[np.unique(dates[order], return_index=True)[1]]
            columns[column] = np.full_like(prices, columns[column][0], shape=len(cash))
            columns[column][dates[nearest]] = prices[nearest]
        return np.stack(columns, axis=1)
