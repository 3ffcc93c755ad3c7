"""The times at which a model's inputs change. Every engine's time grid lands on them.

A step that straddles a pillar sees only the average of the two sides. The price is then wrong
wherever the order of events matters, and a bucket that no step reads gets a Greek of zero.
"""

import numpy as np

from aad._types import Floats, Numeric
from aad._values.engine import peek


def pillars_of(*inputs: Numeric) -> Floats:
    """The increasing times at which any of these changes.

    A curve or a surface lists its own as `_pillars`, and so declares that it is constant in time
    between them. Anything else, such as a number, has none.
    """
    own = [np.ravel(peek(x._pillars)) for x in inputs if hasattr(x, "_pillars")]
    return np.unique(np.concatenate(own)) if own else np.zeros(0)


def changes_only_at_pillars(*inputs: Numeric) -> bool:
    """False if one of these is a function that lists no pillars, and so may change at any time."""
    return all(hasattr(x, "_pillars") or not callable(x) for x in inputs)
