"""Prints what the package needs to run, or what one of its extras adds, for `pip install -r`.

Asking pip for `.[dev]` would compile the C core again.
"""

import re
import sys
from pathlib import Path

try:
    import tomllib
except ImportError:  # Python 3.10, in an environment that has only pip so far
    from pip._vendor import tomli as tomllib

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]


def of_extra(extra):
    for requirement in project["optional-dependencies"][extra]:
        if own := re.fullmatch(rf"{project['name']}\[(.*)\]", requirement):
            for other in own[1].split(","):
                yield from of_extra(other.strip())
        else:
            yield requirement


print(*project["dependencies"], *(x for extra in sys.argv[1:] for x in of_extra(extra)), sep="\n")
