"""The options that the functions of two trains share: their defaults and their checks."""

from dataclasses import dataclass
from typing import Any

from .._base.checks import MAX_HISTORY_LENGTH, one_of, whole_number
from .._base.types import Floats
from .._estimators.transfer import METHODS, TransferEstimator
from .._trains.selection import Selection
from .nulls import Null
from .options import MAX_SAMPLED, Criteria, checked_samples
from .pair_nulls import null_for_pairs


@dataclass(frozen=True)
class PairOptions:
    """Which spikes to take, how to estimate the information between them, and how to test it."""

    selection: Selection
    estimator: TransferEstimator
    target_length: int
    source_length: int
    n_sample_times: int  # 0 for the estimator's own number.
    sample_times: Floats | None
    null: Null
    criteria: Criteria

    @classmethod
    def checked(
        cls,
        *,
        history_length: Any = 1,
        source_history_length: Any = None,
        n_neighbors: Any = None,
        method: Any = "ranks",
        n_sample_times: Any = None,
        sample_times: Any = None,
        surrogate: Any = "circular_shift",
        surrogate_kwargs: Any = None,
        **others: Any,
    ) -> "PairOptions":
        """Validate these among a public function's arguments, and those of the parts."""
        kind = METHODS[one_of("method", method, METHODS)]
        k = kind.default_neighbors if n_neighbors is None else n_neighbors
        k = whole_number("n_neighbors", k, 1, 10_000)
        own = whole_number("history_length", history_length, 1, MAX_HISTORY_LENGTH)
        other = own if source_history_length is None else source_history_length
        other = whole_number("source_history_length", other, 1, MAX_HISTORY_LENGTH)
        most = MAX_SAMPLED // (2 * (own + other))
        count, times = checked_samples(n_sample_times, sample_times, k, most)
        return cls(
            selection=Selection.checked(**others),
            estimator=kind(k),
            target_length=own,
            source_length=other,
            n_sample_times=count,
            sample_times=times,
            null=null_for_pairs(surrogate, surrogate_kwargs),
            criteria=Criteria.checked(**others),
        )

    @property
    def open_ended(self) -> bool:
        """Whether the caller's sample times say where to look, so that no silent end is cut."""
        return self.sample_times is not None

    def describe(self) -> dict[str, Any]:
        """Return the options as text and numbers."""
        options = sorted(self.null.options.items())
        return {
            "method": self.estimator.name,
            "history_length": self.target_length,
            "source_history_length": self.source_length,
            "n_neighbors": self.estimator.n_neighbors,
            **self.selection.described,
            "sample_times": "random" if self.sample_times is None else "given",
            "n_sample_times": self.n_sample_times,
            "n_surrogates": self.criteria.n_surrogates,
            "alpha": self.criteria.alpha,
            "surrogate": self.null.name,
            "surrogate_kwargs": ", ".join(f"{name}={value}" for name, value in options),
        }
