"""The estimators of the transfer entropy rate, which set spikes against sample times.

They take a row for each column of the histories: the target's, any that are given, then the
source's. A history has the time since the last spike first. Along a row the target's spikes precede
the sample times.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from .._base.types import Floats
from .jit import kernel
from .kl import log_density_ratio
from .neighbours.counts import counts_within, digamma_of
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
        self, columns: Floats, n_spikes: int, n_own: int, rng: np.random.Generator, n_given: int = 0
    ) -> float:
        """Return the information in nats per spike. The first ``n_own`` rows are the target's."""

    def _in_all_columns(self, points: Floats, n_spikes: int) -> tuple[Floats, Floats]:
        """Return the log ratio of spikes to sample times about each spike, and the radii."""
        sets = points[None, :n_spikes], points[None, n_spikes:]
        ratios, reaches = log_density_ratio(*sets, self.n_neighbors, points.shape[1])
        return ratios[0], reaches[:, 0].max(axis=0)


@dataclass(frozen=True)
class Published(TransferEstimator):
    """The estimator of Shorten, Spinney and Lizier, as the TEMI toolbox computes it."""

    name = "kl"
    default_neighbors = 5
    samples_per_spike = 1
    uses_whole_rate = True

    def per_spike(
        self, columns: Floats, n_spikes: int, n_own: int, rng: np.random.Generator, n_given: int = 0
    ) -> float:
        """Return the information in nats per spike."""
        joint, own = (
            self._in_all_columns(np.ascontiguousarray(each.T), n_spikes)[0]
            for each in (columns, columns[: n_own + n_given])
        )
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
        self, columns: Floats, n_spikes: int, n_own: int, rng: np.random.Generator, n_given: int = 0
    ) -> float:
        """Return the information in nats per spike."""
        n_known = n_own + n_given
        points = _weighted_ranks(columns, n_own, n_given, [n_known], rng)
        joint, radii = self._in_all_columns(points, n_spikes)
        return float(np.mean(joint - _in_leading(points, n_spikes, radii, n_known)))

    def synergies(
        self, columns: Floats, n_spikes: int, n_own: int, rng: np.random.Generator, n_given: int = 0
    ) -> Floats:
        """Return each spike's share of the synergy of two sources, whose rows come last.

        One radius serves all four spaces, so that effects which multiply cancel, blur and all.
        """
        n_known = n_own + n_given
        second = (n_known + len(columns)) // 2
        points = _weighted_ranks(columns, n_own, n_given, [n_known, second], rng)
        joint, radii = self._in_all_columns(points, n_spikes)
        without_first = np.ascontiguousarray(np.delete(points, range(n_known, second), axis=1))
        alone = sum(_in_leading(each, n_spikes, radii, second) for each in (points, without_first))
        return joint - alone + _in_leading(points, n_spikes, radii, n_known)


def _weighted_ranks(
    columns: Floats, n_own: int, n_given: int, sources: list[int], rng: np.random.Generator
) -> Floats:
    """Return the points. ``sources`` are the rows of the time since a source's last spike."""
    points = spread_ranks(columns, rng)
    # With no older intervals of the target to resolve, balls are small, and can spare some of
    # their precision for the source, where a synapse takes up only a narrow band.
    points[:, 0] *= _RECENT_WEIGHT / 2 if n_own == 1 else _RECENT_WEIGHT
    points[:, n_own : n_own + n_given] *= _RECENT_WEIGHT
    # Further columns widen the balls, which must still fit into that band.
    points[:, sources] *= _RECENT_WEIGHT * (2 if n_given or len(sources) > 1 else 1)
    return points


def _in_leading(points: Floats, n_spikes: int, radii: Floats, n_columns: int) -> Floats:
    """Return the same log ratio within given radii, in the leading columns alone."""
    if n_columns == 1:
        weight = _RECENT_WEIGHT / 2
        counts = counts_on_line(points[:, 0] / weight, n_spikes, radii / weight)
    else:
        sets = points[None, :n_spikes], points[None, n_spikes:]
        counts = np.array([counts_within(s, sets[0], radii[None], n_columns)[0] for s in sets])
    counts[0] -= 1
    return np.subtract(*digamma_of(counts, len(points)))


METHODS: dict[str, type[TransferEstimator]] = {each.name: each for each in (Ranks, Published)}


def histories_at(times: Floats, spikes: Floats, edges: Floats, length: int) -> Floats:
    """Return the time since the last spike before each time, then the intervals before that.

    Times, spikes and edges ascend. A history that would cross an edge is NaN.
    """
    columns = np.empty((length, len(times)))
    _fill_histories(times, spikes, edges, columns)
    return columns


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
