"""From the flags, as they were typed, to the keywords that Python takes."""

import re
from argparse import Namespace
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import quantities as pq

from .._inference.keywords import MANY_PAIRS, MEMORY, PairPopulation, only
from .._study.request import RECOMMENDED, Request, StudyKeywords

_UNITS = {"s": pq.s, "ms": pq.ms, "us": pq.us, "µs": pq.us, "hz": pq.Hz, "khz": pq.kHz}
#: The flags that Python takes together, in a dict.
_GROUPS = {
    "read_kwargs": """units sampling_rate intervals variable layout time_column unit_column header
    decimal encoding""",
    "given_kwargs": "by_label kernel_width period interpolation",
    "surrogate_kwargs": "block_size dt",
}


class _Typed(StudyKeywords, PairPopulation, total=False):
    """All the keywords that a flag may stand for."""


def request_of(arguments: Namespace, is_study: bool) -> Request:
    """Return all that the flags ask for. Those that were left out have Python's defaults."""
    if arguments.by_label and not arguments.trials:
        raise ValueError("--by-label names a column of the trials. Add --trials, or leave it out.")
    typed = {name: value for name, value in vars(arguments).items() if value is not None}
    typed |= {name: read(typed[name]) for name, read in _READERS.items() if typed.get(name)}
    for group, names in _GROUPS.items():
        typed[group] = {name: typed[name] for name in names.split() if name in typed}
    of_table = MANY_PAIRS if arguments.transfer else MEMORY
    chosen = {**RECOMMENDED, **({} if is_study else of_table), **typed}
    return Request(only(_Typed, chosen), arguments.drop_artifacts)


def _quantity(flag: str, example: str, text: str, default_unit: str = "") -> pq.Quantity:
    """Return a number with its unit, or say what the flag needs."""
    match = re.fullmatch(r"(\d*\.?\d+(?:e[+-]?\d+)?)\.? *(\D*)", text.strip().lower())
    if match and (unit := _UNITS.get(match[2] or default_unit)) is not None:
        return float(match[1]) * unit
    raise ValueError(f"{flag} needs a number and its unit, such as {example}, not {text!r}.")


def _resolution(text: str) -> Any:
    words, text = {"auto": "auto", "none": None}, text.lower()
    return words[text] if text in words else _quantity("--resolution", "4ms", text)


def _trials_units(text: str) -> Any:
    """Return the unit of a file of trials, or the rate of its samples."""
    return _quantity("--trials-units", "30kHz", text, "hz") if text[0].isdigit() else text


def _periods(text: str) -> list[float | None]:
    try:
        return [None if each.strip().lower() == "none" else float(each) for each in text.split(",")]
    except ValueError:
        raise ValueError(
            f"--period needs a number or none for each channel, such as none,360, not {text!r}."
        ) from None


#: How to read the flags that argparse cannot, since their types are slow to import.
_READERS: Mapping[str, Callable[[Any], Any]] = {
    "dt": partial(_quantity, "--dt", "15ms"),
    "kernel_width": partial(_quantity, "--kernel-width", "20ms"),
    "max_lag": partial(_quantity, "--max-lag", "12ms"),
    "sampling_rate": partial(_quantity, "--sampling-rate", "30kHz", default_unit="hz"),
    "resolution": _resolution,
    "trials_units": _trials_units,
    "period": _periods,
    "epochs": lambda rows: rows * pq.s,
    "gaps": lambda rows: rows * pq.s,
    "unit_column": lambda columns: columns if columns[1:] else columns[0],
}
