"""Tables of trials: in an NWB file, or as text."""

from os import PathLike
from pathlib import Path
from typing import Any

import neo
import numpy as np
import quantities as pq

from .._base.checks import one_of
from .assemble import doubt, listed
from .formats import is_nwb
from .hdf5 import values_of
from .nwb_tables import opened_nwb, scalar_columns, table_named, tables_with
from .options import Options, is_unit
from .read import existing, naming
from .scale import Scale, check_scale
from .text.names import unit_in, words_in
from .text.read import read_columns

_WORDS = {
    "start": {"start", "starts", "tstart", "starttime", "onset", "onsets", "begin", "from", "on"},
    "stop": {"stop", "stops", "tstop", "stoptime", "end", "ends", "endtime", "offset", "to", "off"},
    "duration": {"duration", "durations", "dur", "length"},
}
_FILLERS = {"t", "time", "times", "in"}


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
        An NWB file, or a text file with a line for each period. That has columns named as a
        start and a stop (or an onset and a duration), or else just two columns of numbers.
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
        ``epochs[epochs.array_annotations["correct"] == 1]`` chooses trials. Rows with no start or
        stop are left out, with a warning.
    """
    path = existing(path)
    if not isinstance(table, str):
        raise TypeError(f"table must be the name of a table, not {type(table).__name__}.")
    if decimal is not None:
        one_of("decimal", decimal, (".", ","))
    options = Options(check_scale(units, sampling_rate, False), decimal=decimal, encoding=encoding)
    with naming(path):
        if is_nwb(path):
            options.allow("NWB", unit="s")
            name, starts, stops, columns = _from_nwb(path, table)
        elif table != "trials":
            raise ValueError("A text file is one table. Leave out table=.")
        else:
            name, (starts, stops, columns) = path.stem, _from_text(path, options)
        known = np.isfinite(starts) & np.isfinite(stops)
        if not known.any():
            raise ValueError(f"{name} has no row with a start and a stop.")
        if (backwards := known & (stops < starts)).any():
            row = backwards.argmax()
            raise ValueError(
                f"Row {row} of {name}, counted from 0, starts at {starts[row]:g} s and stops "
                f"before that, at {stops[row]:g} s. Mend it, or name a column of durations so."
            )
    if not known.all():
        doubt(f"{path}: {(~known).sum()} rows of {name} lack a start or a stop, and are left out.")
    return neo.Epoch(
        starts[known] * pq.s,
        durations=(stops - starts)[known] * pq.s,
        name=name,
        file_origin=str(path),
        array_annotations={key: np.asarray(values)[known] for key, values in columns.items()},
    )


def epoch_tables(path: Path) -> dict[str, int]:
    """Return the number of rows in each of a file's tables of time intervals."""
    if not is_nwb(path):
        return {}
    with opened_nwb(path) as file:
        return _row_counts(tables_with(file, "start_time", "stop_time"))


def _row_counts(tables: dict[str, Any]) -> dict[str, int]:
    return {name.removeprefix("intervals/"): len(table["id"]) for name, table in tables.items()}


def _from_nwb(path: Path, name: str) -> tuple[str, Any, Any, dict[str, Any]]:
    with opened_nwb(path) as file:
        tables = tables_with(file, "start_time", "stop_time")
        if (where := table_named(tables, name)) is None:
            others = listed(f"{each} ({n:,} rows)" for each, n in _row_counts(tables).items())
            raise ValueError(
                f"It has no table {name!r}. Name one of these: {others}."
                if others
                else "It has no table of trials or other time intervals."
            )
        columns = {"id": values_of(tables[where]["id"]), **scalar_columns(tables[where])}
        starts, stops = (np.array(columns.pop(k), float) for k in ("start_time", "stop_time"))
    return where.removeprefix("intervals/"), starts, stops, columns


def _from_text(path: Path, options: Options) -> tuple[Any, Any, dict[str, Any]]:
    try:
        columns = read_columns(path, **options.only("decimal", "encoding"))
    except ValueError as error:
        if options.decimal or "or two columns" not in str(error):
            raise
        columns = read_columns(path, decimal=".", encoding=options.encoding)  # There must be two.
    numeric = [name for name, values in columns.items() if values.dtype.kind in "iuf"]
    first, stop, duration = (_named(role, list(columns)) for role in _WORDS)
    second = stop or duration
    if len(numeric) == 2 and all(name.isdigit() for name in columns):  # It has no header.
        first, second = numeric
    if first is None or second is None:
        raise ValueError(
            f"Name one column start, and one stop or duration. It has {listed(columns)}."
        )
    if wordy := [name for name in (first, second) if name not in numeric]:
        raise ValueError(f"The column {wordy[0]} holds something that is not a number. Mend it.")
    # One of the two names may state the unit for both.
    starts, ends = (
        columns.pop(name) * _seconds_per_value(name if unit_in(name) else other, options.scale)
        for name, other in ((first, second), (second, first))
    )
    stops = starts + ends if second == duration else ends
    if not (
        unit_in(first) or unit_in(second) or any(each is not None for each in options.scale[:2])
    ):
        known = np.isfinite(stops - starts)
        if known.any() and not (np.r_[starts, stops] % 1 > 0).any() and stops[known].max() > 2e4:
            doubt(f"{path} is read in seconds. If its times are ms or samples, give units=.")
    return starts, stops, columns


def _named(role: str, names: list[str]) -> str | None:
    """Return the column for a role. ``start_time`` comes before ``stimulus_onset``."""
    matches = [name for name in names if _WORDS[role] & set(words_in(name))]
    for harmless in _FILLERS, _FILLERS | {"trial", "epoch"}:
        others = {name: set(words_in(name)) - _WORDS[role] - harmless for name in matches}
        if plain := [name for name in matches if len(others[name]) <= bool(unit_in(name))]:
            matches = plain
            break
    if len(matches) > 1:
        raise ValueError(f"Each of {listed(matches)} may be the {role}. Rename all but one.")
    return matches[0] if matches else None


def _seconds_per_value(name: str, scale: Scale) -> float:
    stated, (units, rate, _) = unit_in(name), scale
    if stated not in (None, "samples"):
        if rate or (units is not None and not is_unit(units, stated)):
            option = "sampling_rate=" if rate else "units="
            raise ValueError(f"The column {name} states {stated}. Leave out {option}.")
        units = pq.Quantity(1.0, stated)
    if rate:
        return 1 / rate
    if stated == "samples":
        raise ValueError(f"The column {name} holds sample indices. Give sampling_rate=.")
    return 1.0 if units is None else float(units.rescale(pq.s))
