"""The time that is analysed: periods, trials and gaps."""

from typing import Any

import numpy as np

from .._artifacts import detect_artifacts
from .._base.notes import collected, warn_of
from .._study.opening import by_file, observed
from .._study.request import Request
from .._study.trials import outside, within
from .._trains import epochs as _epochs
from .._trains.containers import Unit


def shared_epochs(units: list[Unit], request: Request) -> Any:
    """Return the epochs of all units. Trials that differ between files go into annotations."""
    epochs, files = request.keywords["epochs"], by_file(units)
    if not request.trials.table:
        return epochs
    first, *others = tables = request.trials.of([(path, {}) for path in files])
    for each in tables:
        if isinstance(each, Exception):
            raise each
    if all(_is_same(first, each) for each in others):
        warn_of(outside(first, units))
        return within(first, epochs)
    for trials, own in zip(tables, files.values(), strict=True):
        warn_of(outside(trials, own))
        _restrict(own, within(trials, epochs))
    for unit in units:
        unit.labels["trials"] = request.trials.table
    return None


def drop_artifacts(units: list[Unit], epochs: Any, gaps: Any) -> None:
    """Add each train's artefacts to its gaps, and count them in the label ``n_artifacts``."""
    for unit in units:
        unit.labels["n_artifacts"] = 0
        for train in unit.trials:
            try:
                with collected() as notes:
                    found = detect_artifacts(train, epochs=epochs, gaps=gaps)
            except ValueError:  # The analysis fails this unit alone, and says why.
                continue
            warn_of(note.about("{unit}: ", unit=unit.labels.get("name")) for note in notes)
            both = (
                _epochs.gaps_from_annotations(train.annotations),
                _epochs.gaps_from_argument(found),
            )
            train.annotate(**_epochs.as_gap_annotations(np.concatenate(both)))
            unit.labels["n_artifacts"] += len(found)


def _is_same(one: Any, other: Any) -> bool:
    """Whether two sets of trials are the same rows of one file."""
    a, b = (_epochs.gaps_from_argument(each) for each in (one, other))
    return one.file_origin == other.file_origin and np.array_equal(a, b)


def _restrict(units: list[Unit], epochs: Any) -> None:
    trials: Any = _epochs.from_argument(epochs)
    for train in (each for unit in units for each in unit.trials):
        own = observed(train)
        if own is not None or _epochs.VALID_STARTS not in train.annotations:
            train.annotate(**_epochs.as_annotations(_epochs.intersection(trials, own)))
