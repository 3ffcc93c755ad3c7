"""Dual numbers: each number carries its derivative along with it."""

import math

EXERCISE = "01_dual"


class Dual:
    """The number value + dot * e, where e * e = 0. Operations return a new Dual."""

    def __init__(self, value, dot=0.0):
        self.value, self.dot = value, dot

    def __repr__(self):
        return f"Dual({self.value}, {self.dot})"

    def __add__(self, other):
        other = lift(other)
        return Dual(self.value + other.value, self.dot + other.dot)

    def __sub__(self, other):
        """self - other, where other is a Dual or a float."""
        # Solution
        other = lift(other)
        return Dual(self.value - other.value, self.dot - other.dot)

    def __mul__(self, other):
        """self * other, where other is a Dual or a float."""
        # Solution
        other = lift(other)
        return Dual(self.value * other.value, self.dot * other.value + self.value * other.dot)

    def __truediv__(self, other):
        """self / other, where other is a Dual or a float."""
        # Solution
        other = lift(other)
        ratio = self.value / other.value
        return Dual(ratio, (self.dot - ratio * other.dot) / other.value)

    # Python calls these when the float is on the left, as in 2.0 * x.
    def __radd__(self, other):
        return lift(other) + self

    def __rsub__(self, other):
        return lift(other) - self

    def __rmul__(self, other):
        return lift(other) * self

    def __rtruediv__(self, other):
        return lift(other) / self


def lift(x):
    """A constant is a dual number whose derivative is zero."""
    return x if isinstance(x, Dual) else Dual(x)


def sin(x):
    return Dual(math.sin(x.value), math.cos(x.value) * x.dot)


def exp(x):
    """The exponential of a Dual."""
    # Solution
    value = math.exp(x.value)
    return Dual(value, value * x.dot)


def log(x):
    """The natural logarithm of a Dual."""
    # Solution
    return Dual(math.log(x.value), x.dot / x.value)


def gradient(f, x):
    """The list of df/dx[i], for a list x of floats. f takes a list of Duals and returns a Dual."""
    # Solution
    slopes = []
    for i in range(len(x)):
        inputs = [Dual(value, 1.0 if j == i else 0.0) for j, value in enumerate(x)]
        slopes.append(f(inputs).dot)
    return slopes


if __name__ == "__main__":
    # A bond that pays 100 is worth 100 exp(-rate * years).
    print("d/d(rate), d/d(years):", gradient(lambda x: 100 * exp(-1 * x[0] * x[1]), [0.05, 10.0]))
