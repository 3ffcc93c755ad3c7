"""Comparing a student's numbers with the right ones, and reading the mistake from the gap."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from aad._internal import subscript
from aad.extend import Floats
from aad_cli._course.judging.outcome import Rejected, Wrong

#: Of a result's largest entry, or of 1. Rounding stays well within it, and a bump does not.
EXACT = 1e-12

Values = Mapping[str, Any]
#: For each hint, the results that its mistake would give. A function of no arguments may give them,
#: if they are costly.
Suspects = Mapping[str, Values] | Callable[[], Mapping[str, Values]]


def expect(
    name: str, got: Any, expected: Values, suspects: Suspects = dict, tolerance: float = EXACT
) -> None:
    """`got` is what the function returned: one result, or a tuple in the order of `expected`."""
    _check_order(name, got, expected, tolerance)
    results = unpacked(name, got, expected)
    wrong = [key for key in expected if not agree(results[key], expected[key], tolerance)]
    if not wrong:
        return
    key = wrong[0]
    mine, true = results[key], np.asarray(expected[key], float)
    bad = np.argwhere(~_close(mine, true, tolerance))
    index = tuple(int(i) for i in bad[0])
    digits = 15 if agree(mine[index], true[index], 1e-6) else 8
    finding = (
        f"{name}: {key}{subscript(index)} is {mine[index]:.{digits}g}, "
        f"and should be {true[index]:.{digits}g}."
    )
    if true.size > 1:
        finding += f" Wrong entries: {len(bad)} of {true.size}."
    if wrong[1:]:
        finding += f" Also wrong: {', '.join(wrong[1:])}."
    if right := [other for other in expected if other not in wrong]:
        finding += f" Right: {', '.join(right)}."
    hints = [
        hint
        for hint, values in (suspects() if callable(suspects) else suspects).items()
        if any(other in values and agree(results[other], values[other]) for other in wrong)
    ]
    error = Wrong(finding, *(hints or list(_patterns(key, mine, true)))[:1])
    error.results, error.right = results, {other: other in right for other in expected}
    raise error


def _check_order(name: str, got: Any, expected: Values, tolerance: float) -> None:
    """Some results may be right, and only in each other's places."""
    if len(expected) == 1 or not isinstance(got, tuple | list) or len(got) != len(expected):
        return
    found = []
    for place, part in zip(expected, got, strict=True):
        with suppress(TypeError, ValueError):
            matches = [key for key in expected if agree(part, expected[key], tolerance)]
            found.append(matches[0] if matches and place not in matches else place)
    if found != list(expected) and sorted(found) == sorted(expected):
        raise Rejected(
            f"{name} returns ({', '.join(found)}).",
            f"The results are in the wrong order. Return ({', '.join(expected)}).",
        )


def unpacked(name: str, got: Any, expected: Values) -> dict[str, Floats]:
    parts = [got] if len(expected) == 1 else got
    if not isinstance(parts, tuple | list | np.ndarray) or _count(parts) != len(expected):
        raise Rejected(f"{name} must return just these {len(expected)}: ({', '.join(expected)}).")
    results = {}
    for (key, true), part in zip(expected.items(), parts, strict=True):
        try:
            results[key] = np.asarray(part).astype(float, casting="same_kind")
        except (TypeError, ValueError):
            kind = type(part).__name__
            raise Rejected(
                f"{name}: {key} should be a real number or an array of them, not this {kind}.",
                f"Something that goes into {key} is not a number. Of a Dual or a Var, use .value.",
            ) from None
        if results[key].shape != np.shape(true):
            error = Wrong(
                f"{name}: {key} has shape {results[key].shape}, and should have {np.shape(true)}.",
                _shape_hint(key, results[key].shape, np.shape(true)),
            )
            error.right = {other: other != key for other in expected}
            raise error
    return results


def agree(a: Any, b: Any, tolerance: float = EXACT) -> bool:
    return np.shape(a) == np.shape(b) and bool(_close(a, b, tolerance).all())


def _close(a: Any, b: Any, tolerance: float) -> Any:
    return np.abs(a - b) <= tolerance * np.max(np.abs(b), initial=1.0)


def _count(parts: Any) -> int:
    return 0 if getattr(parts, "ndim", 1) == 0 else len(parts)


def _shape_hint(key: str, shape: tuple[int, ...], true: tuple[int, ...]) -> str:
    if shape == true[::-1]:
        return "It is transposed."
    if key.endswith("_b"):
        return (
            "An adjoint has the shape of its variable. Where the forward sweep broadcasts a value, "
            "the backward sweep sums, and the other way round."
        )
    return "The docstring gives the shape. It holds on every branch, also where the answer is zero."


def _patterns(key: str, got: Floats, true: Floats) -> Iterator[str]:
    if not np.isfinite(got).all():
        yield "It is not finite. Look for a division by zero, or an array from np.empty."
    elif not got.any():
        yield (
            f"Nothing reaches {key}. Is a statement missing, or does one read an adjoint before "
            "it has been filled in?"
        )
    elif not true.any():
        yield "It should be zero at these inputs. Follow the branch that the forward sweep took."
    elif agree(got, -true):
        yield "The size is right and the sign is wrong."
    elif got.ndim == 2 and agree(got.T, true):
        yield "It is transposed."
    elif got.ndim == 1 and agree(got[::-1], true):
        yield "The entries are in reverse order."
    elif np.abs(got - true).max() < 1e-5 * np.abs(true).max():
        yield "It is close but not exact, as a finite difference or single precision would be."
    elif np.count_nonzero(true) > 1 and agree(got, (ratio := got.sum() / true.sum()) * true):
        yield f"Every entry is {ratio:.6g} times what it should be. Look for a common factor."
