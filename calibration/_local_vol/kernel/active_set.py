"""The last digits of min f(x) + |x|_1, with the idle coefficients at exactly zero.

The trust-region iterates never reach zero, and Gauss-Newton converges only linearly when the
residuals are not zero. Derivatives of the solution need better. So each step here minimises a
quadratic model plus the 1-norm exactly, and BFGS updates give the model the missing curvature.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from aad._types import Floats
from calibration._local_vol.kernel.quadratic import Quadratic, newton_step, triangular

_ROUNDING = 1e-9  # of the objective: a change that its values cannot be trusted to show
_LONG = 1e-3  # a step that gains this part of the objective
_LEAST_DAMPING, _MOST_DAMPING = 1e-18, 1e4  # of the Hessian's diagonal


class Iterate(NamedTuple):
    x: Floats
    value: float
    promised: float  # the decrease that the next step should bring
    root: Floats  # of the model's Hessian


def sparse_minimum(x: Floats, model: Quadratic) -> Floats:
    """Of the model around `x` plus the 1-norm. Coefficients leave and enter one at a time."""
    z, signs = x.copy(), np.sign(x)
    for _ in range(10 * len(x)):
        free, ray = np.flatnonzero(signs), np.zeros(len(x))
        slope = model.after(z - x).gradient + signs
        ray[free] = newton_step(triangular(model.root[:, free]), slope[free])
        crossing = np.flatnonzero(signs * (z + ray) < 0)
        if len(crossing):
            first = crossing[np.argmin(-z[crossing] / ray[crossing])]
            if not z[first]:  # it has just entered, so only rounding turns it back
                break
            z -= ray * z[first] / ray[first]
            z[first] = signs[first] = 0
            continue
        z += ray
        pull = np.where(signs == 0, model.after(z - x).gradient, 0.0)
        strongest = np.argmax(np.abs(pull))
        if abs(pull[strongest]) <= 1 + 1e-9:
            break
        signs[strongest] = -np.sign(pull[strongest])
    return z


def _updated(model: Quadratic, step: Floats, gradient: Floats) -> Quadratic:
    """BFGS, with Powell's damping to keep the Hessian positive."""
    image, seen = model.root @ step, gradient - model.gradient
    expected, curvature = image @ model.root, image @ image
    if not curvature > 0:
        return Quadratic(gradient, model.root)
    if step @ seen < 0.2 * curvature:
        seen = expected + (seen - expected) * 0.8 * curvature / (curvature - step @ seen)
    change = seen / np.sqrt(curvature * (step @ seen)) - expected / curvature
    return Quadratic(gradient, model.root + np.outer(image, change))


def settle(
    f: Callable[[Floats], tuple[float, Floats]], expand: Callable[[Floats], Quadratic], x: Floats
) -> Iterator[Iterate]:
    """Each iterate from `x`, for as long as there is progress.

    `f` gives a value and a gradient. `expand` gives a Gauss-Newton model, which replaces the
    updated one after each long step. A step that fails is tried again with a stiffer model.
    """
    smooth, model, damping = f(x)[0], expand(x), 0.0
    while True:
        value, step = smooth + np.abs(x).sum(), sparse_minimum(x, model) - x
        promised = model.curvature(step) / 2
        yield Iterate(x, value, promised, model.root)
        while True:
            if damping:
                root = triangular(model.root, damping * np.sum(model.root**2, axis=0))
                step = sparse_minimum(x, Quadratic(model.gradient, root)) - x
            smooth, gradient = f(x + step)
            gain = value - smooth - np.abs(x + step).sum()
            if gain > -_ROUNDING * value:
                break
            damping = max(30 * damping, _LEAST_DAMPING)
            if damping > _MOST_DAMPING:
                return
        damping = damping / 10 if damping > _LEAST_DAMPING else 0.0
        x, is_long = x + step, gain > _LONG * value
        model = expand(x) if is_long else _updated(model, step, gradient)
