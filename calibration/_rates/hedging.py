"""Hedge ratios to the quotes: one adjoint simulation, then the calibration's adjoint."""

from inspect import signature
from typing import Any

import numpy as np

import aad
import pricers
from aad.extend import Numeric, checks
from calibration._market.rates.curve import checked_curve, times_of, with_rates_moved
from calibration._market.rates.quotes import RateQuotes
from calibration._market.rates.stripping import checked_quotes
from calibration._rates.fit import fit_lmm
from pricers import Curve


def hedge_ratios(
    product: Any, curve: Curve | Numeric, quotes: RateQuotes, **options: Any
) -> aad.Risk:
    """The product's price in the model fitted to this market, and its risk to the market.

    The result's `greeks` and `stderr` have four entries. "vol" is to each quote's Black vol.
    "price" is to each quote's price: the notional of it that hedges the product. "curve" is to the
    continuous zero rate at each of the curve's times, with the vols held. "hedged_curve" is the
    same with the prices held: the risk that is left once those hedges are on.

    Args:
        product: A product of the LIBOR market model.
        curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        quotes: The `RateQuotes`.
        **options: The keywords of `fit_lmm` and of `pricers.monte_carlo`.
    """
    fitting = {key: options.pop(key) for key in signature(fit_lmm).parameters if key in options}
    signature(pricers.monte_carlo).bind(None, product, **options)  # refuses an unknown keyword
    base, quotes = checked_curve(curve), checked_quotes(quotes)
    times = times_of(base) if len(times_of(base)) else np.ones(1)  # then one parallel move
    checks.starting_point("curve", base.discount(times))
    vols = checks.starting_point("quotes", quotes.black_vols(base))
    strikes = checks.starting_point("quotes", quotes.strikes_on(base))  # a hedge keeps its strike
    no_vols, no_rates = np.zeros(len(quotes)), np.zeros(len(times))

    def market(vol_moves: Numeric, rate_moves: Numeric) -> tuple[Curve, RateQuotes]:
        moved = quotes._in_black_vols(vols + vol_moves, strikes)
        return with_rates_moved(base, times, rate_moves), moved

    def black_prices(moves: Numeric) -> Numeric:
        """Each price sees only its own vol, so one direction gives every vega."""
        moved_curve, moved_quotes = market(moves[0], moves[1:])
        return moved_quotes.black_prices(moved_curve)

    directions = np.eye(1 + len(no_rates))
    slopes = black_prices(aad.Dual(0 * directions[0], directions)).tangent
    vegas, deltas = slopes[:, 0], slopes[:, 1:]
    checks.require("strikes", strikes, vegas > 1e-100, "near enough to the money to have a vega")

    def value(vol: Numeric, price: Numeric, curve: Numeric, hedged_curve: Numeric) -> Numeric:
        """All four are moves from today's market, so that each gets its own standard errors."""
        moved = market(vol + (price - deltas @ hedged_curve) / vegas, curve + hedged_curve)
        return pricers.monte_carlo(fit_lmm(*moved, **fitting), product, **options)

    moves = {"vol": no_vols, "price": no_vols, "curve": no_rates, "hedged_curve": no_rates}
    return aad.greeks(value, moves)
