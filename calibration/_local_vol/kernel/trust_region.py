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

from aad.extend import Floats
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
    # Along the ray, equation 20 is a chain of parabolas, with a kink where a coefficient is zero.
    crossing = np.flatnonzero(x * ray < 0)
    distances = -x[crossing] / ray[crossing]
    order = np.argsort(distances)
    crossing, kinks = crossing[order], np.append(0.0, distances[order])

    # On piece k its slope is slopes[k] + curvature * length. Each kink adds 2 |ray[i]| to that.
    first_slope = (model.gradient + np.sign(x)) @ ray
    slopes = first_slope + np.append(0, 2 * abs(ray[crossing]).cumsum())

    # The minimum lies on the first piece that ends uphill, and the last one always does.
    slopes_at_ends = slopes[:-1] + curvature * kinks[1:]
    ends_uphill = np.append(slopes_at_ends >= 0, True)
    piece = int(np.argmax(ends_uphill))

    length = max(-slopes[piece] / curvature, 0.0)
    if not piece or length > kinks[piece]:
        return length * ray, None
    before = kinks[piece - 1]
    length = before + _SHORT_OF_KINK * (kinks[piece] - before)
    return length * ray, int(crossing[piece - 1])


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


def _within(radius: float, scale: Floats, step: Floats) -> Floats:
    length = float(np.linalg.norm(step / scale))
    return step * radius / max(radius, length)


def _off_zero(x: Floats) -> Floats:
    return np.where(np.abs(x) < _NEAREST, _NEAREST, x)


def descend(
    f: Callable[[Floats], float], expand: Callable[[Floats], Quadratic], x: Floats, tolerance: float
) -> Iterator[Floats]:
    """Each iterate from `x`, until a step promises less than `tolerance` of the objective."""
    x = _off_zero(x)
    value, model, radius = f(x) + np.abs(x).sum(), expand(x), 1.0
    while True:
        # Step 1 of the paper's algorithm: g, the scaling sqrt(v), and M = Hessian + C.
        slope = model.gradient + np.sign(x)
        shrinking = np.abs(model.gradient) <= 1
        sizes = np.linalg.norm(model.root, axis=0)
        least_v = np.where(shrinking, 0.0, sizes[0] / sizes)
        scale = np.sqrt(np.maximum(np.abs(x), least_v))
        barrier = np.where(shrinking, np.abs(slope / x), 0.0)  # the diagonal of C
        scaled = Quadratic(model.gradient, triangular(model.root, barrier))

        # Step 2: the better, by equation 20, of two steps within |step / scale| <= radius (19).
        newton = _bent_newton(x, _damped(scaled, slope, scale, radius))
        steepest, _ = _best_along(x, -(scale**2) * slope, scaled)
        candidates = [_within(radius, scale, step) for step in (newton, steepest)]
        step = min(candidates, key=partial(scaled.change, x))
        predicted = scaled.change(x, step)
        if -predicted <= tolerance * value:
            return

        # Steps 3 and 4: the part of that change which comes true decides on the step.
        trial = f(x + step) + np.abs(x + step).sum()
        ratio = (trial - value + barrier @ step**2 / 2) / predicted
        length = float(np.linalg.norm(step / scale))
        if ratio > _ACCEPTED:
            x, value = _off_zero(x + step), trial
            model = expand(x)
            if ratio > _GOOD:
                radius = max(radius, 2 * length)
        else:
            radius = length / 4
        yield x
