"""The figures of the information between units."""

from typing import Any

import numpy as np
from scipy.stats import poisson

from .._base.checks import one_of
from .._base.notes import MURError
from .._result.pair import TERResult
from .._result.pairs import PopulationTERResult
from .._result.population import PopulationResult
from ._style import BLUE, GREY, ORANGE, axes_or_new, colour_scale, dots, expect, finished, literal

_MEASURES = {"cter": ("cmur", "nats/s"), "cter_per_spike": ("cmur_per_spike", "nats/spike")}
_MOST_NAMES = 30


def plot_transfer(
    transfer: PopulationTERResult,
    memory: PopulationResult | None = None,
    *,
    axes: Any = None,
    measure: str = "cter",
    fdr: bool = True,
    vmax: float | None = None,
) -> Any:
    """Draw the matrix of pairs: coloured if significant, white if not, grey if there is no result.

    A link of ``method="glm"`` that inhibits bears a minus sign.

    Parameters
    ----------
    transfer : PopulationTERResult
        The pairs. A row is a source, and a column a target.
    memory : PopulationResult, optional
        Of the same units in the same order. Each one's cMUR is drawn beside its row, on the axes
        ``axes.child_axes[0]``.
    measure : {"cter", "cter_per_spike"}
        What to draw. The cMUR is in the same unit.
    fdr : bool
        Whether significance is judged by the q-values, or by each test alone.
    vmax : float, optional
        The top of the colour scale, to compare several matrices.
    """
    expect(transfer, PopulationTERResult, "population_ter")
    own_measure, unit = _MEASURES[one_of("measure", measure, _MEASURES)]
    names = transfer.names
    if memory is not None:
        expect(memory, PopulationResult, "population_mur")
        if memory._names() != names:
            raise MURError(
                "option.invalid",
                "memory must be of the same {n} units as transfer, in the same order.",
                "Pass the same trains to population_mur and population_ter.",
                n=len(names),
            )
    axes = axes_or_new(axes, (5.6 if memory is None else 7, 5.6))
    values = np.asarray(getattr(transfer, measure))
    found = transfer._shaped(transfer._significant(fdr)) == 1
    scale, extend = colour_scale(values[found], vmax)
    axes.imshow(np.isnan(values), cmap="Greys", vmin=0, vmax=4, interpolation="nearest")
    shown = np.ma.masked_where(~found, values)
    image = axes.imshow(shown, interpolation="nearest", **scale)
    rows, columns = np.nonzero(found & (transfer.sign < 0))
    if len(rows):
        axes.hlines(rows, columns - 0.3, columns + 0.3, color=ORANGE, linewidth=2)
    axes.spines[:].set_visible(True)
    axes.set(xlabel="Target", ylabel="Source")
    if len(names) <= _MOST_NAMES:
        labels, size = list(map(literal, names)), "small" if len(names) <= 15 else "x-small"
        axes.set_xticks(range(len(names)), labels, rotation=90, fontsize=size)
        axes.set_yticks(range(len(names)), labels, fontsize=size)
    else:
        axes.set(xlabel="Target (place in the input)", ylabel="Source (place in the input)")
    if memory is not None:
        _beside(axes, np.asarray(getattr(memory, own_measure)), memory._significant(fdr), unit)
    axes.figure.colorbar(
        image,
        cax=axes.inset_axes([0, 1.03, 1, 0.035]),
        location="top",
        label=f"cTER ({unit}); white: not significant, grey: no result"
        + ",\ndash: inhibits" * bool(len(rows)),
        extend=extend,
    )
    return axes


def plot_link(link: TERResult, *, axes: Any = None) -> Any:
    """Draw the factor by which a source changes the target's rate, at each lag after its spike.

    The band holds what chance gives in 95% of steps. Lags beyond 50 ms get a logarithmic axis.

    Parameters
    ----------
    link : TERResult
        Of ``method="glm"``, such as ``links[source, target]``.
    """
    expect(link, TERResult, "corrected_ter")
    lags, seen, expected = link.response
    edges, expected = 1e3 * lags.magnitude, np.where(expected > 0, expected, np.nan)
    low, high = np.nan_to_num(poisson.interval(0.95, expected) / expected, nan=1)
    axes = axes_or_new(axes)
    axes.stairs(high, edges, baseline=low, fill=True, color=GREY, alpha=0.25, label="chance")
    axes.stairs(seen / expected, edges, baseline=None, color=BLUE, linewidth=2, label="response")
    if link.significant:
        axes.axvline(1e3 * float(link.delay), color=ORANGE, linestyle=":", label="delay")
    if edges[-1] > 50:
        axes.set_xscale("symlog", linthresh=10)
    axes.set(xlabel="Time since the source fired (ms)", ylabel="Factor on the target's rate")
    return finished(axes, xlim=(0, edges[-1]), ylim=(0, 1.05 * axes.get_ylim()[1]))


def _beside(matrix: Any, values: Any, significant: Any, unit: str) -> None:
    axes = axes_or_new(matrix.inset_axes([1.04, 0, 0.3, 1]))
    rows, size = np.arange(len(values)), 5 if len(values) <= _MOST_NAMES else 3
    axes.axvline(0, color=GREY, linewidth=0.5)
    axes.hlines(rows, 0, values, color=GREY, linewidth=0.5)
    dots(axes, values, rows, significant, markersize=size)
    axes.set(xlabel=f"cMUR\n({unit})", ylim=matrix.get_ylim(), yticks=[])
    axes.locator_params("x", nbins=2, steps=None)
    axes.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1.02),
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        handletextpad=0,
    )
