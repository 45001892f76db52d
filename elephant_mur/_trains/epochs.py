"""Stretches of time, as sorted arrays with a row of start and stop for each, in seconds."""

from typing import Any

import neo
import numpy as np
import quantities as pq

from .._base.checks import in_seconds
from .._base.notes import MURError
from .._base.types import Floats

#: The annotations in which a train carries the epochs when it was observed.
VALID_STARTS, VALID_STOPS = "valid_starts", "valid_stops"
#: Those in which it carries the gaps in its recording.
GAP_STARTS, GAP_STOPS = "gap_starts", "gap_stops"


def rounding_error(*times: Any) -> float:
    """Return how far apart two of these times can be through rounding alone."""
    return 4 * float(np.spacing(max(np.abs(each).max(initial=0.0) for each in times)))


def from_argument(epochs: Any) -> Floats | None:
    """Return the union of a ``neo.Epoch``, or of a time Quantity of starts and stops."""
    return None if epochs is None else union(_rows_of("epochs", epochs))


def gaps_from_argument(gaps: Any) -> Floats:
    """Return the same kinds of argument as rows, or a list of them. Gaps of no length stay."""
    if gaps is None:
        return np.empty((0, 2))
    parts = gaps if isinstance(gaps, list | tuple) and _all_have_units(gaps) else [gaps]
    return np.concatenate([np.empty((0, 2)), *(_rows_of("gaps", part) for part in parts)])


def of_interval_set(periods: Any) -> Floats:
    """Return the rows of pynapple's ``IntervalSet``."""
    return np.column_stack([periods.start, periods.end]).astype(float)


def loaded(epochs: Any) -> Any:
    """Return a lazy proxy, or an ``IntervalSet`` with its metadata, as a ``neo.Epoch``."""
    if not _is_interval_set(epochs):
        return epochs.load() if hasattr(epochs, "load") else epochs
    starts, stops = of_interval_set(epochs).T * pq.s
    columns = {name: np.array(list(epochs.get_info(name))) for name in epochs.metadata_columns}
    labels = columns.pop("label", np.empty(0)).astype(str)
    return neo.Epoch(starts, stops - starts, labels, array_annotations=columns)


def from_annotations(annotations: dict[str, Any]) -> Floats | None:
    """Return the epochs in which a train says that it was observed."""
    if VALID_STARTS not in annotations and VALID_STOPS not in annotations:
        return None
    return union(_annotated(annotations, VALID_STARTS, VALID_STOPS))


def gaps_from_annotations(annotations: dict[str, Any]) -> Floats:
    """Return the gaps that a train says that it has."""
    if GAP_STARTS not in annotations and GAP_STOPS not in annotations:
        return np.empty((0, 2))
    return _checked("gaps", _annotated(annotations, GAP_STARTS, GAP_STOPS))


def as_annotations(epochs: Floats) -> dict[str, pq.Quantity]:
    """Return the annotations that ``from_annotations`` reads."""
    return {VALID_STARTS: epochs[:, 0] * pq.s, VALID_STOPS: epochs[:, 1] * pq.s}


def as_gap_annotations(gaps: Floats) -> dict[str, pq.Quantity]:
    """Return the annotations in which a train carries these gaps."""
    return {GAP_STARTS: gaps[:, 0] * pq.s, GAP_STOPS: gaps[:, 1] * pq.s}


def union(epochs: Floats) -> Floats:
    """Merge the epochs that overlap. Those that only touch, as trials may, stay apart."""
    epochs = _checked("epochs", epochs)
    return merged(epochs[epochs[:, 0] < epochs[:, 1]], touching=False)


def merged(rows: Floats, touching: bool) -> Floats:
    """Sort rows, and merge those that overlap, or with ``touching`` also those that only touch."""
    if not len(rows):
        return rows
    starts, stops = rows[rows[:, 0].argsort()].T
    reached = np.maximum.accumulate(stops)
    later, before = starts[1:], reached[:-1]
    breaks = later > before if touching else later >= before - rounding_error(rows)
    return np.column_stack([starts[np.r_[True, breaks]], reached[np.r_[breaks, True]]])


def intersection(epochs: Floats, others: Floats | None) -> Floats:
    """Return the time that lies in both unions. None stands for all time."""
    if others is None:
        return epochs
    first = others[:, 1].searchsorted(epochs[:, 0], "right")
    last = others[:, 0].searchsorted(epochs[:, 1], "left")
    counts = np.maximum(last - first, 0)
    own = epochs.repeat(counts, axis=0)
    places = np.arange(len(own)) + (first + counts - counts.cumsum()).repeat(counts)
    return others[places].clip(own[:, :1], own[:, 1:])


def interiors(gaps: Floats, start: float, stop: float) -> Floats:
    """Return the union of the insides of the gaps that lie about a span of time.

    A spike within rounding of an edge lies outside. An instant is widened, to hold one on it.
    """
    slack = max(1e-9, 8 * rounding_error(start, stop))
    gaps = gaps.clip(start - 1, stop + 1)
    inward = np.where(np.diff(gaps) > 4 * slack, slack, -slack)
    return union(gaps + inward * [1, -1])


def complement(epochs: Floats) -> Floats:
    """Return all the time outside a union."""
    gaps = np.r_[-np.inf, epochs.ravel(), np.inf].reshape(-1, 2)
    return gaps[gaps[:, 0] < gaps[:, 1]]


def _all_have_units(parts: Any) -> bool:
    return all(_is_interval_set(p) or (hasattr(p, "units") and np.ndim(p) > 0) for p in parts)


def _is_interval_set(item: Any) -> bool:
    return hasattr(item, "tot_length") and hasattr(item, "start")


def _rows_of(name: str, epochs: Any) -> Floats:
    if isinstance(epochs, neo.core.basesignal.DataObject) and not isinstance(epochs, neo.Epoch):
        raise TypeError(f"{name} must be a neo.Epoch, not a {type(epochs).__name__}.")
    if _is_interval_set(epochs):
        return of_interval_set(epochs)
    if isinstance(epochs := loaded(epochs), neo.Epoch):
        starts = in_seconds(name, epochs.times)
        rows = np.column_stack([starts, starts + in_seconds(name, epochs.durations)])
    elif not hasattr(epochs, "units"):
        raise TypeError(
            f"{name} must be a neo.Epoch, or rows of start and stop with a unit, such as "
            f"[[0, 6], [8, 10]] * pq.s, not a plain {type(epochs).__name__}."
        )
    else:
        rows = np.atleast_2d(in_seconds(name, epochs)) if epochs.size else np.empty((0, 2))
    if rows.ndim != 2 or rows.shape[1] != 2:
        raise MURError(
            "option.invalid",
            "{name} must have rows of start and stop, but has shape {shape}.",
            name=name,
            shape=rows.shape,
        )
    return _checked(name, rows)


def _annotated(annotations: dict[str, Any], *names: str) -> Floats:
    starts, stops = (in_seconds(f"The annotation {n}", annotations.get(n)).ravel() for n in names)
    if len(starts) != len(stops):
        raise MURError(
            "input.invalid",
            "The annotations {names} must be equally long.",
            names=" and ".join(names),
        )
    return np.column_stack([starts, stops])


def _checked(name: str, epochs: Floats) -> Floats:
    faulty = ~(np.isfinite(epochs).all(axis=1) & (epochs[:, 0] <= epochs[:, 1]))
    if faulty.any():
        start, stop = epochs[faulty.argmax()]
        raise MURError(
            "option.invalid",
            "{name} must be finite and end after they start, but the one at index {index} runs "
            "from {start:g} s to {stop:g} s.",
            "Mend or remove it.",
            name=name,
            index=faulty.argmax(),
            start=start,
            stop=stop,
        )
    return epochs
