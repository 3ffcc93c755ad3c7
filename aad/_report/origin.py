"""Where a comparison came from: enough to run it again."""

import inspect
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime, timezone
from textwrap import dedent
from tokenize import TokenError
from typing import Any

from aad._binding.replay import instruction_set
from aad._report.formats import json_text
from aad._report.subject import Part
from aad._risk.bump import Bump
from aad._version import __version__


def _name(f: Callable[..., Any]) -> str:
    name = getattr(f, "__name__", "f")
    return name if name.isidentifier() else "f"


def _source(f: Callable[..., Any]) -> str | None:
    try:
        return dedent(inspect.getsource(f))
    except (OSError, TypeError, SyntaxError, TokenError):
        return None


def versions() -> dict[str, str]:
    import numpy
    import scipy

    return {
        "aad-greeks": __version__,
        "python": platform.python_version(),
        "numpy": numpy.__version__,
        "scipy": scipy.__version__,
        "system": f"{platform.system()} {platform.machine()}",
        "instruction_set": instruction_set(),
    }


@dataclass(frozen=True)
class Origin:
    title: str
    command: str
    inputs: str  # JSON, taken at once, since the caller may change the arrays later
    sources: dict[str, str]  # of the functions, or of the job
    files: dict[str, bytes] = field(default_factory=dict)
    about: dict[str, Any] = field(default_factory=dict)  # more keys for the JSON
    parts: list[Part] | None = None  # a job's trade and model, in its own words
    time: str = field(default_factory=lambda: f"{datetime.now(timezone.utc):%Y-%m-%d %H:%M} UTC")

    @classmethod
    def of_call(
        cls,
        f: Callable[..., Any],
        params: Mapping[str, Any],
        methods: list[str],
        options: dict[str, Any],
        title: str | None,
    ) -> "Origin":
        given = {key: x for key, x in options.items() if x is not None and x not in (0, Bump())}
        words = [f"{key}={_name(x) if callable(x) else repr(x)}" for key, x in given.items()]
        functions = {"f": f, "closed_form": options["closed_form"]}
        return cls(
            title=f"The Greeks of {_name(f)}" if title is None else str(title),
            command=f"aad.compare({', '.join([_name(f), 'params', repr(methods), *words])})",
            inputs=json_text(params, spell=True),
            sources={key: text for key, g in functions.items() if g and (text := _source(g))},
        )
