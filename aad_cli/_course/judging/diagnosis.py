"""Saying why a check failed, from three kinds of evidence.

divergence.py   the first intermediate value that differs from the worked solution's
omissions.py    what, left out of the worked solution, gives the same wrong numbers
repair.py       the small edits of the student's code that make the check pass
"""

import ast
import time
from collections.abc import Callable, Collection
from typing import NamedTuple

from aad_cli._course.judging.divergence import Value, compare, describe, first_wrong
from aad_cli._course.judging.numbers import agree
from aad_cli._course.judging.omissions import Omission, omissions
from aad_cli._course.judging.outcome import Wrong
from aad_cli._course.judging.program import Definition, Program
from aad_cli._course.judging.repair import Repair, find_repairs
from aad_cli._course.judging.student import Rerun, Student
from aad_cli._course.judging.worked import worked_solution
from aad_cli._course.material import Exercise

#: Runs one check, on the same inputs every time.
Trials = Callable[[Student], None]


class Attempt(NamedTuple):
    student: Rerun
    error: BaseException | None


class Diagnosis:
    """Of one function that gave wrong numbers or raised an exception."""

    def __init__(self, program: Program, exercise: Exercise, function: str, trials: Trials) -> None:
        self._program, self._exercise, self._trials = program, exercise, trials
        self._worked = worked_solution(exercise, function)
        self._others = {f.__name__ for f in self._worked.program.functions()} - {function}
        failed = self._attempt(program, trace=True)
        self._calls = failed.student.calls
        self._wrong = failed.error if isinstance(failed.error, Wrong) else None
        self._true_steps = self._attempt(self._worked.program, self._calls, True).student.steps
        self._values = self._compared(failed)
        self._first = first_wrong(self._values)

    def _attempt(self, program: Program, calls: int | None = None, trace: bool = False) -> Attempt:
        student = Rerun(program.names, calls, self._others if trace else None)
        try:
            self._trials(student)
        except (Exception, SystemExit) as error:
            return Attempt(student, error)
        return Attempt(student, None)

    def _compared(self, attempt: Attempt) -> list[Value]:
        right = self._wrong.right if self._wrong else {}
        return compare(self._worked, self._true_steps, attempt.student.steps, right)

    def notes(self, ran: Collection[str], deadline: float) -> list[str]:
        """`ran` names the student's functions that the check reached."""
        first, cause = self._first, self._faulty_line(ran, deadline)
        if not cause and (omission := self._omission()):
            cause = [f"Hint: The worked solution gives your very numbers when {omission.what}."]
            if first and not first.yours:  # the student may just have had no use for that value
                there = (v for v in self._values if v.line == omission.line and not v.confirmed)
                first = next(there, first)
        # After an exception, values are lacking only because the function did not get that far.
        if first and (self._wrong or first.yours):
            return [f"Hint: {describe(first, self._worked)}", *cause]
        return cause

    def _omission(self) -> Omission | None:
        if not (self._wrong and self._wrong.results and self._first):
            return None
        first, doubtful = self._first, {v.line for v in self._values if not v.confirmed}
        lines = {v.line for v in self._values if v.name == first.name} if first.yours else doubtful
        candidates = [o for o in omissions(self._worked.definition.tree) if o.line in lines]
        # Many changes can switch an indicator on for good, so its own absence is tried first.
        candidates.sort(
            key=lambda o: ("indicator" not in o.what, o.line != first.line, len(o.what))
        )
        for omission in candidates:
            with self._worked.definition.changed([omission.change]):
                attempt = self._attempt(self._worked.program, self._calls)
            if self._fails_alike(attempt):
                return omission
        return None

    def _fails_alike(self, attempt: Attempt) -> bool:
        if not (self._wrong and isinstance(attempt.error, Wrong)):
            return False
        mine, theirs = self._wrong.results, attempt.error.results
        comparable = attempt.student.calls == self._calls and mine.keys() == theirs.keys()
        return comparable and all(agree(mine[key], theirs[key], 1e-10) for key in mine)

    def _faulty_line(self, ran: Collection[str], deadline: float) -> list[str]:
        """A line is named only if mending it passes, and no other line has as good a claim."""
        if not self._wrong or time.process_time() > deadline:
            return []
        repairs = find_repairs(
            self._written(ran), lambda: not self._attempt(self._program).error, deadline
        )
        if repairs and not repairs[0].edit.line:
            return [f"Hint: {repairs[0].edit.hint}"]
        merits = [self._merit(repair) for repair in repairs]
        best = [r for r, merit in zip(repairs, merits, strict=True) if 0 <= merit == max(merits)]
        if len({(r.definition.function, r.edit.line) for r in best}) != 1:
            return []
        definition, edit = best[0]
        place = self._program.quote(definition.function.__code__.co_filename, edit.line)
        return [f"Look at {place}", f"Hint: {edit.hint}"]

    def _written(self, ran: Collection[str]) -> list[Definition]:
        """The function that failed, and the student's own helpers. The others have passed."""
        starter = ast.walk(ast.parse(self._exercise.starter))
        given = {ast.dump(node) for node in starter if isinstance(node, ast.FunctionDef)}
        return [
            definition
            for definition in self._program.definitions()
            if definition.tree.name in ran
            and definition.tree.name not in self._others
            and ast.dump(definition.tree) not in given
        ]

    def _merit(self, repair: Repair) -> int:
        """How many of the solution's values the mended code holds. -1 if it hides the fault."""
        with repair.definition.changed(repair.edit.changes):
            mended = self._compared(self._attempt(self._program, self._calls, trace=True))
        for before, after in zip(self._values, mended, strict=True):
            must_hold = before.held or before is self._first
            if before.yours and must_hold and not after.held:
                return -1
        return sum(value.held for value in mended)
