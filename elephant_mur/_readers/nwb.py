"""The Units table of an NWB file. Neo's NWBIO fails on many, and loses the units' ids."""

import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import neo
import numpy as np

from .._base.extras import require
from .._trains import epochs as _epochs
from .assemble import make_trains


@contextmanager
def opened(path: Path, mode: str = "r") -> Iterator[tuple[Any, Any]]:
    """Yield an NWB file's reader and its contents."""
    pynwb = require("pynwb", "nwb")
    path.stat()
    with ExitStack() as stack:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Of old schemas, in parts that we do not use.
                io = stack.enter_context(pynwb.NWBHDF5IO(str(path), mode, load_namespaces=True))
                contents = io.read()
        except Exception as error:
            detail = str(error)[-200:]
            raise ValueError(
                f"It cannot be opened as NWB; it may be cut off, or open elsewhere ({detail})"
            ) from error
        yield io, contents


def read_nwb(path: Path) -> list[neo.SpikeTrain]:
    """Return a train for each unit. The table's ``resolution`` is too often wrong to be used."""
    with opened(path) as (_, nwbfile):
        table = nwbfile.units
        if table is None or "spike_times" not in table.colnames:
            raise ValueError("It has no Units table with spike times. Sort its spikes first.")
        ids, scalars = np.asarray(table.id.data[:]).tolist(), _scalar_columns(table)
        invalid = np.empty((0, 2))
        if nwbfile.invalid_times is not None:
            edges = [nwbfile.invalid_times[name].data[:] for name in ("start_time", "stop_time")]
            invalid = _epochs.union(np.column_stack(edges).astype(float))
        times = [np.asarray(table["spike_times"][row]).ravel() for row in range(len(ids))]
        observed = [_observed(table, row) for row in range(len(ids))]
        identifier = str(nwbfile.identifier)

    annotations = [
        {name: values[row] for name, values in scalars.items()}
        | {"unit_id": unit_id, "nwb_identifier": identifier}
        for row, unit_id in enumerate(ids)
    ]
    limits = np.concatenate([np.empty(0), *(each.ravel() for each in observed if each is not None)])
    trains = make_trains(times, "s", [f"unit {each}" for each in ids], annotations, limits)
    for train, epochs in zip(trains, observed, strict=True):
        if epochs is not None or len(invalid):
            whole = np.array([[train.t_start, train.t_stop]], float)
            valid = _epochs.intersection(
                whole if epochs is None else epochs, _epochs.complement(invalid)
            )
            train.annotate(**_epochs.as_annotations(valid))
    return trains


def _observed(table: Any, row: int) -> Any:
    if "obs_intervals" not in table.colnames:
        return None
    epochs = np.asarray(table["obs_intervals"][row], float).reshape(-1, 2)
    return _epochs.union(epochs) if len(epochs) else None


def _scalar_columns(table: Any) -> dict[str, list[Any]]:
    columns = {}
    for name in table.colnames:
        column = table[name]
        is_ragged = hasattr(column, "target")
        if is_ragged or len(getattr(column.data, "shape", ())) > 1:
            continue
        values = [_plain(value) for value in column.data[:]]
        if all(isinstance(value, str | int | float) for value in values):
            columns[f"nwb_{name}" if name in ("unit_id", "nwb_identifier") else name] = values
    return columns


def _plain(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    return getattr(value, "name", value)  # An electrode group, say.
