"""given= takes out a drive, and leaves the neuron's own memory."""

import driven
import neo
import numpy as np
import pytest
import quantities as pq
from driven import FIELD, PLACE, TIMES, TRIALS, neuron, response, signal
from elephant.trials import TrialsFromLists
from scipy import stats

import elephant_mur as em
from elephant_mur._inference.options import Options
from elephant_mur._trains.given import rescale
from elephant_mur._trains.given.ranks import _among_neighbours
from elephant_mur._trains.train import read_train

pytestmark = pytest.mark.filterwarnings("ignore:.*(trials hold only|fewer than 5 times)")

PHASE = (2 * np.pi * 3 * TIMES + 3 * np.sin(0.7 * TIMES)) % (2 * np.pi)
OTHER = 50 + 50 * np.sin(0.618 * TIMES)
KINDS = np.random.default_rng(1).integers(2, size=80)
KIND = KINDS[(TIMES // 2).astype(int)]
BY_KIND = np.where(KIND, response(TIMES % 2), response(2 - TIMES % 2))
LABELLED = neo.Epoch(TRIALS.times, TRIALS.durations, labels=np.array(["a", "b"])[KINDS])
SWITCHES = np.r_[0, np.random.default_rng(2).uniform(0.2, 1.5, 300).cumsum()]
CASES = {
    "trial time": (response(TIMES % 2), {"given": "trial_time", "epochs": TRIALS}),
    "trial time by label": (
        BY_KIND,
        {"given": "trial_time", "epochs": LABELLED, "given_kwargs": {"by_label": True}},
    ),
    "labelled events": (BY_KIND, {"given": neo.Event(TRIALS.times, labels=LABELLED.labels)}),
    "events in a tenth of the recording": (
        np.where(TIMES < 12, 3 * response(TIMES % 1 + 0.4), 8),
        {"given": neo.Event(np.arange(12) * pq.s)},
    ),
    "position": (FIELD, {"given": signal(PLACE)}),
    "phase": (10 * np.exp(1.5 * np.cos(PHASE)), {"given": signal(np.degrees(PHASE), "deg")}),
    "the rate itself": (FIELD, {"given": signal(FIELD, "Hz")}),
    "steps": (
        np.where(SWITCHES.searchsorted(TIMES, "right") % 2, 5, 30),
        {
            "given": neo.IrregularlySampledSignal(SWITCHES * pq.s, np.arange(301) % 2, "V"),
            "given_kwargs": {"interpolation": "previous"},
        },
    ),
    "two channels that act only together": (
        np.where((PLACE > 50) == (OTHER > 50), 25, 5),
        {"given": signal(np.column_stack([PLACE, OTHER]))},
    ),
    "a list": (
        FIELD * response(TIMES % 2) / 14,
        {"given": [signal(PLACE), "trial_time"], "epochs": TRIALS},
    ),
}


def per_spike(train, **options):
    return em.corrected_mur(train, method="ksg", n_surrogates=19, rng=0, **options).cmur_per_spike


def rescaled(train, **arguments):
    options = Options.checked(arguments)
    train = read_train([train], options.selection)
    values = train.intervals.values
    return train, rescale(train, options.given, values, np.random.default_rng(0))[0]


@pytest.mark.parametrize("case", CASES)
def test_a_drive_no_longer_passes_for_memory(case):
    """Without memory the estimate spreads by 0.4 / sqrt(N), and these trains have N > 1,400."""
    rate, options = CASES[case]
    train = neuron(rate, grid=1000)
    assert per_spike(train, epochs=options.get("epochs")) > 0.06
    assert abs(per_spike(train, **options)) < 3 * 0.4 / np.sqrt(len(train))


@pytest.mark.parametrize("case", ["trial time", "position", "phase"])
def test_the_intervals_are_those_that_the_true_rate_gives(case):
    rate, options = CASES[case]
    train, values = rescaled(neuron(rate, rho=-0.5), **options)
    clock = np.cumsum(rate * driven.STEP)
    true = [np.diff(np.interp(each.times, TIMES + driven.STEP, clock)) for each in train.stretches]
    assert stats.spearmanr(values, np.concatenate(true)).statistic > 0.95
    assert values.min() > 0
    assert values.mean() == pytest.approx(1)


def test_real_memory_stays_although_the_gain_varies():
    """One train's estimate spreads by 0.015, so the mean of four by about 0.008."""
    gains = np.repeat(np.random.default_rng(0).gamma(11, 1 / 11, 80), len(TIMES) // 80)
    rate, options = CASES["trial time"]
    values = [per_spike(neuron(rate * gains, seed, -0.5), **options) for seed in range(4)]
    assert np.mean(values) == pytest.approx(0.144, abs=0.024)


@pytest.mark.parametrize("method", ["kl", "ksg"])
@pytest.mark.parametrize("rho", [-0.5, 0.8])
def test_an_irrelevant_covariate_changes_nothing(method, rho):
    train = neuron(np.full(len(TIMES), 10), rho=rho)
    without, given = (
        em.memory_utilization_rate(train, method=method, given=each, rng=0)
        for each in (None, signal(PLACE))
    )
    assert float(given) == pytest.approx(float(without), rel=1e-6)


def test_bursts_that_last_as_long_at_any_rate(rng):
    """Rescaling alone would leave these short intervals in step with the rate."""
    times, rate = [0.0], lambda time: FIELD[int(time / driven.STEP) % len(FIELD)]
    while (time := times[-1]) < 150:
        if rng.random() < 0.5:
            time += rng.uniform(0.003, 0.006)
        else:
            while rng.random() * 44 > rate(time := time + rng.exponential(1 / 44)):
                pass
        times.append(time)
    train, values = rescaled(np.array(times) * pq.s, given=signal(PLACE))
    short = values < np.median(values)
    rates = [rate(time) for time in train.stretches[0].times[:-1][short]]
    assert abs(stats.spearmanr(values[short], rates).statistic) < 3 / np.sqrt(short.sum())


def test_heartbeats_given_respiration(rng):
    clock = np.arange(0, 500, 0.04)
    breath, beats = np.sin(1.6 * clock + 2 * np.sin(0.1 * clock)), [0.0]
    while beats[-1] < 490:
        beats.append(beats[-1] + rng.normal(0.8 + 0.05 * np.interp(beats[-1], clock, breath), 0.02))
    given = neo.AnalogSignal(breath, "V", sampling_rate=25 * pq.Hz)
    assert per_spike(beats * pq.s) > 0.15
    assert abs(per_spike(beats * pq.s, given=given)) < 3 * 0.4 / np.sqrt(len(beats))


@pytest.mark.filterwarnings("ignore:.*false-discovery")
@pytest.mark.parametrize("own_clocks", [False, True])
def test_the_population_takes_out_a_shared_drive_but_not_the_unit_itself(own_clocks):
    trains = [neuron(FIELD / 2, seed) for seed in range(12)]
    trains.append(neuron(np.full(len(TIMES), 20), 12, rho=0.5))
    if own_clocks:  # The drive differs between these trials, at the same times.
        cuts = [(start * pq.s, (start + 20) * pq.s) for start in range(0, 160, 20)]
        trains = TrialsFromLists(
            [[t.time_slice(a, b).time_shift(-a) for t in trains] for a, b in cuts]
        )
    options = {"method": "ksg", "n_surrogates": 19, "rng": 0, "n_jobs": 1}
    kernel = {"kernel_width": 100 * pq.ms}
    values = em.population_mur(trains, given="population", given_kwargs=kernel, **options)
    assert per_spike(neuron(FIELD / 2)) > 0.12
    assert np.mean(values.cmur_per_spike[:12]) < 0.02
    assert values.cmur_per_spike[12] == pytest.approx(0.144, abs=0.04)


def test_ranks_among_neighbours_against_counting(rng):
    ranks, shares = rng.permutation(200), np.empty(200)
    _among_neighbours(ranks, 10, np.full(200, 0.5), shares)
    for i in range(200):
        start = min(max(i - 10, 0), 179)
        assert shares[i] == (np.sum(ranks[start : start + 21] < ranks[i]) + 0.5) / 21
