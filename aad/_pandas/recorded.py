"""Putting labels on recorded values."""

from typing import Any

import numpy as np

from aad._pandas.labels import is_labelled
from aad._types import Numeric


def frames() -> Any:
    from aad._numpy.frames import containers  # here, because it imports pandas

    return containers


def as_argument(values: Numeric, given: Any) -> Numeric:
    """What a function receives in the place of `given`: its labels, and its order in memory."""
    if is_labelled(given):
        return frames().labelled(values, given)
    return values.copy("F") if isinstance(given, np.ndarray) and np.isfortran(given) else values
