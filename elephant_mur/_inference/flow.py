"""One direction of a pair, made ready for an estimator."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import rankdata

from .._base.cached import cached_property
from .._base.notes import Note
from .._base.seeds import Purpose, stream
from .._base.types import Floats, Integers
from .._estimators.transfer import histories_at
from .._trains.pair import Pair
from .._trains.train import TooFewSpikesError, Train
from .options import PairOptions

_DONORS_PER_SPIKE, _MOST_DONORS, _NEAREST_DONORS = 20, 2_000_000, 10
_GIVEN_WEIGHT = 4  # How much more finely a donor matches what is given than the target's history.


class Embedding(NamedTuple):
    """Both trains' histories, at the target's spikes and then at the sample times that have any."""

    columns: Floats
    n_spikes: int
    n_samples: int
    rate: float  # The target's, in the time in which both histories are known.


class Flow:
    """A target with its sample times, against which any source can be tried.

    Raises TooFewSpikesError if the real source leaves too few histories.
    """

    def __init__(self, pair: Pair, options: PairOptions, seed: int) -> None:
        self.pair, self.options, self.seed = pair, options, seed
        self.estimator, self.lengths = options.estimator, options.lengths
        # The target's spikes must not stand out from the sample times by lying on a grid. The
        # source need only not tie with them, so one on a coarser grid keeps its exact times.
        self.target_step = _step_of(pair.target.train)
        self.source_step = min(pair.source.train.resolution, self.target_step)
        rng = stream(seed, Purpose.DITHER)
        self.target = pair.laid_out(pair.target, self.target_step, rng)
        self.source = pair.laid_out(pair.source, self.source_step, rng)
        if options.sample_times is None:
            count = options.n_sample_times or self.estimator.samples_per_spike * len(self.target)
            self.samples = np.sort(rng.uniform(0, pair.edges[-1], count))
        else:
            self.samples = pair.locate(options.sample_times)
        self._own = self._conditions(np.r_[self.target, self.samples], len(self.target))
        self._own_is_known = ~np.isnan(self._own[0])
        self._own_since = self._known_since(self.target, self.lengths[0])
        self.real = self.embed(self.source)
        self._check()

    def embed(self, *sources: Floats) -> Embedding:
        """Return the histories with these sources, on the line, in place of the real one."""
        other = np.vstack([self._histories(each, self.lengths[1]) for each in sources])
        known = self._own_is_known & ~np.isnan(other[:: self.lengths[1]]).any(axis=0)
        columns = np.concatenate([self._own, other]).compress(known, axis=1)
        n_spikes = int(np.count_nonzero(known[: len(self.target)]))
        if not n_spikes:
            rate = np.nan
        elif self.estimator.uses_whole_rate and len(self.pair.limits) == 1:
            rate = len(self.target) / (self.target[-1] - self.target[0])
        else:
            starts = [self._known_since(each, self.lengths[1]) for each in sources]
            since = np.max([self._own_since, *starts], axis=0)
            rate = n_spikes / (self.pair.edges[1:] - since).clip(0).sum()
        return Embedding(columns, n_spikes, columns.shape[1] - n_spikes, float(rate))

    def is_enough(self, embedding: Embedding) -> bool:
        """Say whether every spike can find its neighbours."""
        return min(embedding.n_spikes - 1, embedding.n_samples) >= self.estimator.n_neighbors

    def estimate(self, embedding: Embedding, rng: np.random.Generator) -> float:
        """Return the transfer entropy rate in nats/s."""
        columns, n_spikes, _, rate = embedding
        return rate * self.estimator.per_spike(
            columns, n_spikes, self.lengths[0], rng, self.n_given
        )

    def redrawn(self, rng: np.random.Generator) -> Embedding:
        """Give each spike the source's history from another time, at which all else was alike.

        This is the local permutation of Shorten, Spinney and Lizier (2021). Unlike a shift, it
        keeps the source's tie to what is given.
        """
        (sources, nearest), columns, n = self._donors, self.real.columns.copy(), self.real.n_spikes
        chosen = nearest[np.arange(n), rng.integers(nearest.shape[1], size=n)]
        columns[len(self._own) :, :n] = sources[:, chosen]
        return self.real._replace(columns=columns)

    def notes(self) -> Iterator[Note]:
        """Warn if the histories or the sample times leave out much of the target."""
        if self.real.n_spikes < len(self.target) / 2:
            problem = (
                "Only {n:,} of {n_all:,} spikes follow a full history of both trains in the same "
                "trial, with no gap between. The result speaks of those alone."
            )
            yield Note("input.few_histories", problem, n=self.real.n_spikes, n_all=len(self.target))
        if self.options.sample_times is not None:
            covered = np.diff(self.target.searchsorted(self.samples[[0, -1]]))[0]
            if covered < 0.8 * self.real.n_spikes:
                yield Note(
                    "input.partial_samples",
                    "The sample_times span only {n:,} of {n_all:,} spikes, and should span "
                    "them all.",
                    "To analyse a part, pass it as {epochs=}.",
                    n=covered,
                    n_all=len(self.target),
                )

    @property
    def n_given(self) -> int:
        """The number of rows between the target's history and the source's."""
        return len(self._own) - self.lengths[0]

    def _check(self) -> None:
        k, pair = self.estimator.n_neighbors, self.pair
        if min(self.real.n_spikes, len(self.source)) <= k:
            raise TooFewSpikesError(
                "input.too_few_spikes",
                "Too few spikes: {n_source} and {n_target} in the {duration:.4g} s that the trains "
                "share, and {n} with both histories, but {n_neighbors=k} needs at least {needed} "
                "of each.",
                "Use a longer recording, or fewer neighbours{shorter}. {notes}",
                n_source=len(pair.source.times),
                n_target=len(pair.target.times),
                duration=pair.edges[-1],
                n=self.real.n_spikes,
                k=k,
                needed=k + 1,
                shorter=" or shorter histories" * (sum(self.lengths) > 2),
                notes=[*pair.source.train.notes, *pair.target.train.notes],
            )
        if not self.is_enough(self.real):
            raise TooFewSpikesError(
                "input.too_few_samples",
                "Only {n} of the sample times have both histories behind them, and at least "
                "{needed} must.",
                "Give more sample_times, or a higher {n_sample_times=}.",
                n=self.real.n_samples,
                needed=k,
            )

    def _conditions(self, places: Floats, n_first: int) -> Floats:
        """Return the target's history and what is given, at two ascending runs of places."""
        runs, edges = np.split(places, [n_first]), self.pair.edges
        rows = [
            *np.hstack([histories_at(run, self.target, edges, self.lengths[0]) for run in runs])
        ]
        for covariate in self.options.covariates:
            for channel in covariate.read(self.pair.target.train, *self.pair.on_clock(places)):
                values = channel.values - channel.values.min(initial=np.inf)
                # Each label has a range of its own.
                groups = 0 if channel.groups is None else channel.groups
                rows.append(values + 2 * values.max(initial=0) * groups)
        return np.array(rows)

    @cached_property
    def _donors(self) -> tuple[Floats, Integers]:
        """The source's histories at fresh random times, and those nearest to each spike."""
        (columns, n_spikes, *_), edges = self.real, self.pair.edges
        count = max(min(_DONORS_PER_SPIKE * len(self.target), _MOST_DONORS), len(self.samples))
        places = np.sort(stream(self.seed, Purpose.GIVEN).uniform(0, edges[-1], count))
        donors = np.r_[
            self._conditions(places, 0), histories_at(places, self.source, edges, self.lengths[1])
        ]
        known, sources = np.split(donors[:, ~np.isnan(donors).any(axis=0)], [len(self._own)])
        points = rankdata(np.hstack([columns[: len(known), :n_spikes], known]), axis=1).T
        points[:, self.lengths[0] :] *= _GIVEN_WEIGHT
        ranks = np.arange(min(_NEAREST_DONORS, known.shape[1])) + 1
        return sources, KDTree(points[n_spikes:]).query(points[:n_spikes], ranks, p=np.inf)[1]

    def _histories(self, spikes: Floats, length: int) -> Floats:
        both = self.target, self.samples
        return np.hstack([histories_at(times, spikes, self.pair.edges, length) for times in both])

    def _known_since(self, spikes: Floats, length: int) -> Floats:
        """Return when each piece has its first full history: at or past its end if it has none."""
        completing = spikes.searchsorted(self.pair.edges[:-1]) + length - 1
        return np.append(spikes, np.inf).take(completing, mode="clip")


def _step_of(train: Train) -> float:
    """Return the step of a train's grid, or 0 if it is too fine to matter: mere decimal places."""
    step, intervals = train.resolution, train.intervals.values
    return step if step and len(intervals) and step > 1e-6 * np.median(intervals) else 0.0
