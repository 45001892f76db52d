"""The results for two trains."""

from dataclasses import dataclass

import quantities as pq

from .base import Result, per_second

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

    @property
    def ter(self) -> pq.Quantity:
        """The estimate, with its bias."""
        return per_second(self._record["ter"])

    @property
    def cter(self) -> pq.Quantity:
        """The estimate less the median of the surrogates'. Without coupling it is as often < 0."""
        return per_second(self._record["cter"])

    @property
    def cter_per_spike(self) -> float:
        """The cTER over the target's firing rate, in nats per spike."""
        return self._per_spike

    @property
    def cter_bits(self) -> pq.Quantity:
        """The cTER in bits per second."""
        return per_second(self._bits)

    def _details(self, null: str) -> list[tuple[str, str]]:
        spikes = "{n_source_spikes:,} of the source and {n_target_spikes:,} of the target"
        return [("spikes", spikes + _SHARED), ("method", _METHOD), ("null", null)]


@dataclass(frozen=True, eq=False, repr=False)
class MIRResult(Result):
    """The mutual information rate between two trains, tested. It cannot be changed.

    Rates are Quantities in 1/s, meaning nats per second, whatever the trains' units.
    :func:`corrected_mir` makes results; the constructor is not public.
    """

    _measure = "mir"

    @property
    def mir(self) -> pq.Quantity:
        """The estimate, with its bias."""
        return per_second(self._record["mir"])

    @property
    def cmir(self) -> pq.Quantity:
        """The estimate less the median of the surrogates'. Without coupling it is as often < 0."""
        return per_second(self._record["cmir"])

    @property
    def cmir_per_spike(self) -> float:
        """The cMIR over the sum of the two firing rates, in nats per spike."""
        return self._per_spike

    @property
    def cmir_bits(self) -> pq.Quantity:
        """The cMIR in bits per second."""
        return per_second(self._bits)

    def _details(self, null: str) -> list[tuple[str, str]]:
        spikes = "{n_first_spikes:,} and {n_second_spikes:,}"
        return [("spikes", spikes + _SHARED), ("method", _METHOD), ("null", null)]
