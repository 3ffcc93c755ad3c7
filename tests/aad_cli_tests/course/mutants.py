"""Puts one fault at a time into every worked solution, and scores the checker's hints.

    python tests/aad_cli_tests/course/mutants.py [MUTANTS FOR EACH EXERCISE]

A hint is right if it names the mutated line, or names as the first wrong value the variable or the
result that the mutated statement sets. Naming any other line makes it wrong. Every second mutant
has its variables renamed, so that they must be recognised by their values.
"""

import ast
import random
import re
import sys
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from aad_cli._course.checks import checks_of
from aad_cli._course.judging.judge import judge
from aad_cli._course.material import Exercise, exercises
from aad_cli._course.submissions import Submission

#: The checker has no catalogue of these, so only its tracing can place them.
UNFORESEEN = {"variable", "constant", "operator", "extra factor"}


class Mutant(NamedTuple):
    exercise: Exercise
    function: str
    kind: str
    line: int
    sets: frozenset[str] | None  # None for a return statement
    source: str


def _faults(node, variables, rng):
    text = ast.unparse
    if isinstance(node, ast.BinOp):
        left, right = f"({text(node.left)})", f"({text(node.right)})"
        if isinstance(node.op, ast.Add | ast.Sub):
            yield "term", left
            yield "sign", f"({left} {'-' if isinstance(node.op, ast.Add) else '+'} {right})"
        elif isinstance(node.op, ast.Mult | ast.Div):
            yield "factor", left
            yield "operator", f"({left} {'/' if isinstance(node.op, ast.Mult) else '*'} {right})"
            yield "extra factor", f"(0.5 * {text(node)})"
            if isinstance(node.op, ast.Mult):
                yield "factor", right
    elif isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
        yield "sign", f"({text(node.operand)})"
    elif isinstance(node, ast.IfExp):
        yield "indicator", f"({text(node.body)})"
    elif isinstance(node, ast.Compare):
        yield "indicator", f"(({text(node)}) | True)"
    elif isinstance(node, ast.AugAssign):
        sign = "" if isinstance(node.op, ast.Add) else "-"
        yield "term", "pass"
        yield "overwrite", f"{text(node.target)} = {sign}({text(node.value)})"
        yield "sign", f"{text(node.target)} {'+' if sign else '-'}= {text(node.value)}"
    elif isinstance(node, ast.Call) and text(node.func) == "reversed":
        yield "loop", text(node.args[0])
    elif isinstance(node, ast.Attribute) and node.attr == "T":
        yield "transpose", text(node.value)
    elif isinstance(node, ast.Constant) and type(node.value) in (int, float):
        yield "constant", repr(node.value + 1)
    elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load) and node.id in variables:
        yield "variable", rng.choice(sorted(variables - {node.id}) or [node.id])


def _set_by(statement):
    """What a statement assigns, with all that a loop's body does. None if it returns."""
    if isinstance(statement, ast.Return):
        return None
    names = set()
    for node in ast.walk(statement):
        if isinstance(node, ast.Name | ast.Subscript) and isinstance(node.ctx, ast.Store):
            names.add(ast.unparse(node).partition("[")[0])
        elif isinstance(node, ast.Attribute) and node.attr == "append":
            names.add(ast.unparse(node.value))
    return frozenset(names)


def _locals(function, before=10**6):
    names = (n for n in ast.walk(function) if isinstance(n, ast.Name))
    return {n.id for n in names if isinstance(n.ctx, ast.Store) and n.lineno < before}


def _renamed(lines, function):
    own = _locals(function) - {arg.arg for arg in function.args.args}
    new = {name: f"v{k}" for k, name in enumerate(sorted(own))}
    span = slice(function.lineno, function.end_lineno)
    lines[span] = [
        re.sub(r"(?<![\w.])\w+(?![\w=])", lambda m: new.get(m[0], m[0]), line)
        for line in lines[span]
    ]


def mutants(exercise, seed):
    """In random order."""
    rng, found = random.Random(seed), []
    asked = {name.rpartition(".")[2] for name in checks_of(exercise)}
    for function in ast.walk(ast.parse(exercise.solution)):
        if not (isinstance(function, ast.FunctionDef) and function.name in asked):
            continue
        for statement in ast.walk(function):
            if not isinstance(
                statement, ast.Assign | ast.AugAssign | ast.Return | ast.For | ast.Expr
            ):
                continue
            variables = _locals(function, statement.lineno) | {a.arg for a in function.args.args}
            for node in ast.walk(statement.iter if isinstance(statement, ast.For) else statement):
                for kind, text in _faults(node, variables, rng):
                    found.append((function, statement, node, kind, text))
    rng.shuffle(found)
    original = exercise.solution.split("\n")
    for k, (function, statement, node, kind, text) in enumerate(found):
        lines = list(original)
        line = lines[node.lineno - 1]
        lines[node.lineno - 1] = line[: node.col_offset] + text + line[node.end_col_offset :]
        if k % 2:
            _renamed(lines, function)
        source = "\n".join(lines)
        yield Mutant(exercise, function.name, kind, node.lineno, _set_by(statement), source)


def score(mutant, seed):
    """The verdict on the hints, and the hints."""
    outcomes = judge(Submission(Path("mutant.py"), mutant.exercise, (mutant.source,)), seed)
    faults = [outcome for outcome in outcomes if outcome.status != "pass"]
    if not faults:
        return "passes", ""
    notes = "\n".join(faults[0].notes)
    if blamed := re.search(r"Look at line (\d+)", notes):
        return "right" if int(blamed[1]) == mutant.line else "wrong line", notes
    if faults[0].status == "error":
        return "raises", notes
    if named := re.search(r"The first value [^`]*`([^`]+)`(\.?)", notes):
        is_result = bool(named[2])  # an intermediate is followed by its numbers
        is_right = is_result if mutant.sets is None else named[1] in mutant.sets
        return "right" if is_right else "other value", notes
    return "no place" if "Hint:" in notes else "no hint", notes


def scored(exercise, count, seed):
    """The first `count` mutants that run to the end and fail, and those met on the way."""
    for mutant in mutants(exercise, seed):
        verdict, notes = score(mutant, seed)
        yield mutant, verdict, notes
        count -= verdict not in ("passes", "raises")
        if not count:
            return


if __name__ == "__main__":
    tallies = {"all": Counter(), "unforeseen": Counter()}
    for exercise in exercises():
        tally = Counter()
        for mutant, verdict, notes in scored(exercise, int(next(iter(sys.argv[1:]), 40)), seed=3):
            tally[verdict] += 1
            tallies["unforeseen"][verdict] += mutant.kind in UNFORESEEN
            if verdict not in ("right", "raises"):
                line = mutant.source.split("\n")[mutant.line - 1].strip()
                print(f"{verdict}: {exercise.name}:{mutant.line} {line}\n{notes}", file=sys.stderr)
        print(exercise.name, dict(tally), flush=True)
        tallies["all"] += tally
    for name, tally in tallies.items():
        failing = tally.total() - tally["passes"] - tally["raises"]
        print(f"{name}: {tally['right']} right of {failing}", dict(tally))
