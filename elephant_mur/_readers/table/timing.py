"""A table that has intervals beside times, clocks, counters or labels."""

from typing import Any

import numpy as np

from ..._base.notes import MURError, Note
from ..._base.types import Floats
from ..beat_clock import RATIOS, Fit, by_clock, by_sum, fit_clock
from ..beats import Beats, doubts_of, is_steady, label, of_series, unheld, without_markers
from ..names import unit_in
from ..options import Options
from ..scale import SECONDS, Scale
from . import clocks
from .cells import Cells
from .columns import symbols_in
from .plan import Plan
from .series import blank_notes, values_in

_FAR = 1e7  # Intervals. A clock that starts later than this counts from some calendar's zero.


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
