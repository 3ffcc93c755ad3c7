"""Filling in the templates. Whatever goes into one is escaped."""

from collections.abc import Sequence
from functools import cache
from typing import Any

from aad._report.formats import printable

_ROWS_IN_A_NOTEBOOK = 60


@cache
def _environment() -> Any:
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = printable
    return environment


def render(template: str, **fields: Any) -> str:
    return str(_environment().get_template(template).render(fields))


def notebook_table(table: Sequence[Sequence[str]], left: int = 1, **more: Any) -> str:
    """The first row is the header. A long table is cut short."""
    shown = table[: _ROWS_IN_A_NOTEBOOK + 1]
    fields: dict[str, Any] = {"verdict": None, "further": [], "not_run": [], "warnings": []}
    fields |= more
    return render("notebook.jinja", rows=shown, left=left, more=len(table) - len(shown), **fields)
