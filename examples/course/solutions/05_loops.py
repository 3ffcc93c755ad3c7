"""Loops that overwrite their variables, and what the backward sweep must get back."""

import math

import numpy as np

EXERCISE = "05_loops"


def horner(coefficients, x):
    """A polynomial, with the highest power first."""
    y = 0.0
    for c in coefficients:
        y = y * x + c
    return y


def horner_b(coefficients, x, y_b):
    """The adjoints (coefficients_b, x_b)."""
    # Solution
    y, before = 0.0, []
    for c in coefficients:
        before.append(y)
        y = y * x + c

    coefficients_b, x_b = np.zeros(len(coefficients)), 0.0
    for i in reversed(range(len(coefficients))):
        # y = y * x + coefficients[i]
        coefficients_b[i] += y_b
        x_b += before[i] * y_b
        y_b = x * y_b
    return coefficients_b, x_b


def step(x, pull, vol, dt, z):
    """One Euler step of dx = -pull x dt + vol sqrt(1 + x^2) dW."""
    return x - pull * x * dt + vol * math.sqrt((1 + x * x) * dt) * z


def step_b(x, pull, vol, dt, z, new_b):
    """The adjoints (x_b, pull_b, vol_b) of one step, whose result has the adjoint new_b."""
    # Solution
    root = math.sqrt((1 + x * x) * dt)
    x_b = (1 - pull * dt + vol * z * x * dt / root) * new_b
    return x_b, -x * dt * new_b, root * z * new_b


def walk(x, pull, vol, dt, z):
    """Where x ends, after a step for each of the normals z."""
    for normal in z:
        x = step(x, pull, vol, dt, normal)
    return x


def walk_b(x, pull, vol, dt, z, end_b):
    """The adjoints (x_b, pull_b, vol_b)."""
    # Solution
    path = [x]
    for normal in z:
        x = step(x, pull, vol, dt, normal)
        path.append(x)

    x_b, pull_b, vol_b = end_b, 0.0, 0.0
    for n in reversed(range(len(z))):
        # x = step(x, pull, vol, dt, z[n])
        x_b, to_pull, to_vol = step_b(path[n], pull, vol, dt, z[n], x_b)
        pull_b += to_pull
        vol_b += to_vol
    return x_b, pull_b, vol_b


def checkpointed_walk_b(x, pull, vol, dt, z, every, end_b):
    """The same as walk_b, holding only about len(z) / every + every values of x at a time."""
    # Solution
    checkpoints = []
    for start in range(0, len(z), every):
        checkpoints.append((start, x))
        x = walk(x, pull, vol, dt, z[start : start + every])

    x_b, pull_b, vol_b = end_b, 0.0, 0.0
    for start, x in reversed(checkpoints):
        # x = walk(x, pull, vol, dt, z[start : start + every])
        x_b, to_pull, to_vol = walk_b(x, pull, vol, dt, z[start : start + every], x_b)
        pull_b += to_pull
        vol_b += to_vol
    return x_b, pull_b, vol_b


if __name__ == "__main__":
    inputs = 0.5, 1.0, 0.3, 1 / 400, np.random.default_rng(1).standard_normal(400)
    print("keeping 400 values:", np.array(walk_b(*inputs, 1.0)))
    print("keeping 40 values: ", np.array(checkpointed_walk_b(*inputs, 20, 1.0)))
