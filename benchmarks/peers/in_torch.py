"""PyTorch: eager, or with each step's arithmetic fused by torch.compile."""

from functools import partial
from types import SimpleNamespace

import torch

from benchmarks import array_workloads as a
from benchmarks import workloads as w
from benchmarks.measure import Run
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


def _simulation(value, inputs, paths, batch, shape, draws=1):
    """A batch makes this many draws of normals of this shape."""

    def draw():
        for _ in range(paths // batch * draws):
            _normals(*shape)

    return Run(_batches(value, inputs, paths, batch), draw)


def basket(batch, way):
    payoff = _made(f.basket_value, way)

    def value(spot, vol, correlation):
        return payoff(spot, vol, torch.linalg.cholesky(correlation), _normals(batch, w.ASSETS))

    return _simulation(value, f.BASKET_INPUTS, w.BASKET_PATHS, batch, (batch, w.ASSETS))


def heston(batch, way):
    step = _made(f.heston_step, way)

    def value(spot, v0, kappa, theta, xi, rho, rate, strike):
        state = tuple(x.repeat(batch) for x in (torch.log(spot), v0, 0 * spot))
        for _ in range(w.STEPS):
            state = step(state, *_normals(2, batch), kappa, theta, xi, rho, rate)
        return torch.exp(-rate) * torch.clip(state[2] / w.STEPS - strike, 0, None).mean()

    return _simulation(value, f.HESTON_INPUTS, w.HESTON_PATHS, batch, (2, batch), w.STEPS)


def lmm(batch, way):
    step = _made(f.lmm_step, way, dynamic=True)

    def value(forwards, vols):
        rates, account = forwards.repeat(batch, 1), 1.0
        for _ in range(f.LMM_EXPIRY):
            account, rates = account * (1 + 0.25 * rates[:, 0]), rates[:, 1:]
            rates = step(rates, vols[: rates.shape[1]], _normals(batch))
        return f.lmm_payoff(torch, account, rates)

    return _simulation(value, f.LMM_INPUTS, w.LMM_PATHS, batch, (batch,), f.LMM_EXPIRY)


def localvol(batch, way):
    def value(step, normals, spot, vols):
        state, smiles = None, vols.unbind()
        for month, z in zip(f.MONTH_OF_WEEK, normals, strict=True):
            state = state or (spot.repeat(len(z)), (0 * spot + 1).repeat(len(z)))
            state = step(torch.Tensor.long, state, smiles[month], z)
        return f.localvol_payoff(torch, *state)

    def on_own_normals(*inputs):
        return value(step, (_normals(batch) for _ in range(w.WEEKS)), *inputs)

    step, eager = _made(f.localvol_step, way), _made(f.localvol_step, "eager")
    on_ours = partial(value, eager, torch.from_numpy(f.our_normals()))
    run = _simulation(on_own_normals, f.LOCALVOL_INPUTS, w.LOCALVOL_PATHS, batch, (batch,), w.WEEKS)
    return run._replace(check=_batches(on_ours, f.SKEWED_INPUTS, 1, 1))


def _gradient(value, inputs, given, way):
    """The inputs share their memory with NumPy's, as ours do."""
    value = torch.compile(value) if way == "compiled" else value
    leaves = [torch.as_tensor(x, dtype=torch.float64).requires_grad_() for x in inputs]
    given = torch.from_numpy(given)

    def run():
        result = value(*leaves, given)
        return result.item(), [x.numpy() for x in torch.autograd.grad(result, leaves)]

    return run


def array(way):
    xp = SimpleNamespace(exp=torch.exp, mean=torch.mean, maximum=torch.clamp_min)
    return _gradient(partial(a.asian, np=xp), a.ASIAN, a.normals(), way)


def chain(way):
    *inputs, strikes = a.quotes()
    return _gradient(partial(a.chain, np=torch, ndtr=torch.special.ndtr), inputs, strikes, way)


def scalar(steps):
    return _batches(lambda *x: w.scalar(*x, steps), w.SCALAR, 1, 1)
