"""The options of an analysis, validated once, in a form that can be sent to other processes."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import quantities as pq

from .._base.checks import (
    duration,
    history_length_of,
    in_seconds,
    number_between,
    one_of,
    whole_number,
)
from .._base.types import Floats
from .._trains import epochs as _epochs
from .nulls import MAX_SURROGATES, Null

_DEFAULT_NEIGHBORS = {"kl": 25, "ksg": 10}
_AUTO_LENGTHS = range(2, 9)
_MAX_SAMPLE_TIMES = 100_000_000


@dataclass(frozen=True)
class Settings:
    """What to estimate, and how to test it."""

    method: str
    lengths: range  # The history lengths to try.
    select: bool  # Whether one is to be chosen from the data.
    n_neighbors: int
    epochs: Floats | None
    resolution: float | Literal["auto"]
    n_sample_times: int | None
    sample_times: Floats | None
    n_surrogates: int
    alpha: float
    null: Null

    @property
    def notes(self) -> list[str]:
        """Warnings that the options alone call for."""
        if 1 / (1 + self.n_surrogates) <= self.alpha:
            return []
        return [
            f"With n_surrogates={self.n_surrogates} no p-value can reach alpha={self.alpha:g}. "
            f"Use at least {int(np.ceil(1 / self.alpha - 1))} surrogates."
        ]

    def describe_test(self) -> dict[str, Any]:
        """Return the options of the surrogate test, as text and numbers."""
        options = sorted(self.null.options.items())
        return {
            "max_history_length": self.lengths[-1] if self.select else 0,
            "n_surrogates": self.n_surrogates,
            "alpha": self.alpha,
            "surrogate": self.null.name,
            "surrogate_kwargs": ", ".join(f"{name}={value}" for name, value in options),
        }


def check_settings(
    *,
    history_length: Any,
    n_neighbors: Any,
    method: Any,
    epochs: Any = None,
    resolution: Any = None,
    n_sample_times: Any = None,
    sample_times: Any = None,
    n_surrogates: Any = 100,
    alpha: Any = 0.05,
    surrogate: Any = "strict_isi_shuffle",
    surrogate_kwargs: Any = None,
    may_select: bool = False,
) -> Settings:
    """Validate the arguments that the public functions share."""
    method = one_of("method", method, _DEFAULT_NEIGHBORS)
    select = may_select and isinstance(history_length, str)
    if select and history_length != "auto":
        raise ValueError(
            f'history_length must be a whole number or "auto", not {history_length!r}.'
        )
    length = 0 if select else history_length_of(history_length)
    n_neighbors = neighbors_for(method, n_neighbors)

    if method != "kl" and not (n_sample_times is None and sample_times is None):
        raise ValueError('Only method="kl" uses sample_times and n_sample_times. Leave them out.')
    if n_sample_times is not None:
        if sample_times is not None:
            raise ValueError("Give sample_times or n_sample_times, not both.")
        n_sample_times = whole_number(
            "n_sample_times", n_sample_times, n_neighbors, _MAX_SAMPLE_TIMES
        )
    if sample_times is not None:
        sample_times = in_seconds("sample_times", sample_times)
        if sample_times.ndim != 1 or not np.isfinite(sample_times).all():
            raise ValueError("sample_times must be one row of finite times.")

    return Settings(
        method=method,
        lengths=_AUTO_LENGTHS if select else range(length, length + 1),
        select=select,
        n_neighbors=n_neighbors,
        epochs=_epochs.from_argument(epochs),
        resolution=_resolution(resolution),
        n_sample_times=n_sample_times,
        sample_times=sample_times,
        n_surrogates=whole_number("n_surrogates", n_surrogates, 1, MAX_SURROGATES),
        alpha=number_between("alpha", alpha, 0, 1),
        null=Null.checked("surrogate", surrogate, surrogate_kwargs),
    )


def neighbors_for(method: str, n_neighbors: Any) -> int:
    """Validate ``n_neighbors``, of which None is the method's own default."""
    default = _DEFAULT_NEIGHBORS[method]
    return default if n_neighbors is None else whole_number("n_neighbors", n_neighbors, 1, 10_000)


def min_histories(method: str, n_neighbors: int, length: int) -> int:
    """Return how many histories a method needs: more than neighbours, and enough for any fit."""
    return max(n_neighbors + 1, 2 * length if method == "ksg" else 0)


def _resolution(resolution: Any) -> float | Literal["auto"]:
    if isinstance(resolution, str):
        if resolution != "auto":
            raise ValueError(f'resolution must be "auto", a time or None, not {resolution!r}.')
        return "auto"
    # Results record 0 s for no dithering, so that has to be taken back.
    if resolution is None or (
        isinstance(resolution, pq.Quantity) and not resolution.magnitude.any()
    ):
        return 0.0
    return duration("resolution", resolution)
