"""Tables of trials: in an NWB file, or as text."""

import re
from os import PathLike
from pathlib import Path
from typing import Any

import neo
import numpy as np
import quantities as pq

from .._base.notes import MURError, warn
from .._base.types import Floats
from .assemble import listed
from .formats import is_nwb
from .hdf5 import values_of
from .names import name_for, roles_of, says_only, unit_in
from .nwb_tables import opened_nwb, scalar_columns, table_named, tables_with
from .options import Options
from .read import existing, naming
from .scale import Scale, are_whole
from .table.cells import Cells, Table
from .text.records import read_numbers


def read_epochs(
    path: str | PathLike[str],
    table: str = "trials",
    *,
    units: str | pq.Quantity | None = None,
    sampling_rate: pq.Quantity | float | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> neo.Epoch:
    """Read trials or other periods, to pass as ``epochs``.

    Parameters
    ----------
    path : path
        An NWB file, or a text file or workbook with a line for each period. That has columns named
        as a start and a stop (or an onset and a duration), or else just two columns of numbers.
    table : str
        In an NWB file: the name or path of a table of time intervals. If there is no such
        table, the error lists those that there are.
    units, sampling_rate, decimal, encoding : optional
        For a text file, as in :func:`read_spiketrains`. Its times are seconds, unless these or
        the columns' names say otherwise.

    Returns
    -------
    neo.Epoch
        In seconds, with the other columns as array annotations, so that
        ``epochs[epochs.array_annotations["correct"] == 1]`` chooses trials. Ids such as ``01``
        stay text. A column such as ``trial_type``, ``condition`` or ``label`` also gives its
        ``labels``. Rows with no start or stop are left out, with a warning.
    """
    path = existing(path)
    if not isinstance(table, str):
        raise TypeError(f"table must be the name of a table, not {type(table).__name__}.")
    options = Options(Scale.checked(units, sampling_rate), decimal=decimal, encoding=encoding)
    with naming(path):
        if is_nwb(path):
            options.allow("NWB", unit="s")
            name, starts, stops, columns = _from_nwb(path, table)
            _check_order(starts, stops)
        elif table != "trials":
            raise MURError("reading.option", "A text file is one table.", "Leave out {table=}.")
        else:
            name, (starts, stops, columns) = path.stem, _from_text(path, options)
        if not (known := np.isfinite(starts) & np.isfinite(stops)).any():
            raise ValueError(f"{name} has no row with a start and a stop.")
    if not known.all():
        problem = "{path}: {n} rows of {name} lack a start or a stop, and are left out."
        warn("reading.missing", problem, path=path, n=(~known).sum(), name=name)
    annotations = {key: np.asarray(values)[known] for key, values in columns.items()}
    return neo.Epoch(
        starts[known] * pq.s,
        durations=(stops - starts)[known] * pq.s,
        name=name,
        file_origin=str(path),
        labels=_labels(annotations),
        array_annotations=annotations,
    )


def periods_in(table: Table, scale: Scale) -> tuple[Floats, Floats, tuple[str, str]] | None:
    """Return a table's starts and stops in seconds, and the names of their columns, if it has both.

    A missing time is NaN. Unless a unit is known, the numbers are seconds.
    """
    columns = table.headings
    first, stop, duration = (name_for(r, columns, True) for r in ("start", "stop", "duration"))
    second = stop or duration
    numeric = [name for name, column in columns.items() if column.is_numeric]
    if all(name.isdigit() for name in columns) and 2 in (len(numeric), len(columns)):  # No header.
        first, second = columns if len(columns) == 2 else numeric
    if first is None or second is None or first == second:
        return None
    # One of the two names may state the unit for both.
    stated = [name for name in (first, second) if unit_in(name)] or [first]
    scales = [scale.stating(unit_in(name), source=f"The column {name}") for name in stated]
    starts = table.numbers(columns[first]) * (scales[0].seconds or 1)
    ends = table.numbers(columns[second]) * (scales[-1].seconds or 1)
    stops = starts + ends if second == duration else ends
    _check_order(starts, stops, table.lines)
    return starts, stops, (first, second)


def epoch_tables(path: Path) -> dict[str, int]:
    """Return the number of rows in each of a file's tables of time intervals."""
    if not is_nwb(path):
        return {}
    with opened_nwb(path) as file:
        tables = tables_with(file, "start_time", "stop_time")
        return {name.removeprefix("intervals/"): len(table["id"]) for name, table in tables.items()}


def _from_nwb(path: Path, name: str) -> tuple[str, Floats, Floats, dict[str, Any]]:
    with opened_nwb(path) as file:
        tables = tables_with(file, "start_time", "stop_time")
        if (where := table_named(tables, name)) is None:
            others = listed(f"{each} ({n:,} rows)" for each, n in epoch_tables(path).items())
            raise ValueError(
                f"It has no table {name!r}. Name one of these: {others}."
                if others
                else "It has no table of trials or other time intervals."
            )
        columns = {"id": values_of(tables[where]["id"]), **scalar_columns(tables[where])}
        starts, stops = (np.array(columns.pop(k), float) for k in ("start_time", "stop_time"))
    return where.removeprefix("intervals/"), starts, stops, columns


def _from_text(path: Path, options: Options) -> tuple[Floats, Floats, dict[str, Any]]:
    try:
        table = read_numbers(path, options.decimal, options.encoding)
    except MURError as error:
        if error.kind != "reading.comma":
            raise
        table = read_numbers(path, ".", options.encoding)  # There must be two columns.
    if (periods := periods_in(table, options.scale)) is None:
        names = listed(table.headings)
        raise ValueError(f"Name one column start, and one stop or duration. It has {names}.")
    starts, stops, used = periods
    is_known = options.scale.seconds or any(map(unit_in, used))
    if (
        not is_known
        and are_whole(np.r_[starts, stops])
        and (stops[np.isfinite(starts)] > 2e4).any()
    ):
        remedy = "If its times are ms or samples, give {units=}."
        warn("reading.scale", "{path} is read in seconds.", remedy, path=path)
    others = {name: column for name, column in table.headings.items() if name not in used}
    return starts, stops, {name: _annotation(table, column) for name, column in others.items()}


def _annotation(table: Table, column: Cells) -> np.ndarray:
    """Return a column as numbers, unless a cell has text or a leading zero, as ids do."""
    texts = table.texts(column)
    is_text = not column.is_numeric or any(re.fullmatch(r"0\d+", each) for each in texts)
    return texts if is_text else table.numbers(column)


def _labels(columns: dict[str, np.ndarray]) -> np.ndarray | None:
    """Return the kind of each period. Of several such columns, that of the trial comes first."""
    named = [name for name in columns if "condition" in roles_of(name)]
    if not (named := [name for name in named if says_only(name, "condition", "qualifier")]):
        return None
    values = columns[max(named, key=lambda name: "trial" in roles_of(name))].tolist()
    return np.array([f"{each:.15g}" if isinstance(each, float) else str(each) for each in values])


def _check_order(starts: Floats, stops: Floats, lines: np.ndarray | None = None) -> None:
    if (backwards := np.isfinite(starts) & np.isfinite(stops) & (stops < starts)).any():
        row = backwards.argmax()
        raise ValueError(
            ("" if lines is None else f"Line {lines[row]}: ")
            + f"Row {row} of the table, counted from 0, starts at {starts[row]:g} s and stops "
            f"before that, at {stops[row]:g} s. Mend it, or name a column of durations so."
        )
