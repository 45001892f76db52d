"""Text and CSV files."""

import re
import warnings
from pathlib import Path
from typing import Any

import neo
import numpy as np

from ..._base.types import Floats
from ..scale import Scale, scaled_trains
from .decoding import read_text
from .layout import Series, split_table
from .names import role_of, unit_in
from .numbers import decimal_mark, is_integer, is_missing, to_number
from .table import parse_table

# What other code pages turn into when they are read as Windows-1252.
_GARBLED = re.compile(r"[\xa1-\xff]{3}|\xc3[\xa1-\xbf]|\ufffd|\u0192.\u0192")


def read_text_file(
    path: Path,
    scale: Scale,
    *,
    layout: str | None,
    time_column: Any,
    unit_column: Any,
    header: bool | None,
    decimal: str | None,
    encoding: str | None,
) -> list[neo.SpikeTrain]:
    """Return a train for each unit in the file."""
    text = read_text(path, encoding)
    return trains_in(text, path, scale, layout, time_column, unit_column, header, decimal, encoding)


def read_matrix(
    values: np.ndarray,
    name: str,
    scale: Scale,
    *,
    names: list[str] | None = None,
    layout: str | None,
    time_column: Any,
    unit_column: Any,
    header: bool | None,
) -> list[neo.SpikeTrain]:
    """Return a train for each unit in a matrix."""
    rows = [names] * bool(names) + values.tolist()
    text = "".join(";".join(map(str, row)) + "\n" for row in rows)
    return trains_in(text, Path(name), scale, layout, time_column, unit_column, header, ".", None)


def read_columns(
    path: Path, *, decimal: str | None = None, encoding: str | None = None
) -> dict[str, np.ndarray]:
    """Return a table's columns by name: floats where they are numeric, else strings."""
    table = parse_table(read_text(path, encoding), decimal, None, False)
    columns = {}
    for index in range(table.width):
        cells = table.column(index)
        mark = decimal or decimal_mark(cells, table.lines)
        numbers = [np.nan if is_missing(cell) else to_number(cell, mark) for cell in cells]
        name = table.names[index] if table.names else str(index)
        columns[name] = np.array(cells if None in numbers else numbers)
    return columns


def trains_in(
    text: str,
    path: Path,
    scale: Scale,
    layout: str | None,
    time_column: Any,
    unit_column: Any,
    header: bool | None,
    decimal: str | None,
    encoding: str | None,
) -> list[neo.SpikeTrain]:
    """Return a train for each unit in a text."""
    table = parse_table(text, decimal, header, scale.sampling_rate is not None)
    series = split_table(table, layout, time_column, unit_column, scale.intervals, header)
    if not series:
        raise ValueError("It holds no times.")
    decimal = decimal or decimal_mark(
        [cell for each in series for cell in each.cells],
        [line for each in series for line in each.lines],
    )
    values = [_values(each, decimal) for each in series]
    if not text.endswith("\n"):
        _check_last_line(series, values, decimal, text.count("\n") + 1)

    stated = {unit_in(each.heading) for each in series} - {None}
    if len(stated) > 1:
        raise ValueError("Its columns state different units. Convert them to one.")
    # A title may speak of some interval above what are plainly times.
    intervals = scale.intervals or all(
        role_of(each.heading) == "interval" and not (len(v) >= 10 and (np.diff(v) > 0).all())
        for each, v in zip(series, values, strict=True)
    )
    for each, numbers in zip(series, values, strict=True):
        if intervals and (numbers <= 0).any():
            row = (numbers <= 0).argmax()
            raise ValueError(
                f"Line {each.lines[row]}: {each.cells[row]} is no interval. Remove it."
            )
    ids = [_id(each.label) for each in series]
    if not encoding and (garbled := [each for each in ids if _GARBLED.search(str(each))]):
        warnings.warn(
            f"{path}: if the name {garbled[0]!r} is garbled, give encoding=.", stacklevel=3
        )
    return scaled_trains(
        values,
        scale._replace(intervals=intervals),
        stated.pop() if stated else None,
        [
            path.name.split(".")[0] if i is None else f"unit {i}" if isinstance(i, int) else i
            for i in ids
        ],
        [{} if each is None else {"unit_id": each} for each in ids],
    )


def _id(label: str | None) -> int | str | None:
    return int(label) if label and is_integer(label) and len(label) < 19 else label


def _values(series: Series, decimal: str) -> Floats:
    """Read the numbers, less the empty cells that pad a short column."""
    cells = list(series.cells)
    while cells and is_missing(cells[-1]):
        cells.pop()
    values = np.array([to_number(cell, decimal) for cell in cells], float)
    if not (valid := np.abs(values) < 1e200).all():
        cell, line = cells[valid.argmin()], series.lines[valid.argmin()]
        if is_missing(cell):
            raise ValueError(f"Line {line}: a value is missing, and more follow. Remove the gap.")
        raise ValueError(
            f"Line {line}: {cell[:40]!r} is not a number. Mend it, or start the line with # to "
            'skip it. If only its decimal mark is at fault, give decimal="," or decimal=".".'
        )
    if len(values) > 2 and values.max() > 0 and not values[-2:].any():
        line = series.lines[np.flatnonzero(values)[-1] + 1]
        raise ValueError(f"Line {line}: zeros follow the last time. Pad with NaN or empty cells.")
    return values


def _check_last_line(series: list[Series], values: list[Floats], decimal: str, last: int) -> None:
    """A file that lacks its final line end may have been cut inside a number."""
    for each, numbers in zip(series, values, strict=True):
        n = len(numbers)
        if n > 5 and each.lines[n - 1] == last:
            *usual, places = (len(cell.partition(decimal)[2]) for cell in each.cells[:n][-20:])
            shortened = len(set(usual)) == 1 and places < usual[0] and n >= 20
            if shortened or 0 <= numbers[-1] < numbers[-20:-1].min() / 5:
                raise ValueError(
                    f"Line {last}: {each.cells[n - 1]} looks cut off. If the file is whole, "
                    "end its last line with a line break."
                )
