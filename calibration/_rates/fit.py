"""From a curve, quotes and a correlation to a LIBOR market model."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import pricers
from aad._internal import noted
from aad.extend import Floats, Numeric, checks, warn_at_caller
from calibration._market.rates.correlations import checked_estimate
from calibration._market.rates.curve import checked_curve, forward_rates
from calibration._market.rates.frozen import frozen_weights
from calibration._market.rates.quotes import InconsistentQuotesError, RateQuotes
from calibration._market.rates.schedule import fixed, periods
from calibration._market.rates.stripping import caplet_sources, checked_quotes, stripped_vols
from calibration._rates.check import check_surface
from calibration._rates.correlation.buckets import buckets
from calibration._rates.correlation.low_rank import low_rank_correlation
from calibration._rates.model import CalibratedLmm, vol_surface
from calibration._rates.surface.node import Surface
from pricers import Curve

MOST_FORWARDS = 241
_MOST_NAMED = 8


class _Targets(NamedTuple):
    """The caplets and swaptions that the surface must fit, and the quote behind each."""

    expiries: Floats
    lengths: Floats
    frequency: Floats
    vols: Numeric
    sources: NDArray[np.int64]


class _Misfits:
    """Raises each inconsistency, or for the closest fit warns of it."""

    def __init__(self, closest: bool) -> None:
        self.closest, self.found = closest, False

    def __call__(self, error: InconsistentQuotesError) -> None:
        if not self.closest:
            advice = "Correct or remove one, or ask for the closest fit (closest=True, --closest)"
            raise InconsistentQuotesError(f"{error}. {advice}", error.quotes)
        self.found = True
        warn_at_caller(f"{error}. This is the closest fit", RuntimeWarning)


def _targets(curve: Curve, quotes: RateQuotes, vols: Numeric, misfits: _Misfits) -> _Targets:
    """Each cap gives way to those of its caplets that have no other quote."""
    own = np.flatnonzero(~quotes._is_cap)
    terms = quotes.expiries[own], quotes.lengths[own], quotes.frequency[own]
    given = _Targets(*terms, vols[own], own)
    if len(own) == len(quotes):
        return given
    sources = caplet_sources(quotes)
    new = np.flatnonzero(quotes._is_cap[sources])
    tenors = np.full(len(new), quotes.tenor)
    caplet_vols = stripped_vols(curve, quotes, vols, misfits)[new]
    stripped = _Targets((new + 1) * tenors, tenors, 1 / tenors, caplet_vols, sources[new])
    return _Targets._make(np.concatenate(pair) for pair in zip(given, stripped, strict=True))


def _inconsistency(
    names: list[str], sources: NDArray[np.int64], ratios: Floats
) -> InconsistentQuotesError:
    """The closest fit leaves its errors on the quotes that pull against each other."""
    errors = np.sqrt(ratios) - 1
    worst: dict[int, float] = {}
    for k in np.argsort(-np.abs(errors)):
        if abs(errors[k]) >= 0.02 * np.abs(errors).max():
            worst.setdefault(int(sources[k]), float(errors[k]))
    named = [f"{names[q]} ({100 * error:+.2g}%)" for q, error in worst.items()]
    more = f" and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
    return InconsistentQuotesError(
        "these quotes are inconsistent, and the nearest surface misses their vols by the parts "
        f"shown: {', '.join(named[:_MOST_NAMED])}{more}",
        tuple(sorted(worst)),
    )


def _forward_count(quotes: RateQuotes, horizon: float | None) -> int:
    needed = int(quotes._in_periods(quotes.expiries + quotes.lengths).max())
    count = needed
    if horizon is not None:
        count = int(periods("horizon", fixed("horizon", horizon, most_dims=0), quotes.tenor))
        if count < needed:
            raise ValueError(
                f"horizon must reach the quotes' last date, {needed * quotes.tenor:g}, "
                f"not {horizon}"
            )
    if count > MOST_FORWARDS:
        raise ValueError(
            f"the model may have up to {MOST_FORWARDS} forwards, not {count:,}; use a longer tenor "
            "or a shorter horizon"
        )
    return count


def _loadings(
    correlation: Numeric, terms: Numeric, factors: Any, live: int, tenor: float
) -> Numeric:
    """[periods to reset, factor]. Time homogeneity lets one low-rank fit serve every period."""
    if correlation is None:
        if terms is not None or factors not in (None, 1):
            raise ValueError(
                f"terms, and factors above 1, need a correlation (factors={factors!r})"
            )
        return np.ones((live, 1))
    size = len(checked_estimate("correlation", correlation))
    if terms is not None:
        rows = buckets(terms, size, live, tenor)
    elif size >= live:
        rows = np.arange(live)
    else:
        raise ValueError(
            f"correlation has {size} rows for {live} live forwards; give terms, the time to reset "
            "at which each row starts"
        )
    most = min(size, pricers.LiborMarketModel.MOST_FACTORS)
    factors = most if factors is None else checks.integer("factors", factors, 1, most)
    return low_rank_correlation(correlation, factors).loadings[rows]


def _prior(prior: Any, count: int, tenor: float) -> Numeric:
    """As a surface [period, forward]."""
    if isinstance(prior, pricers.LiborMarketModel):
        if prior.tenor != tenor:
            raise ValueError(f"prior must have the quotes' tenor, {tenor}, not {prior.tenor}")
        prior = prior.vols
    prior = 0.0 if prior is None else prior
    prior = checks.numeric("prior", prior, at_least=0, at_most=5, most_dims=2)
    if any(size < needed for size, needed in zip(prior.shape, (count - 1, count), strict=False)):
        raise ValueError(f"prior has shape {prior.shape}, which is too small for {count} forwards")
    return vol_surface(prior, count)


@noted
def fit_lmm(
    curve: Curve | Numeric,
    quotes: RateQuotes,
    correlation: Numeric = None,
    terms: Numeric = None,
    factors: int | None = None,
    *,
    horizon: float | None = None,
    prior: Any = None,
    prior_weight: Numeric = 0.01,
    closest: bool = False,
    tolerance: float = 0.0,
) -> CalibratedLmm:
    """The LIBOR market model with the smoothest vol surface that fits the quotes.

    The surface minimises its squared steps between neighbours, plus `prior_weight` times its
    squared distance from `prior`. Caps are first stripped into caplets. Vols that the quotes drive
    to zero, or that fade to it with no prior, give an `aad.AccuracyWarning`.

    The result is a `CalibratedLmm`. Called on recorded values, it has first derivatives to the
    curve, the quotes, the correlation and the prior. Repeated quotes, and a low-rank correlation
    that is not unique, then raise `aad.SingularError`.

    Args:
        curve: A `pricers.Curve`, or one continuous rate as a decimal a year.
        quotes: The `RateQuotes`.
        correlation: The matrix of the forward rates' correlations. None is one factor.
        terms: The time to reset, in years, at which each of its rows starts. With None, the rows
            are the forwards by periods to reset.
        factors: The rank to which it is reduced. None is its size, or at most 64.
        horizon: The model's last date, in years. None is the quotes' last date.
        prior: The vols to stay near: a decimal, vols as a model takes them, or a model. None is 0,
            as in Wu's paper, so vols that no quote reaches fade over about 1 / √prior_weight
            periods.
        prior_weight: The weight of the distance from `prior`, where that of smoothness is 1.
        closest: Whether inconsistent quotes get a warning and the fit with the least squared errors
            in the squared vols. Otherwise they raise `InconsistentQuotesError`.
        tolerance: The part of each vol by which the closest fit may miss it with no warning.
    """
    curve, quotes = checked_curve(curve), checked_quotes(quotes)
    misfits = _Misfits(checks.flag("closest", closest))
    tenor, shift, count = quotes.tenor, quotes.shift, _forward_count(quotes, horizon)
    weight = checks.numeric("prior_weight", prior_weight, at_least=1e-6, at_most=1e6, most_dims=0)
    live = np.triu_indices(count - 1, 1, count)
    pull = weight * _prior(prior, count, tenor)[live]
    loadings = _loadings(correlation, terms, factors, count - 1, tenor)
    forwards = forward_rates(curve, count, tenor)
    is_positive = forwards + shift > 0
    checks.require("forwards", forwards, is_positive, "above 0, or the quotes need a shift")

    market_vols = quotes.black_vols(curve)
    targets = _targets(curve, quotes, market_vols, misfits)
    swaps = targets.expiries, targets.lengths, targets.frequency
    weights = frozen_weights(forwards, tenor, shift, *swaps)[:, 1:]  # forward 0 has already reset
    allowed = checks.fixed("tolerance", tolerance, at_least=0, at_most=1, most_dims=0)

    def on_misfit(ratios: Floats) -> None:
        misfits.found = True
        if np.abs(np.sqrt(ratios) - 1).max() >= allowed:
            misfits(_inconsistency(quotes.names, targets.sources, ratios))

    node = Surface(quotes._in_periods(targets.expiries), on_misfit)
    unit = np.sqrt(np.mean(targets.vols**2))  # the solver works on numbers near 1
    solution = node((targets.vols / unit) ** 2, weights, loadings, pull / unit, weight)

    position = np.zeros((count - 1, count), dtype=int)  # in the solution, or 0 once it has reset
    position[live] = 1 + np.arange(len(pull))
    vols = np.append(0.0, unit * solution[: len(pull)])[position]
    model = CalibratedLmm(
        forwards,
        vols,
        tenor,
        loadings,
        shift,
        quotes=quotes._in_black_vols(market_vols, quotes.strikes_on(curve)),
        exact=not misfits.found,
        optimal=node.optimal,
    )
    check_surface(model, has_prior=prior is not None)
    return model
