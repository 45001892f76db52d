"""From the caller's ``given`` and ``given_kwargs`` to covariates."""

import hashlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import neo
import numpy as np
import quantities as pq

from ..._base.checks import duration, one_of
from ..._base.notes import MURError, Option
from ..._base.types import Floats
from ..epochs import merged
from ..train import Train
from .covariate import Covariate
from .events import SinceEvent, TrialTime
from .population import Population
from .signal import Signal

_MAX_CHANNELS = 6
_SIGNALS = neo.AnalogSignal, neo.IrregularlySampledSignal
#: Each option, the kinds of covariate that use it, and their name in a message.
_OPTIONS: dict[str, tuple[type, str]] = {
    "by_label": (SinceEvent, '"trial_time" or a neo.Event'),
    "kernel_width": (Population, '"population"'),
    "period": (Signal, "a signal"),
    "interpolation": (Signal, "a signal"),
}


@dataclass(frozen=True, eq=False)
class Given:
    """What a train's memory is to be measured beyond."""

    covariates: tuple[Covariate, ...]
    digest: str  # Changes with anything in the covariates.

    @classmethod
    def of(cls, covariates: Iterable[Covariate]) -> "Given":
        """Gather covariates, and hash them."""
        covariates, digest = tuple(covariates), hashlib.sha256()
        _feed(digest, covariates)
        return cls(covariates, digest.hexdigest())

    @property
    def description(self) -> str:
        """A few words for results and messages."""
        return " and ".join(each.description for each in self.covariates)

    @property
    def gaps(self) -> Floats:
        """Rows of start and stop, in order and apart, where a signal is NaN or absent.

        The first may start at minus infinity, and the last may stop at infinity.
        """
        return merged(np.concatenate([each.gaps for each in self.covariates]), touching=True)

    @property
    def needs_population(self) -> bool:
        """Whether ``among`` must still be called."""
        return any(isinstance(c, Population) and c.tallies is None for c in self.covariates)

    def among(self, trains: Iterable[Train]) -> "Given":
        """Return the same with the rate of these units, which are read only if it is needed."""
        if not self.needs_population:
            return self
        return Given.of(
            c.among(trains) if isinstance(c, Population) else c for c in self.covariates
        )


def items_of(given: Any) -> list[Any]:
    """Return what the caller gave, which may be nothing, one item or several."""
    return [] if given is None else list(given) if isinstance(given, list | tuple) else [given]


def check_given(given: Any, given_kwargs: Any, epochs: Any) -> Given | None:
    """Validate the caller's arguments. ``epochs`` is the caller's too, and has been checked."""
    if not isinstance(given_kwargs, Mapping | None):
        raise TypeError(f"given_kwargs must be a dict or None, not {given_kwargs!r}.")
    options = {name: value for name, value in (given_kwargs or {}).items() if value is not None}
    for name in options:
        one_of("An option in given_kwargs", name, _OPTIONS)
    items = [each.load() if hasattr(each, "proxy_for") else each for each in items_of(given)]
    names = [each for each in items if isinstance(each, str)]
    if len(set(names)) < len(names):
        raise MURError(
            "option.invalid",
            "given names the same thing twice, in {names}.",
            "Name each once.",
            names=names,
        )

    periods = _periods(
        options.get("period"), [each for each in items if isinstance(each, _SIGNALS)]
    )
    covariates = [_covariate(each, options, epochs, periods) for each in items]
    for name in options:
        kind, needed = _OPTIONS[name]
        if not any(isinstance(each, kind) for each in covariates):
            problem = "The option {option} is for {needed}, which {given=} does not hold."
            raise MURError(
                "option.unused", problem, "Leave it out.", option=Option(name), needed=needed
            )
    if (n_channels := sum(each.n_channels for each in covariates)) > _MAX_CHANNELS:
        raise MURError(
            "option.invalid",
            "given has {n_channels} channels in all, and {most} is the most.",
            "Fit a model of your own to them, and pass its rate as a signal.",
            n_channels=n_channels,
            most=_MAX_CHANNELS,
        )
    return Given.of(covariates) if covariates else None


def _covariate(item: Any, options: dict[str, Any], epochs: Any, periods: list[Any]) -> Covariate:
    """Read one item. A signal takes its channels' periods off the list."""
    if not isinstance(by_label := options.get("by_label"), bool | str | None):
        raise TypeError(
            f"by_label must be True, False or the name of an array annotation, not {by_label!r}."
        )
    if isinstance(item, str):
        if one_of("given", item, ("trial_time", "population")) == "trial_time":
            return TrialTime.within(epochs, by_label)
        return Population(duration("kernel_width", options.get("kernel_width", 50 * pq.ms)))
    if isinstance(item, neo.Event):
        return SinceEvent.of(item, by_label)
    if isinstance(item, _SIGNALS):
        if (interpolation := options.get("interpolation")) is not None:
            one_of("interpolation", interpolation, ("linear", "previous"))
        return Signal.of(item, [periods.pop(0) for _ in range(item.shape[1])], interpolation)
    if isinstance(item, neo.Epoch):
        remedy = 'For trials pass it as epochs, with given="trial_time".'
    elif isinstance(item, neo.SpikeTrain):
        remedy = "For the time since its latest spike pass neo.Event(spiketrain.times)."
    else:
        remedy = (
            "Give times as neo.Event(times * pq.s), and samples as "
            'neo.IrregularlySampledSignal(times * pq.s, values, units="dimensionless").'
        )
    raise TypeError(
        'given must be "trial_time", "population", a neo.Event, an AnalogSignal, an '
        f"IrregularlySampledSignal or a list of these, not {type(item).__name__}. {remedy}"
    )


def _periods(period: Any, signals: list[Any]) -> list[Any]:
    """Return a period or None for each channel of the signals."""
    n_channels = sum(signal.shape[1] for signal in signals)
    if period is None or not signals:
        return [None] * n_channels
    periods = list(period) if isinstance(period, list | tuple) else [period]
    if len(periods) != n_channels:
        raise MURError(
            "option.invalid",
            "period needs an entry for each of the signals' {n_channels} channels, but has {n}.",
            "Pass a list with None for those that do not wrap, as in [None, 360].",
            n_channels=n_channels,
            n=len(periods),
        )
    return periods


def _feed(digest: Any, value: Any) -> None:
    """Add to a hash all that a value holds."""
    if is_dataclass(value):
        value = (type(value).__name__, *(getattr(value, each.name) for each in fields(value)))
    if isinstance(value, Mapping):
        value = tuple(sorted(value.items()))
    if isinstance(value, tuple):
        digest.update(f"({len(value)}".encode())
        for each in value:
            _feed(digest, each)
    elif isinstance(value, np.ndarray):
        digest.update(f"{value.dtype}{value.shape}".encode())
        digest.update(np.ascontiguousarray(value))
    else:
        digest.update(f"{value!r},".encode())
