"""Calls that could give a wrong number in silence, or exhaust the machine."""

import csv
import json
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest
import quantities as pq
from elephant.spike_train_surrogates import JointISI, dither_spikes
from numpy.testing import assert_allclose, assert_array_equal

import elephant_mur as em
from elephant_mur._inference import analysis, from_elephant, runner

QUICK = {"n_surrogates": 19, "rng": 0}


class Dither:
    def __init__(self, dt):
        self.dt = dt

    def __call__(self, spiketrain):
        return dither_spikes(spiketrain, self.dt)


@pytest.mark.parametrize(
    "make",
    [
        Dither,
        lambda dt: partial(dither_spikes, dither=dt),
        lambda dt: lambda t: dither_spikes(t, dt),
    ],
)
def test_a_checkpoint_knows_a_function_by_what_it_does(train, tmp_path, monkeypatch, make):
    def cmur(dt, **options):
        return em.population_mur([train], surrogate=make(dt * pq.ms), **QUICK, **options).cmur

    fine, coarse = (cmur(dt, checkpoint=tmp_path / "kept") for dt in (1, 500))
    assert fine != coarse == cmur(500)
    monkeypatch.setattr(runner, "_work", pytest.fail)
    assert cmur(1, checkpoint=tmp_path / "kept") == fine


@pytest.mark.parametrize("decimals", [0, 1])
@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("dither_spikes", {"dt": 20 * pq.ms}),
        ("dither_spike_train", {"dt": 20 * pq.ms}),
        ("randomise_spikes", {}),
        ("shuffle_isis", {}),
    ],
)
def test_decimals_count_in_the_trains_unit(train, method, options, decimals):
    (made,) = em.surrogates(train.rescale("ms"), method=method, decimals=decimals, rng=0, **options)
    steps = made.magnitude[:-1] * 10**decimals
    assert_allclose(steps, steps.round(), atol=1e-6)
    assert (steps.round() % 10 != 0).mean() > 0.7


def test_the_method_of_joint_isi_can_be_chosen(train, monkeypatch):
    seen = []

    def spy(*arguments, **options):
        seen.append(options["method"])
        return JointISI(*arguments, **options)

    monkeypatch.setattr(from_elephant.spike_train_surrogates, "JointISI", spy)
    fast = {"surrogate_kwargs": {"method": "fast"}, "n_surrogates": 1}
    em.surrogates(train, method="joint_isi_dithering", **fast)
    em.corrected_mur(train, surrogate="isi_dithering", alpha=0.5, **fast)
    assert seen == ["fast", "fast"]


@pytest.mark.parametrize(
    "options",
    [
        {"method": "ksg"},
        {"history_length": 2},
        {"surrogate": "local_isi_shuffle"},
        {"n_neighbors": 9},
    ],
)
def test_conditions_that_were_analysed_differently(trains, options):
    conditions = {"a": em.population_mur(trains, **QUICK)}
    conditions["b"] = em.population_mur(trains, **QUICK, **options)
    with pytest.warns(UserWarning, match=f"differ in .*{next(iter(options))}"):
        em.compare_conditions(conditions)


@pytest.mark.parametrize("places", [[0, 0, 0], [50], [299, 299]])
def test_markers_are_no_spikes(train, places):
    marked = np.insert(train.magnitude, places, -1) * pq.s
    with pytest.warns(UserWarning, match="times of -1, which look like markers"):
        assert em.memory_utilization_rate(marked, rng=0) == em.memory_utilization_rate(train, rng=0)


def test_a_spike_before_time_0_is_no_marker(rng):
    times = (np.r_[0, rng.gamma(9, 0.3, 200) + 1].cumsum() - 1) * pq.s
    assert em.corrected_mur(times, **QUICK).n_spikes == 201


def test_a_clock_that_restarts(trains):
    with pytest.warns(UserWarning, match="at index 200, as when a clock restarts"):
        em.corrected_mur(np.r_[trains[0].magnitude, trains[1].magnitude] * pq.s, **QUICK)


def test_limits(train):
    for spiketrain, options in [
        (train.times * 1e306, {}),
        (train, {"resolution": 1e308 * pq.s}),
        (train, {"sample_times": np.full(99, 1e308) * pq.s}),
        (train, {"surrogate": lambda spiketrain: spiketrain.times * 1e306}),
    ]:
        with pytest.raises(ValueError, match="the limit is"):
            em.corrected_mur(spiketrain, **options)
    with pytest.raises(ValueError, match="to 10,000,000"):
        em.corrected_mur(train, n_sample_times=10**8)


def test_many_sample_times_are_taken_a_surrogate_at_a_time(train, monkeypatch):
    expected = em.corrected_mur(train, history_length="auto", **QUICK).null_distribution
    monkeypatch.setattr(analysis, "_SAMPLES_AT_ONCE", 1)
    found = em.corrected_mur(train, history_length="auto", **QUICK).null_distribution
    assert_array_equal(found, expected)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_thousands_of_epochs_are_stored_once(trains, tmp_path):
    epochs = np.r_[[[0, 50]], 60 + np.arange(20_000).reshape(-1, 2) / 7] * pq.s
    population = em.population_mur(trains, epochs=epochs, checkpoint=tmp_path / "kept", **QUICK)
    for name in "a.csv", "a.json":
        em.save_results(population, tmp_path / name)
    assert len(list(csv.reader((tmp_path / "a.csv").read_text().splitlines()))) == 7
    text = em.load_results(tmp_path / "a.json")[5].annotations["epochs"]
    assert_array_equal(json.loads(text), epochs.magnitude)
    assert sum(path.stat().st_size for path in tmp_path.iterdir()) < 1.5 * len(text)
    resumed = em.population_mur(trains, epochs=epochs, checkpoint=tmp_path / "kept", **QUICK)
    assert resumed[0].annotations == population[0].annotations


def test_an_executor_that_cancels_its_tasks(trains):
    class Restarted(ThreadPoolExecutor):
        def submit(self, *_):
            future = Future()
            future.cancel()
            future.set_running_or_notify_cancel()
            return future

    with pytest.warns(UserWarning, match="cancelled its tasks"):
        found = em.population_mur(trains, executor=Restarted(), **QUICK)
    assert_array_equal(found.cmur, em.population_mur(trains, **QUICK).cmur)
