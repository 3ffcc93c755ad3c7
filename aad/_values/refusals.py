"""The errors for what cannot be differentiated. Each also asks for a plain check of the function,
because the function's own `try` may swallow it."""

from aad._errors import ConversionError, UnsupportedError, user_frame
from aad._values.engine import doubt

_NOT_THE_USER = {"aad", "pricers", "calibration", "numpy", "scipy", "pandas"}


def _user_line() -> str:
    frame = user_frame()
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USER:
        frame = frame.f_back
    return f"{frame.f_code.co_filename}, line {frame.f_lineno}"


def conversion_error(what: str) -> ConversionError:
    line = _user_line()
    doubt(f"a ConversionError was raised at {line}, and may have been caught")
    return ConversionError(
        f"{what} would lose its derivatives ({line}). aad.adapt(f) runs most such code "
        "unchanged. Otherwise, use aad.exp or np.exp in place of math.exp; make arrays with "
        "aad.zeros(shape) or np.zeros_like(x) in place of np.zeros, or write a = a + x for "
        "a += x; or take .value if you do want the plain number"
    )


def unsupported(name: str, advice: str | None = None) -> UnsupportedError:
    line = _user_line()
    doubt(f"an UnsupportedError was raised at {line}, and may have been caught")
    advice = advice or (
        "Write it with supported functions, give it one with aad.custom_adjoint, or apply it to "
        ".value if it should count as a constant"
    )
    return UnsupportedError(f"{name} has no derivative rule in aad ({line}). {advice}")
