"""The manual's code runs, its links lead somewhere, and the packages keep their order."""

import ast
import importlib
import re
import runpy
import shlex
import sys
from pathlib import Path

import pytest

from aad_cli import main
from aad_cli._main import _parser

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "docs" / "api.md"
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), ROOT / "examples" / "README.md"]
LAYERS = ["aad", "pricers", "calibration", "aad_cli"]
FOLDERS = [*LAYERS, "benchmarks", "csrc", "docs", "examples", "tests", ".ci"]
FENCE = re.compile(r"^ *```(.*)\n((?s:.*?))^ *```$", re.MULTILINE)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def blocks_of(page):
    """Each fenced block's label and text. A label such as "sh no-run" keeps one from running."""
    return FENCE.findall(page.read_text("utf-8"))


def prose_of(page):
    return FENCE.sub("", page.read_text("utf-8"))


def spans_of(page):
    return re.findall(r"`([^`]+)`", prose_of(page))


def commands_of(block):
    """The words of each command, up to any pipe or redirection."""
    for line in block.replace("\\\n", " ").splitlines():
        for command in re.sub(r"(^|\s)#.*", "", line).split("&&"):
            if words := shlex.split(re.split(r" [|>]", command)[0]):
                yield words


def run_job(text):
    """A first line such as "# call.toml" names its file. Part of a job is only parsed."""
    if {"model", "product"} <= tomllib.loads(text).keys():
        named = re.match(r"# (\S+\.toml)\n", text)
        path = Path(named[1] if named else "job.toml")
        path.write_text(text, "utf-8")
        assert main(["greeks", str(path)]) == 0, text


@each_page
def test_the_code_on_each_page_runs_in_order(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["examples", "examples"]) == 0
    names = {"__name__": "__main__"}
    for label, block in blocks_of(page):
        assert re.fullmatch(r"(python|sh|toml)( no-run)?|text|c|json|", label), label
        if label.startswith("python"):
            code = compile(block, str(page), "exec")
            if label == "python":
                exec(code, names)
        elif label == "toml":
            run_job(block)
        elif label == "sh":
            for program, *arguments in commands_of(block):
                if program == "cd":
                    monkeypatch.chdir(*arguments)
                elif program == "aad":
                    assert main(arguments) == 0, arguments


@each_page
def test_commands_that_are_not_run_have_valid_arguments(page):
    for label, block in blocks_of(page):
        for program, *arguments in commands_of(block) if label == "sh no-run" else ():
            if program == "aad":
                _parser().parse_args(arguments)


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links_of(page):
    """The file and the anchor of each link within the project."""
    for link in re.findall(r"\]\(([^)]+)\)", re.sub(r"`[^`]+`", "", prose_of(page))):
        if "://" not in link:
            name, _, anchor = link.partition("#")
            yield (page.parent / name).resolve() if name else page.resolve(), anchor


@each_page
def test_links_lead_to_files_and_headings(page):
    for target, anchor in links_of(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors_of(target), f"{target.name}#{anchor}"


def test_every_page_is_linked_from_another():
    linked = {target for page in PAGES for target, _ in links_of(page) if target != page.resolve()}
    assert not {page.resolve() for page in ROOT.glob("docs/*.md")} - linked


@each_page
def test_the_source_files_that_a_page_names_exist(page):
    for word in (word for span in spans_of(page) for word in span.split()):
        if "/" in word and word.split("/")[0] in FOLDERS:
            assert list(ROOT.glob(word.rstrip("/"))), word
        elif re.fullmatch(r"\w+\.[ch]", word):
            assert list(ROOT.glob(f"csrc/**/{word}")), word


def test_the_examples_readme_lists_the_examples():
    named = [x for x in spans_of(PAGES[-1]) if re.fullmatch(r"[\w*-]+\.(py|toml|csv)", x)]
    files = [
        x for folder in ("jobs", "scripts", "data") for x in ROOT.glob(f"examples/{folder}/*.*")
    ]
    assert not [x.name for x in files if not any(map(x.match, named))]
    assert not [name for name in named if not any(x.match(name) for x in files)]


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


@pytest.mark.parametrize("package", [*LAYERS[:3], "aad.linalg", "aad.implicit"])
def test_every_public_name_is_declared_and_documented(package):
    """In code, on a page that a person wrote: the reference lists every name by construction."""
    module = importlib.import_module(package)
    assert {name for name in vars(module) if not name.startswith("_")} == set(module.__all__)
    written = [page for page in PAGES if page != REFERENCE]
    code = [x for page in written for x in [*spans_of(page), *(b for _, b in blocks_of(page))]]
    assert not set(module.__all__) - set(re.findall(r"\w+", " ".join(code)))
    for name in module.__all__:
        doc = getattr(module, name).__doc__
        assert doc, name
        assert not doc.startswith(f"{name}("), name  # as a dataclass makes for itself


def test_the_reference_is_current():
    reference = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["reference"]()
    assert REFERENCE.read_text("utf-8") == reference, "run: python docs/make_reference.py"
