"""What a result holds, as text and numbers in seconds. Files store just this."""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, Literal, TypedDict, cast

Measure = Literal["mur", "ter", "mir"]


class Record(TypedDict, total=False):
    """The fields of all measures. ``FIELDS`` says which each has."""

    mur: float
    cmur: float
    ter: float
    cter: float
    mir: float
    cmir: float
    threshold: float
    pvalue: float
    pvalue_method: str
    sign: float  # This and the next three are of method="glm" alone.
    delay: float
    max_lag: float
    response: str  # As JSON: where each step of lag begins, and the spikes seen and expected in it.
    firing_rate: float
    n_spikes: int
    n_source_spikes: int
    n_target_spikes: int
    n_first_spikes: int
    n_second_spikes: int
    duration: float
    n_trials: int
    n_stretches: int
    n_gaps: int
    gap_duration: float
    n_dropped_intervals: int
    method: str
    history_length: int
    source_history_length: int
    max_history_length: int  # 0 unless the length was chosen from the data.
    n_neighbors: int
    epochs: str
    gaps: str
    given: str
    resolution: float
    sample_times: str
    n_sample_times: int
    n_surrogates: int
    alpha: float
    surrogate: str
    surrogate_kwargs: str
    test: str
    seed: str
    version: str
    reason: str
    warnings: str
    warning_kinds: str  # Those of the reason and of the warnings, between spaces.


_OF_PAIRS = """duration n_trials n_stretches resolution method history_length source_history_length
n_neighbors epochs gaps sample_times n_sample_times n_surrogates alpha surrogate surrogate_kwargs
pvalue_method seed version reason warnings"""
#: The fields of format 2, in the order of the columns in tables. Later ones follow these.
FIELDS: dict[Measure, str] = {
    "mur": """mur cmur threshold pvalue firing_rate n_spikes n_stretches method history_length
    n_neighbors epochs resolution sample_times n_sample_times seed version max_history_length
    n_surrogates alpha surrogate surrogate_kwargs reason warnings gaps given n_trials n_gaps
    gap_duration n_dropped_intervals test pvalue_method""",
    "ter": "ter cter threshold pvalue firing_rate n_spikes n_source_spikes n_target_spikes "
    + _OF_PAIRS,
    "mir": "mir cmir threshold pvalue firing_rate n_spikes n_first_spikes n_second_spikes "
    + _OF_PAIRS,
}
CORRECTED: dict[Measure, Literal["cmur", "cter", "cmir"]] = {
    "mur": "cmur",
    "ter": "cter",
    "mir": "cmir",
}


#: Lists of periods as JSON. They can be long, and all results of a call share them.
PERIODS = "epochs", "gaps"
_LONGEST_LIST = 2  # Periods that a cell of a table still lists.


@lru_cache(maxsize=4)
def in_brief(periods: str) -> str:
    """Return a list of periods as a cell of a stored table shows it."""
    if periods.count("[") <= 1 + _LONGEST_LIST:
        return periods
    starts, stops = zip(*json.loads(periods), strict=True)
    return f"{len(starts)} periods from {min(starts):g} to {max(stops):g} s"


def picked(record: Record, names: Iterable[str]) -> dict[str, Any]:
    """Return some fields, in this order."""
    return {name: record.get(name) for name in names}


def in_order(record: Record, measure: Measure) -> Record:
    """Return a record with its fields in the order of the columns."""
    return cast(Record, picked(record, [*FIELDS[measure].split(), *record]))


def upgraded(record: Record, measure: Measure) -> Record:
    """Return a record of any format version with the fields of today's."""
    added: Record = {}
    if measure == "mur":  # Format 2 added these.
        added = {"gaps": "", "given": "", "n_trials": record["n_stretches"], "n_gaps": 0}
        added |= {"gap_duration": 0.0, "n_dropped_intervals": 0, "test": "mur"}
        added["pvalue_method"] = "" if record["reason"] else "surrogates"
    added["warning_kinds"] = "other" if record["reason"] or record["warnings"] else ""
    return record | added | record
