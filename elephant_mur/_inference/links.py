"""``method="glm"``: a target's fit, and the test of each link to it as a task."""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._base.cached import cached_property
from .._base.notes import MURError, Note, Option
from .._base.seeds import Purpose, stream
from .._base.types import Floats
from .._estimators.glm.link import Link
from .._estimators.glm.steps import Spikes
from .._estimators.glm.target import SYNAPTIC_LAG, Target, lags_up_to, reach_of
from .._result.record import Record
from .._trains.given.covariate import Covariate
from .._trains.other import OtherTrain
from .._trains.pair import Pair, pair_of
from .._trains.pair_notes import grid_notes, pair_notes, shift_notes
from .._trains.train import TooFewSpikesError, Train
from .options import LinkOptions
from .task import Outcome, arrays_of, digest
from .transfer import ROLES, PairTask, check_pair

_FEWEST_SPIKES = 10


class _Model:
    """The target of a pair with all that is given, on that pair's line."""

    def __init__(self, line: Pair, options: LinkOptions, seed: int) -> None:
        self.line, self.max_lag, self.tick = line, options.max_lag, line.target.train.resolution
        # Spread over the times that round to them, its spikes can lie anywhere, as a rate assumes.
        times = line.laid_out(line.target, self.tick, stream(seed, Purpose.DITHER))
        self.target = Target(Spikes(times, np.column_stack([line.edges[:-1], line.edges[1:]])))
        for covariate in options.covariates:
            self._give(covariate)

    def source_of(self, pair: Pair) -> Spikes:
        """Return the source of a pair with the same target, and its pieces, on this line."""
        line = self.line
        # Complex numbers are ordered as pairs: here by trial, and then by time.
        own, shared = (each.target.trials + 1j * each.limits[:, 0] for each in (line, pair))
        homes = (own.searchsorted(shared, "right") - 1).clip(0)
        bounds = line.edges[homes, None], line.edges[homes + 1, None]
        pieces = (pair.limits - line.limits[homes, :1] + bounds[0]).clip(*bounds)
        return Spikes(line.on_line(pair.source.times, homes[pair.source.pieces]), pieces)

    def longest_lag(self, reach: float = 0.0) -> float:
        """Return the caller's, or else the longest of a synapse's, a few ticks and ``reach``."""
        return self.max_lag or max(reach, SYNAPTIC_LAG, 3 * self.tick)

    def _give(self, covariate: Covariate) -> None:
        line, target, end = self.line, self.target, self.line.edges[-1]
        if isinstance(covariate, OtherTrain):
            homes = line.limits[:, 0].searchsorted(covariate.times, "right") - 1
            inside = (homes >= 0) & (covariate.times < line.limits[homes, 1])
            train = Spikes(line.on_line(covariate.times[inside], homes[inside]), target.pieces)
            longest = max(reach_of(train), self.longest_lag())
            target.factors.append(train.since(lags_up_to(longest, self.tick, n_parts=2)))
        else:
            grid = np.arange(0, end, covariate.step(end / len(line.target.times)))
            starts = np.union1d(grid, line.edges)
            middles = line.on_clock(starts[1:] - np.diff(starts) / 2)
            for channel in covariate.read(line.target.train, *middles):
                target.give(starts, channel.values, channel.groups)


@dataclass(frozen=True, eq=False)
class Screen:
    """A target, against which sources are tried. The tasks of its links share this."""

    train: Train
    options: LinkOptions
    seed: int
    others: Mapping[int, Train] = field(default_factory=dict)  # By place, if they are given.
    _pairs: dict[int, tuple[Pair, list[Note]]] = field(default_factory=dict)

    def pair_with(self, source: Train, place: int) -> tuple[Pair, list[Note]]:
        """Return what a source shares with the target, and warnings. Raise if it has no test."""
        if place not in self._pairs:
            check_max_lag(self.options, self.train.resolution)
            pair = self._pair(source)
            _check_enough(pair, len(pair.target.times))
            self._pairs[place] = pair, check_pair(pair, self.options, ROLES["ter"])
        return self._pairs[place]

    def link_of(self, pair: Pair, place: int) -> Link:
        """Return the link from a source, which has this place if the other units are given."""
        if self.options.population:
            return self._network[place]
        model = self._model
        if pair.edges[-1] < 0.9 * model.line.edges[-1]:  # The whole's fit may not suit a part.
            model = _Model(pair, self.options, self.seed)
        source = model.source_of(pair)
        lags = lags_up_to(model.longest_lag(reach_of(source)), model.tick, n_parts=2)
        return model.target.link_from(source, lags)

    @cached_property
    def digest(self) -> str:
        """A hash of the other units."""
        return digest("", (each for train in self.others.values() for each in arrays_of(train)))

    @cached_property
    def _model(self) -> _Model:
        """Of all the target's time, which is what it shares with itself."""
        return _Model(self._pair(self.train), self.options, self.seed)

    @cached_property
    def _network(self) -> dict[int, Link]:
        sources, model, options = {}, self._model, self.options
        for place, train in self.others.items():
            with suppress(MURError):  # Its own task will say why.
                sources[place] = model.source_of(self.pair_with(train, place)[0])
        assert options.population
        lags, width = lags_up_to(model.longest_lag(), model.tick), options.population.width
        links = model.target.links_among(list(sources.values()), lags, width, options.is_network)
        return dict(zip(sources, links, strict=True))

    def _pair(self, source: Train) -> Pair:
        return pair_of(source, self.train, self.options.selection, aligned=False, open_ended=False)


@dataclass(frozen=True)
class LinkTask(PairTask[LinkOptions]):
    """One source of a screen's target."""

    screen: Screen
    place: int = 0  # Of the source, among the screen's other units.

    def estimate(self) -> tuple[float, list[Note]]:
        outcome = self.run(0, 1)
        return outcome.record["ter"], list(outcome.notes)

    def notes(self) -> list[Note]:
        pair, of_given = self.screen.pair_with(self.trains[0], self.place)
        notes = [*pair_notes(pair, ROLES["ter"]), *grid_notes(pair, "target"), *of_given]
        if not (self.options.given or self.options.population):
            notes += _stimulus_notes(pair)
        return notes

    def run(self, n_surrogates: int, n_threads: int, rows: Floats | None = None) -> Outcome:
        pair = self.screen.pair_with(self.trains[0], self.place)[0]
        link = self.screen.link_of(pair, self.place)
        _check_enough(pair, n_spikes := int(link.seen.sum()), link.lags[-1])
        counted = float((np.diff(pair.edges) - link.lags[-1]).clip(0).sum())
        response = [
            [float(f"{x:.7g}") for x in row] for row in (link.lags, link.seen, link.expected)
        ]
        found: Record = {
            "ter": link.gain / counted,
            "cter": (link.gain - link.chance) / counted,
            "pvalue": link.pvalue,
            "pvalue_method": "likelihood ratio",
            "sign": float(link.sign),
            "delay": link.delay,
            "max_lag": float(link.lags[-1]),
            "response": json.dumps(response),
            "firing_rate": n_spikes / counted,
            "n_spikes": n_spikes,
        }
        return Outcome(self.blank | self._describe_shared(pair) | found, np.empty(0)).noting(
            self.notes()
        )

    def describe(self) -> Record:
        return super().describe() | {"sign": np.nan, "delay": np.nan, "response": ""}

    def probe(self) -> list[Floats]:
        return []

    def _keyed(self, record: Record) -> Any:
        return record, self.options.given and self.options.given.digest, self.screen.digest


def check_max_lag(options: LinkOptions, step: float) -> None:
    """Refuse a longest lag that the target's clock cannot tell from 0."""
    needed = step * (2 if options.population else 1)
    if 0 < options.max_lag < 0.999 * needed:
        raise MURError(
            "option.below_clock",
            "{option} is {lag_ms:.3g} ms, but the target's clock has a step of {step_ms:.3g} ms.",
            "Pass a {max_lag=} of at least {needed_ms:.3g} ms or, if the times are exact, "
            "{resolution=None}.",
            option=Option("max_lag", bare=True),
            lag_ms=options.max_lag * 1e3,
            step_ms=step * 1e3,
            needed_ms=needed * 1e3,
        )


def _check_enough(pair: Pair, n_counted: int, max_lag: float = 0.0) -> None:
    if min(len(pair.source.times), n_counted) >= _FEWEST_SPIKES:
        return
    late = Note(
        "other", ", and {n} of the target's lie more than {max_lag=} after a break", n=n_counted
    )
    raise TooFewSpikesError(
        "input.too_few_spikes",
        "Too few spikes: {n_source} and {n_target} in the {duration:.4g} s that the trains "
        'share{late}, but {method="glm"} needs at least {needed} of each.',
        "Use a longer recording, or a shorter {max_lag=}."
        if max_lag
        else "Use a longer recording.",
        n_source=len(pair.source.times),
        n_target=len(pair.target.times),
        duration=pair.edges[-1],
        late=late if max_lag else "",
        needed=_FEWEST_SPIKES,
    )


def _stimulus_notes(pair: Pair) -> Iterator[Note]:
    if len(pair.trial_edges) > 2:
        for note in shift_notes(pair, "source"):
            if note.kind == "estimate.shared_stimulus":
                yield Note(note.kind, "{what}", 'Add {given="trial_time"}.', what=note.spelled()[0])
