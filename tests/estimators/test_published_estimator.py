"""method="kl" is the estimator of the paper and its toolbox."""

import json
from pathlib import Path

import neo
import numpy as np
import oracle
import pytest
import quantities as pq
from scipy.special import digamma
from scipy.stats import kstest

import elephant_mur as em
from elephant_mur._estimators import kl

DOCUMENT = json.loads((Path(__file__).parents[1] / "data/toolbox_values.json").read_text())
CASES = DOCUMENT["cases"] if isinstance(DOCUMENT, dict) else DOCUMENT


@pytest.mark.filterwarnings("ignore:There are too few spikes for method")
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
@pytest.mark.parametrize("resolution", [None, "auto"])
def test_toolbox_values(case, resolution):
    found = em.memory_utilization_rate(
        case["spike_times_s"] * pq.s,
        history_length=case["history_length"],
        n_neighbors=case["n_neighbors"],
        sample_times=case["sample_times_s"] * pq.s,
        resolution=resolution,
    )
    assert found.dimensionality == (1 / pq.s).dimensionality
    assert float(found) == pytest.approx(case["mur_nats_per_s"], abs=1e-9)


def test_epochs_pool_histories_that_span_no_gap(train, rng):
    times, samples = train.magnitude, rng.uniform(0, 30, 400)
    at_spikes, at_samples, n_intervals, total = [], [], 0, 0
    for start, stop in (1, 11), (15, 28):
        spikes = times[(times >= start) & (times <= stop)]
        n_intervals, total = n_intervals + len(spikes) - 1, total + np.ptp(spikes)
        at_spikes += [np.diff(spikes[i - 3 : i + 1]) for i in range(3, len(spikes))]
        usable = samples[(samples > spikes[2]) & (samples <= stop)]
        at_samples += [np.diff([*spikes[spikes < t][-3:], t]) for t in usable]

    def term(columns, factor):
        n, reach = oracle.shared_balls(
            np.array(at_spikes)[:, columns], np.array(at_samples)[:, columns], 25
        )
        return np.mean(digamma(n[0]) - digamma(n[1]) + factor * np.log(reach[1] / reach[0]))

    expected = (n_intervals + 1) / total * (term([0, 1, 2], 6) - term([2], 3))
    epochs = neo.Epoch([1, 15] * pq.s, [10, 13] * pq.s)
    found = em.memory_utilization_rate(train, epochs=epochs, sample_times=samples * pq.s)
    assert float(found) == pytest.approx(expected, abs=1e-9)


def test_random_times_are_uniform_over_time(rng):
    at_spikes, at_samples = np.array([[[0.0, 1], [1, 3], [4, 6]]]), np.empty((1, 5000, 2))
    kl._cut_short(at_spikes, np.sort(rng.random((1, 5000))), at_samples)
    assert kstest(at_samples[0].sum(axis=1), "uniform", (0, 10)).pvalue > 0.001


def test_too_few_usable_sample_times(train):
    with pytest.raises(ValueError, match="Only 2 of the sample_times"):
        em.memory_utilization_rate(train, sample_times=[0, 5, 6] * pq.s)


def test_surrogates_draw_as_many_times_as_were_usable(train):
    samples = np.r_[0, np.linspace(2, 25, 100)] * pq.s
    result = em.corrected_mur(train, sample_times=samples, n_surrogates=19, rng=0)
    assert result.annotations["n_sample_times"] == 100
    assert result.mur == em.memory_utilization_rate(train, sample_times=samples)
