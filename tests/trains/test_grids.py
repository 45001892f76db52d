"""resolution="auto" finds the clock's step, and invents none."""

import numpy as np
import pytest
import quantities as pq
import simulated
from hypothesis import given, settings
from hypothesis import strategies as st

import elephant_mur as em
from elephant_mur._trains.selection import Selection
from elephant_mur._trains.train import read_train


def step_of(times, unit="s"):
    return read_train([pq.Quantity(times, unit)], Selection.checked()).resolution


@settings(max_examples=150)
@given(
    st.sampled_from(list(simulated.RENEWAL)),
    st.sampled_from([128, 250, 360, 1000, 10_000, 24414.0625, 25_000, 30_000]),
    st.sampled_from([None, 6]),
    st.sampled_from([100, 300, 5000]),
    st.integers(0, 10**6),
)
def test_any_clock_exact_or_written_to_the_microsecond(kind, rate, decimals, n_spikes, seed):
    rng = np.random.default_rng(seed)
    times = simulated.as_train(simulated.RENEWAL[kind](rng, n_spikes).cumsum(), rate).magnitude
    times = times + rng.uniform(0, 1000)
    assert step_of(times if decimals is None else times.round(decimals)) == pytest.approx(
        1 / rate, rel=1e-3
    )


@pytest.mark.parametrize("rate", [128, 250, 360])
@pytest.mark.parametrize("seed", range(5))
def test_heartbeats_written_to_the_millisecond(rate, seed):
    beats = simulated.memoryless("heartbeat-like", rate, False, 300, np.random.default_rng(seed))[0]
    assert step_of(np.rint(beats.magnitude * 1000), "ms") == pytest.approx(1 / rate, rel=0.01)
    rounded = np.rint(np.diff(beats.magnitude) * 1000).cumsum()
    assert step_of(rounded, "ms") == pytest.approx(1 / rate, rel=0.01)


@pytest.mark.parametrize("kind", simulated.RENEWAL)
@pytest.mark.parametrize("n_spikes", [30, 1000, 100_000])
def test_continuous_times_have_no_grid(kind, n_spikes, rng):
    assert step_of(simulated.RENEWAL[kind](rng, n_spikes).cumsum()) == 0


@pytest.mark.parametrize("rate", [None, 10_000])
def test_phase_locking_is_no_grid(rate, rng):
    locked = 0.01 * rng.geometric(0.3, 2000).cumsum() + rng.normal(0, 3e-4, 2000)
    assert step_of(simulated.as_train(locked, rate).magnitude) == pytest.approx(
        1 / (rate or np.inf)
    )


def test_a_few_edited_beats_do_not_hide_the_grid(rng):
    times = simulated.memoryless("heartbeat-like", 250, False, 1000, rng)[0].magnitude.copy()
    times[::100] += rng.uniform(0, 0.1, 10)
    assert step_of(times) == pytest.approx(0.004)


@pytest.mark.parametrize("widened", [False, True])
def test_float32(rng, widened):
    def stored(times):
        return np.unique(times.astype(np.float32)).astype(float if widened else np.float32)

    times = rng.gamma(4, 0.025, 10_000).cumsum()
    assert step_of(stored(times.round(3))) == pytest.approx(1e-3, rel=1e-3)
    train = read_train([pq.Quantity(stored(times), "s")], Selection.checked())
    assert train.widths[-1] == np.spacing(np.float32(times[-1])) > 100 * train.widths[5]


def test_dithering_is_what_saves_the_published_estimator(rng):
    train = simulated.as_train(rng.exponential(0.02, 2000).cumsum(), 1000)
    assert abs(em.memory_utilization_rate(train, rng=0)) < 5 / pq.s
    assert abs(em.memory_utilization_rate(train, resolution=None, rng=0)) > 100 / pq.s
    given = em.memory_utilization_rate(train, resolution=1 * pq.ms, rng=0)
    assert given == em.memory_utilization_rate(train, rng=0)


@pytest.mark.filterwarnings("ignore:There are too few spikes for method")
def test_coarse_grid_warns(rng):
    with pytest.warns(UserWarning, match="rounding may pass for memory"):
        em.memory_utilization_rate(simulated.as_train(rng.normal(0.9, 0.004, 300).cumsum(), 128))


def test_ties_with_no_grid_warn(rng):
    with pytest.warns(UserWarning, match="lie on no grid"):
        em.memory_utilization_rate(rng.choice(rng.uniform(1, 2, 5), 300).cumsum() * pq.s)
