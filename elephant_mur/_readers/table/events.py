"""Tables with a spike or a beat on each line, whose intervals may stand beside clocks."""

from itertools import chain
from typing import Any

import numpy as np

from ..._base.notes import MURError, Note
from ..._base.types import Floats
from ..assemble import Trains, describe, listed, trains_of
from ..beat_clock import RATIOS, Fit, by_clock, by_sum, fit_clock
from ..beats import Beats, doubts_of, is_steady, label, of_series, unheld, without_markers
from ..names import unit_in
from ..options import Options
from ..scale import SECONDS, Scale
from . import clocks
from .cells import Cells, Table, combined
from .columns import is_labels, left_out, symbols_in
from .identity import spelling_notes, split_units
from .plan import Plan
from .series import blank_notes, check_written, plain_beats, values_in

_FAR = 1e7  # Intervals. A clock that starts later than this counts from some calendar's zero.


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


class Timing:
    """Reads intervals that stand beside times, clocks, counters or labels.

    The longest series shows which column to go by, for every unit.
    """

    def __init__(self, plan: Plan, options: Options, longest: Any) -> None:
        assert plan.interval is not None
        self.table, self.plan, self.interval = plan.table, plan, plan.interval
        self.scale, self.told_intervals = options.scale, options.intervals
        self.walls = list(filter(clocks.is_clock, plan.clocks))
        read = {clock: clocks.times_in(clock) for clock in plan.clocks}
        self.times = {clock: times for clock, times in read.items() if times is not None}
        rates = [rate, 1e-3 * rate] if (rate := self.scale.sampling_rate) else []
        self.ratios = [*RATIOS, *rates, *(1 / rate for rate in rates)]
        values = without_markers(self.interval.values[longest])[0]
        self.held = unheld(values) is not None
        fits = {} if self.held else self._fits(values, longest)
        self.clock = max(fits, key=lambda each: _merit(fits[each], each is plan.main), default=None)
        self.main = plan.main if plan.chosen or self._keeps_times(fits) else self.interval
        if self.main is not self.interval:
            self.clock = self.main
        self._settle_units(fits, values)

    def beats(self, rows: Any) -> Beats:
        """Return the beats in some rows."""
        cells = self.interval[rows]
        values = np.full(len(cells), np.nan)
        known = values_in(cells, True) if self.main is self.interval else cells.values
        values[: len(known)] = known
        intervals, notes = without_markers(values)
        kept: Any = ~np.isnan(intervals)
        sparse = kept.mean() < 0.5  # Rows are samples, and only those at a beat have an interval.
        fit = self._fits(intervals, rows).get(self.clock) if self.clock is not None else None
        if fit and not (fit.exact or fit.jumps or fit.drift) and (~kept).sum() > 10:
            sparse = True  # The clock has no room for so many beats, so those packets had none.
        by_times = fit and fit.exact and fit.rises and (fit.jumps or sparse)
        if self.main is not self.interval and not by_times:
            beats, kept = Beats(values_in(self.main[rows], False)), None
            beats.notes += [] if fit else self._misfit(int(np.sum(intervals > 0)))
            if self.plan.symbols is not None:
                return self.plan.annotated(beats.times, rows)
        elif fit is None:
            kept = np.arange(len(values)) < len(known)
            beats = of_series(known, self._holes(rows, kept, False))
            beats.notes += blank_notes(self.table, cells.lines) + self._misfit(kept.sum())
        else:
            beats = self._clocked(intervals[kept], rows, kept, fit, not sparse)
            beats.notes += notes * (not sparse) + doubts_of(intervals[kept])
        return self._labelled(beats, rows, kept, bool(fit and fit.leads))

    def _clocked(self, intervals: Floats, rows: Any, kept: Any, fit: Fit, dense: bool) -> Beats:
        assert self.clock is not None
        clock = self.times[self.clock][rows][kept]
        if self.main is not self.interval:
            return by_clock(intervals, clock, fit)
        start = clock[0] / fit.ratio - (0 if fit.leads else intervals[0])
        usual = np.median(intervals)
        own_zero = self.clock in self.walls or abs(start) > _FAR * usual
        holes = self._holes(rows, kept, dense and not (fit.exact and fit.jumps))
        if fit.exact and fit.rises and fit.jumps and not own_zero and holes is None:
            beats = by_clock(intervals, clock, fit)
            beats.times /= fit.ratio
            return beats
        if own_zero or (self.told_intervals and not fit.jumps) or abs(start) < usual:
            start = 0.0
        beats = by_sum(intervals, fit, holes, start)
        if fit.drift:
            beats.notes += self._misfit(len(clock))
        return beats

    def _fits(self, intervals: Floats, rows: Any) -> dict[Cells | None, Fit]:
        fits = {c: fit_clock(intervals, own[rows], self.ratios) for c, own in self.times.items()}
        return {clock: fit for clock, fit in fits.items() if fit}

    def _keeps_times(self, fits: dict[Cells | None, Fit]) -> bool:
        """Whether the column named as the times holds those of the beats themselves."""
        if (cells := self.plan.main) is self.interval or self.held:
            return False
        if (fit := fits.get(cells)) is None:
            repeats = cells.n_kinds < 0.9 * len(cells) and not self.plan.units
            return not ((is_steady(cells.values) or repeats) and len(cells) >= 10)
        shows_jumps = fit.jumps or not any(each.jumps for each in fits.values())
        return fit.exact and fit.rises and shows_jumps

    def _settle_units(self, fits: dict[Cells | None, Fit], intervals: Floats) -> None:
        """The two columns may differ in unit. That of either gives the other's."""
        self.stated = unit_in(self.main.name)
        clock = self.plan.main if self.plan.main in fits else self.clock
        if clock is None or clock not in fits:
            return
        is_time = self.main is not self.interval
        other = self.interval if is_time else clock
        factor = 1 / fits[clock].ratio if is_time else fits[clock].ratio  # Its numbers for one.
        given = self.scale.seconds
        its = SECONDS.get("s" if other in self.walls else unit_in(other.name) or "")
        own = SECONDS.get(self.stated or "") or (its and its * factor)
        if own is None and given is not None and not np.isclose(factor, 1):
            # The caller spoke of one of the two: of the one that gives a heart's intervals.
            seconds = np.nanmedian(intervals) * given * (fits[clock].ratio if is_time else 1)
            if not 0.05 < seconds < 5 and 0.05 < seconds * factor < 5:
                own = given * factor
        if own and (given is None or np.isclose(given, [own, own / factor], atol=0).any()):
            named = [name for name, value in SECONDS.items() if np.isclose(value, own, atol=0)]
            if named and self.stated != "samples":
                self.stated, self.scale = named[0], Scale()
        elif own and self.stated is None:
            problem = "Its column {column} shows what unit the intervals have."
            remedy, option = "Leave out {option}, or correct it.", self.scale.option
            raise MURError("reading.other_unit", problem, remedy, column=other.title, option=option)

    def _holes(self, rows: Any, kept: np.ndarray, at_missing: bool) -> Floats | None:
        """Return NaN for each kept row before which some rows or counts are left out, else 0."""
        skips = np.zeros(max(kept.sum() - 1, 0), bool)
        numbers = np.arange(len(self.table))[rows][kept]
        if at_missing:
            skips |= np.diff(np.flatnonzero(kept)) > 1
        apart = np.diff(numbers) > np.diff(np.flatnonzero(kept))  # Other units' rows lie between.
        if self.clock is None and self.plan.of_heart and apart.sum() < len(apart) / 20:
            skips |= apart
        if self.plan.counter is not None:
            counts = self.plan.counter.values[numbers]
            skips |= np.diff(counts) > np.diff(numbers)
        return np.where(np.r_[False, skips], np.nan, 0.0) if skips.any() else None

    def _misfit(self, n_intervals: int) -> list[Note]:
        named = [each for each in self.times if each in self.walls or each.role == "time"]
        if not named or n_intervals < 20 or self.held:
            return []
        problem = (
            "The intervals do not add up to the time that passes in {column}. If the device logs "
            "at a fixed rate, beats are lost or repeated, and cannot be found."
        )
        return [Note("reading.clock", problem, column=named[0].title)]

    def _labelled(self, beats: Beats, rows: Any, kept: Any, leads: bool) -> Beats:
        """Break the intervals that a label or a flag rejects."""
        if self.held or len(beats.times) < 2:
            return beats
        if kept is None:  # Each row is a beat, at which its interval ends or starts.
            kept, beats.ends = slice(len(beats.times)), np.arange(len(beats.times)) + leads
        assert beats.ends is not None
        ends = beats.ends[self.plan.flagged(rows, beats)[kept]]
        beats.reject(ends[(ends > 0) & (ends < len(beats.times))] - 1)
        if self.plan.symbols is not None:
            beats.ends = beats.ends - leads
            label(beats, symbols_in(self.plan.symbols[rows])[kept])
        return beats


def _merit(fit: Fit, is_main: bool) -> tuple[bool, ...]:
    """A clock that only adds up the intervals is exact, but shows no jump."""
    return fit.exact and fit.jumps, fit.jumps, fit.exact, is_main
