"""The options that say which of a train's spikes count, and how exact their times are."""

import json
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import quantities as pq

from .._base.cached import cached_property
from .._base.checks import check_size, duration
from .._base.types import Floats
from . import epochs as _epochs


@dataclass(frozen=True)
class Selection:
    """The options of the input step, in seconds."""

    epochs: Floats | None
    gaps: Floats
    resolution: float | Literal["auto"]
    #: Further gaps, where a covariate is unknown. They may reach to infinity.
    unknown: Floats = field(default_factory=lambda: np.empty((0, 2)))

    @classmethod
    def checked(
        cls, *, epochs: Any = None, gaps: Any = None, resolution: Any = "auto", **_: Any
    ) -> "Selection":
        """Validate these among a public function's arguments."""
        chosen, left_out = _epochs.from_argument(epochs), _epochs.gaps_from_argument(gaps)
        return cls(chosen, left_out, _resolution(resolution))

    @cached_property
    def described(self) -> dict[str, str]:
        """The epochs and the gaps as JSON. All results of a call share these very strings."""
        return {
            "epochs": "" if self.epochs is None else json.dumps(self.epochs.tolist()),
            "gaps": json.dumps(self.gaps.tolist()) if len(self.gaps) else "",
        }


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
    check_size("resolution", step := duration("resolution", resolution))
    return step
