"""The reference's page of job types, with the keys that each takes."""

import json

from aad_cli._jobs.catalogue import MODELS, PRODUCTS
from aad_cli._jobs.spec import ModelSpec

_OPENING = """# Job types

These are the keys of each `type` in a [job file](/docs/jobs.md). A key in bold is required, and a
default follows its key. Every model also takes the keys of its [engine](/docs/jobs.md#engines).
"""


def _key(name, field):
    if field.is_required():
        return f"**`{name}`**"
    has_default = isinstance(field.default, str | int | float)
    return f"`{name} = {json.dumps(field.default)}`" if has_default else f"`{name}`"


def _row(name, spec):
    own = [key for key in spec.model_fields if key not in ModelSpec.model_fields]
    keys = ", ".join(_key(key, spec.model_fields[key]) for key in own)
    return f"| `{name}` | {keys} |\n"


def page():
    text = _OPENING
    for heading, specs in ("Models", MODELS), ("Products", PRODUCTS):
        text += f"\n## {heading}\n\n| Type | Keys |\n|---|---|\n"
        text += "".join(_row(name, specs[name]) for name in sorted(specs))
    return text
