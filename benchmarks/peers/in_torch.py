"""PyTorch: eager, or with each step's arithmetic fused by torch.compile."""

from functools import partial

import torch

from benchmarks import workloads as w
from benchmarks.peers import formulas as f


def _made(formula, way, **options):
    function = partial(formula, torch)
    return torch.compile(function, **options) if way == "compiled" else function


def _normals(*shape):
    """Outside the compiled code, whose own generator draws in single precision."""
    return torch.randn(*shape, dtype=torch.float64)


def _batches(value, inputs, paths, batch):
    def run():
        torch.manual_seed(1)
        leaves = [torch.tensor(x, dtype=torch.float64, requires_grad=True) for x in inputs]
        total = 0.0
        for _ in range(paths // batch):
            part = value(*leaves) * (batch / paths)
            part.backward()
            total += part.item()
        return total, [leaf.grad.numpy() for leaf in leaves]

    return run


def basket(batch, way):
    payoff = _made(f.basket_value, way)

    def value(spot, vol, correlation):
        return payoff(spot, vol, torch.linalg.cholesky(correlation), _normals(batch, w.ASSETS))

    return _batches(value, f.BASKET_INPUTS, w.BASKET_PATHS, batch)


def heston(batch, way):
    step = _made(f.heston_step, way)

    def value(spot, v0, kappa, theta, xi, rho, rate, strike):
        state = tuple(x.repeat(batch) for x in (torch.log(spot), v0, 0 * spot))
        for _ in range(w.STEPS):
            state = step(state, *_normals(2, batch), kappa, theta, xi, rho, rate)
        return torch.exp(-rate) * torch.clip(state[2] / w.STEPS - strike, 0, None).mean()

    return _batches(value, f.HESTON_INPUTS, w.HESTON_PATHS, batch)


def lmm(batch, way):
    step = _made(f.lmm_step, way, dynamic=True)

    def value(forwards, vols):
        rates, account = forwards.repeat(batch, 1), 1.0
        for _ in range(f.LMM_EXPIRY):
            account, rates = account * (1 + 0.25 * rates[:, 0]), rates[:, 1:]
            rates = step(rates, vols[: rates.shape[1]], _normals(batch))
        return f.lmm_payoff(torch, account, rates)

    return _batches(value, f.LMM_INPUTS, w.LMM_PATHS, batch)


def scalar(steps):
    return _batches(lambda *x: w.scalar(*x, steps), w.SCALAR, 1, 1)
