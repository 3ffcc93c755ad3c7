"""Rewording an error that a recorded value caused in adapted code, as the error leaves it."""

import re
import traceback

from aad._adapt.following import is_users_frame
from aad._adapt.holding import Holder
from aad._adapt.refusals import ADVICE, wants_an_integer
from aad._errors import ConversionError, UnsupportedError
from aad._values.engine import Value

_OUR_TYPE = re.compile(r"'(Real|RealArray|ComplexScalar|ComplexArray|Sparse|Matrix)['(]")
_POINTER = "aad.adapt(f) runs most such code unchanged"


def _users_line(error: Exception) -> str:
    frames = traceback.walk_tb(error.__traceback__)
    lines = [f"{f.f_code.co_filename}, line {line}" for f, line in frames if is_users_frame(f)]
    return lines[-1] if lines else "in the adapted function"


def reworded(error: Exception) -> Exception | None:
    """Python's own message would name a type of ours that the user never asked for."""
    message = str(error)
    if type(error) is ConversionError and _POINTER in message:
        what = message.partition(_POINTER)[0]
        return ConversionError(
            f"{what}This is beyond aad.adapt, which cannot follow compiled code, eval, or a write "
            f"into anything but an array of floats or complex numbers. {ADVICE}"
        )
    if type(error) is AttributeError and isinstance(error.obj, Value | Holder):
        what = f"The attribute {error.name!r} of a recorded {type(error.obj).__name__}"
    elif type(error) is not TypeError or not _OUR_TYPE.search(message):
        return None
    elif wants_an_integer(error):
        return TypeError(
            f"an integer is needed ({_users_line(error)}), but this number is being "
            "differentiated. If it is a count or a seed, leave it out with wrt= or argnums="
        )
    else:
        what = f"This use of a recorded value ({message})"
    return UnsupportedError(
        f"{what} has no derivative rule in aad ({_users_line(error)}). {ADVICE}"
    )
