"""The tables of docs/validation.md."""

from collections import Counter, defaultdict
from pathlib import Path

from benchmarks import markdown

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"


def _by_family(outcomes):
    families = defaultdict(list)
    for outcome in outcomes:
        families[outcome.family].append(outcome)
    return sorted(families.items())


def _worst(outcomes, kind):
    gaps = [x.gaps[kind] for x in outcomes if kind in x.gaps]
    errors = [x.errors[kind] for x in outcomes if kind in x.errors]
    parts = [f"{max(errors):.1f} errors"] if errors else []
    if gaps and (not errors or max(gaps) >= 5e-5):
        parts.append(f"{max(gaps):.2%}")
    return " + ".join(parts)


def _accuracy(outcomes):
    def row(name, sources, own):
        counts = Counter(x.status for x in own)
        statuses = counts["right"], counts["warned"] + counts["refused"], counts["wrong"]
        gaps = (_worst(own, kind) for kind in ("price", "greeks", "gammas"))
        return name, sources, *statuses, *gaps

    header = (
        "Cases",
        "Reference",
        "Right",
        "Warned or refused",
        "Wrong",
        "Price",
        "Greeks",
        "Gammas",
    )
    rows = [
        row(family, ", ".join(dict.fromkeys(x.source for x in own)), own)
        for family, own in _by_family(outcomes)
    ]
    figures = sum(x.figures for x in outcomes)
    return markdown.table(header, [*rows, row("All", f"{figures:,} figures", outcomes)])


def _coverage(outcomes):
    rows = []
    for family, own in _by_family(outcomes):
        runs = sum(x.runs for x in own)
        shares = sum(x.warned_runs for x in own), sum(x.silently_outside for x in own)
        rows.append((family, len(own), f"{runs:,}", *(f"{x / runs:.1%}" for x in shares)))
    return markdown.table(("Kind", "Cases", "Runs", "Warned", "Silently outside two errors"), rows)


def tables(outcomes):
    return {
        "accuracy": _accuracy([x for x in outcomes if not x.runs]),
        "coverage": _coverage([x for x in outcomes if x.runs]),
    }


def write(by_marker):
    markdown.fill(PAGE, **by_marker)
