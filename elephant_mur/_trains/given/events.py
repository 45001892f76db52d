"""Time as a covariate: since the latest event, or since the start of the trial."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import neo
import numpy as np

from ..._base.checks import in_seconds
from ..._base.notes import MURError, Note
from ..._base.types import Floats, Integers
from .. import epochs as _epochs
from ..train import TooFewSpikesError, Train
from .covariate import Covariate, have_own_clocks
from .doubts import poorly_known
from .response import Channel

_FEWEST_REPEATS, _ENOUGH_REPEATS = 3, 10
_PIECES_PER_INTERVAL = 48
_MAX_LABELS = 256


@dataclass(frozen=True, eq=False)
class SinceEvent(Covariate):
    """The time since the latest of some events, and that event's label."""

    name: str
    onsets: Floats  # In order.
    groups: Integers  # An index into the labels, for each onset.
    labels: tuple[str, ...]  # Empty if all events share one response.

    @classmethod
    def of(cls, event: neo.Event, by_label: bool | str | None) -> "SinceEvent":
        """Read a ``neo.Event``. Unless ``by_label`` says otherwise, its labels count."""
        name = f"the event {event.name!r}" if event.name else "the event"
        onsets = in_seconds("given", event.times).ravel()
        if not len(onsets) or not np.isfinite(onsets).all():
            raise MURError(
                "option.invalid",
                "given needs events with finite times, but {name} has {n} times, of which {n_bad} "
                "are NaN or infinite.",
                "Remove those.",
                name=name,
                n=len(onsets),
                n_bad=np.sum(~np.isfinite(onsets)),
            )
        by_label = len(event.labels) > 0 if by_label is None else by_label
        return cls(name, *_in_order(onsets, _labels(event, by_label, name)))

    @property
    def description(self) -> str:
        return f"the time since {self.name}" + (", by label" if self.labels else "")

    def step(self, spacing: float) -> float:
        return spacing / _PIECES_PER_INTERVAL

    def notes(self, train: Train) -> Iterator[Note]:
        remedy = "Check that they share the spikes' clock."
        return self._repeats(self.groups[self._met(train)], "events", remedy)

    def read(self, train: Train, times: Floats, trials: Integers) -> list[Channel]:
        latest = self.onsets.searchsorted(times + 1e-9, "right") - 1
        elapsed = (times - self.onsets[latest]).clip(0)
        # Before the first event, it is as if the last one were long past.
        longest = np.diff(self.onsets).max(initial=0) or elapsed.max()
        elapsed = np.where(latest < 0, longest, np.minimum(elapsed, longest))
        return [self._channel(f"Time since {self.name} (s)", elapsed, self.groups[latest])]

    def _met(self, train: Train) -> Integers:
        """Return the events in the trials, and for a trial with none, the one before it."""
        first, last = (self.onsets.searchsorted(train.trials[:, i] - 1e-9) for i in (0, 1))
        first = np.where(first == last, (first - 1).clip(0), first)
        met = np.concatenate([np.arange(i, j) for i, j in zip(first, last, strict=True)])
        return met if have_own_clocks(train) else np.unique(met)

    def _channel(self, name: str, elapsed: Floats, groups: Integers) -> Channel:
        return Channel(name, elapsed, 0.0, True, groups if self.labels else None, self.labels)

    def _repeats(self, groups: Integers, what: str, remedy: str) -> Iterator[Note]:
        if len(groups) < _FEWEST_REPEATS:
            raise TooFewSpikesError(
                "input.too_few_trials",
                "Too few {what} to estimate the response to {given}: the train has {n}, and at "
                "least {needed} are needed.",
                remedy,
                what=what,
                given=self.description,
                n=len(groups),
                needed=_FEWEST_REPEATS,
            )
        counts = np.bincount(groups)
        if n_rare := np.sum((counts > 0) & (counts < _ENOUGH_REPEATS)):
            which = f" for {n_rare} of the labels" if self.labels else ""
            yield poorly_known(f"{_ENOUGH_REPEATS} {what}{which},", self.description)


@dataclass(frozen=True, eq=False)
class TrialTime(SinceEvent):
    """The time since the start of the epoch or, if there are no onsets, of the trial."""

    @classmethod
    def within(cls, epochs: Any, by_label: bool | str | None) -> "TrialTime":
        """Read the caller's epochs, which have been checked, or None."""
        epochs = _epochs.loaded(epochs)
        if by_label and not isinstance(epochs, neo.Epoch):
            raise MURError(
                "option.invalid",
                "by_label needs the labels of the trials.",
                "Pass epochs=neo.Epoch(..., labels=...).",
            )
        if isinstance(epochs, neo.Epoch):
            onsets = in_seconds("epochs", epochs.times)
        else:
            onsets = np.empty(0) if epochs is None else in_seconds("epochs", epochs).ravel()[::2]
        return cls("", *_in_order(onsets, _labels(epochs, by_label, "the epochs")))

    @property
    def description(self) -> str:
        return "trial time" + (", by label" if self.labels else "")

    def notes(self, train: Train) -> Iterator[Note]:
        starts = train.trials[:, 0]
        if len(self.onsets) > len(starts) and self._follows_epochs(train):  # Some overlap.
            groups = self.groups[self._met(train)]
        else:
            groups = (
                self.groups[self._latest(starts)] if self.labels else np.zeros(len(starts), int)
            )
        return self._repeats(groups, "trials", "Pass them as {epochs=}, or as Elephant's Trials.")

    def read(self, train: Train, times: Floats, trials: Integers) -> list[Channel]:
        starts, stops = train.trials[trials].T
        if not len(self.onsets):
            return [self._channel("Trial time (s)", (times - starts).clip(0), trials)]
        # An epoch's own start still counts if the recording starts later, or epochs overlap.
        latest = self._latest(times.clip(starts, stops - 2e-9))
        origins = self.onsets[latest] if self._follows_epochs(train) else starts
        return [self._channel("Trial time (s)", (times - origins).clip(0), self.groups[latest])]

    def _latest(self, times: Floats) -> Integers:
        return (self.onsets.searchsorted(times + 1e-9, "right") - 1).clip(0)

    def _follows_epochs(self, train: Train) -> bool:
        """Whether the epochs are the trials, and not long periods that each hold several."""
        starts = np.unique(train.trials[:, 0])
        return len(self.onsets) > 0 and 2 * len(np.unique(self._latest(starts))) > len(starts)


def _labels(source: Any, by_label: bool | str | None, name: str) -> Any:
    """Return a label for each event or epoch, or None."""
    if not by_label:
        return None
    columns = source.array_annotations
    labels = source.labels if by_label is True else columns.get(by_label, ())
    if len(labels) != len(source):
        raise MURError(
            "option.invalid",
            "{by_label=wanted} finds no labels in {name}.",
            "Give it labels and pass True, or name one of its array annotations ({columns}).",
            wanted=by_label,
            name=name,
            columns=", ".join(map(repr, columns)) or "it has none",
        )
    return np.asarray(labels).astype(str)


def _in_order(onsets: Floats, labels: Any) -> tuple[Floats, Integers, tuple[str, ...]]:
    """Return the onsets in order, the group of each, and the groups' names."""
    order = onsets.argsort(kind="stable")
    names, groups = np.unique(
        np.zeros(len(onsets), str) if labels is None else labels, return_inverse=True
    )
    if len(names) > _MAX_LABELS:
        raise MURError(
            "option.invalid",
            "given cannot fit a response for each of {n} labels; {most} is the most.",
            'Merge some, or pass given_kwargs={{"by_label": False}}.',
            n=len(names),
            most=_MAX_LABELS,
        )
    return onsets[order], groups[order], tuple(names.tolist()) if len(names) > 1 else ()
