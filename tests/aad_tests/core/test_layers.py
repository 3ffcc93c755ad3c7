"""Which of aad's modules may import which, counting imports in functions and for types too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import aad

ROOT = Path(aad.__file__).parent
FILES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
}


def imported_by(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            for alias in node.names:
                submodule = f"{node.module}.{alias.name}"
                yield submodule if submodule in FILES else node.module


def test_no_import_goes_round_in_a_circle():
    imports = {name: FILES.keys() & imported_by(path) for name, path in FILES.items()}
    assert len(list(TopologicalSorter(imports).static_order())) == len(FILES)
