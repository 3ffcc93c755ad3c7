"""The last digits of min f(x) + |x|_1, with the idle coefficients at exactly zero.

The trust-region iterates never reach zero, and Gauss-Newton converges only linearly when the
residuals are not zero. Derivatives of the solution need better. So each step here minimises a
quadratic model plus the 1-norm exactly, and BFGS updates give the model the missing curvature.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from aad.extend import Floats
from calibration._local_vol.kernel.quadratic import Quadratic, newton_step, triangular

_ROUNDING = 1e-9  # of the objective: a change that its values cannot be trusted to show
_LONG = 1e-3  # a step that gains this part of the objective
_LEAST_DAMPING, _MOST_DAMPING = 1e-18, 1e4  # of the Hessian's diagonal
_LEAST_IN_METRIC = 1e-6
_IN_PLACE = {"overwrite_qr": True, "check_finite": False}


class Iterate(NamedTuple):
    x: Floats
    value: float
    promised: float  # the decrease that the next step should bring
    root: Floats  # of the model's Hessian


def sparse_minimum(x: Floats, model: Quadratic) -> Floats:
    """Of the model around `x` plus the 1-norm. Coefficients leave and enter one at a time.

    The factors of the free coefficients' columns are updated each time, and not found afresh.
    """
    from scipy.linalg import qr, qr_delete, qr_insert

    z, signs, root = x.copy(), np.sign(x), triangular(model.root)
    free = np.flatnonzero(signs).tolist()
    factors = qr(root[:, free], check_finite=False)
    for _ in range(10 * len(x)):
        ray = np.zeros(len(x))
        slope = model.after(z - x).gradient + signs
        ray[free] = newton_step(factors[1][: len(free)], slope[free])
        crossing = np.flatnonzero(signs * (z + ray) < 0)
        if len(crossing):
            distances = -z[crossing] / ray[crossing]
            first = crossing[np.argmin(distances)]
            if not z[first]:  # it has just entered, so only rounding turns it back
                break
            z -= ray * z[first] / ray[first]
            z[first] = signs[first] = 0
            factors = qr_delete(*factors, free.index(first), 1, "col", **_IN_PLACE)
            free.remove(first)
            continue
        z += ray
        # A coefficient belongs at zero if |df/dx| <= 1 there. The worst offender enters.
        pull = np.where(signs == 0, model.after(z - x).gradient, 0.0)
        strongest = int(np.argmax(np.abs(pull)))
        if abs(pull[strongest]) <= 1 + 1e-9:
            break
        signs[strongest] = -np.sign(pull[strongest])
        factors = qr_insert(*factors, root[:, strongest], len(free), "col", check_finite=False)
        free.append(strongest)
    return z


def _updated(model: Quadratic, step: Floats, gradient: Floats) -> Quadratic:
    """BFGS, with Powell's damping to keep the Hessian positive."""
    seen = gradient - model.gradient  # y
    image = model.root @ step
    expected, curvature = image @ model.root, image @ image  # H s, and s'H s
    if not curvature > 0:
        return Quadratic(gradient, model.root)
    if step @ seen < 0.2 * curvature:
        # Mix y with H s, so as to bring s'y up to 0.2 s'H s.
        seen = expected + (seen - expected) * 0.8 * curvature / (curvature - step @ seen)
    # This change of the root gives H + y y' / s'y - H s s'H / s'H s.
    change = seen / np.sqrt(curvature * (step @ seen)) - expected / curvature
    return Quadratic(gradient, model.root + np.outer(image, change))


def _stiffened(model: Quadratic, damping: float, metric: Floats | None) -> Quadratic:
    if metric is None:
        root = triangular(model.root, damping * np.sum(model.root**2, axis=0))
    else:  # in proportion to what a move of the first variable does to the fit
        scale = np.linalg.norm(model.root[:, 0]) / np.linalg.norm(metric[:, 0])
        root = np.vstack([model.root, np.sqrt(damping) * scale * metric])
    return Quadratic(model.gradient, root)


def settle(
    f: Callable[[Floats], tuple[float, Floats]],
    expand: Callable[[Floats], Quadratic],
    x: Floats,
    metric: Floats | None = None,
) -> Iterator[Iterate]:
    """Each iterate from `x`, for as long as there is progress.

    `f` gives a value and a gradient. `expand` gives a Gauss-Newton model, which replaces the
    updated one after each long step. A step that fails is tried again with a stiffer model.
    That charges for the length of `metric` @ step, or by default for each coefficient's move.
    """
    smooth, model, damping = f(x)[0], expand(x), 0.0
    least = _LEAST_DAMPING if metric is None else _LEAST_IN_METRIC
    while True:
        value, step = smooth + np.abs(x).sum(), sparse_minimum(x, model) - x
        promised = model.curvature(step) / 2
        yield Iterate(x, value, promised, model.root)
        while True:
            if damping:
                step = sparse_minimum(x, _stiffened(model, damping, metric)) - x
            smooth, gradient = f(x + step)
            gain = value - smooth - np.abs(x + step).sum()
            if gain > -_ROUNDING * value:
                break
            damping = max(30 * damping, least)
            if damping > _MOST_DAMPING:
                return
        damping = damping / 10 if damping > least else 0.0
        x, is_long = x + step, gain > _LONG * value
        model = expand(x) if is_long else _updated(model, step, gradient)
