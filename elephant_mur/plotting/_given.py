"""The figure of the response to a stimulus or covariate."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

import neo
import numpy as np

from .._base.checks import whole_number
from .._base.notes import MURError, warn_of
from .._base.types import Floats, Integers
from .._inference.options import Options
from .._trains.containers import units_in
from .._trains.given.rescaling import Response, fit_response
from .._trains.train import read_train
from ._style import BLUE, GREY, ORANGE, axes_or_new, finished, literal

_COLORS = [BLUE, ORANGE, "#009E73", "#CC79A7", "#E69F00"]
_STYLES = [("-", "o"), ("--", "s"), (":", "^"), ("-.", "D")]


def plot_response(
    spiketrain: Any,
    given: Any,
    *,
    axes: Any = None,
    channel: int | tuple[int, int] = 0,
    unit: int | None = None,
    given_kwargs: Mapping[str, Any] | None = None,
    epochs: neo.Epoch | None = None,
    gaps: neo.Epoch | None = None,
) -> Any:
    """Draw the rate that ``given`` fits against a covariate, beside the rate that was observed.

    Both are averaged over the other covariates. Where they differ by more than the scatter, part
    of the response is left in the intervals.

    Parameters
    ----------
    spiketrain : neo.SpikeTrain
        Or anything that :func:`~elephant_mur.population_mur` takes.
    given, given_kwargs, epochs, gaps
        As in :func:`~elephant_mur.corrected_mur`.
    channel : int or pair of int
        Counted from 0 through all that is given. A pair draws a map of the fitted rate.
    unit : int, optional
        The unit's place, if there are several.
    """
    options = Options.checked(
        {"epochs": epochs, "gaps": gaps, "given": given, "given_kwargs": given_kwargs}, many=True
    )
    if options.given is None:
        raise MURError(
            "option.invalid", 'This figure needs something given, such as "trial_time" or a signal.'
        )
    units = units_in(spiketrain)
    if unit is None and len(units) != 1:
        raise MURError(
            "option.invalid", "There are {n} units.", "Choose one with unit=.", n=len(units)
        )
    chosen = units[whole_number("unit", 0 if unit is None else unit, 0, len(units) - 1)]
    resolved = options.given.among(read_train(each.trials, options.selection) for each in units)
    train = read_train(chosen.trials, options.selection)
    response = fit_response(train, resolved, np.random.default_rng(0))
    warn_of([*train.notes, *response.notes])

    wanted = channel if isinstance(channel, tuple | list) and len(channel) == 2 else [channel]
    shown = [whole_number("channel", each, 0, len(response.channels) - 1) for each in wanted]
    if len(shown) == 2:
        return _map(axes_or_new(axes, (4.8, 4)), response, shown)
    return _curves(axes_or_new(axes), response, shown[0])


def _curves(axes: Any, response: Response, index: int) -> Any:
    channel = response.channels[index]
    names = channel.labels or [""]
    n_bins = int(np.clip(np.sqrt(len(response.timeline.first) / len(names)) * 1.5, 10, 100))
    bins, edges = _binned(channel.values, n_bins)
    cells = bins if channel.groups is None else bins + n_bins * channel.groups
    observed, fitted = _rates(response, cells, (len(names), n_bins))
    middles = (edges[1:] + edges[:-1]) / 2
    for row, (name, color, (line, marker)) in enumerate(zip(names, cycle(_COLORS), cycle(_STYLES))):
        dots = {"color": color if name else GREY, "markersize": 3, "alpha": 0.6}
        axes.plot(middles, observed[row], marker, label=None if name else "observed", **dots)
        label = f"fitted, {literal(name)}" if name else "fitted"
        axes.plot(middles, fitted[row], line, color=color, label=label)
    return finished(axes, xlabel=literal(channel.name), ylabel="Rate (Hz)", ylim=(0, None))


def _map(axes: Any, response: Response, shown: list[int]) -> Any:
    x, y = (response.channels[index] for index in shown)
    (columns, x_edges), (rows, y_edges) = _binned(x.values, 32), _binned(y.values, 32)
    fitted = _rates(response, rows * 32 + columns, (32, 32))[1]
    mesh = axes.pcolormesh(x_edges, y_edges, fitted, cmap="viridis", vmin=0)
    axes.figure.colorbar(mesh, ax=axes, label="Fitted rate (Hz)", shrink=0.8)
    axes.set(xlabel=literal(x.name), ylabel=literal(y.name))
    return axes


def _binned(values: Floats, n_bins: int) -> tuple[Integers, Floats]:
    """Return bins of equal width, and their edges. The rarest values join the outermost bins."""
    low, high = np.quantile(values, [0.001, 0.999])
    edges = np.linspace(low, high if high > low else low + 1, n_bins + 1)
    return edges[1:-1].searchsorted(values, "right"), edges


def _rates(response: Response, cells: Integers, shape: tuple[int, int]) -> tuple[Floats, Floats]:
    """Return the observed and the fitted rate in each cell, or NaN where little time was spent."""
    timeline, size = response.timeline, shape[0] * shape[1]
    seen, expected = timeline.counts(cells, size, response.rate)
    spent = np.bincount(cells[timeline.pieces], timeline.durations, size)
    spent[spent < 0.02 * np.median(spent[spent > 0])] = np.nan
    return (seen / spent).reshape(shape), (expected / spent).reshape(shape)
