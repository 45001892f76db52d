"""Tables with a spike or a beat on each line."""

from itertools import chain
from typing import Any

import numpy as np

from ..._base.notes import MURError, Note
from ..assemble import Trains, describe, listed, trains_of
from ..beats import Beats
from ..names import unit_in
from ..options import Options
from . import clocks
from .cells import Table, combined
from .columns import is_labels, left_out
from .identity import spelling_notes, split_units
from .plan import Plan
from .series import check_written, plain_beats, values_in
from .timing import Timing


def read_events(plan: Plan, options: Options) -> Trains:
    """Read a table by its plan."""
    _check_rows(table := plan.table)
    units, groups, parts, kinds = split_units(table, plan.units, plan.units_chosen)
    main, scale, stated = plan.main, options.scale, unit_in(plan.main.name)
    timing, beside = None, list[Any](plan.flags if plan.symbols is None else ())
    if plan.interval is not None and table.width > 1 and (plan.of_heart or main is plan.interval):
        timing = Timing(plan, options, max(groups, key=lambda rows: len(table.lines[rows])))
        main, scale, stated = timing.main, timing.scale, timing.stated
        other = plan.interval if timing.clock is main else timing.clock
        beside = [other, plan.counter, *plan.flags]
    intervals = main is plan.interval
    if plan.units and not intervals and main.missing.any():
        line = main.lines[main.missing.argmax()]
        raise ValueError(f"Line {line} has no time. The file may be cut off; mend that line.")
    series = main.in_groups(groups)
    if clocks.is_clock(main) and not intervals:
        seconds = clocks.from_first(main)
        beats, stated, series = [Beats(seconds[rows]) for rows in groups], "s", []
    elif timing:
        beats = list(map(timing.beats, groups))
    elif plan.symbols is not None:
        beats = [plan.annotated(values_in(main[rows], False), rows) for rows in groups]
    else:
        beats = [plain_beats(table, each, intervals) for each in series]
    if beside and not timing:
        for own, rows in zip(beats, groups, strict=True):
            bad = plan.flagged(rows, own)[: len(own.times)]
            own.reject(bad[:-1] | bad[1:])
    beats[0].notes += _unknown_note(plan, kinds) + spelling_notes(units)
    for each in (timing.interval, *plan.clocks) if timing else ():
        table.check_decimal(each)
    check_written(table, series, scale := scale.stating(stated, (each.times for each in beats)))
    del series, groups, kinds  # They are as large as the trains.

    uses: dict[str, list[Any]] = {
        "Intervals" if intervals else "Times": [main],
        "units": parts,
        "annotations": [each for each in plan.units if each not in parts],
        "beat labels": [plan.symbols],
        "gaps": beside,
    }
    titles = {use: [c.title for c in each if c is not None] for use, each in uses.items()}
    used = "; ".join(f"{use} from {listed(each)}" for use, each in titles.items() if each)
    trains = trains_of(zip(units, beats, strict=True), scale)
    return describe(trains, used, left_out(table, chain(*uses.values())))


def _check_rows(table: Table) -> None:
    usual = table.lengths[len(table) // 2]
    row = (table.lengths != usual).argmax()
    if (n := table.lengths[row]) != usual and (table.by_spaces or (n > usual and not table.names)):
        problem = "Line {line} has {n} cells where most have {usual}."
        remedy = (
            'If the file is not cut off or damaged, give {layout="rows"} for a unit on each line. '
            "For packets of RR intervals, name the columns in one line, as in time_s,rr_ms."
        )
        raise MURError("reading.ragged", problem, remedy, line=table.lines[row], n=n, usual=usual)


def _unknown_note(plan: Plan, kinds: np.ndarray) -> list[Note]:
    """Name the columns that were left out, and may yet tell units apart."""
    splitting = listed(
        each.title
        for each in plan.unknown
        if each not in plan.units
        and is_labels(each)
        and kinds.max() < combined(kinds, each.kinds).max() < max(len(each) / 2, 10)
    )
    problem = "The spikes or beats of one train differ in {columns}, which was left out."
    remedy = "If it tells units apart, name it too in {unit_column=}."
    if plan.of_heart:
        remedy += " If it marks bad beats, name it artifact (1 is bad) or valid (1 is good)."
    return [Note("reading.unused_column", problem, remedy, columns=splitting)] if splitting else []
