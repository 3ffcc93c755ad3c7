"""Running the studies, and writing what they find."""

import csv
import importlib
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2

import aad
from aad._internal import task, write_whole
from aad_cli._plots.figures import write_picture
from aad_cli._reproduce.findings import Claim, Item, Paper, Picture, Table

_MARK = '<meta name="generator" content="aad reproduce">'


@dataclass(eq=False)
class Outcome:
    """What an item's study found before it ended. `pictures` holds captions, by file name."""

    paper: str
    item: Item
    claims: list[Claim] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    pictures: dict[str, str] = field(default_factory=dict)
    error: str = ""

    @property
    def status(self) -> str:
        if self.item.study is None:
            return "not rerun"
        return "failed" if self.error else "stand-in" if self.item.obstacle else "rerun"

    def count(self, verdict: str) -> int:
        return sum(claim.verdict == verdict for claim in self.claims)


def paper_named(name: str) -> Paper:
    paper: Paper = importlib.import_module(f"aad_cli._reproduce.{name.replace('-', '_')}").PAPER
    return paper


def _write_csv(path: Path, header: Iterable[str], rows: Iterable[Sequence[Any]]) -> None:
    text = io.StringIO()
    rows = ([f"{x:.12g}" if isinstance(x, float) else x for x in row] for row in rows)
    csv.writer(text, lineterminator="\n").writerows([list(header), *rows])
    write_whole(path, text.getvalue().encode())


def _study(paper: str, item: Item, folder: Path, quick: bool) -> Outcome:
    outcome = Outcome(paper, item)
    try:
        for found in item.study(quick) if item.study else ():
            if isinstance(found, Table):
                _write_csv(folder / f"{found.name}.csv", found.columns, found.rows)
                outcome.tables.append(found)
            elif isinstance(found, Picture):
                write_picture(folder / f"{found.name}.png", found.figure)
                outcome.pictures[found.name] = found.caption
            elif isinstance(found, Claim):
                outcome.claims.append(found)
            else:
                outcome.notes.append(found)
    except Exception as error:  # whatever stops one study, the others are still worth having
        outcome.error = f"{type(error).__name__}: {error}"
    return outcome


def _cell(x: Any) -> str:
    if isinstance(x, float):
        return f"{x:,.0f}" if 1e4 <= abs(x) < 1e9 else f"{x:.4g}"
    return "" if x is None else str(x)


def _page() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["cell"] = _cell
    source = files("aad_cli._reproduce").joinpath("index.html.jinja").read_text("utf-8")
    return environment.from_string(source, {"mark": _MARK, "version": aad.__version__})


def _require_ours(folder: Path) -> None:
    index = folder / "index.html"
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file, and the results need a folder")
    taken = folder.exists() and any(folder.iterdir())
    if taken and not (index.is_file() and _MARK.encode() in index.read_bytes()):
        raise ValueError(
            f"{folder} holds files that aad reproduce did not write, so nothing was written. "
            "Choose a new or empty folder"
        )


def reproduce(folder: Path, names: Sequence[str], quick: bool) -> list[Outcome]:
    """The index is rewritten after each study, so an interrupted run keeps what it has."""
    _require_ours(folder)
    papers, page = {name: paper_named(name) for name in names}, _page()
    todo = [(name, item) for name, paper in papers.items() for item in paper.items]
    outcomes: list[Outcome] = []

    def write_index() -> None:
        left = len(todo) - len(outcomes)
        html = page.render(papers=papers, outcomes=outcomes, quick=quick, left=left)
        write_whole(folder / "index.html", html.encode())
        claims = (
            [x.paper, x.item.source, x.status, each.what, each.published, each.ours, each.verdict]
            for x in outcomes
            for each in x.claims
        )
        header = "paper", "source", "status", "what", "published", "ours", "verdict"
        _write_csv(folder / "claims.csv", header, claims)

    write_index()
    with task("Reproducing", len(todo)) as advance:
        for name, item in todo:
            outcomes.append(_study(name, item, folder / name, quick))
            write_index()
            advance(f"{name}: {item.source}")
    return outcomes
