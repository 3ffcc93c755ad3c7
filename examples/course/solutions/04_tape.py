"""A small tape: the operations write the graph down, and one loop sweeps it."""

import math

EXERCISE = "04_tape"


class Tape:
    """nodes[i] lists the arcs into node i, each a pair (index of an argument, partial)."""

    def __init__(self):
        self.nodes = []

    def record(self, value, arcs=()):
        """Add a node and return its Var. An input has no arcs."""
        self.nodes.append(list(arcs))
        return Var(self, len(self.nodes) - 1, value)

    def sweep(self, y, y_b):
        """The list of the adjoints of all the nodes, when the Var y has the adjoint y_b."""
        # Solution
        adjoints = [0.0] * len(self.nodes)
        adjoints[y.index] = y_b
        for i in reversed(range(y.index + 1)):
            for argument, partial in self.nodes[i]:
                adjoints[argument] += partial * adjoints[i]
        return adjoints


class Var:
    """A value, and its place on a tape."""

    def __init__(self, tape, index, value):
        self.tape, self.index, self.value = tape, index, value

    def lift(self, x):
        """A constant becomes a node with no arcs, whose adjoint nobody reads."""
        return x if isinstance(x, Var) else self.tape.record(x)

    def __add__(self, other):
        other = self.lift(other)
        return self.tape.record(self.value + other.value, [(self.index, 1.0), (other.index, 1.0)])

    def __sub__(self, other):
        """self - other, where other is a Var or a float."""
        # Solution
        other = self.lift(other)
        return self.tape.record(self.value - other.value, [(self.index, 1.0), (other.index, -1.0)])

    def __mul__(self, other):
        """self * other, where other is a Var or a float."""
        # Solution
        other = self.lift(other)
        arcs = [(self.index, other.value), (other.index, self.value)]
        return self.tape.record(self.value * other.value, arcs)

    def __truediv__(self, other):
        """self / other, where other is a Var or a float."""
        # Solution
        other = self.lift(other)
        ratio = self.value / other.value
        arcs = [(self.index, 1 / other.value), (other.index, -ratio / other.value)]
        return self.tape.record(ratio, arcs)

    __radd__, __rmul__ = __add__, __mul__


def sin(x):
    return x.tape.record(math.sin(x.value), [(x.index, math.cos(x.value))])


def exp(x):
    """The exponential of a Var."""
    # Solution
    value = math.exp(x.value)
    return x.tape.record(value, [(x.index, value)])


def gradient(f, x):
    """The list of df/dx[i], from one call of f, which takes a list of Vars and returns a Var."""
    # Solution
    tape = Tape()
    inputs = [tape.record(value) for value in x]
    adjoints = tape.sweep(f(inputs), 1.0)
    return [adjoints[var.index] for var in inputs]


if __name__ == "__main__":
    tape = Tape()
    u, v = tape.record(2.0), tape.record(3.0)
    y = u * v + sin(u)
    for i, adjoint in enumerate(tape.sweep(y, 1.0)):
        print(f"node {i}: adjoint {adjoint:7.4f}, arcs {tape.nodes[i]}")
