"""The columns of a file of option prices, and of one of yields."""

import numpy as np

from aad._types import Floats
from calibration._tables.table import Table
from calibration._tables.times import years_in

CURVE_HEADINGS = "maturity", "tenor", "years"


def curve_columns(table: Table) -> dict[str, Floats]:
    """`maturities`, `yields` and one kind of vols, as `fit_bdt` takes them, shortest first."""
    position = table.position(*CURVE_HEADINGS)
    maturities = years_in(table, position)
    table.refuse(maturities <= 0, position, "is not a time after today")
    order = np.unique(maturities, return_index=True)[1]
    table.refuse(~np.isin(np.arange(len(maturities)), order), position, "comes twice")

    position = table.position("yield", "zero rate", "yields")
    yields = table.numbers(position)
    table.refuse(yields > 1, position, "is above 100%; write 5% or 0.05")

    short_rate = table.find("short_rate_vol")
    if short_rate is not None and table.find("yield_vol") is not None:
        raise ValueError(f"{table.path} must have yield_vol or short_rate_vol, and not both")
    position = table.position("yield_vol", "short_rate_vol", "yield volatility", "vol")
    vols = table.vols(position, most=3, gaps=True)
    if len(order) > 1 and not table.rows[order[0]].cells[position].strip("-"):
        vols[order[0]] = vols[order[1]]  # the shortest zero's is often left out
    table.refuse(np.isnan(vols), position, "is not a number")
    name = "yield_vols" if short_rate is None else "short_rate_vols"
    return {"maturities": maturities[order], "yields": yields[order], name: vols[order]}
