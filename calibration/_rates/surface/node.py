"""The fitted surface as a node of the tape, by the implicit function theorem. (Wu, section 4.)

The solution satisfies  F = (A - sum mu G) x - p - z = 0  and  c = x'Gx + slack mu - h = 0. So

    tangent:  Newton [dx, dmu] = [-dF, dc / 2]
    adjoint:  Newton [u, nu] = [x_b, 0],  and the inputs get the gradient of  -u'F + nu'c / 2

where d and the gradient hold x and mu still. All lanes share one factorisation.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from aad import SingularError
from aad.extend import Floats, Numeric, PerArgument, Point
from calibration._rates.surface.dual import minimise_dual
from calibration._rates.surface.factors import Newton, is_definite
from calibration._rates.surface.primal import minimise_primal
from calibration._rates.surface.problem import Problem, Solution
from calibration._solvers.first_order import FirstOrderSolver, zero_filled


class Surface(FirstOrderSolver[tuple[Problem, Solution, Newton]]):
    """Its arguments are those of `Problem`. Its result is the `Solution`, flat, with x first.

    Only x has derivatives. If the fit is not exact, `on_misfit` gets the model's variances as
    parts of the quoted ones, and may raise.
    """

    name = "fit_lmm"

    def __init__(self, expiries: NDArray[np.int64], on_misfit: Callable[[Floats], None]) -> None:
        self._expiries, self._on_misfit = expiries, on_misfit
        self.optimal = False

    def forward(self, *x: Floats) -> Floats:
        problem = Problem(self._expiries, *x)
        by_dual = minimise_dual(problem)
        solution = by_dual or minimise_primal(problem)
        self.optimal = by_dual is not None or is_definite(problem, solution.multipliers)
        if solution.slack:
            self._on_misfit(problem.model_variances(solution.vols) / problem.variances)
        return np.hstack(solution)

    def linearise(self, at: Point) -> tuple[Problem, Solution, Newton]:
        problem = Problem(self._expiries, *at.x)
        x, multipliers, z = np.split(at.y[:-1], np.cumsum([len(problem.pull), len(at.x[0])]))
        solution = Solution(x, multipliers, z, float(at.y[-1]))
        try:
            newton = Newton(problem, *solution)
            size = np.sqrt(np.abs(newton.schur).max(axis=0))
            if np.linalg.cond(newton.schur / np.outer(size, size)) < 1e13:
                return problem, solution, newton
        except np.linalg.LinAlgError:
            pass
        raise SingularError(
            "the quotes cannot move one at a time, because some are repeated or follow from the "
            "others, so the surface has no derivatives to them. Remove the redundant quotes"
        )

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        problem, (x, mu, _, _), newton = self.linearised(at)
        lanes = len(y_b)
        dx, dmu = newton.solve_precisely(y_b[:, : len(x)].T, np.zeros((len(mu), lanes)))
        u, nu = dx.T, dmu.T
        weights_b = np.zeros((lanes, *problem.weights.shape))
        loadings_b = np.zeros((lanes, *problem.loadings.shape))
        # With e(x) = (w x) a, a period adds  share (mu e(u) . e(x) + nu e(x) . e(x) / 2).
        for i, exposures in enumerate(problem.exposures(x) if any(at.varies[1:3]) else ()):
            live, period = np.flatnonzero(problem.shares[i]), problem.periods[i]
            w, a = problem.weights[live, i:], problem.loadings[: problem.size - i]
            share, e = problem.shares[i, live, None], exposures[live]
            x_i, u_i = x[period], u[:, period]
            e_u = w @ (u_i[..., None] * a)
            e_b = share * (mu[live, None] * e_u + nu[:, live, None] * e)
            e_u_b = share * mu[live, None] * e
            if at.varies[1]:
                weights_b[:, live, i:] += e_b @ (a.T * x_i) + u_i[:, None] * (e_u_b @ a.T)
            if at.varies[2]:
                loadings_b[:, : len(a)] += (w * x_i).T @ e_b + u_i[..., None] * (w.T @ e_u_b)
        return [-nu / 2, weights_b, loadings_b, u, -u @ x]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        problem, (x, mu, _, _), newton = self.linearised(at)
        variances_d, weights_d, loadings_d, pull_d, prior_weight_d = zero_filled(at, x_d)
        top, bottom = pull_d - np.outer(prior_weight_d, x), -variances_d / 2
        for i, e in enumerate(problem.exposures(x)):
            period, count = problem.periods[i], problem.size - i
            w, a = problem.weights[:, i:], problem.loadings[:count]
            w_d, a_d = weights_d[..., i:], loadings_d[:, :count]
            e_d = w_d @ (x[period, None] * a) + (w * x[period]) @ a_d  # of e = (w x) a
            force = (problem.shares[i] * mu)[:, None]
            # This period's part of sum mu G x is (w' (force e)) . a, summed over the factors.
            pushed = w.T @ (force * e)
            pushed_d = w_d.transpose(0, 2, 1) @ (force * e) + w.T @ (force * e_d)
            top[:, period] += np.sum(pushed_d * a + pushed * a_d, axis=-1)
            bottom += problem.shares[i] * np.sum(e * e_d, axis=-1)
        y_d = np.zeros((len(top), len(at.y)))
        y_d[:, : len(x)] = newton.solve_precisely(top.T, bottom.T)[0].T
        return y_d
