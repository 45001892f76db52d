"""The results for many units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np

from .._base.types import Floats
from .base import Field, per_second
from .family import Family, shortened
from .single import MURResult

_HEADINGS = {
    "n_spikes": "spikes",
    "firing_rate": "rate (Hz)",
    "cmur": "cMUR (nats/s)",
    "cmur_per_spike": "nats/spike",
    "history_length": "history",
    "pvalue": "p",
    "qvalue": "q",
    "significant": "significant",
}


@dataclass(frozen=True, eq=False, repr=False)
class PopulationResult(Family, Sequence[MURResult]):
    """A sequence of :class:`MURResult`, in the order of the input. It cannot be changed.

    :func:`population_mur` and :func:`load_results` make them; the constructor is not public.
    """

    _members, _finding = "units", "have memory"
    _leading = (
        *("name", "unit_id", "n_spikes", "firing_rate", "cmur", "cmur_per_spike"),
        *("pvalue", "qvalue", "significant", "reason", "mur", "threshold"),
    )

    _results: tuple[MURResult, ...]
    _labels: tuple[dict[str, Any], ...]
    _seed: str

    mur = Field(per_second, "Each unit's MUR, in nats/s.")
    cmur = Field(per_second, "Each unit's corrected MUR, in nats/s.")
    cmur_per_spike = Field[Floats](np.asarray, "Each unit's corrected MUR, in nats per spike.")

    @overload
    def __getitem__(self, index: int) -> MURResult: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[MURResult]: ...
    def __getitem__(self, index: int | slice) -> MURResult | Sequence[MURResult]:
        return self._results[index]

    def memory_active_share(self, *, fdr: bool = True) -> float:
        """Return the share of significant units, among those that are not NaN.

        ``fdr=False`` counts each unit's own test, as the paper's memory-active electrodes do.
        """
        n_tested = np.isfinite(self.pvalue).sum()
        return float(self._significant(fdr).sum() / n_tested) if n_tested else np.nan

    def _labels_of(self, place: int) -> dict[str, Any]:
        return self._labels[place]

    def _title(self, place: int) -> str:
        return self._names()[place]

    def _overview(self, max_rows: int) -> list[list[Any]]:
        table, shown = self._table(), dict(_HEADINGS)
        if not any(table.get("max_history_length", ())):
            del shown["history_length"]
        columns = [
            ["unit", *self._names()],
            *([text, *table[name]] for name, text in shown.items()),
        ]
        for name, fewest in ("labelled_by", 2), ("quality", 1), ("label", 1):
            if len(set(table.get(name, ())) - {None}) >= fewest:
                columns.insert(1, [name.replace("_", " "), *table[name]])
        if any(table.get("n_gaps", ())):
            columns.append(["gaps", *table["n_gaps"]])
        if len(set(table.get("file_origin", ()))) > 1:
            columns.insert(0, ["file", *table["file_origin"]])
        if any(table["reason"]):
            columns.append(["note", *map(shortened, table["reason"])])
        rows = [list(row) for row in zip(*columns, strict=True)]
        if len(self) > max_rows:
            rows[max_rows // 2 + 1 : -(max_rows // 2)] = [["..."] * len(columns)]
        return rows
