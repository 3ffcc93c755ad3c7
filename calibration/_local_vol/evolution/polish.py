"""Gauss-Newton steps that take each individual to a nearby surface that fits well enough.

Each step is the shortest that will do, by the prior's measure of length. So it only moves what the
quotes determine, and by no more than it must. In everything else the individuals stay as different
as evolution left them.
"""

from collections.abc import Iterator

import numpy as np

from aad.extend import Floats
from calibration._local_vol.evolution.objective import MEDIUM
from calibration._local_vol.evolution.optimiser.population import losses_of
from calibration._local_vol.evolution.search import Search

_MOST_ROUNDS = 20
_GROUP = 16  # individuals whose Jacobians are held at once
_AMBITION = 0.2  # a step tries for no less than this share of the loss
_STALLED = 0.02  # of the loss: an individual stops when no step gains this much
#: The dampings that a step chooses from, in squared units of the loss that it tries for. The least
#: of them keeps a surface smooth when the quotes cannot be met.
_DAMPINGS = np.geomspace(1e4, 0.3, 61)
_RETREATS = np.array([1.0, 8.0, 64.0, 512.0])  # factors on the damping, until a step succeeds


def _steps(jacobian: Floats, errors: Floats, aim: float) -> Floats:
    """The shortest step whose linearised loss is low enough, and then ever shorter ones."""
    sizes = np.abs(errors)
    goal = max(0.9 * aim, _AMBITION * sizes.mean())
    # Squares, weighted so that large errors count by their size, as they do in the loss.
    scale = max(float(np.median(sizes)), aim)
    weighted = jacobian.T * (scale / np.maximum(sizes, scale))
    curvatures, axes = np.linalg.eigh(weighted @ jacobian)
    pull = axes.T @ (weighted @ errors)

    def damped(dampings: Floats) -> Floats:
        """-(J'WJ + damping)^-1 J'W errors, with a row for each damping."""
        along_axes = pull / (np.maximum(curvatures, 0) + dampings[:, None])
        return np.asarray(-along_axes @ axes.T)

    dampings = _DAMPINGS * max(goal, scale / 4) ** 2
    expected = losses_of(errors + damped(dampings) @ jacobian.T)
    low_enough = expected <= max(goal, 1.02 * expected.min())
    heaviest = dampings[np.argmax(low_enough)]
    return damped(heaviest * _RETREATS)


def smoothed(search: Search, genes: Floats, delta: float) -> Floats:
    """One individual, without the part of it that moves the quotes by less than `delta`."""
    (jacobian,) = search.jacobians(genes[None], MEDIUM)
    seen = jacobian.T @ jacobian
    ridge = (delta**2 + 1e-12) * np.eye(len(genes))
    return np.asarray(np.linalg.solve(seen + ridge, seen @ genes))


def polish_rounds(search: Search, genes: Floats, errors: Floats, aims: Floats) -> Iterator[Floats]:
    """Improves `genes` and their `errors` in place, and yields the losses after each round."""
    losses = losses_of(errors)
    active = np.flatnonzero(losses > aims)
    for _ in range(_MOST_ROUNDS):
        if not len(active):
            return
        steps, waiting = np.zeros((len(_RETREATS), *genes.shape)), active
        for group in np.split(active, range(_GROUP, len(active), _GROUP)):
            for k, jacobian in zip(group, search.jacobians(genes[group], MEDIUM), strict=True):
                steps[:, k] = _steps(jacobian, errors[k], aims[k])
        enough = np.maximum((1 - _STALLED) * losses, aims)
        for step in steps:
            trial = genes[waiting] + step[waiting]
            found = search.errors(trial)
            better = losses_of(found) <= enough[waiting]
            genes[waiting[better]], errors[waiting[better]] = trial[better], found[better]
            if not len(waiting := waiting[~better]):
                break
        losses = losses_of(errors)
        active = np.setdiff1d(active[losses[active] > aims[active]], waiting)
        yield losses
