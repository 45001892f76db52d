"""Checks of arguments. TypeError is for a type, ValueError for a value; both name the argument."""

import math
import warnings
from collections.abc import Collection, Iterable
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np
import quantities as pq

from .types import Floats

MAX_HISTORY_LENGTH = 100
_MAX_SECONDS = 1e30  # Far above any clock, and far below where sums of times overflow.


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """Return an integer from ``low`` to ``high``, both included."""
    message = f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}."
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(message)
    if not low <= int(value) <= high:
        raise ValueError(message)
    return int(value)


def history_length_of(value: Any, name: str = "history_length") -> int:
    """Return a history length. One interval alone is no history, so the least is 2."""
    return whole_number(name, value, 2, MAX_HISTORY_LENGTH)


def number_between(name: str, value: Any, low: float, high: float, closed: bool = False) -> float:
    """Return a number between ``low`` and ``high``, which are allowed only if ``closed``."""
    allowed = f"from {low:g} to {high:g}" if closed else f"above {low:g} and below {high:g}"
    message = f"{name} must be a number {allowed}, not {value!r}."
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(message)
    number = float(value)
    if not (low <= number <= high if closed else low < number < high):
        raise ValueError(message)
    return number


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """Return one of the named choices."""
    message = f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}."
    if not isinstance(value, str):
        raise TypeError(message)
    if value not in choices:
        guesses = get_close_matches(value.lower(), choices, n=1)
        raise ValueError(f"{message} Did you mean {guesses[0]!r}?" if guesses else message)
    return value


def in_seconds(name: str, value: Any) -> Floats:
    """Return a time Quantity as a new array of float64 seconds."""
    return _in_units(name, value, pq.s, "time")


def check_size(name: str, seconds: Any) -> None:
    """Refuse times so large that arithmetic on them could overflow."""
    if (largest := max(np.max(seconds, initial=0.0), -np.min(seconds, initial=0.0))) > _MAX_SECONDS:
        raise ValueError(
            f"{name} reaches {largest:.3g} s, and the limit is {_MAX_SECONDS:g} s. Check the unit, "
            "and remove any value that stands for a missing one."
        )


def warn_of(notes: Iterable[str]) -> None:
    """Raise notes as warnings, from the line that called the public function that calls this."""
    for note in notes:
        warnings.warn(note, stacklevel=3)


def duration(name: str, value: Any) -> float:
    """Return one positive, finite time Quantity in seconds."""
    return _one_positive(name, value, in_seconds(name, value))


def frequency(name: str, value: Any) -> float:
    """Return one positive, finite rate Quantity in Hz."""
    return _one_positive(name, value, _in_units(name, value, pq.Hz, "frequency"))


def _in_units(name: str, value: Any, unit: pq.Quantity, kind: str) -> Floats:
    if not isinstance(value, pq.Quantity):
        raise TypeError(
            f"{name} needs a unit of {kind}, but is a plain {type(value).__name__}. "
            f"Add one: import quantities as pq, then {name} * pq.{unit.symbol}."
        )
    try:  # Rescaling is slow enough to matter beside a short train's whole analysis.
        same = value.dimensionality.string == unit.symbol
        factor = 1.0 if same else float(value.units.rescale(unit))
    except ValueError:
        raise ValueError(
            f"{name} needs a unit of {kind}, such as pq.{unit.symbol}, not {value.dimensionality}."
        ) from None
    return np.asarray(value.magnitude, dtype=np.float64) * factor


def _one_positive(name: str, value: pq.Quantity, magnitude: Floats) -> float:
    if magnitude.size != 1 or not 0 < magnitude.item() < math.inf:
        raise ValueError(f"{name} must be one positive, finite value, not {value}.")
    return magnitude.item()
