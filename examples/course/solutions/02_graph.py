"""One small graph, swept forward and backward by hand."""

import numpy as np

EXERCISE = "02_graph"


def graph(x):
    """Three inputs, two outputs."""
    x0, x1, x2 = x
    a = x0 * x1
    b = np.sin(a)
    c = a / x2
    y0 = b * c
    y1 = np.log(x0) + c * c - b
    return np.array([y0, y1])


def graph_d(x, x_d):
    """The tangent y_d = J x_d: an array of 2."""
    # Solution
    x0, x1, x2 = x
    x0_d, x1_d, x2_d = x_d
    a = x0 * x1
    a_d = x0_d * x1 + x0 * x1_d
    b = np.sin(a)
    b_d = np.cos(a) * a_d
    c = a / x2
    c_d = (a_d - c * x2_d) / x2
    y0_d = b_d * c + b * c_d
    y1_d = x0_d / x0 + 2 * c * c_d - b_d
    return np.array([y0_d, y1_d])


def graph_b(x, y_b):
    """The adjoint x_b = J' y_b: an array of 3."""
    # Solution
    x0, x1, x2 = x
    a = x0 * x1
    b = np.sin(a)
    c = a / x2

    y0_b, y1_b = y_b
    x0_b = x1_b = x2_b = a_b = b_b = c_b = 0.0
    # y1 = log(x0) + c * c - b
    x0_b += y1_b / x0
    c_b += 2 * c * y1_b
    b_b -= y1_b
    # y0 = b * c
    b_b += c * y0_b
    c_b += b * y0_b
    # c = a / x2
    a_b += c_b / x2
    x2_b -= c / x2 * c_b
    # b = sin(a)
    a_b += np.cos(a) * b_b
    # a = x0 * x1
    x0_b += x1 * a_b
    x1_b += x0 * a_b
    return np.array([x0_b, x1_b, x2_b])


def jacobian(x):
    """J[i, j] = dy[i]/dx[j], from as few calls of graph_d or graph_b as will do."""
    # Solution
    return np.array([graph_b(x, y_b) for y_b in np.eye(2)])


if __name__ == "__main__":
    x, x_d, y_b = np.array([1.0, 2.0, 3.0]), np.array([0.3, -0.1, 0.7]), np.array([2.0, -1.0])
    print("These two must agree:", y_b @ graph_d(x, x_d), graph_b(x, y_b) @ x_d)
    print(jacobian(x))
