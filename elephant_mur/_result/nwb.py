"""Results as a table inside an NWB file."""

import gc
import os
from collections import Counter
from contextlib import ExitStack
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from .._base.checks import invalid
from .._base.extras import require
from .._base.notes import MURError
from .._base.safe_edit import editing
from .._readers.hdf5 import attribute, opened, plain, values_of
from .._readers.nwb_tables import column_names, identifier_of, opened_nwb, rows_of, tables_with
from .family import Family
from .format import FORMAT, FORMAT_VERSION, from_document, from_json, to_json
from .nwb_table import ADDED, MODULE, RAGGED, UNITS, Table, add_with_h5py, add_with_pynwb, in_full
from .pairs import PopulationTERResult
from .population import PopulationResult
from .record import PERIODS, in_brief

_DITTO = "(as in the row above)"  # Format 2 wrote this for a long text that repeated.


def add_to_nwb(
    population: PopulationResult | PopulationTERResult, nwbfile: Any, *, name: str = "mur"
) -> None:
    """Add results to an NWB file, as a table whose column ``unit`` refers to its Units table.

    The table goes into the processing module ``elephant_mur``, and never replaces another. That
    of pairs has the columns ``source`` and ``target`` instead.

    Parameters
    ----------
    population : PopulationResult or PopulationTERResult
        Of trains whose ``unit_id`` annotations are ids of that Units table, as
        :func:`read_spiketrains` gives them.
    nwbfile : path or pynwb.NWBFile
        A path is locked and gains the table where it lies. Nothing else in it changes, and a
        failure leaves it as it was. One that is open, here or elsewhere, is refused. An NWBFile
        is changed in memory alone.
    name : str
        The table's name. For pairs the default becomes ``"ter"``.
    """
    if not isinstance(population, Family) or not len(population):
        raise TypeError(
            "population must be a result of population_mur or population_ter, with at least "
            "one unit."
        )
    if not isinstance(name, str):
        raise TypeError(f"name must be text, not {type(name).__name__}.")
    if name in ("", ".", "..") or set(name) & set("/:") or not name.isprintable():
        problem = "{option} must be printable, with no slash or colon, not {value!r}."
        raise invalid("name", problem, value=name)
    name = population._results[0]._measure if name == "mur" else name
    if isinstance(nwbfile, str | PathLike):
        _add_to_file(population, Path(nwbfile).expanduser(), name)
    else:
        _add_in_memory(population, nwbfile, name)


def document_in_nwb(source: Any, name: str) -> dict[str, Any]:
    """Read a table of results into the form that JSON files have."""
    with opened_nwb(source) as file:
        tables = list(file.get(f"processing/{MODULE}", ()))
        name = "ter" if name == "mur" and name not in tables and "ter" in tables else name
        if name not in tables:
            raise ValueError(f"it has no table {name!r}; its results are {tables}")
        table = file[f"processing/{MODULE}/{name}"]
        columns = {each: _restored(rows_of(table, each)) for each in column_names(table)}
        whole = {each: text for each in columns if (text := in_full(table[each]))}
    if missing := [each for each in ADDED if not columns.get(each)]:
        raise ValueError(f"its table {name!r} lacks the column {missing[0]}")
    rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    document = {"format": FORMAT, "format_version": rows[0]["format_version"]}
    document["seed"] = rows[0]["population_seed"]
    document["shared"] = {name: whole[name] for name in PERIODS if name in whole}
    entries = [
        {
            "labels": from_json(row["labels"]),
            "result": {key: value for key, value in row.items() if key not in ADDED | UNITS},
            "null_distribution": row[RAGGED].tolist(),
        }
        for row in rows
    ]
    if "source" not in columns:
        return document | {"units": entries}
    pairs = [each | each["labels"] for each in entries]
    return document | {"measure": "ter", "labels": from_json(whole["labels"]), "pairs": pairs}


def _add_to_file(population: Family, path: Path, name: str) -> None:
    h5py = require("h5py", "nwb")
    _refuse_if_open_here(h5py, path)
    with editing(path) as draft:
        with opened_nwb(draft) as file:
            _check_name(name, file.get(f"processing/{MODULE}", ()))
            if isinstance(link := file.get("units", getlink=True), h5py.ExternalLink):
                raise MURError(
                    "output.other_file",
                    "Its Units table is a link into {file}, and results cannot refer to another "
                    "file.",
                    "Analyse that file, and add the results to it.",
                    file=link.filename,
                )
            tables = tables_with(file, "spike_times")
            where = _table_of(population, list(tables))
            ids, namespace = _ids_of(tables[where], path)
            rows = _rows(population, ids, identifier_of(file))
        with h5py.File(draft, "r+") as file:
            add_with_h5py(file, name, file[where], _table(population, rows), namespace)
        from_document(document_in_nwb(draft, name))  # Only a table that reads back is written.


def _ids_of(units: Any, path: Path) -> tuple[np.ndarray, str]:
    """Return a table's ids, and the namespace of tables, which was the core before NWB 2.1."""
    with ExitStack() as stack:
        # HDF5 cannot follow a link out of a draft, which has no place on the disk.
        if hasattr(link := units.get("id", getlink=True), "filename"):
            ids = stack.enter_context(opened(path.parent / link.filename))[link.path]
        else:
            ids = units["id"]
        return values_of(ids), attribute(ids, "namespace") or "hdmf-common"


def _add_in_memory(population: Family, nwbfile: Any, name: str) -> None:
    pynwb = require("pynwb", "nwb")
    if not isinstance(nwbfile, pynwb.NWBFile):
        raise TypeError(f"nwbfile must be a path or an NWBFile, not {type(nwbfile).__name__}.")
    if MODULE in nwbfile.processing:
        _check_name(name, nwbfile.processing[MODULE].data_interfaces)
    tables = {"units": nwbfile.units} | {f"analysis/{k}": v for k, v in nwbfile.analysis.items()}
    for module in nwbfile.processing.values():
        tables |= {f"processing/{module.name}/{k}": v for k, v in module.data_interfaces.items()}
    found = [path for path, table in tables.items() if isinstance(table, pynwb.misc.Units)]
    units = tables[_table_of(population, found)]
    rows = _rows(population, np.asarray(units.id.data[:]), nwbfile.identifier)
    add_with_pynwb(nwbfile, name, units, _table(population, rows))


def _refuse_if_open_here(h5py: Any, path: Path) -> None:
    """Waiting for the lock would be in vain, and the caller may have switched locks off."""
    gc.collect()  # pynwb closes a forgotten file only then.
    for each in h5py.h5f.get_obj_ids(types=h5py.h5f.OBJ_FILE):
        if each.valid and os.path.exists(each.name) and path.samefile(os.fsdecode(each.name)):
            raise BlockingIOError(
                f"{path} is open in this program. Close it first, or pass the NWBFile that was "
                "read from it and write that yourself."
            )


def _check_name(name: str, taken: Any) -> None:
    if name in taken:
        problem = "The file already has results named {value!r}."
        raise invalid("name", problem, "Choose another {name=}.", value=name)


def _table_of(population: Family, tables: list[str]) -> str:
    """Return the path of the Units table that the results belong to."""
    usual = tables[0] if len(tables) == 1 else "units"
    wanted = {labels.get("nwb_table", usual) for labels in population._labels}
    if len(wanted) > 1:
        raise MURError(
            "output.other_file",
            "The results come from several Units tables.",
            "Add those of each alone.",
        )
    if (where := wanted.pop()) not in tables:
        raise _foreign(population._names()[0])
    return where


def _rows(population: Family, ids: np.ndarray, identifier: str) -> list[int]:
    """Return each unit's row in the Units table, or say why the results do not belong here."""
    id_of = dict(enumerate(ids.tolist()))
    counts = Counter(id_of.values())
    row_of = {unit_id: row for row, unit_id in id_of.items() if counts[unit_id] == 1}
    rows = []
    for labels, title in zip(population._labels, population._names(), strict=True):
        unit_id = labels.get("unit_id")
        if labels.get("nwb_identifier", identifier) != identifier or unit_id not in counts:
            raise _foreign(title)
        rows.append(row_of.get(unit_id, labels.get("nwb_row", -1)))
        if id_of.get(rows[-1]) != unit_id:
            raise MURError(
                "output.other_file",
                "The file's Units table repeats the id of {title}.",
                "Analyse the trains that read_spiketrains gives for this file, which know their "
                "rows.",
                title=title,
            )
    return rows


def _foreign(title: str) -> ValueError:
    return MURError(
        "output.other_file",
        "{title} is not in this file's Units table.",
        "Analyse the trains that read_spiketrains gives for this file, or annotate each with "
        "its unit_id.",
        title=title,
    )


def _table(population: Family, rows: list[int]) -> Table:
    labels, whole = population._labels, {}
    units = {"unit": rows}
    if isinstance(population, PopulationTERResult):
        whole["labels"] = to_json(list(labels))
        labels = [{"source": source, "target": target} for source, target in population]
        units = {role: [rows[each[role]] for each in labels] for role in ("source", "target")}
    records = [each._record for each in population._results]
    columns = {key: [_storable(each.get(key)) for each in records] for key in records[0]}
    for key in PERIODS:
        if len(texts := set(columns[key])) == 1 and in_brief(text := texts.pop()) != text:
            whole[key], columns[key] = text, [in_brief(text)] * len(records)
    nulls = [each._null for each in population._results]
    added = {
        "qvalue": population._column("qvalue"),
        "significant": population._significant(fdr=True),
        RAGGED: np.concatenate(nulls),
        "labels": [to_json(each) for each in labels],
        "population_seed": [population.seed] * len(records),
        "format_version": [FORMAT_VERSION] * len(records),
    }
    return Table(units, columns | added, np.cumsum([*map(len, nulls)], dtype=np.uint64), whole)


def _storable(value: Any) -> Any:
    """HDF5's text is UTF-8, and ends at the first zero."""
    if not isinstance(value, str) or (value.isascii() and "\0" not in value):
        return value
    return value.encode(errors="backslashreplace").decode().replace("\0", "\\x00")


def _restored(rows: list[Any]) -> list[Any]:
    values = [plain(row) for row in rows]
    for place, value in enumerate(values):
        if isinstance(value, str) and value == _DITTO:
            values[place] = values[place - 1]
    return values
