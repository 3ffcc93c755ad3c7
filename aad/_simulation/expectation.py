"""The mean of a path function over simulated standard normals."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from aad import _checks as checks
from aad._binding.library import ACTIVE, DIFFERENTIABLE
from aad._binding.replay import Source
from aad._errors import DiscontinuityWarning
from aad._simulation.estimated import bins_being_recorded
from aad._simulation.jumps import Site, find_jumps
from aad._simulation.likelihood import with_score
from aad._simulation.node import Simulation
from aad._simulation.path import Path, PathFunction, checked_shape, other_seed
from aad._simulation.running import sobol
from aad._simulation.running.replay import Replay
from aad._simulation.running.sampling import Sampling
from aad._tape.recorder import Recorder, active_recorder
from aad._tape.subtape import SubTape
from aad._types import Floats, Handles, Numeric
from aad._warnings import Notice, warn

_PILOT_PATHS = 1024  # to find a likelihood ratio's control


def expectation(
    path: PathFunction,
    normals: int | Sequence[int],
    paths: int = 100_000,
    seed: int = 1,
    bins: int = 64,
    threads: int | None = None,
    executor: Any = None,
    *,
    antithetic: bool = False,
    sampler: str = "pseudo",
    bridge: bool = True,
) -> Numeric:
    """The Monte Carlo mean of `path(z)`, where z holds independent standard normals.

    The result is plain unless `path` uses recorded or dual values. `aad.greeks` reports its
    standard error. A normal depends only on the seed, the path's number and its place in z, so
    neither `threads` nor `executor` changes a bit of the result.

    Args:
        path: A function from z to a number or an array, such as a discounted payoff. It is called
            once, or twice if `antithetic`, and what it records is replayed on every path. So it
            must branch with `aad.where` and `aad.maximum`, not with `if`.
        normals: The shape of the array of standard normals that one path needs.
        paths: The number of Monte Carlo paths.
        seed: An integer. The same seed gives the same random numbers.
        bins: The number of groups of paths whose scatter gives the standard errors.
        threads: The number of threads. None uses every core.
        executor: A `concurrent.futures` executor or a Dask client, whose workers then do the work.
        antithetic: Whether the paths come in pairs, z and -z. An odd `paths` is rounded up.
        sampler: "pseudo", or "sobol" for Sobol points that are scrambled afresh in each bin. Those
            gain more from fewer, larger bins.
        bridge: Whether Sobol points go through a Brownian bridge, along the first axis of the
            normals.
    """
    checks.function("path", path)
    shape, paths = checked_shape(normals), checks.integer("paths", paths, 1, 1 << 53)
    draws = -(-paths // 2) if checks.flag("antithetic", antithetic) else paths
    source = Source(checks.seed(seed))
    quasi = checks.choice("sampler", sampler, ("pseudo", "sobol")) == "sobol"
    if quasi:
        last = (draws - 1) // checks.integer("bins", bins, 2)
        source = source._replace(sobol=sobol.directions(math.prod(shape), last.bit_length()))
    sampling = Sampling.checked(draws, source, bins, threads, executor)
    plan = _Plan(path, shape, sampling, antithetic, checks.flag("bridge", bridge) and quasi)
    if tape := active_recorder():
        result = plan.simulate(tape)
        return _wrapped(tape, result, bool(tape.core.flags(result) & DIFFERENTIABLE))
    # Use a tape of our own, which adopts any Duals or Reals that the path meets.
    with Recorder(importing=True, binning=True, adjoints_expected=False) as tape:
        result = plan.simulate(tape)
    if not tape.imports:
        return _wrapped(tape, result, recorded=False)
    values, inputs = zip(*tape.imports, strict=True)
    return SubTape("expectation", tape, inputs, result)(*values)


def _wrapped(tape: Recorder, result: Handles, recorded: bool) -> Numeric:
    if recorded:
        return tape.wrap(result)
    return tape.peek(result) if result.ndim else float(tape.peek(result))


@dataclass
class _Plan:
    function: PathFunction
    shape: tuple[int, ...]
    sampling: Sampling
    antithetic: bool
    bridge: bool
    control: Floats | None = None

    def simulate(self, tape: Recorder) -> Handles:
        path = Path(tape, self.shape)
        outer = tape.steps, tape.log_densities
        tape.steps = []
        token = bins_being_recorded.set(self.sampling.bins)
        try:
            results = self._estimator(path)
            steps = [
                s for s in tape.steps if tape.find_all_jumps or tape.core.flags(s.handles) & ACTIVE
            ]
        finally:
            tape.steps, tape.log_densities = outer
            bins_being_recorded.reset(token)
        watched = np.concatenate([np.zeros(0, np.int64), *(step.handles for step in steps)])
        graph = path.graph(results, watched)
        inputs = graph.inputs
        if steps:
            sites = find_jumps(graph, tape.peek(inputs), path.normals.size, results.size, steps)
            tape.jumps_found |= bool(sites)
            for site in () if tape.find_all_jumps else sites:
                _warn_of_jump(site)
        replay = Replay(graph, self.sampling, tape.core.memory_limit)
        with_adjoint = tape.adjoints_expected and bool(tape.core.flags(inputs) & ACTIVE)
        node = Simulation(replay, results.shape, with_adjoint)
        return tape.cells(tape.call(node, [tape.wrap(inputs)]))

    def _estimator(self, path: Path) -> Numeric:
        z = sobol.brownian_bridge(path.z()) if self.bridge and self.shape else path.z()
        if not self.antithetic:
            return self._one_path(path, z)
        mirrored = -z  # now, because the function may overwrite z
        return (self._one_path(path, z) + self._one_path(path, mirrored)) / 2

    def _one_path(self, path: Path, z: Numeric) -> Numeric:
        tape = path.tape
        tape.log_densities = []
        results = path.results(self.function(z))
        if not tape.likelihood:
            return results
        if not tape.log_densities:
            raise ValueError(
                "this simulation has no density for method='likelihood-ratio'. Use Lognormal or an "
                "Euler model, or draw with aad.gaussian in your own path function"
            )
        if self.control is None:
            self.control = (
                self._mean_of_pilot(path, results) if tape.control_variate else np.zeros(())
            )
        return with_score(results, sum(tape.log_densities), self.control)

    def _mean_of_pilot(self, path: Path, results: Numeric) -> Floats:
        values = path.sample(results, _PILOT_PATHS, other_seed(self.sampling.source.seed))
        return np.asarray(np.nan_to_num(values, posinf=0, neginf=0).mean(axis=0))


def _warn_of_jump(site: Site) -> None:
    warning = DiscontinuityWarning(
        f"the payoff jumps at line {site[1]} of {site[0]}, and pathwise Greeks leave out the "
        "effect of moving a jump. Use smoothing (a product's width=, or aad.smooth_step(s - k, "
        "width) for s > k), or likelihood ratios (method='likelihood-ratio') for the model's "
        "parameters, or method='bump'"
    )
    warn(Notice(warning, *site))
