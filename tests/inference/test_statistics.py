"""Error rates and accuracy. benchmarks/ measures the same things at length.

Each bound fails a correct estimator less than once in a thousand seeds.
"""

import numpy as np
import pytest
import quantities as pq
import simulated
from scipy import stats

import elephant_mur as em
from elephant_mur.generation import HistoryDependentExponentialProcess, known_answer_processes

QUICK = {"n_surrogates": 19, "n_jobs": 1}


def assert_calibrated(results):
    assert stats.binomtest(sum(r.significant for r in results), len(results), 0.05).pvalue > 5e-4


@pytest.mark.parametrize("method", ["kl", "ksg"])
@pytest.mark.parametrize("in_trials", [False, True])
@pytest.mark.filterwarnings("ignore:There are too few spikes for method")
@pytest.mark.filterwarnings("ignore:The trials hold only")
def test_memoryless_trains(method, in_trials, rng):
    results = []
    for kind in simulated.RENEWAL:
        for rate in [*simulated.GRIDS.values()] * 15:
            train, epochs = simulated.memoryless(kind, rate, in_trials, 150, rng)
            results.append(em.corrected_mur(train, epochs=epochs, method=method, rng=rng, **QUICK))
        # An estimate is as likely to lie above its surrogates' median as below.
        assert stats.binomtest(sum(r.cmur > 0 for r in results[-60:]), 60).pvalue > 1e-4
    assert_calibrated(results)


@pytest.mark.filterwarnings("ignore:This train is as regular as heartbeats")
def test_trials_pass_for_memory_unless_epochs_are_given(rng):
    train, _ = simulated.memoryless("heartbeat-like", None, True, 500, rng)
    assert em.corrected_mur(train, rng=0, **QUICK).significant


@pytest.mark.parametrize("method", ["kl", "ksg"])
def test_automatic_history_keeps_its_false_positives(method, rng):
    trains = [simulated.memoryless("gamma", None, False, 60, rng)[0] for _ in range(200)]
    results = [
        em.corrected_mur(t, method=method, history_length="auto", rng=rng, **QUICK) for t in trains
    ]
    assert_calibrated(results)
    assert all((r.history_length > 1) == r.significant == (r.mur > r.threshold) for r in results)


@pytest.mark.parametrize("name", known_answer_processes())
def test_known_answers(name):
    process = known_answer_processes(1001, rng=0)[name]
    truth, found, covered = process.true_mur_per_spike(), [], 0
    for seed, train in enumerate(process.generate_n_spiketrains(20)):
        bounds = em.mur_confidence_interval(train, rng=seed, **QUICK)
        found.append(bounds.result.cmur_per_spike)
        covered += bounds.low <= truth * bounds.result.firing_rate <= bounds.high
    assert np.mean((np.array(found) - truth) ** 2) < 0.06**2 * stats.chi2.ppf(0.999, 20) / 20
    assert covered >= stats.binom.ppf(0.001, 20, 0.9)


@pytest.mark.parametrize("n_regimes", [2, 3, 5, 8])
def test_short_trains_with_separate_regimes(n_regimes, rng):
    # The past tells the regime and no more. The linear fit alone would miss a third of that.
    for seed in range(10):
        intervals = 1 + np.arange(300) * n_regimes // 300 + rng.uniform(0, 0.5, 300)
        train = em.from_intervals(intervals * pq.s)
        result = em.corrected_mur(train, method="ksg", rng=seed, **QUICK)
        assert result.cmur_per_spike == pytest.approx(np.log(n_regimes), rel=0.2)


def test_the_published_estimator_gets_simulation_1_right():
    process = HistoryDependentExponentialProcess(0.5, rng=0)
    found = [
        em.corrected_mur(t, rng=0, **QUICK).cmur_per_spike
        for t in process.generate_n_spiketrains(20)
    ]
    assert stats.ttest_1samp(found, process.true_mur_per_spike()).pvalue > 0.001


def test_ksg_ignores_monotone_maps_of_the_intervals(train):
    squared = em.from_intervals(np.diff(train.magnitude) ** 2 * pq.s)
    first, second = (em.corrected_mur(t, method="ksg", rng=0, **QUICK) for t in (train, squared))
    assert first.cmur_per_spike == pytest.approx(second.cmur_per_spike)


@pytest.mark.parametrize("resolution", ["auto", None])
def test_alternating_intervals_give_ln_2(resolution):
    train = em.from_intervals(np.resize([100, 300], 10_000) * pq.ms)
    shares = em.local_mur(train, method="ksg", resolution=resolution, rng=0)
    assert shares.magnitude.mean() == pytest.approx(np.log(2), abs=0.02)


@pytest.mark.parametrize(("rho", "most", "least"), [(0, 0.1, 0), (0.4, 1, 0.9)])
def test_local_shuffle_sees_through_drift(rho, most, least, rng):
    trains = [simulated.drifting(rng, 1000, rho) for _ in range(30)]
    options = {"method": "ksg", "rng": rng, **QUICK}
    found = sum(
        em.corrected_mur(t, surrogate="local_isi_shuffle", **options).significant for t in trains
    )
    assert stats.binom.ppf(0.001, 30, least) <= found <= stats.binom.ppf(0.999, 30, most)
    assert em.corrected_mur(trains[0], **options).significant


def test_false_discovery_rate(rng):
    proportions = []
    for seed in range(6):
        intervals = [simulated.correlated(rng, 80, 0.85 * (unit < 30)) for unit in range(100)]
        trains = [em.from_intervals(each * pq.s) for each in intervals]
        hits = em.population_mur(trains, method="ksg", rng=seed).significant
        assert hits[:30].sum() >= 25
        proportions.append(hits[30:].sum() / hits.sum())
    assert np.mean(proportions) < 0.05 + 3.1 * np.sqrt(0.05 * 0.95 / (6 * 30))
