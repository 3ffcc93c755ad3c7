"""The ways to leave something out of the worked solution.

If one of them gives exactly a student's wrong numbers, it says what the answer lacks, however that
answer is written.
"""

import ast
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from aad_cli._course.judging.program import Change


class Omission(NamedTuple):
    line: int
    what: str  # completes "the worked solution gives your numbers when ..."
    change: Change


def _placed(owner: ast.AST, field: str, k: int | None, new: ast.AST) -> Change:
    if k is None:
        return owner, field, new
    items = getattr(owner, field)
    return owner, field, [*items[:k], new, *items[k + 1 :]]


def _places(tree: ast.AST) -> Iterator[tuple[ast.AST, Callable[[ast.AST], Change]]]:
    """Every node, with the means to put another in its place."""
    for owner in ast.walk(tree):
        for field, content in ast.iter_fields(owner):
            items = enumerate(content) if isinstance(content, list) else [(None, content)]
            for k, node in items:
                if isinstance(node, ast.expr | ast.stmt):
                    yield node, partial(_placed, owner, field, k)


def _code(node: ast.AST) -> str:
    return f"`{ast.unparse(node)}`"


def _without_operand(node: ast.BinOp) -> Iterator[tuple[str, ast.AST]]:
    left, right = node.left, node.right
    if isinstance(node.op, ast.Add | ast.Sub):
        adds = isinstance(node.op, ast.Add)
        rest = right if adds else ast.UnaryOp(ast.USub(), right)
        yield f"the term {_code(right)} is absent from {_code(node)}", left
        yield f"the term {_code(left)} is absent from {_code(node)}", rest
        flipped = ast.BinOp(left, ast.Sub() if adds else ast.Add(), right)
        yield f"the term {_code(right)} has the wrong sign", flipped
    elif isinstance(node.op, ast.Mult):
        for factor, other in (right, left), (left, right):
            kind = "indicator" if isinstance(factor, ast.Compare) else "factor"
            yield f"the {kind} {_code(factor)} is absent", other
    elif isinstance(node.op, ast.Div):
        yield f"the division by {_code(right)} is absent", left


def _lessened(node: ast.AST) -> Iterator[tuple[str, ast.AST]]:
    if isinstance(node, ast.BinOp):
        yield from _without_operand(node)
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield f"the minus sign of {_code(node)} is absent", node.operand
    elif isinstance(node, ast.IfExp):
        yield f"the indicator {_code(node.test)} is absent", node.body
    elif isinstance(node, ast.Call) and ast.unparse(node.func) == "np.where":
        yield f"the indicator {_code(node.args[0])} is absent", node.args[1]
    elif isinstance(node, ast.Call) and ast.unparse(node.func) in ("max", "np.maximum"):
        yield f"the floor in {_code(node)} is absent", node.args[0]
    elif isinstance(node, ast.AugAssign):
        yield f"the contribution {_code(node)} is absent", ast.Pass()
        other = ast.Sub() if isinstance(node.op, ast.Add) else ast.Add()
        yield f"{_code(node)} has the wrong sign", ast.AugAssign(node.target, other, node.value)


def omissions(function: ast.FunctionDef) -> list[Omission]:
    return [
        Omission(getattr(node, "lineno", 0), what, replaced_by(less))
        for node, replaced_by in _places(function)
        for what, less in _lessened(node)
    ]
