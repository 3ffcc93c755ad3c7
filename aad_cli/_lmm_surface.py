"""The prior of `aad calibrate lmm`."""

from argparse import Namespace
from typing import Any

import numpy as np

import calibration
from calibration._internal import Curve, Reading, fades_after

_FIRM_WEIGHT = 1.0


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
    last_expiry = fades_after(quotes, arguments.horizon)
    if options or last_expiry is None:
        return options
    prior = round(float(np.median(quotes.black_vols(curve))), 3)
    reading.say(
        f"No quote reaches the vols after {last_expiry:g} years, so the surface is held near the "
        f"median quote (--prior {prior:g} --prior-weight {_FIRM_WEIGHT:g})."
    )
    return {"prior": prior, "prior_weight": _FIRM_WEIGHT}
