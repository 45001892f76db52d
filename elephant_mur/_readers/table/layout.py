"""Which cells of a table are whose times."""

import numpy as np

from ..._base.notes import MURError
from ..assemble import Trains
from ..options import Options
from .cells import Table, of_matrix
from .columns import is_labels
from .events import read_events
from .markers import read_markers, read_raster
from .packets import unpacked, without_repeats
from .plan import plan_events
from .wide import evident_layout, read_wide

LAYOUTS = "events", "columns", "rows", "trials"
_MOST_COLUMNS = 2000  # Of a table with an event on each line, which may hold its waveform.


def read_table(table: Table, options: Options) -> Trains:
    """Return the train of each unit. Without a layout, only a clear case is accepted."""
    if not any(map(len, trains := _read(table, options))):
        raise ValueError("It holds no times.")
    return trains


def read_matrix(values: np.ndarray, origin: str, options: Options) -> Trains:
    """Return the train of each unit in a matrix. MATLAB's users often keep columns as long rows."""
    is_flat = 1 < len(values) <= 4 and values.shape[1] > 10
    if is_flat and not options.header and options.layout in (None, "events"):
        turned = of_matrix(values.T, origin)
        chosen = options.time_column is not None or options.unit_column is not None
        if chosen or any(map(is_labels, turned.columns)):
            return read_table(turned, options)
    return read_table(of_matrix(values, origin, bool(options.header)), options)


def _read(table: Table, options: Options) -> Trains:
    layout, units = options.layout, _unit_columns(table, options)
    time = None if options.time_column is None else table.index(options.time_column, "time_column")
    if time is not None or units:
        if layout not in (None, "events"):
            problem = "{time_column=} and {unit_column=} do not go with {layout=given}."
            raise MURError("reading.option", problem, given=layout)
        if time in units:
            problem = "{time_column=} and {unit_column=} name the same column."
            raise MURError("reading.option", problem)
        layout = "events"
    if layout == "trials":
        bins = np.column_stack([each.values for each in table.columns[: table.longest]])
        of_bins = Options(options.scale, options.intervals, layout=layout)
        return read_raster(bins, table.origin, of_bins)
    if layout == "events" or (not layout and table.width <= (_MOST_COLUMNS if table.names else 10)):
        table = unpacked(table, options.intervals)
        if not units and (trains := read_markers(table, time, options)):
            return trains
        if plan := plan_events(table, time, units, options):
            if (once := without_repeats(plan)) is not table:
                same = plan.main.index, [each.index for each in plan.units]
                plan = plan_events(once, time, units, options) or plan_events(once, *same, options)
            assert plan is not None
            return read_events(plan, options)
    if layout != "events" and (layout := layout or evident_layout(table, options.intervals)):
        return read_wide(table, layout, options)
    raise MURError(
        "reading.layout",
        "Line {line}: the layout of these {n} columns is ambiguous.",
        'Give {layout="columns"} or {layout="rows"} for a unit in each, or {time_column=} and '
        "{unit_column=} for a spike on each line.",
        line=table.lines[0],
        n=table.width,
    )


def _unit_columns(table: Table, options: Options) -> list[int]:
    if (given := options.unit_column) is None:
        return []
    columns = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    indices = [table.index(column, "unit_column") for column in columns]
    if not indices or len(set(indices)) < len(indices):
        problem = "{unit_column=} must name one or more columns, each once, not {given}."
        raise MURError("reading.option", problem, given=repr(given))
    return indices
