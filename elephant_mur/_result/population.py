"""The results for many units."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
import quantities as pq
from numpy.typing import NDArray

from .._base.extras import require
from .._base.fdr import at_most, benjamini_hochberg
from .._base.types import Floats
from .single import MURResult, per_second
from .tables import as_html, as_text

_LEADING = [
    *("name", "unit_id", "n_spikes", "firing_rate", "cmur", "cmur_per_spike"),
    *("pvalue", "qvalue", "significant", "reason", "mur", "threshold"),
]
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
class PopulationResult(Sequence[MURResult]):
    """A sequence of :class:`MURResult`, in the order of the input. It cannot be changed.

    :func:`population_mur` and :func:`load_results` make them; the constructor is not public.
    """

    _results: tuple[MURResult, ...]
    _labels: tuple[dict[str, Any], ...]  # Each train's name and scalar annotations.
    _seed: str

    @overload
    def __getitem__(self, index: int) -> MURResult: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[MURResult]: ...
    def __getitem__(self, index: int | slice) -> MURResult | Sequence[MURResult]:
        return self._results[index]

    def __len__(self) -> int:
        return len(self._results)

    @property
    def seed(self) -> str:
        """``rng=int(seed)`` reproduces the whole population."""
        return self._seed

    @property
    def mur(self) -> pq.Quantity:
        """Each unit's MUR, in nats/s."""
        return per_second(self._column("mur"))

    @property
    def cmur(self) -> pq.Quantity:
        """Each unit's corrected MUR, in nats/s."""
        return per_second(self._column("cmur"))

    @property
    def cmur_per_spike(self) -> Floats:
        """Each unit's corrected MUR, in nats per spike."""
        return self._column("cmur") / self._column("firing_rate")

    @property
    def pvalue(self) -> Floats:
        """Each unit's own p-value."""
        return self._column("pvalue")

    @property
    def qvalue(self) -> Floats:
        """The Benjamini-Hochberg adjusted p-values, among the units that are not NaN."""
        return benjamini_hochberg(self.pvalue)

    @property
    def significant(self) -> NDArray[np.bool_]:
        """Whether each q-value is at most ``alpha``. A single result's flag is not so adjusted."""
        return self._significant(fdr=True)

    def memory_active_share(self, *, fdr: bool = True) -> float:
        """Return the share of significant units, among those that are not NaN.

        ``fdr=False`` counts each unit's own test, as the paper's memory-active electrodes do.
        """
        n_tested = np.isfinite(self.pvalue).sum()
        return float(self._significant(fdr).sum() / n_tested) if n_tested else np.nan

    def to_dataframe(self) -> Any:
        """Return a pandas table with a row a unit: results, parameters and scalar annotations.

        Rates are in 1/s and times in s. An annotation that has the name of another column gets
        the prefix ``train_``.
        """
        return require("pandas", "pandas").DataFrame(self._table())

    def __repr__(self) -> str:
        return self._text(20)

    def _repr_html_(self) -> str:
        headings, *rows = self._overview(60)
        return as_html(self._caption(), rows, headings)

    def _text(self, max_rows: int) -> str:
        return f"{as_text(self._overview(max_rows))}\n{self._caption()}"

    def _column(self, name: str) -> Floats:
        return np.array([result._record[name] for result in self], float)

    def _significant(self, fdr: bool) -> NDArray[np.bool_]:
        alpha = self._column("alpha")
        return at_most(self.qvalue, alpha) if fdr else self.pvalue <= alpha

    def _names(self) -> list[str]:
        return [
            str(labels.get("name") or f"unit {labels.get('unit_id', place)}")
            for place, labels in enumerate(self._labels)
        ]

    def _table(self) -> dict[str, list[Any]]:
        """Return columns of plain values."""
        rows = []
        for result, labels, q, significant in zip(
            self, self._labels, self.qvalue.tolist(), self.significant.tolist(), strict=True
        ):
            row = result._values() | {"qvalue": q, "significant": significant}
            row["population_seed"] = self._seed
            for name, value in labels.items():
                while name in row:
                    name = f"train_{name}"
                row[name] = value
            rows.append(row)
        names = dict.fromkeys([*_LEADING, *(name for row in rows for name in row)])
        return {name: [row.get(name) for row in rows] for name in names}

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
            columns.append(["note", *(r.split(", but")[0].split(". ")[0] for r in table["reason"])])
        rows = [list(row) for row in zip(*columns, strict=True)]
        if len(self) > max_rows:
            rows[max_rows // 2 + 1 : -(max_rows // 2)] = [["..."] * len(columns)]
        return rows

    def _caption(self) -> str:
        if not len(self):
            return "No units."
        n_tested, record = np.isfinite(self.pvalue).sum(), self[0]._record
        failed = f"; {len(self) - n_tested} gave NaN" if n_tested < len(self) else ""
        is_auto = {each._record["pvalue_method"] for each in self} - {"surrogates", ""}
        how = [record["method"], f"{'auto' if is_auto else record['n_surrogates']} surrogates"]
        how += ["omnibus test"] * (record["test"] == "omnibus")
        how += [f"given {record['given']}"] * bool(record["given"])
        return (
            f"{self.significant.sum()} of {n_tested} units significant at q <= {record['alpha']:g}"
            f"{failed} ({', '.join(how)}, seed {self._seed})"
        )
