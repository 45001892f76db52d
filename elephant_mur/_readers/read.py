"""One reader for all formats."""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import neo
import quantities as pq

from .._base.checks import one_of
from .neo_formats import read_with_neo, readers_for
from .nwb import read_nwb
from .phy import load_array, read_phy
from .scale import check_scale, scaled_trains
from .text.layout import LAYOUTS
from .text.read import read_text_file
from .wfdb_annotations import is_wfdb, read_wfdb
from .workbook import read_workbook

_TEXT = {"", ".txt", ".csv", ".tsv", ".dat", ".asc", ".gdf", ".spk", ".hrm", ".gz", ".bz2", ".xz"}


def read_spiketrains(
    path: str | PathLike[str],
    *,
    units: str | pq.Quantity | None = None,
    sampling_rate: pq.Quantity | float | None = None,
    intervals: bool = False,
    variable: str | None = None,
    layout: str | None = None,
    time_column: int | str | None = None,
    unit_column: int | str | Sequence[int | str] | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[neo.SpikeTrain]:
    """Read spike or beat times from NWB, a Kilosort or Phy folder, text, .npy or a format of Neo's.

    A unit of time comes from the file or from the caller, and is never guessed. Where a text
    file is ambiguous, the error names the line and the option that settles it.

    Parameters
    ----------
    path : path
        A file or folder. Text may be packed with gzip, bzip2 or xz.
    units : str or pq.Quantity, optional
        Of the numbers in a text or .npy file: ``"s"``, ``"ms"``, ``"us"``, ``"ns"`` or ``"min"``.
    sampling_rate : pq.Quantity or float, optional
        If the numbers are sample indices. A plain number is in Hz.
    intervals : bool
        The numbers are RR or inter-spike intervals. A header that says so is enough.
    variable : str, optional
        The sheet of a workbook.
    layout : {"events", "columns", "rows"}, optional
        A spike on each line, a unit in each column, or a unit on each line.
    time_column, unit_column : int or str, optional
        For a spike on each line: a column's name, or its number from 0.
    header : bool, optional
        Whether the first line names the columns.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        By default UTF-8, UTF-16, UTF-32 or Windows-1252, whichever the bytes show.

    Returns
    -------
    list of neo.SpikeTrain
        With ``name``, ``file_origin`` and, where the file has them, ``unit_id`` and other
        annotations. An NWB unit's observed periods are in ``valid_starts`` and ``valid_stops``,
        which every analysis honours.
    """
    if not isinstance(path, str | PathLike):
        raise TypeError(f"path must be the name of a file or folder, not {type(path).__name__}.")
    path, scale = Path(path).expanduser(), check_scale(units, sampling_rate, intervals)
    for name, value, choices in ("layout", layout, LAYOUTS), ("decimal", decimal, (".", ",")):
        if value is not None:
            one_of(name, value, choices)
    if not path.exists():
        raise FileNotFoundError(f"{path} does not exist.")
    try:
        kind = _kind_of(path)
        if kind == "text":
            trains = read_text_file(
                path,
                scale,
                layout=layout,
                time_column=time_column,
                unit_column=unit_column,
                header=header,
                decimal=decimal,
                encoding=encoding,
            )
        elif kind == "workbook":
            trains = read_workbook(
                path,
                scale,
                variable=variable,
                layout=layout,
                time_column=time_column,
                unit_column=unit_column,
                header=header,
                decimal=decimal,
            )
        elif kind == "wfdb":
            trains = read_wfdb(path, scale)
        elif kind == "array":
            trains = scaled_trains([load_array(path).astype(float)], scale, None, [path.stem], [{}])
        elif intervals:
            raise ValueError("This format holds times. Leave out intervals=True.")
        elif kind == "phy":
            trains = read_phy(path if path.is_dir() else path.parent, scale.sampling_rate)
        else:
            trains = read_nwb(path) if kind == "nwb" else read_with_neo(path)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from error
    for train in trains:
        train.file_origin = str(path)
    return trains


def _kind_of(path: Path) -> str:
    if path.is_dir():
        return "phy" if (path / "spike_times.npy").exists() else "neo"
    sorted_here = any((path.parent / f"spike_{n}.npy").exists() for n in ("clusters", "templates"))
    if sorted_here and path.name in ("params.py", "spike_times.npy", "spike_clusters.npy"):
        return "phy"
    suffix = path.suffix.lower()
    if suffix in (".pkl", ".pickle"):
        raise ValueError(
            "Unpickling runs code. If you trust the file, use neo.io.PickleIO yourself."
        )
    if suffix in (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"):
        return "workbook"
    if is_wfdb(path):
        return "wfdb"
    if suffix in (".nwb", ".npy"):
        return "nwb" if suffix == ".nwb" else "array"
    return "text" if suffix in _TEXT or not readers_for(path) else "neo"
