"""What the paper's experiments share."""

from typing import Any

import numpy as np

import calibration
from aad.extend import Floats

RHO_NOTE = (
    "The paper does not say how it scales strikes and times in the kernel, and rho has no meaning "
    "without that. So we keep its training points and weights, and judge the fit whose rho the "
    "library chooses by its usual rule. The paper's own values of rho are shown too."
)


def fit(
    quotes: calibration.OptionQuotes,
    strikes: Any,
    times: Any,
    rho: float | None,
    quick: bool,
    weights: Any = 1.0,
) -> calibration.SplineKernelFit:
    """With a training point at each of these strikes, for each of these times."""
    nodes, steps = (101, 40) if quick else (401, 200)
    return calibration.fit_spline_kernel(
        quotes,
        training_points=np.stack(np.meshgrid(strikes, times), axis=-1).reshape(-1, 2),
        weights=np.ones(len(quotes)) * weights,
        rho=rho,
        nodes=nodes,
        steps=steps,
    )


def squared_error(model: calibration.SplineKernelFit) -> float:
    return float(np.sum((model.model_prices - model.market_prices) ** 2))


def vols_of(model: calibration.SplineKernelFit, strikes: Floats, times: Floats) -> Floats:
    """[time, strike], in per cent."""
    return np.asarray(100 * model.local_vol(strikes, times[:, None]))
