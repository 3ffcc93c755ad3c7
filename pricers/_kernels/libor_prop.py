"""PROP for the LIBOR market model. csrc/kernels/libor_prop.h explains u and a."""

import numpy as np

from aad.extend import Layout, Numeric, PathKernel

MOST_FACTORS = 64


def libor_prop_twin(a: Numeric, u: Numeric, z: Numeric, corrected: bool) -> Numeric:
    """The states u[forward] after the normals z[period, step, factor].

    `a` is [periods to reset, factor], or a surface [period, forward, factor].
    """

    def drift(vols: Numeric, live: Numeric) -> Numeric:
        return np.sum(vols * np.cumsum(vols * (live / (1 + live))[:, None], axis=0), axis=1)

    for period, steps in enumerate(z):
        vols, live = a[period, period:] if a.ndim == 3 else a[: len(u) - period], u[period:]
        for normals in steps:
            start = drift(vols, live)
            live = live * np.exp(start + np.sum(vols * (normals - vols / 2), axis=1))
            if corrected:
                live = live * np.exp((drift(vols, live) - start) / 2)
        u = np.concatenate([u[:period], live])
    return u


def _layout(a: Numeric, u: Numeric, z: Numeric, corrected: bool) -> Layout:
    periods, steps, factors = z.shape
    return Layout([periods, len(u), factors, steps, corrected, a.ndim == 3], [a], [u, z], u.shape)


libor_prop = PathKernel("libor_prop", libor_prop_twin, _layout)
