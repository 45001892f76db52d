"""The estimators of the transfer entropy rate, which set spikes against sample times.

They take a row for each column of the histories: the target's, then the source's, each with the
time since the last spike first. Along a row the target's spikes precede the sample times.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._base.types import Floats
from .jit import kernel
from .kl import KozachenkoLeonenko
from .neighbours.counts import digamma_of, shared_balls
from .neighbours.within import counts_within
from .spread_ranks import counts_on_line, spread_ranks

# How much more finely a ball resolves the time since a spike than the intervals before it.
_RECENT_WEIGHT = 4


@dataclass(frozen=True)
class TransferEstimator(ABC):
    """A way to estimate what the source's history adds to the target's, with its defaults."""

    name: ClassVar[str]
    default_neighbors: ClassVar[int]
    samples_per_spike: ClassVar[int]
    #: Whether the rate of an unbroken train is taken from its first spike to its last.
    uses_whole_rate: ClassVar[bool] = False

    n_neighbors: int

    @abstractmethod
    def per_spike(
        self, columns: Floats, n_spikes: int, n_own: int, rng: np.random.Generator
    ) -> float:
        """Return the information in nats per spike. The first ``n_own`` rows are the target's."""


@dataclass(frozen=True)
class Published(TransferEstimator):
    """The estimator of Shorten, Spinney and Lizier, as the TEMI toolbox computes it."""

    name = "kl"
    default_neighbors = 5
    samples_per_spike = 1
    uses_whole_rate = True

    def per_spike(
        self, columns: Floats, n_spikes: int, n_own: int, rng: np.random.Generator
    ) -> float:
        """Return the information in nats per spike."""
        ratio = KozachenkoLeonenko(self.n_neighbors).log_density_ratio
        joint, own = (ratio(*_as_sets(c, n_spikes), len(c)) for c in (columns, columns[:n_own]))
        return float(np.mean(joint - own))


@dataclass(frozen=True)
class Ranks(TransferEstimator):
    """The same comparison on ranks, with one radius for both spaces as in Kraskov's estimator.

    A ball blurs the target's own history. With one radius it does so alike in both spaces, and
    the error cancels. With two, a source that merely echoes the target seems to drive it.
    """

    name = "ranks"
    default_neighbors = 10
    samples_per_spike = 5

    def per_spike(
        self, columns: Floats, n_spikes: int, n_own: int, rng: np.random.Generator
    ) -> float:
        """Return the information in nats per spike."""
        points = spread_ranks(columns, rng)
        # With no older intervals of the target to resolve, balls are small, and can spare some
        # of their precision for the source, where a synapse takes up only a narrow band.
        own_weight = _RECENT_WEIGHT / 2 if n_own == 1 else _RECENT_WEIGHT
        points[:, 0] *= own_weight
        points[:, n_own] *= _RECENT_WEIGHT
        sets = points[:n_spikes], points[n_spikes:]
        counts, reaches = shared_balls(sets[0][None], sets[1][None], self.n_neighbors)
        radii = reaches[:, 0].max(axis=0)
        if n_own == 1:
            own = counts_on_line(points[:, 0] / own_weight, n_spikes, radii / own_weight)
        else:
            own = np.array([counts_within(each, sets[0], radii, n_own) for each in sets])
        own[0] -= 1
        digammas = digamma_of(counts[:, 0], len(points)) - digamma_of(own, len(points))
        volumes = len(columns) * np.log(reaches[1] / reaches[0])
        return float(np.mean(digammas[0] - digammas[1] + volumes))


METHODS: dict[str, type[TransferEstimator]] = {each.name: each for each in (Ranks, Published)}


def histories_at(times: Floats, spikes: Floats, edges: Floats, length: int) -> Floats:
    """Return the time since the last spike before each time, then the intervals before that.

    Times, spikes and edges ascend. A history that would cross an edge is NaN.
    """
    columns = np.empty((length, len(times)))
    _fill_histories(times, spikes, edges, columns)
    return columns


def _as_sets(columns: Floats, n_spikes: int) -> tuple[Floats, Floats]:
    points = np.ascontiguousarray(columns.T)[None]
    return points[:, :n_spikes], points[:, n_spikes:]


@kernel
def _fill_histories(times: Floats, spikes: Floats, edges: Floats, columns: Floats) -> None:
    last, piece, length = -1, 0, len(columns)
    for i in range(len(times)):
        while last + 1 < len(spikes) and spikes[last + 1] < times[i]:
            last += 1
        while piece + 2 < len(edges) and edges[piece + 1] <= times[i]:
            piece += 1
        if last + 1 < length or spikes[last + 1 - length] < edges[piece]:
            for lag in range(length):
                columns[lag, i] = np.nan
        else:
            columns[0, i] = times[i] - spikes[last]
            for lag in range(1, length):
                columns[lag, i] = spikes[last + 1 - lag] - spikes[last - lag]
