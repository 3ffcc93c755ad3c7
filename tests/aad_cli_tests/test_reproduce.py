import csv
import re
from contextlib import nullcontext
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

from aad._progress import watched_by
from aad_cli import main
from aad_cli._reproduce import PAPERS, run
from aad_cli._reproduce.coleman_li_wang.index import quotes_of
from aad_cli._reproduce.findings import Claim, Item, Paper, Table

#: Every claim on which we differ from a paper. docs/papers.md gives the reasons.
DIFFERENCES = {
    "capriotti": [],
    "lyuu": ["A tree of 2,400 periods", "A tree of 19,000 periods"],
    "wu": [
        "Swaption prices, at the printed strikes",
        "Caplet prices, from their vols",
        "The dual method solves",
        "Relative error in variance, 16 quotes",
        "Relative error in variance, 17 quotes",
        "The surfaces of one and of ten factors",
    ],
    "coleman-li-wang": [
        "The vol at strikes from 70 to 130",
        "The vol from 52 training points, under noise, at strikes from 70 to 130",
        "October 1995: the vols give the prices",
        "April 2004: the vols give the prices",
    ],
    "ben-hamida-cont": [],
}


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    """The folder of a paper's quick run, which is made once."""

    @cache
    def of(paper):
        folder = tmp_path_factory.mktemp(paper)
        assert main(["reproduce", str(folder), "--quick", "--only", paper]) == 0
        return folder

    return of


@pytest.fixture
def columns(results):
    def of(paper, table, *names):
        rows = rows_of(results(paper) / paper / f"{table}.csv")
        return [np.array([float(row[name]) for row in rows]) for name in names]

    return of


@pytest.mark.parametrize("paper", PAPERS)
def test_we_differ_from_a_paper_only_where_it_is_known(results, paper):
    claims = rows_of(results(paper) / "claims.csv")
    assert [x["what"] for x in claims if x["verdict"] == "differs"] == DIFFERENCES[paper]
    assert sum(x["verdict"] == "agrees" for x in claims) >= 4


@pytest.mark.parametrize("paper", PAPERS)
def test_the_index_lists_every_item_and_links_every_file(results, paper):
    folder = results(paper)
    page = (folder / "index.html").read_text()
    linked = set(re.findall(r'(?:src|href)="([^#"]+)"', page))
    assert linked | {"index.html"} == {str(x.relative_to(folder)) for x in folder.rglob("*.*")}
    assert all(x.read_bytes().startswith(b"\x89PNG") for x in folder.rglob("*.png"))
    items = run.paper_named(paper).items
    assert page.count("<h3 ") == len(items)
    assert all(item.study or item.obstacle for item in items)


def test_capriotti_s_three_ways_give_the_same_market_risk(columns):
    ways = "bump and recalibrate", "adjoint of iterations", "implicit function theorem"
    *others, theorem = columns("capriotti", "market-risk", *ways)
    assert np.abs(theorem).min() > 1e-4
    assert_allclose(others, [theorem, theorem], rtol=2e-5)


@pytest.mark.parametrize(("kind", "vol", "most"), [("call", 19.95, 2), ("put", 18.55, 3)])
def test_lyuu_s_implied_vols_and_iterations(columns, kind, vol, most):
    vols, iterations = columns("lyuu", "figure-11", f"{kind} vol, %", f"{kind} iterations")
    assert_allclose(vols, vol, atol=0.03)  # the tree oscillates with its steps
    assert iterations.max() <= most


def test_wu_s_tables(columns):
    for name in (f"{whose} {n}" for whose in ("market", "model") for n in (1, 2, 3)):
        assert_allclose(*columns("wu", "table-1", name, f"{name}, published"), atol=0.005)
    assert_allclose(*columns("wu", "table-2-caps", "price", "published price"), atol=1.4)
    assert_allclose(*columns("wu", "table-2-swaptions", "par rate", "published strike"), atol=0.02)
    assert_allclose(*columns("wu", "table-2-swaptions", "price at par", "published price"), atol=2)
    assert columns("wu", "figures-12-17", "error")[0].max() < 1e-10


@pytest.mark.parametrize(
    ("day", "published"), [("october-1995", 2.26), ("march-2004", 20.13), ("april-2004", 17.36)]
)
def test_coleman_li_and_wang_s_errors_are_reached(columns, day, published):
    prices = quotes_of(day.replace("-", " ").title())[0].prices
    names = "uniform weights, published", "uniform weights"
    errors = columns("coleman-li-wang", f"errors-{day}", *names)
    theirs, ours = np.sum((errors * prices / 100) ** 2, axis=1)
    assert theirs == pytest.approx(published, abs=0.005)
    assert ours < published


def test_ben_hamida_and_cont_s_few_basis_points(columns):
    (errors,) = columns("ben-hamida-cont", "figure-7", "best, bp")
    assert len(errors) == 70
    assert np.abs(errors).mean() < 5


def sound(quick):
    yield Claim("<b>a & b</b>", "1", "2", False)
    yield Table("numbers", "Numbers", {"x": [1, 2], "y": np.array([0.1 + 0.2, np.nan])})


def breaking(error):
    def study(quick):
        yield Claim("before the failure", "1", "1", True)
        raise error

    return study


@pytest.fixture
def made_up(monkeypatch):
    """Puts these studies in the place of every paper's."""

    def use(*studies):
        items = [Item(f"Table {k}", "Subject", study) for k, study in enumerate(studies, 1)]
        monkeypatch.setattr(run, "paper_named", lambda name: Paper("Authors", "Title", items))

    return use


def test_a_failing_study_loses_nothing_else(made_up, aad_command, tmp_path):
    made_up(breaking(ArithmeticError("no luck")), sound)
    error = aad_command("reproduce", tmp_path, "--only", "wu", code=1)
    assert "wu, Table 1: ArithmeticError: no luck" in error
    assert [x["verdict"] for x in rows_of(tmp_path / "claims.csv")] == ["agrees", "differs"]
    assert (tmp_path / "wu/numbers.csv").read_text() == "x,y\n1,0.3\n2,\n"
    page = (tmp_path / "index.html").read_text()
    assert "This study failed. ArithmeticError: no luck" in page
    assert "&lt;b&gt;a &amp; b" in page


def test_an_interrupted_run_keeps_what_it_has(made_up, aad_command, tmp_path):
    made_up(sound, breaking(KeyboardInterrupt()), sound)
    aad_command("reproduce", tmp_path, "--only", "wu", code=130)
    page = (tmp_path / "index.html").read_text()
    assert "wu/numbers.csv" in page
    assert "Items left: 2" in page


def test_every_paper_is_run_by_default_and_summed_up(made_up, aad_command, tmp_path):
    made_up(sound)
    assert aad_command("reproduce", tmp_path).count("Differs: ") == len(PAPERS)
    assert aad_command("reproduce", tmp_path, "--only", "wu", "--only", "wu").count("Differs") == 1


def test_progress_is_reported(made_up, tmp_path):
    made_up(sound, sound)
    notes = []
    with watched_by(lambda label, total: nullcontext(notes.append)):
        run.reproduce(tmp_path, ["wu"], quick=True)
    assert notes == ["wu: Table 1", "wu: Table 2"]


def test_other_files_are_not_overwritten(aad_command, tmp_path):
    (tmp_path / "index.html").write_text("mine")
    assert "did not write" in aad_command("reproduce", tmp_path, code=2)
    assert "is a file" in aad_command("reproduce", tmp_path / "index.html", code=2)
    assert [x.read_text() for x in tmp_path.iterdir()] == ["mine"]
