"""Which cells of a table are whose times."""

from typing import Any, NamedTuple

import numpy as np

from ..scale import Scale
from .cells import Table
from .events import read_events
from .markers import read_markers
from .plan import plan_events
from .reading import Reading
from .wide import by_column, by_row, evident_series, read_wide

LAYOUTS = "events", "columns", "rows"
_MOST_COLUMNS = 2000  # Of a table with an event on each line, which may hold its waveform.


class Choice(NamedTuple):
    """What the caller says of a table."""

    layout: str | None = None
    time_column: Any = None
    unit_column: Any = None
    header: bool | None = None


def read_table(table: Table, choice: Choice, scale: Scale) -> Reading:
    """Return the beats of each unit. Without a layout, only a clear case is accepted."""
    layout, header = choice.layout, choice.header
    time = None if choice.time_column is None else _index(table, "time_column", choice.time_column)
    units = _unit_columns(table, choice.unit_column)
    if time is not None or units:
        if layout not in (None, "events"):
            raise ValueError(f'time_column= and unit_column= do not go with layout="{layout}".')
        if time in units:
            raise ValueError("time_column= and unit_column= name the same column.")
        layout = "events"
    if layout in ("rows", "columns"):
        return read_wide(table, (by_row if layout == "rows" else by_column)(table, header), scale)
    if layout or table.width <= (_MOST_COLUMNS if table.names else 10):
        if not units and (reading := read_markers(table, time, scale)):
            return reading
        if plan := plan_events(table, scale.intervals, time, units, bool(scale.sampling_rate)):
            return read_events(table, plan, scale)
    if layout is None and (series := evident_series(table, scale.intervals, header)):
        return read_wide(table, series, scale)
    raise ValueError(
        f"Line {table.lines[0]}: the layout of these {table.width} columns is ambiguous. Give "
        'layout="columns" or layout="rows" for a unit in each, or time_column= and unit_column= '
        "for a spike on each line."
    )


def _unit_columns(table: Table, columns: Any) -> list[int]:
    if columns is None:
        return []
    listed = list(columns) if isinstance(columns, list | tuple | np.ndarray) else [columns]
    indices = [_index(table, "unit_column", column) for column in listed]
    if not indices or len(set(indices)) < len(indices):
        raise ValueError(f"unit_column= must name one or more columns, each once, not {columns!r}.")
    return indices


def _index(table: Table, option: str, column: Any) -> int:
    names = [name.lower() for name in table.names or ()]
    if isinstance(column, str) and names.count(column.lower()) == 1:
        return names.index(column.lower())
    is_number = isinstance(column, int | float | np.number) and not isinstance(column, bool)
    if is_number and column in range(table.width):
        return int(column)
    choices = f", or one of the names {table.names[:50]}" if table.names else ""
    raise ValueError(
        f"{option}= must be a number from 0 to {table.width - 1}{choices}, not {column!r}."
    )
