"""Newton's method on a differential tree: bonds' spreads, and American implied vols."""

from functools import partial
from typing import Any

import numpy as np

import aad
import calibration
import pricers
from aad_cli._reproduce.findings import Claim, Findings, Table
from aad_cli._reproduce.lyuu import published
from aad_cli._reproduce.timing import span, timed
from pricers._internal import search_for_vol

#: Each bond, our price for it, and the paper's seconds on 500 periods.
BONDS = {
    "zero": (pricers.Bond(30), 8.0, 7.85),
    "callable 8%": (pricers.Bond(30, 0.08, call_times=5, american=True), 90.0, 8.11),
}
#: The price of either option, then the spot, strike, expiry and rate.
PRICE, MARKET = 2.39, (49, 50, 140 / 365, 0.05)
VOLS = {"call": 0.1995, "put": 0.1855}


def spreads(quick: bool) -> Findings:
    tree = calibration.fit_bdt(np.full(500, 0.08), 0.1, 30 / 500)
    found = []
    for name, (bond, price, theirs) in BONDS.items():
        solve = partial(calibration.option_adjusted_spread, tree, bond, price)
        seconds, spread = timed(solve, quick)
        found.append([price, 1e4 * spread, tree.price(bond, spread), theirs, seconds])
        yield Claim(f"Seconds for the {name} bond, 500 periods", f"{theirs}", f"{seconds:.2g}")
    headings = "price", "spread, bp", "price at the spread", "published seconds", "seconds"
    columns = {"bond": list(BONDS), **dict(zip(headings, np.transpose(found), strict=True))}
    yield Table("section-4", "Spreads over a tree of flat 8% yields and 10% yield vols.", columns)
    try:
        calibration.fit_bdt(np.full(500, 0.08), 0.1)
    except aad.ConvergenceError as error:
        yield (
            "The paper's 500 periods cannot have been years, for then, with periods counted from "
            f"0, {error}."
        )


def american_implied_vols(quick: bool) -> Findings:
    sizes = published.FIGURE_11[:, 0].astype(int)
    columns: dict[str, Any] = {"steps": sizes}
    for k, (kind, stated) in enumerate(VOLS.items()):
        their_seconds, their_counts = published.FIGURE_11[:, 1 + 2 * k : 3 + 2 * k].T
        rows = []
        for steps in sizes:
            # The paper stops at a change in vol of 1e-5, and this tolerance is relative.
            quote, tolerance = np.array([*MARKET, PRICE, 0]), 1e-5 / stated
            solve = partial(search_for_vol, quote, kind == "call", int(steps), tolerance)
            seconds, (vol, count) = timed(solve, quick)
            rows.append([100 * vol, count, seconds])
        vols, counts, times = np.transpose(rows)
        near = np.abs(vols - 100 * stated).min() < 0.005 and np.ptp(vols) < 0.05
        yield Claim(f"The {kind}'s vol, %", f"{100 * stated:.2f}", span(vols, ".3f"), near)
        theirs, ours = span(their_counts, ".0f"), span(counts, ".0f")
        yield Claim(f"The {kind}'s iterations", theirs, ours, counts.max() <= their_counts.max())
        columns |= {
            f"{kind} vol, %": vols,
            f"{kind} iterations, published": their_counts,
            f"{kind} iterations": counts,
            f"{kind} seconds, published": their_seconds,
            f"{kind} seconds": times,
        }
    yield "A tree's vol oscillates with its steps, and the paper does not say whose vol it quotes."
    yield Table("figure-11", "Their seconds are on a 166 MHz Pentium.", columns)
