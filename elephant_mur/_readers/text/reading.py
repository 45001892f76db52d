"""What the layout step gives: everything that is needed to make trains."""

from dataclasses import dataclass, field

from ..beats import Beats
from ..scale import Scale
from .series import Series
from .units import Unit


@dataclass
class Reading:
    """The beats of each unit, in the numbers of the file."""

    units: list[Unit]
    beats: list[Beats]
    scale: Scale
    stated: str | None  # The unit that the file states.
    used: list[str]  # For each unit, what it was read from.
    left_out: list[str] = field(default_factory=list)
    consulted: list[int] = field(default_factory=list)  # Other columns whose numbers mattered.
    series: list[Series] = field(default_factory=list)  # The cells, if they were read as written.
