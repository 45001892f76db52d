"""The test of the information between two trains, as a task."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.cached import cached_property
from .._base.notes import MURError, Note
from .._base.seeds import Purpose, stream
from .._base.types import Floats
from .._result.record import FIELDS, Record, picked
from .._trains.epochs import rounding_error
from .._trains.other import OtherTrain
from .._trains.pair import Pair, Side, pair_of
from .._trains.pair_notes import are_the_same, grid_notes, pair_notes, shift_notes
from .._trains.train import TooFewSpikesError
from .flow import Flow
from .nulls import SHIFT, TRIAL_SHUFFLE
from .options import PairOptions, Shared
from .pair_nulls import moved_sources
from .significance import draw, judge
from .task import Outcome, OwnOptions, Task

ROLES = {"ter": ("source", "target"), "mir": ("first train", "second train")}

_MAX_REDRAWS = 100
_FEW_TRIALS = 10


def check_pair(pair: Pair, options: Shared, roles: Sequence[str]) -> list[Note]:
    """Refuse a train that comes twice, and return warnings about what is given."""
    if are_the_same(pair.source, pair.target):
        raise TooFewSpikesError(
            "input.same_trains",
            "The two trains hold the same spikes.",
            "For what a train's own past tells of it, use corrected_mur.",
        )
    notes: list[Note] = []
    for covariate in options.covariates:
        notes += covariate.notes(pair.target.train)
        for role, side in zip(roles, (pair.source, pair.target), strict=True):
            if isinstance(covariate, OtherTrain) and is_side(covariate, side):
                raise MURError(
                    "input.same_trains",
                    "A given train is the {role} itself.",
                    "Leave it out of {given=}.",
                    role=role,
                )
    return list(dict.fromkeys(notes))


def is_side(other: OtherTrain, side: Side) -> bool:
    """Say whether a further train holds just the spikes of one of a pair, to rounding."""
    return other.holds(side.times, rounding_error(side.times) + side.train.spacing)


class PairTask(Task[OwnOptions]):
    """A source and a target, a measure, its options and its seed."""

    def describe(self) -> Record:
        source, target = self.trains
        return self._counts(source.n_spikes, target.n_spikes) | {
            "firing_rate": np.nan,
            "n_spikes": 0,
            "duration": 0.0,
            "n_trials": 0,
            "n_stretches": 0,
            "resolution": max(target.resolution, source.resolution * (self.measure == "mir")),
        }

    def _describe_shared(self, pair: Pair) -> Record:
        """Return what takes the place of that, once the time that the trains share is known."""
        return self._counts(len(pair.source.times), len(pair.target.times)) | {
            "duration": float(pair.edges[-1]),
            "n_trials": len(pair.trial_edges) - 1,
            "n_stretches": len(pair.limits),
        }

    def _counts(self, n_source: int, n_target: int) -> Record:
        if self.measure == "mir":
            return {"n_first_spikes": n_source, "n_second_spikes": n_target}
        return {"n_source_spikes": n_source, "n_target_spikes": n_target}


class TransferTask(PairTask[PairOptions]):
    """The test by surrogates, and its statistic.

    Its rows hold the TER from the source to the target in nats/s, and for the MIR its reverse too.
    If anything is given, the same follows for a local permutation.
    """

    @cached_property
    def flows(self) -> list[Flow]:
        """Each direction that the measure adds up, made ready."""
        pair, _ = self._checked_pair
        ways = [pair] if self.measure == "ter" else [pair, pair.reversed()]
        return [Flow(each, self.options, self.seed) for each in ways]

    @property
    def n_points(self) -> int:
        """The number of spikes that one row predicts."""
        return sum(len(flow.target) for flow in self.flows)

    def estimate(self) -> tuple[float, list[Note]]:
        return float(self._estimates().sum()), self._train_notes

    def notes(self) -> list[Note]:
        return self._train_notes + self._null_notes

    def run(self, n_surrogates: int, n_threads: int, rows: Floats | None = None) -> Outcome:
        criteria = self.options.criteria
        rows = draw(self, n_surrogates, n_threads, rows, whole_batches=criteria.is_auto)
        used = self._describe_shared(self.flows[0].pair) | {
            "firing_rate": sum(flow.real.rate for flow in self.flows),
            "n_spikes": sum(flow.real.n_spikes for flow in self.flows),
            "n_sample_times": sum(flow.real.n_samples for flow in self.flows),
        }
        totals = rows.reshape(len(rows), -1, len(self.flows)).sum(axis=2)
        # A shift breaks the source's tie to what is given, and a local permutation breaks its
        # bursts. Each can make p-values too small, so the data must beat the higher of the two.
        verdict = judge(totals.max(axis=1), criteria.alpha, criteria.is_auto)
        return self.judged(verdict._replace(null=totals[1:, 0]), rows, used)

    def observed(self) -> Floats:
        """Return the data's row."""
        return np.tile(self._estimates(), 2 if self.options.given else 1)

    def surrogates(self, n: int, rng: np.random.Generator) -> Floats:
        """Return the rows of n new surrogates that, like the data, have enough histories."""
        rows: list[list[float]] = []
        for _ in range(_MAX_REDRAWS):
            for sources in moved_sources(self.options.null, self.flows, n - len(rows), rng):
                tried = [(f, f.embed(s)) for f, s in zip(self.flows, sources, strict=True)]
                if all(flow.is_enough(embedding) for flow, embedding in tried):
                    if self.options.given:
                        tried += [(flow, flow.redrawn(rng)) for flow in self.flows]
                    rows.append([flow.estimate(embedding, rng) for flow, embedding in tried])
            if len(rows) == n:
                return np.array(rows)
        raise TooFewSpikesError(
            "input.too_few_spikes",
            "The surrogate {name!r} leaves too few spikes that have both histories.",
            "Use a longer recording, or shorter histories.",
            name=self.options.null.name,
        )

    def probe(self) -> list[Floats]:
        rng = stream(self.seed, Purpose.SURROGATES)
        return [each[0] for each in moved_sources(self.options.null, self.flows, 3, rng)]

    def _keyed(self, record: Record) -> Any:
        described = picked(record, FIELDS[self.measure].split())
        return described if self.options.given is None else (described, self.options.given.digest)

    def _estimates(self) -> Floats:
        return np.array(
            [f.estimate(f.real, stream(self.seed, Purpose.ESTIMATE)) for f in self.flows]
        )

    @cached_property
    def _checked_pair(self) -> tuple[Pair, list[Note]]:
        (source, target), options = self.trains, self.options
        aligned = options.null.method == TRIAL_SHUFFLE
        pair = pair_of(
            source, target, options.selection, aligned=aligned, open_ended=options.open_ended
        )
        return pair, check_pair(pair, options, ROLES[self.measure])

    @cached_property
    def _train_notes(self) -> list[Note]:
        """Warnings about the trains."""
        flows, (pair, of_given), roles = self.flows, self._checked_pair, ROLES[self.measure]
        notes = [*pair_notes(pair, roles), *of_given]
        for way, flow in enumerate(flows):
            notes += [*grid_notes(flow.pair, roles[1 - way]), *flow.notes()]
        return list(dict.fromkeys(notes))

    @cached_property
    def _null_notes(self) -> list[Note]:
        """Warnings about how they suit the surrogates."""
        method, n_trials = self.options.null.method, len(self.flows[0].pair.limits)
        if method == TRIAL_SHUFFLE and n_trials < _FEW_TRIALS:
            problem = (
                "A shuffle of only {n} trials leaves about one in place, so the corrected value "
                "is too low, and no p-value can be very small."
            )
            return [Note("significance.few_trials", problem, n=n_trials)]
        shifted = zip(self.flows, ROLES[self.measure], strict=False) if method == SHIFT else []
        return list(
            dict.fromkeys(n for flow, role in shifted for n in shift_notes(flow.pair, role))
        )
