"""One unit's cells, and the numbers in them."""

from dataclasses import dataclass

import numpy as np

from ..._base.types import Floats
from ..beats import Beats, of_series
from ..scale import no_intervals
from .cells import Cells, Table
from .units import Unit


@dataclass
class Series:
    """The cells of one unit."""

    unit: Unit
    heading: str  # The name of its column, which may state a unit.
    cells: Cells
    column: int | None = None  # None for a row.


def values_in(cells: Cells, intervals: bool) -> Floats:
    """Read the numbers, less the empty cells that pad a short column. NaN is a missing interval."""
    cells = cells.trimmed()
    values = cells.values
    if not (valid := (np.abs(values) < 1e200) | (intervals and cells.missing)).all():
        row = valid.argmin()
        if cells.missing[row]:
            raise ValueError(
                f"Line {cells.lines[row]}: a value is missing, and more follow. Remove it, and "
                "give gaps= if events were lost there."
            )
        raise ValueError(
            f"Line {cells.lines[row]}: {cells.text(row)[:40]!r} is not a number. Mend it, or start "
            'the line with # to skip it. If only its decimal mark is at fault, give decimal="," or '
            'decimal=".".'
        )
    if intervals and (wrong := no_intervals(values)).any():
        raise ValueError(
            f"Line {cells.lines[wrong.argmax()]}: {cells.text(wrong.argmax())} is no interval. "
            "Write NaN for one that is missing."
        )
    if intervals and len(values) and not (values > 0).any():
        raise ValueError(f"Line {cells.lines[0]}: no value from here on is an interval above 0.")
    if not intervals and len(values) > 2 and not values[-2:].any() and values.max() > 0:
        line = cells.lines[np.flatnonzero(values)[-1] + 1]
        raise ValueError(f"Line {line}: zeros follow the last time. Pad with NaN or empty cells.")
    return values


def plain_beats(table: Table, series: Series, intervals: bool) -> Beats:
    """Return the beats of a series that has no other column to go by."""
    values = values_in(series.cells, intervals)
    lines = series.cells.lines[: len(values)]
    # pandas writes NaN in a single column as "".
    holes = _between(lines, table.quoted_lines) if table.width == 1 else np.empty(0, int)
    if intervals:
        beats = of_series(np.insert(values, holes, np.nan))
        beats.notes += blank_notes(table, lines)
        return beats
    beats = Beats(values)
    if len(holes):
        beats.reject(holes - 1)
        beats.notes.append(
            f"{len(holes):,} times are missing. Each is a gap, which no history crosses."
        )
    return beats


def blank_notes(table: Table, lines: np.ndarray) -> list[str]:
    """Say that empty lines among intervals may be missing beats, unless all lines are spaced so."""
    empty = np.r_[table.blank_lines, table.quoted_lines if table.width > 1 else []]
    places = np.unique(_between(lines, empty))
    if not len(places) or len(places) == len(lines) - 1:
        return []
    return [
        f"Empty lines were skipped in {len(places):,} places, first after line "
        f"{lines[places[0] - 1]}. If they stand for missing beats, write NaN there."
    ]


def _between(lines: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Return where other lines would go, if that is neither before nor after all ``lines``."""
    places = lines.searchsorted(others) if len(others) else np.empty(0, int)
    return places[(places > 0) & (places < len(lines))]
