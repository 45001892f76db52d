"""What a measure must offer to be estimated, tested, run in parallel and resumed."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from .._base.cached import cached_property
from .._base.notes import Note, kinds_of
from .._base.types import Floats
from .._result.record import CORRECTED, FIELDS, Measure, Record, in_order
from .._trains.train import Train
from .._version import __version__
from .options import Shared
from .significance import Verdict

OwnOptions = TypeVar("OwnOptions", bound=Shared)

#: The release whose checkpoints still hold. Raise it when a finished result would be wrong today.
_KEYED_AS = "0.2.0"


class Outcome(NamedTuple):
    """What a result is made of, and what a further round would go on from."""

    record: Record
    null: Floats
    notes: tuple[Note, ...] = ()  # The reason first, if it failed.
    rows: Floats | None = None  # As ``significance.draw`` gives them.
    n_losses: int | None = None  # None unless the test is sequential.

    def noting(self, notes: Iterable[Note], reason: Note | None = None) -> "Outcome":
        """Return the same with these warnings, and with the reason why it is NaN."""
        notes = tuple(dict.fromkeys(notes))
        every = (reason, *notes) if reason else notes
        said: Record = {
            "reason": str(reason or ""),
            "warnings": " ".join(notes),
            "warning_kinds": kinds_of(every),
        }
        return self._replace(record=self.record | said, notes=every)


@dataclass(frozen=True)
class Task(ABC, Generic[OwnOptions]):
    """All that one test depends on, holding nothing of Neo.

    Whatever needs the trains made ready raises TooFewSpikesError if they cannot be.
    """

    measure: Measure
    trains: Sequence[Train]
    options: OwnOptions
    seed: int

    @abstractmethod
    def estimate(self) -> tuple[float, list[Note]]:
        """Return the estimate alone in nats/s, and warnings about it."""

    @abstractmethod
    def notes(self) -> list[Note]:
        """Return warnings about the trains, their estimate and its test."""

    @abstractmethod
    def run(self, n_surrogates: int, n_threads: int, rows: Floats | None = None) -> Outcome:
        """Test with so many surrogates in all, going on from the rows of an earlier round."""

    @abstractmethod
    def describe(self) -> Record:
        """Return what is known of the trains before any estimate."""

    @abstractmethod
    def probe(self) -> list[Floats]:
        """Return the times of a few surrogates."""

    @cached_property
    def blank(self) -> Record:
        """The record before any estimate."""
        record: Record = {"threshold": np.nan, "pvalue": np.nan, "pvalue_method": ""}
        record[self.measure] = record[CORRECTED[self.measure]] = np.nan
        record |= self.options.describe() | self.describe()
        record |= {"seed": str(self.seed), "version": __version__, "reason": ""}
        record["warnings"] = " ".join(note for train in self.trains for note in train.notes)
        return in_order(record, self.measure)

    @cached_property
    def key(self) -> str:
        """A hash of all that the result depends on, by which a checkpoint knows it."""
        options, arrays = self.options, [each for train in self.trains for each in arrays_of(train)]
        if options.sample_times is not None:
            arrays.append(options.sample_times)
        if callable(options.null.method):
            # Its name does not tell what a function does, nor does its code: closures, objects and
            # globals hold settings too. So it is known by the surrogates that it makes.
            arrays += self.probe()
        # Later fields count only where they are used, so that older checkpoints keep their keys.
        known = FIELDS[self.measure].split()
        later = [value for name, value in self.blank.items() if value and name not in known]
        described = self._keyed(self.blank | {"version": _KEYED_AS})
        return digest((described, later) if later else described, arrays)

    def failed(self, reason: Note) -> Outcome:
        """Return an outcome of NaN that says why."""
        nothing = Outcome(self.blank, np.full(self.options.criteria.n_surrogates, np.nan))
        return nothing.noting((note for train in self.trains for note in train.notes), reason)

    def judged(self, verdict: Verdict, rows: Floats | None, found: Record) -> Outcome:
        """Return the outcome of a test, with what else the measure has found."""
        record = self.blank | found
        record[self.measure] = verdict.estimate
        record[CORRECTED[self.measure]] = verdict.estimate - float(np.median(verdict.null))
        record |= {"threshold": verdict.threshold, "pvalue": verdict.pvalue}
        record |= {"pvalue_method": verdict.pvalue_method, "n_surrogates": len(verdict.null)}
        return Outcome(record, verdict.null, (), rows, verdict.n_losses).noting(self.notes())

    @abstractmethod
    def _keyed(self, record: Record) -> Any:
        """Return the plain values that go into the key, laid out as release 0.2 did."""


def digest(described: Any, arrays: Iterable[Any]) -> str:
    """Return a hash of plain values and of arrays."""
    hashed = hashlib.sha256(repr(described).encode())
    for values in arrays:
        hashed.update(np.asarray(values, float).tobytes())
    return hashed.hexdigest()


def arrays_of(train: Train) -> list[Any]:
    """Return all of a train that a result may depend on."""
    parts = [part for each in train.stretches for part in each]
    return [train.widths, train.unit, train.trials, train.sources, train.observed, *parts]
