"""Trains for the statistical tests and for benchmarks/calibration.py, made with NumPy alone."""

import neo
import numpy as np
import quantities as pq
from scipy.signal import lfilter
from scipy.special import ndtr
from scipy.stats import gamma

RENEWAL = {
    "Poisson": lambda rng, n: rng.exponential(0.05, n),
    "gamma": lambda rng, n: rng.gamma(4, 0.025, n),
    "lognormal": lambda rng, n: rng.lognormal(-2.5, 1, n),
    "bursty": lambda rng, n: rng.exponential(np.where(rng.random(n) < 5 / 6, 0.005, 2)),
    "heartbeat-like": lambda rng, n: rng.normal(0.9, 0.05, n),
}
GRIDS = {"continuous": None, "128 Hz": 128, "1 kHz": 1000, "30 kHz": 30_000}


def as_train(times, rate=None):
    """Return times in seconds as a train, sampled at ``rate`` if there is one."""
    times = np.asarray(times, float) if rate is None else np.unique(np.rint(times * rate)) / rate
    return neo.SpikeTrain(times, units="s", t_stop=times[-1])


def memoryless(kind, rate, in_trials, n_spikes, rng):
    """Return a renewal train and its epochs: None, or five trials whose rates differ twofold."""
    if not in_trials:
        return as_train(RENEWAL[kind](rng, n_spikes).cumsum(), rate), None
    trials, start = [], 0.0
    for scale in 1.0, 1.6, 0.8, 1.3, 1.1:
        trials.append(start + scale * RENEWAL[kind](rng, n_spikes // 5).cumsum())
        start = trials[-1][-1] + 5
    starts, stops = np.array([(trial[0] - 1, trial[-1] + 1) for trial in trials]).T
    return as_train(np.concatenate(trials), rate), neo.Epoch(starts * pq.s, (stops - starts) * pq.s)


def correlated(rng, n, rho, lag=1):
    """Return gamma intervals of mean 0.1 s whose normal scores are correlated at one lag."""
    scores = lfilter([np.sqrt(1 - rho**2)], [1, *[0] * (lag - 1), -rho], rng.normal(size=n + 100))
    return gamma.ppf(ndtr(scores[100:]), 4, scale=0.025)


def drifting(rng, n, rho):
    """Return a train whose rate swings by half its mean, with a period of 50 s."""
    clock = np.linspace(0, n, 100 * n)
    warped = clock + 0.5 * 50 / (2 * np.pi) * np.sin(2 * np.pi * clock / 50)
    return as_train(np.interp(correlated(rng, n, rho).cumsum(), warped, clock))


def switching(rng, n, rho):
    """Return a train that gains memory halfway, and the time when it does."""
    times = np.r_[correlated(rng, n // 2, 0), correlated(rng, n // 2, rho)].cumsum()
    return as_train(times), times[n // 2]


ARTIFACTS = "premature", "missed", "extra"


def beats(intervals):
    """Return intervals in seconds as a train that starts at 0."""
    return as_train(np.r_[0, np.cumsum(intervals)])


def spoilt(intervals, kind, share, rng):
    """Return beats of which a share come 25 to 45% early, are missed, or have an extra one."""
    times = np.r_[0, np.cumsum(intervals)]
    chosen = rng.choice(np.arange(1, len(intervals)), round(share * len(intervals)), replace=False)
    step = np.diff(np.unique(intervals.round(9))).min()  # Artefacts lie on the clock's grid too.

    def parts(low, high, of):
        return np.rint(rng.uniform(low, high, len(chosen)) * intervals[of] / step) * step

    if kind == "premature":
        times[chosen] -= parts(0.25, 0.45, chosen - 1)
    elif kind == "extra":
        times = np.sort(np.r_[times, times[chosen] + parts(0.1, 0.9, chosen)])
    return as_train(np.delete(times, chosen) if kind == "missed" else times)


def arch(rng, n, weight):
    """Return intervals whose spread, and not whose mean, depends on the one before."""
    values = [0.0]
    for noise in rng.normal(size=n + 100):
        values.append(noise * np.sqrt(1 - weight + weight * values[-1] ** 2))
    return 0.1 * np.exp(0.3 * np.array(values[-n:]))
