"""Second derivatives at the corner that abs, hypot and a norm have at 0.

The slope there counts as 0. For y = norm(x) and f = g(y), the sweep then misses the term g''(0) I.
That is the whole Hessian if f is smooth, as norm(x)**2 is. Only tapes that are recorded for second
derivatives come here.
"""

import numpy as np

from aad._binding.library import ACTIVE
from aad._binding.tape import indices
from aad._errors import AccuracyWarning
from aad._hooks import HOOKS
from aad._types import Floats, Numeric
from aad._values.engine import NUMBERS, is_constant, is_random, lift, peek
from aad._values.kernel import Kernel
from aad._values.point import Motion, PerArgument, Point
from aad._warnings import warn_at_caller

OPERATIONS = frozenset({"absolute", "hypot", "sqrt", "power"})
#: Too small to show in any derivative, and large enough not to underflow.
_PROBE = 2.0**-500
_MOST_NODES = 200  # that one search for a square looks at


class Corner(Kernel):
    """Zero, for each row of x. Added to y, it finds g''(0) and supplies the missing term.

    It gives y a tiny tangent, so the tangent of y's adjoint comes back as g''(0) times that. If
    something larger comes back, f has a true kink here, and the convention for kinks stands.
    """

    name = "corner"

    def forward(self, *x: Floats) -> Floats:
        return np.zeros(x[0].shape[:-1])

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return [None]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return np.asarray(_PROBE * np.any(np.asarray(x_d[0]) != 0, axis=-1))

    def second(self, at: Point, motion: Motion) -> PerArgument:
        (x_d,), answer = motion.x_d, motion.y_bd
        curvature = np.where(np.abs(answer) < np.sqrt(_PROBE), answer, 0.0) / _PROBE
        return [None if x_d is None else curvature[..., None] * x_d]


def _corners_of(y: Numeric) -> Numeric | None:
    """Where y is 0, if that is anywhere and second derivatives are wanted."""
    if not getattr(getattr(y, "_engine", None), "watch_kinks", False):
        return None
    if is_random(y) or is_constant(y):
        return None
    zeros = peek(y) == 0
    return zeros if zeros.any() else None


def with_corner(length: Numeric, rows: Numeric) -> Numeric:
    """`length` is that of each of these rows."""
    zeros = _corners_of(length)
    if zeros is None:
        return length
    return np.where(zeros, length + Corner()(rows).reshape(length.shape), length)


def _comes_from_a_square(x: Numeric, zeros: Numeric) -> bool:
    """Whether x, at its zeros, moves with a product of two recorded zeros."""
    core = x._engine.core
    waiting = indices(x._cells)[zeros].ravel()[:_MOST_NODES].tolist()
    for _ in range(_MOST_NODES):
        if not waiting:
            break
        node = core.describe(waiting.pop())
        if node.op in ("multiply", "dot") and not node.partials.any():
            factors = [core.describe(k).flags & ACTIVE for k in indices(node.args).tolist()]
            if 2 * np.count_nonzero(factors) > len(factors):
                return True
        waiting += indices(node.args)[node.partials != 0].tolist()
    return False


def after(op: str, y: Numeric, *args: Numeric) -> Numeric:
    """What to hand on for y = op(*args), where op is one of `OPERATIONS`."""
    zeros = _corners_of(y)
    if zeros is None:
        return y
    if op in ("absolute", "hypot"):
        return with_corner(y, np.stack(np.broadcast_arrays(*args), axis=-1))
    is_root = op == "sqrt" or (type(args[1]) in NUMBERS and args[1] < 1)
    if is_root and _comes_from_a_square(lift(args[0]), zeros):
        warn_at_caller(
            "this is the square root of a sum of squares that is exactly 0, so second derivatives "
            "through it are missing or infinite. Use the sum itself in place of the root's square, "
            "or np.linalg.norm, or aad.gammas",
            AccuracyWarning,
        )
    return y


HOOKS["corner"] = after
