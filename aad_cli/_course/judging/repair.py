"""Finding a slip by mending it: if one small edit makes a check pass, that is where it is.

The edits are made to a copy in memory, so this works however the student has laid the code out.
"""

import ast
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from aad_cli._course.judging.slips import SLIPS, Edit
from aad_cli._course.judging.student import FILENAME, Student
from aad_cli._course.submissions import Submission


def find_slip(
    submission: Submission,
    names: dict[str, Any],
    ran: Iterable[str],
    check: Callable[[Student], None],
    deadline: float,
) -> Edit | None:
    """Edits the functions that ran and are the student's own, until a `time.process_time`."""
    tree = ast.parse(submission.source)
    tree.body = [node for node in tree.body if isinstance(node, ast.FunctionDef | ast.ClassDef)]
    given = {ast.dump(node) for node in _functions(ast.parse(submission.exercise.starter))}
    own = {node.name: node for node in _functions(tree) if ast.dump(node) not in given}
    edits = (edit for slip in SLIPS for name in ran if name in own for edit in slip(own[name]))
    for edit in edits:
        if time.process_time() > deadline:
            break
        try:
            with _applied(edit):
                code = compile(ast.fix_missing_locations(tree), FILENAME, "exec")
            with _stopped_at(deadline):
                exec(code, mended := dict(names))
                check(Student(mended))
        except Exception:
            continue
        return edit
    return None


def _functions(tree: ast.AST) -> list[ast.FunctionDef]:
    return [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]


@contextmanager
def _applied(edit: Edit) -> Iterator[None]:
    before = [(node, field, getattr(node, field)) for node, field, _ in edit.changes]
    try:
        for change in edit.changes:
            setattr(*change)
        yield
    finally:
        for change in before:
            setattr(*change)


@contextmanager
def _stopped_at(deadline: float) -> Iterator[None]:
    """An edit can make a loop endless."""
    lines = 0

    def trace(frame: FrameType, event: str, _: Any) -> Any:
        nonlocal lines
        lines += 1
        if lines % 1000 == 0 and time.process_time() > deadline:
            raise TimeoutError
        return trace if frame.f_code.co_filename == FILENAME else None

    previous = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    finally:
        sys.settrace(previous)
