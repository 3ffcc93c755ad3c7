"""Warning of Greeks whose standard errors cannot be trusted: see aad/_simulation/tails.py."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from aad._errors import AccuracyWarning
from aad._risk.many import SparseEstimate, colour_sweeps
from aad._risk.names import Names
from aad._risk.problem import Estimate, Problem, Run
from aad._risk.stand_ins import with_simulations
from aad._simulation import tails
from aad._simulation.node import Simulation
from aad._simulation.sparsity import Plan
from aad._tape import sweeps
from aad._tape.recorder import Call
from aad._types import Floats, Handles
from aad._warnings import warn_at_caller

_OF_THE_PRICE = 0.01  # an error matters if doubling the variable would show it beside the price's
_OF_THE_LARGEST = 0.3  # and if it is not small beside the others of its parameter
_SMALL = 0.1  # of the length of a whole array of Greeks, or of its variance
_PRECISE = 1e-3  # a Greek that is known to this part of itself needs no rare paths
_MOST_SUSPECTS = 8
_A_SURFACE, _A_LONG_RUN = 100, 1 << 15  # Greeks whose errors matter, and paths


def simulations_of(run: Run) -> Iterator[tuple[Call, Simulation]]:
    return ((call, call.kernel) for call in run.tape.calls if isinstance(call.kernel, Simulation))


def fewest_paths(run: Run) -> int:
    return min((node.sampling.paths for _, node in simulations_of(run)), default=10_000)


def _entries(greeks: Estimate) -> tuple[Handles, Estimate]:
    """The flat positions of the Greeks that may have noise, and those Greeks."""
    if isinstance(greeks, SparseEstimate):
        return greeks.positions, Estimate(greeks.value.ravel()[greeks.positions], greeks.own_noise)
    size = greeks.value.size
    noise = greeks.noise.reshape(len(greeks.noise), size)
    return np.arange(size), Estimate(greeks.value.ravel(), noise)


def _over_parameter(
    combine: np.ufunc, problem: Problem, positions: Handles, values: Floats
) -> Floats:
    """For each of these Greeks, the largest or the sum of its result's and parameter's values."""
    results, variables = np.divmod(positions, len(problem.point))
    starts = np.array([leaf.part.start for leaf in problem.variables.leaves])
    first = results * len(problem.point) + starts[starts.searchsorted(variables, "right") - 1]
    distinct, group = np.unique(first, return_inverse=True)
    totals = np.zeros(len(distinct))
    with np.errstate(invalid="ignore"):
        combine.at(totals, group, values)
    return np.asarray(totals[group])


def _material(
    problem: Problem, value: Estimate, positions: Handles, greeks: Floats, errors: Floats
) -> Handles:
    """Which of the Greeks at these flat positions have errors that matter."""
    results, variables = np.divmod(positions, len(problem.point))
    sizes = np.where(np.isfinite(problem.point) & (problem.point != 0), np.abs(problem.point), 1)
    floor = np.ravel(_OF_THE_PRICE * value.stderr + tails.ROUNDING * np.abs(value.value))
    matters = errors * sizes[variables] > floor[results]
    matters &= errors > tails.ROUNDING * np.abs(greeks)
    matters &= errors >= _OF_THE_LARGEST * _over_parameter(np.maximum, problem, positions, errors)
    return np.flatnonzero(matters)


def _without_strays(
    problem: Problem, positions: Handles, greeks: Estimate, material: Handles
) -> Handles:
    """A large surface nearly always has a few knots that paths seldom come near.

    Such a Greek is a stray if it is small beside the rest of its array, and if it and all the
    plainly lopsided ones together make little of the array's variance.
    """
    total = partial(_over_parameter, np.add, problem, positions)
    variances, squares = greeks.stderr**2, greeks.value**2
    by_chance = tails.by_chance(len(greeks.noise), material.size, chance=1e-6)
    lopsided = np.zeros(len(squares), bool)
    lopsided[material] = tails.lopsidedness(greeks.noise[:, material]) > by_chance
    in_doubt = total(variances * lopsided) + variances * ~lopsided
    strays = (squares < _SMALL**2 * total(squares)) & (in_doubt < _SMALL * total(variances))
    return material[~strays[material]]


def _suspects(greeks: Estimate, among: Handles) -> Handles:
    return among[tails.worth_a_look(greeks.noise[:, among])] if among.size else among


def warn_of_greek(problem: Problem, shape: tuple[int, ...], k: int, cause: str) -> None:
    """`k` is the flat position among the Greeks of a result of this shape."""
    names = Names(problem.variables, shape, problem.labels)
    result, variable = divmod(k, len(problem.point))
    name = (f"{names.outputs[result]}: " if shape else "") + names.inputs[variable]
    warn_at_caller(tails.message(cause, f"the Greek to {name}"), AccuracyWarning)


def _warn_of_lopsided(
    problem: Problem,
    value: Estimate,
    greeks: Estimate,
    cause_of: Callable[[int, Floats, int], str | None],
) -> None:
    """`cause_of` gets a Greek's flat position, its bins' noise, and the number of Greeks tested."""
    positions, greeks = _entries(greeks)
    errors = greeks.stderr
    material = _material(problem, value, positions, greeks.value, errors)
    if not _suspects(greeks, material).size:
        return
    with np.errstate(over="ignore", invalid="ignore"):  # what is not finite is then no stray
        tested = _without_strays(problem, positions, greeks, material)
    for k in _suspects(greeks, tested):
        cause = cause_of(int(positions[k]), greeks.noise[:, k], material.size)
        if cause == tails.FEW and errors[k] < _PRECISE * abs(greeks.value[k]):
            continue
        if cause:
            warn_of_greek(problem, value.value.shape, int(positions[k]), cause)
            return


def check_bumped(problem: Problem, value: Estimate, greeks: Estimate, paths: int) -> None:
    """For differences, of which only the bins are known."""
    _warn_of_lopsided(
        problem, value, greeks, lambda _, noise, count: tails.cause_from_bins(noise, paths, count)
    )


def _on_each_path(run: Run, output: int, variable: int) -> list[Floats]:
    """One Greek's term on each path. Simulations that share their paths are added up."""
    tape, terms = run.tape, defaultdict[tuple[int, int], Floats](lambda: np.zeros(1))
    bar = sweeps.adjoint(tape, [(run.outputs.ravel()[output : output + 1], np.ones((1, 1)))])
    *_, (last, _) = simulations_of(run)
    seed = run.inputs[variable : variable + 1], np.ones((1, 1))
    dot = sweeps.tangent(tape, [seed], end=last.start)
    for call, node in simulations_of(run):
        weights, direction = sweeps.gather(bar, call.outputs), sweeps.gather(dot, call.args[0])
        if weights.any() and direction.any():
            own = node.slopes_by_path(tape.peek(call.args[0]), direction[0], weights.ravel())
            key = node.sampling.paths, node.sampling.source.seed
            terms[key] = terms[key] + own
    return list(terms.values())


def unreached_variable(problem: Problem, run: Run, bar: Floats, greeks: Floats) -> int | None:
    """A variable whose Greek is 0 ± 0 only because no path is rare enough to feel it.

    `bar` and `greeks` are the adjoints of one result. Only parameters whose Greeks are all zero are
    looked at, since a surface has far corners that rightly go unvisited.
    """
    idle = [leaf for leaf in problem.variables.leaves if not greeks[leaf.part].any()]
    seeds = []
    for call, node in simulations_of(run) if idle else ():
        weights = sweeps.gather(bar, call.outputs).ravel()
        rare = node.adjoint_of_rare_paths(run.tape.peek(call.args[0]), weights)
        if rare.any():
            seeds.append((call.args[0], rare[None]))
    if seeds:
        reached = sweeps.gather(sweeps.adjoint(run.tape, seeds), run.inputs)[0]
        for leaf in idle:
            if reached[leaf.part].any():
                return leaf.part.start + int(np.flatnonzero(reached[leaf.part])[0])
    return None


def results_with_rare_greeks(
    problem: Problem, run: Run, plan: Plan, found: Estimate, pays: Floats
) -> list[int]:
    """The first few results for which `unreached_variable` is worth its adjoint pass.

    They depend on a parameter whose Greeks in `found` are all zero, but not so on wider normals.
    """
    results, variables, (_, count) = plan.entries
    largest = _over_parameter(np.maximum, problem, results * count + variables, np.abs(found.value))
    idle, rare = (largest == 0) & (pays[results] != 0), np.zeros(len(results), bool)
    if idle.any():
        nodes, of_entry = run.outputs.ravel()[results], plan.colours[variables]
        widened = with_simulations(run.tape, Simulation.tangents_of_rare_paths)
        for colours, along in colour_sweeps(run, plan, widened):
            for lane, colour in enumerate(colours):
                own = idle & (of_entry == colour)
                rare[own] = sweeps.gather(along[:, [lane]], nodes[own])[0] != 0
    return [int(k) for k in np.unique(results[rare])[:_MOST_SUSPECTS]]


def check_swept(problem: Problem, run: Run, value: Estimate, greeks: Estimate) -> None:
    """For Greeks from the sweeps of `run`."""
    most = max((node.sampling.paths for _, node in simulations_of(run)), default=0)

    def cause_of(k: int, noise: Floats, count: int) -> str | None:
        # Looking at single paths takes another pass over them all, and a surface nearly always has
        # a knot that invites one. So in a long run its bins must do.
        is_surface = count >= _A_SURFACE and most >= _A_LONG_RUN
        if is_surface or not 0 < most <= tails.MOST_PATHS:  # 0 if they are inside a solver
            return tails.cause_from_bins(noise, fewest_paths(run), count)
        terms = _on_each_path(run, *divmod(k, run.inputs.size))
        return next(filter(None, map(tails.cause_from_paths, terms)), None)

    _warn_of_lopsided(problem, value, greeks, cause_of)
