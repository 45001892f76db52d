"""What each kind of input gives. Warnings are errors unless a test expects them."""

import pickle

import neo
import numpy as np
import pytest
import quantities as pq
import simulated
from neo.io.proxyobjects import SpikeTrainProxy

import elephant_mur as em


def numbers(train, **options):
    result = em.corrected_mur(train, **{"n_surrogates": 19, "rng": 1} | options)
    return np.r_[result.mur.magnitude, result.null_distribution.magnitude, result.n_spikes]


def assert_same(first, second):
    np.testing.assert_allclose(first, second, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("method", ["kl", "ksg"])
@pytest.mark.parametrize("rate", [None, 1000, 30_000])
def test_unit_shift_and_limits_do_not_matter(train, method, rate):
    times = simulated.as_train(train.magnitude, rate).magnitude
    expected = numbers(times * pq.s, method=method)
    for other in [
        neo.SpikeTrain(times * 1e3, units="ms", t_stop=1 * pq.min),
        neo.SpikeTrain(times * 1e6, units="us", t_start=-5 * pq.s, t_stop=1 * pq.h),
        neo.SpikeTrain(times + 1000, units="s", t_start=900, t_stop=2000),
        neo.SpikeTrain(times - 500, units="s", t_start=-600, t_stop=0),
        neo.Event(times * pq.s),
    ]:
        assert_same(numbers(other, method=method), expected)


@pytest.mark.parametrize("dtype", [np.float32, np.int32, np.int64, np.uint64])
def test_other_dtypes_with_spikes_on_both_limits(train, dtype):
    times = (train.magnitude * 1000).astype(dtype)
    edged = neo.SpikeTrain(times, units="ms", t_start=times[0], t_stop=times[-1], dtype=dtype)
    assert em.corrected_mur(edged, rng=0).significant
    for shuffled in em.strict_isi_shuffle(edged, 20, rng=0):
        assert (shuffled.magnitude[[0, -1]] == times[[0, -1]]).all()


def test_unsorted_times_are_sorted_in_a_copy(train, rng):
    mixed = rng.permutation(train.magnitude) * pq.s
    before = mixed.copy()
    with pytest.warns(UserWarning, match="sorted in a copy") as caught:
        assert_same(numbers(mixed), numbers(train))
    assert caught[0].filename == __file__
    assert (mixed == before).all()


def test_repeated_times_count_once(train):
    merged = np.sort(np.r_[train.magnitude, train.magnitude[10:17]]) * pq.s
    with pytest.warns(UserWarning, match="7 repeated"):
        assert_same(numbers(merged), numbers(train))


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_times_that_are_not_finite(train, value):
    with pytest.raises(ValueError, match="index 5 is"):
        em.memory_utilization_rate(np.insert(train.magnitude, 5, value) * pq.s, with_nan=True)


@pytest.mark.parametrize("n_spikes", [0, 1, 2, 28])
def test_too_few_spikes(train, n_spikes):
    message = rf"Too few spikes: {n_spikes}, .* at least 29\."
    with pytest.raises(ValueError, match=message):
        em.corrected_mur(train[:n_spikes])
    with pytest.warns(UserWarning, match=message):
        assert np.isnan(em.memory_utilization_rate(train[:n_spikes], with_nan=True))
    with pytest.warns(UserWarning, match=message):
        result = em.corrected_mur(train[:n_spikes], with_nan=True)
    assert np.isnan([result.cmur, result.pvalue]).all()
    assert not result.significant


@pytest.mark.parametrize(("method", "fewest"), [("kl", 29), ("ksg", 14)])
def test_the_stated_minimum_is_enough(train, method, fewest):
    assert np.isfinite(numbers(train[:fewest], method=method)).all()


def test_lazy_proxy():
    reader = neo.rawio.ExampleRawIO("example.fake")
    reader.parse_header()
    proxy = SpikeTrainProxy(reader, 0, 0, 0)
    assert em.corrected_mur(proxy, n_neighbors=3, rng=0).n_spikes == len(proxy.load()) == 20


@pytest.mark.parametrize("bare", [[1.0, 2.0], np.arange(100.0)])
def test_bare_numbers(bare):
    with pytest.raises(TypeError, match=r"\* pq\.s"):
        em.corrected_mur(bare)


@pytest.mark.parametrize(
    ("make", "remedy"),
    [
        (lambda train: [train], "population_mur"),
        (lambda train: neo.Segment(), "population_mur"),
        (
            lambda train: neo.AnalogSignal([1, 2], units="s", sampling_rate=1 * pq.Hz),
            "information_storage",
        ),
        (lambda train: train.magnitude * pq.mV, "unit of time"),
    ],
)
def test_other_objects(train, make, remedy):
    with pytest.raises((TypeError, ValueError), match=remedy):
        em.corrected_mur(make(train))


def test_intervals_passed_as_times(rng):
    with pytest.warns(UserWarning, match="from_intervals"):
        em.memory_utilization_rate(rng.normal(0.8, 0.05, 300) * pq.s)
    with pytest.raises(ValueError, match="from_intervals"):
        em.memory_utilization_rate(rng.normal(0.8, 0.02, 300).round(2) * pq.s)


def test_from_intervals(train):
    rebuilt = em.from_intervals(np.diff(train.magnitude) * pq.s, t_start=2000 * pq.ms)
    assert rebuilt[0] == 2 * pq.s
    assert_same(numbers(rebuilt), numbers(train))
    with pytest.raises(ValueError, match="index 1"):
        em.from_intervals([1, 0, 2] * pq.s)
    with pytest.raises(TypeError, match=r"pq\.s"):
        em.from_intervals([800, 810])


def test_epochs_are_their_union(train):
    messy = neo.Epoch([20, 4, 0, 100] * pq.s, [8000, 6000, 6000, 5] * pq.ms)
    assert_same(numbers(train, epochs=messy), numbers(train, epochs=[[0, 10], [20, 28]] * pq.s))
    assert_same(
        numbers(train, epochs=[[0, 6], [4, 10]] * pq.s),
        numbers(train.time_slice(0 * pq.s, 10 * pq.s)),
    )


def test_epochs_that_touch_stay_apart_and_share_no_spike(train):
    edge = float(train[150])
    result = em.corrected_mur(train, epochs=[[0, edge], [edge, 99]] * pq.s, rng=0)
    assert (result.n_spikes, result.annotations["n_stretches"]) == (300, 2)


def test_annotated_epochs_are_honoured_with_those_given(train):
    expected = numbers(train, epochs=[[2, 10], [15, 25]] * pq.s)
    train.annotate(valid_starts=[0, 15] * pq.s, valid_stops=[10, 40] * pq.s)
    assert_same(numbers(train, epochs=[[2, 25]] * pq.s), expected)


@pytest.mark.parametrize("method", ["kl", "ksg"])
@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_equal_intervals(method, dtype):
    result = em.corrected_mur(pq.Quantity((np.arange(200) * 0.1).astype(dtype), "s"), method=method)
    assert (result.mur, result.cmur, result.pvalue) == (0, 0, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"history_length": 1}, "history_length .* from 2 to 100"),
        ({"history_length": 10**6}, "history_length .* to 100"),
        ({"history_length": "best"}, 'history_length .* "auto"'),
        ({"n_neighbors": 0}, "n_neighbors .* from 1"),
        ({"alpha": 5}, "alpha .* below 1"),
        ({"alpha": np.nan}, "alpha"),
        ({"method": "KSG"}, "method .* Did you mean 'ksg'"),
        ({"surrogate": "shuffle"}, "surrogate must be one of"),
        ({"surrogate": "dither_spikes"}, "needs the option dt"),
        ({"n_surrogates": 10**12}, "n_surrogates .* to 1,000,000"),
        ({"n_sample_times": 10**12}, "n_sample_times .* to 10,000,000"),
        ({"n_sample_times": 50, "method": "ksg"}, 'Only method="kl"'),
        ({"resolution": -1 * pq.ms}, "resolution .* positive"),
        ({"epochs": [[5, 1]] * pq.s}, "epochs .* end after they start"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"rng": -1}, "rng"),
    ],
)
def test_bad_values(train, options, message):
    with pytest.raises(ValueError, match=message):
        em.corrected_mur(train, **options)


@pytest.mark.parametrize(
    "options", [{"history_length": 2.5}, {"resolution": 0.001}, {"epochs": [[0, 1]]}, {"rng": "1"}]
)
def test_bad_types(train, options):
    with pytest.raises(TypeError, match=next(iter(options))):
        em.corrected_mur(train, **options)


def test_nothing_changes_an_input(train):
    train.annotate(depth=3)
    before = pickle.dumps(train)
    train.flags.writeable = False
    em.corrected_mur(train, surrogate="shuffle_isis", n_surrogates=19)
    em.population_mur([train], n_surrogates=19)
    em.local_mur(train), em.burst_centers(train), em.strict_isi_shuffle(train)
    train.flags.writeable = True
    assert pickle.dumps(train) == before
