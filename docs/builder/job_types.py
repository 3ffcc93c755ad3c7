"""The reference's page of job types, with the keys that each takes."""

import json

from aad_cli._jobs.catalogue import MODELS, PRODUCTS
from aad_cli._jobs.kind import REQUIRED

_OPENING = """# Job types

These are the keys of each `type` in a [job file](/docs/jobs.md). A key in bold is required, and a
default follows its key. Every model also takes the keys of its [engine](/docs/jobs.md#engines), and
one of several assets takes their `names`.
"""


def _key(name, default):
    if default is REQUIRED:
        return f"**`{name}`**"
    has_default = isinstance(default, str | int | float)
    return f"`{name} = {json.dumps(default)}`" if has_default else f"`{name}`"


def _row(name, kind):
    keys = ", ".join(_key(key, default) for key, default in kind.defaults().items())
    return f"| `{name}` | {keys} |\n"


def page():
    text = _OPENING
    for heading, kinds in ("Models", MODELS), ("Products", PRODUCTS):
        text += f"\n## {heading}\n\n| Type | Keys |\n|---|---|\n"
        text += "".join(_row(name, kinds[name]) for name in sorted(kinds))
    return text
