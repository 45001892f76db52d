"""What two trains tell of a third together, beyond what they tell apart."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import neo
import numpy as np
import quantities as pq

from ._base.checks import number_between
from ._base.notes import MURError, kinds_of, warn_of
from ._base.seeds import Purpose, as_seed, stream
from ._base.types import Floats, Unpack
from ._confidence import margin, standard_error
from ._estimators.transfer import Ranks
from ._inference.flow import Embedding
from ._inference.keywords import PAIRS, PairTest, taking
from ._inference.options import PairOptions
from ._inference.pair_nulls import turned
from ._inference.significance import draw
from ._inference.transfer import TransferTask, is_side
from ._parallel.threads import thread_count
from ._result.base import per_second, with_units
from ._trains.other import OtherTrain
from ._trains.train import TooFewSpikesError, read_train
from ._version import __version__

_MIN_SPIKES = 100
_UNUSED = "method", "max_lag", "sample_times", "alpha", "surrogate", "surrogate_kwargs"


@dataclass(frozen=True, eq=False, repr=False)
class SynergyResult:
    """The synergy of two sources, with bounds. Rates are Quantities in 1/s: nats per second.

    Attributes
    ----------
    synergy : pq.Quantity
        Above 0 the sources tell more together than apart. Below 0 they tell the same thing.
    low, high : pq.Quantity
        The confidence interval.
    """

    synergy: pq.Quantity
    low: pq.Quantity
    high: pq.Quantity
    _details: Mapping[str, Any]

    @property
    def annotations(self) -> dict[str, Any]:
        """A new dict of the numbers, the parameters and the seed that repeats them."""
        rates = {name: getattr(self, name).copy() for name in ("synergy", "low", "high")}
        return rates | with_units(dict(self._details))

    def __repr__(self) -> str:
        synergy, low, high = map(float, (self.synergy, self.low, self.high))
        level = self._details["confidence_level"]
        return f"Synergy {synergy:.3g} nats/s ({100 * level:g}% interval {low:.3g} to {high:.3g})"


@taking(PAIRS | {"n_surrogates": 20}, *_UNUSED)
def synergy_rate(
    first: neo.SpikeTrain,
    second: neo.SpikeTrain,
    target: neo.SpikeTrain,
    *,
    confidence_level: float = 0.95,
    **keywords: Unpack[PairTest],
) -> SynergyResult:
    r"""Estimate how much more two sources tell of a target together than apart.

    .. math:: \dot S = \dot T_{1,2 \to target} - \dot T_{1 \to target} - \dot T_{2 \to target}

    It rests on the model-free estimator ``"ranks"``. The bounds allow for chance, and not for its
    bias of a few percent, so they miss a large synergy more often than their level says.

    Parameters
    ----------
    first, second, target : neo.SpikeTrain
        On one clock. At least 100 spikes of the target must follow a history of all three.
    confidence_level : float
        Between 0 and 1.
    history_length, source_history_length, n_neighbors, epochs, gaps, given, given_kwargs
        As in :func:`corrected_ter`.
    resolution, n_sample_times, rng, n_jobs
        As there.
    n_surrogates : int
        Circular shifts of both sources together, whose median is taken off as the bias.

    Returns
    -------
    SynergyResult

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> source = rng.exponential(1, 500).cumsum() * pq.s
    >>> copy = np.sort(source + rng.uniform(0, 0.001, 500) * pq.s)
    >>> target = np.sort(source + rng.uniform(0.05, 0.15, 500) * pq.s)
    >>> bool(synergy_rate(source, copy, target, rng=0).high < 0)
    True
    """
    level = number_between("confidence_level", confidence_level, 0, 1)
    options, seed = PairOptions.checked(keywords), as_seed(keywords["rng"])
    other = OtherTrain.of(second, options.selection, "second source")
    selection = replace(options.selection, unknown=np.r_[options.selection.unknown, other.gaps])
    trains = read_train([first], selection), read_train([target], selection)
    triple = _Triple(
        TransferTask("ter", trains, replace(options, selection=selection), seed), other
    )
    warn_of(triple.notes)
    null = draw(triple, options.criteria.first_round, thread_count(keywords["n_jobs"]))[1:, 0]

    # Shifts show the noise that there is without coupling, and blocks of time what it adds.
    reach = margin(standard_error(triple.shares, null.var()), level)
    synergy = triple.shares.mean() - np.median(null)
    details = {
        **{k: v for k, v in options.describe().items() if k not in _UNUSED},
        "n_surrogates": len(null),
        "confidence_level": level,
        "synergy_per_spike": float(synergy / triple.embedding.rate),
        "firing_rate": triple.embedding.rate,
        "n_spikes": triple.embedding.n_spikes,
        "duration": float(triple.flow.pair.edges[-1]),
        "seed": str(seed),
        "version": __version__,
        "warnings": " ".join(triple.notes),
        "warning_kinds": kinds_of(triple.notes),
    }
    low, high = per_second(synergy - reach), per_second(synergy + reach)
    return SynergyResult(per_second(synergy), low, high, details)


class _Triple:
    """Two sources and a target, as a statistic whose row holds the synergy in nats/s."""

    def __init__(self, first: TransferTask, second: OtherTrain) -> None:
        (self.flow,), self.seed, self.n_points = first.flows, first.seed, first.n_points
        self.notes, pair = [*first.notes(), *second.doubts], self.flow.pair
        if is_side(second, pair.target):
            problem = "The second source holds the same spikes as the target."
            raise MURError("input.same_trains", problem, "Pass three different trains.")
        self.sources = self.flow.source, pair.locate(second.times)
        self.embedding = self._checked(self.flow.embed(*self.sources), _MIN_SPIKES)
        self.shares = self._shares(self.embedding, stream(self.seed, Purpose.ESTIMATE))

    def observed(self) -> Floats:
        return np.array([self.shares.mean()])

    def surrogates(self, n: int, rng: np.random.Generator) -> Floats:
        edges, rows = self.flow.pair.trial_edges, []
        for turns in rng.random((n, len(edges) - 1)):
            embedding = self.flow.embed(*(turned(each, edges, turns) for each in self.sources))
            rows.append([self._shares(self._checked(embedding, 0), rng).mean()])
        return np.array(rows)

    def _shares(self, embedding: Embedding, rng: np.random.Generator) -> Floats:
        flow, (columns, n_spikes, _, rate) = self.flow, embedding
        estimator = Ranks(flow.estimator.n_neighbors)
        return rate * estimator.synergies(columns, n_spikes, flow.lengths[0], rng, flow.n_given)

    def _checked(self, embedding: Embedding, fewest: int) -> Embedding:
        k = self.flow.estimator.n_neighbors
        if (
            not self.flow.is_enough(embedding)
            or embedding.n_spikes < fewest
            or len(self.sources[1]) <= k
        ):
            raise TooFewSpikesError(
                "input.too_few_spikes",
                "Too few spikes: {n} of the target follow a history of all three trains, and the "
                "second source has {n_second}, but a synergy needs {needed} and {needed_second}.",
                "Use a longer recording.",
                n=embedding.n_spikes,
                n_second=len(self.sources[1]),
                needed=max(_MIN_SPIKES, k + 1),
                needed_second=k + 1,
            )
        return embedding
