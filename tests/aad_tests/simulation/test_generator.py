import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from aad._binding.library import ffi, lib
from oracles import normals_of, on_paths


def splitmix(seed, count):
    state = ffi.new("uint64_t *", seed)
    return [lib.aad_splitmix(state) for _ in range(count)]


def test_splitmix64_gives_its_published_sequence():
    assert splitmix(1234567, 3) == [6457827717110365317, 3203168211198807973, 9817491932198370423]


def test_each_path_follows_numpy_s_sfc64(isa):
    seed, paths, dimensions = 99, 70, 203
    states = np.array(splitmix(splitmix(seed, 1)[0], 3 * paths), np.uint64).reshape(paths, 3)
    expected = []
    for state in states:
        generator = np.random.SFC64()
        generator.state |= {"state": {"state": np.append(state, np.uint64(1))}}
        expected.append(
            [lib.aad_normal_from_word(int(w)) for w in generator.random_raw(dimensions)]
        )
    assert_array_equal(normals_of((dimensions,), paths, seed).T, expected)


def test_a_normal_depends_on_seed_path_and_dimension_alone():
    z = normals_of((20,), 100)
    assert_array_equal(on_paths(lambda z: z[11], shape=(12,), paths=range(5, 100, 7)), z[11, 5::7])
    assert not np.isin(normals_of((20,), 100, seed=2), z).any()


def test_the_ziggurat_s_layers_have_equal_areas_up_to_the_peak():
    edge = np.frombuffer(ffi.buffer(lib.aad_ziggurat_edges(), 8 * 1025))
    base = edge[1] * stats.norm.pdf(edge[1]) + stats.norm.sf(edge[1])
    assert_allclose(edge[1:-1] * np.diff(stats.norm.pdf(edge[1:])), base, rtol=1e-9)
    assert edge[0] * stats.norm.pdf(edge[1]) == pytest.approx(base)


def test_the_normals_are_normal_into_the_tails():
    z = normals_of((40,), 500_000).ravel()
    edges = np.concatenate([[-np.inf], np.linspace(-4.6, 4.6, 185), [np.inf]])
    expected = np.diff(stats.norm.cdf(edges)) * z.size
    assert stats.chisquare(np.histogram(z, edges)[0], expected).pvalue > 0.01
    assert abs(np.mean(z * z) - 1) < 4 * np.sqrt(2 / z.size)
    assert stats.kstest(abs(z[abs(z) > 4.1]), stats.truncnorm(4.1, np.inf).cdf).pvalue > 0.01


def test_neighbouring_dimensions_paths_and_seeds_are_uncorrelated():
    z = np.concatenate([normals_of((8,), 200_001, seed) for seed in (1, 2)])
    z = np.concatenate([z[:, 1:], z[:, :-1]])
    correlations = np.corrcoef(np.concatenate([z, z * z])) - np.eye(64)
    correlations[range(32), range(32, 64)] = correlations[range(32, 64), range(32)] = 0
    assert np.abs(correlations).max() < 4.5 / np.sqrt(200_000)
