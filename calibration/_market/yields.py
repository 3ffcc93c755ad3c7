"""A curve's file as the zero-coupon yields and vols that a Black-Derman-Toy tree is fitted to."""

from typing import NamedTuple

import numpy as np

from aad.extend import Floats
from calibration._market.curve_figures import figures_of
from calibration._market.curves import CurveQuotes, curve_quotes, curve_terms
from calibration._market.reading import Reading
from calibration._market.terms import Terms
from calibration._tables.style import Style
from calibration._tables.table import Source


class Yields(NamedTuple):
    quotes: CurveQuotes
    vols: dict[str, Floats]  # at its maturities, under their keyword in `fit_bdt`, if it has any
    are_yields: bool  # whether they are zero-coupon yields, which compound as the user says


def _vols(terms: Terms, maturities: Floats) -> dict[str, Floats]:
    table = terms.table
    short_rate = table.match("short rate vol")
    if short_rate is not None and table.match("yield vol") is not None:
        raise ValueError(f"{table.path} must have yield_vol or short_rate_vol, and not both")
    position = table.match("yield vol", "short rate vol", "yield volatility", "vol", "volatility")
    if position is None:
        return {}
    rows = [int(np.argmax(terms.times == maturity)) for maturity in maturities]
    vols = table.vols(position, most=3, gaps=True)
    if len(rows) > 1 and table.blanks(position)[rows[0]]:
        vols[rows[0]] = vols[rows[1]]  # the shortest zero's is often left out
    table.refuse(np.isnan(vols) & np.isin(np.arange(len(vols)), rows), position, "is not a number")
    return {"yield_vols" if short_rate is None else "short_rate_vols": vols[rows]}


def read_yields(source: Source, style: Style) -> Yields:
    reading = Reading()
    terms = curve_terms(source, style, reading)
    figures = figures_of(terms)
    are_yields = figures.kind == "zero" and not (terms.tenors or style.curve_frequency)
    quotes = curve_quotes(terms, figures._replace(kind="yield") if are_yields else figures, reading)
    return Yields(quotes, _vols(terms, quotes.maturities), are_yields)
