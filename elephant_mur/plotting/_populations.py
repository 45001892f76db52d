"""Figures of many units."""

from typing import Any

import numpy as np
import quantities as pq
from numpy.typing import ArrayLike

from .._base.checks import one_of
from .._base.notes import MURError
from .._base.types import Flags, Floats
from .._compare import MEASURES, Comparison, Conditions, as_populations, by_unit, compare_conditions
from .._result.population import PopulationResult
from ._style import GREY, axes_or_new, colour_scale, dots, expect, finished, literal

_STARS = {0.005: "**", 0.05: "*"}  # The paper's.


def plot_population(
    population: PopulationResult, *, axes: Any = None, measure: str = "cmur", fdr: bool = True
) -> Any:
    """Draw each unit's value, in the order of the input.

    Parameters
    ----------
    population : PopulationResult
        The units.
    measure : {"cmur", "cmur_per_spike", "mur"}
        What to draw.
    fdr : bool
        Whether significance is judged by the q-values, or by each unit's own test as in the paper.
    """
    values, significant = _measured(population, measure, fdr)
    axes = axes_or_new(axes, zero_line=True)
    _unit_dots(axes, np.arange(len(values)), values, significant, len(values))
    axes.set(xlabel="Unit (place in the input)")
    _name_few_units(axes, population._names(), rotation=30)
    return finished(axes, ylabel=MEASURES[measure])


def plot_given(
    without: PopulationResult,
    given: PopulationResult,
    *,
    axes: Any = None,
    measure: str = "cmur_per_spike",
    fdr: bool = True,
) -> Any:
    """Draw each unit's memory without and with ``given``, in order of the first.

    Parameters
    ----------
    without, given : PopulationResult
        The same units in the same order. Those that are NaN in either are left out.
    measure, fdr
        As in :func:`plot_population`.
    """
    before = _measured(without, measure, fdr)[0]
    after, significant = _measured(given, measure, fdr)
    if (names := without._names()) != given._names():
        raise MURError(
            "option.invalid", "This figure needs the same units in both results, in the same order."
        )
    order = np.flatnonzero(np.isfinite(before + after))
    order = order[(-before[order]).argsort(kind="stable")]
    before, after, significant = before[order], after[order], significant[order]

    axes, places = axes_or_new(axes, zero_line=True), np.arange(len(order))
    size = 6 if len(order) <= 40 else 3
    axes.vlines(places, before, after, "#BBBBBB", linewidth=1)
    axes.plot(places, before, "k_", markersize=size + 2, markeredgewidth=1.5, label="without")
    dots(axes, places, after, significant, "given: {}", markersize=size)
    axes.set(xlabel="Units, by their memory without", xticks=[])
    _name_few_units(axes, [names[i] for i in order], rotation=45)
    return finished(axes, ylabel=MEASURES[measure])


def plot_conditions(
    conditions: Conditions,
    *,
    axes: Any = None,
    measure: str = "cmur",
    fdr: bool = True,
    pair_by: str | None = "auto",
) -> Any:
    """Draw a box and the units of each condition, join the pairs, and mark their tests.

    The marks of Wilcoxon's test are ``**`` for p < 0.005, ``*`` for p < 0.05 and otherwise "n.s.",
    as in the paper.

    Parameters
    ----------
    conditions, pair_by
        As in :func:`~elephant_mur.compare_conditions`. ``pair_by=None`` makes no pairs.
    measure, fdr
        As in :func:`plot_population`.
    """
    one_of("measure", measure, MEASURES)
    populations, comparison = as_populations(conditions), None
    if pair_by is not None and len(populations) > 1:
        comparison = compare_conditions(populations, measure=measure, pair_by=pair_by)
    axes = axes_or_new(axes, (4.8, 4), zero_line=True)
    paths: dict[Any, list[Any]] = {}
    for place, population in enumerate(populations.values()):
        values, significant = _measured(population, measure, fdr)
        if (tested := np.isfinite(values)).any():
            line = {"color": "black"}
            axes.boxplot(
                values[tested],
                positions=[place],
                widths=0.6,
                showfliers=False,
                medianprops=line,
                zorder=3,
            )
        offsets = (np.arange(len(values)) * 0.618 % 1 - 0.5) * 0.45  # Even, and with no randomness.
        _unit_dots(axes, place + offsets, values, significant, max(map(len, populations.values())))
        if comparison is not None:
            points = np.column_stack([place + offsets, values])
            for unit, point in by_unit(population, comparison.paired_by, points).items():
                paths.setdefault(unit, []).extend([point] if np.isfinite(point[1]) else [])
    for path in paths.values():
        if len(path) > 1:
            axes.plot(*np.transpose(path), color=GREY, linewidth=0.5, alpha=0.5, zorder=1)
    axes.set_xticks(range(len(populations)), map(literal, populations))
    if comparison is not None:
        _brackets(axes, comparison, list(populations))
    return finished(axes, ylabel=MEASURES[measure], xlim=(-0.6, len(populations) - 0.4))


def plot_electrode_map(
    population: PopulationResult,
    *,
    positions: ArrayLike,
    axes: Any = None,
    measure: str = "cmur",
    fdr: bool = True,
    vmax: float | None = None,
) -> Any:
    """Draw each electrode where it lies: coloured if significant, open if not, a cross if NaN.

    Parameters
    ----------
    population, measure, fdr
        As in :func:`plot_population`.
    positions : pq.Quantity or array_like
        A row of x and y for each unit, as lengths, or as columns and rows of a grid.
    vmax : float, optional
        The top of the colour scale, to compare several maps.
    """
    values, active = _measured(population, measure, fdr)
    places = np.asarray(positions, float)
    if places.shape != (len(population), 2):
        raise MURError(
            "option.invalid",
            "positions must have a row of x and y for each of the {n} units, but has shape "
            "{shape}.",
            n=len(population),
            shape=places.shape,
        )
    axes = axes_or_new(axes, (4.8, 4))
    scale, extend = colour_scale(values[active], vmax)
    size = min(130, 8000 / max(len(places), 1))
    filled = axes.scatter(*places[active].T, size, values[active], **scale)
    quiet, missing = places[~active & np.isfinite(values)], places[np.isnan(values)]
    axes.scatter(*quiet.T, size, facecolors="none", edgecolors=GREY, label="not significant")
    if len(missing):
        axes.scatter(*missing.T, size / 4, GREY, marker="x", label="no result")
    axes.figure.colorbar(filled, ax=axes, label=MEASURES[measure], extend=extend, shrink=0.8)
    unit = positions.dimensionality.string if isinstance(positions, pq.Quantity) else "grid steps"
    unit = unit.replace("um", "µm")
    axes.margins(0.08)
    return finished(axes, xlabel=f"x ({unit})", ylabel=f"y ({unit})", aspect="equal")


def _measured(population: PopulationResult, measure: str, fdr: bool) -> tuple[Floats, Flags]:
    """Validate the arguments, and return each unit's value and whether it is significant."""
    expect(population, PopulationResult, "population_mur")
    values = getattr(population, one_of("measure", measure, MEASURES))
    return np.asarray(values), population._significant(fdr)


def _unit_dots(axes: Any, x: Any, values: Floats, significant: Flags, most_units: int) -> None:
    # The legend passes over a label that starts with an underscore.
    label = "_{}" if "significant" in axes.get_legend_handles_labels()[1] else "{}"
    size = 6 if most_units <= 30 else 3.5
    dots(axes, x, values, significant, label, markersize=size, alpha=0.8)


def _name_few_units(axes: Any, names: list[str], rotation: int) -> None:
    if len(names) <= 20:
        axes.set_xticks(range(len(names)), map(literal, names), rotation=rotation, ha="right")
        axes.set(xlabel="Unit", xlim=(-0.5, max(len(names), 1) - 0.5))


def _brackets(axes: Any, comparison: Comparison, names: list[Any]) -> None:
    low, high = axes.get_ylim()
    step = (high - low) * 0.09
    spans = [
        (names.index(t.first), names.index(t.second), t.pvalue) for t in comparison if t.n_pairs
    ]
    for level, (left, right, pvalue) in enumerate(sorted(spans, key=lambda s: s[1] - s[0])):
        y = high + step * (level + 0.2)
        axes.plot(
            [left, left, right, right], [y - step / 5, y, y, y - step / 5], "k", linewidth=0.8
        )
        mark = next((stars for limit, stars in _STARS.items() if pvalue < limit), "n.s.")
        axes.text((left + right) / 2, y, mark, ha="center", va="bottom", fontsize="small")
    axes.set_ylim(low, high + step * (len(spans) + 0.2))
