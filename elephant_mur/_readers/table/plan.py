"""What each column is for, in a table with a spike or a beat on each line."""

from dataclasses import dataclass, field
from itertools import permutations
from typing import Any

import numpy as np

from ..._base.notes import MURError, Note
from ..._base.types import Floats
from ..beats import Beats, is_regular, is_steady, of_annotations
from ..names import hint_of, role_of, roles_of, unit_in, words_in
from ..options import Options
from . import clocks, columns
from .cells import Cells, Table
from .columns import adds_up_to, is_heart_rate, is_labels, is_symbols, is_time_and_unit

_WFDB_FIELDS = "sub", "subtype", "chan", "num", "aux", "aux_note"


@dataclass
class Plan:
    """A table's columns, by their uses."""

    table: Table
    main: Cells  # The times, or the intervals.
    chosen: bool = False  # By the caller.
    interval: Cells | None = None
    of_heart: bool = False
    units: list[Cells] = field(default_factory=list)
    units_chosen: bool = False
    clocks: list[Cells] = field(default_factory=list)  # They may show where beats were lost.
    counter: Cells | None = None  # So may this.
    symbols: Cells | None = None
    flags: dict[Cells, np.ndarray] = field(default_factory=dict)  # With the rows that they reject.
    of_beats: list[Cells] = field(default_factory=list)  # They say what kind a beat is.
    unknown: list[Cells] = field(default_factory=list)  # Nothing says what they are.

    def annotated(self, times: Floats, rows: Any) -> Beats:
        """Return the beats among rows of annotations. WFDB's subtype tells how noisy they are."""
        assert self.symbols is not None
        subtypes = (c.values[rows] for c in self.of_beats if c.name.lower() in _WFDB_FIELDS[:2])
        return of_annotations(times, columns.symbols_in(self.symbols[rows]), next(subtypes, None))

    def flagged(self, rows: Any, beats: Beats) -> np.ndarray:
        """Return which rows any flag marks as bad, and note those that mark suspiciously many."""
        bad = np.zeros(len(self.main.lines[rows]), bool)
        for column, rejected in self.flags.items():
            own = rejected[rows]
            bad |= own & ~own.all()  # A device may have a field that it never fills.
            if own.mean() > 1 / 3:
                problem = "{column} marks {n:,} of {total:,} rows as bad, "
                problem += "so it was left out." if own.all() else "and those are gaps."
                facts = {"column": column.title, "n": own.sum(), "total": len(own)}
                remedy = "If it means something else, rename it."
                beats.notes.append(Note("reading.flags", problem, remedy, **facts))
        return bad


def plan_events(table: Table, time: int | None, chosen: list[int], options: Options) -> Plan | None:
    """Complete the caller's choice of columns, or return None unless each line is one event."""
    units = list(map(table.column, chosen))
    useful = [each for each in columns.useful_columns(table) if each not in units]
    main = _main_column(table, useful, units, options) if time is None else table.column(time)
    if main is None:
        if units:
            problem = "Several columns could hold the times."
            raise MURError("reading.time_column", problem, "Give {time_column=}.")
        return None
    plan = Plan(table, main, time is not None, units=units, units_chosen=bool(units))
    others = [each for each in useful if each is not main]
    if time is None and not units and any(each.role == "trial" for each in others):
        raise MURError(
            "reading.trials",
            "It has a column of trials, whose times may each count from 0.",
            "If all are on one clock give {time_column=}; if not, load them into "
            "elephant.trials.Trials.",
        )
    _find_beat_columns(plan, others, options.intervals)
    taken = [plan.interval, *plan.of_beats, *plan.clocks, *plan.flags]
    free = [c for c in others if c not in taken and c.role not in ("time", "interval", "trial")]
    plan.unknown = [each for each in free if not _is_measure(plan, each)]
    return plan if units or _find_units(plan, options.intervals) else None


def _main_column(
    table: Table, useful: list[Cells], units: list[Cells], options: Options
) -> Cells | None:
    intervals, sampled = options.intervals, bool(options.scale.sampling_rate)
    if not intervals and (clock := _clock_of_events(table, useful, units)) is not None:
        return clock
    if len(useful) <= 1:
        return next(iter(useful), None)
    times, gaps = ([c for c in useful if c.role == role] for role in ("time", "interval"))
    if len(gaps) == 1 and (intervals or len(times) != 1):
        return gaps[0]
    if len(times) > 1 and all(columns.is_multiple(each, times[0]) for each in times):
        return min(times, key=lambda each: (unit_in(each.name) == "samples") != sampled)
    if times and not (gaps and intervals):
        return times[0] if len(times) == 1 else None
    if gaps or len(useful) > 5:
        return None
    named = list(filter(_names_unit, useful))
    for each, other in permutations(useful, 2):
        if adds_up_to(each, other) or is_heart_rate(other, each):
            return each
    rest = [
        each
        for each in useful
        if hint_of(each.name) != "measure"
        and not is_symbols(each, False)
        and not (each in named and named != useful and is_labels(each))
    ]
    if len(rest) == 2 and len(table) > 1 and not units:
        rest = [a for a, b in permutations(rest) if is_time_and_unit(a, b, intervals)]
    return rest[0] if len(rest) == 1 else None


def _clock_of_events(table: Table, useful: list[Cells], units: list[Cells]) -> Cells | None:
    """Return the column of times of day, if the others only say whose events they are."""
    walls = list(filter(clocks.is_clock, table.columns))
    is_named = bool(units) or any(map(_names_unit, useful))
    if len(found := list(filter(clocks.has_fractions, walls)) or walls * is_named) != 1:
        return None

    def is_label(cells: Cells) -> bool:
        if cells.role in ("time", "interval") or adds_up_to(cells, found[0]):
            return False
        if hint_of(cells.name) == "measure":
            return is_named
        if _names_unit(cells):
            return cells.is_whole and not cells.keeps_rising
        return is_labels(cells) and not (cells.n_kinds > 10 and is_regular(cells.values))

    return found[0] if all(map(is_label, useful)) else None


def _find_beat_columns(plan: Plan, others: list[Cells], intervals: bool) -> None:
    """Find the intervals, and the clocks, counters and labels that go with them."""
    table, main = plan.table, plan.main
    free = [each for each in table.columns if each not in (main, *plan.units)]
    walls = list(filter(clocks.is_clock, free))
    is_sorted = plan.units or any(map(_names_unit, others))
    adds_up = (adds_up_to(main, each) for each in others + walls)
    if intervals or main.role == "interval" or (not role_of(main.name) and any(adds_up)):
        plan.interval = main
    else:
        named = [each for each in others if each.role == "interval"]
        unnamed = [each for each in others[:10] if not (is_sorted or each.role)]
        named = named or [each for each in unnamed if adds_up_to(each, main)]
        plan.interval = next((each for each in named if each.is_numeric), None)
    if (interval := plan.interval) is not None:
        is_isi = {"isi", "isis"} & {*words_in(interval.name)}
        plan.of_heart = _names_heart(plan) or (not is_isi and is_regular(interval.values))
        rest = [each for each in [main, *others] if each is not interval]
        plan.clocks = walls + [each for each in rest if each.role == "time" or _rises(each)]
        plan.counter = next((c for c in table.columns if columns.is_counter(table, c)), None)
    # Among sorted spikes a flag more likely speaks of a whole unit.
    if plan.of_heart or interval is main or not is_sorted or _is_pulse(main):
        plan.flags = {each: bad for each in free if (bad := columns.rejected_in(each)) is not None}
    if labels := [c for c in free if c not in plan.flags and is_symbols(c, _names_heart(plan))]:
        # Of two labels the later is that of the beat that ends the interval. WFDB's further
        # fields describe a beat, and tell no hearts apart.
        plan.symbols = max(labels, key=lambda each: (each.n_kinds > 1, each.index))
        plan.of_beats = labels + [each for each in free if each.name.lower() in _WFDB_FIELDS]


def _find_units(plan: Plan, intervals: bool) -> bool:
    """Choose among the unknown columns. Return False if that leaves the layout open."""
    table, named = plan.table, list(filter(_names_unit, plan.unknown))
    unique = list(filter(_all_differ, named))
    sure = [c for c in named if c not in unique and (role_of(c.name) or c.is_whole)]
    if any(role_of(each.name) or each.n_kinds > 1 for each in sure):
        # The finest of the columns named as units goes first, and gives the ids if it can alone.
        plan.units = sorted(sure, key=lambda each: (not role_of(each.name), -each.n_kinds))
        return True
    if name := next((each.name for each in unique if "id" not in each.name.lower()), None):
        problem = "Nearly every line has its own {name!r}, so that is no unit."
        remedy = "Give {unit_column=}, or remove that column."
        raise MURError("reading.unit_column", problem, remedy, name=name)
    labels = list(filter(is_labels, plan.unknown))
    alone = len(plan.unknown) == 1 and labels == plan.unknown
    if plan.chosen:
        plan.units = labels if alone and not table.names else []
        return True
    if _names_heart(plan):
        phases = filter(_in_blocks, labels)
        plan.units = [each for each in phases if not each.numeric.any() or table.width == 2]
    elif alone and len(table) > 1 and is_time_and_unit(plan.main, labels[0], intervals):
        plan.units = labels
    elif not plan.of_heart:
        return not any(c in labels or c.ascends for c in plan.unknown if c not in unique + sure)
    for each in plan.units:
        _check_guess(plan, each)
    return True


def _check_guess(plan: Plan, cells: Cells) -> None:
    """Ask before a column of no known name cuts up one heart, or gives units of a few spikes."""
    is_rare, name = np.bincount(cells.kinds).min() < len(cells) / 10, cells.name
    is_flag = (is_rare or columns.flags_in(cells) is not None) and "condition" not in roles_of(name)
    is_measure = cells.numeric.all() and not _in_blocks(cells)
    is_heart = len(cells) >= 20 and (plan.of_heart or _is_pulse(plan.main))
    are_many = name and is_measure and cells.n_kinds > max(20, len(cells) / 5)
    if are_many or (is_heart and (is_flag or is_measure)):
        raise MURError(
            "reading.unit_column",
            "The column {column!r} may tell units apart, or may describe each spike or beat.",
            "For units give {unit_column=column}. If it marks bad beats, name it artifact (1 is "
            "bad) or valid (1 is good). Otherwise remove it.",
            column=name or cells.index + plan.table.first_column,
        )


def _is_pulse(cells: Cells) -> bool:
    """Whether the lines follow each other as the beats of one heart do."""
    steps = np.diff(times := cells.values[:10_000])
    return is_regular(steps) and bool(np.mean(steps > 0) > 0.95) and not is_steady(times)


def _names_heart(plan: Plan) -> bool:
    return plan.interval is not None and "heart" in roles_of(plan.interval.name)


def _names_unit(cells: Cells) -> bool:
    return cells.role == "unit" or hint_of(cells.name) == "group"


def _is_measure(plan: Plan, cells: Cells) -> bool:
    if hint_of(cells.name) == "measure":
        return True
    others = plan.table.columns[:5] if plan.interval is None else [plan.interval]
    return not _names_unit(cells) and any(is_heart_rate(cells, each) for each in others)


def _all_differ(cells: Cells) -> bool:
    cells = cells[:: 1 + len(cells) // columns.SOME]
    return len(cells) >= 20 and cells.n_kinds > 0.95 * len(cells)


def _in_blocks(cells: Cells) -> bool:
    """Whether a label changes now and then, as the phases of an experiment do."""
    return bool(0 < np.count_nonzero(np.diff(cells.kinds)) < len(cells) / 50)


def _rises(cells: Cells) -> bool:
    """Whether a column may be a clock."""
    steps = np.diff(cells[: columns.SOME].values)
    return len(steps) > 1 and bool(np.mean(steps > 0) > 0.5 and np.mean(steps >= 0) > 0.95)
