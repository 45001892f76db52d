"""What a file's bare numbers mean: their unit, and whether they are times or intervals."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import neo
import numpy as np
import quantities as pq

from .._base.checks import duration, frequency
from .._base.types import Floats
from .assemble import make_trains
from .text.names import UNIT_OF_WORD


class Scale(NamedTuple):
    """What the caller says of the numbers."""

    units: pq.Quantity | None
    sampling_rate: float | None
    intervals: bool


def check_scale(units: Any, sampling_rate: Any, intervals: Any) -> Scale:
    """Validate the caller's options."""
    if not isinstance(intervals, bool | np.bool_):
        raise TypeError(f"intervals must be True or False, not {intervals!r}.")
    if isinstance(units, str):
        if (known := UNIT_OF_WORD.get(units.lower())) is None:
            raise ValueError(f"units= must be s, ms, us, ns or min, not {units!r}.")
        if known == "samples" and sampling_rate is None:
            raise ValueError("Sample indices need sampling_rate=.")
        units = None if known == "samples" else pq.Quantity(1.0, known)
    if units is not None:
        duration("units", units)
        if sampling_rate is not None:
            raise ValueError(
                "Give units= for times or sampling_rate= for sample indices, not both."
            )
    if isinstance(sampling_rate, int | float | np.number) and not isinstance(sampling_rate, bool):
        sampling_rate = float(sampling_rate) * pq.Hz
    rate = None if sampling_rate is None else frequency("sampling_rate", sampling_rate)
    return Scale(units, rate, bool(intervals))


def scaled_trains(
    values: Sequence[Floats],
    scale: Scale,
    stated: str | None,
    names: Sequence[str],
    annotations: Sequence[dict[str, Any]],
) -> list[neo.SpikeTrain]:
    """Make trains of numbers, in the unit that the file states or that the caller gave."""
    units, rate, intervals = scale
    if stated == "samples" and rate is None:
        raise ValueError("Its header says that it holds sample indices. Give sampling_rate=.")
    if stated not in (None, "samples"):
        own = pq.Quantity(1.0, stated)
        if rate or (units is not None and not np.isclose(float((units / own).simplified), 1)):
            option = "sampling_rate=" if rate else "units="
            raise ValueError(
                f"Its header states {stated}. Leave out {option}, or correct the header."
            )
        units = own
    if intervals:
        values = [np.r_[0.0, each.cumsum()] if len(each) else each for each in values]
    if rate:
        if any((each != np.rint(each)).any() for each in values):
            raise ValueError(
                "It holds fractions, so not sample indices. Give units= instead of sampling_rate=."
            )
        return make_trains([each / rate for each in values], "s", names, annotations)
    if units is None:
        raise ValueError(
            'It does not state a unit. Give units="s" (or ms, us), or for sample indices '
            "sampling_rate=. If the values are RR or inter-spike intervals, add intervals=True."
        )
    factor = float(units.magnitude)
    return make_trains([each * factor for each in values], units.units, names, annotations)
