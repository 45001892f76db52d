"""Elephant's surrogates, and users' own, made reproducible and safe at the edges of a train."""

import inspect
import random
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import neo
import numpy as np
import quantities as pq
from elephant import spike_train_surrogates

from .._base.checks import duration, in_seconds, invalid
from .._base.types import Floats
from .._trains.train import Stretch

_DITHER_OPTIONS = {"decimals", "edges", "refractory_period"}
_JOINT_OPTIONS = set(inspect.signature(spike_train_surrogates.JointISI).parameters)
_JOINT_OPTIONS -= {"spiketrain", "isi_dithering"}

#: The options that each method needs, and those that it also takes.
METHODS: dict[str, tuple[set[str], set[str]]] = {
    "dither_spike_train": ({"dt"}, {"decimals", "edges"}),
    "dither_spikes": ({"dt"}, _DITHER_OPTIONS),
    "dither_spikes_with_refractory_period": ({"dt"}, _DITHER_OPTIONS),
    "jitter_spikes": ({"dt"}, set()),
    "randomise_spikes": (set(), {"decimals"}),
    "shuffle_isis": (set(), {"decimals"}),
    "joint_isi_dithering": (set(), {"dt", *_JOINT_OPTIONS}),
    "isi_dithering": (set(), {"dt", *_JOINT_OPTIONS}),
    "trial_shifting": ({"dt"}, {"trial_length", "trial_separation"}),
    "bin_shuffling": ({"dt", "bin_size"}, set()),
}

_global_generators = threading.RLock()


def draw(
    method: str | Callable[..., Any],
    options: Mapping[str, Any],
    stretch: Stretch,
    unit: float,
    n_surrogates: int,
    rng: np.random.Generator,
) -> list[Floats]:
    """Return the sorted times of surrogates of one stretch, whose own unit is ``unit`` s."""
    times, start, stop, _ = stretch
    start, stop = min(start, times[0]), max(stop, times[-1])
    with _seeded_globals(rng):
        if callable(method):
            spiketrain = neo.SpikeTrain(times.copy(), units="s", t_start=start, t_stop=stop)
            drawn = _from_callable(method, options, spiketrain, n_surrogates, rng)
        else:
            with warnings.catch_warnings():  # Elephant's own code sets this one off.
                warnings.simplefilter("ignore", pq.QuantitiesDeprecationWarning)
                stretch = Stretch(times, start, stop)
                drawn = _rounded(method, dict(options), stretch, unit, n_surrogates)
    return [np.sort(each) for each in drawn]


@contextmanager
def _seeded_globals(rng: np.random.Generator) -> Iterator[None]:
    """Seed the global generators, which Elephant draws from, and put them back afterwards."""
    seed = int(rng.integers(2**32))
    with _global_generators:
        states = np.random.get_state(legacy=False), random.getstate()  # noqa: NPY002
        np.random.seed(seed)  # noqa: NPY002
        random.seed(seed)
        try:
            yield
        finally:
            np.random.set_state(states[0])  # noqa: NPY002
            random.setstate(states[1])


def _rounded(
    method: str, options: dict[str, Any], stretch: Stretch, unit: float, n_surrogates: int
) -> list[Floats]:
    """Run a method from time 0 in seconds, and round as it would on the caller's own train."""
    times, start, stop, _ = stretch
    # Some methods fail unless a train starts at 0, or if a spike is on its last edge.
    shifted, padded = times - start, (stop - start) * (1 + 1e-9) + 1e-12
    decimals = options.pop("decimals", None)
    unit = 1e-3 if method.startswith("dither_spikes") else unit  # As Elephant documents.
    if decimals is not None and method == "shuffle_isis":  # This one rounds the intervals.
        shifted = (np.diff(shifted, prepend=0) / unit).round(decimals).cumsum() * unit
        padded, decimals = max(padded, shifted[-1] * (1 + 1e-9)), None
    spiketrain = neo.SpikeTrain(shifted, units="s", t_stop=padded)
    trains = _from_elephant(method, options, spiketrain, n_surrogates)
    drawn = [in_seconds("surrogate", each) + start for each in trains]
    if decimals is not None:
        drawn = [(each / unit).round(decimals) * unit for each in drawn]
    return [each.clip(start, stop) for each in drawn]


def _from_elephant(
    method: str, options: dict[str, Any], spiketrain: neo.SpikeTrain, n_surrogates: int
) -> list[neo.SpikeTrain]:
    make = spike_train_surrogates.surrogates
    if method.endswith("isi_dithering"):
        if len(spiketrain) < 3:
            return [spiketrain] * n_surrogates
        # surrogates() would ignore dt, which is plainly the dither, and use up the option method.
        options.setdefault("dither", options.pop("dt", 15 * pq.ms))
        options["isi_dithering"] = method == "isi_dithering"
        return spike_train_surrogates.JointISI(spiketrain, **options).dithering(n_surrogates)
    if method == "dither_spikes_with_refractory_period":  # A deprecated name.
        method = "dither_spikes"
    elif method == "trial_shifting" and "trial_length" not in options:
        return [trials[0] for trials in make([spiketrain], n_surrogates, method, **options)]
    elif method == "trial_shifting":
        options.setdefault("trial_separation", 0 * pq.s)
        # Elephant drops a last trial that no separation follows.
        spiketrain.t_stop = spiketrain.t_stop + options["trial_separation"]
    elif method == "bin_shuffling":  # Elephant fails on a spike in a last, partial bin.
        size = duration("bin_size", options["bin_size"])
        spiketrain.t_stop = (np.floor(float(spiketrain.t_stop) / size) + 1 + 1e-6) * size * pq.s
    return make(spiketrain, n_surrogates, method, **options)


def _from_callable(
    function: Callable[..., Any],
    options: Mapping[str, Any],
    spiketrain: neo.SpikeTrain,
    n_surrogates: int,
    rng: np.random.Generator,
) -> list[Floats]:
    takes = inspect.signature(function).parameters
    drawn: list[Floats] = []
    while len(drawn) < n_surrogates:
        offered = {"n_surrogates": n_surrogates - len(drawn), "rng": rng}
        given = {name: value for name, value in offered.items() if name in takes}
        returned = function(spiketrain.copy(), **given, **options)
        trains = list(returned) if isinstance(returned, list | tuple | Iterator) else [returned]
        times = [in_seconds("What surrogate returns", each) for each in trains]
        if not times or not all(each.ndim == 1 and np.isfinite(each).all() for each in times):
            problem = "{option} must return a spike train of finite times, or a list."
            raise invalid("surrogate", problem)
        drawn += times
    return drawn[:n_surrogates]
