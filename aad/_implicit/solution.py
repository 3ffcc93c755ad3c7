"""The implicit function theorem. If G(u, theta) = 0 and J = dG/du, then

    tangent:  u_d = -J^-1 (dG/dtheta) theta_d
    adjoint:  theta_b = -(dG/dtheta)' J^-T u_b

however u was found. With more equations than unknowns, J^-1 is the least-squares inverse, which
is the Gauss-Newton approximation.
"""

import numpy as np

from aad._errors import BranchChangedError, ConvergenceError, SecondOrderError, SingularError
from aad._implicit.equations import Equations, jacobian
from aad._types import Floats, Numeric
from aad._values.kernel import Kernel, add_each
from aad._values.point import Motion, PerArgument, Point

_CONDITION = 1e13  # beyond this, J^-1 has fewer than three correct digits
_CLOSE = 1e-7  # the longest Newton step, as a part of the unknowns' size, that counts as solved
_AGREES = 1e-5  # the largest relative error in a Jacobian that the caller gives
_NEWTON_STEPS = 50

_SINGULAR = (
    "the Jacobian is singular at the solution, so the solution does not move smoothly with the "
    "inputs and has no derivatives. Some unknown is not pinned down: remove it, or add an equation "
    "or a penalty for it"
)


def _inverse(matrix: Floats) -> Floats:
    """Rows and columns are scaled first, so that units do not pass for singularity."""
    if not np.isfinite(matrix).all():
        raise SingularError(_SINGULAR)
    rows, columns = matrix.shape
    row_size = np.abs(matrix).max(axis=1, keepdims=True) if rows == columns else np.ones((rows, 1))
    if rows < columns or not row_size.all():
        raise SingularError(_SINGULAR)
    column_size = np.abs(matrix / row_size).max(axis=0, keepdims=True)
    if not column_size.all():
        raise SingularError(_SINGULAR)
    left, singular, right = np.linalg.svd(matrix / row_size / column_size, full_matrices=False)
    if singular[-1] * _CONDITION < singular[0]:
        raise SingularError(_SINGULAR)
    return np.asarray((right.T / singular) @ left.T / column_size.T / row_size.T)


def _key(at: Point) -> bytes:
    return b"".join(np.asarray(x).tobytes() for x in at.x)


def _probe(size: Floats) -> Floats:
    """A direction that no symmetry singles out."""
    return np.asarray(size * np.cos(np.arange(size.size)))


def _agrees(slopes: Floats, matrix: Floats, directions: Floats) -> bool:
    """Whether `slopes` are `matrix @ directions`, each beside the size of its equation's terms."""
    reach = np.abs(matrix) @ np.abs(directions)
    return bool(np.all(np.abs(slopes - matrix @ directions) <= _AGREES * reach))


class Solution(Kernel):
    """u as a function of theta. `size` is the scale of each unknown, for tolerances."""

    name = "an implicit solution"

    def __init__(
        self, equations: Equations, size: Floats, bounds: tuple[Floats, Floats] | None
    ) -> None:
        """`bounds` is where the solution may go on a rerun. None means that it may not move."""
        self._g, self._size, self._bounds = equations.kernel, size, bounds
        self.bins = self._g.bins
        self._solved = equations.point()
        self._inverse_at: tuple[bytes, Floats] = b"", np.zeros(0)

    def _g_at(self, u: Floats, theta: list[Floats]) -> Point:
        return Point([u, *theta], self._g.forward(u, *theta), [True] * (1 + len(theta)))

    def _inverse(self, at: Point) -> Floats:
        key = _key(at)
        if key != self._inverse_at[0]:
            self._inverse_at = key, _inverse(jacobian(self._g, at))
        return self._inverse_at[1]

    def newton_step(self, at: Point) -> Floats:
        return np.asarray(-self._inverse(at) @ at.y)

    def is_close(self, at: Point, step: Floats) -> bool:
        return bool(np.all(np.abs(step) <= _CLOSE * np.maximum(np.abs(at.x[0]), self._size)))

    def _slope_beside(self, nudge: Floats) -> Floats | None:
        """J nudge, at the solution plus the nudge. None if the function takes another branch."""
        u, *theta = self._solved.x
        try:
            beside = self._g_at(u + nudge, theta)
            return np.asarray(self._g.tangent(beside, [nudge[None], *[None] * len(theta)])[0])
        except BranchChangedError:
            return None

    def require_regular(self) -> None:
        """At a multiple root, rounding leaves J tiny but not zero. It shows by changing fast."""
        at = self._solved
        least = _CLOSE * np.maximum(np.abs(at.x[0]), self._size)
        nudge = _probe(np.maximum(np.abs(self.newton_step(at)), least))
        inverse, slope = self._inverse(at), self._slope_beside(nudge)
        if slope is not None and np.abs((inverse @ slope - nudge) / nudge).max() > 0.6:
            raise SingularError(_SINGULAR)

    def adopt(self, matrix: Floats) -> bool:
        """Takes the caller's J in place of one tangent for each unknown. True if the solution is
        close by that J, and J holds a little way off, which it does not at a multiple root."""
        at, nudge = self._solved, _probe(_CLOSE * self._size)
        slope = self._slope_beside(nudge)
        if slope is not None and _agrees(slope, matrix, nudge):
            self._inverse_at = _key(at), _inverse(matrix)
            return self.is_close(at, self.newton_step(at))
        own = jacobian(self._g, at)
        errors = np.abs(matrix - own) * self._size
        allowed = _AGREES * (np.abs(own) @ self._size)
        if (wrong := np.argwhere(errors > allowed[:, None])).size:
            i, j = wrong[0]
            raise ValueError(
                f"jacobian[{i}, {j}] is {matrix[i, j]:.8g}, but the derivative of equation {i} to "
                f"unknown {j} is {own[i, j]:.8g}"
            )
        return False

    def forward(self, *x: Floats) -> Floats:
        """A rerun with new inputs takes Newton steps from the recorded solution."""
        u, *theta = self._solved.x
        if all(np.array_equal(*pair) for pair in zip(x, theta, strict=True)):
            return np.array(u)
        for _ in range(_NEWTON_STEPS if self._bounds else 0):
            at = self._g_at(u, list(x))
            try:
                step = self.newton_step(at)
            except SingularError:
                break
            u = u + step
            if self._bounds is None or not np.all((self._bounds[0] <= u) & (u <= self._bounds[1])):
                break
            if self.is_close(at, step):
                return np.asarray(u + self.newton_step(self._g_at(u, list(x))))
        raise BranchChangedError(
            "with these inputs, the recorded solution cannot be continued by Newton's method "
            "within its bounds. Record the function again at these inputs"
        )

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        g = self._g_at(at.y, list(at.x))
        return self._g.adjoint(g, -y_b @ self._inverse(g))[1:]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        g = self._g_at(at.y, list(at.x))
        return np.asarray(-self._g.tangent(g, [None, *x_d]) @ self._inverse(g).T)

    def noise(self, at: Point, x_d: PerArgument, bins: range) -> Floats:
        g = self._g_at(at.y, list(at.x))
        return np.asarray(-self._g.noise(g, [None, *x_d], bins) @ self._inverse(g).T)

    def second(self, at: Point, motion: Motion) -> PerArgument:
        """Differentiates J' m = -u_b and theta_b = (dG/dtheta)' m."""
        g = self._g_at(at.y, list(at.x))
        inverse = self._inverse(g)
        if motion.bins is None and inverse.shape[0] != inverse.shape[1] and motion.y_d.any():
            raise SecondOrderError("a Gauss-Newton fit has no second derivatives")
        still = np.zeros((len(motion.y_d), g.y.size))
        moves = [motion.y_d if motion.y_d.any() else None, *motion.x_d]
        bent = self._g.second(g, Motion(moves, still, -motion.y_b @ inverse, still, motion.bins))
        u_bd = motion.y_bd if bent[0] is None else motion.y_bd + bent[0]
        return add_each(bent[1:], self._g.adjoint(g, -u_bd @ inverse)[1:])


def not_converged(what: str, residual: Floats) -> ConvergenceError:
    worst = int(np.argmax(np.where(np.isnan(residual), np.inf, np.abs(residual))))
    return ConvergenceError(
        f"no solution was reached: {what} {worst} is still {residual[worst]:.6g}. Check that "
        "there is one, within any bounds, and try a closer start"
    )
