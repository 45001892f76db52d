"""Results as a table inside an NWB file."""

import shutil
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._base.extras import require
from .._base.safe_write import replacing
from .._readers.nwb import opened
from .format import FORMAT, FORMAT_VERSION, from_json, to_json
from .population import PopulationResult

_MODULE = "elephant_mur"
_ADDED = {
    "unit": "The row of the Units table",
    "qvalue": "The p-value, adjusted by Benjamini-Hochberg",
    "significant": "Whether qvalue is at most alpha",
    "null_distribution": "The MUR of each surrogate, in nats/s",
    "labels": "The train's name and scalar annotations, as JSON",
    "population_seed": "The seed that reproduces the whole table",
    "format_version": "The version of this table's layout",
}
_DESCRIPTIONS = _ADDED | {
    "mur": "The memory utilization rate, in nats/s",
    "cmur": "The MUR less the median of the surrogates', in nats/s",
    "threshold": "The MUR above which pvalue is at most alpha, in nats/s",
    "firing_rate": "In 1/s",
    "resolution": "The sampling step that intervals were dithered by, in s",
}


def add_to_nwb(population: PopulationResult, nwbfile: Any, *, name: str = "mur") -> None:
    """Add results to an NWB file, as a table whose column ``unit`` refers to its Units table.

    The table goes into the processing module ``elephant_mur``, and never replaces another.

    Parameters
    ----------
    population : PopulationResult
        Of trains whose ``unit_id`` annotations are ids of that Units table, as
        :func:`read_spiketrains` gives them.
    nwbfile : path or pynwb.NWBFile
        A path is changed through a copy beside it, so that a failure leaves it as it was; that
        needs as much free space as the file takes. An NWBFile is changed in memory alone.
    name : str
        The table's name.
    """
    if not isinstance(population, PopulationResult) or not len(population):
        raise TypeError("population must be a result of population_mur, with at least one unit.")
    if not isinstance(nwbfile, str | PathLike):
        return _add_table(population, nwbfile, name)
    path = Path(nwbfile)
    with opened(path) as (_, contents):
        _rows(population, contents, name)  # Fail before copying what may be gigabytes.
    with replacing(path, overwrite=True) as draft:
        shutil.copyfile(path, draft)
        with opened(draft, "r+") as (io, contents):
            _add_table(population, contents, name)
            io.write(contents)
        document_in_nwb(draft, name)  # Only a copy that reads back may replace the file.


def document_in_nwb(path: Path, name: str) -> dict[str, Any]:
    """Read a table of results into the form that JSON files have."""
    with opened(path) as (_, contents):
        if name not in (tables := _tables(contents)):
            raise ValueError(f"it has no table {name!r}; its results are {sorted(tables)}")
        table = tables[name]
        columns = {each: np.asarray(table[each].data[:]).tolist() for each in table.colnames}
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return {
        "format": FORMAT,
        "format_version": rows[0]["format_version"],
        "seed": rows[0]["population_seed"],
        "units": [
            {
                "labels": from_json(row["labels"]),
                "result": {key: value for key, value in row.items() if key not in _ADDED},
                "null_distribution": row["null_distribution"],
            }
            for row in rows
        ],
    }


def _tables(nwbfile: Any) -> dict[str, Any]:
    return (
        dict(nwbfile.processing[_MODULE].data_interfaces) if _MODULE in nwbfile.processing else {}
    )


def _rows(population: PopulationResult, nwbfile: Any, name: str) -> list[int]:
    """Return each result's row in the Units table, or say why the results do not belong here."""
    if not isinstance(nwbfile, require("pynwb", "nwb").NWBFile):
        raise TypeError(f"nwbfile must be a path or an NWBFile, not {type(nwbfile).__name__}.")
    if name in _tables(nwbfile):
        raise ValueError(f"The file already has results named {name!r}. Choose another name=.")
    ids = [] if nwbfile.units is None else np.asarray(nwbfile.units.id.data[:]).tolist()
    rows = {unit_id: row for row, unit_id in enumerate(ids)}
    if len(rows) < len(ids):
        raise ValueError("The file's Units table repeats an id, so results cannot refer to it.")
    for labels, title in zip(population._labels, population._names(), strict=True):
        elsewhere = labels.get("nwb_identifier", nwbfile.identifier) != nwbfile.identifier
        if elsewhere or labels.get("unit_id") not in rows:
            raise ValueError(
                f"{title} is not in this file's Units table. Analyse the trains that "
                "read_spiketrains gives for this file, or annotate each with its unit_id."
            )
    return [rows[labels["unit_id"]] for labels in population._labels]


def _add_table(population: PopulationResult, nwbfile: Any, name: str) -> None:
    common, rows = require("hdmf.common", "nwb"), _rows(population, nwbfile, name)
    data: dict[str, Any] = {
        key: [each._record[key] for each in population] for key in population[0]._record
    }
    data |= {
        "qvalue": population.qvalue,
        "significant": population.significant,
        "null_distribution": np.array([each._null for each in population]),
        "labels": [to_json(labels) for labels in population._labels],
        "population_seed": [population.seed] * len(rows),
        "format_version": [FORMAT_VERSION] * len(rows),
    }
    columns = [
        common.DynamicTableRegion(
            name="unit", description=_ADDED["unit"], data=rows, table=nwbfile.units
        ),
        *(
            common.VectorData(name=key, description=_DESCRIPTIONS.get(key, key), data=values)
            for key, values in data.items()
        ),
    ]
    description = "The memory utilization rate (MUR; arXiv:2408.15875), by elephant_mur"
    table = common.DynamicTable(name=name, description=description, columns=columns)
    if _MODULE not in nwbfile.processing:
        nwbfile.create_processing_module(_MODULE, description)
    nwbfile.processing[_MODULE].add(table)
