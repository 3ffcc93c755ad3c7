"""HIPS autograd."""

import autograd
import autograd.numpy
import numpy as np

from benchmarks import workloads as w


def array(size):
    x = np.linspace(0, 1, size)
    gradient = autograd.value_and_grad(lambda x: w.array_expression(x, autograd.numpy))
    return lambda: gradient(x)
