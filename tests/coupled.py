"""Pairs of trains whose transfer entropy rate is known, for tests and benchmarks/transfer.py."""

import neo
import numpy as np
from scipy.integrate import quad
from scipy.signal import lfilter
from scipy.stats import differential_entropy
from simulated import RENEWAL


def on_clock(times, t_stop, rate=None, **annotations):
    """Return the times before ``t_stop`` as a train, sampled at ``rate`` if there is one."""
    times = np.sort(times) if rate is None else np.unique(np.rint(times * rate)) / rate
    return neo.SpikeTrain(times[times < t_stop], units="s", t_stop=t_stop, **annotations)


def poisson(rng, rate, t_stop):
    return np.sort(rng.uniform(0, t_stop, rng.poisson(rate * t_stop)))


class Driven:
    """A Poisson source, and a target whose rate is a function of the time since its last spike."""

    def __init__(self, source_rate, response, peak, edges):
        self.source_rate, self.response, self.peak, self.edges = source_rate, response, peak, edges

    def mean_of(self, function):
        def weighted(s):
            return self.source_rate * np.exp(-self.source_rate * s) * function(self.response(s))

        return quad(weighted, 0, 40 / self.source_rate, points=self.edges, limit=200)[0]

    @property
    def upper_bound(self):
        """The TER in nats/s, were the target's own past to tell nothing of the source's."""
        rate = self.mean_of(float)
        return self.mean_of(lambda r: r * np.log(r / rate) if r > 0 else 0.0)

    def truth(self, n_spikes=1_000_000):
        """Return the TER at l = 1: the bound, less what the time since its last spike tells.

        That is the rate times the entropy that the target's intervals lack beside exponential ones.
        """
        intervals = np.diff(self(np.random.default_rng(0), n_spikes)[1].magnitude)
        lack = 1 + np.log(intervals.mean()) - differential_entropy(intervals, method="ebrahimi")
        return self.upper_bound - lack / intervals.mean()

    def __call__(self, rng, n_spikes, rate=None):
        t_stop = n_spikes / self.mean_of(float)
        source, candidates = poisson(rng, self.source_rate, t_stop), poisson(rng, self.peak, t_stop)
        since = candidates - np.r_[-np.inf, source][source.searchsorted(candidates)]
        target = candidates[rng.uniform(0, self.peak, len(since)) < self.response(since)]
        return on_clock(source, t_stop, rate), on_clock(target, t_stop, rate)


def _bump(s):
    return np.where(s < 1, 0.5 + 5 * np.exp(-50 * (s - 0.5) ** 2) - 5 * np.exp(-12.5), 0.5)


#: Spinney, Prokopenko and Lizier (2017), whose TER at long histories is 0.5076 nats/s.
driven = Driven(1.0, _bump, 5.5, [0.5, 1])
synapse = Driven(10.0, lambda s: np.where((s > 0.002) & (s < 0.006), 68.0, 8.0), 68, [0.002, 0.006])
inhibition = Driven(10.0, lambda s: np.where(s < 0.03, 2.0, 12.0), 12, [0.03])


def alternating(rng, n_spikes, rate=None, source_rate=5.0, target_rate=20.0):
    """Return two trains that take turns, each after an exponential wait."""
    times = rng.exponential([1 / source_rate, 1 / target_rate], (n_spikes, 2)).cumsum()
    return on_clock(times[::2], times[-1], rate), on_clock(times[1::2], times[-1], rate)


def alternating_truth(source_rate=5.0, target_rate=20.0):
    """Return the exact TER of ``alternating`` in nats/s, which is the same at any history length.

    Given both pasts, the target waits for an exponential time. Alone it is a renewal process of
    sums of two such times. The TER is its rate times the difference of the two entropies.
    """
    a, b = source_rate, target_rate

    def surprise(t):
        density = a * b * (np.exp(-a * t) - np.exp(-b * t)) / (b - a)
        return -density * np.log(density)

    return (quad(surprise, 0, 40 / min(a, b))[0] - (1 - np.log(b))) / (1 / a + 1 / b)


def independent(kind, rng, n_spikes, rate=None):
    """Return two independent renewal trains of about so many spikes."""
    first, second = (RENEWAL[kind](rng, 2 * n_spikes + 50).cumsum() for _ in range(2))
    start = first[30]  # By then they no longer keep time with each other from their common start.
    t_stop = min(first[n_spikes + 30], second[-1]) - start
    return tuple(on_clock(each[each > start] - start, t_stop, rate) for each in (first, second))


def stimulated(rng, n_trials, coupling=0.0, rate=None):
    """Return two trains that respond to the onset of trials of 1 s, and those trials in seconds.

    ``coupling`` is the share of the first's spikes that make the second fire 2 to 6 ms later.
    """
    onsets = 2.0 * np.arange(n_trials) + 0.5

    def respond():
        evoked = onsets.repeat(rng.poisson(8, n_trials))
        return np.r_[poisson(rng, 8, 2 * n_trials), evoked + rng.gamma(4, 0.05, len(evoked))]

    first = respond()
    causes = first[rng.random(len(first)) < coupling]
    second = np.r_[respond(), causes + rng.uniform(0.002, 0.006, len(causes))]
    trains = (on_clock(each, 2 * n_trials, rate) for each in (first, second))
    return *trains, np.column_stack([onsets, onsets + 1])


def echo(kind, rng, n_spikes):
    """Return a renewal train's late copy, and the train. The copy tells nothing new of it."""
    times = RENEWAL[kind](rng, n_spikes).cumsum()
    lags = np.median(np.diff(times)) * rng.uniform(0.02, 0.1, n_spikes)
    return on_clock(times + lags, times[-1]), on_clock(times, times[-1])


def network(rng, n_units, seconds, density=0.1, drift=0.0):
    """Return units that fire at about 10 Hz on a 30 kHz clock, and their weights [source, target].

    The log of a unit's rate is a sum of its inputs' traces. These set in 2 ms after a spike and
    decay in 4 ms, or in 10 ms for the fifth of the units that inhibit. ``drift`` is the standard
    deviation of a term that all units share, and that changes within about 0.2 s.
    """
    inhibits = np.arange(n_units) % 5 == 4
    links = (rng.random((n_units, n_units)) < density) & ~np.eye(n_units, dtype=bool)
    weights = links * rng.uniform(0.5, 1.5, links.shape) * np.where(inhibits, -2, 1)[:, None]
    decay, n_steps = np.exp(-1 / np.where(inhibits, 10, 4)), round(1000 * seconds)
    shared = lfilter([np.sqrt(1 - 0.995**2)], [1, -0.995], rng.normal(size=n_steps))
    base = np.log(0.01) + drift * shared - drift**2 / 2
    fired, traces = np.zeros((n_steps, n_units), bool), np.zeros(n_units)
    for step in range(2, n_steps):
        traces = traces * decay + fired[step - 2]
        chances = np.exp(base[step] + traces @ weights) * ~fired[step - 1]
        fired[step] = rng.random(n_units) < chances
    steps = map(np.flatnonzero, fired.T)
    return [on_clock((s + rng.random(len(s))) / 1000, seconds, 30_000) for s in steps], weights
