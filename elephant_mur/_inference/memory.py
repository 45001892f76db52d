"""The test of one train's memory, as a task."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.cached import cached_property
from .._base.seeds import Purpose, stream
from .._base.types import Floats
from .._trains.train import Train
from .._version import __version__
from . import omnibus, shared_null
from .analysis import Analysis
from .lengths import at_chosen_lengths, spread
from .options import Options
from .sequential import FIRST_ROUND
from .significance import Verdict, draw, judge
from .task import Outcome, arrays_of, digest

#: The order of the fields, which is that of the columns in tables. New ones go last.
_FIELDS = """mur cmur threshold pvalue firing_rate n_spikes n_stretches method history_length
n_neighbors epochs resolution sample_times n_sample_times seed version max_history_length
n_surrogates alpha surrogate surrogate_kwargs reason warnings"""


@dataclass(frozen=True)
class MemoryTask:
    """One train, its options and its seed."""

    train: Train
    options: Options
    seed: int

    @cached_property
    def analysis(self) -> Analysis:
        """The train made ready. Raises TooFewSpikesError if it cannot be."""
        return Analysis(self.train, self.options, self.seed)

    @property
    def notes(self) -> list[str]:
        """Warnings about the train, its estimate and its test."""
        return self.analysis.notes + self.options.null.notes(self.train.intervals)

    @cached_property
    def key(self) -> str:
        """A hash of all that the result depends on."""
        options, arrays = self.options, arrays_of(self.train)
        if options.sample_times is not None:
            arrays.append(options.sample_times)
        if callable(options.null.method):
            # Its name does not tell what a function does, nor does its code: closures, objects and
            # globals hold settings too. So it is known by the surrogates that it makes.
            drawn = options.null.times(self.train, 3, stream(self.seed, Purpose.SURROGATES))
            arrays += [times for surrogate in drawn for times in surrogate]
        given = options.given and options.given.digest
        return digest((self.describe(), options.describe_test(), self.train.notes, given), arrays)

    def run(self, n_surrogates: int, n_threads: int, rows: Floats | None = None) -> Outcome:
        """Test with so many surrogates in all, going on from the rows of an earlier round."""
        analysis, criteria, chosen = self.analysis, self.options.criteria, 0
        if analysis.shares_a_null:
            (length,), intervals = analysis.lengths, analysis.intervals
            size = len(intervals.complete(length))
            verdict = shared_null.judge_by_shared_null(
                analysis.observed(),
                intervals.rate,
                analysis.estimator,
                length,
                size,
                criteria.alpha,
                n_threads,
            )
        else:
            if rows is None and self._needs_pilot:
                n_surrogates += FIRST_ROUND // 2
            rows = draw(analysis, n_surrogates, n_threads, rows, whole_batches=criteria.is_auto)
            chosen, verdict = self._judge(rows)
        found = verdict.pvalue <= criteria.alpha or not self.options.select
        record = self._record(
            mur=verdict.estimate,
            cmur=verdict.corrected,
            threshold=verdict.threshold,
            pvalue=verdict.pvalue,
            pvalue_method=verdict.pvalue_method,
            n_surrogates=len(verdict.null),
            history_length=analysis.lengths[chosen] if found else 1,
            n_sample_times=analysis.estimator.n_sample_times,
            warnings=" ".join(self.notes),
        )
        return Outcome(record, verdict.null, rows, verdict.n_losses)

    def failed(self, reason: str) -> Outcome:
        """Return an outcome of NaN that says why."""
        record = self._record(reason=reason)
        return Outcome(record, np.full(record["n_surrogates"], np.nan))

    def describe(self) -> dict[str, Any]:
        """Return what goes into an estimate, as text and numbers, in seconds."""
        train = self.train
        return {
            "firing_rate": float(train.intervals.rate),
            "n_spikes": train.n_spikes,
            "n_stretches": len(train.stretches),
            **self.options.describe_estimate(),
            "resolution": train.resolution,
            "seed": str(self.seed),
            "version": __version__,
            "n_trials": len({each.trial for each in train.stretches}),
            **train.left_out._asdict(),
        }

    @property
    def _needs_pilot(self) -> bool:
        """A sequential test needs a fixed score. The first round's surrogates then only fix it."""
        return self.options.criteria.is_auto and (self.options.select or self.options.is_omnibus)

    def _judge(self, rows: Floats) -> tuple[int, Verdict]:
        reference = counted = np.arange(len(rows))
        if self._needs_pilot:
            reference = reference[1 : 1 + FIRST_ROUND]
            counted = np.setdiff1d(counted, reference)
        profiles, correlations = np.split(rows, [len(self.analysis.lengths)], axis=1)
        chosen, values = 0, profiles[:, 0]
        if self.options.select:
            chosen, values = at_chosen_lengths(profiles, profiles[reference])
        scores = values
        if self.options.is_omnibus:
            deviations = (values - np.median(values[reference])) / (spread(values[reference]) or 1)
            scores = omnibus.combined(deviations, correlations - correlations[reference].mean(0))
        criteria = self.options.criteria
        return chosen, judge(values, criteria.alpha, criteria.is_auto, scores[counted])

    def _record(self, **found: Any) -> dict[str, Any]:
        return {
            **dict.fromkeys(_FIELDS.split(), np.nan),
            **self.describe(),
            **self.options.describe_test(),
            "pvalue_method": "",
            "reason": "",
            "warnings": " ".join(self.train.notes),
            **found,
        }
