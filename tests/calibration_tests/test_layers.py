"""Which of calibration's modules may import which, counting imports inside functions too."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import calibration

ROOT = Path(calibration.__file__).parent
LOCAL_VOL = "_local_vol.bootstrap", "_local_vol.evolution", "_local_vol.kernel"
#: A part may import only from itself and from the parts in earlier rows.
LAYERS = [
    ("_tables", "_solvers"),
    ("_saved",),
    ("_market",),
    ("_credit", "_rates", "_trees", "_local_vol"),
]
FILES = {".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in ROOT.rglob("*.py")}


def imported_by(path):
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    return {name for name in FILES if f"calibration.{name}" in names}


IMPORTS = {name: imported_by(path) for name, path in FILES.items()}


def test_no_import_goes_round_in_a_circle():
    assert len(list(TopologicalSorter(IMPORTS).static_order())) == len(FILES)


def test_market_data_lies_below_the_methods_and_no_method_imports_another():
    level = {part: k for k, layer in enumerate(LAYERS) for part in layer}
    for name, imports in IMPORTS.items():
        for other in imports:
            own, its = name.split(".")[0], other.split(".")[0]
            if own in level:
                assert own == its or level[its] < level[own], (name, other)
            if own == "_local_vol" and other.startswith(LOCAL_VOL):
                assert name.split(".")[1] == other.split(".")[1], (name, other)
