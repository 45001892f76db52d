"""Two trains in the time when both were observed.

That time falls into pieces, which are laid end to end on one *line* that starts at 0. Histories
stop at the edges of the pieces, wherever a surrogate moves the spikes.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._base.cached import cached_property
from .._base.notes import Note
from .._base.types import Floats, Integers
from . import epochs as _epochs
from .selection import Selection
from .train import Objects, Stretch, TooFewSpikesError, Train, overlapping, spans, split_by

#: Four trials have 24 orders, of which one is the data's own: no p-value could be small.
MIN_TRIALS = 5


class Side(NamedTuple):
    """One train's spikes in the shared time, on the recording's clock."""

    times: Floats
    pieces: Integers  # The piece that each lies in.
    train: Train  # All of it.
    trials: Integers  # The train's own number for the trial of each piece.


@dataclass(frozen=True)
class Pair:
    """A source and a target, and the pieces of time that they share."""

    source: Side
    target: Side
    limits: Floats  # The start and stop of each piece, on the recording's clock.
    trials: Integers  # The trial of each piece, counted from 0.
    notes: tuple[Note, ...] = ()

    @cached_property
    def edges(self) -> Floats:
        """Where on the line each piece starts, and where the last one ends."""
        return np.r_[0.0, np.diff(self.limits).cumsum()]

    @cached_property
    def trial_edges(self) -> Floats:
        """The same for each trial."""
        return self.edges[np.flatnonzero(np.diff(self.trials, prepend=-1, append=-1))]

    @cached_property
    def lines(self) -> list[Floats]:
        """The source and the target on the line, undithered."""
        return [self.on_line(side.times, side.pieces) for side in (self.source, self.target)]

    def reversed(self) -> "Pair":
        """Return the pair with the two roles swapped."""
        return Pair(self.target, self.source, self.limits, self.trials, self.notes)

    def on_line(self, times: Floats, pieces: Integers) -> Floats:
        """Return where times lie on the line, in order, each kept inside its piece."""
        starts, stops = self.edges[pieces], np.nextafter(self.edges[1:], 0)[pieces]
        return np.sort((times - self.limits[pieces, 0] + starts).clip(starts, stops))

    def laid_out(self, side: Side, step: float, rng: np.random.Generator) -> Floats:
        """Return a side on the line, each spike spread over the times that round to it."""
        noise = step * rng.uniform(-0.5, 0.5, len(side.times)) if step else 0.0
        return self.on_line(side.times + noise, side.pieces)

    def locate(self, times: Floats) -> Floats:
        """Return where on the line those times lie that are in a piece."""
        starts, stops = self.limits.T
        if (starts[1:] < stops[:-1] - _epochs.rounding_error(stops)).any():
            raise overlapping()
        pieces = starts.searchsorted(times, "right") - 1
        inside = (pieces >= 0) & (times <= stops[pieces])
        return self.on_line(times[inside], pieces[inside])

    def on_clock(self, line: Floats) -> tuple[Floats, Integers]:
        """Return the times of places on the line, and the target's trial for each."""
        pieces = self.edges[1:-1].searchsorted(line, "right")
        return line - self.edges[pieces] + self.limits[pieces, 0], self.target.trials[pieces]

    def stretches(self, side: Side) -> dict[int, Stretch]:
        """Return a side's spikes in each piece that has any."""
        parts = split_by(side.pieces, side.times).items()
        return {piece: Stretch(times, *self.limits[piece].tolist()) for piece, times in parts}


def pair_of(
    source: Train, target: Train, selection: Selection, *, aligned: bool, open_ended: bool
) -> Pair:
    """Return what two trains share. Raises TooFewSpikesError if that is nothing.

    If ``aligned``, each trial is one piece, and all are equally long. Otherwise a single trial
    is cut to where both trains fire, or if ``open_ended`` either: ``t_start`` and ``t_stop``
    often lie far outside the recording, and silence that both share would pass for coupling.
    """
    objects = source.by_object(), target.by_object()
    rows = np.concatenate([np.empty((0, 5)), *_shared(*objects)])
    if not len(rows):
        raise TooFewSpikesError(
            "input.no_shared_time",
            "The source ({source}) and the target ({target}) were never observed at once.",
            "Check that they are on one clock, and their units, epochs and gaps.",
            source=_when(source.observed[:, :2]),
            target=_when(target.observed[:, :2]),
        )
    trials = np.diff(rows[:, 3:], axis=0, prepend=-1).any(axis=1).cumsum() - 1
    notes: list[Note] = []
    if aligned:
        rows, notes = _aligned(rows, trials, _onsets(rows, source, target, selection))
        trials = np.arange(len(rows))
    elif not trials[-1]:
        rows = _where_active(rows, source, target, open_ended)
        trials = trials[: len(rows)]
    sides = _side(source, objects[0], rows, 3), _side(target, objects[1], rows, 4)
    return Pair(*sides, rows[:, :2], trials, tuple(notes))


def _shared(first: Objects, second: Objects) -> Iterator[Floats]:
    """Yield rows of start, stop, Neo object, and the trial in each of the two trains."""
    for owner in sorted(first.keys() & second.keys()):
        both = first[owner][0], second[owner][0]
        limits = _epochs.intersection(both[0][:, :2], both[1][:, :2])
        limits = limits[np.diff(limits)[:, 0] > _epochs.rounding_error(limits)]
        trials = [each[each[:, 0].searchsorted(limits[:, 0], "right") - 1, 2] for each in both]
        yield np.column_stack([limits, np.full(len(limits), owner), *trials])


def _side(train: Train, objects: Objects, rows: Floats, trial_column: int) -> Side:
    parts = []
    for owner, pieces in split_by(rows[:, 2].astype(int), rows).items():
        times = objects[owner][1]
        parts += [times[i:j] for i, j in spans(times, pieces)]
    owned = np.arange(len(parts)).repeat(list(map(len, parts)))
    return Side(np.concatenate(parts), owned, train, rows[:, trial_column].astype(int))


def _where_active(rows: Floats, source: Train, target: Train, open_ended: bool) -> Floats:
    if not (source.stretches and target.stretches):
        return rows
    firsts, lasts = zip(*map(_active, (source, target)), strict=True)
    span = (min(firsts), max(lasts)) if open_ended else (max(firsts), min(lasts))
    cut = np.column_stack([rows[:, :2].clip(*span), rows[:, 2:]])
    if not (kept := cut[:, 0] < cut[:, 1]).any():
        raise TooFewSpikesError(
            "input.no_shared_time",
            "The source fires from {source} and the target from {target}, so they share no time.",
            "Check that they are on one clock, and their units.",
            source=_when(np.array(_active(source))),
            target=_when(np.array(_active(target))),
        )
    return cut[kept]


def _active(train: Train) -> tuple[float, float]:
    return float(train.stretches[0].times[0]), float(train.stretches[-1].times[-1])


def _when(limits: Floats) -> str:
    return f"{limits.min():g} to {limits.max():g} s" if len(limits) else "no time"


def _onsets(rows: Floats, source: Train, target: Train, selection: Selection) -> Floats:
    """Return when each piece's trial began, whether or not it was observed from then on."""
    if selection.epochs is not None:
        starts = selection.epochs[:, 0]
        return starts[starts.searchsorted(rows[:, 0], "right") - 1]
    own = rows[:, 3:].astype(int).T
    return np.minimum(source.trials[own[0], 0], target.trials[own[1], 0])


def _aligned(rows: Floats, trials: Integers, onsets: Floats) -> tuple[Floats, list[Note]]:
    """Keep the same span of every trial that has it unbroken: the span that keeps most time.

    Shuffled trials would otherwise overlap less, and in other parts, than the real ones do.
    """
    firsts = np.flatnonzero(np.diff(trials, prepend=-1))
    total, delays = np.diff(rows[:, :2]).sum(), (rows[:, 0] - onsets)[firsts]
    usual, slack = np.sort(delays)[(len(delays) - 1) // 2], 4 * _epochs.rounding_error(rows[:, :2])
    rows = rows[firsts[np.abs(delays - usual) <= slack]]
    if len(rows) < MIN_TRIALS:
        raise TooFewSpikesError(
            "input.too_few_trials",
            '{surrogate="trial_shuffle"} needs at least {needed} trials in which both trains '
            "were observed from the start, not {n}.",
            'Pass the trials as {epochs=}, or use {surrogate="circular_shift"}.',
            needed=MIN_TRIALS,
            n=len(rows),
        )
    lengths = rows[:, 1] - rows[:, 0]
    descending = np.sort(lengths)[::-1]
    kept_time = descending * np.arange(1, len(rows) + 1)
    length = descending[MIN_TRIALS - 1 + kept_time[MIN_TRIALS - 1 :].argmax()]
    rows = rows[lengths >= length]
    rows[:, 1] = rows[:, 0] + length
    if length * len(rows) > 0.9 * total:
        return rows, []
    note = Note(
        "estimate.trials_cut",
        "Only trials of one length can be shuffled, so the first {length:.3g} s of {n} of "
        "the {n_all} trials were analysed, which is {share:.0%} of the time.",
        "To choose for yourself, pass {epochs=} of one length and with no gaps.",
        length=length,
        n=len(rows),
        n_all=len(firsts),
        share=length * len(rows) / total,
    )
    return rows, [note]
