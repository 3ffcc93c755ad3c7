"""The manual's code runs, its links lead somewhere, and the packages keep their order."""

import ast
import importlib
import inspect
import re
import runpy
import sys

import pytest

from aad_cli._main import _parser
from docs.builder import commands, job_types, reference
from docs.builder.pages import FENCE, PAGES, ROOT, blocks_of, fenced, with_outputs
from docs.builder.running import commands_of, results_of

LAYERS = ["aad", "pricers", "calibration", "aad_cli"]
FOLDERS = [*LAYERS, "benchmarks", "csrc", "docs", "examples", "tests", ".ci"]

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def text_of(page):
    return page.read_text("utf-8")


def prose_of(page):
    return FENCE.sub("", text_of(page))


def spans_of(page):
    return re.findall(r"`([^`]+)`", prose_of(page))


def test_a_page_runs_in_order_and_its_stored_output_is_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    first, second = "```python\nx = 6\n```", "```python\nprint(7 * x)\n```"
    text = f"{first}\n\n{second}\n\n```text output\nstale\n```\n\nThe end.\n"
    outputs = [fenced(result.printed, 10) for result in results_of(text)]
    assert with_outputs(text, outputs) == text.replace("stale", "42")


@pytest.mark.parametrize(
    ("block", "error"),
    [
        ("python\nimport warnings\nwarnings.warn('unexpected')", UserWarning),
        ("python warns\npass", RuntimeError),
        ("sh\naad greeks missing.toml", RuntimeError),
        ("pyhton\npass", ValueError),
    ],
)
def test_an_example_that_goes_wrong_stops_the_build(block, error, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(error):
        results_of(f"```{block}\n```\n")


@each_page
def test_the_code_on_each_page_runs_and_prints_where_output_is_shown(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printing = sum(bool(result.printed) for result in results_of(text_of(page)))
    assert printing >= text_of(page).count("```text output\n")


@each_page
def test_commands_that_are_not_run_have_valid_arguments(page):
    for label, block in blocks_of(text_of(page)):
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
    """In code, on a page of the manual: the reference lists every name by construction."""
    module = importlib.import_module(package)
    assert {name for name in vars(module) if not name.startswith("_")} == set(module.__all__)
    code = [span for page in PAGES for span in spans_of(page)]
    code += [block for page in PAGES for _, block in blocks_of(text_of(page))]
    assert not set(module.__all__) - set(re.findall(r"\w+", " ".join(code)))
    for name in module.__all__:
        doc = getattr(module, name).__doc__
        assert doc, name
        assert not doc.startswith(f"{name}("), name  # as a dataclass makes for itself


def test_the_reference_has_each_command_with_its_flags():
    sections = dict(
        re.findall(r"^## (.+)\n\n```text\n((?s:.*?))```", commands.page(), re.MULTILINE)
    )
    assert "--no-refine" in sections["aad compare"]
    assert "--prior-weight" in sections["aad calibrate lmm"]
    assert "aad calibrate" not in sections


def test_the_reference_has_each_job_type_with_its_keys():
    rows = dict(re.findall(r"^\| `(.+?)` \| (.*) \|$", job_types.page(), re.MULTILINE))
    assert "**`kappa`**" in rows["heston"]
    assert '`method = "spline-kernel"`' in rows["calibrated-local-vol"]
    assert "`frequency`" in rows["bermudan-swaption"]


def described_in(thing, section):
    """The names that a section of its docstring describes, in order."""
    body = (inspect.getdoc(thing) or "").partition(f"\n{section}:\n")[2]
    return re.findall(r"^    \**(\w+): \S", body, re.MULTILINE)


@pytest.mark.parametrize("package", reference.MODULES)
def test_each_public_docstring_describes_its_arguments_and_no_others(package):
    module = importlib.import_module(package)
    things = {name: getattr(module, name) for name in module.__all__}
    for name, cls in list(things.items()):
        if inspect.isclass(cls):
            things |= {f"{name}.{k}": method for k, method in reference.methods_of(cls).items()}
    described = {name: described_in(thing, "Args") for name, thing in things.items()}
    taken = {name: [x.name for x in reference.arguments_of(things[name])] for name in things}
    assert any(taken.values())
    assert described == taken


@pytest.mark.parametrize("package", reference.MODULES)
def test_each_public_constant_is_described_by_its_module(package):
    module = importlib.import_module(package)
    things = {name: getattr(module, name) for name in module.__all__}
    constants = {
        k for k, x in things.items() if reference.is_constant(x) and not inspect.ismodule(x)
    }
    assert set(described_in(module, "Attributes")) == constants
