"""Covariates in files: a TimeSeries of an NWB file, or columns of a text file."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import neo
import numpy as np
import quantities as pq

from .._base.checks import one_of
from .._base.extras import require
from .formats import is_nwb
from .read import existing, naming
from .text.names import UNIT_OF_WORD, role_of, unit_in, words_in
from .text.read import read_columns

_TIME_UNITS = {word: unit for word, unit in UNIT_OF_WORD.items() if unit != "samples"}
_WORDS = {
    "rad": "rad radian radians",
    "deg": "deg degree degrees",
    "m": "m meter meters metre metres",
    "cm": "cm centimeter centimeters centimetre centimetres",
    "V": "volt volts",
}
_UNIT_OF_VALUES = {word: unit for unit, words in _WORDS.items() for word in words.split()}


def read_signals(
    path: str | PathLike[str],
    names: str | Sequence[str],
    *,
    time_column: str | None = None,
    time_units: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[neo.AnalogSignal | neo.IrregularlySampledSignal]:
    """Read covariates such as position or phase, to pass as ``given``.

    Parameters
    ----------
    path : str or path
        An NWB file, or a text file with a column of times.
    names : str or list of str
        In an NWB file, the names of TimeSeries: ``"speed"``, ``"behavior/speed"`` if several have
        that name, or ``"lfp[3]"`` for one channel. In a text file, the names of columns, or their
        numbers from 0. Empty cells and NaN stay NaN.
    time_column : str, optional
        Likewise; by default the column whose name speaks of time.
    time_units : {"s", "ms", "us", "ns", "min"}, optional
        Of that column, if its name does not say.
    decimal, encoding
        As in :func:`read_spiketrains`.

    Returns
    -------
    list of neo.AnalogSignal or neo.IrregularlySampledSignal
        One for each name.
    """
    path = existing(path)
    names = [str(name) for name in ([names] if isinstance(names, str | int) else names)]
    with naming(path):
        if not is_nwb(path):
            columns = read_columns(path, decimal=decimal, encoding=encoding)
            times = _times(columns, time_column, time_units)
            signals = [_from_column(times, *_numbers(columns, name)) for name in names]
        elif any(each is not None for each in (time_column, time_units, decimal, encoding)):
            raise ValueError("An NWB file holds its own times. Leave out the options for text.")
        else:
            with _built(path) as nwbfile:
                signals = [_from_series(nwbfile, name) for name in names]
    for signal in signals:
        signal.file_origin = str(path)
    return signals


def _numbers(columns: dict[str, np.ndarray], name: str) -> tuple[str, np.ndarray]:
    """Return the name and values of a column, which may be given by its number."""
    if name not in columns and name.isdecimal() and int(name) < len(columns):
        name = list(columns)[int(name)]
    if columns[one_of("The column", name, columns)].dtype.kind != "f":
        raise ValueError(f"The column {name!r} holds text. Code it as numbers, or name another.")
    return name, columns[name]


def _times(columns: dict[str, np.ndarray], name: str | None, units: str | None) -> pq.Quantity:
    if name is None:
        candidates = [each for each in columns if role_of(each) == "time"]
        if len(candidates) != 1:
            raise ValueError(
                f"It does not show which of its columns ({', '.join(columns)}) holds the times. "
                "Give time_column=."
            )
        name = candidates[0]
    name, times = _numbers(columns, str(name))
    stated = unit_in(name)
    unit = stated if units is None else _TIME_UNITS[one_of("time_units", units, _TIME_UNITS)]
    if stated == "samples":
        raise ValueError(f"The column {name!r} counts samples or frames. Convert it to seconds.")
    if unit is None:
        raise ValueError(f'The column {name!r} states no unit. Give time_units="s" (or ms, us).')
    if stated not in (None, unit):
        raise ValueError(f"Its header states {stated}. Leave out time_units=, or correct it.")
    return pq.Quantity(times, unit)


def _from_column(times: pq.Quantity, name: str, values: np.ndarray) -> Any:
    # Only an angle's unit matters, as it tells that the values wrap.
    unit = _UNIT_OF_VALUES.get("".join(words_in(name)[-1:]))
    unit = unit if unit in ("rad", "deg") else "dimensionless"
    return neo.IrregularlySampledSignal(times, values, unit, name=name)


@contextmanager
def _built(path: Path) -> Iterator[Any]:
    """Yield an NWB file's contents, as pynwb builds them. It is only read."""
    pynwb = require("pynwb", "nwb")
    with ExitStack() as stack:
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Of old schemas, in parts that we do not use.
                io = stack.enter_context(pynwb.NWBHDF5IO(str(path), "r", load_namespaces=True))
                contents = io.read()
        except Exception as error:
            detail = str(error)[-200:]
            raise ValueError(
                f"It cannot be opened as NWB; it may be cut off, or open elsewhere ({detail})"
            ) from error
        yield contents


def _from_series(nwbfile: Any, wanted: str) -> Any:
    match = re.fullmatch(r"(.*)\[(\d+)\]", wanted)
    series = _find_series(nwbfile, match[1] if match else wanted)
    shape = series.data.shape
    if len(shape) not in (1, 2) or series.data.dtype.kind not in "biuf" or not shape[0]:
        raise ValueError(f"The TimeSeries {series.name!r} holds no row of numbers for each time.")
    n_channels = 1 if len(shape) == 1 else shape[1]
    if (int(match[2]) >= n_channels) if match else n_channels > 3:
        raise ValueError(
            f"The TimeSeries {series.name!r} has {n_channels} channels. Choose one of them, as in "
            f"{series.name}[0]."
        )
    channels = slice(int(match[2]), int(match[2]) + 1) if match else slice(None)
    stored = series.data[:, channels] if len(shape) == 2 else series.data[:][:, None]
    factors = getattr(series, "channel_conversion", None)
    factors = series.conversion * (1.0 if factors is None else np.asarray(factors[channels]))
    values = np.asarray(stored, float) * factors + series.offset
    unit = _UNIT_OF_VALUES.get(str(series.unit).lower(), "dimensionless")
    if series.timestamps is None:
        if not series.rate > 0:
            raise ValueError(f"The TimeSeries {series.name!r} has neither a rate nor timestamps.")
        start, rate = float(series.starting_time) * pq.s, float(series.rate) * pq.Hz
        return neo.AnalogSignal(values, unit, t_start=start, sampling_rate=rate, name=wanted)
    if len(series.timestamps) != len(values):
        raise ValueError(
            f"The TimeSeries {series.name!r} has {len(values)} values for "
            f"{len(series.timestamps)} timestamps. Mend it, or read it yourself with pynwb."
        )
    times = np.asarray(series.timestamps[:], float) * pq.s
    return neo.IrregularlySampledSignal(times, values, unit, name=wanted)


def _find_series(nwbfile: Any, name: str) -> Any:
    """Return the one TimeSeries whose path ends in a name."""
    kind = require("pynwb", "nwb").TimeSeries
    every = [(_path(each), each) for each in nwbfile.objects.values() if isinstance(each, kind)]
    found = [(path, each) for path, each in every if f"/{path}".endswith(f"/{name}")]
    found = [(path, each) for path, each in found if path == name] or found
    if len(found) != 1:
        paths = ", ".join(sorted(path for path, _ in found or every)[:30]) or "none"
        count = "several TimeSeries" if found else "no TimeSeries"
        raise ValueError(f"It has {count} named {name!r}. Name one of those it has: {paths}.")
    return found[0][1]


def _path(container: Any) -> str:
    parent = container.parent
    return container.name if parent.parent is None else f"{_path(parent)}/{container.name}"
