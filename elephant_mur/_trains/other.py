"""A further train as something given."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import neo
import numpy as np
import quantities as pq

from .._base.notes import MURError, Note
from .._base.types import Floats, Integers
from . import epochs as _epochs
from . import foreign
from .containers import trains_in
from .given import items_of
from .given.covariate import Covariate
from .given.response import Channel
from .selection import Selection
from .train import Train


@dataclass(frozen=True, eq=False)
class OtherTrain(Covariate):
    """The time since a train's last spike. Time in which it was not observed is a gap."""

    name: str
    times: Floats
    gaps: Floats = field()
    doubts: tuple[Note, ...]

    @classmethod
    def of(cls, spiketrain: Any, selection: Selection, role: str = "given train") -> "OtherTrain":
        """Read whatever serves as a source."""
        events, name = selection.events_of(spiketrain), getattr(spiketrain, "name", None)
        if not len(events.times):
            raise MURError(
                "input.too_few_spikes", "The {role} has no spikes.", "Leave it out.", role=role
            )
        gaps = np.r_[_epochs.complement(events.observed), events.gaps]
        doubts = tuple(note.about("The {role}: ", role=role) for note in events.notes)
        return cls(f"the train {name!r}" if name else "another train", events.times, gaps, doubts)

    def step(self, spacing: float) -> float:
        return spacing / 48

    def notes(self, train: Train) -> Iterable[Note]:
        if len(set(train.sources.tolist())) > 1:
            raise MURError(
                "option.invalid",
                "A given train is one recording, but the units are Trials.",
                "Pass one train for each unit, and the trials as {epochs=}.",
            )
        return self.doubts

    def read(self, train: Train, times: Floats, trials: Integers) -> list[Channel]:
        last = self.times.searchsorted(times) - 1
        # Before its first spike, it is as if the last one were long past.
        since = np.where(last < 0, np.ptp(self.times) + 1, times - self.times[last])
        return [Channel(f"Time since {self.name} fired (s)", since, skewed=True)]

    def holds(self, times: Floats, slack: float) -> bool:
        """Whether its spikes are just these, in the time from the first of these to the last."""
        after = self.times.searchsorted(times - slack).clip(max=len(self.times) - 1)
        shared = len(times) > 0 and (np.abs(self.times[after] - times) <= slack).all()
        # Where spikes follow each other here, nearly all do so there too; gaps skip the rest.
        return bool(shared and np.mean(np.diff(after, prepend=after[0] - 1) == 1) > 0.8)


def split_trains(given: Any) -> tuple[list[Any], list[Any]]:
    """Return the trains among what the caller gave, and the rest."""
    items = items_of(given)
    trains = [train for each in items if _holds_trains(each) for train in trains_in(each)]
    return trains, [each for each in items if not _holds_trains(each)]


def _holds_trains(item: Any) -> bool:
    kind = getattr(item, "proxy_for", type(item))
    containers = (
        neo.SpikeTrain,
        neo.core.spiketrainlist.SpikeTrainList,
        neo.core.container.Container,
    )
    is_times = kind is pq.Quantity and item.ndim == 1
    return issubclass(kind, containers) or is_times or foreign.is_times_alone(item)
