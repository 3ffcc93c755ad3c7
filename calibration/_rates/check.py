"""Finding the vols of a fitted LIBOR market model that have collapsed to zero."""

from typing import Any

import numpy as np

from aad import AccuracyWarning
from aad.extend import Floats, peek, warn_at_caller
from calibration._market.rates.quotes import RateQuotes
from calibration._rates.model import CalibratedLmm
from pricers import Curve

_FADED = 60  # periods after the last expiry, by which vols with no prior are all but zero
_NEAR_ZERO = 0.02  # of the median quote
_MOST_NEAR_ZERO = 0.02  # of the vols that the quotes depend on


def _fades_after(quotes: RateQuotes, horizon: float | None) -> float | None:
    """The last expiry, if the model outlasts it so far that it needs a prior."""
    ends = quotes.expiries + quotes.lengths
    last_expiry = float(np.where(quotes.expiries == 0, ends, quotes.expiries).max())
    unquoted_years = (horizon or ends.max()) - last_expiry
    return last_expiry if unquoted_years >= _FADED * quotes.tenor else None


def prior_unasked(
    quotes: RateQuotes, curve: Curve, horizon: float | None
) -> tuple[dict[str, float], str] | None:
    """For a model that far outlasts the last expiry: keywords of `fit_lmm`, and a note on them."""
    if (last_expiry := _fades_after(quotes, horizon)) is None:
        return None
    prior = round(float(np.median(quotes.black_vols(curve))), 3)
    note = (
        f"No quote reaches the vols after {last_expiry:g} years, so the surface is held near the "
        f"median quote (--prior {prior:g} --prior-weight 1)."
    )
    return {"prior": prior, "prior_weight": 1.0}, note


def _quoted_vols(model: CalibratedLmm) -> Floats:
    """The surface's vols on which some quote's price depends."""
    quotes = model.quotes
    period, forward = np.indices(model.vols.shape)
    reached = np.zeros(model.vols.shape, dtype=bool)
    starts, spans = (np.rint(x / quotes.tenor) for x in (quotes.expiries, quotes.lengths))
    for start, span in zip(starts, spans, strict=True):
        before_expiry = period < (start or forward)  # a cap's caplets expire one by one
        reached |= before_expiry & (forward >= start) & (forward < start + span)
    return np.asarray(peek(model.vols)[reached])


def _near_zero(model: CalibratedLmm, vols: Floats) -> Any:
    return vols < _NEAR_ZERO * np.median(peek(model.market_vols))


def is_sane(model: CalibratedLmm) -> bool:
    """False if the quotes have driven many of the vols that they depend on to zero."""
    return bool(_near_zero(model, _quoted_vols(model)).mean() <= _MOST_NEAR_ZERO)


def check_surface(model: CalibratedLmm, has_prior: bool) -> None:
    """Warns of vols that the quotes have driven to zero, or that fade for want of a prior."""
    near_zero = _near_zero(model, _quoted_vols(model))
    if near_zero.any():
        verdict = "" if is_sane(model) else "the surface cannot be trusted: "
        warn_at_caller(
            f"{verdict}fitting every quote takes {near_zero.sum():,} of the {near_zero.size:,} "
            "vols that they depend on to nearly 0. Look for quotes that are out of line with "
            "their neighbours, or give a correlation (--correlation)",
            AccuracyWarning,
        )
    last_expiry = _fades_after(model.quotes, len(model.forwards) * model.quotes.tenor)
    if last_expiry and not has_prior and _near_zero(model, peek(model.vols)[-1, -1]):
        warn_at_caller(
            f"no quote reaches the vols after {last_expiry:g} years, and they fade to nearly 0. "
            "Give a prior, such as the median quote, with a prior_weight of 1",
            AccuracyWarning,
        )
