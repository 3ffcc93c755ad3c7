"""Black-Karasinski's mean from CDS spreads, and its vol from CDS options."""

from dataclasses import replace
from typing import Any

import numpy as np

import aad
import pricers
from aad._internal import engine_of, noted
from aad.extend import Floats, Numeric, checks, peek
from calibration._credit.hazard import bootstrap
from calibration._credit.newton import Outcome, newton
from calibration._credit.quotes import SwapOptionQuotes, SwapQuotes
from pricers._internal import MOST_DRIFT, positive_part
from pricers._internal import CreditLattice as Lattice

_LOWEST_VOL, _HIGHEST_VOL = 0.01, 3.0
_FURTHEST = MOST_DRIFT - 0.01


def _misfit(
    model: pricers.BlackKarasinski, swaps: SwapQuotes, options: SwapOptionQuotes | None
) -> Numeric:
    """One forward solve serves every quote. Each option adds a backward one over its swap."""
    strips = options.strips if options else []
    lattice = Lattice(model, np.concatenate([swaps.dates, *(strip.dates for strip in strips)]))
    ends = np.cumsum([len(swaps.dates), *(len(strip.dates) for strip in strips)])
    of_swaps, *of_options = np.split(lattice.of_date, ends[:-1])
    expiries = [own[0] for own in of_options]
    reported, row = np.unique([*of_swaps, *expiries], return_inverse=True)
    swap_rows, expiry_rows = np.split(row, [len(of_swaps)])

    state_prices = lattice.state_prices(reported)  # [date, node], by the forward equation
    survival = state_prices.sum(axis=-1)[swap_rows]
    swap_misfit = swaps.misfit(survival)
    if not options:
        return swap_misfit

    # An option is worth the sum over nodes of state price * max(swap's value at expiry, 0).
    exercised = [lattice.rolled_back(*pair) for pair in zip(strips, of_options, strict=True)]
    payoffs = positive_part(np.stack(exercised))
    prices = (state_prices[expiry_rows] * payoffs).sum(axis=-1)
    return np.concatenate([swap_misfit, prices - options.prices])


def _first_levels(rates: Floats, hazard: float) -> Floats:
    """At each maturity, halfway between the bootstrapped rates on its two sides."""
    logs = np.clip(np.log(np.maximum(rates, 1e-12) / hazard), -3, 3)
    return np.append((logs[:-1] + logs[1:]) / 2, logs[-1])


def _failure(
    outcome: Outcome, k: int, swaps: SwapQuotes, options: SwapOptionQuotes | None
) -> aad.ConvergenceError:
    j = k - len(swaps.legs)
    if j < 0 or not options:
        return aad.ConvergenceError(
            f"no Black-Karasinski model fits {swaps.name(k)}: the intensity cannot move far enough "
            "from where the shorter quotes leave it. Check it, or try another hazard for today"
        )
    price = (peek(options.prices)[j] + outcome.misfit[k]) * 1e4
    vol, limit = np.sqrt(outcome.unknowns[k]), ", the limit" if outcome.at_bound else ""
    return aad.ConvergenceError(
        f"no Black-Karasinski model fits {options.name(j)}: with a vol of "
        f"{vol:.3g} since the expiry before{limit}, it is worth {price:.6g} bp"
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
    nodes: int = 301,
    steps_per_year: int = 48,
) -> pricers.BlackKarasinski:
    """The model with one mean for each CDS and one vol for each CDS option, which fits them all.

    The CDS are as in `fit_hazard`. The options have increasing `option_expiries`, and their swaps
    end at `option_maturities`, in years from today. They are quoted by Black's `option_vols` of
    the spread or by `option_prices` per unit of notional, at `option_strikes` or else at the
    money. Without options, give one `vol`. `hazard` is today's intensity: by default, the first
    rate of `fit_hazard`.

    Derivatives to the quotes come from the implicit function theorem. A quote that no model fits
    raises `aad.ConvergenceError`.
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

    def misfit(u: Numeric) -> Numeric:
        return _misfit(model(u), swaps, options)

    def per_unknown(level: Numeric, vol: Numeric) -> Numeric:
        return np.append(np.broadcast_to(level, count), np.broadcast_to(vol, len(vols)))

    bounds = per_unknown(-_FURTHEST, _LOWEST_VOL**2), per_unknown(_FURTHEST, _HIGHEST_VOL**2)
    start = _first_levels(peek(curve.rates), float(peek(blank.hazard)))
    longest_step = per_unknown(level=1.5, vol=1.0)
    outcome = newton(misfit, per_unknown(start, vols**2), bounds, longest_step, leading=count)
    if outcome.culprit is not None:
        raise _failure(outcome, outcome.culprit, swaps, options)
    inputs = [swaps.amounts, blank.hazard, blank.vol, blank.reversion]
    if engine_of([*inputs, *([options.prices, *options.strips] if options else [])]):
        # Capriotti's implicit function step. Newton's last Jacobian spares working it out again.
        root = aad.implicit.at_root(
            misfit, outcome.unknowns, bounds=bounds, jacobian=outcome.jacobian
        )
        return model(root)
    return model(outcome.unknowns)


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
