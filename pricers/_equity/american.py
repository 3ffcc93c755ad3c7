"""Calls and puts that can be exercised early."""

from dataclasses import dataclass, field

import numpy as np

from aad.extend import Numeric, checks, peek
from pricers._dividends import JUST_BEFORE, SAME_DAY, ex_dates_of
from pricers._equity.products import DatedOption, prices_of
from pricers._exercise import Exercisable
from pricers._interfaces import Model, Product

_DATES_IN_A_YEAR, _LEAST_DATES = 64, 32  # T years have √T times as many


@dataclass(frozen=True, eq=False)
class AmericanOption(DatedOption):
    """A call or a put that can be exercised early.

    `monte_carlo` prices it as an `Exercisable`. "Any time" is then today, 64 √expiry even dates (at
    least 32), and just before each cash dividend for a call or just after it for a put.

    Args:
        strike: The strike, as a price.
        expiry: The time to expiry, in years.
        kind: "call" or "put".
        times: For a Bermudan, the times in years at which it can be exercised, besides the expiry.
            None is any time. They have no Greeks.
        asset: Which of the model's assets it is written on, counted from 0.
        regression_paths: The number of separate paths on which `monte_carlo` fits the exercise
            rule.
    """

    strike: Numeric
    expiry: Numeric
    kind: str = "call"
    times: Numeric = field(default=None, metadata=checks.FIXED)
    asset: int = 0
    regression_paths: int = 20_000

    def __post_init__(self) -> None:
        super().__post_init__()
        checks.Fields(self).integer("regression_paths", 100)

    def _chances(self, model: Model) -> Numeric:
        expiry = float(peek(self.expiry))
        if self.times is not None or not expiry:
            return self.dates()
        count = max(round(_DATES_IN_A_YEAR * expiry**0.5), _LEAST_DATES)
        even = np.append(0.0, self.expiry * (np.arange(1, count + 1) / count))
        cash = ex_dates_of(model)
        cash = cash[cash < expiry + SAME_DAY] - JUST_BEFORE * (self.kind == "call")
        apart = np.abs(cash[:, None] - peek(even)).min(axis=1) > SAME_DAY
        every = np.append(even, cash[apart & (cash > 0)])
        return every[np.argsort(peek(every))]

    def _amounts(self, prices: Numeric) -> Numeric:
        return self._moneyness(prices_of(prices, self.asset))

    def prepared(self, model: Model, seed: int) -> Product:
        option = Exercisable(self._chances(model), self._amounts, None, self.regression_paths)
        return option.prepared(model, seed)
