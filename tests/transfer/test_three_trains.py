"""Transfer given a further train or a covariate, and synergy."""

import pickle

import coupled
import neo
import numpy as np
import pytest
import quantities as pq
import triples
from scipy.stats import binom

import elephant_mur as em

pytestmark = pytest.mark.filterwarnings("ignore::elephant_mur.SignificanceWarning")


def cter(source, target, **options):
    return float(em.corrected_ter(source, target, n_surrogates=3, rng=0, **options).cter)


@pytest.mark.parametrize("make", [triples.strong_chain, triples.shared_parent])
def test_indirect_transfer_goes_and_direct_transfer_stays(make, rng):
    a, b, c = make(rng, 2000)
    indirect, direct = cter(a, c), cter(b, c)
    assert abs(cter(a, c, given=b)) < indirect / 5
    assert cter(b, c, given=a) == pytest.approx(direct - indirect, rel=0.2)  # The chain rule.


def test_a_chain_is_not_taken_for_a_link(rng):
    """A shift alone would call about half of these significant."""
    chains = [triples.strong_chain(rng, 400) for _ in range(12)]
    options = {"n_surrogates": 4, "alpha": 0.2, "rng": 0}
    found = sum(em.corrected_ter(a, c, given=b, **options).significant for a, b, c in chains)
    assert found <= binom.ppf(0.99, len(chains), 0.2)
    assert all(em.corrected_ter(b, c, given=a, **options).significant for a, b, c in chains[:3])


@pytest.mark.filterwarnings("ignore::elephant_mur.EstimateWarning")
@pytest.mark.parametrize("kind", ["trial_time", "event", "signal"])
def test_a_shared_stimulus_is_taken_out(kind, rng):
    a, b, trials = coupled.stimulated(rng, 100)
    times = np.arange(0, 200, 0.01)
    given = {
        "trial_time": "trial_time",
        "event": neo.Event(trials[:, 0] * pq.s),
        "signal": neo.AnalogSignal((times - 0.5) % 2, "V", sampling_rate=100 * pq.Hz),
    }[kind]
    epochs = trials * pq.s
    assert abs(cter(a, b, epochs=epochs, given=given)) < cter(a, b, epochs=epochs) / 2


def test_time_in_which_a_given_train_was_not_observed_is_left_out(rng):
    a, b, c = triples.chain(rng, 600)
    result = em.corrected_ter(a, c, given=b.time_slice(10 * pq.s, 50 * pq.s), n_surrogates=1)
    assert float(result.annotations["duration"]) == pytest.approx(40, abs=1)


def test_bad_input(rng):
    a, b, c = triples.chain(rng, 300)
    for given, message in [
        (a.rescale("ms"), "is the source"),
        ([b, c], "is the target"),
        ([b] * 5, "holds 5 trains"),
        (b[:0], "has no spikes"),
        ("population", "population_ter"),
    ]:
        with pytest.raises(ValueError, match=message):
            em.corrected_ter(a, c, given=given, with_nan=True)
    for trains, message in [
        ((c, b, c), "same spikes"),
        ((a, c, c), "same spikes"),
        ((a, b, c[:60]), "Too few"),
        ((a, b[::50], c), "Too few"),
    ]:
        with pytest.raises(ValueError, match=message):
            em.synergy_rate(*trains)


@pytest.mark.parametrize("kind", ["exclusive or", "product", "no source", "copies"])
def test_synergy_agrees_with_counting(kind, rng):
    found = em.synergy_rate(
        *triples.gated(kind, rng, 2000), confidence_level=0.99, n_surrogates=8, rng=0
    )
    assert found.low < triples.synergy_by_counting(kind, 100_000) < found.high
    sign = {"exclusive or": 1, "copies": -1}.get(kind, 0)
    assert (found.low > 0, found.high < 0) == (sign > 0, sign < 0)


def test_synergy_is_repeated_by_its_seed_whatever_the_unit(rng):
    trains = triples.gated("exclusive or", rng, 300)
    found = pickle.loads(pickle.dumps(em.synergy_rate(*trains, n_jobs=1)))
    in_ms = (each.rescale("ms") for each in trains)
    again = em.synergy_rate(*in_ms, rng=int(found.annotations["seed"]), n_jobs=2)
    assert float(again.synergy) == pytest.approx(float(found.synergy), abs=0.02)
    assert found.low.units == (1 / pq.s).units


@pytest.mark.parametrize("function", [em.corrected_ter, em.corrected_mir])
def test_a_silent_train_has_too_few_spikes_whatever_is_given(function, rng):
    a, b, _ = triples.strong_chain(rng, 200)
    for pair in (a, a[:0]), (a[:0], a):
        with pytest.warns(em.InputWarning, match="Too few spikes"):
            assert np.isnan(function(*pair, given=b, with_nan=True).pvalue)
