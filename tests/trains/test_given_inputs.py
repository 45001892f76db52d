"""Covariates as they come, and given= in every function."""

import pickle
from concurrent.futures import ProcessPoolExecutor

import neo
import numpy as np
import pytest
import quantities as pq
from driven import FIELD, PLACE, TIMES, TRIALS, neuron, response, signal
from elephant.kernels import GaussianKernel
from elephant.statistics import instantaneous_rate
from elephant.trials import TrialsFromLists
from numpy.testing import assert_allclose, assert_array_equal

import elephant_mur as em
from elephant_mur._trains.given import check_given

CELL, POSITION = neuron(FIELD), signal(PLACE, name="position")
SAMPLED, VALUES = TIMES[::10], PLACE[::10]
EVENT = neo.Event(TRIALS.times)
TEST = {"method": "ksg", "n_surrogates": 19, "rng": 0}


def estimate(given, train=CELL, **options):
    return float(em.memory_utilization_rate(train, given=given, method="ksg", rng=0, **options))


def irregular(times, values, units="cm"):
    return neo.IrregularlySampledSignal(times, values, units, time_units="s")


def read(given, times, **options):
    covariate = check_given(given, options, None).covariates[0]
    return covariate.read(None, np.array(times, float), None)[0].values


def test_another_unit_or_clock_changes_nothing():
    moved = neo.AnalogSignal(
        VALUES / 100, "m", sampling_rate=0.05 * pq.kHz, t_start=4_000_000 * pq.ms
    )
    expected = pytest.approx(estimate(POSITION), abs=0.05)  # In nats/s; without given, 3.
    assert estimate(moved, CELL.time_shift(4000 * pq.s)) == expected
    assert estimate(irregular(SAMPLED * 1000 * pq.ms, VALUES), CELL.rescale("ms")) == expected


def test_repeated_and_unordered_times(rng):
    order = rng.permutation(np.r_[np.arange(len(SAMPLED)), 5, 5, 700])
    untidy = irregular(SAMPLED[order], VALUES[order])
    assert estimate(untidy) == estimate(irregular(SAMPLED, VALUES))
    assert_array_equal(untidy.magnitude[:, 0], VALUES[order])


@pytest.mark.parametrize("lost", ["NaN", "absent"])
def test_lost_tracking_is_a_gap(lost):
    missing = (SAMPLED > 39.99) & (SAMPLED < 44.99)
    if lost == "NaN":
        given = irregular(SAMPLED, np.where(missing, np.nan, VALUES))
    else:
        given = irregular(SAMPLED[~missing], VALUES[~missing])
    expected = [[-np.inf, -0.01], [39.99, 44.99], [160, np.inf]]
    assert_allclose(check_given(given, None, None).gaps, expected)
    result = em.corrected_mur(CELL, given=given, **TEST)
    assert result.annotations["n_spikes"] == np.sum(np.abs(CELL.magnitude - 42.49) > 2.5)


def test_a_short_signal_leaves_the_rest_out_and_says_so():
    with pytest.warns(UserWarning, match="50% of the time was left out"):
        result = em.corrected_mur(CELL, given=POSITION[:4000], **TEST)
    assert result.annotations["n_spikes"] == np.sum(CELL.magnitude < 80)
    with pytest.raises(ValueError, match="clock"):
        estimate(POSITION.time_shift(1000 * pq.s))


def test_values_between_samples():
    times = [0, 1, 2, 3]
    assert_allclose(read(irregular(times, [0, 1, 2, 3]), [0.25, 2.5, 9]), [0.25, 2.5, 3])
    held = read(irregular(times, [0, 1, 2, 3]), [0.9, 1, 9], interpolation="previous")
    assert_array_equal(held, [0, 1, 3])
    angles = [350, 30, 150, 270]
    assert_allclose(read(irregular(times, angles, "deg"), [0.5]), 10)
    assert_allclose(read(irregular(times, angles, "V"), [0.5], period=360), 10)
    assert_allclose(read(irregular(times, angles, "V"), [0.4, 0.6]), [350, 30])  # Never 190.


@pytest.mark.filterwarnings("ignore:.*trials")
def test_trial_time_from_epochs_trials_or_a_late_start():
    train = neuron(response(TIMES % 2))
    expected = pytest.approx(estimate("trial_time", train, epochs=TRIALS), abs=0.1)
    rows = np.column_stack([TRIALS.times, TRIALS.times + TRIALS.durations]) * pq.s
    assert estimate("trial_time", train, epochs=rows.rescale("ms")) == expected
    trials = TrialsFromLists([[train.time_slice(a, b).time_shift(-a)] for a, b in rows])
    assert float(em.population_mur(trials, given="trial_time", **TEST).mur[0]) == expected

    covariate = check_given("trial_time", None, TRIALS).covariates[0]
    late = type("Late", (), {"trials": np.array([[0.7, 2], [2, 4], [4, 6]])})
    assert_allclose(covariate.read(late, np.array([1.0, 2.5]), np.arange(2))[0].values, [1, 0.5])


@pytest.mark.parametrize(
    ("given", "options", "error", "message"),
    [
        ("trial-time", None, ValueError, "Did you mean 'trial_time'"),
        ("trial_time", None, ValueError, "Too few trials.*Pass them as epochs"),
        ("population", None, ValueError, "population_mur"),
        (["population"] * 2, None, ValueError, "twice"),
        (PLACE, None, TypeError, "not ndarray.*IrregularlySampledSignal"),
        (TRIALS, None, TypeError, "pass it as epochs"),
        (CELL, None, TypeError, "neo.Event"),
        (EVENT[:2], None, ValueError, "Too few events"),
        (EVENT.time_shift(500 * pq.s), None, ValueError, "clock"),
        (neo.Event([1, np.nan] * pq.s), None, ValueError, "1 are NaN"),
        (signal(np.ones((99, 4))), None, ValueError, "1 to 3 real channels"),
        (signal(np.full(99, np.nan)), None, ValueError, "no channel is NaN"),
        ([POSITION] * 7, None, ValueError, "6 is the most"),
        (POSITION, {"kernel_width": 1 * pq.s}, ValueError, 'is for "population"'),
        (None, {"period": 1}, ValueError, "is for a signal"),
        (POSITION, {"periods": 1}, ValueError, "Did you mean 'period'"),
        (POSITION, {"period": 1 * pq.s}, ValueError, "the signal's unit, cm"),
        (POSITION, {"period": -1}, ValueError, "above 0"),
        ([POSITION] * 2, {"period": 1}, ValueError, "each of the signals' 2 channels"),
        (EVENT, {"by_label": "colour"}, ValueError, "finds no labels"),
        ("trial_time", {"by_label": True}, ValueError, "labels of the trials"),
        (POSITION, [], TypeError, "must be a dict"),
    ],
)
def test_refusals(given, options, error, message):
    with pytest.raises(error, match=message):
        estimate(given, given_kwargs=options)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (neo.Event(np.arange(0, 160, 20) * pq.s), "fewer than 10 events"),
        (neo.Event(TRIALS.times, labels=np.arange(80).astype(str)), "for 80 of the labels"),
        (signal(TIMES), "crosses its range"),
        (signal(np.sin(np.outer(TIMES, [0.2, 0.29]))), "return to the same values only"),
        (signal(np.zeros(len(TIMES))), "crosses its range"),
        (irregular(np.sort(np.random.default_rng(0).uniform(0, 160, 8000)), VALUES), "unevenly"),
    ],
)
def test_warnings(given, message):
    with pytest.warns(UserWarning, match=message):
        estimate(given)


def test_the_trains_own_smoothed_rate_is_noticed():
    kernel = GaussianKernel(200 * pq.ms)
    with pytest.warns(UserWarning, match="own smoothed rate"):
        estimate(instantaneous_rate(CELL, 10 * pq.ms, kernel))
    estimate(instantaneous_rate(neuron(FIELD, seed=1), 10 * pq.ms, kernel))  # Another's is fine.


def test_few_spikes():
    sparse = neuron(FIELD / 15)
    with pytest.warns(UserWarning, match="fewer than 200 intervals"):
        estimate(POSITION, sparse)
    with pytest.raises(ValueError, match="at least 50"):
        estimate(POSITION, sparse[:45], n_neighbors=3)


def test_the_digest_notices_any_change():
    changed = POSITION.copy()
    changed[4000] += 1e-6 * pq.cm
    variants = [
        (POSITION, None),
        (changed, None),
        (POSITION.time_shift(1 * pq.ms), None),
        (POSITION, {"period": 100}),
        (POSITION, {"interpolation": "previous"}),
        (EVENT, None),
        (neo.Event(EVENT.times, labels=np.array(["a", "b"] * 40)), None),
        ("population", None),
        ("population", {"kernel_width": 1 * pq.s}),
    ]
    checked = [check_given(*each, None) for each in variants]
    assert len({each.digest for each in checked}) == len(variants)
    assert check_given(POSITION.copy(), None, None).digest == checked[0].digest
    assert b"neo" not in pickle.dumps(checked)


def test_every_function_takes_it():
    """Without given, each of these finds about 0.2 nats per spike."""
    options, rate = {"method": "ksg", "given": POSITION, "rng": 0}, len(CELL) / 160
    result = em.corrected_mur(CELL, n_surrogates=19, **options)
    assert result.annotations["given"] == "the signal 'position'"
    assert abs(np.nanmean(em.local_mur(CELL, **options).magnitude)) < 0.03
    assert abs(float(em.mur_confidence_interval(CELL, **options).high)) / rate < 0.06
    selection = em.select_history_length(CELL, max_history_length=3, n_surrogates=19, **options)
    assert np.abs(selection.profile.magnitude).max() / rate < 0.03


@pytest.mark.filterwarnings("ignore:.*(false-discovery|fewer than 5 times|fork)")
def test_processes_give_the_same_numbers():
    trains = [neuron(FIELD / 3, seed) for seed in range(3)]
    options = TEST | {"given": ["population", POSITION]}
    with ProcessPoolExecutor(1) as pool:
        elsewhere = em.population_mur(trains, executor=pool, **options)
    assert_array_equal(elsewhere.cmur, em.population_mur(trains, **options).cmur)
