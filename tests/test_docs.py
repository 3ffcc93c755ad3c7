"""The code in the README, the docs and the examples runs, and the packages keep their order."""

import ast
import re
import runpy
import sys
from pathlib import Path

import pytest

from aad_cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
LAYERS = ["aad", "pricers", "calibration", "aad_cli"]


def code_of(page):
    return re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)


@pytest.mark.parametrize("page", list(filter(code_of, PAGES)), ids=lambda page: page.name)
def test_the_python_on_each_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["examples", "examples"]) == 0
    names = {"__name__": "__main__"}
    for block in code_of(page):
        exec(compile(block, str(page), "exec"), names)


@pytest.mark.parametrize("script", sorted(ROOT.glob("examples/scripts/*.py")), ids=lambda p: p.name)
def test_each_example_script_prints_something(script, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", [script.name])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


@pytest.mark.parametrize("package", LAYERS)
def test_imports_point_one_way(package):
    later = LAYERS[LAYERS.index(package) + 1 :]
    for path in (ROOT / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
            names += [node.module] if isinstance(node, ast.ImportFrom) else []
            assert not [name for name in names if name.split(".")[0] in later], path
            assert "_binding" in path.parts or not {"cffi", "aad._binding._core"} & set(names), path


@pytest.mark.parametrize("package", LAYERS[:3])
def test_every_public_name_is_declared_and_documented(package):
    module = __import__(package)
    assert {name for name in vars(module) if not name.startswith("_")} == set(module.__all__)
    manual = "".join(page.read_text() for page in PAGES)
    for name in module.__all__:
        assert getattr(module, name).__doc__, name
        assert re.search(rf"\b{name}\b", manual), name
