"""The discrete Fourier transform. It is linear, so it is its own tangent, and its adjoint is the
transform with the opposite sign."""

import numpy as np

from aad._types import Floats, Numeric
from aad._values.kernel import Kernel
from aad._values.point import Motion, PerArgument, Point


def _transform(x: Floats, sign: int) -> Floats:
    z = np.ascontiguousarray(x).view(complex)[..., 0]
    w = np.fft.fft(z) if sign < 0 else np.fft.ifft(z, norm="forward")
    return np.stack([w.real, w.imag], axis=-1)


class Fourier(Kernel):
    """w[k] = the sum of z[j] exp(sign 2 pi i j k / n). Both are [..., n, real or imaginary]."""

    name = "fft"

    def __init__(self, sign: int) -> None:
        self.sign = sign
        self.twin = self._by_matrix

    def forward(self, *x: Floats) -> Floats:
        return _transform(x[0], self.sign)

    def adjoint(self, at: Point, y_b: Numeric) -> PerArgument:
        return [_transform(y_b, -self.sign)]

    def tangent(self, at: Point, x_d: PerArgument) -> Floats:
        return _transform(np.asarray(x_d[0]), self.sign)

    def second(self, at: Point, motion: Motion) -> PerArgument:
        return self.adjoint(at, motion.y_bd)

    def _by_matrix(self, x: Numeric) -> Numeric:
        width = 2 * x.shape[-2]
        matrix = self.forward(np.eye(width).reshape(width, -1, 2)).reshape(width, width)
        return (x.reshape(*x.shape[:-2], width) @ matrix).reshape(x.shape)
