"""Neurons whose rate a covariate moves, with a known memory in rescaled time."""

import neo
import numpy as np
import quantities as pq
import simulated

STEP, DURATION = 0.002, 160.0
TIMES = np.arange(0, DURATION, STEP)
TRIALS = neo.Epoch(np.arange(0, DURATION, 2) * pq.s, np.full(80, 2) * pq.s)
PLACE = 50 - 50 * np.cos(TIMES + 0.5 * np.sin(0.23 * TIMES))
FIELD = 4 + 40 * np.exp(-(((PLACE - 60) / 10) ** 2) / 2)


def response(elapsed):
    """Return the rate of a cell that answers 0.5 s into a trial."""
    return 8 + 64 * (elapsed > 0.5) * np.exp(-np.abs(elapsed - 0.5) / 0.2)


def signal(values, units="cm", every=10, **options):
    return neo.AnalogSignal(values[::every], units, sampling_period=every * STEP * pq.s, **options)


def neuron(rate, seed=0, rho=0.0, grid=None):
    """Return a train of gamma intervals in the time that the rate, in Hz at TIMES, rescales."""
    clock = np.r_[0, np.cumsum(rate * STEP)]
    marks = 10 * simulated.correlated(np.random.default_rng(seed), int(2 * clock[-1]), rho).cumsum()
    times = np.interp(marks[marks < clock[-1]], clock, np.r_[TIMES, DURATION])
    times = times if grid is None else np.unique(np.floor(times * grid)) / grid
    return neo.SpikeTrain(times, units="s", t_stop=DURATION)
