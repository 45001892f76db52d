"""Histories stop at a gap and shuffles cross it; artefacts are found, and warned of."""

import json
import warnings
from itertools import pairwise

import neo
import numpy as np
import pytest
import quantities as pq
import simulated
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import elephant_mur as em
from elephant_mur._trains.selection import Selection
from elephant_mur._trains.train import read_train

KSG = {"method": "ksg", "n_surrogates": 19, "rng": 0}
EDGES = st.lists(st.tuples(st.integers(-2, 42), st.integers(1, 6)), max_size=6)


@given(st.sets(st.integers(0, 40), min_size=2), EDGES, st.sampled_from(["s", "ms", "min"]))
def test_exactly_the_intervals_that_overlap_a_gap_are_dropped(times, gaps, unit):
    times, gaps = np.array(sorted(times)), np.array([(a, a + n) for a, n in gaps]).reshape(-1, 2)
    kept = [
        (a, b)
        for a, b in pairwise(times)
        if not any(start < b and a < stop for start, stop in gaps)
    ]
    spikes = (times * 0.1 * pq.s).rescale(unit)
    train = read_train([spikes], Selection.checked(gaps=gaps * 100 * pq.ms))
    assert_allclose(train.ends * 10, [b for _, b in kept])
    assert train.left_out.n_dropped_intervals == len(times) - 1 - len(kept)
    assert_array_equal(train.intervals.places, np.arange(len(kept)))


@pytest.mark.parametrize(("instant", "kept"), [(2.5, [1, 2, 4]), (2, [1, 4])])
def test_a_gap_of_no_length(instant, kept):
    gaps = neo.Epoch([instant] * pq.s, [0] * pq.s)
    assert read_train([np.arange(5.0) * pq.s], Selection.checked(gaps=gaps)).ends.tolist() == kept


def test_every_form_of_gaps_is_the_same_and_is_recorded(train):
    rows = np.array([[5.0, 6.0], [20.0, 22.5]])
    expected = em.corrected_mur(train, gaps=rows * pq.s, rng=0)
    noted = expected.annotations
    assert (noted["n_gaps"], noted["gap_duration"], noted["n_trials"]) == (2, 3.5 * pq.s, 1)
    assert noted["n_dropped_intervals"] == len(train) - 1 - (expected.n_spikes - 3)
    assert json.loads(noted["gaps"]) == rows.tolist()
    epoch = neo.Epoch(rows[:, 0] * pq.s, np.diff(rows)[:, 0] * pq.s)
    for gaps in epoch, [epoch[:1], rows[1] * pq.s]:
        assert em.corrected_mur(train, gaps=gaps, rng=0).cmur == expected.cmur
    train.annotate(gap_starts=rows[:, 0] * pq.s, gap_stops=rows[:, 1] * pq.s)
    assert em.corrected_mur(train, rng=0).cmur == expected.cmur
    assert em.population_mur([train], rng=0)[0].annotations["n_gaps"] == 2
    assert not ((em.local_mur(train).times > 5) & (em.local_mur(train).times < 6)).any()


def test_bad_gaps(train):
    with pytest.raises(TypeError, match=r"gaps must be a neo\.Epoch"):
        em.corrected_mur(train, gaps=[[1, 2]])
    with pytest.raises(ValueError, match="gaps must be finite and end after"):
        em.corrected_mur(train, gaps=[[2, 1]] * pq.s)
    with pytest.raises(ValueError, match="outside the gaps"):
        em.corrected_mur(train, gaps=[[1, 99]] * pq.s)


def test_bursts_span_no_gap():
    spikes, gaps = np.arange(10) * 10 * pq.ms, [[42, 48]] * pq.ms
    assert em.detect_bursts(spikes, gaps=gaps).array_annotations["n_spikes"].tolist() == [5, 5]
    assert em.burst_centers(spikes, gaps=gaps).annotations["gap_starts"] == 42 * pq.ms


@pytest.mark.parametrize("method", ["strict_isi_shuffle", "pooled_isi_shuffle"])
def test_surrogates_cross_gaps_and_say_where_they_now_lie(train, method):
    cut = {"gaps": [[3, 4], [9, 9.5], [24, 26]] * pq.s, "epochs": [[0, 15], [17, 99]] * pq.s}
    (surrogate,) = em.surrogates(train, method=method, rng=0, **cut)
    own = None if method.startswith("pooled") else cut["epochs"]
    old = read_train([train], Selection.checked(**cut)).intervals
    new = read_train([surrogate], Selection.checked(epochs=own)).intervals
    assert len(surrogate) == len(train)
    assert_array_equal([new.positions, new.places], [old.positions, old.places])

    def same_among_first(n):
        return np.allclose(np.sort(old.values[:n]), np.sort(new.values[:n]))

    assert same_among_first(None)
    assert same_among_first(old.trial_sizes[0]) == (own is not None)
    assert not same_among_first(np.flatnonzero(old.positions == 0)[1])


def test_gaps_keep_the_slow_memory_that_epochs_take_off(rng):
    truth, found = -np.log(1 - 0.9**2) / 2, []
    for _ in range(5):
        beats = simulated.beats(simulated.correlated(rng, 2000, 0.9))
        edges = beats.magnitude[1:].reshape(-1, 20)
        kept, holes = edges[:, [0, -2]], np.column_stack([edges[:-1, -2], edges[1:, 0]])
        with pytest.warns(UserWarning, match="pass them as gaps="):
            as_epochs = em.corrected_mur(beats, epochs=kept * pq.s, **KSG)
            pooled = em.corrected_mur(beats, gaps=holes * pq.s, **KSG)
        found.append([pooled.cmur_per_spike, as_epochs.cmur_per_spike])
    as_gaps, as_epochs = np.mean(found, axis=0)
    assert as_gaps == pytest.approx(truth, abs=0.08)  # A train's estimate spreads by about 0.06.
    assert as_epochs < 0.75 * truth


def test_short_trials(rng):
    beats = simulated.beats(simulated.correlated(rng, 4000, 0.6))
    epochs = neo.Epoch(np.arange(130) * 3.0 * pq.s, np.full(130, 3.0) * pq.s)
    pooled = em.mur_confidence_interval(beats, epochs=epochs, surrogate="pooled_isi_shuffle", **KSG)
    assert pooled.low < 0.223 * pooled.result.firing_rate < pooled.high
    with pytest.warns(UserWarning) as caught:
        strict = em.mur_confidence_interval(beats, epochs=epochs, **KSG)
    assert "pooled_isi_shuffle" in str(caught[0].message)
    assert "cannot hold its level" in strict.result.annotations["warnings"]


@pytest.mark.parametrize("kind", simulated.ARTIFACTS)
def test_artefacts_are_warned_of_and_cut_out(kind, rng):
    pvalues = []
    for _ in range(40):
        beats = simulated.spoilt(rng.normal(0.85, 0.04, 300), kind, 0.05, rng)
        with pytest.warns(UserWarning, match=r"gaps=detect_artifacts"):
            em.memory_utilization_rate(beats, method="ksg")
        pvalues.append(em.corrected_mur(beats, gaps=em.detect_artifacts(beats), **KSG).pvalue)
    assert (np.array(pvalues) <= 0.05).sum() <= stats.binom.ppf(0.999, 40, 0.05)


def test_the_spoilt_intervals_and_no_others_are_flagged(rng):
    intervals = rng.normal(800, 10, 100)
    intervals[[20, 21, 50, 70, 71]] = 500, 1100, 1600, 700, 100
    beats = em.from_intervals(intervals * pq.ms)
    found = em.detect_artifacts(beats)
    assert_allclose(found.times.magnitude, beats.magnitude[[20, 50, 70]])
    assert found.array_annotations["n_intervals"].tolist() == [2, 1, 3]
    assert len(em.detect_artifacts(beats, gaps=found)) == len(em.detect_artifacts(beats[:1])) == 0
    assert len(em.detect_artifacts(beats, 0.95)) == 1


def test_each_unit_of_a_population_has_its_own_artefacts(rng):
    people = [simulated.spoilt(rng.normal(0.85, 0.04, 300), "missed", s, rng) for s in (0.01, 0.05)]
    with pytest.warns(UserWarning, match=r"gaps=detect_artifacts\."):
        em.population_mur(people, rng=0)
    found = em.population_mur(people, gaps=em.detect_artifacts, rng=0)
    for beats, result in zip(people, found, strict=True):
        options = {"rng": int(result.annotations["seed"]), "gaps": em.detect_artifacts(beats)}
        assert em.corrected_mur(beats, **options).cmur == result.cmur


def test_the_figure_marks_what_was_flagged(rng):
    intervals = rng.normal(800, 10, 100)
    intervals[50] = 1600
    beats = em.from_intervals(intervals * pq.ms)
    beats.annotate(gap_starts=beats.times[10:11], gap_stops=beats.times[13:14])
    axes = em.plotting.plot_artifacts(beats, axes=Figure().subplots())
    assert_allclose(axes.lines[1].get_ydata(), [1600])
    assert axes.get_legend_handles_labels()[1] == [
        "kept (96)",
        "flagged (1)",
        "already in gaps (3)",
    ]


def test_neurons_and_clean_hearts_get_no_warning(rng):
    trains = [
        simulated.beats(scale * draw(rng, 300))
        for draw in simulated.RENEWAL.values()
        for scale in np.geomspace(1, 100, 20)
    ]
    trains += em.generation.HeartbeatProcess(n_spikes=300, rng=0).generate_n_spiketrains(30)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert all(np.isfinite(em.memory_utilization_rate(t, method="ksg")) for t in trains)
    with pytest.warns(UserWarning, match="too irregular"):
        em.detect_artifacts(trains[0])


def test_ectopic_beats_that_cardiologists_labelled(data_folder):
    lines = (data_folder / "mitbih/116annotations.txt").read_text().splitlines()[1:]
    samples, symbols = np.array([line.split()[1:3] for line in lines]).T
    is_beat = np.isin(symbols, list("NVA"))
    times, ectopic = samples[is_beat].astype(int) / 360, symbols[is_beat] != "N"
    kept = read_train([times * pq.s], Selection.checked(gaps=em.detect_artifacts(times * pq.s)))
    is_kept = np.isin(times[1:], kept.ends)
    assert is_kept[ectopic[1:]].mean() < 0.2
    assert is_kept[~(ectopic[1:] | ectopic[:-1])].mean() > 0.99
