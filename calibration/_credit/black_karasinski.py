"""Black-Karasinski's mean from CDS spreads, and its vol from CDS options."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

import aad
import pricers
from aad._internal import as_usual, noted
from aad.extend import Floats, Numeric, checks, is_recorded, peek, plain_copy, warn_at_caller
from calibration._credit.hazard import bootstrap
from calibration._credit.newton import Outcome, newton
from calibration._credit.quotes import SwapOptionQuotes, SwapQuotes
from pricers._internal import survival_and_options

_LOWEST_VOL, _HIGHEST_VOL = 0.01, 3.0
_FURTHEST = pricers.BlackKarasinski.MOST_DRIFT - 0.01
_NODES, _STEPS_PER_YEAR = 301, 48
_MOST_MISS = 0.01  # of a quote, when a model from a coarser lattice is priced on that one


class _Equations:
    """Each quote's value in a model, less its value in the market.

    The model prices an option `apart`, on a grid of its own, if the lattice is too coarse for it.
    That choice is made for the first model and then held, so that Newton's method meets no jump.
    """

    def __init__(self, swaps: SwapQuotes, options: SwapOptionQuotes | None) -> None:
        self._swaps, self._options = swaps, options
        self._apart: Sequence[bool] | None = None

    def misfit(self, model: pricers.BlackKarasinski) -> Numeric:
        swaps, options = self._swaps, self._options
        strips = options.strips if options else []
        alive, prices, self._apart = survival_and_options(model, swaps.dates, strips, self._apart)
        of_swaps = swaps.misfit(alive)
        return np.concatenate([of_swaps, prices - options.prices]) if options else of_swaps

    def choose_again(self, model: pricers.BlackKarasinski) -> bool:
        """For this model. Returns whether that changes the equations."""
        if not self._options:
            return False
        model, dates, strips = plain_copy((model, self._swaps.dates, self._options.strips))
        before = self._apart
        *_, self._apart = survival_and_options(model, dates, strips, None)
        return self._apart != before


def _check_lattice(
    model: pricers.BlackKarasinski, swaps: SwapQuotes, options: SwapOptionQuotes | None
) -> None:
    """The fit is exact on any lattice, so a coarse one's error goes unseen into the parameters."""
    nodes, steps = max(model.nodes, _NODES), max(model.steps_per_year, _STEPS_PER_YEAR)
    finer = replace(plain_copy(model), nodes=nodes, steps_per_year=steps)
    ratios = finer.par_spread(peek(swaps.maturities), swaps.frequency) / peek(swaps.spreads)
    if options:
        prices = [finer.price(option) for option in plain_copy(options.options)]
        ratios = np.append(ratios, prices / peek(options.prices))
    k, count = int(np.argmax(np.abs(ratios - 1))), len(swaps.legs)
    if abs(ratios[k] - 1) > _MOST_MISS:
        quote = options.name(k - count) if options and k >= count else swaps.name(k)
        warn_at_caller(
            f"the lattice is too coarse for this fit: with {nodes} nodes and {steps} steps a year, "
            f"the fitted model misses {quote}, by {ratios[k] - 1:+.1%}. Raise nodes and "
            "steps_per_year",
            aad.AccuracyWarning,
        )


def _first_levels(rates: Floats, hazard: float) -> Floats:
    """At each maturity, halfway between the bootstrapped rates on its two sides."""
    logs = np.clip(np.log(np.maximum(rates, 1e-12) / hazard), -3, 3)
    return np.append((logs[:-1] + logs[1:]) / 2, logs[-1])


def _failure(outcome: Outcome, k: int, swaps: SwapQuotes, options: SwapOptionQuotes | None) -> str:
    j = k - len(swaps.legs)
    if j < 0 or not options:
        return (
            f"{swaps.name(k)}: the intensity cannot move far enough from where the shorter quotes "
            "leave it. Check it, or try another hazard for today"
        )
    price = (peek(options.prices)[j] + outcome.misfit[k]) * 1e4
    vol, limit = np.sqrt(outcome.unknowns[k]), ", the limit" if outcome.at_bound else ""
    return (
        f"{options.name(j)}: with a vol of {vol:.3g} since the expiry before{limit}, it is worth "
        f"{price:.6g} bp"
    )


@noted
def fit_black_karasinski(
    maturities: Numeric,
    spreads: Numeric,
    rate: Numeric = 0.0,
    recovery: Numeric = 0.4,
    frequency: int = 4,
    *,
    option_expiries: Numeric = None,
    option_maturities: Numeric = None,
    option_strikes: Numeric = None,
    option_vols: Numeric = None,
    option_prices: Numeric = None,
    option_kind: Numeric = "payer",
    vol: Numeric = None,
    reversion: Numeric = 0.01,
    hazard: Numeric = None,
    nodes: int = _NODES,
    steps_per_year: int = _STEPS_PER_YEAR,
) -> pricers.BlackKarasinski:
    """The model with one mean for each CDS and one vol for each CDS option, which fits them all.

    Derivatives to the quotes come from the implicit function theorem. A quote that no model fits
    raises `aad.ConvergenceError`. A fit with fewer `nodes` or `steps_per_year` than the default is
    priced again with those, and gives an `aad.AccuracyWarning` if it then misses a quote by 1%.

    Args:
        maturities: The increasing maturities of the CDS, in years.
        spreads: Their par spreads, as decimals a year: 0.012 is 120 basis points.
        rate: The continuous interest rate, as a decimal a year, or a `pricers.Curve`.
        recovery: The part of the notional that is recovered on default, from 0 to 1.
        frequency: The number of premium payments in a year.
        option_expiries: The increasing expiries of the CDS options, in years.
        option_maturities: The ends of their swaps, in years from today, which the CDS must reach.
        option_strikes: Their strikes, as decimals a year. None is at the money.
        option_vols: Black's vols of the spread, as decimals, on the forward and the annuity of
            `fit_hazard`'s curve.
        option_prices: Their prices on a notional of 1, in place of vols.
        option_kind: "payer" or "receiver".
        vol: The vol of the log of the intensity, as a decimal a year, if there are no options.
            Fitted ones lie between 0.01 and 3.
        reversion: The speed of reversion, per year. It is not fitted, and the default is that of
            Capriotti's course.
        hazard: Today's intensity, in defaults a year. None is the first rate of `fit_hazard`.
        nodes: The number of points in the PDE's grid, which must be odd.
        steps_per_year: The number of time steps in a year.
    """
    swaps = SwapQuotes.checked(maturities, spreads, rate, recovery, frequency)
    quoted = option_expiries, option_maturities, option_strikes, option_vols, option_prices
    has_options = any(x is not None for x in quoted)
    if has_options == (vol is not None):
        raise ValueError("give either option quotes, from which the vol is fitted, or a vol")
    curve = bootstrap(swaps)
    options = SwapOptionQuotes.checked(swaps, curve, *quoted, option_kind) if has_options else None
    count, vols = len(swaps.legs), np.zeros(0)
    if options:
        guess = np.full(len(options.strips), 0.5) if options.vols is None else peek(options.vols)
        vols = np.clip(guess, 0.1, 1.5)
    blank = pricers.BlackKarasinski(
        hazard=curve.rates[0] if hazard is None else hazard,
        mean=np.zeros(count),
        vol=vols if options else checks.numeric("vol", vol, most_dims=0),
        reversion=checks.numeric("reversion", reversion, at_least=1e-6, most_dims=0),
        mean_times=swaps.maturities,
        vol_times=options.expiries if options else None,
        rate=swaps.rate,
        recovery=swaps.recovery,
        nodes=nodes,
        steps_per_year=steps_per_year,
    )

    # Over each interval, E log h closes the part 1 - exp(-reversion dt) of its gap to the mean.
    pulled = -np.expm1(-blank.reversion * np.diff(swaps.maturities, prepend=0.0))

    def model(u: Numeric) -> pricers.BlackKarasinski:
        """The unknowns are the expected log(h / today's h) at each maturity, then the variances.
        Unlike the means, those levels keep their size however weak the reversion."""
        levels, variances = u[:count], u[count:]
        before = np.append(0.0, levels[:-1])
        mean = np.log(blank.hazard) + before + (levels - before) / pulled
        return replace(blank, mean=mean, vol=np.sqrt(variances) if options else blank.vol)

    equations = _Equations(swaps, options)

    def misfit(u: Numeric) -> Numeric:
        return equations.misfit(model(u))

    def per_unknown(level: Numeric, vol: Numeric) -> Numeric:
        return np.append(np.broadcast_to(level, count), np.broadcast_to(vol, len(vols)))

    bounds = per_unknown(-_FURTHEST, _LOWEST_VOL**2), per_unknown(_FURTHEST, _HIGHEST_VOL**2)
    start = _first_levels(peek(curve.rates), float(peek(blank.hazard)))
    longest_step = per_unknown(level=1.5, vol=1.0)
    outcome = newton(misfit, per_unknown(start, vols**2), bounds, longest_step, leading=count)
    is_coarse = blank.nodes < _NODES or blank.steps_per_year < _STEPS_PER_YEAR
    if not is_coarse and equations.choose_again(model(outcome.unknowns)):
        outcome = newton(misfit, outcome.unknowns, bounds, longest_step, leading=count)
    if outcome.culprit is not None:
        why = _failure(outcome, outcome.culprit, swaps, options)
        hint = ". The lattice is coarse, so more nodes and steps_per_year may help" * is_coarse
        raise aad.ConvergenceError(f"no Black-Karasinski model fits {why}{hint}")
    root: Numeric = outcome.unknowns
    if is_coarse:
        with as_usual():
            _check_lattice(model(root), swaps, options)
    inputs = [swaps.amounts, blank.hazard, blank.vol, blank.reversion]
    if is_recorded(inputs, options and [options.prices, *options.strips]):
        # Capriotti's implicit function step. Newton's last Jacobian spares working it out again.
        root = aad.implicit.at_root(misfit, root, bounds=bounds, jacobian=outcome.jacobian)
    return model(root)


def option_table(
    model: pricers.BlackKarasinski, market: dict[str, Any], quoted: dict[str, Any]
) -> dict[str, Floats]:
    """Each option's terms and prices, from the keywords of the CDS and the options in its fit."""
    swaps = SwapQuotes.checked(**market)
    quotes = SwapOptionQuotes.checked(swaps, bootstrap(swaps), **quoted)
    return {
        "expiry": peek(quotes.expiries),
        "maturity": np.array([peek(option.maturity) for option in quotes.options]),
        "strike": np.array([peek(option.strike) for option in quotes.options]),
        "price": peek(quotes.prices),
        "model_price": np.array([peek(model.price(option)) for option in quotes.options]),
        "vol": peek(model.vol),
    }
