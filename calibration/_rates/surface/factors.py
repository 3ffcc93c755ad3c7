"""Linear systems in the surface, by block elimination from the last period to the first.

With N forwards that takes of the order of N^4 multiplications, and a dense solve N^6.
"""

import numpy as np

from aad.extend import Floats
from calibration._rates.surface.problem import Problem

_TRACE = 1e-6
_REFINEMENTS = 3


class Factors:
    """K = scale A - B + diag(extra), factored, for the block diagonal B.

    `negatives` counts K's negative eigenvalues. With `definite`, one raises LinAlgError at once.
    """

    def __init__(
        self,
        problem: Problem,
        blocks: list[Floats],
        scale: float = 1.0,
        extra: Floats | float = 0.0,
        definite: bool = True,
    ) -> None:
        self._periods, self._scale, self.negatives = problem.periods, scale, 0
        diagonal = scale * (problem.laplacian.diagonal() + problem.prior_weight) + extra
        self._inverses: list[Floats] = []
        inverse: Floats = np.zeros((0, 0))
        for period, block in zip(problem.periods[::-1], blocks[::-1], strict=True):
            pivot, stride = -block, len(block) + 1
            flat = pivot.reshape(-1)
            flat[::stride] += diagonal[period]
            flat[1::stride] -= scale  # above the diagonal: A ties each forward to the next
            flat[stride - 1 :: stride] -= scale  # and below it
            pivot[1:, 1:] -= scale**2 * inverse  # the first forward has no next period
            try:  # not by SciPy: its BLAS has threads of its own, which would fight NumPy's
                np.linalg.cholesky(pivot)
                inverse = np.asarray(np.linalg.inv(pivot), np.float64)
            except np.linalg.LinAlgError:
                if definite:
                    raise
                inverse, negatives = _inverse_and_negatives(pivot)
                self.negatives += negatives
            self._inverses.append(inverse)
        self._inverses.reverse()

    def solve(self, right: Floats) -> Floats:
        """K^-1 right, for a vector or for many columns."""
        x = np.array(right, order="C")
        parts = [x[period] for period in self._periods]
        for i in range(len(parts) - 1, -1, -1):
            parts[i][:] = self._inverses[i] @ parts[i]
            if i:
                parts[i - 1][1:] += self._scale * parts[i]
        for i in range(1, len(parts)):
            parts[i] += self._inverses[i] @ (self._scale * parts[i - 1][1:])
        return x


def _inverse_and_negatives(matrix: Floats) -> tuple[Floats, int]:
    """Scales the matrix first, because a vol near zero puts a huge number on the diagonal."""
    least = 1e-6 * np.abs(matrix).max(axis=0)
    size = np.sqrt(np.maximum(np.abs(np.diag(matrix)), least) + 1e-300)
    values, vectors = np.linalg.eigh(matrix / np.outer(size, size))
    if not values.all():
        raise np.linalg.LinAlgError("singular")
    vectors /= size[:, None]
    return (vectors / values) @ vectors.T, int(np.sum(values < 0))


def is_definite(problem: Problem, multipliers: Floats) -> bool:
    """Whether A - sum mu G >= 0. Then the Lagrangian is convex, and a solution is the best one."""
    try:
        Factors(problem, problem.blocks(multipliers), 1 + 1e-8)
    except np.linalg.LinAlgError:
        return False
    return True


class Newton:
    """The optimality conditions, linearised. With J = slopes(x), they are symmetric:

        [  K   -J          ] [ dx  ]   [ top    ]
        [ -J'  -slack / 2  ] [ dmu ] = [ bottom ],     K = scale A - sum mu G + diag(z / x).

    K may be singular. So it is factored with 1 added at the anchor, and one more border column
    takes that 1 away again. Vols at zero can cut the surface into islands, each with a null vector
    of its own. So where there is a floor, a trace of A is added. `solve_precisely` undoes it.

    `convex` says that x is a minimum along the constraints.
    """

    def __init__(
        self,
        problem: Problem,
        x: Floats,
        multipliers: Floats,
        floor_multipliers: Floats,
        slack: float,
        scale: float = 1.0,
    ) -> None:
        self._problem, self._scale, self._slack = problem, scale, slack
        self._blocks, self._floor = problem.blocks(multipliers), floor_multipliers / np.abs(x)
        self._trace = _TRACE if floor_multipliers.any() else 0.0
        anchor = problem.anchor(x)
        self._factors = Factors(
            problem, self._blocks, scale + self._trace, self._floor + anchor, definite=False
        )
        self._border = np.column_stack([problem.slopes(x), anchor])
        self._solved_border = self._factors.solve(self._border)
        corner = np.append(np.full(len(multipliers), slack / 2), -1.0)
        self.schur = self._border.T @ self._solved_border + np.diag(corner)
        self._inverse, negatives = _inverse_and_negatives(self.schur)
        self.convex = negatives == self._factors.negatives + 1

    def solve(self, top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
        """dx and dmu. Both sides may have a last axis of lanes."""
        free = self._factors.solve(top)
        right = self._border.T @ free
        right[:-1] += bottom
        pushes = -self._inverse @ right
        return free + self._solved_border @ pushes, pushes[:-1]

    def solve_precisely(self, top: Floats, bottom: Floats) -> tuple[Floats, Floats]:
        """dx[unknown, lane] and dmu[quote, lane], refined against the matrix without the trace."""
        dx, dmu = self.solve(top, bottom)
        slopes, periods = self._border[:, :-1], self._problem.periods
        for _ in range(_REFINEMENTS if self._trace else 0):
            pulled = np.vstack([b @ dx[p] for b, p in zip(self._blocks, periods, strict=True)])
            applied = self._scale * self._problem.smooth(dx) + self._floor[:, None] * dx - pulled
            more = self.solve(
                top - applied + slopes @ dmu, bottom + slopes.T @ dx + self._slack / 2 * dmu
            )
            dx, dmu = dx + more[0], dmu + more[1]
        return dx, dmu
