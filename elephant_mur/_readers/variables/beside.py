"""What stands beside a vector of times, in the same struct or group, and splits it into units."""

import re
from typing import Any

import numpy as np

from ..assemble import doubt, listed
from ..limits import check_units
from .tree import Array, as_id, is_vector, scalars_in

_IDENTITY = re.compile(
    r"unit|clu|neuron|cell|chan|electrode|tetrode|shank|probe|well|population|node|sender|template"
    r"|assign|label|class|ch_?ids?$|(^|_)(g?ids?|i|ch)$",
    re.IGNORECASE,
)
_COUNTS = re.compile(r"count|^n_?sp|^num|length|index$|ends$", re.IGNORECASE)


def companions(name: str, group: Any) -> list[str]:
    """Return the vectors whose names say that they hold the times' ids, or else their counts."""
    if not isinstance(group, dict) or not is_vector(group.get(name)):
        return []
    return identities(name, group) or [
        key
        for key, each in group.items()
        if _COUNTS.search(key) and is_vector(each) and 1 < each.size < group[name].size
    ]


def identities(name: str, group: Any) -> list[str]:
    """Return the columns that name each spike's unit."""
    keys = [key for key in _columns(name, group) if _IDENTITY.search(key)]
    keys = [key for key in keys if _is_whole(group[key].load(key))]
    # A curator's clusters replace the templates that they were merged from.
    has_clusters = any("clu" in key.lower() for key in keys)
    return [key for key in keys if not (has_clusters and "template" in key.lower())]


def doubt_others(path: str, name: str, group: Any, used: list[str]) -> None:
    """Warn of unused columns with a few values that recur, as ids and trial numbers do."""
    suspects = []
    for key in _columns(name, group):
        if key not in used and _is_whole(values := group[key].load(key)):
            head = values[:: len(values) // 10_000 + 1]
            if 1 < len(set(head.tolist())) <= len(head) / 5:
                suspects.append(key)
    if suspects:
        doubt(
            f"{listed(suspects)} beside {path} may tell units or trials apart, but is not used. "
            f'If it does, give variable="{path}" and name it in unit_column=.'
        )


def split_by_ids(
    times: np.ndarray, keys: list[str], group: Any
) -> tuple[list[np.ndarray], list[dict[str, Any]]]:
    """Return the times of each combination of ids, and those ids."""
    codes, columns = np.zeros(len(times), np.int64), []
    for key in keys:
        if not (isinstance(group, dict) and _fits(group.get(key), len(times))):
            raise ValueError("unit_column= must name vectors beside the times, of their length.")
        columns.append(group[key].load(key))
        distinct, inverse = np.unique(columns[-1], return_inverse=True)
        _, first, codes = np.unique(codes * len(distinct) + inverse, True, True)
        check_units(len(first))
    ids = [scalars_in(Array.of(column[first]), len(first)) or [] for column in columns]
    rows = [dict(zip(keys, map(as_id, row), strict=True)) for row in zip(*ids, strict=True)]
    return split_by_counts(times[codes.argsort(kind="stable")], np.bincount(codes)), rows


def split_by_counts(times: np.ndarray, counts: np.ndarray) -> list[np.ndarray]:
    """Return each unit's part of times that are concatenated."""
    check_units(len(counts))
    if counts.sum() != len(times) or (counts < 0).any() or (counts % 1).any():
        raise ValueError(
            f"It has {len(times):,} spike times, but its counts add up to {counts.sum():,.0f}. "
            "Write the file again."
        )
    return np.split(times, counts.astype(np.int64).cumsum())[:-1]


def _columns(name: str, group: Any) -> list[str]:
    if not isinstance(group, dict) or (n := group[name].size) < 2:
        return []
    return [key for key, each in group.items() if key != name and _fits(each, n)]


def _fits(node: Any, n: int) -> bool:
    return isinstance(node, Array) and node.ndim <= 1 and node.size == n and node.kind in "biufSUO"


def _is_whole(values: np.ndarray) -> bool:
    return values.dtype.kind != "f" or not (values[np.isfinite(values)] % 1).any()
