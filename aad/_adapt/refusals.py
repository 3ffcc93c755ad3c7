"""Errors for what adapted code cannot do. Each names the user's line."""

from typing import TypeVar

from aad._adapt.session import active_session
from aad._errors import ConversionError, UnsupportedError
from aad._values.refusals import unsupported

Error = TypeVar("Error", bound=Exception)

ADVICE = (
    "Write it with supported functions, give it a rule with aad.stand_in, or apply it to "
    "aad.value_of(x) if it should count as a constant"
)


def remembered(error: Error) -> Error:
    """The plain call has no such error, so it is raised again if an `except` swallows it."""
    if session := active_session():
        session.refusal = error
    return error


def refusal(what: str) -> UnsupportedError:
    return remembered(unsupported(what, ADVICE))


def is_lost_derivative(error: BaseException | None) -> bool:
    """NumPy reports a failed conversion as a ValueError, caused by ours."""
    while error is not None:
        if isinstance(error, ConversionError | UnsupportedError):
            return True
        error = error.__cause__
    return False


def wants_an_integer(error: Exception) -> bool:
    """As Python and NumPy word it for a count, a size or a shape."""
    wordings = "cannot be interpreted as an integer", "or a single integer, got"
    return any(wording in str(error) for wording in wordings)
