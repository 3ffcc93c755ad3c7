"""The typical slips in adjoint code, each as the edits of a syntax tree that would undo it."""

import ast
import itertools
import re
from collections.abc import Iterator
from typing import NamedTuple, TypeVar

from aad_cli._course.judging.program import Change

_Statement = TypeVar("_Statement", bound=ast.stmt)


class Edit(NamedTuple):
    """Set each (node, field, value). The hint is about `line`, unless that is 0."""

    line: int
    hint: str
    changes: list[Change]


_ADD = (
    "This = throws away what the variable had gathered. A value that is read in several places "
    "gets a contribution from each, so add with +=."
)
_REPLACE = (
    "The forward statement overwrites this variable, so the old value's adjoint replaces the new "
    "value's. Here = is right, and += counts it twice."
)
_LOOP = "This loop runs in the wrong order. The backward sweep undoes the last step first."
_ORDER = (
    "The statements are in the wrong order. Undo the last forward statement first, so that "
    "each adjoint is complete when it is read, and read a value before it is overwritten."
)
_SIGN = "A sign is wrong in this statement."
_TRANSPOSE = (
    "A transpose is missing here, or one is too many: look at the order of the indices or the "
    "arguments. If y = A x, then x_b = A' y_b and A_b = y_b x'."
)
_STEP = (
    "This reads the value of a neighbouring step. A partial derivative needs the values that the "
    "forward statement read, from before it overwrote them."
)


def _parsed(template: str, node: ast.expr) -> ast.expr:
    try:
        return ast.parse(template.replace("{}", ast.unparse(node)), mode="eval").body
    except SyntaxError:  # a slice or a *starred argument cannot stand alone, and stays as it is
        return node


def _blocks(function: ast.AST) -> Iterator[tuple[ast.AST, str, list[ast.stmt]]]:
    for node in ast.walk(function):
        for field in "body", "orelse":
            if isinstance(block := getattr(node, field, None), list):
                yield node, field, block


def _runs(function: ast.AST, kind: type[_Statement]) -> Iterator[list[_Statement]]:
    """Two to four like statements in a row, as when a slip is copied from line to line."""
    for _, _, block in _blocks(function):
        for start, length in itertools.product(range(len(block)), (2, 3, 4)):
            run = [s for s in block[start : start + length] if isinstance(s, kind)]
            if len(run) == length and len({_form(statement) for statement in run}) == 1:
                yield run


def _form(statement: ast.stmt) -> str:
    return re.sub(r"\w+", "x", ast.unparse(statement))


def _is_derivative(node: ast.AST) -> bool:
    return bool(re.search(r"\w[bd]\b|bar\b|dot\b|adj|grad", ast.unparse(node)))


def _accumulations(function: ast.AST) -> Iterator[Edit]:
    """Each `=` to a variable that exists already: alone, by variable, all, and in runs."""
    assignments = [node for node in ast.walk(function) if isinstance(node, ast.Assign)]
    repeats: dict[str, list[ast.Assign]] = {}
    seen = {node.arg for node in ast.walk(function) if isinstance(node, ast.arg)}
    for statement in sorted(assignments, key=lambda node: node.lineno):
        target = statement.targets[0]
        text = ast.unparse(target)
        name = text.partition("[")[0]
        if isinstance(target, ast.Tuple):
            yield from _unpackings(statement, [ast.unparse(part) for part in target.elts], seen)
        elif name in seen:
            yield _added([statement])
            if text not in ast.unparse(statement.value):
                repeats.setdefault(name, []).append(statement)
        seen.update(re.findall(r"\w+", " ".join(map(ast.unparse, statement.targets))))
    everything = [s for group in repeats.values() for s in group if _is_derivative(s.targets[0])]
    groups = [*repeats.values(), everything, *_runs(function, ast.Assign)]
    yield from (_added(group) for group in groups if len(group) > 1)


def _added(statements: list[ast.Assign]) -> Edit:
    changes: list[Change] = [
        (s, "value", ast.BinOp(_parsed("{}", s.targets[0]), ast.Add(), s.value)) for s in statements
    ]
    return Edit(min(s.lineno for s in statements), _ADD, changes)


def _unpackings(statement: ast.Assign, names: list[str], seen: set[str]) -> Iterator[Edit]:
    """As in `x_b, a_b = step_b(...)`, where a_b should have gathered."""
    known = [name for name in names if name in seen][:4]
    for count in range(1, len(known) + 1):
        for chosen in itertools.combinations(known, count):
            parts = [f"{n} + _[{k}]" if n in chosen else f"_[{k}]" for k, n in enumerate(names)]
            value = _parsed(f"(lambda _: [{', '.join(parts)}])({{}})", statement.value)
            hint = f"{_ADD} Unpack into new names, and add those to {' and '.join(chosen)}."
            yield Edit(statement.lineno, hint, [(statement, "value", value)])


def _replacements(function: ast.AST) -> Iterator[Edit]:
    for owner, field, block in _blocks(function):
        for k, old in enumerate(block):
            if isinstance(old, ast.AugAssign) and isinstance(old.op, ast.Add):
                new = ast.Assign([old.target], old.value, lineno=old.lineno)
                yield Edit(
                    old.lineno, _REPLACE, [(owner, field, [*block[:k], new, *block[k + 1 :]])]
                )


def _loops(function: ast.AST) -> Iterator[Edit]:
    """Each loop alone, and with those inside it."""
    for loop in ast.walk(function):
        if isinstance(loop, ast.For):
            changes: list[Change] = [
                (node, "iter", _parsed("list({})[::-1]", node.iter))
                for node in ast.walk(loop)
                if isinstance(node, ast.For)
            ]
            for count in range(1, len(changes) + 1):
                yield Edit(loop.lineno, _LOOP, changes[:count])


def _opposite(op: ast.operator) -> ast.operator:
    return ast.Sub() if isinstance(op, ast.Add) else ast.Add()


def _signs(function: ast.AST) -> Iterator[Edit]:
    for run in _runs(function, ast.AugAssign):
        if isinstance(run[0].op, ast.Add | ast.Sub):
            yield Edit(run[0].lineno, _SIGN, [(s, "op", _opposite(s.op)) for s in run])
    for node in ast.walk(function):
        if isinstance(node, ast.AugAssign | ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            yield Edit(node.lineno, _SIGN, [(node, "op", _opposite(node.op))])
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            yield Edit(node.lineno, _SIGN, [(node, "op", ast.UAdd())])
        elif isinstance(node, ast.Assign | ast.Return) and node.value:
            yield Edit(node.lineno, _SIGN, [(node, "value", _parsed("-({})", node.value))])
        elif isinstance(node, ast.Tuple) and isinstance(node.ctx, ast.Load):
            for k, part in enumerate(node.elts):
                parts = [*node.elts[:k], _parsed("-({})", part), *node.elts[k + 1 :]]
                yield Edit(part.lineno, _SIGN, [(node, "elts", parts)])


def _transposes(function: ast.AST) -> Iterator[Edit]:
    for node in ast.walk(function):
        changes: list[Change] = []
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.MatMult):
            changes = [(node, s, _parsed("({}).T", getattr(node, s))) for s in ("left", "right")]
        elif isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Tuple):
            changes = [(node.slice, "elts", node.slice.elts[::-1])]
        elif isinstance(node, ast.Call) and re.search(
            "solve|mult|outer|dot", ast.unparse(node.func)
        ):
            args = node.args
            changes = [(node, "args", [*args[:k][::-1], *args[k:]]) for k in (2, 3)]
            changes += [(node, "args", [_parsed("({}).T", a), *args[1:]]) for a in args[:1]]
        for change in changes:
            yield Edit(getattr(node, "lineno", 1), _TRANSPOSE, [change])


def _neighbours(function: ast.AST) -> Iterator[Edit]:
    for node in ast.walk(function):
        if isinstance(node, ast.Subscript) and isinstance(node.slice, ast.Name | ast.BinOp):
            for template in "({}) - 1", "({}) + 1":
                yield Edit(node.lineno, _STEP, [(node, "slice", _parsed(template, node.slice))])


def orders(function: ast.AST) -> Iterator[Edit]:
    """Move one statement, exchange two neighbouring runs of them, or reverse a run."""
    for owner, field, block in _blocks(function):
        places = [
            k
            for k, statement in enumerate(block)
            if isinstance(statement, ast.Assign | ast.AugAssign)
            and (_is_derivative(statement) or isinstance(owner, ast.For))
        ]
        for i, j in sorted(itertools.combinations(places, 2), key=lambda p: p[1] - p[0]):
            run = block[i : j + 1]
            cuts = {1, 2, len(run) - 2, len(run) - 1} - {0, len(run)}
            for new in [*(run[cut:] + run[:cut] for cut in sorted(cuts)), run[::-1]]:
                changed = [*block[:i], *new, *block[j + 1 :]]
                yield Edit(0, _ORDER, [(owner, field, changed)])


#: The slips that belong to one line. Where two mend the same line, the first is reported.
SLIPS = _accumulations, _loops, _transposes, _signs, _replacements, _neighbours
