"""The table of results in NWB's terms: for a file on disk, and for one that pynwb holds."""

import uuid
from typing import Any, NamedTuple

import numpy as np

from .._base.extras import require
from .._readers.hdf5 import attribute

MODULE, RAGGED = "elephant_mur", "null_distribution"
#: The columns that refer to the Units table.
UNITS = {
    "unit": "The row of the Units table",
    "source": "The source's row of the Units table",
    "target": "The target's row of the Units table",
}
#: The other columns that are no part of a test's own record.
ADDED = {
    "qvalue": "The p-value, adjusted by Benjamini-Hochberg",
    "significant": "Whether qvalue is at most alpha",
    RAGGED: "The estimate of each surrogate, in nats/s",
    "labels": "The train's name and scalar annotations, or the places of a pair's units, as JSON",
    "population_seed": "The seed that reproduces the whole table",
    "format_version": "The version of this table's layout",
}
_DESCRIPTIONS = {
    **UNITS,
    **ADDED,
    "mur": "The memory utilization rate, in nats/s",
    "cmur": "The MUR less the median of the surrogates', in nats/s",
    "ter": "The transfer entropy rate, in nats/s",
    "cter": "The TER less its bias, in nats/s",
    "threshold": "The estimate above which pvalue is at most alpha, in nats/s",
    "sign": "1 if the source raises the target's rate, and -1 if it lowers it",
    "delay": "The lag at which the source acts most clearly, in s",
    "max_lag": "The longest lag that was looked at, in s",
    "response": "JSON: where each step of lag begins in s, and the spikes seen and expected in it",
    "firing_rate": "In 1/s",
    "resolution": "The sampling step that intervals were dithered by, in s",
}
_ABOUT = "Memory (arXiv:2408.15875) or transfer in spike trains, by elephant_mur"
_IN_FULL = ". In full, as JSON: "


class Table(NamedTuple):
    """Results, ready to be stored."""

    rows: dict[str, list[int]]  # The columns that refer to the Units table.
    columns: dict[str, Any]
    ends: np.ndarray  # Where each row ends in the ragged column.
    in_full: dict[str, str]  # What a column's description holds once for all its rows.

    def description(self, key: str) -> str:
        """Return what a column says of itself."""
        rest = _IN_FULL + self.in_full[key] if key in self.in_full else ""
        return _DESCRIPTIONS.get(key, key) + rest


def in_full(column: Any) -> str:
    """Return what a stored column's description holds for all its rows, if anything."""
    return str(attribute(column, "description")).partition(_IN_FULL)[2]


def add_with_h5py(file: Any, name: str, units: Any, results: Table, namespace: str) -> None:
    """Write the table alone. pynwb would also move the whole file to its own, newer schema."""
    text = require("h5py", "nwb").string_dtype()

    def typed(item: Any, kind: str, **attributes: Any) -> Any:
        own = {"neurodata_type": kind, "namespace": namespace, "object_id": str(uuid.uuid4())}
        item.attrs.update(own | attributes)
        return item

    def column(key: str, values: Any, kind: str = "VectorData", **attributes: Any) -> Any:
        is_text = len(values) and isinstance(values[0], str)
        dataset = table.create_dataset(key, data=np.array(values, text if is_text else None))
        return typed(dataset, kind, description=results.description(key), **attributes)

    processing = file.require_group("processing")
    if MODULE not in processing:
        module = processing.create_group(MODULE)
        typed(module, "ProcessingModule", namespace="core", description=_ABOUT)
    table = processing[MODULE].create_group(name)
    names, ids = [*results.rows, *results.columns], np.arange(len(results.ends))
    typed(table, "DynamicTable", description=_ABOUT, colnames=np.array(names, text))
    typed(table.create_dataset("id", data=ids), "ElementIdentifiers")
    for key, rows in results.rows.items():
        column(key, rows, "DynamicTableRegion", table=units.ref)
    for key, values in results.columns.items():
        column(key, values)
    column(f"{RAGGED}_index", results.ends, "VectorIndex", target=table[RAGGED].ref)


def add_with_pynwb(nwbfile: Any, name: str, units: Any, results: Table) -> None:
    """Add the same table to an NWBFile."""
    common = require("hdmf.common", "nwb")
    columns = {
        key: common.DynamicTableRegion(name=key, description=UNITS[key], data=rows, table=units)
        for key, rows in results.rows.items()
    }
    for key, data in results.columns.items():
        columns[key] = common.VectorData(name=key, description=results.description(key), data=data)
    index = common.VectorIndex(name=f"{RAGGED}_index", data=results.ends, target=columns[RAGGED])
    table = common.DynamicTable(name=name, description=_ABOUT, columns=[*columns.values(), index])
    if MODULE not in nwbfile.processing:
        nwbfile.create_processing_module(MODULE, _ABOUT)
    nwbfile.processing[MODULE].add(table)
