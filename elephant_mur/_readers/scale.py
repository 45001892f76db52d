"""What a file's bare numbers mean: their unit, and whether they are times or intervals."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import neo
import numpy as np
import quantities as pq

from .._base.checks import duration, frequency
from .._base.types import Floats
from .._trains.epochs import as_gap_annotations
from .assemble import doubt, make_trains
from .beats import Beats, of_series
from .text.names import UNIT_OF_WORD

_MOST_NOTES = 5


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
    resolved(scale, stated)
    for each in values:
        check_samples(each, scale)
        if scale.intervals and (wrong := no_intervals(each)).any():
            raise ValueError(
                f"The value at index {wrong.argmax()}, {each[wrong.argmax()]:g}, is no interval. "
                "Put NaN for one that is missing."
            )
    beats = [of_series(each) if scale.intervals else Beats(each) for each in values]
    return trains_of(beats, scale, stated, names, annotations)


def no_intervals(values: Floats) -> np.ndarray:
    """Which values are neither an interval nor the one negative number that marks a missing one."""
    negative = values < 0
    is_marker = len(np.unique(values[negative])) == 1 and values[negative][0] % 1 == 0
    return np.isinf(values) | (negative & (not is_marker))


def check_samples(values: Floats, scale: Scale) -> None:
    """Refuse fractions where sample indices are expected."""
    if scale.sampling_rate and (values % 1 > 0).any():
        raise ValueError(
            "It holds fractions, so not sample indices. Give units= instead of sampling_rate=."
        )


def resolved(scale: Scale, stated: str | None) -> pq.Quantity:
    """Return what the number 1 stands for."""
    units, rate, _ = scale
    if stated == "samples" and rate is None:
        raise ValueError("Its header says that it holds sample indices. Give sampling_rate=.")
    if stated not in (None, "samples"):
        own = pq.Quantity(1.0, stated)
        if rate or (units is not None and not np.isclose(float((units / own).simplified), 1)):
            option = "sampling_rate=" if rate else "units="
            raise ValueError(
                f"Its header states {stated}. Leave out {option}, or correct the header."
            )
        return own
    if rate:
        return pq.s / rate
    if units is None:
        raise ValueError(
            'It does not state a unit. Give units="s" (or ms, us), or for sample indices '
            "sampling_rate=. If the values are RR or inter-spike intervals, add intervals=True."
        )
    return units


def trains_of(
    beats: Sequence[Beats],
    scale: Scale,
    stated: str | None,
    names: Sequence[str],
    annotations: Sequence[dict[str, Any]],
) -> list[neo.SpikeTrain]:
    """Make trains of beats, with their gaps and labels, and warn of what was noticed."""
    one, rate = resolved(scale, stated), scale.sampling_rate
    factor, seconds = float(one.magnitude), float(one.units.rescale(pq.s))

    def scaled(values: Floats) -> Floats:
        return values / rate if rate else values if factor == 1 else values * factor

    trains = make_trains([scaled(each.times) for each in beats], one.units, names, annotations)
    for train, each in zip(trains, beats, strict=True):
        if len(gaps := each.gaps):
            train.annotations.update(as_gap_annotations(scaled(gaps) * seconds))
        if each.labels is not None:
            train.array_annotate(beat_label=each.labels)
    notes = [
        f"{name}: {note}" for name, each in zip(names, beats, strict=True) for note in each.notes
    ]
    for note in notes[:_MOST_NOTES]:
        doubt(note)
    if len(notes) > _MOST_NOTES:
        doubt(f"{len(notes) - _MOST_NOTES:,} more warnings about other units are not shown.")
    return trains
