"""The tables of units and of recordings."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._base.groups import grouped
from .._base.notes import kinds_of
from .contents import Doubt
from .measuring import Measured, Survey

_OF_UNITS = """unit n_spikes firing_rate cmur_per_spike low high cmur pvalue qvalue significant
warnings cv lv serial_correlation compared_per_spike compared_cmur reason bounds_reason"""
_EMPTY = dict.fromkeys(_OF_UNITS.split(), np.nan)


def tables_of(done: Sequence[tuple[Survey, Measured]]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return both, each row with its recording's fields in front."""
    units, recordings = [], []
    fields = {name: "" for survey, _ in done for name in survey.recording.fields}
    for survey, found in done:
        own, doubts = fields | survey.recording.fields, survey.doubts + found.doubts
        by_unit = grouped(doubts, lambda each: each.unit)
        rows = [_of_unit(r, by_unit.get("", []) + by_unit.get(r["unit"], [])) for r in found.units]
        units += [_beside(own, row) for row in rows]
        recordings.append(_beside(own, _of_recording(pd.DataFrame(rows), survey, found, doubts)))
    labels = [row["labels"] for _, found in done for row in found.units]
    table = pd.DataFrame(units)
    for name in dict.fromkeys(name for each in labels for name in each):
        values = [each.get(name) for each in labels]
        if any(isinstance(each, str) for each in values):
            values = ["" if each is None else str(each) for each in values]
        table[f"train_{name}" if name in table else name] = [
            np.nan if v is None else v for v in values
        ]
    return table, pd.DataFrame(recordings)


def is_result(name: str) -> bool:
    """Whether a name is that of a column of results."""
    others = "first second over paired difference mur seed title length usable out"
    return name.startswith(("n_", "cmur", "median_")) or name in f"{_OF_UNITS} {others}".split()


def _of_unit(row: dict[str, Any], doubts: list[Doubt]) -> dict[str, Any]:
    row = {name: value for name, value in row.items() if name != "labels"}
    kinds = kinds_of(each.note for each in doubts)
    return _EMPTY | {"warnings": kinds, "bounds_reason": row["reason"]} | row


def _of_recording(
    units: pd.DataFrame, survey: Survey, found: Measured, doubts: list[Doubt]
) -> dict[str, Any]:
    n_tested, n_found = int(units["pvalue"].count()), int(units["significant"].sum())
    return {
        "n_units": len(units),
        "n_tested": n_tested,
        "n_significant": n_found,
        "share_significant": n_found / n_tested if n_tested else np.nan,
        **{name: int(units[name].sum()) for name in ("n_spikes", "n_dropped_intervals")},
        **{
            name: units[name].dropna().median()
            for name in ("firing_rate", "cmur_per_spike", "cmur")
        },
        "n_compared": int(units["compared_per_spike"].count()),
        "compared_per_spike": found.compared_per_spike,
        "compared_cmur": found.compared_cmur,
        "n_unselected": survey.n_unselected,
        "warnings": kinds_of(each.note for each in doubts),
        "seed": survey.seed,
    }


def _beside(fields: dict[str, str], row: dict[str, Any]) -> dict[str, Any]:
    """A field gives way to a result of the same name."""
    return {f"design_{name}" if name in row else name: v for name, v in fields.items()} | row
