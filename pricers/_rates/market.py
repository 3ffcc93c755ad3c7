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
    """The whole number of tenors in `years`, or an error that names the argument."""
    periods = round(years / tenor)
    if abs(periods * tenor - years) > 1e-9:
        raise ValueError(f"{name} must be a whole number of tenors of {tenor}, not {years}")
    return periods


@dataclass(frozen=True)
class RatesScenario(Scenario):
    """One path. `forwards[k]` is the curve k periods on, whose first k + 1 rates have fixed.

    `dates` are those of one product, in periods of `tenor` years.
    """

    tenor: float
    forwards: dict[int, Numeric]
    dates: list[int]

    def deflators(self, date: int, end: int) -> Numeric:
        """For each date from 0 to `end`: the value at `date` of 1 paid then, over the rolled-over
        account at `date`. For dates up to `date` + 1, that is the path's own discount factor."""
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
        """The dates of the curves that it reads, and the last date that it pays on, in periods."""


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
        """The shape of the normals that a path of `last` periods needs, with time first."""

    @abstractmethod
    def curves(self, dates: list[int], end: int, z: Numeric) -> dict[int, Numeric]:
        """At each of the increasing `dates`, the first `end` forwards, fixed ones too."""

    def level(self, period: int) -> Numeric:
        """The unit vector, among one step's normals, that raises the whole curve in this period.

        A counterparty's rating is correlated with that move. By default it is the first normal.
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
