"""Keeping the surface of `aad calibrate lmm` sane: its prior, and a check of the result."""

from argparse import Namespace
from typing import Any

import numpy as np

import aad
import calibration
from aad._warnings import warn_at_caller
from calibration._market.rates.curve import Curve
from calibration._market.reading import Reading

_FADED = 60  # periods after the last expiry, by which vols with no prior are all but zero
_FIRM_WEIGHT = 1.0
_NEAR_ZERO = 0.02  # of the median quote
_MOST_NEAR_ZERO = 0.02  # of the vols that the quotes depend on


def _given_prior(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return calibration.load_model(text)


def prior_options(
    arguments: Namespace, curve: Curve, quotes: calibration.RateQuotes, reading: Reading
) -> dict[str, Any]:
    """As keywords of `fit_lmm`. A model that far outlasts the last expiry gets a prior unasked."""
    options = {} if arguments.prior_weight is None else {"prior_weight": arguments.prior_weight}
    if arguments.prior is not None:
        return options | {"prior": _given_prior(arguments.prior)}
    ends = quotes.expiries + quotes.lengths
    last_expiry = np.where(quotes.expiries == 0, ends, quotes.expiries).max()
    if options or (arguments.horizon or ends.max()) - last_expiry < _FADED * quotes.tenor:
        return options
    prior = round(float(np.median(quotes.black_vols(curve))), 3)
    reading.say(
        f"No quote reaches the vols after {last_expiry:g} years, so the surface is held near the "
        f"median quote (--prior {prior:g} --prior-weight {_FIRM_WEIGHT:g})."
    )
    return {"prior": prior, "prior_weight": _FIRM_WEIGHT}


def _quoted_vols(model: calibration.CalibratedLmm) -> Any:
    """The surface's vols on which some quote's price depends."""
    quotes = model.quotes
    period, forward = np.indices(model.vols.shape)
    reached = np.zeros(model.vols.shape, dtype=bool)
    starts, spans = (np.rint(x / quotes.tenor) for x in (quotes.expiries, quotes.lengths))
    for start, span in zip(starts, spans, strict=True):
        before_expiry = period < (start or forward)  # a cap's caplets expire one by one
        reached |= before_expiry & (forward >= start) & (forward < start + span)
    return model.vols[reached]


def check_surface(model: calibration.CalibratedLmm) -> bool:
    """Warns of vols that the quotes have driven to zero, and is false if there are many."""
    vols = _quoted_vols(model)
    near_zero = vols < _NEAR_ZERO * np.median(model.market_vols)
    is_sane = bool(near_zero.mean() <= _MOST_NEAR_ZERO)
    if near_zero.any():
        warn_at_caller(
            "the surface cannot be trusted: "
            * (not is_sane)
            + f"fitting every quote takes {near_zero.sum():,} of the {vols.size:,} vols that they "
            "depend on to nearly 0. Look for quotes that are out of line with their neighbours, "
            "or give a --correlation",
            aad.AccuracyWarning,
        )
    return is_sane
