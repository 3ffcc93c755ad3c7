"""This library's runs, made as those of benchmarks/peers are."""

from functools import partial

import numpy as np

import aad
from benchmarks import pde_workloads as p
from benchmarks import workloads as w


def _greeks(f, params, **options):
    return partial(aad.greeks, partial(f, **options), params)


def basket(paths=w.BASKET_PATHS, assets=w.ASSETS, correlated=True):
    return _greeks(w.basket, w.basket_parameters(assets, correlated), paths=paths)


def heston(steps=w.STEPS):
    return _greeks(w.heston, w.HESTON, steps=steps)


def lmm():
    return _greeks(w.lmm, w.LMM)


def pde(nodes=p.NODES, steps=p.STEPS):
    return _greeks(p.local_vol_put, p.LOCAL_VOL, nodes=nodes, steps=steps)


def scalar(steps):
    return lambda: aad.value_and_grad(w.scalar, (0, 1, 2))(*w.SCALAR, steps)


def array(size):
    x = np.linspace(0, 1, size)
    return lambda: aad.value_and_grad(w.array_expression)(x)
