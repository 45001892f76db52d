"""Tables with a unit in each column, or in each row."""

import numpy as np

from ..limits import MAX_UNITS, check_units
from ..scale import Scale
from .cells import EMPTY, Table
from .columns import is_digits, left_out, starts_with_id, useful_columns
from .markers import is_markers, marked
from .names import hint_of, role_of, unit_in, without_unit, words_in
from .reading import Reading
from .series import Series, plain_beats
from .units import unit_labelled


def evident_series(table: Table, intervals: bool, header: bool | None) -> list[Series] | None:
    """Return a series for each column or for each row, if just one of the two makes sense."""
    labelled_rows = not table.firsts.numeric.any()
    if table.names and not labelled_rows:
        series = by_column(table, header)
        numbered = all(any(map(str.isdigit, words_in(each.heading))) for each in series)
        clear = numbered or intervals or all(s.cells.ascends or is_markers(s.cells) for s in series)
        return series if clear else None
    if labelled_rows or len(table) == 1:
        return by_row(table, header)
    if intervals:
        return None
    if table.width == 2 and is_digits(table.column(0)) != is_digits(table.column(1)):
        return None
    columns, rows = map(table.column, range(table.width)), map(table.row, range(len(table)))
    down = (
        table.width <= MAX_UNITS
        and not (np.diff(table.lengths) > 0).any()
        and all(each[int(starts_with_id(each)) :].ascends for each in columns)
    )
    across = len(table) <= MAX_UNITS and all(
        each[int(starts_with_id(each)) :].ascends and EMPTY not in each.codes for each in rows
    )
    if down == across:
        return None
    return by_column(table, header) if down else by_row(table, header)


def by_column(table: Table, header: bool | None) -> list[Series]:
    """Return a series for each column."""
    check_units(table.width)
    if table.by_spaces and (short := table.lengths < table.width).any():
        raise ValueError(
            f"Line {table.lines[short.argmax()]} is short, and spaces hide which column has ended. "
            'Fill the gaps with NaN, or for a unit in each row give layout="rows".'
        )
    columns = useful_columns(table)
    if not table.names:
        return _with_ids(
            [Series(unit_labelled(None), "", table.column(i), i) for i in columns], header
        )
    if any(role_of(name) == "interval" for name in table.names):
        columns = [index for index in columns if not _is_beside_intervals(table.name(index))]
    return [
        Series(unit_labelled(without_unit(table.name(i))), table.name(i), table.column(i), i)
        for i in columns
    ]


def by_row(table: Table, header: bool | None) -> list[Series]:
    """Return a series for each row."""
    check_units(len(table))
    rows = [table.row(index) for index in range(len(table))]
    if (table.firsts.numeric | table.firsts.missing).any():
        return _with_ids([Series(unit_labelled(None), "", row) for row in rows], header)
    return [Series(unit_labelled(without_unit(row.text(0))), row.text(0), row[1:]) for row in rows]


def read_wide(table: Table, series: list[Series], scale: Scale) -> Reading:
    """Read the series of columns or of rows."""
    units, used = [each.unit for each in series], {each.column for each in series}
    places = [
        f"line {table.lines[index]}" if each.column is None else table.title(each.column)
        for index, each in enumerate(series)
    ]
    others = [] if None in used else left_out(table, used)
    if series and not scale.intervals and all(is_markers(each.cells) for each in series):
        beats = [marked(each.cells, scale) for each in series]
        return Reading(units, beats, scale, "samples", [f"Marks from {p}" for p in places], others)

    stated = {unit_in(each.heading) for each in series} - {None}
    if len(stated) > 1:
        raise ValueError("Its columns state different units. Convert them to one.")
    intervals = scale.intervals or all(
        role_of(each.heading) == "interval" and not _keeps_rising(each) for each in series
    )
    beats = [plain_beats(table, each, intervals) for each in series]
    sources = [f"{'Intervals' if intervals else 'Times'} from {place}" for place in places]
    return Reading(
        units, beats, scale, stated.pop() if stated else None, sources, others, [], series
    )


def _is_beside_intervals(name: str) -> bool:
    return role_of(name) == "time" or (not role_of(name) and hint_of(name) == "measure")


def _keeps_rising(series: Series) -> bool:
    numbers = series.cells.numbers
    return len(numbers) >= 10 and bool((np.diff(numbers) > 0).all())


def _with_ids(series: list[Series], header: bool | None) -> list[Series]:
    """Take each unit's first cell for its id if all are whole numbers, unlike the times."""
    has_ids = (
        header is not False
        and all(starts_with_id(each.cells) for each in series)
        and len({each.cells.text(0) for each in series}) == len(series) > 1
    )
    for index, each in enumerate(series):
        each.unit = unit_labelled(each.cells.text(0) if has_ids else str(index))
        each.cells = each.cells[int(has_ids) :]
    return series
