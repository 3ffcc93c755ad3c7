"""Measured tables in the manual's pages, for the benchmarks and for the validation."""

from aad._files import write_whole


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)


def fill(path, **parts):
    """Each part goes between a comment with its name and the next comment `end`."""
    text = path.read_text("utf-8")
    for name, part in parts.items():
        before, mark, rest = text.partition(f"<!-- {name} -->")
        text = f"{before}{mark}\n{part}\n{rest[rest.index('<!-- end -->') :]}"
    write_whole(path, text.encode())
