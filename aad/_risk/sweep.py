"""Greeks and their errors from the adjoint or the tangent sweep.

Each bin moves the simulations' means a little. A tangent sweep carries that to the price. The
second-order sweep carries it to the Greeks, together with each bin's own pathwise adjoints. So the
errors pass through whatever came before a simulation (a Cholesky factor, a calibration) and
whatever comes after it (a discount factor, a ratio of two prices).

That takes a pass over the paths for each result. many.py has the way for a book of them.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from aad._binding.library import NOISY
from aad._risk import many
from aad._risk.accuracy import (
    check_swept,
    results_with_rare_greeks,
    unreached_variable,
    warn_of_greek,
)
from aad._risk.problem import Estimate, Problem, Run
from aad._simulation.sparsity import Plan
from aad._simulation.tails import NONE, checks_wanted
from aad._tape import sweeps
from aad._types import Floats, Handles


def swept_greeks(
    problem: Problem, point: Floats, method: str, control_variate: bool
) -> tuple[Estimate, Estimate]:
    """The value, and the Greeks as [*value.shape, variable]."""
    options = {"likelihood": method == "likelihood-ratio", "control_variate": control_variate}
    run = problem.run(point, recorded=True, **options)
    return greeks_of_run(problem, run, forward=method == "tangent")


def greeks_of_run(problem: Problem, run: Run, forward: bool = False) -> tuple[Estimate, Estimate]:
    if run.tape.bins:
        return _Simulated(problem, run).estimates(forward)
    value = run.tape.peek(run.outputs)
    greeks = sweeps.jacobian(run.tape, run.outputs.ravel(), run.inputs, forward)
    return _exact(value), _exact(greeks.reshape(*value.shape, run.inputs.size))


def _exact(value: Floats) -> Estimate:
    return Estimate(value, np.zeros((0, *value.shape)))


class _Simulated:
    """The sweeps over a run that simulates."""

    def __init__(self, problem: Problem, run: Run) -> None:
        self._problem, self._run, self._outputs = problem, run, run.outputs.ravel()
        self._bins, self._shape = run.tape.bins or 0, (*run.outputs.shape, run.inputs.size)
        self._checked = checks_wanted() and run.inputs.size == len(problem.point)
        self._unreached: int | None = None  # the flat position of a Greek that no path reaches
        self._only_sweep: list[tuple[range, Floats]] = []

    def _noise_sweeps(self) -> Iterator[tuple[range, Floats]]:
        """If one sweep holds all the bins, it is kept."""
        for bins, dot in self._only_sweep or self._run.noise_sweeps():
            if len(bins) == self._bins:
                self._only_sweep = [(bins, dot)]
            yield bins, dot

    @cached_property
    def _value(self) -> Estimate:
        parts = [sweeps.gather(dot, self._run.outputs) for _, dot in self._noise_sweeps()]
        return Estimate(self._run.tape.peek(self._run.outputs), np.concatenate(parts))

    def estimates(self, forward: bool) -> tuple[Estimate, Estimate]:
        run, plan = self._run, many.plan_for(self._run)
        found = many.by_tangents(run, plan, self._noise_sweeps) if plan else None
        if plan and found:
            greeks = self._with_other_rows(plan, found)
            forward &= plan.by_adjoint.size > 0  # or else the tangents have been taken
        else:
            value, noise = self._rows(np.arange(self._outputs.size))
            greeks = Estimate(value.reshape(self._shape), noise.reshape(self._bins, *self._shape))
        # Both sweeps give the same estimator, so the adjoint's errors serve the tangent too.
        if forward:
            matrix = sweeps.jacobian(run.tape, self._outputs, run.inputs, forward=True)
            greeks.value[...] = matrix.reshape(self._shape)
        if self._unreached is not None:
            warn_of_greek(self._problem, run.outputs.shape, self._unreached, NONE)
        elif self._checked:
            check_swept(self._problem, run, self._value, greeks)
        return self._value, greeks

    def _adjoint(self, result: int) -> Floats:
        seed = self._outputs[result : result + 1], np.ones((1, 1))
        return sweeps.adjoint(self._run.tape, [seed])

    def _rows(self, results: Handles) -> Estimate:
        """The Greeks of these results, as [result, variable], by an adjoint pass each."""
        tape, inputs, shape = self._run.tape, self._run.inputs, (len(results), self._shape[-1])
        # The bins lie side by side in memory, as a sweep's lanes do.
        rows = Estimate(np.zeros(shape), np.zeros((*shape, self._bins)).transpose(2, 0, 1))
        for row, result in enumerate(results.tolist()):
            bar = self._adjoint(result)
            rows.value[row] = sweeps.gather(bar, inputs)[0]
            for bins, dot in self._noise_sweeps():
                bar_dot = sweeps.second(tape, dot, bar, (), bins, NOISY)
                rows.noise[bins.start : bins.stop, row] = sweeps.gather(bar_dot, inputs)
            self._look_for_unreached(result, bar, rows.value[row])
        return rows

    def _with_other_rows(self, plan: Plan, found: Estimate) -> Estimate:
        """All the Greeks, from the entries that tangents have found."""
        count, rows = self._shape[-1], self._rows(plan.by_adjoint)
        of_rows = np.add.outer(plan.by_adjoint * count, np.arange(count)).ravel()
        positions = np.append(plan.entries.rows * count + plan.entries.columns, of_rows)
        noise = np.hstack([found.noise, rows.noise.reshape(self._bins, of_rows.size)])
        own = Estimate(np.append(found.value, rows.value), noise)
        greeks = many.SparseEstimate.of(self._shape, positions, own)
        if self._checked and self._unreached is None:
            matrix = greeks.value.reshape(-1, count)
            for k in results_with_rare_greeks(self._problem, self._run, plan, found, self._pays):
                if self._unreached is None:
                    self._look_for_unreached(k, self._adjoint(k), matrix[k])
        return greeks

    @cached_property
    def _pays(self) -> Floats:
        """Zero for a result of 0 ± 0, which has had its own warning if it deserves one."""
        return np.asarray(np.abs(self._value.value) + self._value.stderr).ravel()

    def _look_for_unreached(self, result: int, bar: Floats, greeks: Floats) -> None:
        if self._checked and self._unreached is None and self._pays[result]:
            variable = unreached_variable(self._problem, self._run, bar, greeks)
            if variable is not None:
                self._unreached = result * len(greeks) + variable
