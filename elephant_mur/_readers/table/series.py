"""One unit's cells, and the numbers in them."""

from collections.abc import Sequence

import numpy as np

from ..._base.notes import MURError, Note
from ..._base.types import Floats
from ..._trains.events import are_counts
from ..beats import Beats, no_intervals, of_series
from ..names import roles_of, unit_in
from ..scale import Scale
from .cells import ROW, Cells, Table


def values_in(cells: Cells, intervals: bool) -> Floats:
    """Read the numbers, less the empty cells that pad a short column. NaN is a missing interval."""
    cells = cells.trimmed()
    values = cells.values
    if not (valid := (np.abs(values) < 1e200) | (intervals and cells.missing)).all():
        if cells.missing[row := valid.argmin()]:
            problem = "Line {line}: a value is missing, and more follow."
            remedy = "Remove it, and give {gaps=} if events were lost there."
            raise MURError("reading.missing", problem, remedy, line=cells.lines[row])
        raise cells.no_number(row)
    if intervals and (wrong := no_intervals(values)).any():
        raise ValueError(
            f"Line {cells.lines[wrong.argmax()]}: {cells.text(wrong.argmax())} is no interval. "
            "Write NaN for one that is missing."
        )
    if intervals and len(values) and not (values > 0).any():
        raise ValueError(f"Line {cells.lines[0]}: no value from here on is an interval above 0.")
    is_padded = len(values) > 2 and not values[-2:].any() and values.max() > 0
    if is_padded and not intervals and not are_counts(values):
        line = cells.lines[np.flatnonzero(values)[-1] + 1]
        raise ValueError(f"Line {line}: zeros follow the last time. Pad with NaN or empty cells.")
    return values


def plain_beats(table: Table, cells: Cells, intervals: bool) -> Beats:
    """Return the beats of a series that has no other column to go by."""
    values = values_in(cells, intervals)
    lines = cells.lines[: len(values)]
    # pandas writes NaN in a single column as "".
    holes = _between(lines, table.quoted_lines) if table.width == 1 else np.empty(0, int)
    if intervals:
        beats = of_series(np.insert(values, holes, np.nan))
        beats.notes += blank_notes(table, lines)
        return beats
    beats = Beats(values)
    if len(holes):
        beats.reject(holes - 1)
        problem = "{n:,} times are missing. Each is a gap, which no history crosses."
        beats.notes.append(Note("reading.missing", problem, n=len(holes)))
    return beats


def blank_notes(table: Table, lines: np.ndarray) -> list[Note]:
    """Say that empty lines among intervals may be missing beats, unless all lines are spaced so."""
    empty = np.r_[table.blank_lines, table.quoted_lines if table.width > 1 else []]
    places = np.unique(_between(lines, empty))
    if not len(places) or len(places) == len(lines) - 1:
        return []
    problem = "Empty lines were skipped in {n:,} places, first after line {line}."
    remedy = "If they stand for missing beats, write NaN there."
    return [Note("reading.empty_lines", problem, remedy, n=len(places), line=lines[places[0] - 1])]


def check_written(table: Table, series: Sequence[Cells], scale: Scale) -> None:
    """Look for the faults that only the way in which the numbers are written can show."""
    table.check_decimal(*series)
    for cells in series:
        _refuse_rates(cells)
        if table.open_line and cells.index in (ROW, table.lengths[-1] - 1):
            _check_last_cell(table, cells.trimmed())
        scale.check(cells.values)


def _refuse_rates(cells: Cells) -> None:
    if "rate" not in (roles := roles_of(name := cells.name)) or cells.ascends:
        return
    is_time = "bpm" not in name.lower() and (roles & {"interval", "time"} or unit_in(name) == "ms")
    if not is_time and 25 < np.median(cells.numbers) < 250:
        raise ValueError(
            f"{name!r} holds rates, and no beats. Export the RR intervals. If there is one rate "
            "for each beat, its interval is 60,000 ms divided by it."
        )


def _check_last_cell(table: Table, cells: Cells) -> None:
    """A file that lacks its final line end may have been cut inside its last number."""
    if len(cells) <= 5 or cells.lines[-1] != table.open_line:
        return
    *above, last = table.sample.values()
    texts = last
    if cells.index != ROW:
        texts = [row[len(last) - 1] for row in [*above[-19:], last] if len(row) >= len(last)]
    *usual, places = (len(text.partition(table.decimal or ".")[2]) for text in texts[-20:])
    is_whole = table.lengths[-1] == len(last)  # The sample has only the start of a long line.
    shortened = is_whole and len(set(usual)) == 1 and places < usual[0] and len(cells) >= 20
    if shortened or 0 < cells.values[-1] < np.fmin.reduce(cells.values[-20:-1]) / 5:
        raise ValueError(
            f"Line {table.open_line}: {last[-1]} looks cut off. If the file is whole, "
            "end its last line with a line break."
        )


def _between(lines: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return where other lines would go, if that is neither before nor after all ``lines``."""
    places = lines.searchsorted(others) if len(others) else np.empty(0, int)
    return places[(places > 0) & (places < len(lines))]
