"""The results for two trains."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np
import quantities as pq

from .._base.notes import MURError
from .._base.types import Floats
from .base import Field, Result, per_second, seconds

_SHARED = ", in {duration:.4g} s of shared time"
_METHOD = (
    "{method}, history length {history_length} (source {source_history_length}), "
    "{n_neighbors} neighbours"
)


@dataclass(frozen=True, eq=False, repr=False)
class TERResult(Result):
    """The transfer entropy rate from one train to another, tested. It cannot be changed.

    Rates are Quantities in 1/s, meaning nats per second, whatever the trains' units.
    :func:`corrected_ter` makes results; the constructor is not public.
    """

    _measure = "ter"

    ter = Field(per_second, "The estimate, with its bias.")
    cter = Field(
        per_second,
        "The estimate less what chance gives. Without coupling it is about as often < 0.",
    )
    cter_per_spike = Field(float, "The cTER over the target's firing rate, in nats per spike.")
    cter_bits = Field(per_second, "The cTER in bits per second.")
    delay = Field(
        seconds, 'The lag at which the source acts most clearly, in s. NaN but for ``"glm"``.'
    )

    @property
    def sign(self) -> float:
        """1 if the source raises the target's rate, and -1 if it lowers it. NaN but for ``"glm"``.

        Like ``delay``, it means something only if the link is significant.
        """
        return self._value("sign")

    @property
    def response(self) -> tuple[pq.Quantity, Floats, Floats]:
        """The edges of steps of lag, the target's spikes in each, and those due without the link.

        Lags count from the source's latest spike. The ratio of the two counts is the factor by
        which the source changes the target's rate. Only ``"glm"`` has it.
        """
        if not self._record.get("response"):
            problem = "This result has no response. {reason}"
            remedy = "" if self.reason else 'Use {method="glm"}.'
            raise MURError("option.invalid", problem, remedy, reason=self.reason)
        lags, seen, expected = np.array(json.loads(self._record["response"]))
        return lags * pq.s, seen[:-1], expected[:-1]

    def _values(self) -> dict[str, Any]:
        return {name: value for name, value in super()._values().items() if name != "response"}

    def _details(self, null: str) -> list[tuple[str, str]]:
        spikes = "{n_source_spikes:,} of the source and {n_target_spikes:,} of the target"
        lines = [("spikes", spikes + _SHARED)]
        if "sign" in self._record:
            effect = "excites" if self.sign > 0 else "inhibits"
            lines = [("link", effect + " after {delay:.3g} s")] * self.significant + lines
            lines += [("method", "glm, at lags up to {max_lag:.3g} s")]
        else:
            lines += [("method", _METHOD), ("null", null)]
        return lines + [("given", "{given}")] * bool(self._record.get("given"))


@dataclass(frozen=True, eq=False, repr=False)
class MIRResult(Result):
    """The mutual information rate between two trains, tested. It cannot be changed.

    Rates are Quantities in 1/s, meaning nats per second, whatever the trains' units.
    :func:`corrected_mir` makes results; the constructor is not public.
    """

    _measure = "mir"

    mir = Field(per_second, "The estimate, with its bias.")
    cmir = Field(
        per_second,
        "The estimate less the median of the surrogates'. Without coupling it is as often < 0.",
    )
    cmir_per_spike = Field(
        float, "The cMIR over the sum of the two firing rates, in nats per spike."
    )
    cmir_bits = Field(per_second, "The cMIR in bits per second.")

    def _details(self, null: str) -> list[tuple[str, str]]:
        spikes = "{n_first_spikes:,} and {n_second_spikes:,}"
        return [("spikes", spikes + _SHARED), ("method", _METHOD), ("null", null)]
