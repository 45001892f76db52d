"""method="ksg" on series that ranks bend, and on series that give it no cause to do more."""

import numpy as np
import pytest
from scipy.signal import lfilter

from elephant_mur._estimators import ksg
from elephant_mur._estimators.intervals import Intervals
from elephant_mur._estimators.ranks import normal_scores, ranks_of
from elephant_mur._estimators.straighten import straightened
from elephant_mur.generation import HeartbeatProcess

RESONANCE = [1, -2 * 0.95 * np.cos(0.2 * np.pi), 0.95**2]
RESONANCE_NATS = np.log(np.sum(lfilter([1], RESONANCE, np.eye(1, 1000)[0]) ** 2)) / 2


def resonant(rng, *shape):
    """Return rows of a Gaussian rhythm of unit variance."""
    noise = rng.normal(size=(*shape[:-1], shape[-1] + 200))
    return lfilter([np.exp(-RESONANCE_NATS)], RESONANCE, noise)[..., 200:]


def estimates(rows, length=3, positions=None):
    positions = np.arange(rows.shape[-1]) if positions is None else positions
    intervals = Intervals(rows, positions, rate=1.0)
    return ksg.Kraskov(10).local_values(intervals, length, np.random.default_rng(1)).mean(axis=1)


def test_300_rhythmic_beats():
    process = HeartbeatProcess(n_spikes=301, rng=0)
    rows = np.array([np.diff(train.magnitude) for train in process.generate_n_spiketrains(200)])
    assert np.sqrt(np.mean((estimates(rows) - process.true_mur_per_spike()) ** 2)) < 0.12


@pytest.mark.parametrize("n_stretches", [1, 10])
def test_a_short_rhythm_is_not_underestimated(rng, n_stretches):
    """Ranks alone lose 0.1 nats here, which is 12 standard errors."""
    rows = resonant(rng, 200, n_stretches, 300 // n_stretches).reshape(200, 300)
    found = estimates(rows, positions=np.arange(300) % (300 // n_stretches))
    assert found.mean() == pytest.approx(RESONANCE_NATS, abs=0.04)


def test_straightened_scores_keep_the_order_and_come_nearer_the_values(rng):
    rows, misfits = resonant(rng, 50, 300), []
    for values, ranks in zip(rows, ranks_of(rows, rng), strict=True):
        scores = straightened(ranks, np.arange(2, 300), 3)
        assert (scores.argsort() == values.argsort()).all()
        misfits.append(1 - np.corrcoef([values, scores, normal_scores(300)[ranks]])[0, 1:] ** 2)
    after, before = np.mean(misfits, axis=0)
    assert after < before / 3


@pytest.mark.parametrize(("n", "length"), [(13, 3), (23, 8), (50, 2), (100, 8)])
def test_memoryless_series_are_not_straightened(rng, monkeypatch, n, length):
    monkeypatch.setattr(ksg, "straightened", lambda *_: pytest.fail("A fit passed for memory."))
    assert np.isfinite(estimates(rng.random((2000, n)), length)).all()


@pytest.mark.parametrize("length", [2, 3, 8])
def test_series_that_a_fit_predicts_exactly(rng, length):
    steps = np.arange(200.0)
    rows = np.array([steps, -steps, np.sin(steps), steps * (-1) ** steps, rng.random(200)])
    found = estimates(rows, length)
    assert np.isfinite(found).all()
    assert (found[:4] > 0.3).all()
    assert found[4] == pytest.approx(estimates(rows[4], length)[0])


@pytest.mark.parametrize("n", [100, 2000])
def test_pairs_that_are_passed_over_would_not_have_won(rng, monkeypatch, n):
    folded = rng.random((4, n))
    for i in range(2, n):  # The memory is two intervals back, in ever finer stripes.
        folded[:, i] = ([2, 5, 11, 37] * folded[:, i - 2] + rng.normal(0, 0.01, 4)) % 1
    rows = [*folded, *resonant(rng, 2, n), np.resize([1, 2, 3], n) + rng.random(n)]
    found = [estimates(row) for row in rows]
    monkeypatch.setattr(ksg, "_ceiling", lambda pairs: np.inf)
    assert found == [estimates(row) for row in rows]
