"""The options that say which of a train's spikes count, and how exact their times are."""

import json
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

import neo
import numpy as np
import quantities as pq

from .._base.cached import cached_property
from .._base.checks import check_size, duration
from .._base.notes import MURError, collected
from .._base.types import Floats
from . import epochs as _epochs
from .events import Events, loaded, read_events


@dataclass(frozen=True)
class Selection:
    """The options of the input step, in seconds."""

    epochs: Floats | None
    gaps: Floats
    resolution: float | Literal["auto"]
    #: Further gaps, where a covariate is unknown. They may reach to infinity.
    unknown: Floats = field(default_factory=lambda: np.empty((0, 2)))
    find_gaps: Callable[[Any], Any] | None = None  # Gives each train gaps of its own.

    @classmethod
    def checked(cls, epochs: Any = None, gaps: Any = None, resolution: Any = "auto") -> "Selection":
        """Validate these arguments."""
        find_gaps, gaps = (gaps, None) if callable(gaps) else (None, gaps)
        chosen, left_out = _epochs.from_argument(epochs), _epochs.gaps_from_argument(gaps)
        return cls(chosen, left_out, _resolution(resolution), find_gaps=find_gaps)

    def __getstate__(self) -> dict[str, Any]:
        # Other processes get trains that have been read, and a lambda could not be sent to them.
        return vars(self) | {"find_gaps": None}

    def events_of(self, spiketrain: Any, open_ended: bool = False) -> Events:
        """Read one Neo object, and add any gaps that are to be found in it.

        If ``open_ended``, times with no t_stop may go on being observed.
        """
        events = read_events(spiketrain := loaded(spiketrain))
        is_open = open_ended and not isinstance(spiketrain, neo.SpikeTrain)
        if is_open and np.array_equal(whole := events.observed, [events.extent]):
            events = events._replace(observed=whole + np.diff(whole) * [-1, 1])
        if self.find_gaps is None:
            return events
        with collected() as notes:
            found = _epochs.gaps_from_argument(self.find_gaps(spiketrain))
        notes = list(dict.fromkeys([*events.notes, *notes]))
        return events._replace(gaps=np.r_[events.gaps, found], notes=notes)

    @cached_property
    def as_json(self) -> tuple[str, str]:
        """The epochs and the gaps. All results of a call share these very strings."""
        epochs = "" if self.epochs is None else json.dumps(self.epochs.tolist())
        return epochs, json.dumps(self.gaps.tolist()) if len(self.gaps) else ""


def _resolution(resolution: Any) -> float | Literal["auto"]:
    if isinstance(resolution, str):
        if resolution != "auto":
            raise MURError(
                "option.invalid",
                'resolution must be "auto", a time or None, not {resolution!r}.',
                resolution=resolution,
            )
        return "auto"
    # Results record 0 s for no dithering, so that has to be taken back.
    if resolution is None or (
        isinstance(resolution, pq.Quantity) and not resolution.magnitude.any()
    ):
        return 0.0
    check_size("resolution", step := duration("resolution", resolution))
    return step
