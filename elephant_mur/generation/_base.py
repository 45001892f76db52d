"""What all processes that are defined by their intervals share."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from itertools import accumulate, islice, takewhile

import neo
import numpy as np
import quantities as pq

from .._base.checks import duration, history_length_of, whole_number
from .._base.notes import MURError
from .._base.seeds import as_seed
from .._base.types import Floats, Seed

_MAX_SPIKES = 100_000_000
_WARM_UP = 1000  # Intervals thrown away, so that a train does not remember how it was started.


class IntervalProcess(ABC):
    """A stationary sequence of intervals, as spike trains whose first spike is at time 0."""

    def __init__(
        self, *, n_spikes: int | None = None, t_stop: pq.Quantity | None = None, rng: Seed = None
    ) -> None:
        if n_spikes is not None and t_stop is not None:
            raise MURError(
                "option.invalid",
                "n_spikes and t_stop both set the train's length.",
                "Give one of them.",
            )
        n_spikes = 1000 if n_spikes is None else n_spikes
        self._n_spikes = whole_number("n_spikes", n_spikes, 2, _MAX_SPIKES)
        self._t_stop = None if t_stop is None else duration("t_stop", t_stop)
        self._rng = np.random.default_rng(as_seed(rng))

    def generate_spiketrain(self) -> neo.SpikeTrain:
        """Return a new, independent train in seconds."""
        times = accumulate(islice(self._intervals(self._rng), _WARM_UP, None), initial=0.0)
        if (t_stop := self._t_stop) is None:
            spikes = np.fromiter(times, float, self._n_spikes)
            return neo.SpikeTrain(spikes, units="s", t_stop=spikes[-1])
        spikes = np.fromiter(takewhile(lambda time: time <= t_stop, times), float)
        return neo.SpikeTrain(spikes, units="s", t_stop=t_stop)

    def generate_n_spiketrains(self, n_spiketrains: int) -> list[neo.SpikeTrain]:
        """Return a list of new, independent trains."""
        count = whole_number("n_spiketrains", n_spiketrains, 1, 1_000_000)
        return [self.generate_spiketrain() for _ in range(count)]

    def true_mur_per_spike(self, history_length: int = 3) -> float:
        """Return the MUR in nats per spike, worked out from the definition of the process."""
        return self._information(history_length_of(history_length) - 1)

    def _long_run(self) -> Floats:
        intervals = self._intervals(np.random.default_rng(0))
        return np.fromiter(islice(intervals, _WARM_UP, None), float, 500_000)

    @abstractmethod
    def _intervals(self, rng: np.random.Generator) -> Iterator[float]:
        """Yield intervals in seconds, for ever."""

    @abstractmethod
    def _information(self, n_past: int) -> float:
        """Return the mutual information between an interval and the ``n_past`` before it."""
