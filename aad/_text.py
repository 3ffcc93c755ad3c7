"""Plain-text tables."""

from collections.abc import Sequence


def subscript(index: Sequence[object]) -> str:
    return f"[{', '.join(map(str, index))}]" if index else ""


def aligned(rows: Sequence[Sequence[str]], left: int = 1) -> str:
    """Columns, the first `left` of them flush left and the others flush right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = (
        "  ".join(
            cell.ljust(width) if k < left else cell.rjust(width)
            for k, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        for row in rows
    )
    return "\n".join(line.rstrip() for line in lines)


def duration(seconds: float) -> str:
    return f"{seconds * 1e3:.1f} ms" if seconds < 1 else f"{seconds:.2f} s"
