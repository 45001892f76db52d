"""Samples or bins of 0 and 1, which mark the events: a table's columns, or a raster."""

import numpy as np

from ..._base.notes import MURError, warn
from ..._trains.epochs import as_annotations
from ..assemble import Trains, Unit, describe, listed, trains_of
from ..beats import Beats, is_steady
from ..limits import check_units
from ..names import roles_of, unit_in, words_in
from ..options import Options
from ..scale import Scale
from .cells import Cells, Table
from .columns import flags_in, left_out, useful_columns
from .identity import labelled

_FEWEST = 20  # Samples.


def is_markers(cells: Cells) -> bool:
    """Whether a column is mostly 0, and else 1."""
    flags = flags_in(cells) if len(cells) >= _FEWEST else None
    return flags is not None and bool(flags.mean() < 0.5 and not cells.missing.all())


def marked(cells: Cells, scale: Scale, time: Cells | None = None) -> Beats:
    """Return the events of a column of markers, at their times or else their sample indices."""
    if time is None and scale.sampling_rate is None:
        problem = "It marks events with 1 among samples of 0."
        raise MURError("reading.no_rate", problem, "Give their {sampling_rate=}.")
    flags = flags_in(cells)
    assert flags is not None
    rises, falls = np.flatnonzero(np.diff(np.r_[False, flags, False])).reshape(-1, 2).T
    are_pulses = (falls - rises > 1).sum() > 0.8 * len(rises)
    rows = rises if are_pulses else np.flatnonzero(flags)
    return Beats(rows.astype(float) if time is None else time.values[rows])


def read_markers(table: Table, column: int | None, options: Options) -> Trains:
    """Read a table of samples, if it is one. ``column`` is that of the markers or of the times."""
    if options.intervals or len(table) < _FEWEST:
        return []
    useful, chosen = useful_columns(table), None if column is None else table.column(column)
    if not (markers := [each for each in useful if each.role != "unit" and is_markers(each)]):
        return []
    timed = [each for each in useful if each.role == "time" or each is chosen or not table.names]
    time = next((each for each in timed if is_steady(each.values)), None)
    others = [each for each in useful if each not in (*markers, time)]
    if chosen is not None and chosen in markers:
        markers = [chosen]
    elif chosen not in (None, time) or (time is None and not others and len(markers) > 1):
        return []
    elif others:
        markers = _among_signals(markers, others, time is not None)
    if not markers:
        return []

    names = [each.name or str(each.index) for each in markers] if markers[1:] else [""]
    beats = [marked(each, options.scale, time) for each in markers]
    scale = options.scale if time is None else options.scale.stating(unit_in(time.name))
    trains = trains_of([(labelled(n, table), b) for n, b in zip(names, beats, strict=True)], scale)
    when = "" if time is None else f"; times from {time.title}"
    for train, each in zip(trains, markers, strict=True):
        describe([train], f"Marks from {each.title}{when}", left_out(table, [*markers, time]))
    return trains


def _among_signals(markers: list[Cells], others: list[Cells], timed: bool) -> list[Cells]:
    """Return the one column that marks the events, or none if the rows are no samples."""
    named = [each for each in markers if "event" in roles_of(each.name)]
    if not timed and (not named or any(each.role in ("time", "interval") for each in others)):
        return []
    r_peaks = [each for each in named if "r" in words_in(each.name)]
    if len(markers := r_peaks or named or markers) > 1:
        titles, problem = listed(each.title for each in markers), "Each of {columns} marks events."
        raise MURError("reading.time_column", problem, "Give {time_column=}.", columns=titles)
    return markers


def is_binary(values: np.ndarray) -> bool:
    """Whether every value is 0 or 1."""
    return bool(((values == 0) | (values == 1)).all())


def read_raster(bins: np.ndarray, name: str, options: Options) -> Trains:
    """Return the trains of an array. Its longest axis is time, unless the layout says otherwise."""
    layout, rate, bins = options.layout, options.scale.sampling_rate, np.atleast_2d(bins)
    fits = bins.ndim == 3 and bins.shape[2] == max(bins.shape) and layout == "trials"
    if not is_binary(bins) or layout == "events" or (bins.ndim > 2 and not fits):
        raise MURError(
            "reading.axes",
            "{name}, with {n} axes ({axes}), cannot be read as it is laid out.",
            "If it holds only 0 and 1, and its axes are units, trials and bins, in that order, "
            'give {layout="trials"}. Otherwise save it so, or as a vector of times for each unit.',
            name=name,
            n=bins.ndim,
            axes=" x ".join(map(str, bins.shape)),
        )
    if rate is None:
        problem = "{name} holds only 0 and 1, so bins and not times."
        remedy = "Give {sampling_rate=}, the number of bins in a second."
        raise MURError("reading.no_rate", problem, remedy, name=name)
    options.allow("bins of 0 and 1", "sampling_rate", "layout")
    is_upright = layout == "columns" or (layout != "rows" and len(bins) > bins.shape[-1])
    along, bins = ("columns", bins.T) if is_upright else ("rows", bins)
    check_units(len(bins))
    if layout == "trials":
        return _trials(bins.reshape(-1, *bins.shape[-2:]), name, rate)
    if layout is None and len(bins) >= 5:
        problem = "The {n:,} {along} of {name} were read as units."
        remedy = 'If they are trials of one unit give {layout="trials"}, and if not {layout=along}.'
        warn("reading.raster", problem, remedy, n=len(bins), along=along, name=name)
    names = [f"{name} {along[:-1]} {i}" for i in range(len(bins))] if len(bins) > 1 else [name]
    found = [(Unit.of(i, names[i]), np.flatnonzero(row)) for i, row in enumerate(bins)]
    trains = trains_of(found, options.scale, [bins.shape[1] / rate])
    return describe(trains, f"{name}: a bin for each 0 or 1")


def _trials(bins: np.ndarray, name: str, rate: float) -> Trains:
    """Lay each unit's trials end to end, with a second or more between them."""
    n_units, n_trials, n_bins = bins.shape
    starts = np.arange(n_trials) * (np.ceil(n_bins / rate) + 1) * rate
    periods = np.column_stack([starts, starts + n_bins]) / rate
    found = [
        (Unit.of(i, name * (n_units == 1), as_annotations(periods)), starts[trials] + own)
        for i, (trials, own) in enumerate(map(np.nonzero, bins))
    ]
    used = f"{name}: a bin for each 0 or 1, in {n_trials:,} trials laid end to end"
    return describe(trains_of(found, Scale(None, rate), periods), used)
