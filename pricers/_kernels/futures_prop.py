"""PROP for a one-factor futures curve."""

import numpy as np

from aad.extend import Layout, Numeric, PathKernel


def futures_prop_twin(deviations: Numeric, prices: Numeric, z: Numeric) -> Numeric:
    """One step, in which each log price has the given standard deviation."""
    return prices * np.exp(deviations * z - deviations * deviations / 2)


def _layout(deviations: Numeric, prices: Numeric, z: Numeric) -> Layout:
    return Layout([len(prices), 1], [deviations], [prices, z], prices.shape)


futures_prop = PathKernel("futures_prop", futures_prop_twin, _layout)
