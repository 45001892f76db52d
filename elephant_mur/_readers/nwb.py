"""The Units table of an NWB file. Neo's NWBIO fails on many, and loses the units' ids."""

from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import quantities as pq

from .._base.notes import MURError, warn
from .._base.types import Floats
from .._trains import epochs as _epochs
from .._trains import silence as _silence
from .assemble import Trains, Unit, describe, listed, trains_of
from .hdf5 import values_of
from .limits import check_units
from .nwb_tables import (
    column_names,
    identifier_of,
    opened_nwb,
    periods_of,
    rows_of,
    scalar_columns,
    table_named,
    tables_with,
)
from .options import Options
from .scale import IN_SECONDS, are_whole

# Annotations that have a meaning here, and that a column of the same name must not take.
_RESERVED = {"unit_id", "nwb_identifier", "nwb_table", "nwb_row"}
_RESERVED |= {_epochs.VALID_STARTS, _epochs.VALID_STOPS, _epochs.GAP_STARTS, _epochs.GAP_STOPS}
_RESERVED |= {_silence.TABLE, _silence.HOLES}


def read_nwb(path: Path, options: Options) -> Trains:
    """Return a train for each unit. The table's ``resolution`` is too often wrong to be used."""
    options.allow("NWB", "variable", "sampling_rate", unit="s")
    with opened_nwb(path) as file:
        tables = tables_with(file, "spike_times")
        table = tables[where := _chosen(tables, options.variable)]
        check_units(len(table["id"]))
        ids, scalars = values_of(table["id"]).tolist(), scalar_columns(table)
        scalars.pop("spike_times", None)
        times = [np.ravel(row).astype(float) for row in rows_of(table, "spike_times")]
        observed, invalid = _observed(table), _invalid(file)
        if rate := _rate_of_indices(times, options):
            times = [each / rate for each in times]
            invalid, *observed = _in_seconds([invalid, *observed], times, rate)
        used = ["spike_times", *["obs_intervals"] * ("obs_intervals" in table), *scalars]
        left_out = [name for name in column_names(table) if name not in used]
        shared: dict[str, Any] = {"nwb_identifier": identifier_of(file)}
        if where != "units":
            shared["nwb_table"] = where
        shared |= _silence_in(file, times)
    if len(invalid):
        used.append("invalid_times")
        shared |= _epochs.as_gap_annotations(invalid)

    units, counts = [], Counter(ids)
    for row, unit_id in enumerate(ids):
        own = {f"nwb_{k}" if k in _RESERVED else k: values[row] for k, values in scalars.items()}
        name = f"unit {unit_id}"
        if counts[unit_id] > 1:
            own["nwb_row"], name = row, f"{name} (row {row})"
        units.append(Unit.of(unit_id, name, own | shared))
    limits = np.concatenate([np.empty(0), *(each.ravel() for each in observed)])
    trains = trains_of(zip(units, times, strict=True), IN_SECONDS, limits)
    _annotate_observed(trains, observed)
    used += [f"as sample indices at {rate:,.10g} Hz"] if rate else []
    others = [f"the table {name}" for name in tables if name != where]
    return describe(trains, f"The table {where}: {', '.join(used)}", left_out + others)


def _chosen(tables: dict[str, Any], variable: Any) -> str:
    if not tables:
        raise ValueError("It has no Units table with spike times. Sort its spikes first.")
    if variable is None:
        where = "units" if "units" in tables else next(iter(tables)) if len(tables) == 1 else None
    else:
        where = table_named(tables, variable) if isinstance(variable, str) else None
    if where is None:
        remedy = "Name one of its tables of units with {variable=}: {tables}."
        raise MURError("reading.which_variable", "", remedy, tables=listed(tables))
    return where


def _rate_of_indices(times: list[Floats], options: Options) -> float | None:
    """NWB's times are seconds, but some programs write sample indices."""
    rate = options.scale.sampling_rate
    if not all(map(are_whole, times)):
        options.allow("NWB", "variable", unit="s")
    elif rate is None and any(len(each) > 2 and each.max() >= 1000 for each in times):
        warn(
            "reading.sample_indices",
            "every spike time is a whole number, so they look like sample indices, and "
            "not like the seconds that they were read as.",
            "If so, give {sampling_rate=}, which is 1000 for ms.",
        )
    return rate


def _in_seconds(periods: list[Floats], times: list[Floats], rate: float) -> list[Floats]:
    """Periods beside sample indices may be in either unit, and the two lie far apart."""
    last = max((each.max(initial=0.0, where=np.isfinite(each)) for each in times), default=0.0)
    return [each / rate if (each > last * rate**0.5).any() else each for each in periods]


def _silence_in(file: Any, times: list[Floats]) -> dict[str, Any]:
    """Return the annotations of the longest table of trials between which there are no spikes."""
    found = []
    for where, table in tables_with(file, "start_time", "stop_time").items():
        with suppress(ValueError, KeyError):  # A faulty table is refused when it is asked for.
            periods = periods_of(table)
            trials = _epochs.union(periods[np.isfinite(periods).all(axis=1)])
            found.append(
                _silence.silence_annotations(times, where.removeprefix("intervals/"), trials)
            )
    return max(filter(None, found), key=lambda each: len(each[_silence.HOLES]), default={})


def _observed(table: Any) -> list[Floats]:
    if "obs_intervals" not in table:
        return [np.empty((0, 2))] * len(table["id"])
    rows = [np.asarray(row, float).ravel() for row in rows_of(table, "obs_intervals")]
    # A start with no stop is one more fault of that unit alone.
    return [np.r_[row, [np.nan] * (len(row) % 2)].reshape(-1, 2) for row in rows]


def _invalid(file: Any) -> Floats:
    if (table := file.get("intervals/invalid_times")) is None or "start_time" not in table:
        return np.empty((0, 2))
    try:
        return _epochs.gaps_from_argument(periods_of(table) * pq.s)
    except ValueError as error:
        raise ValueError(f"In the table invalid_times, {error}") from error


def _annotate_observed(trains: Trains, observed: list[Floats]) -> None:
    faulty, missed = [], []
    for train, epochs in zip(trains, observed, strict=True):
        if not len(epochs):
            continue
        try:
            epochs = _epochs.union(epochs)
        except ValueError:  # Kept as they are, they fail this unit when it is analysed.
            faulty.append(train.name)
        else:
            inside = epochs.ravel().searchsorted(train.magnitude, "right") % 2
            if len(train) > 10 and inside.mean() < 0.1:
                missed.append(train.name)
        train.annotate(**_epochs.as_annotations(epochs))
    if faulty:
        problem = "the obs_intervals of {units} are not finite, or end before they start."
        remedy = "Such a unit gives NaN until its valid_starts and valid_stops are mended."
        warn("reading.broken_periods", problem, remedy, units=listed(faulty))
    if missed:
        problem = (
            "nine in ten spikes of {units} lie outside the obs_intervals, and will not be "
            "analysed. The two may be on different clocks."
        )
        warn("reading.other_clock", problem, units=listed(missed))
