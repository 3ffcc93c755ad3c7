"""A chain with an answer for every row, as `aad implied-vol` lists it."""

import datetime
from typing import Any, NamedTuple

import numpy as np

from aad.extend import Floats
from calibration._market.chains.american import as_european
from calibration._market.chains.chain import Chain, Given, groups
from calibration._market.chains.checks import check_market, check_vols
from calibration._market.chains.expiries import given_expiry
from calibration._market.chains.forwards import zero_rates
from calibration._market.chains.loading import checked_market, load_chain
from calibration._market.chains.parity import pairs_by_expiry
from calibration._market.chains.reader import date_of_rows
from calibration._market.reading import Reading, naming
from calibration._tables.style import Style, settle
from calibration._tables.table import Source
from calibration._tables.times import DAYS, given_date
from pricers._internal import solve_quotes

_INPUTS = "spot", "strike", "expiry", "rate", "price", "dividend"  # as the solver takes them


class Listing(NamedTuple):
    rows: Any  # a chain's entries, each with its spot, rate and dividend
    vols: Floats
    errors: list[str]  # empty where there is a vol
    date: datetime.date | None
    reading: Reading

    @classmethod
    def read(
        cls, path: Source, style: Style, steps: int, threads: int | None, **stated: Any
    ) -> "Listing":
        """`stated` has the keywords of `Given`, and `steps` are those of the American trees."""
        chain, given, tables = load_chain(path, Given(by_row=True, **stated), style)
        rows, reading = chain.rows, chain.reading
        with naming(*tables):
            _complete(rows, given, reading)
            vols, errors = _solved(rows, steps, threads, reading)
            with np.errstate(all="ignore"):
                forwards = rows["spot"] * np.exp((rows["rate"] - rows["dividend"]) * rows["expiry"])
            check_vols(rows, vols, forwards, given, reading)
        return cls(rows, vols, errors, date_of_rows(rows), reading)


def _usable(rows: Any) -> Any:
    chain = Chain(rows.copy())
    try:
        chain.drop_unusable()
    except ValueError:  # there are none
        return rows[:0]
    return chain.rows


def _fill_market(rows: Any, given: Given, reading: Reading) -> None:
    """For the rows of one day and one asset: parity gives what they lack, and their exercise."""
    usable = _usable(rows)
    lacks = {name for name in ("spot", "rate", "dividend") if np.isnan(rows[name]).all()}
    pairs = max((len(each.strikes) for each in pairs_by_expiry(usable).values()), default=0)
    is_quoted = np.isfinite(rows["bid"]).any() or (rows["root"] != "").any()
    is_chain = pairs > 2 and bool(is_quoted or lacks - {"dividend"})
    has_symbols = len(usable) and (rows["root"] != "").any() and not lacks - {"dividend"}
    if not (is_chain or has_symbols or ("spot" in lacks and np.isfinite(usable["forward"]).any())):
        return
    european, market, was_american = as_european(usable, given, reading)
    if "rate" in lacks and market.sources["rate"] is None:
        return
    market.report(usable["expiry"], reading)
    check_market(european, market, reading)
    found = (market.spot, *market.zero_rates(rows["expiry"]))
    for name, values in zip(("spot", "rate", "dividend"), found, strict=True):
        if name in lacks:
            rows[name] = values
    if was_american:
        rows["exercise"] = "american"


def _complete(rows: Any, given: Given, reading: Reading) -> None:
    """Gives each row its spot, its rates and its exercise."""
    times = np.where(rows["expiry"] > 0, rows["expiry"], np.nan)
    if given.spot is not None:
        rows["spot"] = given.spot
    for name in "rate", "dividend":
        if getattr(given, name) is not None:
            rows[name] = zero_rates(getattr(given, name), times)
    rows["rate"] = np.where(np.isnan(rows["rate"]), -np.log(rows["discount"]) / times, rows["rate"])
    markets = groups(rows, ("quoted_on", "asset"))
    for market in np.flatnonzero(np.bincount(markets) > 2):
        own = rows[markets == market]
        _fill_market(own, given, reading)
        rows[markets == market] = own
    if missing := [name for name in ("spot", "rate") if np.isnan(rows[name]).all()]:
        flags = ", ".join(f"--{name}" for name in missing)
        raise ValueError(
            f"give {flags}, or columns of those names (--columns {missing[0]}=HEADING)"
        )
    if given.dividend is None:
        implied = rows["rate"] - np.log(rows["forward"] / rows["spot"]) / times
        rows["dividend"] = np.where(np.isnan(implied), rows["dividend"], implied)
    rows["dividend"] = np.nan_to_num(rows["dividend"])  # an empty cell is already a fault
    if given.exercise:
        rows["exercise"] = given.exercise


def _solved(
    rows: Any, steps: int, threads: int | None, reading: Reading
) -> tuple[Floats, list[str]]:
    """Each row's vol, or NaN and the reason."""
    vols, errors = np.full(len(rows), np.nan), rows["fault"].copy()
    errors[(errors == "") & (rows["expiry"] <= 0)] = "it has expired"
    for american in False, True:
        own = np.flatnonzero((errors == "") & ((rows["exercise"] == "american") == american))
        inputs, calls = np.array([rows[x][own] for x in _INPUTS]), rows["kind"][own] == "call"
        vols[own], reasons = solve_quotes(inputs, calls, american, steps, threads)
        errors[own[list(reasons)]] = list(reasons.values())
        if len(own):
            how = f"American, on binomial trees of {steps} steps" if american else "European"
            reading.say(f"{len(own):,} of the options are solved as {how}.")
    return vols, errors.tolist()


def one_option(style: Style, **stated: Any) -> dict[str, Any]:
    """The arguments of `implied_vol` but the price, with None for those that are missing."""
    given = Given(**stated)
    expiry, today = given_expiry(given.expiry, style.date_order), given_date(style)
    if isinstance(expiry, datetime.date):
        if today is None:
            raise ValueError(
                f"the expiry is a date, so today's is needed; {settle('date', 'DATE')}"
            )
        expiry = (expiry - today).days / DAYS
    found = {"kind": given.kind or "call", "spot": given.spot, "strike": given.strike}
    for name, rate in ("rate", given.rate), ("dividend", given.dividend or 0.0):
        rate = checked_market(name, rate)
        found[name] = rate and zero_rates(rate, np.array([expiry or 0.0])).item()
    return found | {"expiry": expiry}
