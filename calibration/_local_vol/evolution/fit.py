"""An ensemble of local vol surfaces from option quotes."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from aad._internal import Workers, one_blas_thread, task
from aad.extend import Floats, Numeric, checks, is_constant, warn_at_caller
from calibration._local_vol.check import TRY_THE_BOOTSTRAP, warn_of
from calibration._local_vol.evolution.ensemble import LocalVolEnsemble
from calibration._local_vol.evolution.objective import COARSE, MEDIUM, bid_ask_level
from calibration._local_vol.evolution.optimiser.population import (
    AIM,
    History,
    Population,
    Summary,
    checked_sizes,
    chosen,
    losses_of,
    progress_note,
    summary,
)
from calibration._local_vol.evolution.optimiser.priors import StandardNormal
from calibration._local_vol.evolution.polish import polish_rounds, smoothed
from calibration._local_vol.evolution.search import Search
from calibration._local_vol.evolution.smoothness import SmoothnessPrior, at_the_money, forward_vols
from calibration._local_vol.evolution.splines import Basis
from calibration._local_vol.vols import plain_quotes
from calibration._market.chains.quotes import OptionQuotes
from pricers import Dividends
from pricers.extend import rate_integral

_GRIDS = COARSE, COARSE, MEDIUM, MEDIUM  # for equal shares of the generations
_MOST_EXPIRIES = 7  # that are time knots by default
_SPACING = 0.3  # of the default knots, in the warped log strike
_CENTRE_AIM = 0.1  # of delta
_MANY_QUOTES = 200


def _checked_quotes(quotes: OptionQuotes) -> OptionQuotes:
    plain = plain_quotes(quotes)
    if isinstance(quotes.dividend, Dividends):
        raise TypeError("dividend cannot be Dividends here; use calibration.fit_local_vol")
    rates = (rate_integral(x, 1.0) for x in (quotes.rate, quotes.dividend))
    if not all(map(is_constant, (quotes.spot, quotes.prices, *rates))):
        raise TypeError(
            "quotes are being differentiated, but an evolutionary fit is a random sample and has "
            "no derivative to them. For risk to the quotes use calibration.fit_local_vol. For "
            "Greeks with the surface held still, fit first and then differentiate with a member"
        )
    return plain


def _basis(
    quotes: OptionQuotes, expiries: Floats, vols: Floats, knots: int | None, times: Numeric
) -> Basis:
    """It spans the strikes, and two deviations around the forward, where exotics look."""
    spreads = vols * np.sqrt(expiries)
    ends = np.concatenate([[quotes.spot], quotes.forwards])
    low = min(quotes.strikes.min(), ends.min() * np.exp(-2 * spreads.max()))
    high = max(quotes.strikes.max(), ends.max() * np.exp(2 * spreads.max()))
    if times is None:
        picks = np.linspace(0, len(expiries) - 1, min(len(expiries), _MOST_EXPIRIES))
        times = np.append(0.0, expiries[picks.round().astype(int)])
    basis = Basis(low, high, quotes.spot, np.sqrt(spreads[0] * spreads[-1]), 2, times)
    if knots is None:
        knots = int(np.clip(round(basis.spacing / _SPACING) + 1, 10, 24))
    return replace(basis, knots=knots)


def _evolved(
    search: Search, size: int, generations: int, delta: float, seed: int
) -> tuple[Floats, list[Summary]]:
    prior, rng = StandardNormal(len(search.prior.root)), np.random.default_rng(seed)
    with task("Evolving", generations) as advance:
        living = Population(prior, size, delta, rng, partial(search.errors, grid=COARSE))
        stages = np.array_split(living.pressures(generations), len(_GRIDS))
        for grid, stage in zip(_GRIDS, stages, strict=True):
            living.judge_by(search.corrected(grid, near=living.individuals.mean(axis=0)))
            living.live_through(stage, advance)
    return living.individuals, living.record


def _polish(search: Search, genes: Floats, errors: Floats, delta: float) -> list[Summary]:
    """In place. The worst individual gives way to the population's centre, and is fitted closely.

    Where the quotes say nothing, the mean has drifted with the ancestors that happened to survive.
    So all are first moved together, to put it back on the prior's.
    """
    worst, mean = losses_of(errors).argmax(), genes.mean(axis=0)
    aims, record = np.full(len(genes), AIM * delta), []
    genes[worst], aims[worst] = mean, _CENTRE_AIM * delta
    genes += smoothed(search, mean, delta) - mean
    errors[:] = search.errors(genes)
    with task("Polishing") as advance:
        for losses in polish_rounds(search, genes, errors, aims):
            record.append(summary(losses))
            advance(progress_note(losses, delta))
    return record


def _pilot(search: Search, delta: float) -> LocalVolEnsemble:
    """One surface, fitted as closely as the best member would be, in a fiftieth of the time."""
    genes = np.zeros((1, len(search.prior.root)))
    errors = search.errors(genes)
    record = [summary(losses_of(errors))]
    with task("Fitting a first surface"):
        rounds = polish_rounds(search, genes, errors, np.array([_CENTRE_AIM * delta]))
        record += map(summary, rounds)
    fitted = search.prior.coefficients(genes), delta, History.of(record)
    return LocalVolEnsemble._of(search.quotes, search.basis, *fitted, 0, search.workers)


@one_blas_thread()
def fit_evolutionary(
    quotes: OptionQuotes,
    seed: int = 0,
    *,
    population: int = 50,
    generations: int = 1000,
    delta: float | None = None,
    polish: bool = True,
    roughness: float = 1.0,
    knots: int | None = None,
    times: Numeric = None,
    threads: int | None = None,
    executor: Any = None,
) -> LocalVolEnsemble:
    """Many local vol surfaces that all fit the quotes, by Ben Hamida and Cont's evolution.

    The result is a `LocalVolEnsemble`. If under half the population fit, there is a warning, the
    result is not `converged`, and its members are the better half. A large chain takes minutes, so
    unless `delta` is given, one surface is fitted first. If that fails its `check`, it is the only
    member, and there is a warning. While a fit runs, the process's BLAS is held to one thread.

    Args:
        quotes: European `OptionQuotes`. They must be plain, and have no cash dividends.
        seed: An integer. It gives the same bits with any `threads` or `executor`, but another kind
            of processor or BLAS may give another sample.
        population: The number of surfaces in each generation. Fewer narrow the bands.
        generations: The number of generations. Fewer narrow the bands too.
        delta: The largest mean vega-weighted error of a surface that fits, in vol: 0.001 is a tenth
            of a vol point. None is the bid-ask spread, weighted likewise. Without bids and asks it
            is 0.001, or up to 0.005 for noisy quotes. Arbitrage in the quotes may put it out of
            reach.
        polish: Whether to end with Gauss-Newton steps. A `delta` much below the default needs them.
        roughness: A factor on how far the surfaces may stray from a flat one.
        knots: The number of spline knots in the strike. None is 10 to 24, as the quotes need.
        times: The knots in time, in years. None is 0 and up to 7 of the expiries.
        threads: The number of threads. None uses every core.
        executor: A `concurrent.futures` executor or a Dask client, whose workers then do the work.
            It only pays for populations of hundreds.
    """
    quotes, seed = _checked_quotes(quotes), checks.seed(seed)
    population, generations = checked_sizes(population, generations)
    roughness = checks.fixed("roughness", roughness, above=0, at_most=10, most_dims=0)
    polish, workers = checks.flag("polish", polish), Workers.checked(threads, executor)
    level = bid_ask_level(quotes) if delta is None else delta
    level = checks.fixed("delta", level, at_least=1e-12, at_most=1e6, most_dims=0)

    expiries, vols = at_the_money(quotes)
    basis = _basis(quotes, expiries, vols, knots, times)
    prior = SmoothnessPrior.around(forward_vols(expiries, vols, basis.times), basis, roughness)
    search = Search(quotes, basis, prior, workers)
    if delta is None and len(quotes) > _MANY_QUOTES:
        pilot = _pilot(search, level)
        if not pilot.check.ok:
            advice = f"It stopped at one surface. {TRY_THE_BOOTSTRAP}"
            warn_of(pilot.check, "evolutionary fit", advice)
            return pilot
    genes, record = _evolved(search, population, generations, level, seed)
    errors = search.errors(genes)
    if polish:
        record += _polish(search, genes, errors, level)

    losses = losses_of(errors)
    order, converged = chosen(losses, level)
    if not converged:
        hint = "more knots or times, or a higher roughness" if polish else "polish=True"
        warn_at_caller(
            f"only {(losses <= level).sum()} of {population} surfaces reached delta, "
            f"{100 * level:.3g} vol points, and the best has an error of {100 * losses.min():.3g}. "
            f"Look for arbitrage or stale prices in the quotes, raise delta, or try {hint}. "
            f"{TRY_THE_BOOTSTRAP}",
            RuntimeWarning,
        )
    coefficients = prior.coefficients(genes)[order]
    history = History.of(record)
    fit = LocalVolEnsemble._of(quotes, basis, coefficients, level, history, generations, workers)
    if converged:
        warn_of(fit.check, "ensemble's best surface")
    return fit
