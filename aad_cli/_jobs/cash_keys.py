"""The keys with which a job's model gives cash dividends."""

from typing import Any, ClassVar

import pricers
from aad_cli._jobs.spec import Entries, Fixed, Numbers, Spec

_YIELD_KEYS = {"dividend", "dividend_times", "dividend_curve"}


def cash_of(fields: dict[str, Any]) -> pricers.Dividends | None:
    if not fields.keys() & {"ex_dates", "dividend_amounts"}:
        return None
    if not fields.keys() >= {"ex_dates", "dividend_amounts"} or fields.keys() & _YIELD_KEYS:
        raise ValueError("ex_dates and dividend_amounts go together, in the place of dividend")
    try:
        return pricers.Dividends(fields["ex_dates"], fields["dividend_amounts"])
    except ValueError as error:
        raise ValueError(f"ex_dates and dividend_amounts do not make dividends: {error}") from error


class CashKeys(Spec):
    """A mixin, as in `class Heston(CashKeys, RateModel)`."""

    entries: ClassVar[Entries] = {"dividend_amounts": ["{ex_dates:g}y"]}
    ex_dates: Fixed = None
    dividend_amounts: Numbers = None

    def build(self, **fields: Any) -> Any:
        if cash := cash_of(fields):
            del fields["ex_dates"], fields["dividend_amounts"]
            fields["dividend"] = cash
        return super().build(**fields)
