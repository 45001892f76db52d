"""Time rescaling (Brown, Barbieri, Ventura, Kass and Frank 2002), with a rate that is fitted."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._base.notes import Note
from ..._base.types import Floats
from ..train import TooFewSpikesError, Train
from .check import Given
from .doubts import doubts_about
from .ranks import conditional_ranks, without_trend
from .response import Channel, fit_rate
from .timeline import Timeline

_FEWEST_INTERVALS = 50
_MOST_PIECES = 5_000_000  # Each takes about 100 bytes. Very long trains still get four a spike.


class Response(NamedTuple):
    """The covariates and the fitted rate, a multiple of the mean, at ``timeline.times``."""

    timeline: Timeline
    channels: list[Channel]
    rate: Floats
    ahead: list[Channel]  # The covariates a little after each spike.
    notes: list[Note]


def rescale(
    train: Train, given: Given, intervals: Floats, rng: np.random.Generator
) -> tuple[Floats, list[Note]]:
    """Return what the covariates leave of ``intervals``, the train's dithered ones, and warnings.

    The values are positive, with a mean of 1. Covariates that tell nothing change only that scale.
    """
    timeline, channels, rate, ahead, notes = fit_response(train, given, rng)
    complete, durations = timeline.complete, timeline.durations
    lengths = timeline.total_after_spikes(durations)
    rescaled = timeline.total_after_spikes(rate[timeline.pieces] * durations)
    rescaled[complete] = intervals * (rescaled[complete] / lengths[complete])
    rescaled = rescaled.clip(1e-12 * rescaled.mean())
    ascending = np.sort(rescaled[complete])

    # A break hides long intervals more often than short ones, which would look like an effect of
    # the covariates just before it. So each that it cuts is stood in for by a longer one.
    cut = np.delete(np.arange(len(rescaled)), complete)
    longer = rng.integers(ascending[:-1].searchsorted(rescaled[cut]), len(ascending))
    rescaled[cut] = ascending[longer]

    covariates = [*(channel.at(timeline.spikes) for channel in channels), *ahead]
    rates = _rates_ahead(timeline, rate, float(np.median(ascending)))
    logs = without_trend(np.log(rescaled), [*rates, *_linear(covariates)])
    ranks = conditional_ranks(logs, [*rates, *map(_sortable, covariates)], rng)[complete]
    values = np.empty(len(complete))
    values[ranks.argsort()] = ascending / ascending.mean()
    return values, notes


def fit_response(train: Train, given: Given, rng: np.random.Generator) -> Response:
    """Fit the rate. Raises TooFewSpikesError if the train cannot support that."""
    intervals = train.intervals.values
    if len(intervals) < _FEWEST_INTERVALS:
        raise TooFewSpikesError(
            "input.too_few_spikes",
            "Too few spikes to estimate the response to {given}: there are {n} intervals, and at "
            "least {needed} are needed.",
            "Use a longer recording, or leave out given.",
            given=given.description,
            n=len(intervals),
            needed=_FEWEST_INTERVALS,
        )
    notes = [note for covariate in given.covariates for note in covariate.notes(train)]
    spacing = float(np.sum(train.observed[:, 1] - train.observed[:, 0])) / train.n_spikes
    step = min(each.step(spacing) for each in given.covariates)
    timeline = Timeline.of(train, max(step, spacing * min(train.n_spikes / _MOST_PIECES, 0.25)))

    # Spikes on a grid would fill some fine bins and miss others.
    spikes, trials = timeline.times[timeline.spikes], timeline.trials[timeline.spikes]
    times = np.concatenate([timeline.times, spikes + np.median(intervals)])
    times[timeline.spikes] += train.resolution * rng.uniform(-0.5, 0.5, len(spikes))
    trials = np.concatenate([timeline.trials, trials])
    read = [each for covariate in given.covariates for each in covariate.read(train, times, trials)]
    channels = [channel.at(slice(len(timeline.times))) for channel in read]
    ahead = [channel.at(slice(len(timeline.times), None)) for channel in read]

    notes += doubts_about(timeline, channels, given.description)
    return Response(timeline, channels, fit_rate(timeline, channels), ahead, notes)


def _rates_ahead(timeline: Timeline, rate: Floats, typical: float) -> list[Floats]:
    """Return the log rate at each spike, and over a typical rescaled interval from there on."""
    if not np.ptp(rate):
        return []
    clock = np.r_[0, timeline.durations.cumsum()]
    rescaled = np.r_[0, (rate[timeline.pieces] * timeline.durations).cumsum()]
    clock, rescaled = np.r_[clock, clock[-1] + typical], np.r_[rescaled, rescaled[-1] + typical]
    waits = np.interp(rescaled[timeline.first] + typical, rescaled, clock) - clock[timeline.first]
    return [np.log(rate[timeline.spikes]), -np.log(waits.clip(1e-9 * typical))]


def _linear(channels: Sequence[Channel]) -> list[Floats]:
    """Return the channels in a form that suits a linear fit."""
    features = []
    for channel in channels:
        if channel.period:
            angles = channel.values * (2 * np.pi / channel.period)
            features += [np.cos(angles), np.sin(angles)]
        elif not channel.skewed:
            features.append(channel.values)
    return features


def _sortable(channel: Channel) -> Floats:
    """Return values that sort by group, and then within it."""
    if channel.groups is None:
        return channel.values
    return channel.values + 2 * np.ptp(channel.values) * channel.groups
