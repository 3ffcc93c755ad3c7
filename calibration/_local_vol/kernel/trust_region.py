"""Coleman, Li and Wang's affine-scaling trust-region method for min f(x) + |x|_1.

The optimality conditions are v (grad f + sign x) = 0, where v = |x| if |grad f| <= 1 and 1
otherwise. Newton's step for them minimises a quadratic in the variables scaled by sqrt(v), so a
coefficient that belongs at zero closes in on it without ever being there.

That 1 suits variables of one size, and kernels differ by factors of a million. In its place
stands the move that does as much to the fit as a move of 1 in the first variable.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from aad._types import Floats
from calibration._local_vol.kernel.quadratic import Quadratic, newton_step, triangular, without

_ACCEPTED, _GOOD = 0.1, 0.75  # parts of the predicted decrease
_SHORT_OF_KINK = 0.995
_NEAREST = 1e-14  # that an iterate comes to zero


def _damped(model: Quadratic, slope: Floats, scale: Floats, radius: float) -> Quadratic:
    """With the least m / scale^2 added to the Hessian that keeps Newton's step within the region.

    One over the step's length is nearly linear in m, so Newton's method finds m too.
    """
    shift = 0.0
    for _ in range(30):
        triangle = triangular(model.root, shift / scale**2)
        step = newton_step(triangle, slope) / scale
        length = np.linalg.norm(step)
        if length <= 1.1 * radius:
            break
        shortening = -(step / scale) @ newton_step(triangle, step / scale)
        shift += float((length / radius - 1) * length**2 / shortening)
    return Quadratic(model.gradient, triangle)


def _best_along(x: Floats, ray: Floats, model: Quadratic) -> tuple[Floats, int | None]:
    """The step that minimises the model plus the 1-norm on a ray.

    If that is at a coefficient's zero, it stops just short, and names the coefficient.
    """
    curvature = max(model.curvature(ray), 1e-300)
    crossing = np.flatnonzero(x * ray < 0)
    crossing = crossing[np.argsort(-x[crossing] / ray[crossing])]
    kinks = np.concatenate([[0.0], -x[crossing] / ray[crossing]])
    slopes = (model.gradient + np.sign(x)) @ ray + np.append(0, 2 * abs(ray[crossing]).cumsum())
    piece = int(np.argmax(np.append(slopes[:-1] + curvature * kinks[1:] >= 0, True)))
    length = max(-slopes[piece] / curvature, 0.0)
    if not piece or length > kinks[piece]:
        return length * ray, None
    before = kinks[piece - 1]
    return (before + _SHORT_OF_KINK * (kinks[piece] - before)) * ray, int(crossing[piece - 1])


def _bent_newton(x: Floats, model: Quadratic) -> Floats:
    """The trust-region step, continued past the kinks that would cut it short.

    Kernels are so nearly collinear that a step which ends at its first kink gains next to nothing.
    So the blocking coefficient is held there, and the others are solved for again.
    """
    step, free, triangle = np.zeros(len(x)), list(range(len(x))), model.root
    for _ in range(2 * len(x)):
        at, here, ray = x + step, model.after(step), np.zeros(len(x))
        ray[free] = newton_step(triangle, (here.gradient + np.sign(at))[free])
        leg, blocked = _best_along(at, ray, here)
        step += leg
        if blocked is not None:
            triangle = without(triangle, free.index(blocked))
            free.remove(blocked)
        elif np.all(at * (at + leg) >= 0):
            break
    return step


def _off_zero(x: Floats) -> Floats:
    return np.where(np.abs(x) < _NEAREST, _NEAREST, x)


def descend(
    f: Callable[[Floats], float], expand: Callable[[Floats], Quadratic], x: Floats, tolerance: float
) -> Iterator[Floats]:
    """Each iterate from `x`, until a step promises less than `tolerance` of the objective."""
    x = _off_zero(x)
    value, model, radius = f(x) + np.abs(x).sum(), expand(x), 1.0
    while True:
        slope, shrinking = model.gradient + np.sign(x), np.abs(model.gradient) <= 1
        sizes = np.linalg.norm(model.root, axis=0)
        scale = np.sqrt(np.maximum(np.abs(x), np.where(shrinking, 0.0, sizes[0] / sizes)))
        barrier = np.where(shrinking, np.abs(slope / x), 0.0)  # the paper's C
        scaled = Quadratic(model.gradient, triangular(model.root, barrier))
        newton = _bent_newton(x, _damped(scaled, slope, scale, radius))
        steps = newton, _best_along(x, -(scale**2) * slope, scaled)[0]
        inside = [d * radius / max(radius, float(np.linalg.norm(d / scale))) for d in steps]
        step = min(inside, key=partial(scaled.change, x))
        predicted, length = scaled.change(x, step), float(np.linalg.norm(step / scale))
        if -predicted <= tolerance * value:
            return
        trial = f(x + step) + np.abs(x + step).sum()
        ratio = (trial - value + barrier @ step**2 / 2) / predicted
        if ratio > _ACCEPTED:
            x, value = _off_zero(x + step), trial
            model, radius = expand(x), max(radius, 2 * length) if ratio > _GOOD else radius
        else:
            radius = length / 4
        yield x
