"""The null hypotheses that a train can be tested against, each as a source of surrogates."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from elephant.statistics import isi

from .._base.checks import check_size, duration, one_of, whole_number
from .._base.notes import MURError, Note, Option
from .._base.types import Floats
from .._estimators.intervals import Intervals
from .._trains.train import Train
from . import from_elephant

MAX_SURROGATES = 1_000_000
SHORT_TRIAL = 40  # Intervals. docs/evidence/accuracy.md gives what is lost at each size.
SHIFT, TRIAL_SHUFFLE = "circular_shift", "trial_shuffle"
#: The options that each method needs, and those that it also takes.
Methods = Mapping[str, tuple[set[str], set[str]]]
_SHUFFLES: Methods = {
    "strict_isi_shuffle": (set(), set()),
    "pooled_isi_shuffle": (set(), set()),
    "local_isi_shuffle": (set(), {"block_size"}),
}
FOR_ONE: Methods = {**_SHUFFLES, **from_elephant.METHODS}
FOR_PAIRS: Methods = {SHIFT: (set(), set()), TRIAL_SHUFFLE: (set(), set()), **from_elephant.METHODS}
_DURATIONS = "dt", "bin_size", "dither", "trial_length"


@dataclass(frozen=True)
class Null:
    """A surrogate method with its options."""

    method: str | Callable[..., Any]
    options: Mapping[str, Any]

    @classmethod
    def checked(cls, argument: str, method: Any, options: Any, known: Methods = FOR_ONE) -> "Null":
        """Validate a method, given as the named argument, and its options."""
        if not isinstance(options, Mapping | None):
            raise TypeError(f"surrogate_kwargs must be a dict or None, not {options!r}.")
        options = dict(options or {})
        if callable(method):
            return cls(method, options)
        needed, optional = known[one_of(argument, method, known)]
        options = {name: value for name, value in options.items() if value is not None}
        if missing := needed - set(options):
            raise MURError(
                "option.missing",
                "The surrogate {name!r} needs the option {option}, a time such as 15 * pq.ms.",
                "Outside surrogates(), pass it in surrogate_kwargs.",
                name=method,
                option=Option(min(missing), bare=True),
            )
        if unknown := set(options) - needed - optional:
            takes = ", ".join(sorted(needed | optional)) or "none"
            raise TypeError(
                f"The surrogate {method!r} has no option {min(unknown)}; it has {takes}."
            )
        for name in options.keys() & _DURATIONS:
            check_size(name, duration(name, options[name]))
        if "decimals" in options:
            whole_number("decimals", options["decimals"], -15, 15)
        if method == "local_isi_shuffle":
            size = options.get("block_size", 20)
            options["block_size"] = whole_number("block_size", size, 2, 1_000_000_000)
        return cls(method, options)

    @property
    def name(self) -> str:
        """The method's name, or the callable's."""
        if isinstance(self.method, str):
            return self.method
        function = getattr(self.method, "func", self.method)
        return str(getattr(function, "__name__", type(function).__name__))

    @property
    def is_shuffle(self) -> bool:
        """Whether it is one of our own, which permute intervals and cross gaps."""
        return isinstance(self.method, str) and self.method in _SHUFFLES

    @property
    def is_pooled(self) -> bool:
        """Whether it crosses trials too."""
        return self.method == "pooled_isi_shuffle"

    @property
    def permutes_trials(self) -> bool:
        """Whether every order of a trial's intervals is as likely as any other."""
        return self.method == "strict_isi_shuffle" or self.is_pooled

    def permutes_all(self, intervals: Intervals) -> bool:
        """Whether that holds for all of these intervals together."""
        return self.is_pooled or (self.permutes_trials and len(intervals.trial_sizes) == 1)

    def notes(self, intervals: Intervals) -> Iterator[Note]:
        """Warn if it is confined to pieces so short that they keep much of the memory."""
        size = usual_trial_size(intervals)
        if self.method == "shuffle_isis" and intervals.across_gaps is not None:
            yield Note(
                "estimate.shuffle_stops_at_gaps",
                "Elephant's shuffle_isis cannot cross gaps, so the slow part of the memory is "
                "taken off as if it were bias.",
                'Use {surrogate="strict_isi_shuffle"}.',
            )
        elif self.is_pooled and size < SHORT_TRIAL / 2:
            yield Note(
                "estimate.short_trials",
                "The trials hold only about {size:.0f} intervals each. Only short histories fit "
                "in them, which lowers the cMUR, and which a pooled shuffle can take for memory.",
                size=size,
            )
        elif self.method in ("strict_isi_shuffle", "shuffle_isis") and size < SHORT_TRIAL:
            yield Note(
                "estimate.short_trials",
                "The trials hold only about {size:.0f} intervals each. Shuffles inside them keep "
                "much of the memory, so the cMUR is too low.",
                "If the breaks are artefacts or holes in one recording, pass them as {gaps=} "
                'instead. If the trials share one rate, use {surrogate="pooled_isi_shuffle"}.',
                size=size,
            )

    def intervals(
        self, train: Train, dithered: Intervals, n_surrogates: int, rng: np.random.Generator
    ) -> Iterator[Intervals]:
        """Yield batches for an estimator. Shuffles never go back through spike times."""
        if self.is_shuffle:
            yield dithered.shuffled(n_surrogates, rng, pooled=self.is_pooled, **self.options)
            return
        for times in self.times(train, n_surrogates, rng):
            surrogate = Intervals.join([isi(np.unique(each)) for each in times])
            check_size("An interval of a surrogate", surrogate.values)
            yield surrogate.dithered(train.resolution, rng)

    def times(
        self, train: Train, n_surrogates: int, rng: np.random.Generator
    ) -> list[list[Floats]]:
        """Return, for each surrogate, the spike times of each stretch."""
        if self.is_shuffle:
            return [self._shuffled_times(train, rng) for _ in range(n_surrogates)]
        drawn = [
            from_elephant.draw(self.method, self.options, stretch, train.unit, n_surrogates, rng)
            for stretch in train.stretches
        ]
        return [[each[i] for each in drawn] for i in range(n_surrogates)]

    def _shuffled_times(self, train: Train, rng: np.random.Generator) -> list[Floats]:
        """A break that the shuffle crosses keeps its length and its place among the intervals."""
        stretches = train.stretches
        if not len(train.intervals.values):
            return [each.times for each in stretches]
        values = next(self.intervals(train, train.intervals, 1, rng)).values[0]
        pieces = np.split(values, np.cumsum([len(each.times) - 1 for each in stretches])[:-1])
        crossed = [self.is_pooled or a.trial == b.trial for a, b in pairwise(stretches)]
        shuffled, shift = [], 0.0
        for (times, *_), piece, goes_on in zip(stretches, pieces, [*crossed, False], strict=True):
            first = times[0] + shift
            last = first + piece.sum() if goes_on else times[-1]
            inner = np.minimum(first + piece[:-1].cumsum(), last)
            shuffled.append(np.r_[first, inner, last] if len(piece) else np.array([last]))
            shift = last - times[-1]
        return shuffled


def usual_trial_size(intervals: Intervals) -> float:
    """Return the size of the trial that the median interval lies in; infinity for one trial."""
    sizes = intervals.trial_sizes
    return float(np.median(sizes.repeat(sizes))) if len(sizes) > 1 else np.inf
