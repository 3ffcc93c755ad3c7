"""Cash dividends, and what each kind of dividend does to a forward."""

from dataclasses import dataclass, field

import numpy as np

from aad.extend import Floats, Numeric, checks, peek, set_checked
from pricers._curves import Curve, checked_rate, checked_rates, discount

SAME_DAY = 1e-9  # years: a date this near an ex-date is on it
JUST_BEFORE = 1e-6  # years: the last chance to exercise before an ex-date


@dataclass(frozen=True, eq=False)
class Dividends:
    """Cash dividends, for `dividend=`. The price drops by each amount on its ex-date.

    A price that is observed on an ex-date has already dropped. It never drops below zero. The vol
    is that of the whole price, and a quoted vol is Black's, on the forward that the dividends
    leave.

    Args:
        times: The increasing ex-dates, in years from today. They have no Greeks.
        amounts: The cash that is paid on each, in the currency of the spot, or one amount for all.
            Through a fit, their Greeks hold the quotes still.
    """

    times: Numeric = field(metadata=checks.FIXED)
    amounts: Numeric

    def __post_init__(self) -> None:
        check = checks.Fields(self)
        check.schedule("times", above=0)
        check.numbers("amounts", like="times", at_least=0)
        set_checked(self, amounts=self.amounts * np.ones(len(self.times)))

    def present_value(self, rate: Numeric, t: Numeric) -> Numeric:
        """Today's value of those that are paid by `t`.

        Args:
            rate: The continuous interest rate, as a decimal a year, or a `Curve`.
            t: A time in years from today, or an array of times.
        """
        totals = np.append(0.0, np.cumsum(self.amounts * discount(rate, self.times)))
        return totals[np.searchsorted(self.times, peek(t) + SAME_DAY)]

    def banked(self, rate: Numeric, t: Numeric) -> Numeric:
        """What those that are paid by `t` have grown to by then.

        Args:
            rate: The continuous interest rate, as a decimal a year, or a `Curve`.
            t: A time in years from today, or an array of times.
        """
        return self.present_value(rate, t) / discount(rate, t)


def checked_dividend(dividend: Numeric, name: str = "dividend") -> Numeric:
    """One asset's dividend argument, checked.

    Args:
        dividend: The continuous dividend yield, as a decimal a year, or a `Curve`, or cash
            `Dividends`.
        name: The argument's name, for error messages.
    """
    return dividend if isinstance(dividend, Dividends) else checked_rate(dividend, name)


def checked_dividends(given: Numeric) -> Numeric:
    """The assets' dividends, checked: an array, or a tuple unless all are numbers.

    Args:
        given: A yield, a `Curve` or `Dividends`: one for all the assets, or one for each.
    """
    if isinstance(given, list | tuple) and any(isinstance(x, Curve | Dividends) for x in given):
        return tuple(checked_dividend(x, f"dividend[{k}]") for k, x in enumerate(given))
    return given if isinstance(given, Dividends) else checked_rates(given, "dividend")


def paid_continuously(dividend: Numeric) -> Numeric:
    """The yield of a dividend without its cash, for an engine that pays any cash itself.

    Args:
        dividend: What `checked_dividend` gave.
    """
    if isinstance(dividend, tuple):
        return tuple(map(paid_continuously, dividend))
    return np.float64(0.0) if isinstance(dividend, Dividends) else dividend


def refuse_cash(dividend: Numeric) -> None:
    if isinstance(dividend, Dividends):
        raise TypeError(
            "dividend must be a yield here, since no formula or tree takes Dividends in cash. Use "
            "pricers.pde or pricers.finite_difference"
        )


def ex_dates(*inputs: Numeric) -> Floats:
    """The increasing times of any Dividends among these."""
    cash = [x.times for x in inputs if isinstance(x, Dividends)]
    return np.unique(np.concatenate(cash)) if cash else np.zeros(0)


def ex_dates_of(model: object) -> Floats:
    """Of all the model's assets. A model with no `dividend` has none."""
    dividend = getattr(model, "dividend", None)
    return ex_dates(*dividend) if isinstance(dividend, tuple) else ex_dates(dividend)


def prepaid(spot: Numeric, rate: Numeric, dividend: Numeric, t: Numeric) -> Numeric:
    """Today's value of the asset delivered at `t`, and so without the dividends until then.

    Args:
        spot: Today's price of the asset.
        rate: The continuous interest rate, as a decimal a year, or a `Curve`.
        dividend: The continuous dividend yield, as a decimal a year, or a `Curve`, or cash
            `Dividends`.
        t: A time in years from today, or an array of times.
    """
    if not isinstance(dividend, Dividends):
        return spot * discount(dividend, t)
    left = spot - dividend.present_value(rate, t)
    if not np.all(peek(left) > 0):
        raise ValueError(f"dividend pays out more than the spot, {peek(spot):g}")
    return left
