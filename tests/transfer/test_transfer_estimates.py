"""The estimates of the information between trains, against known answers and exhaustive search."""

import json
from functools import partial
from pathlib import Path

import coupled
import neo
import numpy as np
import pytest
import quantities as pq
from numpy.testing import assert_array_equal
from scipy.special import digamma
from scipy.stats import binom, chisquare, rankdata

import elephant_mur as em
from elephant_mur._estimators.spread_ranks import spread_ranks
from elephant_mur._estimators.transfer import Ranks, histories_at

TEMI = json.loads((Path(__file__).parents[1] / "data/temi_values.json").read_text())["cases"]


@pytest.mark.filterwarnings("ignore:Only .* spikes lie in")
@pytest.mark.parametrize("case", TEMI, ids=lambda case: case["name"])
@pytest.mark.parametrize("make", [partial(neo.SpikeTrain, t_stop=300), pq.Quantity])
def test_kl_equals_the_toolbox(case, make):
    value = em.transfer_entropy_rate(
        *(make(case[role], units="s") for role in ("source", "target")),
        method="kl",
        history_length=case["history_length"],
        n_neighbors=case["n_neighbors"],
        sample_times=case["sample_times"] * pq.s,
    )
    assert float(value) == pytest.approx(case["ter"], abs=1e-9, rel=0)


@pytest.mark.parametrize(("n_own", "weights"), [(1, [2, 4]), (1, [2, 4, 1]), (2, [4, 1, 4])])
@pytest.mark.parametrize("k", [1, 10])
def test_ranks_equal_exhaustive_search(n_own, weights, k, rng):
    columns, n_spikes = rng.gamma(2, size=(len(weights), 400)).round(1), 90
    points = spread_ranks(columns, np.random.default_rng(1)) * weights
    shares = []
    for i in range(n_spikes):
        offsets = np.abs(points - points[i])
        sets = np.delete(offsets[:n_spikes], i, axis=0), offsets[n_spikes:]
        radius = max(np.sort(each.max(axis=1))[k - 1] for each in sets)
        densities = []
        for each in sets:
            inside = each[each.max(axis=1) <= radius]
            n_own_inside = (each[:, :n_own].max(axis=1) <= radius).sum()
            volume = len(weights) * np.log(inside.max())
            densities.append(digamma(len(inside)) - digamma(n_own_inside) - volume)
        shares.append(densities[0] - densities[1])
    found = Ranks(k).per_spike(columns, n_spikes, n_own, np.random.default_rng(1))
    assert found == pytest.approx(np.mean(shares), abs=1e-12)


def test_spread_ranks_are_ranks_with_ties_broken_evenly(rng):
    values = np.exp(rng.permutation(np.linspace(-60, 60, 5000)))[None]
    assert_array_equal(spread_ranks(values, rng)[:, 0] // 1, rankdata(values[0]) - 1)
    tied = spread_ranks(np.tile([0.3, 0.1, 0.3, 0.3, 0.9], (3000, 1)), rng) // 1
    assert (tied[1] == 0).all()
    assert (tied[4] == 4).all()
    orders = np.unique(tied, axis=1, return_counts=True)[1]
    assert len(orders) == 6
    assert chisquare(orders).pvalue > 1e-3


def test_histories_look_strictly_back_and_stop_at_edges():
    spikes, edges = np.array([1.0, 3, 4, 10, 12]), np.array([0.0, 10, 20])
    found = histories_at(np.array([0.5, 3, 3.5, 9, 10, 11, 13]), spikes, edges, 2)
    nothing = [np.nan] * 2
    assert_array_equal(found.T, [nothing, nothing, [0.5, 2], [5, 1], nothing, nothing, [1, 2]])


def mean_cter(make, n_pairs, n_spikes=1000, **options):
    pairs = (make(np.random.default_rng(seed), n_spikes) for seed in range(n_pairs))
    test = partial(em.corrected_ter, n_surrogates=3, alpha=0.5, n_jobs=1, **options)
    return np.mean([float(test(*pair, rng=seed).cter) for seed, pair in enumerate(pairs)])


def test_the_driven_pair_and_its_reverse():
    assert mean_cter(coupled.driven, 60) == pytest.approx(0.5076, abs=0.03)
    assert abs(mean_cter(lambda rng, n: coupled.driven(rng, n)[::-1], 15)) < 0.02


def test_longer_histories_cost_little():
    assert mean_cter(coupled.driven, 8, history_length=3) == pytest.approx(0.5076, abs=0.07)


@pytest.mark.parametrize(
    ("make", "truth"),
    [
        (coupled.synapse, coupled.synapse.upper_bound),
        (coupled.inhibition, coupled.inhibition.upper_bound),
        (coupled.alternating, coupled.alternating_truth()),
    ],
    ids=["synapse", "inhibition", "taking turns"],
)
def test_known_answers(make, truth):
    assert mean_cter(make, 25) == pytest.approx(truth, rel=0.15)


@pytest.mark.filterwarnings("ignore:.*Shared spikes")
@pytest.mark.parametrize("length", [1, 2])
def test_an_echo_does_not_seem_to_drive(length):
    """With a radius of its own for the target's space, this was 0.5 nats/s or more."""
    assert abs(mean_cter(partial(coupled.echo, "bursty"), 6, history_length=length)) < 0.2


def test_the_mir_is_the_sum_of_both_directions(rng):
    first, second = coupled.alternating(rng, 300, rate=30_000)
    ways = [em.transfer_entropy_rate(*pair, rng=3) for pair in ((first, second), (second, first))]
    both = ways[0] + ways[1]
    assert float(ways[0]) > float(ways[1]) > 0
    assert em.mutual_information_rate(first, second, rng=3) == both
    assert em.mutual_information_rate(second, first, rng=3) == both
    result = em.corrected_mir(first, second, n_surrogates=19, rng=3)
    assert (result.mir, result.pvalue) == (both, 0.05)
    assert result.cmir == result.mir - np.median(result.null_distribution.magnitude) / pq.s


def test_the_unit_and_the_origin_of_time_do_not_matter(rng):
    source, target = coupled.synapse(rng, 500, rate=30_000)
    expected = em.transfer_entropy_rate(source, target, rng=0)
    assert expected.dimensionality == (1 / pq.s).dimensionality
    assert abs(em.transfer_entropy_rate(source.rescale("ms"), target, rng=0) - expected) < 1e-3
    later = (train.time_shift(5000 * pq.s) for train in (source, target))
    assert abs(em.transfer_entropy_rate(*later, rng=0) - expected) < 1e-3


def with_own_gaps(rng):
    pair = coupled.independent("heartbeat-like", rng, 100, 1000)
    for train in pair:
        starts = rng.choice(len(train) - 2, 6, replace=False)
        train.annotate(gap_starts=train.times[starts], gap_stops=train.times[starts + 2])
    return pair, {}


def under_a_stimulus(rng):
    *pair, trials = coupled.stimulated(rng, 12, rate=1000)
    return pair, {"epochs": trials * pq.s, "surrogate": "trial_shuffle"}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    "make",
    [
        lambda rng: (coupled.independent("Poisson", rng, 100, 1000), {}),
        lambda rng: (coupled.independent("bursty", rng, 200, 1000), {}),
        with_own_gaps,
        under_a_stimulus,
    ],
    ids=["Poisson", "bursty", "gaps", "stimulus"],
)
def test_independent_pairs_are_significant_as_often_as_alpha(make):
    found, n_pairs = 0, 120
    for seed in range(n_pairs):
        pair, options = make(np.random.default_rng(seed))
        result = em.corrected_ter(*pair, n_surrogates=4, alpha=0.2, rng=seed, n_jobs=1, **options)
        found += result.significant
    low, high = binom.interval(0.999, n_pairs, 0.2)
    assert low <= found <= high
