"""The functions under test, whether they came from a file or are running in a notebook."""

import ast
import inspect
import linecache
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

from aad_cli._course.submissions import Submission

#: The file name under which a submitted file is compiled.
FILENAME = "<submission>"

#: Set this field of this node to this value.
Change = tuple[ast.AST, str, Any]


class Definition:
    """A function, and the syntax tree of its source."""

    def __init__(self, function: FunctionType, tree: ast.FunctionDef) -> None:
        self.function, self.tree = function, tree

    @contextmanager
    def changed(self, changes: list[Change]) -> Iterator[None]:
        """Within the block, the function behaves as if its source had these changes."""
        before = [(node, field, getattr(node, field)) for node, field, _ in changes]
        original = self.function.__code__
        try:
            for change in changes:
                setattr(*change)
            module = ast.fix_missing_locations(ast.Module([self.tree], []))
            constants = compile(module, original.co_filename, "exec").co_consts
            self.function.__code__ = [c for c in constants if isinstance(c, CodeType)][-1]
            yield
        finally:
            self.function.__code__ = original
            for change in before:
                setattr(*change)


@dataclass(frozen=True)
class Program:
    """The names that some code has defined. A running notebook has no `submission`."""

    names: dict[str, Any]
    submission: Submission | None = None

    def lines(self, filename: str) -> list[str]:
        if self.submission and filename == FILENAME:
            return [line + "\n" for line in self.submission.source.split("\n")]
        return linecache.getlines(filename)  # IPython keeps each cell that it has run here

    def quote(self, filename: str, line: int) -> str:
        if self.submission:
            return self.submission.quote(line)
        text = linecache.getline(filename, line).strip()[:120]
        return f"line {line} of its cell: {text}".removesuffix(": ")

    def functions(self) -> list[FunctionType]:
        """Its own functions and methods, without those that it imports."""
        values = list(self.names.values())
        values += [item for kind in values if type(kind) is type for item in vars(kind).values()]
        own = [f for f in values if type(f) is FunctionType and f.__globals__ is self.names]
        return list(dict.fromkeys(own))

    def definitions(self) -> list[Definition]:
        """Those of its functions whose source can be found."""
        found = []
        for function in self.functions():
            code = function.__code__
            rest = self.lines(code.co_filename)[code.co_firstlineno - 1 :]
            with suppress(SyntaxError, IndexError):
                tree = ast.parse(textwrap.dedent("".join(inspect.getblock(rest)))).body[0]
                if isinstance(tree, ast.FunctionDef) and tree.name == code.co_name:
                    ast.increment_lineno(tree, code.co_firstlineno - 1)
                    found.append(Definition(function, tree))
        return found


def empty_module(submission: Submission) -> Program:
    """Where the submission's source is to be run."""
    module = sys.modules["submission"] = ModuleType("submission")  # dataclasses look it up
    module.__file__ = str(submission.path)
    return Program(vars(module), submission)
