"""Rates that a covariate drives, and neurons with and without memory that follow them.

The drives in HELD_OUT played no part in the design of ``given``. Do not design against them.
"""

import bisect
import math
from functools import partial
from typing import Any, NamedTuple

import neo
import numpy as np
import quantities as pq
from scipy import signal, special

STEP = 0.001  # Of the simulation, in s.
MEAN_RATE = 15.0
TRIAL = 2.0
MEMORY = -math.log(1 - 0.5**2) / 2  # Of a correlation of -0.5: 0.144 nats per spike.


class Drive(NamedTuple):
    """A rate in any scale at each step, and the arguments that tell of its cause."""

    rate: np.ndarray
    given: Any
    epochs: neo.Epoch | None = None


def noise(times, time_constant, rng):
    """Return an Ornstein-Uhlenbeck process of variance 1."""
    keep = math.exp(-STEP / time_constant)
    kicks = rng.normal(0, math.sqrt(1 - keep**2), len(times))
    kicks[0] = rng.normal()
    return signal.lfilter([1], [1, -keep], kicks)


def sampled(values, every, units="dimensionless", name=None):
    period = every * STEP * pq.s
    return neo.AnalogSignal(values[::every], units, sampling_period=period, name=name)


def trials(times):
    starts = np.arange(0, times[-1] - TRIAL + 2 * STEP, TRIAL)
    return neo.Epoch(starts * pq.s, np.full(len(starts), TRIAL) * pq.s)


def transient(elapsed, time_constant):
    return (elapsed > 0) * np.exp(-elapsed.clip(0) / time_constant)


def theta_phase(times, rng):
    return np.cumsum(2 * np.pi * STEP * (8 + noise(times, 0.5, rng))) % (2 * np.pi)


def onset_response(times, rng):
    return Drive(1 + 8 * transient(times % TRIAL - 0.5, 0.2), "trial_time", trials(times))


def modulation(times, rng):
    return Drive(1 + 0.8 * np.sin(2 * np.pi * 4 * times), "trial_time", trials(times))


def place_field(times, rng):
    position = 50 - 50 * np.cos(np.cumsum(STEP * np.exp(0.3 * noise(times, 2, rng))))
    rate = 1 + 10 * np.exp(-(((position - 60) / 10) ** 2) / 2)
    return Drive(rate, sampled(position, 20, "cm", "position"))


def theta(times, rng):
    phase = theta_phase(times, rng)
    return Drive(np.exp(1.5 * np.cos(phase)), sampled(phase, 4, "rad", "phase"))


def random_signal(time_constant, times, rng):
    values = noise(times, time_constant, rng)
    return Drive(np.exp(0.6 * values), sampled(values, 2))


def round_field(times, rng):
    """A field in two dimensions above a baseline, which is no product of one for each."""
    place = np.column_stack([noise(times, 2, rng), noise(times, 2, rng)])
    return Drive(1 + 12 * np.exp(-2 * ((place - 0.4) ** 2).sum(axis=1)), sampled(place, 20))


def labelled_events(times, rng):
    """Three stimuli at irregular times: one excites, one silences, and one does so in turn."""
    onsets = np.cumsum(rng.uniform(0.4, 1.4, int(times[-1] / 0.4)))
    onsets = onsets[onsets < times[-1]]
    kinds = rng.integers(3, size=len(onsets))
    latest = onsets.searchsorted(times) - 1
    elapsed = times - onsets[latest] - 0.03
    responses = [
        1 + 6 * transient(elapsed, 0.08),
        1 - 0.9 * transient(elapsed, 0.25),
        np.exp(2 * np.sin(2 * np.pi * elapsed / 0.3) * transient(elapsed, 0.2)),
    ]
    labels = np.array(["tone", "light", "touch"])[kinds]
    return Drive(np.choose(kinds[latest], responses), neo.Event(onsets * pq.s, labels=labels))


def grid_cell(times, rng):
    """Hexagonal fields in a box of 1 m, tracked at 30 Hz, with 2% of the frames lost in runs."""
    heading = np.cumsum(rng.normal(0, math.sqrt(STEP), len(times)))
    path = np.cumsum(25 * STEP * np.array([np.cos(heading), np.sin(heading)]), axis=1).T
    place = np.abs((path + rng.uniform(0, 200, 2)) % 200 - 100)
    angles = np.pi / 3 * np.arange(3) + 0.2
    waves = np.cos(place @ np.array([np.cos(angles), np.sin(angles)]) * (2 * np.pi / 45))
    frames = np.arange(0, len(times), 33)
    lost = np.repeat(rng.random(len(frames)) < 0.02, 10)[: len(frames), None]
    tracked = np.where(lost, np.nan, place[frames])
    given = neo.IrregularlySampledSignal(times[frames] * pq.s, tracked, "cm", name="position")
    return Drive(np.exp(0.6 * waves.sum(axis=1)), given)


def precession(times, rng):
    """Two covariates at once: a bump in trial time, and a preferred phase that moves with it."""
    phase, elapsed = theta_phase(times, rng), times % TRIAL
    bump = 1 + 4 * np.exp(-(((elapsed - 1) / 0.3) ** 2) / 2)
    given = ["trial_time", sampled(phase, 4, "rad", "phase")]
    return Drive(bump * np.exp(np.cos(phase + np.pi * elapsed)), given, trials(times))


DESIGNED = {
    "onset response": onset_response,
    "4 Hz modulation": modulation,
    "place field": place_field,
    "theta phase": theta,
    "signal of 0.1 s": partial(random_signal, 0.1),
    "signal of 2 s": partial(random_signal, 2.0),
    "round field": round_field,
}
HELD_OUT = {
    "labelled events": labelled_events,
    "grid cell": grid_cell,
    "trial time and phase": precession,
}
#: Arguments of ``simulate`` for neurons that have no memory.
MEMORYLESS = {
    "gamma": {},
    "1 ms grid": {"grid": 0.001},
    "dead time": {"shape": 1, "dead_time": 0.005},
    "varying gain": {"gain": 0.3},
}


def simulate(make, n_spikes, seed, shape=4, correlation=0.0, dead_time=0.0, gain=0.0, grid=0.0):
    """Return about so many spikes, and the drive.

    Intervals are gamma in rescaled time, with normal scores that have the given correlation. The
    dead time is in real time. The gain varies by that share between trials, which it brings in.
    """
    rng = np.random.default_rng(seed)
    n_trials = math.ceil(n_spikes / MEAN_RATE / TRIAL)
    times = STEP * np.arange(round(n_trials * TRIAL / STEP))
    drive = make(times, rng)
    rate = drive.rate * (MEAN_RATE / drive.rate.mean())
    if gain:
        rate *= np.repeat(rng.gamma(gain**-2, gain**2, n_trials), round(TRIAL / STEP))
        drive = drive._replace(epochs=trials(times))
    edges, clock = np.r_[times, times[-1] + STEP], np.r_[0, np.cumsum(rate * STEP)]
    kicks = rng.normal(0, math.sqrt(1 - correlation**2), int(1.2 * clock[-1]) + 200)
    scores = signal.lfilter([1], [1, -correlation], kicks)
    intervals = special.gammaincinv(shape, special.ndtr(scores)) / shape
    if dead_time:
        spikes = _with_dead_time(intervals, dead_time, clock, rate)
    else:
        spikes = np.interp(intervals.cumsum(), clock, edges, right=np.inf)
    spikes = spikes[spikes < edges[-1]]
    spikes = np.unique(np.floor(spikes / grid) * grid) if grid else spikes
    return neo.SpikeTrain(spikes, units="s", t_stop=edges[-1]), drive._replace(rate=rate)


def _with_dead_time(intervals, dead_time, clock, rate):
    spikes = [0.0]
    for interval in intervals:
        step, part = divmod((spikes[-1] + dead_time) / STEP, 1)
        if step >= len(rate):
            break
        target = clock[int(step)] + part * STEP * rate[int(step)] + interval
        if (reached := bisect.bisect(clock, target) - 1) >= len(rate):
            break
        spikes.append(reached * STEP + (target - clock[reached]) / rate[reached])
    return np.array(spikes[1:])
