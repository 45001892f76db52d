"""What a measure must offer to be tested, run in parallel and resumed."""

import hashlib
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol

import numpy as np

from .._base.types import Floats
from .._trains.train import Train


class Outcome(NamedTuple):
    """What a result is made of, and what a further round would go on from."""

    record: dict[str, Any]  # Text and numbers, with ``pvalue`` and ``reason`` among them.
    null: Floats
    rows: Floats | None = None  # As ``significance.draw`` gives them.
    n_losses: int | None = None  # None unless the test is sequential.


class Task(Protocol):
    """All that one test depends on, holding nothing of Neo."""

    @property
    def key(self) -> str:
        """A hash of all that, by which a checkpoint knows it."""

    def run(self, n_surrogates: int, n_threads: int, rows: Floats | None = None) -> Outcome:
        """Test with so many surrogates in all, going on from the rows of an earlier round."""

    def failed(self, reason: str) -> Outcome:
        """Return an outcome of NaN that says why."""


def digest(described: Any, arrays: Iterable[Any]) -> str:
    """Return a hash of plain values and of arrays."""
    hashed = hashlib.sha256(repr(described).encode())
    for values in arrays:
        hashed.update(np.asarray(values, float).tobytes())
    return hashed.hexdigest()


def arrays_of(train: Train) -> list[Any]:
    """Return all the numbers that make a train what it is, for ``digest``."""
    parts = [part for each in train.stretches for part in each]
    return [train.widths, train.unit, train.trials, train.sources, train.observed, *parts]
