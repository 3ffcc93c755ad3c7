"""Looking up a continuous piecewise-linear function that is flat beyond its knots."""

from typing import NamedTuple

import numpy as np

from aad.extend import Layout, Numeric, PathKernel


class Pieces(NamedTuple):
    """`lines` holds (a, b) of a + b x for each piece, and for the two flat ends."""

    knots: Numeric
    values: Numeric
    lines: Numeric

    @classmethod
    def through(cls, knots: Numeric, values: Numeric) -> "Pieces":
        """`values` is [knot], or [row, knot] for several functions, which `rows` then gives."""
        flat = np.zeros((*values.shape[:-1], 1))
        slopes = np.concatenate([flat, np.diff(values) / np.diff(knots), flat], axis=-1)
        left = np.append(0, np.arange(len(knots)))
        levels = values[..., left] - slopes * knots[left]
        return cls(knots, values, np.stack([levels, slopes], axis=-1))

    def rows(self) -> list["Pieces"]:
        return [Pieces(self.knots, *row) for row in zip(self.values, self.lines, strict=True)]


def piecewise_linear_twin(pieces: Pieces, x: Numeric) -> Numeric:
    return np.interp(x, pieces.knots, pieces.values)


def _layout(pieces: Pieces, x: Numeric) -> Layout:
    return Layout([x.size, len(pieces.knots)], [pieces.knots, pieces.lines], [x], x.shape)


piecewise_linear = PathKernel("piecewise_linear", piecewise_linear_twin, _layout)
