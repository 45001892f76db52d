"""Surrogates keep what they say that they keep, reproducibly."""

import random
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import neo
import numpy as np
import pytest
import quantities as pq
from elephant import spike_train_surrogates
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare

import elephant_mur as em

ELEPHANTS = spike_train_surrogates.SURR_METHODS


def options_for(method):
    if method in ("randomise_spikes", "shuffle_isis") or method not in ELEPHANTS:
        return {}
    return {"dt": 20 * pq.ms} | ({"bin_size": 3 * pq.ms} if method == "bin_shuffling" else {})


def global_states():
    return repr((np.random.get_state()[1].tolist(), np.random.get_state()[2:], random.getstate()))  # noqa: NPY002


@given(
    st.lists(st.floats(-1e4, 1e4), unique_by=lambda t: round(t, 6), max_size=30),
    st.sampled_from(["s", "ms"]),
)
def test_strict_shuffle_keeps_ends_and_intervals(times, unit):
    times = np.unique(np.round(times, 6))
    limits = {"t_start": min(times, default=0), "t_stop": max(times, default=1)}
    train = neo.SpikeTrain(times, units=unit, **limits)
    for shuffled in em.strict_isi_shuffle(train, 3, rng=0):
        assert (shuffled.units, shuffled.t_start, shuffled.t_stop) == (
            train.units,
            train.t_start,
            train.t_stop,
        )
        assert_array_equal(shuffled.magnitude[:1], times[:1])
        assert_array_equal(shuffled.magnitude[-1:], times[-1:])
        assert_allclose(np.sort(np.diff(shuffled.magnitude)), np.sort(np.diff(times)), atol=1e-9)


def test_every_order_is_equally_likely():
    shuffles = em.strict_isi_shuffle([100, 101, 103, 107] * pq.s, 1200, rng=0)
    counts = Counter(tuple(np.diff(each.magnitude)) for each in shuffles)
    assert len(counts) == 6
    assert chisquare(list(counts.values())).pvalue > 0.001


def test_shuffles_stay_inside_epochs(train):
    (shuffled,) = em.strict_isi_shuffle(train, epochs=[[0, 10], [15, 25]] * pq.s, rng=0)
    for start, stop, moved in (0, 10, True), (10, 15, False), (15, 25, True), (25, 99, False):
        old, new = (t[(t > start) & (t < stop)] for t in (train.magnitude, shuffled.magnitude))
        assert_allclose(np.sort(np.diff(new)), np.sort(np.diff(old)))
        assert (old != new).any() == moved


def test_local_shuffle_stays_inside_blocks(train):
    (shuffled,) = em.surrogates(train, method="local_isi_shuffle", block_size=10, rng=0)
    assert_allclose(shuffled.magnitude[::10], train.magnitude[::10])
    assert (shuffled.magnitude != train.magnitude).mean() > 0.7


@pytest.mark.parametrize("method", ["strict_isi_shuffle", "local_isi_shuffle", *ELEPHANTS])
def test_every_method_is_seeded_and_safe_at_the_edges(train, method):
    times = (train.magnitude[:80] + 100) * 1000
    edged = neo.SpikeTrain(times, units="ms", t_start=times[0], t_stop=times[-1])
    before, options = global_states(), options_for(method)
    first, again, other = (
        em.surrogates(edged, 2, method=method, rng=s, **options) for s in (1, 1, 2)
    )
    assert_array_equal(first[1].magnitude, again[1].magnitude)
    assert not np.array_equal(first[0].magnitude, other[0].magnitude)
    assert (first[0].units, first[0].t_start) == (pq.ms, edged.t_start)
    assert len(first[0]) >= 78
    assert global_states() == before


@pytest.mark.parametrize("method", ELEPHANTS)
def test_every_method_serves_as_a_null(train, method):
    options = {
        "surrogate": method,
        "surrogate_kwargs": options_for(method),
        "n_surrogates": 11,
        "alpha": 0.1,
        "rng": 0,
    }
    one, two = (em.corrected_mur(train[:100], n_jobs=n, **options) for n in (1, 2))
    assert np.isfinite(one.null_distribution).all()
    assert_array_equal(one.null_distribution, two.null_distribution)


def test_dt_reaches_the_joint_dither(train):
    (moved,) = em.surrogates(
        train, method="joint_isi_dithering", dt=80 * pq.ms, truncation_limit=400 * pq.ms, rng=0
    )
    assert 0.03 < np.abs(moved.magnitude - train.magnitude).max() < 0.1


def test_trials_come_back_as_trials(trains):
    made = em.surrogates(trains, 2, method="trial_shifting", dt=1 * pq.s, rng=0)
    assert [[len(trial) for trial in each] for each in made] == [[200] * 6] * 2


def test_threads_do_not_disturb_each_other(train):
    def draw(seed):
        return em.surrogates(train, 20, method="randomise_spikes", rng=seed)[-1].magnitude

    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(list(pool.map(draw, range(8))), list(map(draw, range(8))))


@pytest.mark.parametrize(
    "function",
    [
        em.strict_isi_shuffle,
        spike_train_surrogates.randomise_spikes,
        lambda t: em.strict_isi_shuffle(t, rng=random.getrandbits(30))[0],
    ],
)
def test_callables(train, function):
    first, again = (
        em.corrected_mur(train, surrogate=function, n_surrogates=19, rng=0) for _ in "12"
    )
    assert first.significant
    assert len(set(first.null_distribution.magnitude)) == 19
    assert_array_equal(first.null_distribution, again.null_distribution)


def test_faulty_surrogates(train):
    with pytest.raises(ValueError, match="lost spikes"):
        em.corrected_mur(train, surrogate=lambda t: t[:5])
    with pytest.raises(TypeError, match="no option dt"):
        em.surrogates(train, dt=1 * pq.ms)
    with pytest.raises(ValueError, match="to 1,000,000"):
        em.strict_isi_shuffle(train, 10**12)
