"""Coleman, Li and Wang, "Stable Local Volatility Function Calibration Using Spline Kernel".

The trust-region method runs on a coarser grid, and the active-set method finishes on the full one.
We depart from the paper in five ways.

- It gives no scaling of the kernel's inputs. Ours have no units: see `Axes`.
- It penalises the constant in full, and we do at a hundredth: see `basis`.
- It picks rho by hand, and we do from the misfit: see `objective`.
- It lets the vol cross zero. A line of zero vol is a wall that the asset cannot pass, so we add a
  residual wherever the vol falls below a floor.
- It fits a full grid of three expiries. A real chain also gets a shift for each expiry, and the
  penalties of `restraints`.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

import aad
from aad._internal import noted, one_blas_thread, task
from aad.extend import Floats, Numeric, checks, is_recorded, peek
from calibration._local_vol.check import TRY_THE_BOOTSTRAP, report_unsettled, warn_of
from calibration._local_vol.kernel import defaults
from calibration._local_vol.kernel.active_set import settle
from calibration._local_vol.kernel.basis import Basis, checked_points
from calibration._local_vol.kernel.objective import Objective
from calibration._local_vol.kernel.quadratic import triangular
from calibration._local_vol.kernel.restraints import Restraints
from calibration._local_vol.kernel.result import SplineKernelFit
from calibration._local_vol.kernel.risk import as_node
from calibration._local_vol.kernel.trust_region import descend
from calibration._local_vol.vols import plain_quotes
from calibration._market.chains.quotes import OptionQuotes
from pricers._internal import MOST_STEPS, node_count

_FLOOR = 0.25  # of the mean implied vol
#: Each method on the coarse grid stops at a gain of this part of the objective, or after so long.
_ROUGHLY, _MOST_ROUGH = 1e-4, 25
#: By default. On a chain, a failure is then reported within 30 seconds.
_MOST_ITERATIONS, _MOST_ON_A_CHAIN = 500, 120
_SMALL_BASIS = 60  # a grid of a quarter of the nodes and steps still resolves it
#: In the residuals' norm: the step that ends the search, and one that counts as converged.
_SETTLED, _CONVERGED = 1e-12, 1e-9


def _objective(
    quotes: OptionQuotes,
    basis: Basis,
    weights: Floats | None,
    rho: float | None,
    grid: tuple[int, int],
) -> tuple[Objective, Numeric, Numeric]:
    """With the implied vols, and what the paper's objective is multiplied by to give this one."""
    vols, scales = defaults.vols_and_scales(quotes)
    known = np.count_nonzero(peek(vols))
    roots = 1 / scales if weights is None else np.sqrt(weights)
    unit = 1 / np.sum((roots * scales) ** 2)
    floor = _FLOOR * np.sum(vols) / known
    own_rho = None if rho is None else rho * unit
    held = Restraints.of(quotes, vols, basis)
    return Objective(quotes, basis, roots * np.sqrt(unit), floor, own_rho, *grid, held), vols, unit


def _roughly(rough: Objective, x: Floats, metric: Floats | None) -> Iterator[tuple[Floats, float]]:
    """The iterates on a coarse grid, with their values: of the paper's trust-region method, and
    then of the active-set method. Only the second can use a `metric`, and it then runs alone."""
    if metric is None:
        start = x
        for x in islice(descend(rough, rough.gauss_newton, start, _ROUGHLY), _MOST_ROUGH):
            yield x, rough(x) + np.abs(x).sum()
    most = _MOST_ROUGH if metric is None else 2 * _MOST_ROUGH
    for last in islice(settle(aad.value_and_grad(rough), rough.gauss_newton, x, metric), most):
        yield last.x, last.value
        if last.promised < _ROUGHLY * last.value:
            return


def _minimise(
    objective: Objective, x: Floats, most: int, report: Callable[[float], None]
) -> tuple[Floats, Floats, bool]:
    """The coefficients, the root of a rough Hessian there, and whether they have converged."""
    coarser = 4 if len(x) <= _SMALL_BASIS else 2
    nodes, steps = (min(n, max(n // coarser + 1, 41)) for n in (objective.nodes, objective.steps))
    rough = replace(objective, nodes=nodes, steps=steps)
    # A chain's coefficients are so collinear that a step is better measured by its move of the vol.
    metric = triangular(objective.watched) if objective.basis.is_for_chain else None
    used = 0
    for iterate, value in islice(_roughly(rough, x, metric), most - 1):
        x, used = iterate, used + 1
        report(value)

    rho, move = rough.penalty(rough.squares(x)), np.inf
    last_steps = settle(aad.value_and_grad(objective), objective.gauss_newton, x, metric)
    for last in islice(last_steps, most - used):
        report(last.value)
        before, move = move, np.sqrt(2 * rho * last.promised)  # |J step|, in vol
        if move < _SETTLED or before <= move < _CONVERGED / 30:
            break
    return last.x, last.root, bool(move < _CONVERGED)


@noted
def fit_spline_kernel(
    quotes: OptionQuotes,
    *,
    training_points: Numeric = None,
    weights: Numeric = None,
    rho: float | None = None,
    nodes: int = 401,
    steps: int | None = None,
    max_iterations: int | None = None,
) -> SplineKernelFit:
    """A local vol surface that is a sparse sum of spline kernels, fitted to European quotes.

    It minimises sum(weights * (model - market)**2) / 2 + rho * sum(abs(coefficients)). The defaults
    give the same surface at any index level. If the result fails its own `check`, there is an
    `aad.AccuracyWarning`; `fit_local_vol` is then the method to use.

    If the quotes' prices, spot or rates are recorded, so is the surface, and whatever is priced on
    it has Greeks to them. A fit that does not converge is then an error, and otherwise a warning.

    The minimum is a local one. Rarely two lie close together, and a refit after a tiny bump lands
    in the other, which makes a bumped Greek meaningless.

    Args:
        quotes: European `OptionQuotes`.
        training_points: The pairs of (strike, time in years) at which the kernels are centred. None
            covers the quotes, and on a large chain adds a term for each expiry and penalties that
            keep the wings sane.
        weights: The weight of each quote's squared price error. With None, errors count in vol, and
            less in the far wings, in the money and in wide markets.
        rho: The weight of the penalty. A larger one gives fewer support vectors. None is in
            proportion to the misfit, so noisy quotes get a stiffer surface.
        nodes: The number of strikes in the grid of `pricers.dupire`.
        steps: The number of its time steps. None is 200 to 600, as the expiries spread out.
        max_iterations: The most steps of the optimiser. None is 500, or 120 on a large chain.
    """
    plain = plain_quotes(quotes)
    if weights is not None:
        weights = checks.fixed("weights", weights, at_least=0, at_most=1e100)
        weights = checks.shaped("weights", weights, (len(quotes),))
        if not weights.any():
            raise ValueError("weights must not all be 0")
    rho = None if rho is None else checks.fixed("rho", rho, above=0, most_dims=0)
    if steps is None:  # they are even in the root of time, and the first expiry needs its share
        steps = int(np.clip(20 * np.sqrt(quotes.expiries.max() / quotes.expiries.min()), 200, 600))
    grid = node_count(nodes), checks.integer("steps", steps, 1, MOST_STEPS)
    points = None if training_points is None else checked_points(training_points)
    basis = defaults.basis_for(plain, points)
    if max_iterations is None:
        max_iterations = _MOST_ON_A_CHAIN if basis.is_for_chain else _MOST_ITERATIONS
    most = checks.integer("max_iterations", max_iterations, 1)
    objective, vols, unit = _objective(plain, basis, weights, rho, grid)

    import scipy.linalg  # noqa: F401  (it has its own BLAS, which must be loaded to be held)

    history: list[float] = []
    with one_blas_thread(), task("Fitting the spline kernel") as advance:

        def report(value: float) -> None:
            history.append(value)
            advance(f"objective {value:.6g}")

        x, root, converged = _minimise(objective, objective.start(vols), most, report)

    coefficients, recorded = x, is_recorded(quotes)
    if not converged:
        problem = (
            f"the spline kernel fit has not converged after {len(history)} iterations. Raise "
            "max_iterations or rho, or look for bad quotes"
        )
        report_unsettled(problem, recorded, TRY_THE_BOOTSTRAP)
    if recorded:
        coefficients = as_node(_objective(quotes, basis, weights, rho, grid)[0], x, root)
    weights, rho = objective.factors**2 / unit, objective.penalty(objective.squares(x)) / unit
    record = quotes, weights, rho, np.array(history), converged, *grid, basis
    fit = SplineKernelFit(quotes.spot, quotes.rate, quotes.dividend, coefficients, *record)
    if converged:
        warn_of(fit.check, "spline kernel")
    return fit
