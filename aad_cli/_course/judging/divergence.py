"""Finding the first intermediate value at which an answer parts from the worked solution.

Both have run on the same inputs. A value of the solution's is *held* if the student's variable of
that name took it, or, where there is no such name, if any variable did. It is *confirmed* if it is
held, or if a confirmed value was made from it: the student may have had no need to name it.
"""

import ast
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from aad._internal import subscript
from aad.extend import Floats
from aad_cli._course.judging.tracing import RETURN, Step
from aad_cli._course.judging.worked import Worked

_TOLERANCE = 1e-9


@dataclass
class Value:
    """One value that the worked solution computes."""

    name: str
    line: int
    true: Floats | None  # None for a result, which the check has compared already
    reads: list["Value"]
    held: bool
    yours: list[Floats] = field(default_factory=list)  # what the student's namesake took
    turn: int = 0  # how many values the variable had before this one
    confirmed: bool = False


def _equal(a: Floats, b: Floats) -> bool:
    return a.shape == b.shape and bool(np.abs(a - b).max() <= _TOLERANCE * np.abs(b).max() + 1e-14)


def _held_anywhere(true: Floats, steps: list[Step]) -> bool:
    if true.size == 1:  # it may be an entry of an array
        return any(np.any(np.abs(s.value - true) <= _TOLERANCE * np.abs(true)) for s in steps)
    return not true.any() or any(_equal(step.value, true) for step in steps)


def _reads(node: ast.AST, latest: Mapping[str, Value]) -> list[Value]:
    if isinstance(node, ast.Assign | ast.For):
        node = node.value if isinstance(node, ast.Assign) else node.iter
    names = dict.fromkeys(n.id for n in ast.walk(node) if isinstance(n, ast.Name))
    return [latest[name] for name in names if name in latest]


def _results(
    statement: ast.stmt, right: Mapping[str, bool], latest: Mapping[str, Value]
) -> list[Value]:
    returned = statement.value if isinstance(statement, ast.Return) else None
    if isinstance(returned, ast.Tuple) and len(returned.elts) == len(right):
        parts: dict[str, ast.AST] = dict(zip(right, returned.elts, strict=True))
    else:
        parts = {name: statement for name in right if not right[name]}
    return [
        Value(name, statement.lineno, None, _reads(part, latest), right[name])
        for name, part in parts.items()
    ]


def compare(
    worked: Worked, true_steps: list[Step], steps: list[Step], right: Mapping[str, bool]
) -> list[Value]:
    """The solution's values in order, and then its results, of which `right` tells."""
    function = worked.definition.tree.name
    values: list[Value] = []
    latest: dict[str, Value] = {}
    for step in true_steps:
        if step.function != function:
            continue
        if step.name == RETURN:
            values += _results(worked.statement(step.line), right, latest)
            break
        yours = [s.value for s in steps if (s.function, s.name) == (function, step.name)]
        if yours:
            held = any(_equal(value, step.value) for value in yours)
        else:
            held = _held_anywhere(step.value, steps)
        reads = _reads(worked.statement(step.line), latest) if step.line else []
        turn = latest[step.name].turn + 1 if step.name in latest else 0
        value = Value(step.name, step.line, step.value, reads, held or not step.line, yours, turn)
        latest[step.name] = value
        values.append(value)

    for value in reversed(values):
        value.confirmed |= value.held
        is_zero = value.true is not None and not value.true.any()  # which proves nothing
        if value.confirmed and not is_zero:
            for source in value.reads:
                source.confirmed = True
    return values


def first_wrong(values: list[Value]) -> Value | None:
    """A variable that the student has too is better evidence than one that they lack."""
    doubtful = [value for value in values if not value.confirmed]
    named = [value for value in doubtful if value.yours]
    return next(iter(named + doubtful), None)


def describe(value: Value, worked: Worked) -> str:
    if value.true is None or value.yours:
        text = f"The first value to go wrong is `{value.name}`"
    else:
        text = f"The first value that your code lacks is the worked solution's `{value.name}`"
    if value.true is not None:
        text += f": {_gap(value.name, value.true, value.yours, value.turn)}"
    text += "."
    if value.true is not None and (forward := worked.undoes(value.line)):
        text += f" It comes from undoing `{forward}`."
    if sources := [source.name for source in value.reads if source.name != value.name]:
        text += f" The worked solution makes it from {', '.join(sources)}."
    if value.true is not None and not value.yours:
        text += " If your code has no use for it, look at the step that would follow."
    return text


def _gap(name: str, true: Floats, yours: list[Floats], turn: int) -> str:
    mine = yours[min(turn, len(yours) - 1)] if yours else np.zeros_like(true)
    if mine.shape != true.shape:
        return f"it has shape {mine.shape}, where the worked solution's has {true.shape}"
    index = tuple(int(i) for i in np.unravel_index(np.abs(mine - true).argmax(), true.shape))
    entry = name + subscript(index)
    if not yours:
        return f"{entry} is {true[index]:.6g} there, and none of your variables has that value"
    return f"your {entry} is {mine[index]:.6g} where the worked solution has {true[index]:.6g}"
