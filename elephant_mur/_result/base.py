"""What the result of every measure has."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, TypeVar, overload

import numpy as np
import quantities as pq

from .._base.notes import Note
from .._base.types import Floats
from .record import CORRECTED, PERIODS, Measure, Record, upgraded
from .tables import as_html

Kind = TypeVar("Kind", bound="Result")
Value = TypeVar("Value")

_PER_SECOND = (1 / pq.s).dimensionality
_RATES = [
    *(form.format(m) for m in ("mur", "ter", "mir") for form in ("{}", "c{}", "c{}_bits")),
    *("threshold", "firing_rate"),
]
_TIMES = "resolution", "gap_duration", "duration", "delay", "max_lag"
_OF_GLM_ALONE = "sign", "delay"
_NULLS = {
    "surrogates": "{n_surrogates:,} x {surrogate}",
    "sequential": "{n_surrogates:,} x {surrogate}, drawn until decided",
    "shared null": "{surrogate}, by the null that all trains share",
    "fitted null": "{surrogate}, by a shared null that was fitted to a few of them",
}


def per_second(value: Any) -> pq.Quantity:
    """Return a rate as a new, read-only Quantity."""
    return read_only(pq.Quantity(np.array(value, float), _PER_SECOND))


def seconds(value: Any) -> pq.Quantity:
    """Return a time as a new, read-only Quantity."""
    return read_only(value * pq.s)


def with_units(values: dict[str, Any]) -> dict[str, Any]:
    """Return annotations in which the rates and the times are Quantities."""
    rates = {name: pq.Quantity(values[name], _PER_SECOND) for name in _RATES if name in values}
    return values | rates | {name: values[name] * pq.s for name in _TIMES if name in values}


def read_only(array: Any) -> Any:
    """Lock an array against writing, and return it."""
    array.flags.writeable = False
    return array


class Field(property, Generic[Value]):
    """A result's property, which gives what its ``_value`` has under the same name."""

    def __init__(self, convert: Callable[[Any], Value], doc: str) -> None:
        super().__init__(lambda result: convert(result._value(self._name)))
        self.__doc__ = doc

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    @overload
    def __get__(self, result: None, owner: type, /) -> "Field[Value]": ...
    @overload
    def __get__(self, result: object, owner: type | None = None, /) -> Value: ...
    def __get__(self, result: object, owner: type | None = None, /) -> "Field[Value] | Value":
        """Tell type checkers what it gives."""
        return super().__get__(result, owner)


@dataclass(frozen=True, eq=False, repr=False)
class Result(ABC):
    """An estimate, tested against surrogates."""

    _measure: ClassVar[Measure]

    _record: Record
    _null: Floats
    _notes: tuple[Note, ...] = ()  # The reason and the warnings. Files keep their text and kinds.

    reason = Field(str, "Why the result is NaN; empty if it is not.")

    @classmethod
    def _of(cls: type[Kind], outcome: Any) -> Kind:
        # Results that come from other processes are to share these long texts too.
        long = {name: sys.intern(outcome.record[name]) for name in PERIODS}
        return cls(outcome.record | long, outcome.null, outcome.notes)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _record=upgraded(state["_record"], self._measure))

    @property
    def threshold(self) -> pq.Quantity:
        """The value that the uncorrected estimate exceeds exactly when it is significant by itself.

        With ``test="omnibus"`` correlations count too, so only ``pvalue`` gives the verdict.
        """
        return per_second(self._record["threshold"])

    @property
    def null_distribution(self) -> pq.Quantity:
        """The estimate of each surrogate, or 100 evenly spaced quantiles of a shared null."""
        return per_second(self._null)

    @property
    def pvalue(self) -> float:
        """How often a surrogate would show as much as the data.

        The annotation ``pvalue_method`` says how it was reached. A sequential test stops once it
        is significant, and its p-value is then an upper bound.
        """
        return float(self._record["pvalue"])

    @property
    def significant(self) -> bool:
        """Whether ``pvalue`` is at most ``alpha``."""
        return bool(self.pvalue <= self._record["alpha"])

    @property
    def annotations(self) -> dict[str, Any]:
        """A new, flat dict of the numbers, the parameters, the package version and the seed.

        ``rng=int(annotations["seed"])`` reproduces the result.
        """
        return with_units(self._values())

    def __repr__(self) -> str:
        lines = (f"  {name:<9}{text}" for name, text in self._summary())
        return "\n".join([type(self).__name__, *lines])

    def _repr_html_(self) -> str:
        return as_html(type(self).__name__, self._summary())

    @property
    def _is_bound(self) -> bool:
        """Whether the test stopped because it was significant, so that its p-value is a bound."""
        return self.significant and self._record["pvalue_method"] == "sequential"

    def _value(self, name: str) -> Any:
        """Return one annotation without its unit. A wrong name is a KeyError, and never NaN."""
        if name in self._record or name in _OF_GLM_ALONE:
            return self._record.get(name, math.nan)
        return self._derived()[name]

    def _values(self) -> dict[str, Any]:
        """Return the annotations without units."""
        return {**self._record, **self._derived(), "significant": self.significant}

    def _derived(self) -> dict[str, float]:
        name = CORRECTED[self._measure]
        return {
            f"{name}_per_spike": float(self._record[name] / self._record["firing_rate"]),
            f"{name}_bits": float(self._record[name] / math.log(2)),
        }

    @abstractmethod
    def _details(self, null: str) -> list[tuple[str, str]]:
        """Return the printed lines that follow the p-value, as templates of the annotations."""

    def _summary(self) -> list[tuple[str, str]]:
        v, name = self._values(), self._measure
        verdict = "significant" if self.significant else "not significant"
        corrected = f"c{name.upper()}"
        threshold = "" if math.isnan(v["threshold"]) else " (threshold {threshold:.3g})"
        lines = [
            (
                corrected,
                f"{v['c' + name]:.3g} nats/s ({v[f'c{name}_per_spike']:.3g} nats per spike)",
            ),
            (name.upper(), f"{v[name]:.3g} nats/s" + threshold),
            (
                "p-value",
                "at most " * self._is_bound + "{pvalue:.2g}, " + verdict + " at alpha = {alpha:g}",
            ),
            *self._details(_NULLS.get(v["pvalue_method"], "")),
        ]
        if self.reason:
            lines = [(corrected, "NaN"), ("reason", "{reason}")]
        elif v["warnings"]:
            lines.append(("warning", "{warnings}"))
        return [(name, template.format(**v)) for name, template in lines]
