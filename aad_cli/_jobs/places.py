"""Faults that know their place in a job file, and the line on which that place stands."""

import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from itertools import islice
from typing import Any

from aad._internal import label

if sys.version_info >= (3, 11):
    from tomllib import loads
else:
    from tomli import loads

#: The keys and positions that lead to something, as ("product", "swaps", 2, "strike").
Place = tuple[str | int, ...]

_MARK, _MOST_TRIES = "the-key-that-is-sought", 200


class JobError(ValueError):
    def __init__(self, place: Place, problem: str) -> None:
        super().__init__(label(place) + ("" if problem.startswith(":") else " ") + problem)
        self.place = place


class MissingKey(Exception):
    """Its argument is the key. `at` adds the table."""


@contextmanager
def at(place: Place) -> Iterator[None]:
    try:
        yield
    except JobError:
        raise
    except MissingKey as error:
        raise JobError((*place, *error.args), "is missing") from None
    except (ValueError, TypeError) as error:
        raise JobError(place, f": {error}") from error


def suggestion(word: object, options: Iterable[str]) -> str:
    options = list(options)
    close = get_close_matches(str(word).lower(), options, 1)
    return f"did you mean {close[0]!r}?" if close else f"expected one of {', '.join(options)}"


def parsed(text: str) -> dict[str, Any]:
    try:
        return loads(text)
    except RecursionError:
        raise ValueError("its lists are nested too deeply") from None


def _found(document: Any, place: Place) -> Any:
    try:
        for key in place:
            document = document[key]
    except (LookupError, TypeError):
        return None
    return document


def line_of(text: str, place: Place) -> int | None:
    """Of that key, or if it is absent of the nearest table around it.

    The parser gives no positions. So rename each likely key in turn, and see which one moves.
    """
    document = parsed(text)
    while place and _found(document, place) is None:
        place = place[:-1]
    if place and isinstance(place[-1], int):
        table = _found(document, place)
        place = (*place, next(iter(table))) if isinstance(table, dict) and table else place[:-1]
    if not place:
        return None
    likely = re.finditer(rf"""(?<![\w-]){re.escape(str(place[-1]))}(?=["']?\s*[=.\]])""", text)
    earlier = next((key for key in place if isinstance(key, int)), 0)  # items of its list
    matches = list(likely)
    for match in islice(matches[earlier:] + matches[:earlier], _MOST_TRIES):
        try:
            renamed = parsed(text[: match.start()] + _MARK + text[match.end() :])
        except ValueError:
            continue
        if _found(renamed, (*place[:-1], _MARK)) is not None:
            return text.count("\n", 0, match.start()) + 1
    return None
