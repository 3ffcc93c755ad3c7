"""Plain numbers, dual numbers, the tape and the replay agree on random programs.

AAD_RANDOM_PROGRAMS=2000 tries more of them, which is worth doing after a change to the compiler.
"""

import os

import numpy as np
import pytest
from numpy.testing import assert_allclose
from random_programs import STATEMENTS, random_program

import aad
from aad._binding.library import ffi, lib

PROGRAMS = int(os.environ.get("AAD_RANDOM_PROGRAMS", 72))
PATHS = [1, 2, 3, 5, 7, 9, 17, 35, 67, 131]  # in two bins: around the sizes of vectors and blocks


def test_every_path_kernel_is_among_the_statements():
    kernels = [lib.aad_path_kernel_name(k) for k in range(lib.aad_path_kernel_count())]
    assert {ffi.string(name).decode() for name in kernels} <= STATEMENTS.keys()


@pytest.mark.filterwarnings("ignore::aad.DiscontinuityWarning", "ignore::aad.AccuracyWarning")
@pytest.mark.parametrize("seed", range(PROGRAMS))
def test_every_way_to_run_a_program_agrees(seed, monkeypatch):
    random = np.random.default_rng(seed)
    x, n = random.uniform(-1.5, 1.5, random.integers(1, 6)), int(random.choice([1, 2, 5, 11, 20]))
    paths = PATHS[min(random.integers(len(PATHS), size=2))] if seed % 8 else PATHS[-1 - seed % 3]
    normals = aad.sample(lambda z: z, n, paths, seed)
    program = random_program(random, x, normals, must_have=list(STATEMENTS)[seed % 24 :: 24])

    def agree(found, expected, what):
        bound = 1e-10 * max(1, np.abs(expected).max())
        assert_allclose(found, expected, 0, bound, equal_nan=False, err_msg=f"{what}: {program}")

    def each_path(x):
        return aad.array([program(x, z) for z in normals], like=x)

    def simulated(x):
        return aad.expectation(lambda z: program(x, z), n, paths, seed, bins=2)

    plain = each_path(x)
    recording = aad.record(each_path, x)
    slopes = aad.jacobian(recording, mode="tangent")(x)
    agree(recording(x), plain, "the tape's values")
    agree(aad.jacobian(recording, mode="adjoint")(x), slopes, "the tape's adjoint")

    seeded = aad.Dual(x, np.eye(len(x)))
    dual = aad.array(program(seeded, normals[0]), like=seeded)
    agree(dual.value, plain[0], "dual values")
    agree(dual.tangent, slopes[0], "dual tangents")
    direction = random.standard_normal(len(x))
    up, down = (program(x + step * direction, normals[0]) for step in (1e-7, -1e-7))
    assert_allclose((up - down) / 2e-7, slopes[0] @ direction, 1e-4, 1e-5, err_msg=str(program))

    for isa in aad.instruction_sets():
        monkeypatch.setenv("AAD_ISA", isa)
        agree(aad.sample(lambda z: program(x, z), n, paths, seed), plain, f"{isa} paths")
        agree(simulated(x), plain.mean(0), f"{isa} means")
        for mode in "adjoint", "tangent":
            agree(aad.jacobian(simulated, mode=mode)(x), slopes.mean(0), f"{isa} {mode}")
