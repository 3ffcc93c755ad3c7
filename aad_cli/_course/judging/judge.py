"""Running an exercise's checks in this process, on a file's code or on a running notebook's."""

import time
import traceback
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from aad_cli._course.checks import Check, checks_of, limits_of
from aad_cli._course.judging.diagnosis import Diagnosis
from aad_cli._course.judging.outcome import Outcome, Rejected, Wrong
from aad_cli._course.judging.program import FILENAME, Program, empty_module
from aad_cli._course.judging.student import Student
from aad_cli._course.material import Exercise
from aad_cli._course.submissions import Submission

_TRIALS = 3
_SEARCH_SECONDS = 6.0  # of processor time, for all the slips in a file

#: Takes the outcomes so far, and the name of the check that starts now, if any.
Report = Callable[[list[Outcome], str | None], None]


def judge(submission: Submission, seed: int, report: Report = lambda *_: None) -> list[Outcome]:
    program = empty_module(submission)
    try:
        with np.errstate(all="ignore"):
            exec(compile(submission.source, FILENAME, "exec"), program.names)
    except (Exception, SystemExit) as error:
        outcomes = [_raised("the file", error, program)]
        report(outcomes, None)
        return outcomes
    return judge_program(program, submission.exercise, seed, report)


def judge_program(
    program: Program, exercise: Exercise, seed: int, report: Report = lambda *_: None
) -> list[Outcome]:
    outcomes: list[Outcome] = []
    unexplained = []
    with np.errstate(all="ignore"):
        for k, (name, check) in enumerate(checks_of(exercise).items()):
            report(outcomes, name)
            student = Student(program.names, limits_of(exercise))
            trials = partial(_trials, check, (seed, k))
            outcome, needs_diagnosis = _outcome(name, partial(trials, student), program)
            causes = [o for o in outcomes if o.status != "pass" and _function(o) in student.ran]
            if needs_diagnosis and causes:
                hint = f"Hint: It calls {causes[0].name}. Put that right first."
                facts = [note for note in outcome.notes if not note.startswith("Hint:")]
                outcome = replace(outcome, notes=(*facts, hint))
            elif needs_diagnosis:
                unexplained.append((k, student.ran, trials))
            outcomes.append(outcome)
        report(outcomes, None)  # the verdicts stand, whatever becomes of the search for hints

        deadline = time.process_time() + _SEARCH_SECONDS
        for k, ran, trials in unexplained:
            diagnosis = Diagnosis(program, exercise, _function(outcomes[k]), trials)
            notes = diagnosis.notes(ran, deadline)
            outcomes[k] = replace(outcomes[k], notes=(*outcomes[k].notes, *notes))
            report(outcomes, None)
    return outcomes


def _function(outcome: Outcome) -> str:
    return outcome.name.rpartition(".")[2]


def _outcome(name: str, run: Callable[[], None], program: Program) -> tuple[Outcome, bool]:
    """And whether it is a fault whose cause has yet to be found."""
    try:
        run()
    except Rejected as rejected:
        return Outcome(name, "fail", tuple(rejected.notes)), isinstance(rejected, Wrong)
    except (Exception, SystemExit) as error:
        outcome = _raised(name, error, program)
        is_costly = isinstance(error, MemoryError | RecursionError)  # not worth meeting again
        return outcome, outcome.status == "error" and not is_costly
    return Outcome(name, "pass"), False


def _trials(check: Check, seed: tuple[int, int], student: Student) -> None:
    rng = np.random.default_rng(seed)
    for _ in range(_TRIALS):
        check(student, rng)


def _raised(name: str, error: BaseException, program: Program) -> Outcome:
    frames = [
        (frame.f_code, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if frame.f_globals is program.names
    ]
    what = f"{type(error).__name__}: {error}"[:300].removesuffix(": ")
    if isinstance(error, SyntaxError) and error.filename == FILENAME:
        what = f"{type(error).__name__}: {error.msg}"
        return Outcome(name, "error", (what, f"At {program.quote(FILENAME, error.lineno or 1)}"))
    if not frames:
        hint = "Hint: Keep the starter's arguments, and return what its docstring says."
        return Outcome(name, "error", (what, hint))
    if isinstance(error, NotImplementedError):
        return Outcome(name, "todo", (f"{frames[-1][0].co_name} is not written yet.",))
    notes = [what]
    for code, line in frames[:-4:-1]:
        function = code.co_name.replace("<module>", "the file")
        notes.append(f"In {function}, {program.quote(code.co_filename, line or 1)}")
    if isinstance(error, EOFError | SystemExit):
        notes.append('Hint: Put input() and exit() under `if __name__ == "__main__":`.')
    return Outcome(name, "error", tuple(notes))
