"""Checks of arguments. TypeError is for a type, ValueError for a value; both name the argument."""

import math
from collections.abc import Collection
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any

import numpy as np
import quantities as pq

from .notes import MURError, Option, note_of
from .types import Floats

MAX_HISTORY_LENGTH = 100
_MAX_SECONDS = 1e30  # Far above any clock, and far below where sums of times overflow.


def invalid(name: str, problem: str, remedy: str = "", /, **facts: Any) -> MURError:
    """Return the refusal of an argument's value. In the templates ``{option}`` is its name."""
    return MURError("option.invalid", problem, remedy, option=Option(name, bare=True), **facts)


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """Return an integer from ``low`` to ``high``, both included."""
    is_whole = isinstance(value, Integral) and not isinstance(value, bool)
    if not (is_whole and low <= int(value) <= high):
        raise _refusal(name, value, f"a whole number from {low:,} to {high:,}", is_whole)
    return int(value)


def history_length_of(value: Any, name: str = "history_length") -> int:
    """Return a history length. One interval alone is no history, so the least is 2."""
    return whole_number(name, value, 2, MAX_HISTORY_LENGTH)


def number_between(name: str, value: Any, low: float, high: float, closed: bool = False) -> float:
    """Return a number between ``low`` and ``high``, which are allowed only if ``closed``."""
    allowed = f"from {low:g} to {high:g}" if closed else f"above {low:g} and below {high:g}"
    is_real = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_real and (low <= value <= high if closed else low < value < high)):
        raise _refusal(name, value, f"a number {allowed}", is_real)
    return float(value)


def one_of(name: str, value: Any, choices: Collection[str]) -> str:
    """Return one of the named choices."""
    if not (isinstance(value, str) and value in choices):
        guesses = get_close_matches(str(value).lower(), choices, n=1)
        allowed, guess = ", ".join(map(repr, choices)), "".join(map(repr, guesses))
        raise _refusal(name, value, f"one of {allowed}", isinstance(value, str), guess)
    return value


def in_seconds(name: str, value: Any) -> Floats:
    """Return a time Quantity as a new array of float64 seconds."""
    return _in_units(name, value, pq.s, "time")


def check_size(name: str, seconds: Any) -> None:
    """Refuse times so large that arithmetic on them could overflow."""
    if (largest := max(np.max(seconds, initial=0.0), -np.min(seconds, initial=0.0))) > _MAX_SECONDS:
        problem = "{option} reaches {largest:.3g} s, and the limit is {limit:g} s."
        remedy = "Check the unit, and remove any value that stands for a missing one."
        raise invalid(name, problem, remedy, largest=largest, limit=_MAX_SECONDS)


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
        problem = "{option} needs a unit of {of}, such as pq.{unit}, not {found}."
        raise invalid(
            name, problem, of=kind, unit=unit.symbol, found=value.dimensionality
        ) from None
    return np.asarray(value.magnitude, dtype=np.float64) * factor


def _one_positive(name: str, value: pq.Quantity, magnitude: Floats) -> float:
    if magnitude.size != 1 or not 0 < magnitude.item() < math.inf:
        raise _refusal(name, value, "one positive, finite value", True)
    return magnitude.item()


def _refusal(name: str, value: Any, allowed: str, is_of_type: bool, guess: str = "") -> Exception:
    shown = str(value) if isinstance(value, pq.Quantity) else repr(value)
    problem, remedy = "{option} must be {allowed}, not {value}.", "Did you mean {guess}?"
    error = invalid(
        name, problem, remedy if guess else "", allowed=allowed, value=shown, guess=guess
    )
    return error if is_of_type else TypeError(note_of(error))
