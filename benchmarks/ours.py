"""This library's runs, made as those of benchmarks/peers are."""

from functools import partial

import aad
from benchmarks import array_workloads as a
from benchmarks import pde_workloads as p
from benchmarks import workloads as w
from benchmarks.measure import Run


def _greeks(f, params, **options):
    return partial(aad.greeks, partial(f, **options), params)


def _drawing(normals, paths):
    """A path's normals come in order, so the last one needs them all."""
    return lambda: aad.expectation(lambda z: z[-1], normals, paths)


def basket(paths=w.BASKET_PATHS, assets=w.ASSETS, correlated=True):
    greeks = _greeks(w.basket, w.basket_parameters(assets, correlated), paths=paths)
    return Run(greeks, _drawing(assets, paths))


def heston(steps=w.STEPS):
    return Run(_greeks(w.heston, w.HESTON, steps=steps), _drawing(2 * steps, w.HESTON_PATHS))


def lmm():
    return Run(_greeks(w.lmm, w.LMM), _drawing(w.LMM_EXPIRY, w.LMM_PATHS))


def localvol():
    check = _greeks(w.localvol, w.SKEWED, paths=w.CHECKED_PATHS)
    return Run(_greeks(w.localvol, w.LOCALVOL), _drawing(w.WEEKS, w.LOCALVOL_PATHS), check)


def book(trades=w.TRADES):
    return _greeks(w.book, w.BOOK, trades=w.calls(trades))


def gammas():
    return partial(aad.gammas, w.small_basket, w.GAMMAS)


def pde(nodes=p.NODES, steps=p.STEPS):
    return _greeks(p.local_vol_put, p.LOCAL_VOL, nodes=nodes, steps=steps)


def scalar(steps=w.SCALAR_STEPS):
    return lambda: aad.value_and_grad(w.scalar, (0, 1, 2))(*w.SCALAR, steps)


def array(paths=a.PATHS):
    return partial(aad.value_and_grad(a.asian, (0, 1, 2)), *a.ASIAN, a.normals(paths))


def chain():
    return partial(aad.value_and_grad(a.chain, (0, 1)), *a.quotes())
