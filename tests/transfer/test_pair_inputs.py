"""Two trains as they come: in part, with gaps, in trials, on grids, and with shared spikes."""

import coupled
import neo
import numpy as np
import pytest
import quantities as pq
from coupled import on_clock, poisson
from numpy.testing import assert_allclose, assert_array_equal

import elephant_mur as em
from elephant_mur._inference.pair_nulls import moved_sources
from elephant_mur._transfer import _task


@pytest.fixture
def pair(rng):
    """A synapse, over 96 s."""
    return coupled.synapse(rng, 1000)


def judged(*pair, **options):
    return em.corrected_ter(*pair, **{"n_surrogates": 19, "rng": 0, "n_jobs": 1} | options)


def test_a_seed_repeats_a_result_on_any_number_of_threads(pair):
    before = [train.magnitude.copy() for train in pair]
    result = judged(*pair, rng=None)
    again = judged(*pair, rng=(seed := int(result.annotations["seed"])), n_jobs=3)
    assert_array_equal(again.null_distribution, result.null_distribution)
    assert again.ter == result.ter == em.transfer_entropy_rate(*pair, rng=seed)
    assert result.cter_per_spike == pytest.approx(float(result.cter) / 10.3, rel=0.1)
    assert result.cter_bits == result.cter / np.log(2)
    assert result.ter > result.threshold
    assert all((train.magnitude == old).all() for train, old in zip(pair, before, strict=True))


def test_a_sequential_pvalue_is_shown_as_a_bound(pair):
    assert "p-value  at most 0.0" in repr(judged(*pair, n_surrogates="auto"))
    assert "at most" not in repr(judged(*pair))


@pytest.mark.parametrize("declared", [True, False])
def test_only_the_overlap_counts(pair, declared):
    source, target = pair[0].time_slice(None, 80 * pq.s), pair[1].time_slice(20 * pq.s, None)
    if not declared:  # As readers give them, and with silence at both ends.
        source, target = (
            neo.SpikeTrain(t.times, t_start=-500, t_stop=900) for t in (source, target)
        )
    result = judged(source, target)
    assert 59.5 < result.annotations["duration"] <= 60
    assert float(result.cter) == pytest.approx(2.9, abs=0.9)
    assert abs(result.ter - judged(*pair, epochs=[20, 80] * pq.s).ter) < 0.4


def test_silence_around_a_recording_is_no_coupling(rng):
    trains = [on_clock(4000 + poisson(rng, 10, 50), 9000) for _ in range(2)]
    assert abs(judged(*trains).cter) < 0.7
    assert judged(*trains).annotations["duration"] < 50


def test_a_pause_in_both_is_warned_of(rng):
    trains = [on_clock(np.r_[poisson(rng, 10, 30), 60 + poisson(rng, 10, 30)], 90) for _ in "ab"]
    with pytest.warns(UserWarning, match=r"Both trains are silent from (29\.9|30).* to 60\."):
        judged(*trains)
    assert judged(*trains, gaps=[30, 60] * pq.s).annotations["n_stretches"] == 2


def test_little_overlap_is_warned_of_and_none_refused(pair):
    source, target = pair
    with pytest.warns(UserWarning, match="of the target's .* spikes lie in the"):
        judged(source.time_slice(None, 20 * pq.s), target)
    with pytest.raises(ValueError, match=r"target \(200 to .* never observed at once"):
        judged(source, target.time_shift(200 * pq.s))
    with pytest.raises(ValueError, match="share no time"):
        judged(source.times, on_clock(target.magnitude + 200, 400))


def test_each_trains_own_gaps_and_periods_bind_both(pair, rng):
    source, target = (train.copy() for train in pair)
    expected = judged(source, target, epochs=[[0, 40], [50, 96]] * pq.s, gaps=[10, 20] * pq.s)
    # What lies in the time that either train disowns must not matter.
    source = on_clock(np.r_[source.magnitude, 40.5 + poisson(rng, 200, 9)], 96)
    source.annotate(gap_starts=[10] * pq.s, gap_stops=[20] * pq.s)
    target = on_clock(np.r_[target.magnitude, 10.5 + poisson(rng, 20, 9)], 96)
    target.annotate(valid_starts=[0, 50] * pq.s, valid_stops=[40, 96] * pq.s)
    with pytest.warns(UserWarning, match="of the source's"):
        result = judged(source, target)
    assert_array_equal(result.null_distribution, expected.null_distribution)
    assert result.ter == expected.ter
    found = result.annotations
    assert (found["n_trials"], found["n_stretches"]) == (2, 3)
    assert float(found["duration"]) == pytest.approx(76)


def test_short_trials_give_the_same_rate(rng):
    edges = np.arange(0, 380, 0.5)
    trials = np.column_stack([edges[:-1], edges[1:]]) * pq.s
    value = em.transfer_entropy_rate(*coupled.synapse(rng, 4000), epochs=trials, rng=0)
    assert float(value) == pytest.approx(2.9, abs=0.6)


def flows_of(source, target, **options):
    task = _task(source, target, "mir", options | {"rng": 0})
    return task.options.null, task.flows


def test_a_shift_stays_in_its_trial_crosses_gaps_and_keeps_the_intervals(pair, rng):
    null, flows = flows_of(*pair, epochs=[[0, 30], [40, 90]] * pq.s, gaps=[50, 80] * pq.s)
    assert_allclose(flows[0].pair.trial_edges, [0, 30, 50])

    def around(spikes, start, stop):
        inside = spikes[(start <= spikes) & (spikes < stop)]
        return np.sort(np.diff(inside, append=inside[0] + stop - start))

    before_gap = set()
    for moved in moved_sources(null, flows, 10, rng):
        for flow, source in zip(flows, moved, strict=True):
            for trial in (0, 30), (30, 50):
                assert_allclose(around(source, *trial), around(flow.source, *trial), atol=1e-9)
        before_gap.add((moved[0] < 40).sum())
    assert len(before_gap) > 1


@pytest.mark.parametrize("surrogate", ["circular_shift", "trial_shuffle"])
def test_both_directions_of_the_mir_see_the_same_surrogate(surrogate, rng):
    *trains, trials = coupled.stimulated(rng, 10)
    null, flows = flows_of(*trains, epochs=trials * pq.s, surrogate=surrogate)

    def lags(first, second):
        same_trial = first[:, None] // 1 == second // 1
        return np.sort(((first[:, None] - second) % 1)[same_trial])

    for first, second in moved_sources(null, flows, 3, rng):
        assert_allclose(lags(first, flows[0].target), lags(flows[1].target, second), atol=1e-9)


def test_a_stimulus_is_warned_of_and_shuffled_away(rng):
    *trains, trials = coupled.stimulated(rng, 150)
    with pytest.warns(UserWarning, match='follow the time in the trial.*"trial_shuffle"'):
        shifted = judged(*trains, epochs=trials * pq.s)
    shuffled = judged(*trains, epochs=trials * pq.s, surrogate="trial_shuffle")
    assert shuffled.ter == pytest.approx(shifted.ter, abs=0.02)
    assert shifted.significant
    assert abs(shuffled.cter) < 3.5 * shuffled.null_distribution.std() < 1.5 * shifted.cter
    *trains, trials = coupled.stimulated(rng, 50, coupling=0.3)
    assert judged(*trains, epochs=trials * pq.s, surrogate="trial_shuffle").significant


def test_shuffled_trials_are_made_alike(rng):
    source, target, trials = coupled.stimulated(rng, 20)
    trials[:, 1] += np.linspace(0, 0.1, 20)
    trials[3, 1] = trials[3, 0] + 0.1  # Aborted.
    source.annotate(valid_starts=[0.7] * pq.s, valid_stops=[40] * pq.s)  # Misses the first onset.
    gap = trials[7, 0] + [0.2, 0.3]
    with pytest.warns(UserWarning, match="the first 1.01 s of 17 of the 20 trials"):
        result = judged(
            source, target, epochs=trials * pq.s, gaps=gap * pq.s, surrogate="trial_shuffle"
        )
    assert result.annotations["n_trials"] == 17


def test_too_few_trials_to_shuffle(rng):
    *trains, trials = coupled.stimulated(rng, 6)
    for epochs, count in (None, 1), (trials[:4] * pq.s, 4):
        with pytest.raises(ValueError, match=f"at least 5 trials .* not {count}"):
            judged(*trains, epochs=epochs, surrogate="trial_shuffle")
    with pytest.warns(UserWarning, match="only 6 trials"):
        judged(*trains, epochs=trials * pq.s, surrogate="trial_shuffle")


@pytest.mark.parametrize(("rate", "error"), [(None, 0), (1000, 0), (30_000, 0), (30_000, 1e-4)])
def test_shared_spikes_are_warned_of(rate, error, rng):
    source, own = poisson(rng, 10, 100), poisson(rng, 10, 100)
    copies = source[::10] + rng.uniform(-error, error, len(source[::10]))
    pair = on_clock(source, 100, rate), on_clock(np.r_[own, copies], 100, rate).rescale("ms")
    for function in em.transfer_entropy_rate, em.mutual_information_rate:
        with pytest.warns(UserWarning, match="Shared spikes look like strong coupling") as caught:
            function(*pair, rng=0)
        assert len(caught) == 1


def test_spikes_lost_to_overlap_are_warned_of(rng):
    source, target = poisson(rng, 30, 100), poisson(rng, 30, 100)
    alone = source.searchsorted(target - 5e-4) == source.searchsorted(target + 5e-4)
    with pytest.warns(UserWarning, match="Only 0 spikes .* lose spikes that overlap"):
        em.transfer_entropy_rate(source * pq.s, target[alone] * pq.s, rng=0)


def test_a_synapse_on_a_shared_grid_is_neither_warned_of_nor_reversed(rng):
    source, target = coupled.synapse(rng, 4000, rate=1000)
    result = judged(source, target)
    assert result.annotations["resolution"] == 0.001 * pq.s
    assert float(result.cter) == pytest.approx(2.5, abs=0.5)
    assert abs(em.transfer_entropy_rate(target, source, rng=0)) < 0.3


def test_exact_events_on_a_coarse_grid_are_not_blurred(rng):
    flashes = np.flatnonzero(rng.random(2000) < 0.3) / 10
    spikes = np.r_[flashes + rng.uniform(0.002, 0.004, len(flashes)), poisson(rng, 3, 200)]
    pair = on_clock(flashes, 200), on_clock(spikes, 200, 30_000)
    exact = float(em.transfer_entropy_rate(*pair, resolution=None, rng=0))
    assert float(em.transfer_entropy_rate(*pair, rng=0)) == pytest.approx(exact, rel=0.05)
    with pytest.warns(UserWarning, match="first train's times lie on a grid of 100 ms"):
        em.mutual_information_rate(*pair, rng=0)


def test_a_periodic_source_is_warned_of_and_the_remedy_works(rng):
    pulses = np.arange(300) / 2
    pair = (
        pulses * pq.s,
        np.sort(np.r_[pulses + rng.gamma(4, 0.01, 300), poisson(rng, 2, 150)]) * pq.s,
    )
    with pytest.warns(UserWarning, match="source is nearly periodic"):
        judged(*pair)
    dithered = judged(*pair, surrogate="dither_spikes", surrogate_kwargs={"dt": 0.5 * pq.s})
    assert dithered.significant
    assert dithered.cter > 1
    assert abs(em.transfer_entropy_rate(*pair[::-1], rng=0)) < 0.15


def test_a_train_is_not_paired_with_itself(pair):
    for other in pair[0], pair[0].rescale("ms"):
        with pytest.raises(ValueError, match=r"same spikes.*corrected_mur"):
            em.corrected_mir(pair[0], other)


def test_a_surrogate_of_ones_own(pair):
    def backwards(spiketrain, rng):
        return spiketrain.t_stop - spiketrain.times + spiketrain.t_start

    result = judged(*pair, surrogate=backwards)
    assert result.annotations["surrogate"] == "backwards"
    assert abs(result.null_distribution).max() < 0.7 < result.cter


@pytest.mark.parametrize("n_spikes", [0, 1, 8])
@pytest.mark.parametrize("way", [1, -1])
def test_too_few_spikes(pair, n_spikes, way):
    trains = (pair[0][::100][:n_spikes], pair[1])[::way]
    with pytest.raises(ValueError, match=r"Too few spikes|share no time"):
        judged(*trains)
    with pytest.warns(UserWarning, match=r"Too few spikes|share no time"):
        result, value = (
            judged(*trains, with_nan=True),
            em.mutual_information_rate(*trains, with_nan=True),
        )
    assert np.isnan([result.cter, result.pvalue, value]).all()
    assert result.reason in repr(result)
    assert not result.significant


def test_sample_times_must_cover_the_spikes(pair):
    with pytest.warns(UserWarning, match="sample_times span only"):
        em.transfer_entropy_rate(*pair, sample_times=np.linspace(0, 30, 3000) * pq.s)
    with pytest.raises(ValueError, match="Only 0 of the sample times"):
        em.transfer_entropy_rate(*pair, sample_times=np.linspace(200, 300, 3000) * pq.s)


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"history_length": 0}, ValueError, "history_length must be a whole number from 1"),
        ({"source_history_length": 1.5}, TypeError, "source_history_length"),
        ({"method": "ksg"}, ValueError, "'ranks', 'kl'"),
        ({"n_neighbors": 0}, ValueError, "n_neighbors"),
        ({"n_sample_times": 3}, ValueError, "n_sample_times"),
        ({"surrogate": "strict_isi_shuffle"}, ValueError, "'circular_shift', 'trial_shuffle'"),
        ({"surrogate": "dither_spikes"}, ValueError, "needs the option dt"),
        ({"surrogate_kwargs": {"dt": 1 * pq.ms}}, TypeError, "has no option dt"),
    ],
)
def test_bad_options(pair, options, error, words):
    with pytest.raises(error, match=words):
        judged(*pair, **options)


def test_a_faulty_train_is_named(pair):
    with pytest.raises(TypeError, match=r"The target: .*population_ter"):
        judged(pair[0], list(pair))
    with pytest.raises(ValueError, match=r"The first train: .* NaN"):
        em.corrected_mir([1, np.nan] * pq.s, pair[1])
    with pytest.warns(UserWarning, match="The source: The spike times are not in order"):
        assert judged(pair[0].times[::-1], pair[1]).significant
