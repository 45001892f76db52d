"""What the results of many tests have, be they of units or of pairs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from itertools import compress, islice
from typing import Any, ClassVar

import numpy as np

from .._base.fdr import at_most, benjamini_hochberg
from .._base.notes import Note
from .._base.types import Flags, Floats
from .base import Field, Result
from .tables import as_html, as_text

_FAILED, _DOUBTED = "gave NaN (see each one's reason)", "had warnings (see each one's warnings)"


class Family(ABC):
    """Results among which the false-discovery rate is controlled."""

    _members: ClassVar[str]  # What was tested, in the plural.
    _finding: ClassVar[str]  # What is said of those that are significant.
    _leading: ClassVar[Sequence[str]]  # The table's first columns.

    _results: Sequence[Result]
    _labels: Sequence[dict[str, Any]]  # Each train's name and scalar annotations.
    _seed: str

    pvalue = Field[Floats](np.asarray, "Each test's own p-value.")
    qvalue = Field[Floats](
        np.asarray, "The Benjamini-Hochberg adjusted p-values, among the tests that are not NaN."
    )

    @property
    def significant(self) -> Flags:
        """Whether each q-value is at most ``alpha``. A single result's flag is not so adjusted."""
        return self._shaped(self._significant(fdr=True)) == 1

    @property
    def seed(self) -> str:
        """``rng=int(seed)`` reproduces the whole population."""
        return self._seed

    def to_dataframe(self) -> Any:
        """Return a pandas table with a row a test: results, parameters and scalar annotations.

        Rates are in 1/s and times in s. An annotation that has the name of another column gets
        the prefix ``train_``.
        """
        import pandas as pd  # It is slow to import.

        return pd.DataFrame(self._table())

    def __len__(self) -> int:
        return len(self._results)

    def __repr__(self) -> str:
        return self._text(20)

    def _repr_html_(self) -> str:
        headings, *rows = self._overview(60)
        return as_html(self._caption(), rows, headings)

    @abstractmethod
    def _overview(self, max_rows: int) -> list[list[Any]]:
        """Return the headings and the rows of the printed table."""

    @abstractmethod
    def _labels_of(self, place: int) -> dict[str, Any]:
        """Return the columns that say what one test was of."""

    @abstractmethod
    def _title(self, place: int) -> str:
        """Name what one test was of."""

    def _text(self, max_rows: int) -> str:
        return f"{as_text(self._overview(max_rows))}\n{self._caption()}"

    def _column(self, name: str) -> Floats:
        if name == "qvalue":
            return benjamini_hochberg(self._column("pvalue"))
        return np.array([result._value(name) for result in self._results], float)

    def _value(self, name: str) -> Floats:
        return self._shaped(self._column(name))

    def _shaped(self, values: Floats | Flags) -> Floats:
        """Return a value for each test in the shape that users get."""
        return np.asarray(values, float)

    def _significant(self, fdr: bool) -> Flags:
        alpha = self._column("alpha")
        return at_most(self._column("qvalue"), alpha) if fdr else self._column("pvalue") <= alpha

    def _names(self) -> list[str]:
        return names_of(self._labels)

    def _table(self) -> dict[str, list[Any]]:
        """Return columns of plain values."""
        qvalues, found = self._column("qvalue").tolist(), self._significant(fdr=True).tolist()
        rows = []
        for place, result in enumerate(self._results):
            row = result._values() | {"qvalue": qvalues[place], "significant": found[place]}
            row["population_seed"] = self._seed
            for name, value in self._labels_of(place).items():
                while name in row:
                    name = f"train_{name}"
                row[name] = value
            rows.append(row)
        names = dict.fromkeys([*self._leading, *(name for row in rows for name in row)])
        return {name: [row.get(name) for row in rows] for name in names}

    def _caption(self) -> str:
        if not self._results:
            return f"No {self._members}."
        n_all, n_tested = len(self), np.isfinite(self._column("pvalue")).sum()
        failed = f"; {n_all - n_tested} gave NaN" if n_tested < n_all else ""
        record = self._results[0]._record
        is_auto = {each._record["pvalue_method"] for each in self._results} - {"surrogates", ""}
        how = [record["method"]]
        if record["surrogate"]:
            how += [f"{'auto' if is_auto else record['n_surrogates']} surrogates"]
        how += ["omnibus test"] * (record.get("test") == "omnibus")
        how += [f"given {record['given']}"] if record.get("given") else []
        found = self._significant(fdr=True)
        is_bound = any(each._is_bound for each in compress(self._results, found))
        bounds = ", their p and q being upper bounds" * is_bound
        return (
            f"{found.sum()} of {n_tested} {self._members} significant at "
            f"q <= {record['alpha']:g}{bounds}{failed} ({', '.join(how)}, seed {self._seed})"
        )

    def _member_notes(self) -> Iterator[Note]:
        """Sum up the tests that failed and those that had warnings, in a note for each family."""
        members: dict[str, dict[int, Note]] = {"input.not_analysed": {}}
        for place, result in enumerate(self._results):
            for note in result._notes[: 1 if result.reason else None]:
                kind = "input.not_analysed" if result.reason else note.kind
                members.setdefault(kind, {}).setdefault(place, note)
        families: dict[str, list[Note]] = {}
        for kind, notes in members.items():
            for place, note in islice(notes.items(), 1):
                summary = note.about(
                    "{n_members} of {n_tests} {members} {what}, such as {example}: ",
                    n_members=len(notes),
                    n_tests=len(self),
                    members=self._members,
                    what=_FAILED if self._results[place].reason else _DOUBTED,
                    example=self._title(place),
                )
                families.setdefault(kind.partition(".")[0], []).append(summary.of_kind(kind))
        for *others, last in families.values():
            kinds = " ".join(each.kind for each in (*others, last))
            yield last.about("{others} ", others=others, kinds=kinds)

    def _power_notes(self, n_surrogates: int, alpha: float) -> list[Note]:
        """Warn if nothing was found, and the lowest possible p-value may be why. 0 is "auto"."""
        pvalues = self._column("pvalue")
        pvalues, lowest = pvalues[np.isfinite(pvalues)], 1 / (1 + n_surrogates)
        needed = math.ceil(lowest * len(pvalues) / alpha - 1e-9)
        if not n_surrogates or needed <= 1 or self._significant(fdr=True).any():
            return []
        if pvalues.min() > lowest and needed <= len(pvalues) / 2:
            return []
        note = Note(
            "significance.too_few_surrogates",
            "With {n_surrogates=n}, false-discovery control finds nothing unless at least {needed} "
            "of these {n_tests} {members} {finding}.",
            'To find a single one, use {enough} surrogates or more, or {n_surrogates="auto"}.',
            n=n_surrogates,
            needed=needed,
            n_tests=len(pvalues),
            members=self._members,
            finding=self._finding,
            enough=math.ceil(len(pvalues) / alpha),
        )
        return [note]


def names_of(labels: Sequence[dict[str, Any]]) -> list[str]:
    """Return a name for each unit, given its labels."""
    return [
        str(each.get("name") or f"unit {each.get('unit_id', place)}")
        for place, each in enumerate(labels)
    ]


def shortened(reason: str) -> str:
    """Return the start of a reason, for a cell of a printed table."""
    return reason.split(", but")[0].split(". ")[0]
