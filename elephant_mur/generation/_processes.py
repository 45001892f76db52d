"""Processes that are defined by their intervals."""

import math
from collections.abc import Iterator
from operator import mul
from typing import Any

import numpy as np
import quantities as pq
from scipy import signal, special, stats

from .._base.checks import duration, frequency, number_between, whole_number
from .._base.notes import MURError
from .._base.seeds import as_seed, seed_of_part
from .._base.types import Seed
from . import _truth
from ._base import IntervalProcess


class HistoryDependentExponentialProcess(IntervalProcess):
    """The paper's simulation 1: exponential intervals whose mean follows the last interval.

    The mean is ``(1 - coupling) / rate + coupling * last``. A coupling of 0 is Poisson spiking.

    Parameters
    ----------
    coupling : float
        The paper's p, from 0 to 0.99.
    rate : pq.Quantity
        The paper's λ, the mean firing rate.
    **extent
        ``n_spikes`` (1,000 by default) or ``t_stop``, and ``rng``.

    Examples
    --------
    >>> process = HistoryDependentExponentialProcess(0.5, n_spikes=300, rng=0)
    >>> len(process.generate_spiketrain()), round(process.true_mur_per_spike(), 2)
    (300, 0.09)
    """

    def __init__(self, coupling: float = 0.5, *, rate: pq.Quantity = 1 * pq.Hz, **extent: Any):
        super().__init__(**extent)
        self._coupling = number_between("coupling", coupling, 0, 0.99, closed=True)
        self._mean = 1 / frequency("rate", rate)

    def _intervals(self, rng: np.random.Generator) -> Iterator[float]:
        interval = self._mean
        while True:
            interval = rng.exponential(self._mean + self._coupling * (interval - self._mean))
            yield interval

    def _information(self, n_past: int) -> float:
        intervals = np.geomspace(1e-9, 1e7, 600)
        ratios = intervals / (1 + self._coupling * (intervals[:, None] - 1))
        return _truth.markov_information(ratios * np.exp(-ratios))


class HeartbeatProcess(IntervalProcess):
    """The paper's simulation 3: inverse Gaussian intervals whose mean is autoregressive.

    The five poles lie at 0, ±0.1 and ±0.25 cycles per beat. The conditional mean is kept above
    a twentieth of ``mean_interval``. The true MUR comes from a fit to a long run, and is a
    lower bound. It exceeds that of a Gaussian process with the same poles,
    since the past also tells how widely the next interval spreads.

    Parameters
    ----------
    rho_lf, rho_hf, rho_vlf : float
        The moduli of the poles, from 0 to 0.95. ``rho_hf=None`` is ``1 - rho_lf``, as in the paper.
    mean_interval, shape : pq.Quantity
        The mean interval, and the inverse Gaussian's λ.
    **extent
        ``n_spikes`` (1,000 by default) or ``t_stop``, and ``rng``.
    """

    def __init__(
        self,
        rho_lf: float = 0.9,
        *,
        rho_hf: float | None = None,
        rho_vlf: float = 0.6,
        mean_interval: pq.Quantity = 1 * pq.s,
        shape: pq.Quantity = 600 * pq.s,
        **extent: Any,
    ):
        super().__init__(**extent)
        low = number_between("rho_lf", rho_lf, 0, 0.95, closed=True)
        high = number_between("rho_hf", 1 - low if rho_hf is None else rho_hf, 0, 0.95, closed=True)
        slow = number_between("rho_vlf", rho_vlf, 0, 0.95, closed=True)
        turning = np.array([low, high]) * np.exp(2j * np.pi * np.array([0.1, 0.25]))
        self._polynomial = np.poly([slow, *turning, *turning.conj()]).real
        self._mean, self._shape = duration("mean_interval", mean_interval), duration("shape", shape)

    def _intervals(self, rng: np.random.Generator) -> Iterator[float]:
        weights, deviations = (-self._polynomial[1:]).tolist(), [0.0] * 5
        while True:
            expected = self._mean + sum(map(mul, weights, deviations))
            interval = rng.wald(max(expected, self._mean / 20), self._shape)
            deviations = [interval - self._mean, *deviations[:-1]]
            yield interval

    def _information(self, n_past: int) -> float:
        return _truth.fitted_information(self._long_run(), min(n_past, 5))


class GaussianCopulaProcess(IntervalProcess):
    """Intervals of any distribution, whose normal scores are correlated at one lag.

    The true MUR is ``-ln(1 - correlation**2) / 2`` per spike once the history reaches that lag.

    Parameters
    ----------
    distribution : frozen scipy.stats distribution
        Of the intervals in seconds, such as ``scipy.stats.gamma(8, scale=0.01)``.
    correlation : float
        Between -1 and 1. A correlation of 0 gives a renewal process.
    lag : int
        Each score depends on the one this many intervals before, and through it on earlier ones.
    **extent
        ``n_spikes`` (1,000 by default) or ``t_stop``, and ``rng``.
    """

    def __init__(self, distribution: Any, *, correlation: float, lag: int = 1, **extent: Any):
        super().__init__(**extent)
        if not hasattr(distribution, "ppf"):
            raise TypeError(
                f"distribution must be one of SciPy's, such as scipy.stats.gamma(8, scale=0.01), "
                f"not {distribution!r}."
            )
        if not distribution.ppf(1e-12) >= 0:
            raise MURError(
                "option.invalid",
                "distribution gives negative intervals.",
                "Use one of positive values.",
            )
        self._distribution = distribution
        self._correlation = number_between("correlation", correlation, -1, 1)
        self._lag = whole_number("lag", lag, 1, 1000)

    def _intervals(self, rng: np.random.Generator) -> Iterator[float]:
        gain = [math.sqrt(1 - self._correlation**2)]
        feedback = [1, *[0] * (self._lag - 1), -self._correlation]
        state = self._correlation * rng.normal(size=self._lag)
        while True:
            scores, state = signal.lfilter(gain, feedback, rng.normal(size=1024), zi=state)
            yield from self._distribution.ppf(special.ndtr(scores)).tolist()

    def _information(self, n_past: int) -> float:
        return -math.log1p(-(self._correlation**2)) / 2 if n_past >= self._lag else 0.0


class BurstingProcess(IntervalProcess):
    """Short and long exponential intervals, chosen by a hidden two-state Markov chain.

    The true MUR is an average of the exact density over a long run, good to about 0.001 nats.

    Parameters
    ----------
    p_continue : float
        The probability that a short interval follows a short one.
    p_start : float
        The probability that it follows a long one. If the two are equal there is no memory.
    burst_interval, pause : pq.Quantity
        The means of the short and the long intervals.
    **extent
        ``n_spikes`` (1,000 by default) or ``t_stop``, and ``rng``.
    """

    def __init__(
        self,
        p_continue: float = 0.9,
        *,
        p_start: float = 0.5,
        burst_interval: pq.Quantity = 5 * pq.ms,
        pause: pq.Quantity = 2 * pq.s,
        **extent: Any,
    ):
        super().__init__(**extent)
        self._p_short = (
            number_between("p_continue", p_continue, 0, 1),
            number_between("p_start", p_start, 0, 1),
        )
        self._means = duration("burst_interval", burst_interval), duration("pause", pause)

    def _intervals(self, rng: np.random.Generator) -> Iterator[float]:
        state = 0
        while True:
            state = rng.random() >= self._p_short[state]
            yield rng.exponential(self._means[state])

    def _information(self, n_past: int) -> float:
        transitions = np.array([[p, 1 - p] for p in self._p_short])
        means = np.array(self._means)
        return _truth.hidden_chain_information(self._long_run(), transitions, means, n_past)


class TentMapProcess(IntervalProcess):
    """Intervals of ``0.1 exp(z / 2)`` s, where ``z' = 1 - 1.6 abs(tanh z)`` plus Gaussian noise.

    The dependence is folded, so correlation misses much of it.

    Parameters
    ----------
    noise : float
        The standard deviation of the noise, from 0.02 to 10.
    **extent
        ``n_spikes`` (1,000 by default) or ``t_stop``, and ``rng``.
    """

    def __init__(self, noise: float = 0.25, **extent: Any):
        super().__init__(**extent)
        self._noise = number_between("noise", noise, 0.02, 10, closed=True)

    def _intervals(self, rng: np.random.Generator) -> Iterator[float]:
        z = 0.0
        while True:
            z = rng.normal(1 - 1.6 * abs(math.tanh(z)), self._noise)
            yield 0.1 * math.exp(z / 2)

    def _information(self, n_past: int) -> float:
        z = np.linspace(-0.6 - 7 * self._noise, 1 + 7 * self._noise, 800)
        expected = 1 - 1.6 * np.abs(np.tanh(z))
        return _truth.markov_information(stats.norm.pdf(z, expected[:, None], self._noise))


def known_answer_processes(n_spikes: int = 1000, *, rng: Seed = None) -> dict[str, IntervalProcess]:
    """Return, by name, the eight processes on which the estimators' accuracy is measured.

    Examples
    --------
    >>> process = known_answer_processes(rng=0)["normal copula"]
    >>> round(process.true_mur_per_spike(), 3)
    0.511
    """
    seed = as_seed(rng)
    extents: list[Any] = [{"n_spikes": n_spikes, "rng": seed_of_part(seed, i)} for i in range(8)]
    gamma, normal = stats.gamma(8, scale=0.0125), stats.norm(0.9, 0.05)
    return {
        "Poisson": HistoryDependentExponentialProcess(0, **extents[0]),
        "simulation 1, p = 0.5": HistoryDependentExponentialProcess(0.5, **extents[1]),
        "simulation 1, p = 0.9": HistoryDependentExponentialProcess(0.9, **extents[2]),
        "gamma copula": GaussianCopulaProcess(gamma, correlation=-0.5, **extents[3]),
        "normal copula": GaussianCopulaProcess(normal, correlation=0.8, **extents[4]),
        "simulation 3": HeartbeatProcess(0.9, **extents[5]),
        "bursts": BurstingProcess(**extents[6]),
        "tent map": TentMapProcess(**extents[7]),
    }
