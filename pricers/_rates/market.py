"""Rates products read forward curves on the dates of the model's tenor grid."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad.extend import Numeric, checks
from pricers._interfaces import EVERY_DATE, RATES, Model, Product, Scenario, Simulation, dates_of


def periods_in(name: str, years: float, tenor: float) -> int:
    """The whole number of tenors in `years`, or an error that names the argument.

    Args:
        name: The argument's name, for error messages.
        years: A time, in years.
        tenor: The length of a period, in years.
    """
    periods = round(years / tenor)
    if abs(periods * tenor - years) > 1e-9:
        raise ValueError(f"{name} must be a whole number of tenors of {tenor}, not {years}")
    return periods


@dataclass(frozen=True)
class RatesScenario(Scenario):
    """A path of forward curves, as one product sees it.

    Args:
        tenor: The length of a period, in years.
        forwards: forwards[k] is the curve k periods on, whose first k + 1 rates have fixed.
        dates: The product's dates, in periods.
    """

    tenor: float
    forwards: dict[int, Numeric]
    dates: list[int]

    def deflators(self, date: int, end: int) -> Numeric:
        """The bond prices on one date, over the rolled-over account on that date.

        There is one for each maturity from 0 to `end`. For maturities up to `date` + 1, that is the
        path's own discount factor.

        Args:
            date: The date on which the bonds are valued, in periods.
            end: The last bond's maturity, in periods from today.
        """
        return np.append(1.0, 1 / np.cumprod(1 + self.tenor * self.forwards[date][:end]))

    @property
    def states(self) -> Numeric:
        return np.stack([self.forwards[date] for date in self.dates])

    def discount(self, date: Any = EVERY_DATE) -> Numeric:
        last = self.dates[-1]
        return self.deflators(last, last + 1)[np.asarray(self.dates)[date]]


class RatesProduct(Product):
    """A product that counts its dates in periods. It gives a `schedule` in place of `dates`."""

    markets = (RATES,)

    @abstractmethod
    def schedule(self, tenor: float) -> tuple[list[int], int]:
        """The dates of the curves that it reads, and the last date that it pays on, in periods.

        Args:
            tenor: The length of the model's periods, in years.
        """


class RatesModel(Model):
    """A model of the simple forward rates of `periods` periods, each of `tenor` years.

    A subclass gives those two, `normals` and `curves`. It simulates in the spot measure, whose
    numeraire is cash rolled over at each period's fixing.
    """

    market = RATES
    tenor: float

    @property
    @abstractmethod
    def periods(self) -> int:
        """The number of forward rates. The first fixes today."""

    @abstractmethod
    def normals(self, last: int) -> tuple[int, ...]:
        """The shape of the normals that a path needs, with time first.

        Args:
            last: The number of periods on the path.
        """

    @abstractmethod
    def curves(self, dates: list[int], end: int, z: Numeric) -> dict[int, Numeric]:
        """The forward curve of one path on each of several dates.

        Args:
            dates: The increasing dates, in periods.
            end: How many forwards each curve holds, counting those that have fixed.
            z: Standard normals, in the shape that `normals` gave.
        """

    def level(self, period: int) -> Numeric:
        """The unit vector, among one step's normals, that raises the whole curve in this period.

        A counterparty's rating is correlated with that move. By default it is the first normal.

        Args:
            period: The period, counted from 0.
        """
        return np.eye(math.prod(self.normals(1)[1:]))[0]

    def simulation(self, products: Sequence[Product]) -> Simulation:
        schedules = [self._schedule(product) for product in products]
        last_fixing = self.periods - 1  # after which the curve stays as it is
        dates = sorted({min(date, last_fixing) for own, _ in schedules for date in own})
        end = max(own_end for _, own_end in schedules)

        def present_values(z: Numeric) -> list[Numeric]:
            curves = self.curves(dates, end, z)
            if last_fixing in curves:
                curves[self.periods] = curves[last_fixing]
            return [
                product.present_value(RatesScenario(self.tenor, curves, own))
                for product, (own, _) in zip(products, schedules, strict=True)
            ]

        return Simulation(self.normals(max(dates[-1], 1)), present_values)

    def _schedule(self, product: Product) -> tuple[list[int], int]:
        """A product of any market sees every forward, on dates that must lie on the tenor grid."""
        if isinstance(product, RatesProduct):
            dates, end = product.schedule(self.tenor)
        else:
            times = checks.fixed("times", dates_of(product))
            dates = [periods_in("times", time, self.tenor) for time in times]
            end = max(self.periods, dates[-1])
        if end > self.periods:
            raise ValueError(
                f"the product runs for {end * self.tenor} years, but forwards covers only "
                f"{self.periods * self.tenor}"
            )
        return dates, end
