"""From tables of option quotes to those that a model can be fitted to."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aad.extend import Numeric
from calibration._market.chains.american import STEPS, as_european
from calibration._market.chains.chain import Chain, Given, groups
from calibration._market.chains.checks import check_market, check_vols
from calibration._market.chains.forwards import Market
from calibration._market.chains.loading import load_chain
from calibration._market.chains.quotes import OptionQuotes
from calibration._market.reading import naming
from calibration._tables.style import Style
from calibration._tables.table import Source
from pricers import Curve, Dividends
from pricers.extend import prepaid


def _selected(chain: Chain, market: Market, given: Given) -> OptionQuotes:
    def quotes_of(rows: Any) -> OptionQuotes:
        kinds = np.where(rows["kind"] == "put", "put", "call")
        terms = rows["expiry"], rows["strike"], np.fmax(rows["price"], 0), kinds
        return OptionQuotes(market.spot, *terms, market.rate, market.dividend)

    def out_of_the_money(rows: Any) -> Any:
        return np.where(rows["strike"] < quotes_of(rows).forwards, "put", "call")

    rows = chain.rows
    of_forward = rows["moneyness"] * quotes_of(rows).forwards
    rows["strike"] = np.where(np.isnan(of_forward), rows["strike"], of_forward)
    rows["kind"] = np.where(rows["kind"] == "", out_of_the_money(rows), rows["kind"])
    if (in_vol := np.isfinite(rows["vol"])).any():
        terms = quotes_of(rows[in_vol])
        for name, vols in ("price", "vol"), ("bid", "bid"), ("ask", "ask"):
            own = rows[vols][in_vol]
            rows[name][in_vol] = np.where(own > 0, terms._prices_at(np.nan_to_num(own)), np.nan)
    # Where nobody bids for one side, the other's time value is lost in its spread.
    unbid = chain.unbid[np.isfinite(chain.unbid["expiry"] + chain.unbid["strike"])]
    both = np.concatenate([rows, unbid])
    strikes, outside = groups(both, ("expiry", "strike")), both["kind"] == out_of_the_money(both)
    has_better_twin = ~outside & np.isin(strikes, strikes[outside])
    chain.drop(has_better_twin[: len(rows)], "in the money")
    candidates = quotes_of(chain.rows)
    implied = candidates.implied_vols
    check_vols(chain.rows, implied, candidates.forwards, given, chain.reading)
    chain.drop(np.isnan(implied), "no implied vol")
    rows = chain.rows
    sides = {"bids": rows["bid"], "asks": rows["ask"]} if np.isfinite(rows["bid"]).all() else {}
    return replace(quotes_of(rows), **sides)


def date_of_rows(rows: Any) -> datetime.date | None:
    """The day on which they were all quoted, if there is one."""
    days = np.unique(rows["quoted_on"][np.isfinite(rows["quoted_on"])])
    return datetime.date.fromordinal(int(days[0])) if len(days) == 1 else None


@dataclass(frozen=True)
class _SameForwards(Curve):
    """The yield that gives a European option the forward that the cash dividends do."""

    given: Given

    def discount(self, t: Numeric) -> Numeric:
        spot, rate, cash = self.given.spot, self.given.rate, self.given.dividend
        if spot is None or rate is None:
            raise ValueError("when dividend is Dividends, give the spot and the rate too")
        return prepaid(spot, rate, cash, t) / spot


def _quotes_from(path: Source | Sequence[Source], given: Given, style: Style) -> OptionQuotes:
    cash = {}
    if isinstance(given.dividend, Dividends):
        cash = {"rate": given.rate, "dividend": given.dividend}
        given = replace(given, dividend=_SameForwards(given))
    chain, given, tables = load_chain(path, given, style)
    reading, date = chain.reading, date_of_rows(chain.rows)
    with naming(*tables):
        chain.drop_unusable()
        chain.rows, market, was_american = as_european(chain.rows, given, reading)
        if was_american and cash:
            raise ValueError(
                "the options are American, and cannot be converted to European ones when dividend "
                "is Dividends. Give their European vols instead"
            )
        if was_american:
            reading.say(
                "The options are American. Their prices are converted to European ones of the "
                f"same vols, on binomial trees of {STEPS} steps."
            )
        market.report(chain.rows["expiry"], reading)
        if cash:
            reading.say("That yield only sums up the cash dividends, which the quotes keep.")
        check_market(chain.rows, market, reading)
        quotes = _selected(chain, market, given)
    return replace(quotes, set_aside=reading.set_aside, date=date, notes=reading.notes, **cash)


def read_quotes(
    path: Source | Sequence[Source],
    spot: float | None = None,
    rate: Numeric = None,
    dividend: Numeric = None,
    *,
    use: str | None = None,
    kind: str | None = None,
    expiry: float | str | datetime.date | None = None,
    underlying: str | None = None,
    exercise: str | None = None,
    **style: Any,
) -> OptionQuotes:
    """European `OptionQuotes`, from a table with a row for each quote or strike, or from a grid.

    Any of `spot`, `rate` and `dividend` that is None comes from the table, or else from put-call
    parity. A grid's strikes may be parts of the spot, such as 90%. A corner or a title with
    "forward" makes them parts of the forward, and one with "log moneyness" their logs.

    Of a call and a put on one strike, the one out of the money is kept. The result's `set_aside`
    counts the quotes that were left out, and its `notes` say what was understood.

    Args:
        path: A text file, a workbook or a DataFrame, or a list of those.
        spot: Today's price of the asset.
        rate: The continuous interest rate, as a decimal a year, or a `pricers.Curve`.
        dividend: The continuous dividend yield, as a decimal a year, or a `pricers.Curve`. For
            European options with a given spot and rate, it may be cash `pricers.Dividends`.
        use: "mid", "price" or "vol": which columns to read, or what a grid holds. None is the first
            of those that there is, and a last traded price only if there is nothing else.
        kind: "call" or "put", for quotes that have no type. With None, a price is a call's, and a
            vol is that of the option that is out of the money.
        expiry: A date, a tenor or years, for quotes that have none. A date also picks one of
            several.
        underlying: The name of the asset, if the file has several.
        exercise: "european" or "american". None is as the file shows. American prices are converted
            to European ones of the same vols.
        **style: The keywords for what a table leaves unclear: `columns` (such as {"strike": "K"}),
            `decimal` ("." or ","), `encoding`, `sheet`, `date` (today), `date_order` ("dmy" or
            "mdy"), and `vol_unit` and `rate_unit` ("percent" or "decimal").
    """
    given = Given(spot, rate, dividend, use, kind, expiry, underlying, exercise)
    return _quotes_from(path, given, Style.of(**style))
