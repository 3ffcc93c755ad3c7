"""A model's `correlation` argument: nothing, one number for every pair, or a matrix."""

import numpy as np

import aad
from aad.extend import Numeric, checks
from pricers._kernels.correlate import correlate, correlation_factor

MOST_CORRELATED = 2_000


def checked_dependence(given: Numeric, sizes: dict[str, int], of: str) -> tuple[Numeric, int]:
    """A checked `correlation` argument, and the model's size.

    Args:
        given: None, one number for every pair, a matrix or an `aad.Correlation`.
        sizes: The lengths of the model's other arguments, by name.
        of: What is correlated, such as "assets", for error messages.
    """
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
    """The length, by name, of each argument that has an entry for each member.

    Args:
        **arrays: A model's checked arguments. Those that are arrays or tuples count.
    """
    return {k: len(x) for k, x in arrays.items() if _is_for_each(x)}


def of_asset(x: Numeric, k: int) -> Numeric:
    """One asset's own value of an argument.

    Args:
        x: The checked argument: one for all the assets, or one for each.
        k: The asset, counted from 0.
    """
    return x[k] if _is_for_each(x) else x


def factor_of(correlation: Numeric, count: int) -> Numeric:
    """The Cholesky factor, or None where there is nothing to correlate.

    Args:
        correlation: What `checked_dependence` gave.
        count: The model's size.
    """
    if correlation is None or count == 1:
        return None
    if isinstance(correlation, aad.Correlation):
        return correlation_factor(correlation.matrix)
    return correlation_factor(np.where(np.eye(count, dtype=bool), 1.0, correlation))


def correlated(factor: Numeric, z: Numeric) -> Numeric:
    """Correlated normals, from independent ones.

    Args:
        factor: What `factor_of` gave.
        z: Independent standard normals, as [step, member].
    """
    return z if factor is None else correlate(factor, z)
