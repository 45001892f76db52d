"""The result for one train."""

import math
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import quantities as pq

from .._base.types import Floats
from .tables import as_html

Annotated = TypeVar("Annotated")

_PER_SECOND = (1 / pq.s).dimensionality
_RATES = "mur", "cmur", "cmur_bits", "threshold", "firing_rate"
_TIMES = "resolution", "gap_duration"
_NULLS = {
    "surrogates": "{n_surrogates:,} x {surrogate}",
    "sequential": "{n_surrogates:,} x {surrogate}, drawn until decided",
    "shared null": "{surrogate}, by the null that all trains share",
}


def per_second(value: Any) -> pq.Quantity:
    """Return a rate as a new, read-only Quantity."""
    return read_only(pq.Quantity(np.array(value, float), _PER_SECOND))


def with_units(values: dict[str, Any]) -> dict[str, Any]:
    """Return annotations in which the rates and the times are Quantities."""
    rates = {name: pq.Quantity(values[name], _PER_SECOND) for name in _RATES if name in values}
    return values | rates | {name: values[name] * pq.s for name in _TIMES}


def upgraded(record: Mapping[str, Any]) -> dict[str, Any]:
    """Return a record of any format version with the fields of today's."""
    since_version_1 = {
        "gaps": "",
        "given": "",
        "n_trials": record["n_stretches"],
        "n_gaps": 0,
        "gap_duration": 0.0,
        "n_dropped_intervals": 0,
        "test": "mur",
        "pvalue_method": "" if record["reason"] else "surrogates",
    }
    return {**record, **{k: v for k, v in since_version_1.items() if k not in record}}


def read_only(array: Any) -> Any:
    """Lock an array against writing, and return it."""
    array.flags.writeable = False
    return array


@dataclass(frozen=True, eq=False, repr=False)
class MURResult:
    """A train's memory utilization rate, tested against surrogates. It cannot be changed.

    Rates are Quantities in 1/s, meaning nats per second, whatever the train's unit.
    :func:`corrected_mur` makes results; the constructor is not public.
    """

    _record: Mapping[str, Any]  # Text and numbers, in seconds: what result files hold.
    _null: Floats

    @classmethod
    def _of(cls, outcome: Any) -> "MURResult":
        # Results that come from other processes are to share these long texts too.
        long = {name: sys.intern(outcome.record[name]) for name in ("epochs", "gaps")}
        return cls(outcome.record | long, outcome.null)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _record=upgraded(state["_record"]))

    @property
    def mur(self) -> pq.Quantity:
        """The estimate, with its bias."""
        return per_second(self._record["mur"])

    @property
    def cmur(self) -> pq.Quantity:
        """The estimate less the median of the surrogates'. Without memory it is as often < 0."""
        return per_second(self._record["cmur"])

    @property
    def cmur_per_spike(self) -> float:
        """The cMUR over the firing rate, in nats per spike."""
        return float(self._record["cmur"] / self._record["firing_rate"])

    @property
    def cmur_bits(self) -> pq.Quantity:
        """The cMUR in bits per second."""
        return per_second(self._record["cmur"] / math.log(2))

    @property
    def threshold(self) -> pq.Quantity:
        """The value that ``mur`` exceeds exactly when it is significant by itself.

        With ``test="omnibus"`` correlations count too, so only ``pvalue`` gives the verdict.
        """
        return per_second(self._record["threshold"])

    @property
    def null_distribution(self) -> pq.Quantity:
        """The MUR of each surrogate, or 100 evenly spaced quantiles of a shared null."""
        return per_second(self._null)

    @property
    def pvalue(self) -> float:
        """How often a surrogate would show as much memory as the train.

        The annotations ``test`` and ``pvalue_method`` say how it was reached. A sequential test
        stops once it is significant, and its p-value is then an upper bound.
        """
        return float(self._record["pvalue"])

    @property
    def significant(self) -> bool:
        """Whether ``pvalue`` is at most ``alpha``."""
        return bool(self.pvalue <= self._record["alpha"])

    @property
    def firing_rate(self) -> pq.Quantity:
        """The number of intervals plus one, over their total length."""
        return per_second(self._record["firing_rate"])

    @property
    def n_spikes(self) -> int:
        """The number of distinct spikes that were analysed."""
        return int(self._record["n_spikes"])

    @property
    def history_length(self) -> int:
        """The length given, or the one chosen. A chosen length of 1 means no memory was found."""
        return int(self._record["history_length"])

    @property
    def reason(self) -> str:
        """Why the result is NaN; empty if it is not."""
        return str(self._record["reason"])

    @property
    def annotations(self) -> dict[str, Any]:
        """A new, flat dict of the numbers, the parameters, the package version and the seed.

        ``rng=int(annotations["seed"])`` reproduces the result.
        """
        return with_units(self._values())

    def annotate(self, spiketrain: Annotated) -> Annotated:
        """Write the annotations onto a Neo object, and return it.

        Names that do not begin with ``mur`` or ``cmur`` are given the prefix ``mur_``.
        """
        if not isinstance(old := getattr(spiketrain, "annotations", None), dict):
            raise TypeError(f"Only Neo objects hold annotations, not {type(spiketrain).__name__}.")
        new = {
            name if name.startswith(("mur", "cmur")) else f"mur_{name}": value
            for name, value in self.annotations.items()
        }
        # Copies and slices of a train share its dict, so it is replaced rather than updated.
        spiketrain.annotations = old | new  # type: ignore[attr-defined]
        return spiketrain

    def __repr__(self) -> str:
        return "\n".join(["MURResult", *(f"  {name:<9}{text}" for name, text in self._summary())])

    def _repr_html_(self) -> str:
        return as_html("MURResult", self._summary())

    def _values(self) -> dict[str, Any]:
        """Return the annotations without units."""
        derived = {
            "cmur_per_spike": self.cmur_per_spike,
            "cmur_bits": self._record["cmur"] / math.log(2),
            "significant": self.significant,
        }
        return {**self._record, **derived}

    def _summary(self) -> list[tuple[str, str]]:
        v = self._values()
        verdict = "significant" if self.significant else "not significant"
        omnibus = ", omnibus test" if v["test"] == "omnibus" else ""
        lines = [
            ("cMUR", "{cmur:.3g} nats/s ({cmur_per_spike:.3g} nats per spike)"),
            ("MUR", "{mur:.3g} nats/s (threshold {threshold:.3g})"),
            ("p-value", "{pvalue:.2g}, " + verdict + " at alpha = {alpha:g}"),
            ("spikes", "{n_spikes:,} at {firing_rate:.3g} Hz"),
            ("method", "{method}, history length {history_length}, {n_neighbors} neighbours"),
            ("null", _NULLS.get(v["pvalue_method"], "") + omnibus),
        ]
        if v["given"]:
            lines.append(("given", "{given}"))
        if v["n_gaps"]:
            left_out = "{n_gaps:,}, of {gap_duration:.3g} s and {n_dropped_intervals:,} intervals"
            lines.append(("gaps", left_out))
        if self.reason:
            lines = [("cMUR", "NaN"), ("reason", "{reason}")]
        elif v["warnings"]:
            lines.append(("warning", "{warnings}"))
        return [(name, template.format(**v)) for name, template in lines]
