"""One reader for all formats."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import neo
import numpy as np
import quantities as pq

from .._base.checks import one_of
from .._base.notes import MURError, collected, note_of, warn_of
from .doubts import doubts
from .formats import reader_for
from .options import Options
from .scale import Scale
from .table.layout import LAYOUTS


def read_spiketrains(
    path: str | PathLike[str],
    *,
    units: str | pq.Quantity | None = None,
    sampling_rate: pq.Quantity | float | None = None,
    intervals: bool = False,
    variable: str | Sequence[str] | None = None,
    layout: str | None = None,
    time_column: int | str | None = None,
    unit_column: int | str | Sequence[int | str] | None = None,
    header: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[neo.SpikeTrain]:
    """Read spike or beat times from a file, or from a spike sorter's folder.

    It reads NWB, MATLAB, HDF5, NumPy's files, text, workbooks, WFDB annotations, the folders of
    Kilosort, Phy, ALF and NeuroScope, and the formats of Neo.

    A unit of time comes from the file or from the caller, and is never guessed. Where a file is
    ambiguous, the error names the option that settles it. An option that cannot apply to the
    file is an error. Trains that are implausible as they were read get a warning.

    Parameters
    ----------
    path : path
        A file or folder. Text may be packed with gzip, bzip2 or xz.
    units : str or pq.Quantity, optional
        Of numbers whose unit is not stated: ``"s"``, ``"ms"``, ``"us"``, ``"ns"`` or ``"min"``.
    sampling_rate : pq.Quantity or float, optional
        If the numbers are sample indices. A plain number is in Hz.
    intervals : bool
        The numbers are RR or inter-spike intervals. A header that says so is enough.
    variable : str or list of str, optional
        Which variables of a MATLAB, HDF5 or .npz file hold the times, as in ``"data.spikes"``,
        ``"data/spikes"`` or ``"unit_*"``; or a workbook's sheet; or a table of units in NWB.
    layout : {"events", "columns", "rows", "trials"}, optional
        A spike on each line, a unit in each column, or a unit on each line. ``"trials"`` is for
        bins of 0 and 1: one unit's trials, or an array of units, trials and bins.
    time_column, unit_column : int or str, optional
        For a spike on each line: a column's name, or its number from 0. ``unit_column`` may be
        a list of those that together tell the units apart.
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
        annotations. ``description`` says what was used and what was left out. Observed periods are
        in ``valid_starts`` and ``valid_stops``, and gaps in ``gap_starts`` and ``gap_stops``,
        which every analysis honours.
    """
    if not isinstance(intervals, bool | np.bool_):
        raise TypeError(f"intervals must be True or False, not {intervals!r}.")
    scale, variable = Scale.checked(units, sampling_rate), _checked(variable)
    for name, value, choices in ("layout", layout, LAYOUTS), ("decimal", decimal, (".", ",")):
        if value is not None:
            one_of(name, value, choices)
    options = Options(
        scale, intervals, variable, layout, time_column, unit_column, header, decimal, encoding
    )
    path = existing(path)
    with naming(path), collected() as notes:
        trains = reader_for(path)(path, options)
    notes += list(doubts(trains, options, notes))
    warn_of(each if "path" in each.facts else each.about("{path}: ", path=path) for each in notes)
    for train in trains:
        train.file_origin = str(path)
    return trains


def existing(path: Any) -> Path:
    """Return the path of a file or folder that is there."""
    if not isinstance(path, str | PathLike):
        raise TypeError(f"path must be the name of a file or folder, not {type(path).__name__}.")
    if not (found := Path(path).expanduser()).exists():
        raise FileNotFoundError(f"{found} does not exist.")
    return found


@contextmanager
def naming(path: Path, **options: str) -> Iterator[None]:
    """Put the path in front of what a reader says is wrong, and rename the caller's options.

    A reader raises a plain ValueError for a fault of the file, which no option can mend.
    """
    try:
        yield
    except MURError as error:
        raise MURError(note_of(error).renamed(**options).about("{path}: ", path=path)) from error
    except ValueError as error:
        raise MURError("reading.invalid", "{path}: {text}", path=path, text=str(error)) from error


def _checked(variable: Any) -> str | list[str] | None:
    if variable is None or isinstance(variable, str):
        return variable
    if not (isinstance(variable, list | tuple) and {type(each) for each in variable} == {str}):
        raise TypeError(f"variable must be a name or a list of names, not {variable!r}.")
    return variable[0] if len(variable) == 1 else list(variable)
