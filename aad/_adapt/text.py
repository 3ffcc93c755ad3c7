"""Recorded numbers as text. They print as plain ones do.

Pricers key caches by such text. Two numbers that print alike may have different derivatives, so
the text remembers which recorded numbers it came from, and equals no text that came from others.
"""

from collections.abc import Callable
from typing import Any

from aad._adapt.bytecode.rewriting import Filter
from aad._adapt.calls import node_key
from aad._adapt.following import FILTERS
from aad._adapt.holding import ATOMS, holds, mapped, refreshed, stripped
from aad._adapt.table import replaces
from aad._errors import PathDependenceError
from aad._values.engine import doubt
from aad._values.number import Scalar
from aad._values.real import Real


class Text(str):
    sources: tuple[Any, ...]
    number: Any = None  # the one recorded number, if this is all of it and nothing else

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Text) and self.sources != other.sources:
            return False
        return str.__eq__(self, other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


def _made_from(given: Any, text: Any) -> Any:
    sources: list[Any] = []

    def note(x: Any) -> Any:
        if isinstance(x, Scalar | Text):
            sources.extend(x.sources if isinstance(x, Text) else [node_key(x)])
        return x

    mapped(note, given)
    if not sources or not isinstance(text, str):
        return text
    doubt("a recorded value was turned into text")
    marked = Text(text)
    marked.sources = tuple(sources)
    return marked


@replaces("builtins", "print format str repr")
@replaces("builtins.str", "format __mod__")
def _shown(original: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Any:
    try:
        plain_args, plain_kwargs = stripped((args, kwargs))
    except PathDependenceError:  # a value on a path has no one number
        return original(*args, **kwargs)
    text = _made_from((args, kwargs), original(*plain_args, **plain_kwargs))
    if isinstance(text, Text) and type(args[0]) is Real and text == repr(plain_args[0]):
        text.number = args[0]
    return text


class _Printable:
    def __init__(self, x: Any) -> None:
        self.x = x

    def __format__(self, spec: str) -> Any:
        return _shown(format, self.x, spec)

    def __str__(self) -> Any:
        return _shown(str, self.x)

    def __repr__(self) -> Any:
        return _shown(repr, self.x)


def _printable(x: Any) -> Any:
    return _Printable(x) if type(x) not in ATOMS and holds(refreshed(x)) else x


FILTERS.update(
    printable=Filter(_printable),
    printable_with_spec=Filter(lambda x, spec: (_printable(x), spec)),
    joined=Filter(lambda *parts: _made_from(parts, "".join(parts))),
)
