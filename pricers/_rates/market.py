"""Rates products read forward curves on the dates of the model's tenor grid."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from aad._types import Numeric
from pricers._interfaces import Product


def periods_in(name: str, years: float, tenor: float) -> int:
    periods = round(years / tenor)
    if abs(periods * tenor - years) > 1e-9:
        raise ValueError(f"{name} must be a whole number of tenors of {tenor}, not {years}")
    return periods


@dataclass(frozen=True)
class Curves:
    """One path. `forwards[k]` is the curve k periods on, whose first k + 1 rates have fixed."""

    tenor: float
    forwards: dict[int, Numeric]

    def deflators(self, date: int, end: int) -> Numeric:
        """For each date from 0 to `end`: the value at `date` of 1 paid then, over the rolled-over
        account at `date`. For dates up to `date` + 1, that is the path's own discount factor."""
        return np.append(1.0, 1 / np.cumprod(1 + self.tenor * self.forwards[date][:end]))


class RatesProduct(Product):
    _market = "interest rates"

    @abstractmethod
    def _schedule(self, tenor: float) -> tuple[list[int], int]:
        """The dates of the curves that it reads, and the last date that it pays on, in periods."""

    @abstractmethod
    def _present_value(self, curves: Curves) -> Numeric: ...
