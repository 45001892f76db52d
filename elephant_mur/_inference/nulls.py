"""The null hypotheses that a train can be tested against, each as a source of surrogates."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from elephant.statistics import isi

from .._base.checks import duration, one_of, whole_number
from .._base.types import Floats
from .._estimators.intervals import Intervals
from .._trains.train import Train
from . import from_elephant

MAX_SURROGATES = 1_000_000
_SHUFFLES: dict[str, tuple[set[str], set[str]]] = {
    "strict_isi_shuffle": (set(), set()),
    "local_isi_shuffle": (set(), {"block_size"}),
}
_METHODS = _SHUFFLES | from_elephant.METHODS
_DURATIONS = "dt", "bin_size", "dither", "trial_length"


@dataclass(frozen=True)
class Null:
    """A surrogate method with its options."""

    method: str | Callable[..., Any]
    options: Mapping[str, Any]

    @classmethod
    def checked(cls, argument: str, method: Any, options: Any) -> "Null":
        """Validate a method, given as the named argument, and its options."""
        if not isinstance(options, Mapping | None):
            raise TypeError(f"surrogate_kwargs must be a dict or None, not {options!r}.")
        options = dict(options or {})
        if callable(method):
            return cls(method, options)
        needed, optional = _METHODS[one_of(argument, method, _METHODS)]
        options = {name: value for name, value in options.items() if value is not None}
        if missing := needed - set(options):
            raise ValueError(
                f"The surrogate {method!r} needs the option {min(missing)}, a time such as "
                f"15 * pq.ms. Outside surrogates(), pass it in surrogate_kwargs."
            )
        if unknown := set(options) - needed - optional:
            takes = ", ".join(sorted(needed | optional)) or "none"
            raise TypeError(
                f"The surrogate {method!r} has no option {min(unknown)}; it has {takes}."
            )
        for name in options.keys() & _DURATIONS:
            duration(name, options[name])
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

    def intervals(
        self, train: Train, dithered: Intervals, n_surrogates: int, rng: np.random.Generator
    ) -> Iterator[Intervals]:
        """Yield batches for an estimator. Shuffles never go back through spike times."""
        if self._is_shuffle:
            yield dithered.shuffled(n_surrogates, rng, **self.options)
            return
        for times in self.times(train, n_surrogates, rng):
            surrogate = Intervals.join([isi(np.unique(each)) for each in times])
            yield surrogate.dithered(train.resolution, rng)

    def times(
        self, train: Train, n_surrogates: int, rng: np.random.Generator
    ) -> list[list[Floats]]:
        """Return, for each surrogate, the spike times of each stretch."""
        if self._is_shuffle:
            return [self._shuffled_times(train, rng) for _ in range(n_surrogates)]
        drawn = [
            from_elephant.draw(self.method, self.options, stretch, n_surrogates, rng)
            for stretch in train.stretches
        ]
        return [[each[i] for each in drawn] for i in range(n_surrogates)]

    @property
    def _is_shuffle(self) -> bool:
        return isinstance(self.method, str) and self.method in _SHUFFLES

    def _shuffled_times(self, train: Train, rng: np.random.Generator) -> list[Floats]:
        originals = [each.times for each in train.stretches]
        if not len(train.intervals.values):
            return originals
        values = train.intervals.shuffled(1, rng, **self.options).values[0]
        pieces = np.split(values, np.cumsum([len(times) - 1 for times in originals])[:-1])
        shuffled = []
        for times, piece in zip(originals, pieces, strict=True):
            inner = np.minimum(times[0] + piece[:-1].cumsum(), times[-1])
            shuffled.append(np.r_[times[0], inner, times[1:][-1:]])
        return shuffled
