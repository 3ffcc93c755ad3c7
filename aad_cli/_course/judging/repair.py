"""Finding a slip by mending it: if one small edit makes a check pass, it may be there.

The edits are made in memory, so this works however the student has laid the code out. An edit that
passes is no proof, since a wrong sign can be cancelled on any later line. So all are gathered, and
the diagnosis chooses among them or names no line.
"""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from types import FrameType
from typing import Any, NamedTuple

from aad_cli._course.judging.program import Change, Definition
from aad_cli._course.judging.slips import SLIPS, Edit, orders
from aad_cli._course.judging.tracing import tracing


class Repair(NamedTuple):
    definition: Definition
    edit: Edit


def find_repairs(
    definitions: list[Definition], passes: Callable[[], bool], deadline: float
) -> list[Repair]:
    """Every edit that passes. There are none if `time.process_time` reaches the deadline first."""

    def mends(definition: Definition, changes: list[Change]) -> bool:
        try:
            with definition.changed(changes), _stopped_at(deadline, definition):
                return passes()
        except (SyntaxError, ValueError):  # the edited function cannot stand in for the old one
            return False

    def trimmed(definition: Definition, edit: Edit) -> Edit:
        """An edit of several lines, without those that were right already."""
        if len(edit.changes) == 1:
            return edit
        needed = edit.changes
        for change in edit.changes:
            fewer = [other for other in needed if other is not change]
            if fewer and mends(definition, fewer):
                needed = fewer
        lines = sorted(getattr(node, "lineno", edit.line) for node, _, _ in needed)
        more = " Later lines have the same slip." if lines[1:] else ""
        return Edit(lines[0], edit.hint + more, needed)

    repairs = []
    for slips in SLIPS, (orders,):  # moving statements is the last resort
        tries = ((d, edit) for slip in slips for d in definitions for edit in slip(d.tree))
        for definition, edit in tries:
            if mends(definition, edit.changes):
                repairs.append(Repair(definition, trimmed(definition, edit)))
            if time.process_time() > deadline:
                return []
            if repairs and slips is not SLIPS:
                break
        if repairs:
            break
    return repairs


def _stopped_at(deadline: float, edited: Definition) -> AbstractContextManager[None]:
    """An edit can make a loop endless."""
    lines = 0

    def count(*_: Any) -> Any:
        nonlocal lines
        lines += 1
        if lines % 1000 == 0 and time.process_time() > deadline:
            raise TimeoutError
        return count

    def enter(frame: FrameType, *_: Any) -> Any:
        return count if frame.f_globals is edited.function.__globals__ else None

    return tracing(enter)
