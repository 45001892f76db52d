"""The last steps of every reader."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import neo
import numpy as np
import quantities as pq
from numpy.typing import ArrayLike

from .._base.notes import warn, warn_of
from .._base.types import Floats
from .._trains.epochs import as_gap_annotations
from .beats import Beats
from .limits import check_units
from .scale import Scale

Trains = list[neo.SpikeTrain]
_MOST_NOTES = 5


class Unit(NamedTuple):
    """Whose times a file holds."""

    name: str
    annotations: Mapping[str, Any] = {}

    @classmethod
    def of(cls, unit_id: Any, name: str = "", more: Mapping[str, Any] = {}) -> "Unit":
        """Return the unit with an id, which names it unless it has a name."""
        name = name or (unit_id if isinstance(unit_id, str) else f"unit {unit_id}")
        return cls(name, {**more, "unit_id": unit_id})


def trains_of(
    found: Iterable[tuple[Unit, Beats | np.ndarray]], scale: Scale, limits: ArrayLike = ()
) -> Trains:
    """Make trains of a file's numbers, with their gaps and labels, and warn of what was noticed.

    They are float64, and share limits that span 0, every time and ``limits``.
    """
    one, rate = scale.settled(), scale.sampling_rate
    factor, seconds = float(one.magnitude), float(one.units.rescale(pq.s))

    def scaled(values: ArrayLike) -> Floats:
        values = np.asarray(values, float)
        return values / rate if rate else values if factor == 1 else values * factor

    pairs = [(unit, own if isinstance(own, Beats) else Beats(own)) for unit, own in found]
    check_units(len(pairs))
    times = [scaled(beats.times) for _, beats in pairs]
    spanned = [*times, np.asarray(limits, float)]
    t_start = min(each.min(initial=0.0, where=np.isfinite(each)) for each in spanned)
    t_stop = max(each.max(initial=0.0, where=np.isfinite(each)) for each in spanned)
    trains, notes = [], []
    for own, (unit, beats) in zip(times, pairs, strict=True):
        # Neo would refuse an infinite time for the whole file. NaN fails that unit alone, later.
        own = np.where(np.isfinite(own), own, np.nan)
        train = neo.SpikeTrain(own, t_stop, one.units, t_start=t_start, name=unit.name)
        train.annotations.update(unit.annotations)
        if len(gaps := beats.gaps):
            train.annotations.update(as_gap_annotations(scaled(gaps) * seconds))
        if beats.labels is not None:
            train.array_annotate(beat_label=beats.labels)
        trains.append(train)
        notes += [note.about("{unit}: " * (len(pairs) > 1), unit=unit.name) for note in beats.notes]
    warn_of(notes[:_MOST_NOTES])
    if (n := len(notes) - _MOST_NOTES) > 0:
        warn("reading.more", "{n:,} more warnings about other units are not shown.", n=n)
    return trains


def rows_by(ids: np.ndarray) -> list[np.ndarray]:
    """Return the rows of each id, from the least id up, and each id's in the order of the file."""
    small = ids.dtype.kind in "iu" and 0 <= ids.min(initial=0) <= ids.max(initial=0) < 2**16
    ids = ids.astype(np.uint16) if small else ids  # Then the sort is a radix sort.
    order = ids.argsort(kind="stable")
    ids = ids[order]
    starts = np.flatnonzero(np.r_[True, ids[1:] != ids[:-1]][: len(ids)])
    check_units(len(starts))
    return np.split(order, starts)[1:]


def by_unit(times: np.ndarray, ids: np.ndarray) -> dict[Any, np.ndarray]:
    """Sort spikes by their unit."""
    if len(times) != len(ids):
        raise ValueError(
            f"It has {len(times):,} spike times but {len(ids):,} cluster numbers. "
            "Use the files of one sorting run."
        )
    return {ids.item(rows[0]): times[rows] for rows in rows_by(ids)}


def describe(
    trains: Trains, used: str, left_out: Iterable[str] = (), how: str = "Left out"
) -> Trains:
    """Put what was read in front of each train's description, and what was passed over behind."""
    others = listed(left_out)
    before, after = f"{used}." * bool(used), f"{how}: {others}." * bool(others)
    for train in trains:
        train.description = " ".join(filter(None, (before, train.description, after)))
    return trains


def listed(names: Iterable[Any], most: int = 20) -> str:
    """Return names for a message, and count those that would make it too long."""
    names = list(map(str, names))
    return ", ".join(names[:most]) + f" and {len(names) - most:,} more" * (len(names) > most)
