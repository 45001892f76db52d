"""One train under one set of options and one seed: its estimate and its surrogates'."""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from .._base.seeds import Purpose, stream
from .._base.types import Floats
from .._estimators.intervals import Estimator, Intervals
from .._estimators.kl import KozachenkoLeonenko
from .._estimators.ksg import Kraskov
from .._parallel.threads import run_each
from .._trains.train import Train
from .._version import __version__
from .options import Settings, min_histories

# Surrogates in one batch share a random stream and a thread. Seeded results depend on these.
_MAX_BATCH = 10
_INTERVALS_PER_BATCH = 20_000


class TooFewSpikesError(ValueError):
    """The train is valid, but too short for the options."""


class Analysis:
    """A train made ready for an estimator. Raises TooFewSpikesError if it cannot be."""

    def __init__(self, train: Train, settings: Settings, seed: int) -> None:
        self.train, self.settings, self.seed = train, settings, seed
        self.lengths = [n for n in settings.lengths if _is_enough(train.intervals, n, settings)]
        if not self.lengths:
            raise TooFewSpikesError(_shortage(train, settings))
        self.is_regular = train.is_regular
        self.intervals = train.intervals.dithered(train.widths, stream(seed, Purpose.DITHER))
        self.n_sample_times = 0
        self.estimator: Estimator = Kraskov(settings.n_neighbors)
        if settings.method == "kl":
            self.n_sample_times = settings.n_sample_times or train.n_spikes
            if settings.sample_times is not None:
                self._use_sample_times(settings.sample_times)
            self.estimator = KozachenkoLeonenko(settings.n_neighbors, self.n_sample_times)
        elif not train.resolution:  # Ranks would magnify the pattern in floating-point errors.
            self.intervals = self.intervals.snapped(2 * train.rounding)

    @property
    def notes(self) -> list[str]:
        """Warnings about the train, and about how it suits the options."""
        notes, train = list(self.train.notes), self.train
        if self.lengths[-1] < self.settings.lengths[-1]:
            notes.append(f"There are too few spikes to try histories beyond {self.lengths[-1]}.")
        if self.is_regular:
            return notes
        values, step = train.intervals.values, train.resolution
        if step > values.std() / 2 and _has_neighbours_on_grid(values, step):
            notes.append(
                f"The time resolution of {step * 1e3:.3g} ms is coarse beside the spread of the "
                f"intervals ({values.std() * 1e3:.3g} ms), so rounding may pass for memory. "
                "Use more finely sampled times if there are any."
            )
        if not step and self.settings.method == "kl" and self.settings.resolution == "auto":
            tied = np.mean(np.diff(np.sort(values)) <= 2 * train.rounding)
            if tied > 0.5:
                notes.append(
                    f"{tied:.0%} of the intervals repeat another, yet they lie on no grid. Ties "
                    'distort method="kl": give the resolution, or use method="ksg".'
                )
        return notes

    def local_values(self, length: int) -> Floats:
        """Return the share, in nats, of each spike that has a history of this length."""
        if self.is_regular:
            return np.zeros(len(self.intervals.complete(length)))
        rng = stream(self.seed, Purpose.ESTIMATE, length)
        return self.estimator.local_values(self.intervals, length, rng)[0]

    def estimate(self, length: int) -> float:
        """Return the MUR in nats/s."""
        return float(self.intervals.rate * self.local_values(length).mean())

    def profiles(self, n_threads: int) -> Floats:
        """Return the MUR at each length: the train's in row 0, then a row for each surrogate."""
        n_surrogates = self.settings.n_surrogates
        profiles = np.zeros((1 + n_surrogates, len(self.lengths)))
        size = min(_MAX_BATCH, 1 + _INTERVALS_PER_BATCH // len(self.intervals.values))
        n_batches = -(-n_surrogates // size)

        def fill(batch: int) -> None:
            if batch == n_batches:
                profiles[0] = [self.estimate(length) for length in self.lengths]
                return
            rows = profiles[1 + batch * size :][:size]
            rng = stream(self.seed, Purpose.SURROGATES, batch)
            drawn = self.settings.null.intervals(self.train, self.intervals, len(rows), rng)
            rows[:] = np.concatenate([self._profiles_of(surrogates, rng) for surrogates in drawn])

        if not self.is_regular:
            run_each(fill, n_batches + 1, n_threads)
        return profiles

    def _profiles_of(self, surrogates: Intervals, rng: np.random.Generator) -> Floats:
        if not _is_enough(surrogates, self.lengths[-1], self.settings):
            raise TooFewSpikesError(
                f"The surrogate {self.settings.null.name!r} lost spikes, and too few are left. "
                "Use a longer train, or a surrogate that keeps them all."
            )
        means = [self.estimator.local_values(surrogates, n, rng).mean(axis=1) for n in self.lengths]
        return surrogates.rate * np.column_stack(means)

    def _use_sample_times(self, times: Floats) -> None:
        if (epochs := self.settings.epochs) is not None:
            times = times[times <= epochs[epochs[:, 0] < self.train.t_stop, 1].max()]
        last, elapsed = self.train.locate(times)
        self.intervals = replace(self.intervals, samples=(last, elapsed))
        self.n_sample_times = int((self.intervals.positions[last] >= self.lengths[-1] - 2).sum())
        if self.n_sample_times < self.settings.n_neighbors:
            raise TooFewSpikesError(
                f"Only {self.n_sample_times} of the sample_times have a full history behind them, "
                f"and at least {self.settings.n_neighbors} must. Give more, or leave them out."
            )


def describe(train: Train, settings: Settings, seed: int) -> dict[str, Any]:
    """Return what went into an estimate, as text and numbers, in seconds."""
    return {
        "firing_rate": float(train.intervals.rate),
        "n_spikes": train.n_spikes,
        "n_stretches": len(train.stretches),
        "method": settings.method,
        "history_length": 1 if settings.select else settings.lengths[0],
        "n_neighbors": settings.n_neighbors,
        "epochs": "" if settings.epochs is None else json.dumps(settings.epochs.tolist()),
        "resolution": train.resolution,
        "sample_times": "random" if settings.sample_times is None else "given",
        "n_sample_times": settings.n_sample_times or 0,
        "seed": str(seed),
        "version": __version__,
    }


def _is_enough(intervals: Intervals, length: int, settings: Settings) -> bool:
    return len(intervals.complete(length)) >= min_histories(
        settings.method, settings.n_neighbors, length
    )


def _shortage(train: Train, settings: Settings) -> str:
    length = settings.lengths[0]
    needed = min_histories(settings.method, settings.n_neighbors, length)
    options = f"history_length={length} and n_neighbors={settings.n_neighbors}"
    where = "" if settings.epochs is None else " inside the epochs"
    message = f"Too few spikes: {train.n_spikes}{where}, but {options} need at least "
    if len(train.stretches) <= 1:
        message += f"{needed + length}."
    else:
        found = len(train.intervals.complete(length))
        message += f"{needed} that follow {length} others in the same epoch or trial, not {found}."
    return " ".join([f"{message} Use a longer recording, or lower those two.", *train.notes])


def _has_neighbours_on_grid(values: Floats, step: float) -> bool:
    """Rounding moves an interval by one step, so it cannot be what sets distant values apart."""
    return bool((np.diff(np.unique(np.rint(values / step))) == 1).any())
