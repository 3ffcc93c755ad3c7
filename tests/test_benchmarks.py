"""The benchmarks' bookkeeping: what fails a run, and what a run leaves on the pages."""

import shutil
from pathlib import Path

import pytest

from benchmarks import __main__ as command
from benchmarks import page, results
from benchmarks.measure import Timing
from benchmarks.report import Peer, Race, Report, Target

ROOT = Path(__file__).parents[1]
PAGES = "README.md", "docs/performance.md"


def timing(warm, drawing=None):
    return Timing(warm, 10 * warm, 80.0, 5.0, (), drawing)


def reported(name, race, lead=None, cost=None):
    report = Report("a made-up machine")
    report.heading(name)
    report.race(race, lead, cost)
    return report


def written(findings, folder):
    (folder / "docs").mkdir()
    for name in PAGES:
        shutil.copy(ROOT / name, folder / name)
    page.write_text(findings, command.GROUPS, folder)
    return [(folder / name).read_text("utf-8") for name in PAGES]


@pytest.mark.parametrize(
    ("theirs", "cost", "missed"),
    [(7, 1.8, []), (5, 1.8, ["best peer / aad"]), (7, 2.1, ["all Greeks / price"])],
)
def test_only_a_missed_must_fails_a_run(theirs, cost, missed):
    peers = [Peer("torch", timing(20)), Peer("xad", timing(theirs)), Peer("jax", timing(2), False)]
    report = reported("race", Race(timing(1), peers, 1 / cost, cost), Target(6, 9), Target(2, 1.5))
    report.ratio("only an aim", 3, at_most=2)
    assert report.missed == [f"race: {what}" for what in missed]


def test_the_pages_show_the_stored_results(tmp_path):
    findings = results.load()
    assert list(findings) == command.ON_THE_PAGE
    assert written(findings, tmp_path) == [(ROOT / name).read_text("utf-8") for name in PAGES]


def test_a_new_result_replaces_its_own_rows_and_no_others(tmp_path):
    peers = [Peer("jax", timing(9.0, drawing=7.5)), Peer("torch", timing(12.0, drawing=11.0))]
    new = reported("basket", Race(timing(1.0, drawing=0.5), peers, 0.4, 2.5)).findings
    results.save(results.load() | new, tmp_path / "results.json")
    readme, performance = written(results.load(tmp_path / "results.json"), tmp_path)

    assert "| `basket` | JAX | 50% | 83% | 88% | 9.0 | 2.00 |" in performance
    assert "`basket` ran on a made-up machine" in " ".join(performance.split())
    table = [line.split(" | ") for line in readme.splitlines() if line.count(" | ") > 6]
    column = table[0].index("Basket")
    assert [row[column] for row in table[2:]] == ["9.0", "2.50"]
    before = (ROOT / PAGES[1]).read_text("utf-8").splitlines()
    kept = [line for line in before if line.startswith("| `") and "`basket`" not in line]
    assert set(kept) <= set(performance.splitlines())
