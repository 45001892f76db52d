"""What every kind of covariate offers."""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np

from ..._base.notes import Note
from ..._base.types import Floats, Integers
from ..train import Train
from .response import Channel


class Covariate(ABC):
    """Something that may move a train's rate. Kinds are frozen dataclasses that hold no Neo."""

    name: str  # Of the object that the caller passed, if there is one.
    #: Rows of start and stop between which it is not known. A kind that has any makes this a field.
    gaps: Floats = np.empty((0, 2))

    @property
    def description(self) -> str:
        """A few words for results and messages."""
        return self.name

    @property
    def n_channels(self) -> int:
        """How many values it has at each time."""
        return 1

    @abstractmethod
    def step(self, spacing: float) -> float:
        """Return how finely to follow it, for spikes that lie ``spacing`` apart on average."""

    @abstractmethod
    def notes(self, train: Train) -> Iterable[Note]:
        """Return warnings about how it suits a train, or raise if it cannot serve."""

    @abstractmethod
    def read(self, train: Train, times: Floats, trials: Integers) -> list[Channel]:
        """Return its finite values at any times, each of which is on the clock of a trial."""


def have_own_clocks(train: Train) -> bool:
    """Whether trials overlap in time, as they do if each starts at 0."""
    starts, stops = train.trials[train.trials[:, 0].argsort()].T
    return bool((starts[1:] < stops[:-1] - 1e-9).any())
