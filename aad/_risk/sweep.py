"""Greeks and their errors from the adjoint or the tangent sweep.

Each bin moves the simulations' means a little. A tangent sweep carries that to the price. The
second-order sweep carries it to the Greeks, together with each bin's own pathwise adjoints. So the
errors pass through whatever came before a simulation (a Cholesky factor, a calibration) and
whatever comes after it (a discount factor, a ratio of two prices).
"""

import numpy as np

from aad._binding.library import NOISY
from aad._risk.accuracy import check_swept, unreached_variable, warn_of_greek
from aad._risk.problem import Estimate, Problem
from aad._simulation.tails import NONE, checks_wanted
from aad._tape import sweeps
from aad._types import Floats


def swept_greeks(
    problem: Problem, point: Floats, method: str, control_variate: bool
) -> tuple[Estimate, Estimate]:
    """The value, and the Greeks as [*value.shape, variable]."""
    forward, likelihood = method == "tangent", method == "likelihood-ratio"
    run = problem.run(point, recorded=True, likelihood=likelihood, control_variate=control_variate)
    tape, inputs, outputs = run.tape, run.inputs, run.outputs.ravel()
    noise = np.zeros((tape.bins or 0, outputs.size, inputs.size))
    value_noise = np.zeros(noise.shape[:2])
    if forward or not tape.bins:
        greeks = sweeps.jacobian(tape, outputs, inputs, forward)
    else:
        greeks = np.zeros(noise.shape[1:])
    checked = bool(tape.bins) and checks_wanted() and len(point) == len(problem.point)
    unreached: list[int] = []
    # Both sweeps give the same estimator, so the adjoint's errors serve the tangent too.
    for k in range(outputs.size if tape.bins else 0):
        bar = sweeps.adjoint(tape, [(outputs[k : k + 1], np.ones((1, 1)))])
        if not forward:
            greeks[k] = sweeps.gather(bar, inputs)[0]
        for bins, dot in run.noise_sweeps():
            noise[bins, k] = sweeps.gather(sweeps.second(tape, dot, bar, (), bins, NOISY), inputs)
            value_noise[bins, k] = sweeps.gather(dot, outputs[k : k + 1])[:, 0]
        if checked and not unreached and (value_noise[:, k].any() or tape.peek(outputs[k : k + 1])):
            variable = unreached_variable(problem, run, bar, greeks[k])
            unreached += [] if variable is None else [k * inputs.size + variable]
    shape = (*run.outputs.shape, inputs.size)
    value = Estimate(tape.peek(run.outputs), value_noise.reshape(len(noise), *run.outputs.shape))
    flat = Estimate(greeks.reshape(shape), noise.reshape(len(noise), *shape))
    if unreached:
        warn_of_greek(problem, run.outputs.shape, unreached[0], NONE)
    elif checked:
        check_swept(problem, run, value, flat)
    return value, flat
