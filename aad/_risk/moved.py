"""A simulating function's Greeks at points close to its own, without recording it again."""

from contextlib import suppress

import numpy as np

from aad._binding.library import NOISY
from aad._errors import BranchChangedError
from aad._risk.accuracy import simulations_of
from aad._risk.bump import sizes_of
from aad._risk.problem import Estimate, Problem, Run
from aad._risk.sweep import greeks_of_run
from aad._simulation.tails import unchecked
from aad._tape import sweeps
from aad._types import Floats
from aad._warnings import collected

_FEWEST_VARIABLES = 5  # for fewer, the preparation costs about as much as it saves
_NUDGE = 1e-3


def with_value(value: Estimate, greeks: Estimate) -> Estimate:
    """The Greeks, and then the value as one more entry."""
    noise = np.column_stack([greeks.noise, value.noise])
    return Estimate(np.append(greeks.value, value.value), noise)


class MovedGreeks:
    def __init__(self, problem: Problem, method: str, value: float, on_all_paths: bool) -> None:
        """`value` is the function's at the problem's own point.

        Unless `on_all_paths`, simulations may run few of theirs: see aad/_simulation/nearby.py.
        """
        self._problem, self._likelihood = problem, method == "likelihood-ratio"
        worth_it = len(problem.point) >= _FEWEST_VARIABLES
        self._run = run = self._faithful_recording(value) if worth_it else None
        if run is None or on_all_paths:
            return
        for call, node in simulations_of(run):
            # Noise in a simulation's inputs is carried by running all its paths again.
            if not run.tape.core.flags(call.args[0]) & NOISY:
                node.stay_near(run.tape.peek(call.args[0]))

    def _recorded(self, point: Floats, rerunnable: bool = False) -> Run:
        options = {"likelihood": self._likelihood, "rerunnable": rerunnable}
        return self._problem.run(point, recorded=True, **options)

    def _faithful_recording(self, value: float) -> Run | None:
        """One that was made a little way off, and gives the right value when it is run again here.

        There is none if the function makes a grid or fits a rule from its variables' values.
        """
        point, sizes = self._problem.point, np.nan_to_num(sizes_of(self._problem), posinf=0)
        moves = _NUDGE * sizes * np.random.default_rng(0).uniform(0.5, 1, len(point))
        try:
            with collected(hold=True), np.errstate(all="ignore"), unchecked():
                run = self._recorded(point + moves, rerunnable=True)
                sweeps.rerun(run.tape, [(run.inputs, point)])
        except Exception:  # whatever fails away from the user's own point says nothing of it
            return None
        return run if abs(run.tape.peek(run.outputs) - value) <= 1e-12 * abs(value) else None

    def _run_at(self, point: Floats) -> Run:
        if self._run is not None:
            with suppress(BranchChangedError):
                sweeps.rerun(self._run.tape, [(self._run.inputs, point)])
                return self._run
        return self._recorded(point)

    def __call__(self, point: Floats) -> Estimate:
        """The Greeks, and then the value."""
        return with_value(*greeks_of_run(self._problem, self._run_at(point)))
