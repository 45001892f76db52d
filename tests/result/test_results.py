"""MURResult: its numbers agree with each other, and its annotations survive storage."""

import dataclasses
import pickle

import neo
import numpy as np
import pytest
import quantities as pq
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import elephant_mur as em
from elephant_mur._inference.significance import judge


@pytest.fixture
def result(train):
    return em.corrected_mur(train.rescale("ms"), rng=0)


def test_numbers_follow_their_definitions(result, train):
    null = result.null_distribution.magnitude
    assert result.mur == em.memory_utilization_rate(train.rescale("ms"), rng=0)
    assert float(result.cmur) == float(result.mur) - np.median(null)
    assert result.pvalue == (1 + (null >= float(result.mur)).sum()) / 101
    assert float(result.threshold) == np.sort(null)[-5]
    assert float(result.firing_rate) == pytest.approx(300 / np.ptp(train.magnitude))
    assert result.cmur_per_spike == pytest.approx(float(result.cmur / result.firing_rate))
    assert float(result.cmur_bits) == pytest.approx(float(result.cmur) * np.log2(np.e))


@given(
    st.lists(st.integers(0, 9), min_size=1, max_size=120),
    st.integers(0, 10),
    st.sampled_from([0.01, 0.05, 0.1, 0.3]),
)
def test_threshold_and_pvalue_never_disagree(null, mur, alpha):
    fixed, in_rounds = (judge(np.array([mur, *null], float), alpha, each) for each in (False, True))
    assert fixed.pvalue == (1 + sum(value >= mur for value in null)) / (1 + len(null))
    for verdict in fixed, in_rounds:
        assert (mur > verdict.threshold) == (verdict.pvalue <= alpha)


def test_too_few_surrogates_warn(train):
    with pytest.warns(UserWarning, match="at least 19 surrogates"):
        assert not em.corrected_mur(train, n_surrogates=18).significant


@pytest.mark.parametrize("source", [None, np.random.default_rng(3), 2**80])
@pytest.mark.parametrize("method", ["kl", "ksg"])
def test_the_seed_reproduces_a_result_on_any_number_of_threads(train, source, method):
    first = em.corrected_mur(train, method=method, rng=source, n_jobs=1)
    again = em.corrected_mur(train, method=method, rng=int(first.annotations["seed"]), n_jobs=3)
    assert again.annotations == first.annotations
    assert_array_equal(again.null_distribution, first.null_distribution)


def test_it_is_frozen(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.pvalue = 0
    with pytest.raises(ValueError, match="read-only"):
        result.null_distribution[0] = 0 / pq.s
    result.annotations["pvalue"] = 7
    assert result.annotations["pvalue"] < 1


def test_annotating_spares_copies(result, train):
    copy = train.copy()
    result.annotate(train)
    assert (train.annotations["cmur"], train.annotations["mur_pvalue"]) == (
        result.cmur,
        result.pvalue,
    )
    assert copy.annotations == {}


@pytest.mark.filterwarnings("ignore::DeprecationWarning:nixio")
def test_annotations_survive_pickle_and_nix(train, tmp_path):
    result = em.corrected_mur(
        train, epochs=[[0, 25]] * pq.s, surrogate="local_isi_shuffle", rng=2**70
    )
    assert pickle.loads(pickle.dumps(result)).annotations == result.annotations
    expected = dict(result.annotate(train).annotations)
    assert pickle.loads(pickle.dumps(train)).annotations == expected

    block, segment = neo.Block(), neo.Segment()
    block.segments.append(segment)
    segment.spiketrains.append(train)
    course = em.time_resolved_mur(train, window=15 * pq.s, rng=0)
    segment.analogsignals.append(course)
    segment.irregularlysampledsignals.append(em.local_mur(train, rng=0))
    with neo.io.NixIO(str(tmp_path / "a.nix"), "ow") as io:
        io.write_block(block)
    with neo.io.NixIO(str(tmp_path / "a.nix"), "ro") as io:
        loaded = io.read_block().segments[0]
    assert {name: loaded.spiketrains[0].annotations[name] for name in expected} == expected
    assert_array_equal(loaded.analogsignals[0].annotations["pvalue"], course.annotations["pvalue"])
    assert loaded.irregularlysampledsignals[0].annotations["seed"] == "0"


def test_it_prints(train):
    def surrogate(spiketrain, rng):
        return em.strict_isi_shuffle(spiketrain, rng=rng)

    surrogate.__name__ = "<b>{mine}"
    result = em.corrected_mur(train, surrogate=surrogate, n_surrogates=19, rng=0)
    assert f"{float(result.cmur):.3g} nats/s" in repr(result)
    assert "&lt;b&gt;{mine}" in result._repr_html_()
