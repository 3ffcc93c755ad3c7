"""Errors for what adapted code cannot do, which name the user's line."""

from types import FrameType

from aad._adapt.following import is_users_frame
from aad._adapt.session import active_session
from aad._errors import ConversionError, UnsupportedError, user_frame

_AT = "At line "


def _place(frame: FrameType, line: int) -> str:
    return f"{_AT}{line} of {frame.f_code.co_filename}, in {frame.f_code.co_name}"


def refusal(what: str) -> UnsupportedError:
    """The session remembers it, in case the user's `except` swallows it."""
    frame = user_frame()
    while frame.f_back and not is_users_frame(frame):
        frame = frame.f_back
    error = UnsupportedError(
        f"{_place(frame, frame.f_lineno)}: {what} has no derivative rule in aad. Write it with "
        "supported functions, give it a rule with aad.stand_in and aad.custom_adjoint, or apply "
        "it to aad.value_of(x) if it should count as a constant"
    )
    if session := active_session():
        session.refusal = error
    return error


def is_lost_derivative(error: BaseException | None) -> bool:
    """NumPy reports a failed conversion as a ValueError, caused by ours."""
    while error is not None:
        if isinstance(error, ConversionError | UnsupportedError):
            return True
        error = error.__cause__
    return False


def add_line(error: Exception) -> None:
    """Puts the user's innermost line in front of the message."""
    if len(error.args) != 1 or str(error).startswith(_AT):
        return
    trace, place = error.__traceback__, None
    while trace is not None:
        if is_users_frame(trace.tb_frame):
            place = _place(trace.tb_frame, trace.tb_lineno)
        trace = trace.tb_next
    if place:
        error.args = (f"{place}: {error}",)
