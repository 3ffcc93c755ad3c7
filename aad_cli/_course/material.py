"""The exercises. Each is a lesson and a worked solution, from which the starter is cut."""

import ast
import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

from aad_cli._course.notebooks import notebook

#: A line `# Solution`, and the rest of the block that it stands in.
_ANSWER = re.compile(r"^( +)# Solution\n(?:\n*\1.*\n)+", re.MULTILINE)
#: A line `<!-- show FILE FUNCTION -->` of a lesson, which stands for that function of the library.
_SHOWN = re.compile(r"^<!-- show (\w+)/(\S+) (\w+) -->$", re.MULTILINE)


def _shown(marker: re.Match[str]) -> str:
    """Read from the installed library, so that a lesson cannot fall out of date."""
    package, path, name = marker.groups()
    source = (files(package) / path).read_text("utf-8")
    function = next(node for node in ast.parse(source).body if getattr(node, "name", "") == name)
    return f"```py\n{ast.get_source_segment(source, function)}\n```"


def _folder() -> Path:
    return Path(str(files("aad_cli._examples"))) / "course"


@dataclass(frozen=True)
class Exercise:
    name: str  # such as 03_payoff

    @property
    def number(self) -> int:
        return int(self.name.partition("_")[0])

    @property
    def topic(self) -> str:
        return self.name.partition("_")[2]

    @property
    def lesson(self) -> str:
        text = (_folder() / "lessons" / f"{self.name}.md").read_text("utf-8")
        return _SHOWN.sub(_shown, text)

    @property
    def title(self) -> str:
        return self.lesson.partition("\n")[0].partition(". ")[2]

    @property
    def solution(self) -> str:
        return re.sub(r" +# Solution\n", "", self._source)

    @property
    def starter(self) -> str:
        return _ANSWER.sub(r"\1raise NotImplementedError\n", self._source)

    @property
    def _source(self) -> str:
        return (_folder() / "solutions" / f"{self.name}.py").read_text("utf-8")

    def handouts(self, solutions: bool) -> dict[str, str]:
        """The text of each file that a student gets, by its relative path."""
        texts = {
            f"{self.name}.md": self.lesson,
            f"{self.name}.py": self.starter,
            f"{self.name}.ipynb": notebook(self.name, self.lesson, self.starter),
        }
        if solutions:
            texts[f"solutions/{self.name}.py"] = self.solution
        return texts


@cache
def exercises() -> tuple[Exercise, ...]:
    return tuple(Exercise(path.stem) for path in sorted(_folder().glob("solutions/[0-9]*.py")))


def exercise_named(name: str) -> Exercise:
    """By its name, its number or its topic: 03_payoff, 3 or payoff."""
    for exercise in exercises():
        if name in (exercise.name, exercise.topic) or name.lstrip("0") == str(exercise.number):
            return exercise
    raise ValueError(f"there is no exercise {name!r}. `aad course list` names them")
