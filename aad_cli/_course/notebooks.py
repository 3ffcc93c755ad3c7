"""A lesson and its code as a Jupyter notebook, and the code back out of one."""

import json
import re
from typing import Any

_CHECK = """\
# This checks the functions as you last ran them, so run a cell again after you change it.
if __name__ == "__main__":
    import aad_cli

    aad_cli.main(["course", "check", "--running"])"""

#: IPython's own lines, such as `%matplotlib inline`, `!ls` and `np.outer?`.
_MAGIC = re.compile(r"^( *)(?:%%?[a-zA-Z].*|![a-zA-Z./].*|[\w.]+\?\??)$", re.MULTILINE)


def notebook(name: str, lesson: str, code: str) -> str:
    """The lesson's sections, a cell for each definition, the check, and the experiment."""
    *definitions, experiment = code.split("\n\n\n")
    parts = [("markdown", section) for section in re.split(r"\n(?=## )", lesson)]
    parts += [("markdown", "## Your code"), *(("code", text) for text in definitions)]
    parts += [("markdown", "## Check it, then run it"), ("code", _CHECK)]
    parts += [("code", experiment)]
    cells: list[dict[str, Any]] = [
        {
            "cell_type": kind,
            "id": f"cell-{k}",
            "metadata": {},
            "source": text.strip().splitlines(keepends=True),
            **({"execution_count": None, "outputs": []} if kind == "code" else {}),
        }
        for k, (kind, text) in enumerate(parts)
    ]
    metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
        "language_info": {"name": "python"},
    }
    document = {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(document, indent=1) + "\n"


def code_cells(data: bytes) -> list[str]:
    """The code cells as plain Python."""
    try:
        cells = [cell for cell in json.loads(data)["cells"] if cell["cell_type"] == "code"]
        return [_MAGIC.sub(r"\1pass", "".join(cell["source"])) for cell in cells]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise ValueError("it is not a Jupyter notebook of format 4") from None
