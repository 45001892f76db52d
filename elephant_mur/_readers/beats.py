"""Series of beats with holes: from intervals and labels to times and gaps, in any one unit."""

from dataclasses import dataclass, field

import numpy as np

from .._base.notes import Note
from .._base.types import Floats, Integers
from .._trains.events import are_counts
from .scale import are_whole

#: WFDB's symbols. Only an interval between two normal beats tells of the heart's own rhythm.
NORMAL = frozenset("NLRej")
BEATS = NORMAL | frozenset("BAaJSVrFnE/fQ?")
MARKS = frozenset("+~|x![]()ptu`'^sT*D=\"@")
_FLUTTER = ["!", "[", "]"]  # The ventricles flutter, and no beats are marked.
_UNREADABLE = 0x30  # In the subtype of a mark of noise, a bit for each signal. -1 has both.
_NORMAL_WORDS = "normal", "sinus"
_NO_VALUE = 65_535, 65.535, 32_767, 32.767, 9_999, 9.999, 99_999, 4_294_967_295


@dataclass
class Beats:
    """One train's times, and which of the intervals between them are no true ones."""

    times: Floats
    broken: np.ndarray | None = None
    ends: Integers | None = None  # For each row of a table, its beat. None: one beat a row.
    labels: np.ndarray | None = None
    notes: list[Note] = field(default_factory=list)

    @property
    def gaps(self) -> Floats:
        """A row of start and stop for each run of broken intervals."""
        if self.broken is None:
            return np.empty((0, 2))
        edges = np.flatnonzero(np.diff(np.r_[False, self.broken, False]))
        return self.times[edges].reshape(-1, 2)

    def reject(self, intervals: np.ndarray) -> None:
        """Break some more intervals, given as a mask or by their indices."""
        if self.broken is None:
            self.broken = np.zeros(max(len(self.times) - 1, 0), bool)
        self.broken[intervals] = True


def of_intervals(intervals: Floats, holes: Floats | None = None, start: float = 0.0) -> Beats:
    """Add up intervals. NaN is a missing one, and ``holes`` the time that is lost before each.

    A length that is not known is that of a middling interval, which lies on the data's grid.
    """
    known = intervals[~np.isnan(intervals)]
    if not len(known):
        return Beats(np.empty(0))
    rows = np.flatnonzero(holes != 0) if holes is not None else np.empty(0, int)
    steps = np.insert(intervals, rows, [] if holes is None else holes[rows])
    broken = np.insert(np.isnan(intervals), rows, True)
    steps[np.isnan(steps)] = np.quantile(known, 0.5, method="lower")
    every = np.arange(len(intervals))
    return Beats(
        np.r_[start, steps].cumsum(), broken, every + 1 + rows.searchsorted(every, "right")
    )


def is_normal(labels: np.ndarray) -> np.ndarray:
    """Which labels are those of a normal beat."""
    return np.isin(labels, list(NORMAL)) | np.isin(np.char.lower(labels), _NORMAL_WORDS)


def label(beats: Beats, labels: np.ndarray) -> Beats:
    """Give each row's beat its label, and break the intervals that touch one that is not normal."""
    ends = np.arange(len(labels)) if beats.ends is None else beats.ends
    beats.labels = np.full(len(beats.times), "", labels.dtype)
    beats.labels[ends] = labels
    other = ~is_normal(beats.labels) & (beats.labels != "")
    beats.reject(other[:-1] | other[1:])
    if other.sum() > len(other) / 3:
        kinds, counts = np.unique(beats.labels[other], return_counts=True)
        note = Note(
            "reading.labels",
            "{n:,} of {total:,} beats are not labelled as normal (most are {label!r}), and the "
            "intervals beside them are gaps.",
            n=other.sum(),
            total=len(other),
            label=str(kinds[counts.argmax()]),
        )
        beats.notes.append(note)
    return beats


def of_annotations(times: Floats, symbols: np.ndarray, subtypes: np.ndarray | None = None) -> Beats:
    """Return the beats among annotations, which also mark rhythms, noise and waves."""
    symbols = symbols[: len(times)]  # Empty cells may pad the times.
    is_beat = ~np.isin(symbols, list(MARKS))
    if not is_beat.any():
        raise ValueError("Its annotations mark no beats. Give the file of beat annotations.")
    beats = label(Beats(times[is_beat]), symbols[is_beat])
    lost = np.isin(symbols, _FLUTTER)
    if subtypes is not None:
        lost |= _unreadable(symbols == "~", subtypes[: len(times)])
    before = is_beat.cumsum()[lost] - 1
    beats.reject(before[(before >= 0) & (before < is_beat.sum() - 1)])
    return beats


def _unreadable(is_noise: np.ndarray, subtypes: np.ndarray) -> np.ndarray:
    """Which annotations lie where no signal can be read: from such a mark of noise to the next.

    Some databases never mark the end, and put one mark between the beats on either side.
    """
    starts = is_noise & (np.nan_to_num(subtypes).astype(int) & _UNREADABLE == _UNREADABLE)
    if not (is_noise & ~starts).any():
        return starts
    return np.r_[False, starts[is_noise]][is_noise.cumsum()]


def is_regular(intervals: Floats) -> bool:
    """Whether intervals vary as little as those of a heart."""
    known = intervals[intervals > 0]
    if len(known) < 10:
        return False
    low, high = np.quantile(known, [0.1, 0.9])
    return bool(high < 2.5 * low)


def is_steady(times: Floats) -> bool:
    """Whether times are those of samples taken at a fixed rate."""
    if len(times) < 10 or not np.isfinite(times).all():
        return False
    steps = np.diff(times[:10_000])
    mean = steps.mean()
    exact = np.mean(np.abs(steps / (np.median(steps) or np.inf) - 1) < 1e-3) > 0.95
    rounded = len(np.unique(np.round(steps / (mean or 1), 3))) == 2 and np.ptp(steps) < 0.5 * mean
    return bool(mean > 0 and (exact or rounded))


def doubt_of_counts(values: Floats) -> Note | None:
    """Say that values look like counts in bins, if they do."""
    if not are_counts(values):
        return None
    return Note(
        "reading.counts",
        "Its values are small whole numbers that go up and down, so they look like counts in "
        "{n_bins:,} bins ({n_spikes:,} spikes), and not like times or intervals.",
        "Counts cannot be analysed: give the time of each spike.",
        n_bins=len(values),
        n_spikes=int(values.sum()),
    )


def no_intervals(values: Floats) -> np.ndarray:
    """Which values are neither an interval nor the one negative number that marks a missing one."""
    negative = values < 0
    is_marker = len(np.unique(values[negative])) == 1 and are_whole(values[negative])
    return np.isinf(values) | (negative & (not is_marker))


def without_markers(intervals: Floats) -> tuple[Floats, list[Note]]:
    """Put NaN for what devices write when they have no interval, and say how many are missing."""
    absent = intervals <= 0
    if (top := np.fmax.reduce(intervals, initial=0.0)) in _NO_VALUE:
        rest = intervals[(intervals > 0) & (intervals < top)]
        if len(rest) and top > 2 * rest.max() and top > 5 * np.median(rest):
            absent |= intervals == top
    written = [f"{value:.10g}" for value in np.unique(intervals[absent])]
    intervals = np.where(absent, np.nan, intervals)
    # NaN before the first value is what taking differences leaves, and after the last is padding.
    known = np.flatnonzero(~np.isnan(intervals))
    inside = np.isnan(intervals[known[0] : known[-1]]) if len(known) else absent
    if not (n := inside.sum()):
        return intervals, []
    how = f" (written as {' or '.join(written[:3])})" if written else ""
    problem = (
        "{n:,} of {total:,} intervals are missing{how}. Each is a gap, which no history crosses."
    )
    return intervals, [Note("reading.missing", problem, n=n, total=len(intervals), how=how)]


def doubts_of(intervals: Floats, may_be_counts: bool = True) -> list[Note]:
    """Name the likely cause, if values do not look like a series of intervals."""
    values = intervals[~np.isnan(intervals)]
    # Each count of 0 was taken for a missing interval.
    if (
        may_be_counts
        and (values < 100).all()
        and (note := doubt_of_counts(np.nan_to_num(intervals)))
    ):
        return [note]
    steps = np.diff(values)
    if len(values) >= 10 and (steps > 0).mean() > 0.95 and (len(values) > 30 or steps.min() > 0):
        problem = "The intervals keep growing, so they look like times."
        return [Note("reading.times", problem, "If so, read them as times.")]
    if (n_changes := np.count_nonzero(steps)) >= 10 and n_changes < len(steps) / 3:
        problem = "The intervals change only {n:,} times in {total:,} values."
        remedy = "If each was held and sampled at a fixed rate, keep one value for each beat."
        return [Note("reading.held", problem, remedy, n=n_changes, total=len(values))]
    if (at := (steps == 0).tobytes().find(b"\1\0" * 15)) >= 0:
        problem = "From value {index:,} on, many intervals in a row each come twice."
        remedy = "If the logger repeated them, remove the repeats."
        return [Note("reading.repeated_rows", problem, remedy, index=at + 1)]
    return []


def unheld(values: Floats) -> Floats | None:
    """Return one value for each beat, if each was repeated at a fixed rate until the next."""
    starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
    if len(starts) < 10 or len(starts) > len(values) / 2 or np.isnan(values).any():
        return None
    held, runs = values[starts], np.diff(starts, append=len(values))
    if (n_copies := np.gcd.reduce(runs)) > 1:
        return values[::n_copies]
    rate = np.median(runs / held)
    counts = np.maximum(np.rint(runs / (rate * held)), 1)  # Equal intervals make one long run.
    fits = np.abs(runs - counts * rate * held) <= 1 + 0.15 * rate * held
    if np.mean(fits & (counts == 1)) < 0.75 or np.mean(runs == 1) > 0.05:
        return None
    return held.repeat(counts.astype(int))


def of_series(values: Floats, holes: Floats | None = None) -> Beats:
    """Return the beats of a file's intervals, with its missing values as gaps."""
    intervals, notes = without_markers(values)
    if holes is None and (each := unheld(intervals)) is not None:
        beats = of_intervals(each)
        beats.ends = None
        problem = "Its {total:,} values are {n:,} intervals, each held at a fixed rate or repeated."
        remedy = "Each was counted once. If you can, export one value for each beat."
        beats.notes.append(Note("reading.held", problem, remedy, n=len(each), total=len(values)))
        return beats
    beats = of_intervals(intervals, holes)
    beats.notes += notes + doubts_of(intervals)
    if is_regular(intervals) and intervals[0] > 5 * np.nanmedian(intervals):
        beats.reject(np.array([0]))
        problem = (
            "The first value, {value:.10g}, is far too long for an interval. It was taken for the "
            "time of the first beat, and what lies before that is a gap."
        )
        beats.notes.append(Note("reading.first_value", problem, value=intervals[0]))
    return beats
