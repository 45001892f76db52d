"""Trains from text, CSV files and workbooks."""

import re
from functools import partial
from pathlib import Path

from ..._base.notes import warn
from ..assemble import Trains, describe
from ..options import COLUMNS, SCALE, Options
from ..table.layout import read_table
from ..wfdb_annotations import is_rdann, read_rdann
from .decoding import read_blocks
from .devices import as_table
from .mc_datatool import is_mc_datatool, read_mc_datatool
from .parse import Source, parse_table
from .workbook import sheet_of

# What other code pages turn into when they are read as Windows-1252.
_GARBLED = re.compile(r"[\xa1-\xff]{3}|\xc3[\xa1-\xbf]|\ufffd|\u0192.\u0192")


def read_text_file(path: Path, options: Options) -> Trains:
    """Return a train for each unit in the file."""
    options.allow("text", *SCALE, *COLUMNS, "decimal", "encoding")
    trains = _read(partial(read_blocks, path, options.encoding), path, options)
    ids = [str(train.annotations.get("unit_id")) for train in trains]
    if not options.encoding and (name := next(filter(_GARBLED.search, ids), None)):
        warn("reading.encoding", "if the name {name!r} is garbled,", "give {encoding=}.", name=name)
    return trains


def read_workbook(path: Path, options: Options) -> Trains:
    """Return a train for each unit in the sheet ``variable``, or in the only one with numbers."""
    options.allow("a workbook", *SCALE, *COLUMNS, "variable", "decimal")
    sheet = sheet_of(path, options.variable, options.decimal, of_trains=True)
    trains = _read(sheet.source, path, options._replace(decimal=sheet.decimal), sheet.first_column)
    return describe(trains, f"Sheet {sheet.name!r}", sheet.others, "Other sheets")


def _read(source: Source, path: Path, options: Options, first_column: int = 0) -> Trains:
    """Return a train for each unit in a text."""
    origin, head = path.name.split(".")[0], next(source(), "")
    if all(getattr(options, name) is None for name in COLUMNS) and is_rdann(head):
        options.allow("WFDB annotations", "sampling_rate", "variable", "decimal", "encoding")
        return read_rdann(source(), origin, options.scale.sampling_rate)
    if is_mc_datatool(head):
        options.allow("the spikes of MC_DataTool", "units", "variable", "decimal", "encoding")
        return read_mc_datatool(source(), options.scale)
    source, device = as_table(source, head)
    table = parse_table(source, options.decimal, options.header, bool(options.scale.sampling_rate))
    table.origin, table.first_column = origin, first_column
    return describe(read_table(table, options), device)
