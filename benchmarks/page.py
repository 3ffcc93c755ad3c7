"""The measured parts of docs/performance.md and of the README."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

import aad
from aad._files import write_whole
from benchmarks import plots
from benchmarks.report import LIBRARIES, duration, judged

ROOT = Path(__file__).parents[1]


def _table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _times(x):
    return f"{x:,.0f}" if x >= 100 else f"{x:.1f}"


def _machine():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    names = {"numpy": "NumPy", **LIBRARIES, "QuantLib": "QuantLib"}
    versions = ", ".join(f"{shown} {version(name)}" for name, shown in names.items())
    return (
        f"Measured on {os.cpu_count()} cores of an {found[1] if found else platform.machine()} "
        f"({aad.instruction_set()}), with Python {platform.python_version()},\n{versions}."
    )


def _targets(races):
    def row(name, r):
        cost = f"{r.cost:.2f} ({judged(r.cost, at_most=r.most_cost)})" if r.cost else ""
        threads = f"{r.one_thread:.2f}" if r.one_thread else ""
        lead = f"{_times(r.lead)} ({judged(r.lead, r.must)}; aim {r.aim})"
        return (
            f"`{name}`",
            duration(r.ours.warm),
            lead,
            cost,
            threads,
            _times(r.ours.warm / r.floor),
        )

    header = "Workload", "Time", "Best peer ÷ ours", "Greeks ÷ price", "One thread ÷ all"
    return _table((*header, "Time ÷ floor"), [row(*item) for item in races.items()])


def _peers(races):
    def rows(name, race):
        ours = race.ours
        yield (
            f"`{name}`",
            "aad",
            duration(ours.warm),
            "",
            duration(ours.first),
            "",
            f"{ours.peak:.0f}",
        )
        for peer, x in race.peers.items():
            label = ", ".join(map(str, [LIBRARIES[peer], *x.settings]))
            warm = duration(x.warm), _times(x.warm / ours.warm)
            first = duration(x.first), _times(x.first / ours.first)
            yield "", label, *warm, *first, f"{x.peak:.0f}"

    header = "Workload", "Library", "Warm", "÷ ours", "First call", "÷ ours", "Peak MB"
    return _table(header, [row for item in races.items() for row in rows(*item)])


def _lines(report, names):
    rows = [
        ("" if k else f"`{name}`", *row)
        for name in names
        for k, row in enumerate(report.rows[name])
    ]
    return _table(("Workload", "What", "Measured", "Target"), rows)


def _headline(races):
    rows = [(f"`{k}`", _times(r.lead), f"{r.cost:.1f}" if r.cost else "") for k, r in races.items()]
    return _table(("Workload", "Times faster than the best peer", "All Greeks ÷ price"), rows)


def _fill(path, **parts):
    """Each part goes between a comment with its name and the next comment `end`."""
    text = path.read_text("utf-8")
    for name, part in parts.items():
        before, mark, rest = text.partition(f"<!-- {name} -->")
        text = f"{before}{mark}\n{part}\n{rest[rest.index('<!-- end -->') :]}"
    write_whole(path, text.encode())


def write(report):
    growth = ["inputs", "ten-times"]
    _fill(
        ROOT / "docs" / "performance.md",
        machine=_machine(),
        targets=_targets(report.races),
        peers=_peers(report.races),
        growth=_lines(report, growth),
        others=_lines(report, [x for x in report.rows if x not in [*report.races, *growth]]),
    )
    _fill(ROOT / "README.md", headline=_headline(report.races))
    images = ROOT / "docs" / "images"
    plots.speed(report).savefig(images / "speed.png", dpi=100)
    plots.resources(report.races).savefig(images / "resources.png", dpi=100)
