"""Drawing with matplotlib, into images that a page can hold."""

import io
import re
import threading
from base64 import b64encode
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from aad._report.formats import printable

#: Okabe and Ito's colours, which the colour-blind can tell apart. Markers do that in print.
LOOKS = {
    "adjoint": {"color": "#0072b2", "marker": "o"},
    "tangent": {"color": "#56b4e9", "marker": "D"},
    "bump": {"color": "#e69f00", "marker": "s"},
    "one-sided-bump": {"color": "#009e73", "marker": "^"},
    "likelihood-ratio": {"color": "#cc79a7", "marker": "v"},
}
WRONG = "#b3261e"
WIDTH = 10.0  # inches

_STYLE = {
    "text.parse_math": False,  # a name may hold dollar signs
    "svg.fonttype": "none",
    "svg.hashsalt": "aad",
    "font.size": 9,
    "figure.constrained_layout.hspace": 0.08,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.markersize": 4,
}
_drawing = threading.RLock()  # matplotlib has one style for all threads

#: Matplotlib warns of a letter that its font lacks, though the browser will have it. So it lays out
#: a box followed by the letter's number, in two signs of no width, and the SVG gets the letter.
_BOX, _BITS = "\u25a1", "\u200b\u200c"


@contextmanager
def own_style() -> Iterator[None]:
    """Whatever the user's settings are."""
    from matplotlib import style

    with _drawing, style.context(["default", _STYLE]):
        yield


def panels(count: int, columns: int, height: float, width: float = WIDTH) -> list[Any]:
    from matplotlib.figure import Figure

    rows = -(-count // columns)
    figure = Figure((width, rows * height), layout="constrained")
    return [figure.add_subplot(rows, columns, k + 1) for k in range(count)]


def image(axes: Any) -> str:
    """The whole figure as a data URI. As an image, it can neither run nor load anything."""
    svg = io.BytesIO()
    axes.figure.savefig(svg, format="svg", dpi=150, metadata={"Date": None, "Creator": None})
    text = re.sub(f"{_BOX}([{_BITS}]+)", _unboxed, svg.getvalue().decode())
    return "data:image/svg+xml;base64," + b64encode(text.encode()).decode()


@cache
def _letters() -> Container[int]:
    from matplotlib import font_manager

    return set(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())


def _boxed(letter: str) -> str:
    if ord(letter) in _letters():
        return letter
    return _BOX + f"{ord(letter):b}".translate(str.maketrans("01", _BITS))


def _unboxed(box: re.Match[str]) -> str:
    return chr(int(box[1].translate(str.maketrans(_BITS, "01")), 2))


def short(name: str, most: int = 40) -> str:
    """A user's name for something, ready to be drawn."""
    name = printable(name)
    return "".join(map(_boxed, name if len(name) <= most else name[: most - 1] + "…"))


def name_ticks(axis: Any, names: Sequence[str], most: int) -> None:
    every = -(-len(names) // most)
    shown = [short(name, 18) for name in names[::every]]
    crowded = axis.axis_name == "x" and len(shown) * min(max(map(len, names)), 18) > 2 * most
    size = 9 if len(shown) <= most / 2 else 7
    axis.set_ticks(range(0, len(names), every), shown, rotation=90 * crowded, fontsize=size)


def log_log(axes: Any, style: str) -> None:
    axes.set(xscale="log", yscale="log")
    axes.grid(True)
    for axis in axes.xaxis, axes.yaxis:
        axis.set_major_formatter(lambda x, _: format(x, style))
        axis.set_minor_formatter("")
