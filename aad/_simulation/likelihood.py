"""Likelihood ratios, from the same adjoint sweep as pathwise Greeks.

The pathwise method holds the normals fixed and differentiates the path. This method holds the path
fixed and differentiates its density q. With frozen(x) for a copy of x that has no derivatives,

    payoff + (frozen(payoff) - c) * (log q - frozen(log q))

has the payoff's value, and its derivative is the likelihood-ratio estimator. The score d log q has
mean zero, so any constant c may be taken off. A c near the mean payoff is the control variate.
"""

import numpy as np

from aad import _checks as checks
from aad._numpy import matrices
from aad._tape.recorder import active_recorder
from aad._types import Numeric
from aad._values.engine import elementwise, engine_of, is_random, lift


def frozen(x: Numeric) -> Numeric:
    """`x` with no derivative. Unlike `.value`, it works on a path, and in a recorded function.

    Args:
        x: A number or an array, plain or recorded.
    """
    x = checks.lifted("x", x)
    return elementwise("frozen", x) if engine_of([x]) else x[()]


def wants_likelihood() -> bool:
    """Whether the path that is being recorded must make its draws with `aad.gaussian`."""
    tape = active_recorder()
    return tape is not None and tape.likelihood


def _uncorrelated(factor: Numeric, w: Numeric) -> Numeric:
    """The z with w = z L'."""
    if not is_random(factor):
        return w @ matrices.inv(np.tril(factor)).T
    columns: list[Numeric] = []
    for k in range(len(factor)):
        known = sum(factor[k, j] * column for j, column in enumerate(columns))
        columns.append((w[..., k] - known) / factor[k, k])
    return np.stack(columns, axis=-1)


def gaussian(mean: Numeric, scale: Numeric, z: Numeric, factor: Numeric = None) -> Numeric:
    """mean + scale * z, as a draw whose density `method="likelihood-ratio"` can differentiate.

    Args:
        mean: The mean of the draw.
        scale: Its standard deviation.
        z: Standard normals of the path that nothing else uses.
        factor: The lower-triangular Cholesky factor L of their correlation. They are then first
            correlated along their last axis, as z @ L.T.
    """
    mean, scale, z = lift(mean), lift(scale), lift(z)
    if checks.broadcast(mean=mean, scale=scale, z=z) != z.shape:
        raise ValueError(f"z must have a normal for each element of the draw, not shape {z.shape}")
    if factor is not None and np.shape(factor := lift(factor)) != z.shape[-1:] * 2:
        raise ValueError(f"factor of shape {factor.shape} does not fit z of shape {z.shape}")
    x = mean + scale * (z if factor is None else z @ np.tril(factor).T)
    tape = active_recorder()
    if tape is None or not tape.likelihood or not is_random(z):
        return x
    spread = scale if factor is None else scale * np.diagonal(factor)
    if not is_random(spread) and not np.all(spread != 0):
        raise ValueError(
            "likelihood ratios need a density, so every step must have some variance: no zero "
            "vol, zero time step or singular correlation"
        )
    x = frozen(x)
    standard = (x - mean) / scale
    if factor is not None:
        standard = _uncorrelated(factor, standard)
    tape.log_densities.append(-np.sum(standard * standard / 2 + np.log(abs(spread))))
    return x


def with_score(payoff: Numeric, log_density: Numeric, control: Numeric) -> Numeric:
    return payoff + (frozen(payoff) - control) * (log_density - frozen(log_density))
