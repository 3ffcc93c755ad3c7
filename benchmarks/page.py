"""The measured parts of docs/performance.md and of the README."""

import os
import platform
import re
import textwrap
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

import aad
from benchmarks import markdown, plots
from benchmarks.report import LIBRARIES, duration

ROOT = Path(__file__).parents[1]
HEADLINE = {
    "array": "NumPy Asian",
    "chain": "NumPy calls",
    "basket": "Basket",
    "heston": "Heston",
    "lmm": "LIBOR model",
    "localvol": "Local vol",
    "pde": "PDE",
    "book": "1,000 trades",
}


def _times(x):
    return "" if x is None else f"{x:,.0f}" if x >= 100 else f"{x:.1f}" if x >= 3 else f"{x:.2f}"


def _listed(names):
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def _versions():
    for name, shown in {"numpy": "NumPy", **LIBRARIES, "QuantLib": "QuantLib"}.items():
        try:
            yield f"{shown} {version(name)}"
        except PackageNotFoundError:
            continue


def machine():
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return (
        f"{os.cpu_count()} cores of an {found[1] if found else platform.machine()} "
        f"({aad.instruction_set()}), with Python {platform.python_version()}, "
        f"{', '.join(_versions())}"
    )


def _machines(findings):
    """That of most workloads, and then any others."""
    users = {}
    for name, own in findings.items():
        users.setdefault(own.machine, []).append(name)
    usual, *others = sorted(users, key=lambda machine: -len(users[machine]))
    exceptions = (f"{_listed(users[other])} ran on {other}." for other in others)
    return textwrap.fill(" ".join([f"Measured on {usual}.", *exceptions]), 100)


def _results(races):
    def row(name, r):
        times = duration(r.ours.warm), duration(r.price) if r.price else ""
        ratios = r.cost, r.lead, r.threads, r.floor and r.ours.warm / r.floor
        return f"`{name}`", *times, *map(_times, ratios)

    header = "Workload", "Time", "Price alone", "Greeks ÷ price", "Best peer ÷ ours"
    return markdown.table(
        (*header, "One thread ÷ all", "Time ÷ floor"), map(row, races, races.values())
    )


def _peers(races):
    def row(name, label, x, ours):
        warm, first = (None, None) if x is ours else (x.warm / ours.warm, x.first / ours.first)
        times = duration(x.warm), _times(warm), duration(x.first), _times(first)
        return name, label, *times, f"{x.peak:.0f}", f"{x.added:.0f}"

    rows = []
    for name, race in races.items():
        rows.append(row(f"`{name}`", "aad", race.ours, race.ours))
        rows += [row("", peer.label, peer.timing, race.ours) for peer in race.peers]
    times = "Warm", "÷ ours", "First call", "÷ ours"
    return markdown.table(("Workload", "Library", *times, "Peak MB", "Added MB"), rows)


def _generators(races):
    def row(name, race):
        ours, theirs = race.ours, race.best.timing
        of_gap = (theirs.drawing - ours.drawing) / (theirs.warm - ours.warm)
        shares = ours.drawing / ours.warm, theirs.drawing / theirs.warm, of_gap
        rest = min(x.warm - x.drawing for _, x, _ in race.peers if x.drawing)
        leads = race.lead, rest / (ours.warm - ours.drawing)
        peer = LIBRARIES[race.best.library]
        return f"`{name}`", peer, *(f"{share:.0%}" for share in shares), *map(_times, leads)

    header = "Workload", "Best peer", "Of our time", "Of its time", "Of the gap"
    rows = [row(name, race) for name, race in races.items() if race.ours.drawing]
    return markdown.table((*header, "Our lead", "Without generators"), rows)


def _scalar(race):
    scan = next(peer for peer in race.peers if not peer.is_rival).timing
    return (
        f"Our tape is {_times(race.lead)} times as fast as {LIBRARIES[race.best.library]}'s. JAX's "
        f"`lax.scan` is {_times(race.ours.warm / scan.warm)} times as fast as ours once it is\n"
        f"compiled, and its first call takes {duration(scan.first)} to our "
        f"{duration(race.ours.first)}."
    )


def _lines(findings, names):
    rows = [
        ("" if k else f"`{name}`", *row)
        for name in names
        if name in findings
        for k, row in enumerate(findings[name].rows)
    ]
    return markdown.table(("Workload", "What", "Measured"), rows)


def _headline(races):
    shown = [races[name] for name in HEADLINE if name in races]
    header = "[Speed](docs/performance.md)", *(HEADLINE[k] for k in HEADLINE if k in races)
    rows = [
        ("Times faster than JAX or PyTorch", *(_times(race.lead) for race in shown)),
        ("All Greeks ÷ price", *(_times(race.cost) for race in shown)),
    ]
    return markdown.table(header, rows)


def _races(findings):
    return {name: own.race for name, own in findings.items() if own.race}


def write_text(findings, groups, root=ROOT):
    races = _races(findings)
    markdown.fill(
        root / "docs" / "performance.md",
        machine=_machines(findings),
        results=_results(races),
        peers=_peers(races),
        generators=_generators(races),
        scalar=_scalar(races["scalar"]) if "scalar" in races else "",
        growth=_lines(findings, groups["growth"]),
        others=_lines(findings, groups["others"]),
    )
    markdown.fill(root / "README.md", headline=_headline(races))


def draw(findings):
    races, images = _races(findings), ROOT / "docs" / "images"
    curves = {name: curve for own in findings.values() for name, curve in own.curves.items()}
    plots.speed(races, curves).savefig(images / "speed.png", dpi=100)
    plots.resources(races).savefig(images / "resources.png", dpi=100)
