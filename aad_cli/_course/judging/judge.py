"""Running an exercise's checks on a submission, in this process."""

import sys
import time
import traceback
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import ModuleType

import numpy as np

from aad_cli._course.checks import Check, checks_of
from aad_cli._course.judging.outcome import Outcome, Rejected, Wrong
from aad_cli._course.judging.repair import find_slip
from aad_cli._course.judging.student import FILENAME, Student
from aad_cli._course.submissions import Submission

_TRIALS = 3
_SEARCH_SECONDS = 4.0  # of processor time, for all the slips in a file

#: Takes the outcomes so far, and the name of the check that starts now, if any.
Report = Callable[[list[Outcome], str | None], None]


def judge(submission: Submission, seed: int, report: Report = lambda *_: None) -> list[Outcome]:
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return _judge(submission, seed, report)


def _judge(submission: Submission, seed: int, report: Report) -> list[Outcome]:
    module = sys.modules["submission"] = ModuleType("submission")  # dataclasses look it up
    module.__file__ = str(submission.path)
    names = vars(module)
    try:
        exec(compile(submission.source, FILENAME, "exec"), names)
    except (Exception, SystemExit) as error:
        outcomes = [_raised("the file", error, submission)]
        report(outcomes, None)
        return outcomes

    outcomes, mendable = [], []
    for k, (name, check) in enumerate(checks_of(submission.exercise).items()):
        report(outcomes, name)
        student, trials = Student(names), partial(_trials, check, (seed, k))
        try:
            trials(student)
        except Wrong as wrong:
            failed = [o.name for o in outcomes if o.status != "pass"]
            if causes := [other for other in failed if other.rpartition(".")[2] in student.ran]:
                wrong.notes[1:] = [f"Hint: It calls {causes[0]}. Put that right first."]
            else:
                mendable.append((k, list(student.ran), trials))
            outcomes.append(Outcome(name, "fail", tuple(wrong.notes)))
        except Rejected as rejected:
            outcomes.append(Outcome(name, "fail", tuple(rejected.notes)))
        except (Exception, SystemExit) as error:
            outcomes.append(_raised(name, error, submission))
        else:
            outcomes.append(Outcome(name, "pass"))
    report(outcomes, None)  # the verdicts stand, whatever becomes of the search for hints

    deadline = time.process_time() + _SEARCH_SECONDS
    for k, ran, trials in mendable:
        if slip := find_slip(submission, names, ran, trials, deadline):
            notes = (f"Look at {submission.quote(slip.line)}", f"Hint: {slip.hint}")
            outcomes[k] = replace(outcomes[k], notes=outcomes[k].notes + notes)
            report(outcomes, None)
    return outcomes


def _trials(check: Check, seed: tuple[int, int], student: Student) -> None:
    rng = np.random.default_rng(seed)
    for _ in range(_TRIALS):
        check(student, rng)


def _raised(name: str, error: BaseException, submission: Submission) -> Outcome:
    frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename == FILENAME]
    what = f"{type(error).__name__}: {error}"[:300].removesuffix(": ")
    if isinstance(error, SyntaxError) and error.filename == FILENAME:
        what = f"{type(error).__name__}: {error.msg}"
        return Outcome(name, "error", (what, f"At {submission.quote(error.lineno or 1)}"))
    if not frames:
        hint = "Hint: Keep the starter's arguments, and return what its docstring says."
        return Outcome(name, "error", (what, hint))
    if isinstance(error, NotImplementedError):
        return Outcome(name, "todo", (f"{frames[-1].name} is not written yet.",))
    notes = [what]
    notes += [
        f"In {frame.name.replace('<module>', 'the file')}, {submission.quote(frame.lineno or 1)}"
        for frame in frames[:-4:-1]
    ]
    if isinstance(error, EOFError | SystemExit):
        notes.append('Hint: Put input() and exit() under `if __name__ == "__main__":`.')
    return Outcome(name, "error", tuple(notes))
