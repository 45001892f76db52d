"""The rate of the other units as a covariate."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ..._base.notes import MURError, Note
from ..._base.types import Floats, Integers
from ..train import TooFewSpikesError, Train
from .covariate import Covariate
from .response import Channel

_BINS_PER_WIDTH = 2
_MAX_BINS = 50_000_000


class Tally(NamedTuple):
    """Counts in bins of time on one clock."""

    first: int  # The first bin's number, counted from time 0.
    counts: np.ndarray  # A row of spikes, and a row of units that were observed.

    def plus(self, other: "Tally", sign: int = 1) -> "Tally":
        """Return the sum or difference, over the bins of both."""
        first = min(self.first, other.first)
        stop = max(each.first + each.counts.shape[1] for each in (self, other))
        counts = np.zeros((2, _affordable(stop - first)), np.int32)
        for each, factor in (self, 1), (other, sign):
            counts[:, each.first - first :][:, : each.counts.shape[1]] += factor * each.counts
        return Tally(first, counts)


@dataclass(frozen=True, eq=False)
class Population(Covariate):
    """The mean rate of all units but the one analysed, under a Gaussian kernel."""

    width: float  # The kernel's standard deviation.
    tallies: Mapping[int, Tally] | None = None  # Of all units, for each source of trials.

    def among(self, trains: Iterable[Train]) -> "Population":
        """Count the spikes of all units, one unit at a time."""
        tallies: dict[int, Tally] = {}
        for train in trains:
            for source, tally in self._tallies(train):
                tallies[source] = tallies[source].plus(tally) if source in tallies else tally
        return replace(self, tallies=tallies)

    @property
    def description(self) -> str:
        return f"the other units' rate ({self.width * 1e3:g} ms kernel)"

    def step(self, spacing: float) -> float:
        return float(np.clip(self.width / _BINS_PER_WIDTH, spacing / 256, spacing / 4))

    def notes(self, train: Train) -> Iterator[Note]:
        assert self.tallies is not None
        n_others = sum(int(each.counts[0].sum()) for each in self.tallies.values()) - train.n_spikes
        if n_others <= 0:
            problem = '{given="population"} needs other units, but none has a spike.'
            raise TooFewSpikesError("input.too_few_spikes", problem, "Leave out given.")
        if n_others < 5 * train.n_spikes:
            yield Note(
                "estimate.small_population",
                "The other units have fewer than 5 times this one's spikes, so their rate is a "
                "noisy measure of what drives it, and much of that may still pass for memory.",
            )

    def read(self, train: Train, times: Floats, trials: Integers) -> list[Channel]:
        assert self.tallies is not None
        step, values = self.width / _BINS_PER_WIDTH, np.zeros(len(times))
        sources = train.sources[trials]
        order = sources.argsort(kind="stable")
        for source, own in self._tallies(train):
            others = self.tallies[source].plus(own, -1)
            spikes, units = gaussian_filter1d(
                others.counts, _BINS_PER_WIDTH, output=np.float32, mode="constant"
            )
            rate = spikes.clip(0) / (units.clip(1e-3) * step)
            chosen = order[slice(*sources.searchsorted([source, source + 1], sorter=order))]
            places = times[chosen] / step - others.first - 0.5
            values[chosen] = np.interp(places, np.arange(len(rate)), rate)
        return [Channel("Mean rate of the other units (Hz)", values, skewed=True)]

    def _tallies(self, train: Train) -> Iterator[tuple[int, Tally]]:
        step = self.width / _BINS_PER_WIDTH
        for source, (periods, times) in train.by_object().items():
            edges = np.floor(periods[:, :2] / step).astype(np.int64)
            first = int(edges.min())
            size = _affordable(int(edges.max()) - first + 1)
            bins = (np.floor(times / step).astype(np.int64) - first).clip(0, size - 1)
            begun, ended = (np.bincount(each - first, minlength=size) for each in edges.T)
            observed = (begun - ended).cumsum() + ended > 0
            counts = np.array([np.bincount(bins, minlength=size), observed], np.int32)
            yield source, Tally(first, counts)


def _affordable(n_bins: int) -> int:
    if n_bins > _MAX_BINS:
        raise MURError(
            "input.too_long",
            "The population's rate would take {n_bins:,} bins of time.",
            "Check that all units share one clock, and then pass a larger kernel_width in "
            "given_kwargs, or shorter epochs.",
            n_bins=n_bins,
        )
    return n_bins
