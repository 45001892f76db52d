"""From one train to its tested result."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.types import Floats
from .._result.single import MURResult
from .._trains.train import TooFewSpikesError, Train
from .._version import __version__
from .analysis import Analysis
from .lengths import at_chosen_lengths
from .options import Options
from .significance import draw, judge


@dataclass(frozen=True)
class MemoryTask:
    """All that a test of one train depends on, and all that a worker is sent."""

    train: Train
    options: Options
    seed: int

    def analysis(self) -> Analysis:
        """Make the train ready."""
        return Analysis(self.train, self.options, self.seed)

    def run(self, n_threads: int) -> MURResult:
        """Analyse and test the train, giving NaN and the reason if it is too short."""
        try:
            return self.test(self.analysis(), n_threads)[0]
        except TooFewSpikesError as error:
            return self.failed(str(error))

    def test(self, analysis: Analysis, n_threads: int) -> tuple[MURResult, Floats]:
        """Return the result, and the rows of the train and its surrogates."""
        criteria, select = self.options.criteria, self.options.select
        rows = draw(analysis, criteria.n_surrogates, n_threads)
        chosen, values = at_chosen_lengths(rows, rows) if select else (0, rows[:, 0])
        verdict = judge(values, criteria.alpha)
        found = verdict.pvalue <= criteria.alpha or not select
        result = self._result(
            verdict.null,
            mur=verdict.estimate,
            cmur=verdict.corrected,
            threshold=verdict.threshold,
            pvalue=verdict.pvalue,
            history_length=analysis.lengths[chosen] if found else 1,
            n_sample_times=analysis.estimator.n_sample_times,
            warnings=" ".join(analysis.notes),
        )
        return result, rows

    def failed(self, reason: str) -> MURResult:
        """Return a result of NaN that says why."""
        return self._result(np.full(self.options.criteria.n_surrogates, np.nan), reason=reason)

    def describe(self) -> dict[str, Any]:
        """Return what goes into an estimate, as text and numbers, in seconds."""
        return {
            "firing_rate": float(self.train.intervals.rate),
            "n_spikes": self.train.n_spikes,
            "n_stretches": len(self.train.stretches),
            **self.options.describe_estimate(),
            "resolution": self.train.resolution,
            "seed": str(self.seed),
            "version": __version__,
        }

    def _result(self, null: Floats, **found: Any) -> MURResult:
        record = {
            **dict.fromkeys(["mur", "cmur", "threshold", "pvalue"], np.nan),
            **self.describe(),
            **self.options.describe_test(),
            "reason": "",
            "warnings": " ".join(self.train.notes),
        }
        return MURResult(record | found, null)
