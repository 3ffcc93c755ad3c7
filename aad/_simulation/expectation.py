"""The mean of a path function over simulated standard normals."""

import math
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import Executor

import numpy as np

from aad import _checks as checks
from aad._binding.library import ACTIVE, DIFFERENTIABLE, RANDOM
from aad._binding.replay import Graph
from aad._errors import DiscontinuityWarning
from aad._simulation.jumps import Site, find_jumps
from aad._simulation.node import Simulation
from aad._simulation.replay import Replay
from aad._simulation.sampling import Sampling
from aad._tape.recorder import Recorder, active_recorder
from aad._tape.subtape import SubTape
from aad._types import Handles, Numeric
from aad._values.engine import Value


def expectation(
    path: Callable[[Numeric], Numeric],
    normals: int | Sequence[int],
    paths: int = 100_000,
    seed: int = 1,
    bins: int = 64,
    threads: int | None = None,
    executor: Executor | None = None,
) -> Numeric:
    """The Monte Carlo mean of `path(z)`, where z holds independent standard normals.

    `path` is called once, with a RealArray of shape `normals`, and returns a number or an array.
    What it records is compiled and replayed on every path, so it must branch with `aad.where` and
    `aad.maximum`, not with `if`. The result is plain unless `path` uses recorded or dual values.

    Standard errors, which `aad.greeks` reports, come from `bins` groups of paths. `threads=None`
    uses every core, and `executor` runs the bins elsewhere. Neither changes a bit of the result.
    """
    checks.function("path", path)
    sizes = normals if isinstance(normals, Sequence) and not isinstance(normals, str) else [normals]
    shape = tuple(checks.integer("normals", n, 1) for n in sizes)
    sampling = Sampling.checked(paths, seed, bins, threads, executor)
    if tape := active_recorder():
        result = _simulate(tape, path, shape, sampling)
        return _wrapped(tape, result, bool(tape.core.flags(result) & DIFFERENTIABLE))
    # Use a tape of our own, which adopts any Duals or Reals that the path meets.
    with Recorder(importing=True, binning=True, adjoints_expected=False) as tape:
        result = _simulate(tape, path, shape, sampling)
    if not tape.imports:
        return _wrapped(tape, result, recorded=False)
    values, inputs = zip(*tape.imports, strict=True)
    return SubTape("expectation", tape, inputs, result)(*values)


def _wrapped(tape: Recorder, result: Handles, recorded: bool) -> Numeric:
    if recorded:
        return tape.wrap(result)
    return tape.peek(result) if result.ndim else float(tape.peek(result))


def _simulate(
    tape: Recorder, path: Callable[[Numeric], Numeric], shape: tuple[int, ...], sampling: Sampling
) -> Handles:
    tape.core.check_room(math.prod(shape))
    normals = tape.core.leaves("normal", np.zeros(shape), RANDOM)
    outer_steps, tape.steps = tape.steps, []
    try:
        results = _results(tape, path(tape.wrap(normals.copy())))
        steps = [
            s for s in tape.steps if tape.find_all_jumps or tape.core.flags(s.handles) & ACTIVE
        ]
    finally:
        tape.steps = outer_steps
    watched = np.concatenate([np.zeros(0, np.int64), *(step.handles for step in steps)])
    graph = Graph.lower(tape.core, normals, results, watched)
    inputs = graph.inputs
    if steps and (sites := find_jumps(graph, tape.peek(inputs), normals.size, results.size, steps)):
        tape.jumps_found = True
        for site in () if tape.find_all_jumps else sites:
            _warn_of_jump(site)
    with_adjoint = tape.adjoints_expected and bool(tape.core.flags(inputs) & ACTIVE)
    node = Simulation(Replay(graph, sampling, tape.core.memory_limit), results.shape, with_adjoint)
    return tape.cells(tape.call(node, [tape.wrap(inputs)]))


def _results(tape: Recorder, returned: object) -> Handles:
    if not isinstance(returned, Value):
        returned = checks.lifted("the result of path", returned)
    results = tape.cells(returned)
    if not results.size:
        raise ValueError("path must return at least one number, not an empty array")
    return results


def _warn_of_jump(site: Site) -> None:
    warnings.warn_explicit(
        f"the payoff jumps at line {site[1]} of {site[0]}, and pathwise Greeks leave out the "
        "effect of moving a jump. Use smoothing, such as aad.norm_cdf((s - k) / width) in place "
        "of s > k, or a likelihood ratio estimator, or method='bump'",
        DiscontinuityWarning,
        *site,
    )
