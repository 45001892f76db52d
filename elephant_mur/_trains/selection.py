"""The options that say which of a train's spikes count, and how exact their times are."""

from dataclasses import dataclass
from typing import Any, Literal

import quantities as pq

from .._base.checks import duration
from .._base.types import Floats
from . import epochs as _epochs


@dataclass(frozen=True)
class Selection:
    """The options of the input step, in seconds."""

    epochs: Floats | None
    resolution: float | Literal["auto"]

    @classmethod
    def checked(cls, *, epochs: Any = None, resolution: Any = "auto", **_: Any) -> "Selection":
        """Validate these among a public function's arguments."""
        return cls(_epochs.from_argument(epochs), _resolution(resolution))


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
