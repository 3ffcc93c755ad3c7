"""What `check=True` does: it looks for jumps, and for another value than a plain call gives."""

from aad._errors import DiscontinuityWarning
from aad._guards import plain
from aad._guards.jumps import jumps
from aad._guards.line import Subject
from aad._guards.reading import users_code
from aad._guards.sides import to_mean_of_sides
from aad._risk.bump import Bump, Bumper
from aad._risk.problem import Estimate, Problem, Run
from aad._types import Floats
from aad._warnings import Notice, collected, warn

_MOST_DOUBT = 0.08  # of a Greek by steps over jumps
_DECIDING_NAMES = frozenset(
    {"round", "around", "rint", "floor", "ceil", "int", "sign", "heaviside"}
    | {"argmax", "argmin", "argsort", "searchsorted", "digitize"}
)


def check_result(problem: Problem, method: str, value: Estimate, greeks: Estimate) -> None:
    """Gives the warnings that the value and the Greeks by this method deserve."""
    if not problem.check:
        return
    if method == "bump" or not problem.variables.size:
        _check_value(problem, value.value)
    else:
        _check_sweep(problem, greeks.value)


def _jump_beyond_usual_bump(problem: Problem, bump: Bump) -> Notice | None:
    """The usual step is too small to see a plain NumPy function's jumps. A recording shows them."""
    if not problem.check or bump.relative or bump.absolute:
        return None
    code = users_code(problem.f, *problem.params.values())
    if code.calls_our_pricers or not (code.compares or code.names & _DECIDING_NAMES):
        return None
    try:
        with collected(hold=True):
            run = problem.run(problem.point, recorded=True, watched=True)
            return None if run.tape.bins else jumps(_subject(problem, run, None, step=1e-5))
    except Exception:  # bumps are also for functions that cannot be recorded
        return None
    finally:
        problem.watched_run = None


def checked_bumps(problem: Problem, bump: Bump) -> tuple[Estimate, Estimate]:
    """The value and the Greeks. Where the function jumps, the steps span many jumps if they can."""
    notice, bumper = _jump_beyond_usual_bump(problem, bump), Bumper.of_value(problem, bump)
    if notice and isinstance(notice.warning, DiscontinuityWarning) and not bumper.base.value.ndim:
        bumper.doubt_over_jumps = 0.0
    greeks = bumper.greeks()
    if notice and (bumper.doubt_over_jumps is None or bumper.doubt_over_jumps > _MOST_DOUBT):
        warn(notice)
    return bumper.base, greeks


def _check_value(problem: Problem, value: Floats) -> None:
    """After runs on plain numbers alone, where only the arguments can differ from the user's."""
    leaves = [*problem.variables.leaves, *problem.fixed.leaves]
    if reason := plain.reason_in_code(problem.f, problem.params, [], leaves):
        call = plain.PlainCall(problem.f, problem.params, problem.variables, reason)
        if notice := call.other_value(value, terms=0.0):
            warn(notice)


def _check_sweep(problem: Problem, greeks: Floats) -> None:
    """After a sweep. The first is checked, and later ones get the same warnings."""
    if problem.watched_run is not None:
        run, problem.watched_run = problem.watched_run, None
        problem.findings = _findings(problem, _subject(problem, run, greeks))
    if problem.kink_shift is not None:
        greeks += problem.kink_shift
    for notice in problem.findings or ():
        warn(notice)


def _subject(
    problem: Problem, run: Run, greeks: Floats | None, step: float | None = None
) -> Subject:
    options = {"likelihood": run.tape.likelihood, "control_variate": run.tape.control_variate}

    def record(point: Floats, memory_limit: int) -> Run:
        return problem.run(point, True, watched=True, memory_limit=memory_limit, **options)

    return Subject(problem.variables, run, record, greeks, step)


def _findings(problem: Problem, subject: Subject) -> list[Notice]:
    problem.findings = []  # so that the runs which follow are not kept for checking
    tape = subject.base.tape
    jump = None if tape.jumps_found else jumps(subject)
    problem.clear_step = None if jump else subject.clear_step
    problem.kink_shift = None if jump else to_mean_of_sides(subject)
    if jump and not subject.is_repeatable:
        return [jump]  # which says so
    if tape.likelihood:  # a model may then draw other paths of the same law than in a plain call
        return [jump] if jump else []
    recorded, fixed, other = problem.variables.leaves, problem.fixed.leaves, None
    if reason := tape.doubted or plain.reason_in_code(problem.f, problem.params, recorded, fixed):
        call = plain.PlainCall(problem.f, problem.params, problem.variables, reason)
        other = call.other_value(tape.peek(subject.base.outputs), subject.largest_term)
        if not (other or jump):
            other = call.other_slope(subject)
    return [notice for notice in (other, jump) if notice]
