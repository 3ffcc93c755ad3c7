"""Inputs that sit exactly on a kink which an `if` or a search makes.

A tree at the money has a node at the strike, and a grid often has one at the spot. The tape holds
the side that the code took, whose slope may be 10% from the central one. `maximum` gives the mean
of both sides by itself. For a decision, that takes a recording on each side.
"""

import numpy as np

from aad._guards.gaps import Gaps
from aad._guards.line import Recorded, Subject, irregular
from aad._tape import sweeps
from aad._tape.decisions import Kind
from aad._types import Floats

#: Relative moves of the inputs: one that is only rounding, and one that is clear of it.
_TIE, _BESIDE = 1e-12, 1e-10
_SAME = 1e-7  # of the results' size


def to_mean_of_sides(subject: Subject) -> Floats | None:
    """What to add to the Jacobian for the mean of its two sides. None if it is on no kink.

    The search for jumps must have run, which finds the ties on its way.
    """
    if subject.base.tape.bins or subject.jacobian is None:
        return None
    for direction in subject.across_ties:
        sides = [_jacobian_at(subject, t * direction) for t in (_BESIDE, -_BESIDE)]
        if sides[0] is not None and sides[1] is not None:
            shift = ((sides[0] + sides[1]) / 2).reshape(subject.jacobian.shape) - subject.jacobian
            is_material = np.abs(shift * subject.sizes) > _SAME * subject.magnitude
            return np.where(is_material, shift, 0.0) if is_material.any() else None
    return None


def across_ties(gaps: Gaps, direction: Floats, speeds: Floats) -> list[Floats]:
    """The part of `direction` that moves decisions on their boundary, and that less any counts."""
    subject = gaps.subject
    is_tie = (np.abs(gaps.values) <= _TIE * np.abs(speeds)) & (np.abs(speeds) > _TIE)
    is_tie &= gaps.kind != Kind.EQUALITY
    if not is_tie.any() or not np.isfinite(speeds[is_tie]).all():
        return []
    weights = irregular(int(is_tie.sum())) / speeds[is_tie]
    adjoints = sweeps.adjoint(subject.base.tape, [(gaps.nodes[is_tie], weights[None])])
    pull = np.abs(sweeps.gather(adjoints, subject.base.inputs)[0] * subject.sizes)
    movers = pull > _SAME * pull.max()
    others = movers & ~gaps.settings(is_tie)
    choices = [movers] if np.array_equal(movers, others) else [movers, others]
    return [np.where(chosen, direction, 0.0) for chosen in choices if chosen.any()]


def _jacobian_at(subject: Subject, move: Floats) -> Floats | None:
    """None if the function fails there, or has jumped."""

    def jacobian(run: Recorded) -> Floats | None:
        values = run.tape.peek(run.outputs).ravel()
        if not np.abs(values - subject.values).max() <= _SAME * np.abs(subject.values).max():
            return None
        matrix = sweeps.jacobian(run.tape, run.outputs.ravel(), run.inputs, False)
        return matrix if np.isfinite(matrix).all() else None

    return subject.measured(move, jacobian)
