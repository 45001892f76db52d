"""The one place that settles the unit of time, from what the caller and the file say."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import quantities as pq

from .._base.checks import duration, frequency
from .._base.notes import MURError, Option, warn
from .._base.types import Floats
from .names import UNIT_OF_WORD

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "min": 60.0}


def usual_interval(trains: Iterable[Floats]) -> float:
    """Return the busiest train's mean interval, less a few pauses, or NaN if it shows none."""
    steps = np.sort(np.diff(max(trains, key=len, default=np.empty(0))[:10_000]))
    if len(steps) < 20 or not (steps >= 0).mean() > 0.9:
        return np.nan
    return float(steps[steps >= 0][: -1 - len(steps) // 100].mean())


def is_plausible(interval: float) -> bool:
    """Whether a neuron or a heart may keep up an interval, in seconds."""
    return not (0 < interval < 1.5e-3 or interval > 15)


def are_whole(values: np.ndarray) -> bool:
    """Whether no value has a fraction. NaN and infinity have none."""
    return values.dtype.kind != "f" or not (values > np.floor(values)).any()


class Scale(NamedTuple):
    """What a file's bare numbers are: times in a unit, or sample indices. Neither may be known."""

    units: pq.Quantity | None = None
    sampling_rate: float | None = None

    @classmethod
    def checked(cls, units: Any, rate: Any) -> "Scale":
        """Validate the caller's options."""
        if isinstance(units, str):
            if (known := UNIT_OF_WORD.get(units.lower())) is None:
                problem = "{units=} must be s, ms, us, ns or min, not {given!r}."
                raise MURError("reading.option", problem, given=units)
            if known == "samples" and rate is None:
                raise MURError("reading.no_rate", "", "Sample indices need {sampling_rate=}.")
            units = None if known == "samples" else pq.Quantity(1.0, known)
        if units is not None and duration("units", units) and rate is not None:
            remedy = "Give {units=} for times or {sampling_rate=} for sample indices, not both."
            raise MURError("reading.option", "", remedy)
        if isinstance(rate, int | float | np.number) and not isinstance(rate, bool):
            rate = float(rate) * pq.Hz
        return cls(units, None if rate is None else frequency("sampling_rate", rate))

    @property
    def seconds(self) -> float | None:
        """The time that the number 1 stands for, if it is known."""
        if self.sampling_rate:
            return 1 / self.sampling_rate
        return None if self.units is None else float(self.units.rescale(pq.s))

    @property
    def option(self) -> Option:
        """The option by which the caller gave it."""
        return Option("sampling_rate" if self.sampling_rate else "units")

    def is_in(self, unit: Any) -> bool:
        """Whether the numbers are times in this unit."""
        return self.units is not None and bool(
            np.isclose(float((self.units / pq.Quantity(1.0, unit)).simplified), 1)
        )

    def stating(
        self, unit: str | None, trains: Iterable[Floats] = (), source: str = "Its header"
    ) -> "Scale":
        """Add the unit that a name or an attribute states.

        The caller may contradict it only if the ``trains`` show that it is wrong.
        """
        if unit == "samples" and not self.sampling_rate:
            problem = "{source} says that it holds sample indices."
            raise MURError("reading.no_rate", problem, "Give {sampling_rate=}.", source=source)
        if unit is None or unit == "samples":
            return self
        if self.seconds and not self.is_in(unit):
            usual = usual_interval(trains)
            facts = {"source": source, "unit": unit, "option": self.option}
            if is_plausible(usual * self.seconds) and not is_plausible(usual * SECONDS[unit]):
                problem = "{source} states {unit}, which does not fit its numbers."
                warn("reading.other_unit", problem + " {option} was used.", **facts)
                return self
            remedy = "Leave out {option}, or correct the header."
            raise MURError("reading.other_unit", "{source} states {unit}.", remedy, **facts)
        return Scale(pq.Quantity(1.0, unit))

    def at_rate(self, stated: float, source: str) -> "Scale":
        """Return that of sample indices, at the rate that a file states or else the caller's."""
        given, is_stated = self.sampling_rate, 0 < stated < np.inf
        if not is_stated and given is None:
            problem = "No {source} states the sampling rate."
            raise MURError("reading.no_rate", problem, "Give {sampling_rate=}.", source=source)
        if is_stated and given and not np.isclose(given, stated, rtol=1e-9):
            raise MURError(
                "reading.other_rate",
                "{source} states {stated:.10g} Hz, not {given:.10g}.",
                "Leave out {sampling_rate=}, or correct the file.",
                source=source,
                stated=stated,
                given=given,
            )
        return Scale(None, stated if is_stated else given)

    def settled(self) -> pq.Quantity:
        """Return what the number 1 stands for, once the file has said all that it can."""
        if not self.seconds:
            raise MURError(
                "reading.no_unit",
                "It does not state a unit.",
                'Give {units="s"} (or ms, us), or for sample indices {sampling_rate=}. '
                "If the values are RR or inter-spike intervals, add {intervals=True}.",
            )
        return pq.s / self.sampling_rate if self.sampling_rate else self.units

    def check(self, values: Floats) -> None:
        """Refuse fractions where sample indices are expected."""
        if self.sampling_rate and not are_whole(values):
            remedy = "Give {units=} instead of {sampling_rate=}."
            raise MURError(
                "reading.fractions", "It holds fractions, so not sample indices.", remedy
            )


IN_SECONDS = Scale(1.0 * pq.s)
