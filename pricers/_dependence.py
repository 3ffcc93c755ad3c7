"""A model's `correlation` argument: nothing, one number for every pair, or a matrix."""

import numpy as np

import aad
from aad.extend import Numeric, checks
from pricers._kernels.correlate import correlate, correlation_factor

MOST_CORRELATED = 2_000


def checked_dependence(given: Numeric, sizes: dict[str, int], of: str) -> tuple[Numeric, int]:
    """The checked argument, and the model's size. `sizes` has those of its other arguments."""
    if given is not None and not isinstance(given, aad.Correlation):
        given = checks.lifted("correlation", given)
        given = aad.Correlation(given) if given.ndim else given
    if isinstance(given, aad.Correlation):
        sizes = sizes | {"correlation": len(given.matrix)}
    first, count = next(iter(sizes.items()), ("", 1))
    if not count:
        raise ValueError(f"{first} must hold at least one number")
    for name, size in sizes.items():
        if size != count:
            raise ValueError(f"{name} is for {size} {of}, but {first} is for {count}")
    if given is not None:
        checks.integer(f"the number of correlated {of}", count, 1, MOST_CORRELATED)
    if given is not None and not isinstance(given, aad.Correlation):
        given = checks.numeric("correlation", given, at_least=-1 / max(count - 1, 1), at_most=1)
    return given, count


def _is_for_each(x: Numeric) -> bool:
    return isinstance(x, tuple) or getattr(x, "ndim", 0) > 0


def lengths(**arrays: Numeric) -> dict[str, int]:
    """Of those `arrays` that have an entry for each member, as an array or as a tuple."""
    return {k: len(x) for k, x in arrays.items() if _is_for_each(x)}


def of_asset(x: Numeric, k: int) -> Numeric:
    """The own value of asset `k`, from an argument `x` that is one for all or one for each."""
    return x[k] if _is_for_each(x) else x


def factor_of(correlation: Numeric, count: int) -> Numeric:
    """The Cholesky factor, or None where there is nothing to correlate."""
    if correlation is None or count == 1:
        return None
    if isinstance(correlation, aad.Correlation):
        return correlation_factor(correlation.matrix)
    return correlation_factor(np.where(np.eye(count, dtype=bool), 1.0, correlation))


def correlated(factor: Numeric, z: Numeric) -> Numeric:
    """Independent normals z[step, member], correlated by what `factor_of` gives."""
    return z if factor is None else correlate(factor, z)
