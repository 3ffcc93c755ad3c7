"""The worked solution of one function, as the yardstick for a student's intermediate values."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

from aad_cli._course.judging.program import FILENAME, Definition, Program
from aad_cli._course.material import Exercise
from aad_cli._course.submissions import Submission


@dataclass(frozen=True)
class Worked:
    program: Program
    definition: Definition

    def statement(self, line: int) -> ast.stmt:
        """The innermost one that covers a line."""
        covering = [
            node
            for node in ast.walk(self.definition.tree)
            if isinstance(node, ast.stmt) and node.lineno <= line <= (node.end_lineno or 0)
        ]
        return covering[-1]

    def undoes(self, line: int) -> str:
        """The forward statement that the solution quotes in a comment above a line, if any."""
        lines = self.program.lines(FILENAME)[self.definition.tree.lineno : line]
        for text in reversed(lines):
            if quoted := re.match(r" *# (\S+(?:, \S+)* [-+]?= .*?)(, where .*)?$", text):
                return quoted[1]
        return ""


def worked_solution(exercise: Exercise, function: str) -> Worked:
    submission = Submission(Path(f"{exercise.name}.py"), exercise, (exercise.solution,))
    program = Program({"__name__": "solution"}, submission)
    exec(compile(submission.source, FILENAME, "exec"), program.names)
    return Worked(program, next(d for d in program.definitions() if d.tree.name == function))
