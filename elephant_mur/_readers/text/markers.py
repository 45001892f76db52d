"""Sampled signals in which a column of 0 and 1 marks the events."""

import numpy as np

from ..assemble import listed
from ..beats import Beats
from ..scale import Scale
from .cells import Cells, Table
from .columns import flags_in, is_steady, left_out, role_in, useful_columns
from .names import unit_in, words_in
from .reading import Reading
from .units import NO_UNIT, unit_labelled

_EVENTS = {"peak", "peaks", "rpeak", "rpeaks", "qrs", "beat", "beats", "spike", "spikes", "marker"}
_FEWEST = 20  # Samples.


def is_markers(cells: Cells) -> bool:
    """Whether a column is mostly 0, and else 1."""
    flags = flags_in(cells) if len(cells) >= _FEWEST else None
    return flags is not None and bool(flags.mean() < 0.5 and not cells.missing.all())


def marked(cells: Cells, scale: Scale, time: Cells | None = None) -> Beats:
    """Return the events of a column of markers, at their times or else their sample indices."""
    if time is None and scale.sampling_rate is None:
        raise ValueError("It marks events with 1 among samples of 0. Give their sampling_rate=.")
    flags = flags_in(cells)
    assert flags is not None
    rises, falls = np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2).T
    are_pulses = (falls - rises > 1).sum() > 0.8 * len(rises)
    rows = rises if are_pulses else np.flatnonzero(flags)
    return Beats(rows.astype(float) if time is None else time.values[rows])


def read_markers(table: Table, chosen: int | None, scale: Scale) -> Reading | None:
    """Read a table of samples, if it is one. ``chosen`` is its column of markers or of times."""
    if scale.intervals or len(table) < _FEWEST:
        return None
    useful = useful_columns(table)
    markers = [i for i in useful if role_in(table, i) != "unit" and is_markers(table.column(i))]
    if not markers:
        return None
    timed = [i for i in useful if role_in(table, i) == "time" or i == chosen or not table.names]
    time = next((index for index in timed if is_steady(table.column(index))), None)
    others = [index for index in useful if index not in (*markers, time)]
    if chosen in markers:
        markers = [chosen]
    elif chosen not in (None, time) or (time is None and not others and len(markers) > 1):
        return None
    elif others:
        markers = _among_signals(table, markers, others, time is not None)
    if not markers:
        return None

    times = None if time is None else table.column(time)
    when = "" if time is None else f"; times from {table.title(time)}"
    return Reading(
        [unit_labelled(table.name(i) or str(i)) if markers[1:] else NO_UNIT for i in markers],
        [marked(table.column(index), scale, times) for index in markers],
        scale,
        "samples" if time is None else unit_in(table.name(time)),
        [f"Marks from {table.title(index)}{when}" for index in markers],
        left_out(table, [*markers, time]),
    )


def _among_signals(table: Table, markers: list[int], others: list[int], timed: bool) -> list[int]:
    """Return the one column that marks the events, or none if the rows are no samples."""
    named = [index for index in markers if _EVENTS & set(words_in(table.name(index)))]
    if not timed and (not named or any(role_in(table, i) in ("time", "interval") for i in others)):
        return []
    r_peaks = [index for index in named if "r" in words_in(table.name(index))]
    if len(markers := r_peaks or named or markers) > 1:
        titles = listed(map(table.title, markers))
        raise ValueError(f"Each of {titles} marks events. Give time_column=.")
    return markers
