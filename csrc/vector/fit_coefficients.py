"""Print coefficients.h: near-minimax polynomials for the vector functions. Needs mpmath."""

import textwrap
from collections.abc import Callable

import mpmath as mp

mp.mp.dps = 60


def table(name: str, about: str, f: Callable, low: float, high: float, terms: int) -> str:
    coefficients, error = mp.chebyfit(f, [low, high], terms, error=True)
    numbers = ", ".join(repr(float(c)) for c in coefficients)
    body = textwrap.indent(textwrap.fill(numbers, 96), "    ")
    comment = f"/* {about}, to {float(error):.0e}. */"
    return f"{comment}\nstatic const double {name}[] = {{\n{body}}};\n"


def powers_of_two() -> str:
    body = textwrap.fill(", ".join(repr(float(2 ** (mp.mpf(j) / 16))) for j in range(16)), 96)
    head = "/* 2^(j / 16). */\nstatic const double EXP_SIXTEENTHS[] = {\n"
    return head + textwrap.indent(body, "    ") + "};\n"


def exp_rest(r):
    return mp.hyp1f1(1, 3, r) / 2


def log_rest(z):
    return 2 * mp.hyp2f1(1, 1.5, 2.5, z) / 3


def erf_over_x(z):
    return 2 / mp.sqrt(mp.pi) * mp.hyp1f1(0.5, 1.5, -z)


def scaled_erfc(t):
    x = 4 * (1 + t) / (1 - t)
    return (1 + 2 * x) * mp.exp(x * x) * mp.erfc(x)


if __name__ == "__main__":
    print("/* Polynomials, highest power first. Written by fit_coefficients.py. */\n")
    print(table("EXP_REST", "(exp(r) - 1 - r) / r^2, |r| < 0.347", exp_rest, -0.347, 0.347, 10))
    about = "The same, |r| < 0.0217"
    print(table("EXP_SHORT_REST", about, exp_rest, -0.0217, 0.0217, 5))
    print(powers_of_two())
    print(table("LOG_REST", "(2 atanh(s) - 2s) / s^3 in s^2 < 0.0295", log_rest, 0, 0.0295, 8))
    print(table("ERF_OVER_X", "erf(x) / x in x^2 < 1", erf_over_x, 0, 1, 13))
    about = "(1 + 2x) exp(x^2) erfc(x) in (x - 4) / (x + 4), 0 <= x < 27"
    print(table("SCALED_ERFC", about, scaled_erfc, -1, 0.742, 23), end="")
