"""The kernels give exactly what exhaustive search gives."""

from unittest import mock

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

from elephant_mur._estimators import jit
from elephant_mur._estimators.neighbours import counts as neighbours

CLOUDS = {
    "smooth": lambda rng, shape: rng.exponential(size=shape),
    "few values": lambda rng, shape: rng.integers(0, 3, shape).astype(float),
    "rounded decimals": lambda rng, shape: rng.integers(0, 30, shape) * 0.1,
    "many scales": lambda rng, shape: np.exp(rng.normal(0, 8, shape)),
    "bursts": lambda rng, shape: rng.exponential(np.where(rng.random(shape) < 0.85, 0.005, 2)),
    "sorted": lambda rng, shape: np.sort(rng.normal(size=shape), axis=0),
    "all equal": lambda rng, shape: np.ones(shape),
}


@st.composite
def problems(draw):
    n_columns, k = draw(st.integers(1, 9)), draw(st.integers(1, 40))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))

    def cloud(at_least):
        shape = draw(st.integers(at_least, 400)), n_columns
        if draw(st.integers(0, 4)) == 0:
            return draw(arrays(float, shape, elements=st.floats(-1e9, 1e9)))
        return CLOUDS[draw(st.sampled_from(list(CLOUDS)))](rng, shape)

    return cloud(k + 1), cloud(k), k


def assert_exact(points, others, k):
    """Search a batch whose second set must not be affected by the first."""
    batch, other_batch = np.stack([points[::-1] / 2, points]), np.stack([others * 3, others])
    counts, reaches = neighbours.shared_balls(batch, other_batch, k)
    assert_array_equal([counts[:, 1], reaches[:, 1]], oracle.shared_balls(points, others, k))
    if points.shape[1] > 1:
        expected = oracle.marginal_counts(points, k)
        assert_array_equal(neighbours.marginal_counts(batch, k)[:, 1], expected)
        with mock.patch.object(neighbours, "_FEW", 0):  # As a large set is counted.
            orders = {0: batch[..., 0].argsort(kind="stable")}
            assert_array_equal(neighbours.marginal_counts(batch, k, orders)[:, 1], expected)


@settings(max_examples=300)
@given(problems())
def test_any_cloud(problem):
    assert_exact(*problem)


@pytest.mark.parametrize("n_points", [2, 15, 16, 17, 32, 33, 255, 256, 257, 272, 273])
def test_sizes_at_the_edge_of_a_node(n_points):
    points, others = np.random.default_rng(n_points).random((2, n_points, 3))
    assert_exact(points, others, 1)
    assert_exact(points, others, n_points - 1)


def test_three_levels_with_huge_counts():
    rng = np.random.default_rng(0)
    assert_exact(CLOUDS["bursts"](rng, (4200, 2)), rng.exponential(size=(300, 2)), 25)


@pytest.mark.parametrize("cloud", CLOUDS)
def test_counts_in_a_plane(cloud, rng):
    points = CLOUDS[cloud](rng, (1100, 3))
    assert_exact(points, points[:10], 10)


def test_search_in_many_calls(monkeypatch):
    monkeypatch.setattr(jit, "_DISTANCES_PER_CALL", 1)
    assert_exact(*np.random.default_rng(0).random((2, 100, 3)), 5)
