"""The sheet on which a calibration is drawn."""

import io
from pathlib import Path
from typing import Any

from aad._internal import write_whole

FORMATS = ".png", ".svg", ".pdf"


def panels(rows: int, columns: int, left: float = 0.02) -> Any:
    from matplotlib.figure import Figure

    # Fixed margins, because automatic layout fails on 3-D axes before matplotlib 3.11.
    figure = Figure(figsize=(5 * columns, 4.8 * rows), dpi=110)
    margin = 0.11 / rows
    figure.subplots_adjust(left, margin, 0.98, 1 - margin * 0.7, wspace=0.25, hspace=0.45)
    return figure


def write_picture(path: Path, figure: Any) -> None:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=path.suffix[1:].lower())
    write_whole(path, buffer.getvalue())
