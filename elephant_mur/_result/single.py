"""The result for one train."""

from dataclasses import dataclass
from typing import TypeVar

from .base import Field, Result, per_second

Annotated = TypeVar("Annotated")


@dataclass(frozen=True, eq=False, repr=False)
class MURResult(Result):
    """A train's memory utilization rate, tested against surrogates. It cannot be changed.

    Rates are Quantities in 1/s, meaning nats per second, whatever the train's unit.
    :func:`corrected_mur` makes results; the constructor is not public.
    """

    _measure = "mur"

    mur = Field(per_second, "The estimate, with its bias.")
    cmur = Field(
        per_second,
        "The estimate less the median of the surrogates'. Without memory it is as often < 0.",
    )
    cmur_per_spike = Field(float, "The cMUR over the firing rate, in nats per spike.")
    cmur_bits = Field(per_second, "The cMUR in bits per second.")
    firing_rate = Field(per_second, "The number of intervals plus one, over their total length.")
    n_spikes = Field(int, "The number of distinct spikes that were analysed.")
    history_length = Field(
        int, "The length given, or the one chosen. A chosen length of 1 means no memory was found."
    )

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

    def _details(self, null: str) -> list[tuple[str, str]]:
        lines = [
            ("spikes", "{n_spikes:,} at {firing_rate:.3g} Hz"),
            ("method", "{method}, history length {history_length}, {n_neighbors} neighbours"),
            ("null", null + ", omnibus test" * (self._record["test"] == "omnibus")),
        ]
        if self._record["given"]:
            lines.append(("given", "{given}"))
        if self._record["n_gaps"]:
            left_out = "{n_gaps:,}, of {gap_duration:.3g} s and {n_dropped_intervals:,} intervals"
            lines.append(("gaps", left_out))
        return lines
