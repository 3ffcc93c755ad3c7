"""PROP for lognormal assets."""

import numpy as np

from aad.extend import Layout, Numeric, PathKernel


def lognormal_prop_twin(spot: Numeric, drift: Numeric, scale: Numeric, w: Numeric) -> Numeric:
    """The prices x[step, asset], from each step's log drift and standard deviation."""
    x, path = spot, []
    for step in range(len(w)):
        x = x * np.exp(drift[step] + scale[step] * w[step])
        path.append(x)
    return np.stack(path)


def _layout(spot: Numeric, drift: Numeric, scale: Numeric, w: Numeric) -> Layout:
    return Layout(w.shape, [spot, drift, scale], [w], w.shape)


lognormal_prop = PathKernel("lognormal_prop", lognormal_prop_twin, _layout)
