"""Text and CSV files, and matrices.

A text is measured and sampled (``table``), and its body parsed into arrays (``body``). The layout
step (``layout``) then finds each unit's cells, and turns them into times and gaps.
"""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import neo
import numpy as np

from ..assemble import describe, doubt
from ..options import Options
from ..scale import Scale, check_samples, resolved, trains_of
from .decoding import read_blocks
from .devices import as_table
from .layout import Choice, read_table
from .matrix import matrix_table
from .mc_datatool import is_mc_datatool, read_mc_datatool
from .rdann import is_rdann, read_rdann
from .reading import Reading
from .table import Source, TextTable, parse_table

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
    choice = Choice(layout, time_column, unit_column, header)
    trains = read_source(partial(read_blocks, path, encoding), path.name, scale, choice, decimal)
    ids = [str(train.annotations.get("unit_id")) for train in trains]
    if not encoding and (garbled := next(filter(_GARBLED.search, ids), None)):
        doubt(f"{path}: if the name {garbled!r} is garbled, give encoding=.")
    return trains


def read_matrix(
    values: np.ndarray,
    name: str,
    scale: Scale,
    *,
    names: Sequence[str] | None = None,
    layout: str | None,
    time_column: Any,
    unit_column: Any,
    header: bool | None,
) -> list[neo.SpikeTrain]:
    """Return a train for each unit in a matrix, whose columns may have ``names``."""
    choice = Choice(layout, time_column, unit_column, header)
    return _trains(read_table(matrix_table(values, names, choice), choice, scale), name)


def read_columns(
    path: Path, *, decimal: str | None = None, encoding: str | None = None
) -> dict[str, np.ndarray]:
    """Return a table's columns by name: floats where all cells are numbers or missing, else text.

    A column with no name goes by its number from 0.
    """
    text = parse_table(partial(read_blocks, path, encoding), decimal, None, False)
    table, columns = text.table, {}
    if table.by_spaces and (short := table.lengths < table.longest).any():
        raise ValueError(
            f"Line {table.lines[short.argmax()]} is short, and spaces hide which cell is empty. "
            "Write NaN there."
        )
    for index in range(table.width):
        cells, name = table.column(index), table.name(index) or str(index)
        if is_numeric := (cells.numeric | cells.missing).all():
            text.check_decimal([index])
        columns[f"{name} {index}" if name in columns else name] = (
            cells.values.copy() if is_numeric else cells.texts()
        )
    return columns


def read_source(
    source: Source, file_name: str, scale: Scale, choice: Choice, decimal: str | None
) -> list[neo.SpikeTrain]:
    """Return a train for each unit in a text."""
    name, head = file_name.split(".")[0], next(source(), "")
    if all(option is None for option in choice) and is_rdann(head):
        return _trains(read_rdann(source(), scale), name)
    if is_mc_datatool(head):
        Options(scale, None, *choice).allow("the spikes of MC_DataTool", "units")
        return _trains(read_mc_datatool(source(), scale), name)
    source, device = as_table(source, head)
    text = parse_table(source, decimal, choice.header, scale.sampling_rate is not None)
    reading = read_table(text.table, choice, scale)
    _check_text(text, reading)
    del text
    if device:
        reading.used = [f"{device}. {used}" for used in reading.used]
    return _trains(reading, name)


def _check_text(text: TextTable, reading: Reading) -> None:
    """Look for the faults that only the way in which the numbers are written can show."""
    columns = {each.column for each in reading.series}
    text.check_decimal(None if None in columns else columns)
    for index in reading.consulted:
        text.check_decimal([index])
    for each in reading.series if text.open_line else ():
        cells = each.cells.trimmed()
        is_last = each.column in (None, text.table.lengths[-1] - 1)
        if is_last and len(cells) > 5 and cells.lines[-1] == text.open_line:
            text.check_last_cell(cells.values, each.column is not None)


def _trains(reading: Reading, name: str) -> list[neo.SpikeTrain]:
    if not any(len(each.times) for each in reading.beats):
        raise ValueError("It holds no times.")
    resolved(reading.scale, reading.stated)
    while reading.series:
        check_samples(reading.series.pop().cells.values, reading.scale)
    trains = trains_of(
        reading.beats,
        reading.scale,
        reading.stated,
        [unit.name or name for unit in reading.units],
        [{} if u.id is None else {"unit_id": u.id} | u.annotations for u in reading.units],
    )
    for train, used in zip(trains, reading.used, strict=True):
        describe([train], used, reading.left_out)
    return trains
