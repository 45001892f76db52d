"""method="kl" says when it cannot be trusted, and only then."""

import warnings

import numpy as np
import pytest
import quantities as pq
import simulated

import elephant_mur as em
from elephant_mur import generation


def is_warned_of(train, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        em.memory_utilization_rate(train, rng=0, **options)
    return any('Use method="ksg"' in str(each.message) for each in caught)


@pytest.mark.parametrize("pattern", [(10, 200), (100, 300), (100, 120), (10, 10, 200), (5, 9, 20)])
@pytest.mark.parametrize(("n", "jitter"), [(300, 0), (3000, 0), (300, 0.002)])
def test_fixed_patterns(rng, pattern, n, jitter):
    intervals = np.resize(pattern, n) * rng.lognormal(0, jitter, n)
    assert is_warned_of(em.from_intervals(intervals * pq.ms), resolution=0.1 * pq.ms)


def test_the_warning_is_stored_and_its_remedy_works():
    train = em.from_intervals(np.resize([10, 200], 1000) * pq.ms)
    with pytest.warns(UserWarning, match="can be far off"):
        result = em.corrected_mur(train, n_surrogates=19, rng=0)
    assert "can be far off" in result.annotations["warnings"]
    result = em.corrected_mur(train, method="ksg", n_surrogates=19, rng=0)
    assert result.cmur_per_spike == pytest.approx(np.log(2), abs=0.05)


@pytest.mark.parametrize(("n_spikes", "expected"), [(300, True), (5000, False)])
def test_bursts_need_many_spikes(n_spikes, expected):
    trains = generation.BurstingProcess(n_spikes=n_spikes, rng=0).generate_n_spiketrains(3)
    assert [is_warned_of(train) for train in trains] == [expected] * 3


@pytest.mark.parametrize("kind", ["Poisson", "gamma", "lognormal", "heartbeat-like"])
@pytest.mark.parametrize(
    "options", [{}, {"history_length": 2}, {"history_length": 8}, {"n_neighbors": 3}], ids=str
)
def test_ordinary_renewal_trains(rng, kind, options):
    for rate in None, 1000:
        for n in 300, 1000:
            assert not is_warned_of(simulated.memoryless(kind, rate, False, n, rng)[0], **options)


@pytest.mark.parametrize(
    "name", ["simulation 1, p = 0.5", "gamma copula", "simulation 3", "tent map"]
)
def test_ordinary_trains_with_memory(name):
    trains = generation.known_answer_processes(300, rng=0)[name].generate_n_spiketrains(20)
    assert not any(map(is_warned_of, trains))
