"""A long comparison: saying how long it will take, and checking only a sample of the Greeks."""

import logging
from typing import Any, cast

import numpy as np

from aad._risk.greeks import Risk
from aad._risk.problem import Estimate, Problem, Run
from aad._risk.sweep import swept_greeks
from aad._simulation.tails import unchecked

RULE = "the largest Greek of each parameter, and then others drawn at random"
_LONG = 15  # seconds
_SUGGESTED = 10


def announce(seconds: float, inputs: int, sample: int | None) -> None:
    """Unless the user has set up logging, this goes to standard error."""
    if seconds < _LONG:
        return
    time = f"{round(seconds / 5) * 5} s" if seconds < 100 else f"{seconds / 60:,.0f} minutes"
    text = f"This comparison will take about {time}."
    if sample is None and inputs > 2 * _SUGGESTED:
        text += (
            f" To check only {_SUGGESTED} of its {inputs:,} inputs, give sample={_SUGGESTED} in "
            f"Python or --sample {_SUGGESTED} to the command."
        )
    logging.getLogger("aad").warning(text)


def outside_sample(first: Risk, size: int) -> Any:
    """For each variable, whether it is left out. The same Greeks always give the same sample."""
    count = len(first._point)
    sizes = np.abs(np.nan_to_num(first._flat.value)).reshape(-1, count).max(axis=0)
    leaves = [leaf for leaf in first._names.variables.leaves if leaf.size]
    leaves.sort(key=lambda leaf: -leaf.size)  # a small sample leaves out single numbers first
    leaders = [leaf.part.start + int(sizes[leaf.part].argmax()) for leaf in leaves]
    others = np.random.default_rng(0).permutation(count).tolist()
    chosen = list(dict.fromkeys([*leaders, *others]))[:size]
    return ~np.isin(np.arange(count), chosen)


class _Narrowed:
    """A problem whose recordings show only some of their inputs."""

    def __init__(self, problem: Problem, shown: Any) -> None:
        self._problem, self._shown = problem, shown

    def run(self, *args: Any, **options: Any) -> Run:
        run = self._problem.run(*args, **options)
        return run._replace(inputs=run.inputs[self._shown])

    def __getattr__(self, name: str) -> Any:
        return getattr(self._problem, name)


def swept_for(problem: Problem, method: str, left_out: Any = False) -> tuple[Estimate, Estimate]:
    """The value and the Greeks by a sweep, with zeros for the variables that are left out."""
    if not np.any(left_out):
        return swept_greeks(problem, problem.point, method, control_variate=True)
    narrowed = cast(Problem, _Narrowed(problem, ~left_out))
    with unchecked():
        value, some = swept_greeks(narrowed, problem.point, method, control_variate=True)
    every = Estimate(*(np.zeros((*part.shape, len(left_out))) for part in value))
    every.value[..., ~left_out], every.noise[..., ~left_out] = some
    return value, every
