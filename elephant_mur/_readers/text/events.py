"""Tables with a spike or a beat on each line."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from ..assemble import listed
from ..beats import Beats, of_annotations
from ..scale import Scale
from . import clocks
from .cells import Cells, Table
from .columns import is_labels, left_out, symbols_in
from .names import unit_in
from .plan import Plan
from .reading import Reading
from .series import Series, plain_beats, values_in
from .timing import Timing
from .units import NO_UNIT, Unit, combined, spelling_notes, split_units


def read_events(table: Table, plan: Plan, scale: Scale) -> Reading:
    """Read a table by its plan."""
    _check_rows(table, plan)
    groups: list[tuple[Unit, Any]] = [(NO_UNIT, slice(None))]
    parts: list[int] = []
    kinds: np.ndarray = np.zeros(len(table), np.int8)
    if plan.units:
        groups, parts, kinds = split_units(table, plan.units, plan.units_chosen)

    main, stated, beside, timing = plan.main, unit_in(table.name(plan.main)), [], None
    if plan.interval is not None and table.width > 1 and (plan.of_heart or main == plan.interval):
        longest = max((rows for _, rows in groups), key=lambda rows: len(table.lines[rows]))
        timing = Timing(table, plan, scale, longest)
        main, scale, stated = timing.main, timing.scale, timing.stated
        beside = [
            plan.interval if timing.clock == main else timing.clock,
            plan.counter,
            *plan.flags,
        ]
    cells, intervals = table.column(main), main == plan.interval
    if plan.units and not intervals and cells.missing.any():
        line = cells.lines[cells.missing.argmax()]
        raise ValueError(f"Line {line} has no time. The file may be cut off; mend that line.")
    series = [Series(unit, table.name(main), cells[rows], main) for unit, rows in groups]
    if clocks.is_clock(cells) and not intervals:
        seconds = _on_clock(table, main)
        beats, stated, series = [Beats(seconds[rows]) for _, rows in groups], "s", []
    elif timing:
        beats = [timing.beats(rows) for _, rows in groups]
    elif plan.symbols is not None:
        beats = [_annotated(cells[rows], table.column(plan.symbols)[rows]) for _, rows in groups]
    else:
        beats = [plain_beats(table, each, intervals) for each in series]
    units = [unit for unit, _ in groups]
    beats[0].notes += _unknown_note(table, plan, kinds) + spelling_notes(units)

    uses: dict[str, Sequence[int | None]] = {
        "Intervals" if intervals else "Times": [main],
        "units": parts,
        "annotations": [index for index in plan.units if index not in parts],
        "beat labels": [plan.symbols],
        "gaps": beside,
    }
    titles = {use: [table.title(i) for i in each if i is not None] for use, each in uses.items()}
    used = "; ".join(f"{use} from {listed(each)}" for use, each in titles.items() if each)
    others = left_out(table, list(chain(*uses.values())))
    consulted = [i for i in (plan.interval, *plan.clocks) if timing and i is not None]
    return Reading(units, beats, scale, stated, [used] * len(units), others, consulted, series)


def _annotated(cells: Cells, symbols: Cells) -> Beats:
    times = values_in(cells, False)
    return of_annotations(times, symbols_in(symbols)[: len(times)])


def _check_rows(table: Table, plan: Plan) -> None:
    usual = table.lengths[len(table) // 2]
    if (odd := table.lengths != usual).any():
        row = odd.argmax()
        if table.by_spaces or (table.lengths[row] > usual and not table.names):
            raise ValueError(
                f"Line {table.lines[row]} has {table.lengths[row]} cells where most have {usual}. "
                'If the file is not cut off or damaged, give layout="rows".'
            )


def _unknown_note(table: Table, plan: Plan, kinds: np.ndarray) -> list[str]:
    """Name the columns that were left out, and may yet tell units apart."""
    splitting = [
        table.title(index)
        for index in plan.unknown
        if index not in plan.units
        and is_labels(cells := table.column(index))
        and kinds.max() < combined(kinds, cells).max() < max(len(table) / 2, 10)
    ]
    if not splitting:
        return []
    return [
        f"The spikes or beats of one train differ in {listed(splitting)}, which was left out. "
        "If it tells units apart, name it too in unit_column=."
    ]


def _on_clock(table: Table, index: int) -> np.ndarray:
    """Return beats that are given as clock times. Times of day count from the first."""
    cells = table.column(index)
    if (seconds := clocks.in_seconds(cells)) is None:
        raise ValueError(f"Its column {table.title(index)} is not all times of day. Mend it.")
    origin = seconds.min() if seconds.min() > 3600 else 0.0
    return np.round(seconds - origin, 9)
