"""The information between two trains: as a statistic, and its test as a task."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .._base.cached import cached_property
from .._base.seeds import Purpose, stream
from .._base.types import Floats
from .._trains.pair import pair_of
from .._trains.pair_notes import are_the_same, grid_notes, pair_notes, shift_notes
from .._trains.train import TooFewSpikesError, Train
from .._version import __version__
from .flow import Embedding, Flow
from .pair_nulls import SHIFT, TRIAL_SHUFFLE, moved_sources
from .pair_options import PairOptions
from .significance import draw, judge
from .task import Outcome, arrays_of, digest

Measure = Literal["ter", "mir"]
ROLES = {"ter": ("source", "target"), "mir": ("first train", "second train")}

_MAX_REDRAWS = 100
_FEW_TRIALS = 10


class PairAnalysis:
    """Two trains made ready for an estimator. Raises TooFewSpikesError if they cannot be.

    Its rows hold the TER from the source to the target in nats/s, and for the MIR its reverse too.
    """

    def __init__(
        self, source: Train, target: Train, measure: Measure, options: PairOptions, seed: int
    ) -> None:
        self.options, self.seed, self.roles = options, seed, ROLES[measure]
        aligned = options.null.method == TRIAL_SHUFFLE
        self.pair = pair = pair_of(
            source, target, options.selection, aligned=aligned, open_ended=options.open_ended
        )
        if are_the_same(pair.source, pair.target):
            raise TooFewSpikesError(
                "The two trains hold the same spikes. For what a train's own past tells of it, "
                "use corrected_mur."
            )
        lengths = options.target_length, options.source_length
        samples = options.n_sample_times if options.sample_times is None else options.sample_times
        self.flows = [
            Flow(each, options.estimator, lengths, samples, seed)
            for each in ([pair] if measure == "ter" else [pair, pair.reversed()])
        ]
        self.embeddings = [flow.embed(flow.source) for flow in self.flows]
        for flow, embedding in zip(self.flows, self.embeddings, strict=True):
            self._check(flow, embedding)
        self.n_points = sum(len(flow.target) for flow in self.flows)

    def notes(self, tested: bool) -> list[str]:
        """Return warnings about the trains, and about how they suit the test if there is one."""
        notes = pair_notes(self.pair, self.roles)
        method = self.options.null.method if tested else None
        for way, flow in enumerate(self.flows):
            notes += grid_notes(flow.pair, self.roles[1 - way])
            notes += shift_notes(flow.pair, self.roles[way]) if method == SHIFT else []
            notes += self._coverage_notes(flow, self.embeddings[way])
        if method == TRIAL_SHUFFLE and (n_trials := len(self.pair.limits)) < _FEW_TRIALS:
            notes.append(
                f"A shuffle of only {n_trials} trials leaves about one in place, so the corrected "
                "value is too low, and no p-value can be very small."
            )
        return list(dict.fromkeys(notes))

    def observed(self) -> Floats:
        """Return the data's row."""
        pairs = zip(self.flows, self.embeddings, strict=True)
        return np.array([f.estimate(e, stream(self.seed, Purpose.ESTIMATE)) for f, e in pairs])

    def surrogates(self, n: int, rng: np.random.Generator) -> Floats:
        """Return the rows of n new surrogates that, like the data, have enough histories."""
        rows: list[list[float]] = []
        for _ in range(_MAX_REDRAWS):
            for sources in moved_sources(self.options.null, self.flows, n - len(rows), rng):
                tried = [(f, f.embed(s)) for f, s in zip(self.flows, sources, strict=True)]
                if all(flow.is_enough(embedding) for flow, embedding in tried):
                    rows.append([flow.estimate(embedding, rng) for flow, embedding in tried])
            if len(rows) == n:
                return np.array(rows)
        raise TooFewSpikesError(
            f"The surrogate {self.options.null.name!r} leaves too few spikes that have both "
            "histories. Use a longer recording, or shorter histories."
        )

    def _check(self, flow: Flow, embedding: Embedding) -> None:
        k, (own, other) = self.options.estimator.n_neighbors, flow.lengths
        if min(embedding.n_spikes, len(flow.source)) <= k:
            notes = [*self.pair.source.train.notes, *self.pair.target.train.notes]
            raise TooFewSpikesError(
                f"Too few spikes: {len(self.pair.source.times)} and {len(self.pair.target.times)} "
                f"in the {self.pair.edges[-1]:.4g} s that the trains share, and "
                f"{embedding.n_spikes} with both histories, but n_neighbors={k} needs at least "
                f"{k + 1} of each. Use a longer recording, or fewer neighbours"
                + " ".join([" or shorter histories." if own + other > 2 else ".", *notes])
            )
        if not flow.is_enough(embedding):
            raise TooFewSpikesError(
                f"Only {embedding.n_samples} of the sample times have both histories behind them, "
                f"and at least {k} must. Give more sample_times, or a higher n_sample_times."
            )

    def _coverage_notes(self, flow: Flow, embedding: Embedding) -> list[str]:
        notes, n_spikes = [], len(flow.target)
        if embedding.n_spikes < n_spikes / 2:
            notes.append(
                f"Only {embedding.n_spikes:,} of {n_spikes:,} spikes follow a full history of both "
                "trains in the same trial, with no gap between. The result speaks of those alone."
            )
        if self.options.sample_times is not None:
            covered = np.diff(flow.target.searchsorted(flow.samples[[0, -1]]))[0]
            if covered < 0.8 * embedding.n_spikes:
                notes.append(
                    f"The sample_times span only {covered:,} of {n_spikes:,} spikes, and should "
                    "span them all. To analyse a part, pass it as epochs=."
                )
        return notes


@dataclass(frozen=True)
class TransferTask:
    """Two trains, a measure, its options and its seed."""

    source: Train
    target: Train
    measure: Measure
    options: PairOptions
    seed: int

    @cached_property
    def analysis(self) -> PairAnalysis:
        """The trains made ready. Raises TooFewSpikesError if they cannot be."""
        return PairAnalysis(self.source, self.target, self.measure, self.options, self.seed)

    @cached_property
    def key(self) -> str:
        """A hash of all that the result depends on."""
        options, arrays = self.options, [*arrays_of(self.source), *arrays_of(self.target)]
        if options.sample_times is not None:
            arrays.append(options.sample_times)
        if callable(options.null.method):  # It is known by what it makes, not by its name.
            rng = stream(self.seed, Purpose.SURROGATES)
            arrays += [each[0] for each in moved_sources(options.null, self.analysis.flows, 3, rng)]
        return digest(self._record(), arrays)

    def run(self, n_surrogates: int, n_threads: int, rows: Floats | None = None) -> Outcome:
        """Test with so many surrogates in all, going on from the rows of an earlier round."""
        analysis, criteria, measure = self.analysis, self.options.criteria, self.measure
        rows = draw(analysis, n_surrogates, n_threads, rows, whole_batches=criteria.is_auto)
        verdict, pair = judge(rows.sum(axis=1), criteria.alpha, criteria.is_auto), analysis.pair
        record = self._record() | {
            measure: verdict.estimate,
            f"c{measure}": verdict.corrected,
            "threshold": verdict.threshold,
            "pvalue": verdict.pvalue,
            "pvalue_method": verdict.pvalue_method,
            "firing_rate": sum(each.rate for each in analysis.embeddings),
            "n_spikes": sum(each.n_spikes for each in analysis.embeddings),
            **dict(
                zip(self._counts, (len(pair.source.times), len(pair.target.times)), strict=True)
            ),
            "duration": float(pair.edges[-1]),
            "n_trials": len(pair.trial_edges) - 1,
            "n_stretches": len(pair.limits),
            "n_sample_times": sum(each.n_samples for each in analysis.embeddings),
            "n_surrogates": len(verdict.null),
            "warnings": " ".join(self.notes),
        }
        return Outcome(record, verdict.null, rows, verdict.n_losses)

    def failed(self, reason: str) -> Outcome:
        """Return an outcome of NaN that says why."""
        record = self._record() | {"reason": reason}
        return Outcome(record, np.full(self.options.criteria.n_surrogates, np.nan))

    @cached_property
    def notes(self) -> list[str]:
        """Warnings about the trains, and about how they suit the test."""
        return self.analysis.notes(tested=True)

    @property
    def _counts(self) -> list[str]:
        return [f"n_{role.split()[0]}_spikes" for role in ROLES[self.measure]]

    def _record(self) -> dict[str, Any]:
        """Return what is known before any estimate, in the order of the columns in tables."""
        found = self.measure, f"c{self.measure}", "threshold", "pvalue", "firing_rate"
        return {
            **dict.fromkeys(found, np.nan),
            "n_spikes": 0,
            **dict(zip(self._counts, (self.source.n_spikes, self.target.n_spikes), strict=True)),
            "duration": 0.0,
            "n_trials": 0,
            "n_stretches": 0,
            "resolution": max(self.source.resolution, self.target.resolution)
            if self.measure == "mir"
            else self.target.resolution,
            **self.options.describe(),
            "pvalue_method": "",
            "seed": str(self.seed),
            "version": __version__,
            "reason": "",
            "warnings": " ".join([*self.source.notes, *self.target.notes]),
        }
