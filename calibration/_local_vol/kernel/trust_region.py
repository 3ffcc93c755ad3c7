"""Coleman, Li and Wang's affine-scaling trust-region method for min f(x) + |x|_1.

The optimality conditions are v (grad f + sign x) = 0, where v = |x| if |grad f| <= 1 and 1
otherwise. Newton's step for them minimises a quadratic in the variables scaled by sqrt(v), so a
coefficient that belongs at zero closes in on it without ever being there.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from aad._types import Floats

_ACCEPTED, _GOOD = 0.1, 0.75  # parts of the predicted decrease
_SHORT_OF_KINK = 0.995
_NEAREST = 1e-14  # that an iterate comes to zero
_LEAST_SHIFT = 1e-14  # of the largest eigenvalue


class Quadratic(NamedTuple):
    """f near a point. The Hessian is positive semidefinite."""

    gradient: Floats
    hessian: Floats

    def change(self, x: Floats, step: Floats) -> float:
        """In the model plus the 1-norm."""
        smooth = step @ (self.gradient + self.hessian @ step / 2)
        return float(smooth + (np.abs(x + step) - np.abs(x)).sum())

    def after(self, step: Floats) -> "Quadratic":
        return Quadratic(self.gradient + self.hessian @ step, self.hessian)


def _shift(matrix: Floats, gradient: Floats, radius: float) -> float:
    """The least m with |(matrix + m I)^-1 gradient| <= radius, by Newton's method on 1 / |.|."""
    values, vectors = np.linalg.eigh(matrix)
    along, shift = vectors.T @ gradient, _LEAST_SHIFT * values[-1] + 1e-100
    for _ in range(50):
        step = along / (values + shift)
        length = np.linalg.norm(step)
        if length <= 1.01 * radius:
            break
        shift += (length / radius - 1) * length**2 / (step @ (step / (values + shift)))
    return float(shift)


def _best_along(x: Floats, ray: Floats, model: Quadratic) -> tuple[Floats, int | None]:
    """The step that minimises the model plus the 1-norm on a ray.

    If that is at a coefficient's zero, it stops just short, and names the coefficient.
    """
    curvature = max(ray @ model.hessian @ ray, 1e-300)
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


def _bent_newton(x: Floats, model: Quadratic, root: Floats, radius: float) -> Floats:
    """The trust-region step, continued past the kinks that would cut it short.

    The paper reflects the step there. Kernels are so nearly collinear that a reflected step gains
    next to nothing, so the blocking coefficient is held, and the others are solved for again.
    """
    matrix = model.hessian * np.outer(root, root)
    shift = _shift(matrix, root * (model.gradient + np.sign(x)), radius)
    matrix += shift * np.eye(len(x))
    damped = Quadratic(model.gradient, model.hessian + np.diag(shift / root**2))
    step, free = np.zeros(len(x)), np.ones(len(x), bool)
    for _ in range(2 * len(x)):
        at, here, ray = x + step, damped.after(step), np.zeros(len(x))
        slope = root * (here.gradient + np.sign(at))
        ray[free] = -np.linalg.solve(matrix[free][:, free], slope[free])
        leg, blocked = _best_along(at, root * ray, here)
        step += leg
        if blocked is not None:
            free[blocked] = False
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
        root = np.sqrt(np.where(shrinking, np.abs(x), 1.0))
        barrier = np.where(shrinking, np.abs(slope / x), 0.0)  # the paper's C
        scaled = Quadratic(model.gradient, model.hessian + np.diag(barrier))
        steps = _bent_newton(x, scaled, root, radius), _best_along(x, -(root**2) * slope, scaled)[0]
        inside = [d * radius / max(radius, float(np.linalg.norm(d / root))) for d in steps]
        step = min(inside, key=partial(scaled.change, x))
        predicted, length = scaled.change(x, step), float(np.linalg.norm(step / root))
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
