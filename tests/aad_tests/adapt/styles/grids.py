# ruff: noqa
import copy
import math

import numpy as np
import scipy.linalg as linalg
import scipy.sparse as sp
from scipy.interpolate import RectBivariateSpline, RegularGridInterpolator, interp1d
from scipy.sparse.linalg import splu, spsolve
from scipy.special import comb

from aad_tests.adapt.styles import case


@case(100.0, 103.0, 0.9, 0.04, 0.25)
def binomial_in_two_loops(S, K, T, r, sigma, N=25):
    dt = T / N
    u = math.exp(sigma * math.sqrt(dt))
    p = (math.exp(r * dt) - 1 / u) / (u - 1 / u)
    stock, option = np.zeros([N + 1, N + 1]), np.zeros((N + 1, N + 1), dtype=np.float64)
    for i in range(N + 1):
        for j in range(i + 1):
            stock[j, i] = S * u ** (i - 2 * j)
    option[:, N] = np.maximum(np.zeros(N + 1), K - stock[:, N])
    for i in np.arange(N - 1, -1, -1):
        for j in range(i + 1):
            held = np.exp(-r * dt) * (p * option[j, i + 1] + (1 - p) * option[j + 1, i + 1])
            option[j][i] = max(held, K - stock[j, i])
    return option[0, 0]


@case(100.0, 0.04, 0.25)
def binomial_in_lists(S, r, sigma, n=30):
    u = math.e ** (sigma / n**0.5)
    p = (math.exp(r / n) - 1 / u) / (u - 1 / u)
    values = [0] * (n + 1)
    for k, _ in enumerate(values):
        values[k] = max(0, S * pow(u, 2 * k - n) - 97)
    closed = sum(comb(n, k) * p**k * (1 - p) ** (n - k) * v for k, v in enumerate(values))
    while len(values) > 1:
        values = [(p * b + (1 - p) * a) / math.exp(r / n) for a, b in zip(values, values[1:])]
    return values.pop() + closed


class Trinomial:
    def __init__(self, S0, K, params):
        self.S0, self.K, self.N = S0, K, params.get("N", 20)
        self.r, self.sigma = params["r"], params["sigma"]

    dx = property(lambda self: self.sigma * math.sqrt(3 / self.N))

    def __levels(self):
        self.STs = [np.array([self.S0])]
        for _ in range(self.N):
            last = self.STs[-1]
            self.STs.append(
                np.concatenate((last * math.exp(self.dx), [last[-1], last[-1] / math.exp(self.dx)]))
            )

    def price(self):
        self.__levels()
        drift = (self.r - self.sigma**2 / 2) / self.N / self.dx / 2
        payoffs = np.maximum(0, self.K - self.STs[-1])
        for i in reversed(range(self.N)):
            payoffs = (
                (1 / 6 + drift) * payoffs[:-2]
                + 2 / 3 * payoffs[1:-1]
                + (1 / 6 - drift) * payoffs[2:]
            )
            payoffs *= math.exp(-self.r / self.N)
            np.maximum(payoffs, self.K - self.STs[i], out=payoffs)
        return payoffs[0]


@case(100.0, 104.0, 0.04, 0.25)
def trinomial_class(S0, K, r, sigma):
    return Trinomial(S0, K, dict(r=r, sigma=sigma)).price()


class Explicit(object):
    def __init__(self, S0, K, r, sigma, M=20, N=30):
        self.S0, self.K, self.r, self.sigma, self.M, self.N = S0, K, r, sigma, M, N
        self.dt, self.i = 0.4 / float(N), np.arange(M + 1)
        self.grid = np.zeros(shape=(M + 1, N + 1))
        self.levels = np.linspace(0, 100, M + 1)

    def coefficients(self):
        self.a = 0.5 * self.dt * (self.sigma**2 * self.i**2 - self.r * self.i)
        self.b = -self.dt * (self.sigma**2 * self.i**2 + self.r)
        self.c = 0.5 * self.dt * (self.sigma**2 * self.i**2 + self.r * self.i)

    def traverse(self):
        for j in reversed(range(self.N)):
            for i in range(1, self.M):
                later = self.grid[i - 1 : i + 2, j + 1]
                self.grid[i, j] = (
                    self.a[i] * later[0] + (1 + self.b[i]) * later[1] + self.c[i] * later[2]
                )

    def matrix(self):
        M = self.M
        return np.diag(self.a[2:M], -1) + np.diag(self.b[1:M]) + np.diag(self.c[1 : M - 1], 1)

    def price(self):
        self.grid[:, -1] = np.maximum(self.K - self.levels, 0)
        self.grid[0, :-1] = self.K * np.exp(-self.r * self.dt * (self.N - np.arange(self.N)))
        self.coefficients()
        self.traverse()
        return np.interp(self.S0, self.levels, self.grid[:, 0])


class Implicit(Explicit):
    def traverse(self):
        P, L, U = linalg.lu(np.eye(self.M - 1) - self.matrix())
        edge = np.zeros(self.M - 1)
        for j in reversed(range(self.N)):
            edge[0] = np.dot(self.a[1], self.grid[0, j])
            self.grid[1:-1, j] = linalg.solve(
                U, linalg.solve(L, P.T @ (self.grid[1:-1, j + 1] + edge))
            )


class CrankNicolson(Explicit):
    def traverse(self):
        half = self.matrix() / 2
        factors = linalg.lu_factor(np.identity(self.M - 1) - half)
        for j in range(self.N - 1, -1, -1):
            old = self.grid[1:-1, j + 1]
            self.grid[1:-1, j] = linalg.lu_solve(factors, old + half.dot(old))


class Banded(Explicit):
    def traverse(self):
        ab = np.zeros((3, self.M - 1))
        ab[0, 1:], ab[1], ab[2, :-1] = -self.c[1:-2], 1 - self.b[1:-1], -self.a[2:-1]
        for j in range(self.N)[::-1]:
            self.grid[1:-1, j] = linalg.solve_banded((1, 1), ab, self.grid[1:-1, j + 1].copy())


class SparseSteps(Explicit):
    def traverse(self):
        A = sp.diags([self.a[2:-1], self.b[1:-1], self.c[1:-2]], [-1, 0, 1]).tocsc()
        I = sp.identity(self.M - 1, format="csc")
        solver = splu(I - 0.5 * A)
        for j in range(self.N - 1, -1, -1):
            self.grid[1:-1, j] = solver.solve((I + A * 0.5) * self.grid[1:-1, j + 1])


class SparseByEntry(Explicit):
    def traverse(self):
        A = sp.lil_matrix((self.M + 1, self.M + 1))
        A.setdiag(1.0)
        for i in range(1, self.M):
            A[i, i - 1], A[i, i + 1] = -self.a[i], -self.c[i]
            A[i, i] -= self.b[i]
        A = A.tocsr()
        for j in range(self.N - 1, -1, -1):
            self.grid[:, j] = spsolve(A, self.grid[:, j + 1])


class Projected(Explicit):
    def traverse(self):
        payoff = self.grid[:, -1]
        for j in range(self.N - 1, self.N - 6, -1):
            new, error = copy.deepcopy(self.grid[:, j + 1]), 1.0
            while error > 1e-13:
                old = np.copy(new)
                for i in range(1, self.M):
                    y = (self.grid[i, j + 1] + self.a[i] * new[i - 1] + self.c[i] * new[i + 1]) / (
                        1 - self.b[i]
                    )
                    new[i] = max(payoff[i], y)
                error = np.linalg.norm(new - old)
            self.grid[:, j] = self.grid[:, 0] = new


class Exponential(Explicit):
    def traverse(self):
        self.grid[1:-1, 0] = linalg.expm(self.matrix() * self.N) @ self.grid[1:-1, -1]


def _finite_differences(scheme):
    def pricer(S0, K, r, sigma):
        return scheme(S0, K, r, sigma).price()

    pricer.__name__ = f"scheme_{scheme.__name__}"
    return case(48.0, 51.0, 0.06, 0.35)(pricer)


for _scheme in (Explicit, *Explicit.__subclasses__()):
    _finite_differences(_scheme)


def thomas(below, middle, above, given):
    pivots, values = map(np.array, (middle, given))
    for k, (left, right) in enumerate(zip(below, above, strict=False)):
        share = left / pivots[k]
        pivots[k + 1] -= share * right
        values[k + 1] -= share * values[k]
    values[-1] /= pivots[-1]
    for k in reversed(range(len(values) - 1)):
        values[k] = (values[k] - above[k] * values[k + 1]) / pivots[k]
    return values


@case(101.0, 0.25, 0.8)
def heat_equation_on_a_moving_grid(S, vol, T):
    x, dx = np.linspace(-4 * vol, 4 * vol, 21, retstep=True)
    k = vol**2 / 2 * T / 10 / dx**2
    values = (100 * np.exp(x) - 97).clip(min=0)
    for _ in range(10):
        values = thomas(np.full(20, -k), [1 + 2 * k] * 21, -k * np.ones(20), values)
    return float(interp1d(x, values, kind="cubic")(math.log(S / 100)))


@case(0.3, 0.05)
def steps_with_np_matrix(vol, r):
    n = 8
    C = [[0 for _ in range(n)] for _ in range(n)]
    for i in range(n):
        C[i][i] = 1 + 2 * vol + r
        if i:
            C[i][i - 1] = C[i - 1][i] = -vol
    D = np.asmatrix(np.eye(n))
    D[0, 1] = r
    values = np.transpose(np.asmatrix([max(k - 3.0, 0) for k in range(n)]))
    for _ in range(4):
        values = np.dot(np.matrix(C).I, D * values) + vol * np.asmatrix(np.ones((n, 1)))
        values[0][0] = 0
    return values[n // 2, 0]


@case(np.array([0.03, 0.034, 0.037, 0.039]), 0.1, 0.012)
def hull_white_tree(zeros, a, sigma):
    n = len(zeros)
    dx = sigma * np.sqrt(3)
    Q, alpha = {(0, 0): 1.0}, np.empty(n)
    for m in range(n):
        total = sum(Q[m, j] * math.exp(-j * dx) for j in range(-m, m + 1))
        alpha[m] = math.log(total) + zeros[m] * (m + 1)
        for j in range(-m, m + 1):
            x = a * j
            for k, p in zip(
                (1, 0, -1), (1 / 6 + (x * x - x) / 2, 2 / 3 - x * x, 1 / 6 + (x * x + x) / 2)
            ):
                Q[m + 1, j + k] = Q.get((m + 1, j + k), 0.0) + Q[m, j] * p * math.exp(
                    -alpha[m] - j * dx
                )
    return sum(Q[3, j] * max(alpha[3] + j * dx - 0.04, 0.0) for j in range(-3, 4))


@case(0.3, 0.2, 0.1)
def two_factor_grid(v1, v2, r):
    n = 6
    second = sp.spdiags([np.ones(n), -2 * np.ones(n), np.ones(n)], [-1, 0, 1], n, n)
    first = sp.diags([-r, r], [-1, 1], shape=(n, n))
    A = sp.kron(sp.eye(n), v1**2 * second + first) + sp.kron(second, sp.eye(n)) * v2**2
    u = np.maximum(np.add.outer(np.arange(n), np.arange(n)) - 4.0, 0).flatten()
    u = spsolve(sp.csc_matrix(sp.eye(n * n) - A), u)
    axis = np.arange(n) * 1.0
    surface = u.reshape(n, n)
    smooth = RectBivariateSpline(axis, axis, surface)(2.2 + r, 2.7)[0, 0]
    return smooth + RegularGridInterpolator((axis, axis), surface)([2.5, 3 * v1]).item()
