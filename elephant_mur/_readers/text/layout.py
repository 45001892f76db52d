"""Which cells of a table are whose times."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from .names import role_of, without_unit, words_in
from .numbers import is_integer, is_missing, looks_numeric, to_number
from .table import Table

LAYOUTS = "events", "columns", "rows"
_CLOCK = re.compile(r".*\d:\d\d.*|\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{4}")


class Series(NamedTuple):
    """One unit's cells, still as text."""

    label: str | None
    heading: str  # The name of its column, which may state a unit.
    cells: list[str]
    lines: list[int]


def split_table(
    table: Table,
    layout: str | None,
    time_column: Any,
    unit_column: Any,
    intervals: bool,
    header: bool | None,
) -> list[Series]:
    """Return a series for each unit. Without ``layout``, only a clear case is accepted."""
    time, unit = (
        _index(table, "time_column", time_column),
        _index(table, "unit_column", unit_column),
    )
    if time is not None or unit is not None:
        if layout not in (None, "events"):
            raise ValueError(f'time_column= and unit_column= do not go with layout="{layout}".')
        return _by_event(table, *_named_columns(table, intervals, time, unit))
    if layout == "rows":
        return _by_row(table, header)
    if layout == "columns":
        return _by_column(table, header)
    if found := _event_columns(table, intervals):
        return _by_event(table, *found)
    if layout is None and (series := _wide(table, intervals, header)):
        return series
    raise ValueError(
        f"Line {table.lines[0]}: the layout of these {table.width} columns is ambiguous. Give "
        'layout="columns" or layout="rows" for a unit in each, or time_column= and unit_column= '
        "for a spike on each line."
    )


def _index(table: Table, option: str, column: Any) -> int | None:
    names = [name.lower() for name in table.names or ()]
    if isinstance(column, str) and names.count(column.lower()) == 1:
        return names.index(column.lower())
    if column is None or (not isinstance(column, str | bool) and column in range(table.width)):
        return column
    choices = f", or one of the names {table.names}" if names else ""
    raise ValueError(
        f"{option}= must be a number from 0 to {table.width - 1}{choices}, not {column!r}."
    )


def _useful_columns(table: Table) -> list[int]:
    """Leave out empty columns, remarks, clock times, and the row numbers of pandas and R."""

    def is_useful(index: int) -> bool:
        cells = table.column(index)
        name = table.names[index].lower() if table.names else None
        if index == 0 and name in ("", "index", "unnamed: 0", "row", "n", "no"):
            counted = [str(n) for n in range(len(cells) + 1)]
            if cells in (counted[:-1], counted[1:]):
                return table.width == 1
        words = {cell for cell in cells if not is_missing(cell)}
        if name and not role_of(name) and len(words) == 1 and not looks_numeric(words.pop()):
            return False
        return (bool(name) or any(cells)) and not all(map(_CLOCK.fullmatch, cells[:5]))

    return list(filter(is_useful, range(table.width)))


def _with_role(table: Table, columns: Sequence[int], role: str) -> list[int]:
    return [index for index in columns if table.names and role_of(table.names[index]) == role]


def _named_columns(
    table: Table, intervals: bool, time: int | None, unit: int | None
) -> tuple[int, int | None]:
    """Complete the caller's choice of columns from the header."""
    others = [index for index in _useful_columns(table) if index not in (time, unit)]
    if time is None:
        times = _with_role(table, others, "interval" if intervals else "time") or others
        if len(times) != 1:
            raise ValueError("Several columns could hold the times. Give time_column=.")
        return times[0], unit
    if time == unit:
        raise ValueError("time_column= and unit_column= name the same column.")
    if unit is None:
        units = _with_role(table, others, "unit")
        if not table.names and len(others) == 1 and _is_labels(table.column(others[0])):
            units = others
        if len(units) > 1:
            raise ValueError("Several columns could tell the units apart. Give unit_column=.")
        unit = units[0] if units else None
    return time, unit


def _event_columns(table: Table, intervals: bool) -> tuple[int, int | None] | None:
    """Return the columns of time and unit, if each line is plainly one event."""
    columns = _useful_columns(table)
    if len(columns) == 1:
        return columns[0], None
    times, gaps = _with_role(table, columns, "time"), _with_role(table, columns, "interval")
    named = gaps if gaps and (intervals or not times) else times
    if len(named) == 1:
        if _with_role(table, columns, "trial"):
            raise ValueError(
                "It has a column of trials, whose times may each count from 0. If all are on one "
                "clock give time_column=; if not, load them into elephant.trials.Trials."
            )
        others = [index for index in columns if index not in times + gaps]
        if _with_role(table, others, "unit"):
            return _named_columns(table, intervals, named[0], None)
        if not any(_is_labels(table.column(i)) or _ascends(table.column(i)) for i in others):
            return named[0], None
    if len(columns) == 2 and len(table.rows) > 1:
        fits = [
            (a, b) for a, b in (columns, columns[::-1]) if _is_time_and_unit(table, a, b, intervals)
        ]
        if len(fits) == 1:
            return fits[0]
    return None


def _is_time_and_unit(table: Table, time: int, unit: int, intervals: bool) -> bool:
    times, labels = table.column(time), table.column(unit)
    if not _is_labels(labels) or sum(map(looks_numeric, times)) < len(times) / 2:
        return False
    if not all(map(_is_whole, filter(looks_numeric, times))) or not looks_numeric(labels[0]):
        return True
    # Both are whole numbers. Times ascend within each unit, and repeat far less than labels do.
    groups = _grouped(labels)
    ascending = all(_ascends([times[row] for row in rows]) for rows in groups.values())
    return ascending and not intervals and len(set(times)) > 2 * len(groups)


def _is_labels(cells: list[str]) -> bool:
    """Whether a column holds names, or whole numbers that repeat or go down as well as up."""
    present = [cell for cell in cells if not is_missing(cell)]
    distinct = set(present)
    if len(present) < 0.9 * len(cells):
        return False
    if sum(map(looks_numeric, present)) < len(present) / 2:
        return True
    whole = all(_is_whole(cell) for cell in distinct if looks_numeric(cell))
    return whole and (
        len(distinct) <= len(present) / 2 or (len(present) < 50 and not _ascends(present))
    )


def _is_whole(cell: str) -> bool:
    return is_integer(cell) or _roughly(cell).is_integer()


def _roughly(cell: str) -> float:
    """Read a number before the file's decimal mark is settled, to tell layouts apart."""
    value = to_number(cell, "," if cell.rfind(",") > cell.rfind(".") else ".")
    return float("nan") if value is None else value


def _ascends(cells: Sequence[str]) -> bool:
    values = [_roughly(cell) for cell in cells if looks_numeric(cell)]
    return not any(b < a for a, b in pairwise(values))


def _wide(table: Table, intervals: bool, header: bool | None) -> list[Series] | None:
    """Return a series for each column or for each row, if just one of the two makes sense."""
    labelled_rows = not any(looks_numeric(row[0]) for row in table.rows if row)
    if table.names and not labelled_rows:
        series = _by_column(table, header)
        numbered = all(any(map(str.isdigit, words_in(each.heading))) for each in series)
        return series if numbered or intervals or all(_ascends(s.cells) for s in series) else None
    if labelled_rows or len(table.rows) == 1:
        return _by_row(table, header)
    if intervals:
        return None
    columns = [table.column(index) for index in range(table.width)]
    if (
        table.width == 2
        and len({all(map(is_integer, filter(None, each))) for each in columns}) == 2
    ):
        return None
    lengths = [len(row) for row in table.rows]
    down = (
        all(_ascends(c[_starts_with_id(c) :]) for c in columns) and lengths == sorted(lengths)[::-1]
    )
    across = all(_ascends(row[_starts_with_id(row) :]) and "" not in row for row in table.rows)
    if down == across:
        return None
    return _by_column(table, header) if down else _by_row(table, header)


def _by_event(table: Table, time: int, unit: int | None) -> list[Series]:
    cells, heading = table.column(time), table.names[time] if table.names else ""
    if table.by_spaces or unit is not None or not table.names:
        usual = len(table.rows[len(table.rows) // 2])
        odd = [i for i, row in enumerate(table.rows) if len(row) != usual]
        if odd and (table.by_spaces or (len(table.rows[odd[0]]) > usual and not table.names)):
            raise ValueError(
                f"Line {table.lines[odd[0]]} has {len(table.rows[odd[0]])} cells where most have "
                f'{usual}. If the file is not cut off or damaged, give layout="rows".'
            )
    if unit is None:
        return [Series(None, heading, cells, table.lines)]
    labels = table.column(unit)
    numeric = sum(map(looks_numeric, _sampled := labels[:1000])) > 0.9 * len(_sampled)
    groups = _grouped(labels)
    for label, rows in groups.items():
        if not label or (numeric and len(rows) == 1 and not looks_numeric(label)):
            raise ValueError(
                f"Line {table.lines[rows[0]]}: {label!r} is not a unit like the others. "
                "The file may be cut off; mend or remove that line."
            )
    for cell, line in zip(cells, table.lines, strict=True):
        if is_missing(cell):
            raise ValueError(f"Line {line} has no time. The file may be cut off; mend that line.")
    return [
        Series(label, heading, [cells[row] for row in rows], [table.lines[row] for row in rows])
        for label, rows in sorted(groups.items(), key=lambda item: _natural(item[0]))
    ]


def _grouped(labels: list[str]) -> dict[str, list[int]]:
    """Return the rows of each label. 3, 3.0 and 3e0 are one label."""
    spelled = {label: _label(label) for label in set(labels)}
    groups: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        groups.setdefault(spelled[label], []).append(row)
    return groups


def _label(cell: str) -> str:
    if is_integer(cell):
        return str(int(cell)) if len(cell) < 100 else cell
    return str(int(_roughly(cell))) if looks_numeric(cell) and _is_whole(cell) else cell


def _natural(label: str) -> list[tuple[int, str]]:
    return [(len(part) * part.isdigit(), part.lower()) for part in re.findall(r"\d+|\D+", label)]


def _by_column(table: Table, header: bool | None) -> list[Series]:
    if table.by_spaces and (short := [i for i, r in enumerate(table.rows) if len(r) < table.width]):
        raise ValueError(
            f"Line {table.lines[short[0]]} is short, and spaces hide which column has ended. "
            'Fill the gaps with NaN, or for a unit in each row give layout="rows".'
        )
    columns = {index: table.column(index) for index in _useful_columns(table)}
    if table.names:
        return [
            Series(without_unit(table.names[i]) or None, table.names[i], cells, table.lines)
            for i, cells in columns.items()
        ]
    return _with_ids([(cells, table.lines) for cells in columns.values()], header)


def _by_row(table: Table, header: bool | None) -> list[Series]:
    rows = [(row, [line] * len(row)) for row, line in zip(table.rows, table.lines, strict=True)]
    if not any(looks_numeric(row[0]) or is_missing(row[0]) for row in table.rows if row):
        return [Series(without_unit(c[0]), c[0], c[1:], lines[1:]) for c, lines in rows if c]
    return _with_ids(rows, header)


def _starts_with_id(cells: list[str]) -> bool:
    rest = [cell for cell in cells[1:] if not is_missing(cell)]
    return bool(cells) and is_integer(cells[0]) and sum(map(is_integer, rest)) <= len(rest) / 2


def _with_ids(units: list[tuple[list[str], list[int]]], header: bool | None) -> list[Series]:
    """Take each unit's first cell for its id if all are whole numbers, unlike the times."""
    firsts = [cells[0] for cells, _ in units if cells]
    distinct = len(units) > 1 and len(set(firsts)) == len(units)
    if header is False or not (distinct and all(_starts_with_id(cells) for cells, _ in units)):
        return [Series(str(index), "", *unit) for index, unit in enumerate(units)]
    return [Series(cells[0], "", cells[1:], lines[1:]) for cells, lines in units]
