"""The typical slips in adjoint code, each as the edits of a syntax tree that would undo it."""

import ast
import itertools
import re
from collections.abc import Iterator
from typing import Any, NamedTuple


class Edit(NamedTuple):
    """Set each (node, field, value). The hint is about `line`."""

    line: int
    hint: str
    changes: list[tuple[ast.AST, str, Any]]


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
    "The statements are in the wrong order here. Undo the last forward statement first, so that "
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
    return ast.parse(template.replace("{}", ast.unparse(node)), mode="eval").body


def _blocks(function: ast.AST) -> Iterator[tuple[ast.AST, str, list[ast.stmt]]]:
    for node in ast.walk(function):
        for field in "body", "orelse":
            if isinstance(block := getattr(node, field, None), list):
                yield node, field, block


def _is_derivative(node: ast.AST) -> bool:
    return bool(re.search(r"\w[bd]\b|bar\b|dot\b|adj|grad", ast.unparse(node)))


def _accumulations(function: ast.AST) -> Iterator[Edit]:
    """Each `=` to a variable that exists already: alone, by variable, and all together."""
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
    yield from (_added(group) for group in [*repeats.values(), everything] if len(group) > 1)


def _added(statements: list[ast.Assign]) -> Edit:
    changes: list[tuple[ast.AST, str, Any]] = [
        (s, "value", ast.BinOp(_parsed("{}", s.targets[0]), ast.Add(), s.value)) for s in statements
    ]
    hint = _ADD + (" Later lines have the same slip." if statements[1:] else "")
    return Edit(min(s.lineno for s in statements), hint, changes)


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
            changes: list[tuple[ast.AST, str, Any]] = [
                (node, "iter", _parsed("list({})[::-1]", node.iter))
                for node in ast.walk(loop)
                if isinstance(node, ast.For)
            ]
            for count in range(1, len(changes) + 1):
                yield Edit(loop.lineno, _LOOP, changes[:count])


def _signs(function: ast.AST) -> Iterator[Edit]:
    for node in ast.walk(function):
        if isinstance(node, ast.AugAssign | ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
            other = ast.Sub() if isinstance(node.op, ast.Add) else ast.Add()
            yield Edit(node.lineno, _SIGN, [(node, "op", other)])
        elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            yield Edit(node.lineno, _SIGN, [(node, "op", ast.UAdd())])
        elif isinstance(node, ast.Assign) and _is_derivative(node.targets[0]):
            yield Edit(node.lineno, _SIGN, [(node, "value", _parsed("-({})", node.value))])
        elif isinstance(node, ast.Tuple) and isinstance(node.ctx, ast.Load):
            for k, part in enumerate(node.elts):
                parts = [*node.elts[:k], _parsed("-({})", part), *node.elts[k + 1 :]]
                yield Edit(part.lineno, _SIGN, [(node, "elts", parts)])


def _transposes(function: ast.AST) -> Iterator[Edit]:
    for node in ast.walk(function):
        changes: list[tuple[ast.AST, str, Any]] = []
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


def _orders(function: ast.AST) -> Iterator[Edit]:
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
                yield Edit(block[i].lineno, _ORDER, [(owner, field, changed)])


#: The likelier and the cheaper to try come first.
SLIPS = _accumulations, _loops, _transposes, _signs, _replacements, _neighbours, _orders
