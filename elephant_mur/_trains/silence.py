"""Files that hold only the spikes within trials. The holes between would pass for intervals.

A reader marks such trains, and the analysis warns unless its periods leave the holes out.
"""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import quantities as pq

from .._base.notes import Note
from .._base.types import Floats

#: The annotations that name the table of trials, and give the middle of each hole between them.
TABLE, HOLES = "silent_between", "silent_at"
_LEAST_EXPECTED = 30
_MOST_SPIKES = 100_000


def silence_notes(annotations: dict[str, Any], stretches: Iterable[Floats]) -> Iterator[Note]:
    """Warn if any of a train's unbroken runs of spikes crosses a hole that it says it has."""
    if HOLES not in annotations:
        return
    holes = annotations[HOLES].simplified.magnitude
    if any(np.ptp(holes.searchsorted(times[[0, -1]])) for times in stretches):
        yield Note(
            "input.silent_between_trials",
            "No spike lies between the {n} trials of the table {table!r}, or hardly any. The "
            "file seems to hold only those within trials, so the long intervals between them "
            "lower the firing rate and may pass for memory.",
            "Give that table with {trials=table}.",
            n=len(holes) + 1,
            table=annotations.get(TABLE, ""),
        )


def silence_annotations(units: Sequence[Floats], table: str, trials: Floats) -> dict[str, Any]:
    """Mark the holes between sorted trials, if they have under 1% of the spikes that they should.

    Only the middle half of a hole counts, since spikes are often kept with a margin.
    """
    step = sum(map(len, units)) // _MOST_SPIKES + 1
    times = np.sort(np.concatenate([np.empty(0), *(each[::step] for each in units)]))
    holes = trials.ravel()[1:-1].reshape(-1, 2)
    middles = holes @ [[0.75, 0.25], [0.25, 0.75]]
    within, between = (np.diff(times.searchsorted(each)).sum() for each in (trials, middles))
    if not within:
        return {}
    expected = within * np.diff(middles).sum() / np.diff(trials).sum()
    if expected < _LEAST_EXPECTED or between > expected / 100:
        return {}
    return {TABLE: table, HOLES: holes[holes[:, 0] < holes[:, 1]].mean(axis=1) * pq.s}
