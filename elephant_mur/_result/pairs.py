"""The results for many pairs of units."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.cached import cached_property
from .._base.notes import Note
from .._base.types import Flags, Floats
from .base import Field, per_second, seconds
from .family import Family, shortened
from .pair import TERResult

Link = tuple[int, int]

_HEADINGS = ["source", "target", "cTER (nats/s)", "nats/spike", "p", "q", "significant"]
# Even a dense circuit links few of its couples of units both ways.
_FEWEST_MUTUAL, _MUTUAL_SHARE = 3, 0.1


@dataclass(frozen=True, eq=False, repr=False)
class PopulationTERResult(Family, Mapping[Link, TERResult]):
    """A mapping from ``(source, target)`` to :class:`TERResult`. It cannot be changed.

    Units are known by their place in the input. Matrices are indexed ``[source, target]``, and
    hold NaN for the pairs that were not or could not be tested, the diagonal among them.
    :func:`population_ter` and :func:`load_results` make them; the constructor is not public.
    """

    _members, _finding = "pairs", "are coupled"
    _leading = (
        *("source", "target", "source_name", "target_name", "cter", "cter_per_spike"),
        *("pvalue", "qvalue", "significant", "reason", "ter", "threshold"),
    )

    _results: tuple[TERResult, ...]
    _labels: tuple[dict[str, Any], ...]
    _seed: str
    _places: dict[Link, int]  # Of each pair's result, in their order.

    ter = Field(per_second, "Each pair's TER, in nats/s.")
    cter = Field(per_second, "Each pair's corrected TER, in nats/s.")
    cter_per_spike = Field[Floats](
        np.asarray, "Each pair's corrected TER, in nats per spike of the target."
    )
    sign = Field[Floats](
        np.asarray,
        'With ``"glm"``, 1 where the source excites and -1 where it inhibits, if it does.',
    )
    delay = Field(seconds, 'With ``"glm"``, the lag at which each source acts most clearly, in s.')

    def __getitem__(self, pair: Link) -> TERResult:
        return self._results[self._places[pair]]

    def __iter__(self) -> Iterator[Link]:
        return iter(self._places)

    @property
    def names(self) -> list[str]:
        """The name of each unit, in the order of the rows and columns."""
        return self._names()

    def _drive_notes(self) -> list[Note]:
        """Warn if so many pairs are linked both ways that one drive may move all units."""
        found, tested = self.significant, np.isfinite(self.pvalue)
        mutual, n_couples = (found & found.T).sum() // 2, (tested & tested.T).sum() // 2
        if mutual < max(_FEWEST_MUTUAL, _MUTUAL_SHARE * n_couples):
            return []
        note = Note(
            "estimate.shared_drive",
            "{n:,} of {n_all:,} couples of units are significant both ways. That looks like a "
            "drive that they share, such as network bursts or a stimulus, and not like links.",
            'To find links, use {method="glm"} with {given="network"}.',
            n=mutual,
            n_all=n_couples,
        )
        return [note]

    def _shaped(self, values: Floats | Flags) -> Floats:
        matrix = np.full((len(self._labels),) * 2, np.nan)
        sources, targets = np.array(list(self), int).reshape(-1, 2).T
        matrix[sources, targets] = values
        return matrix

    @cached_property
    def _named(self) -> list[tuple[Link, list[str]]]:
        names = self._names()
        return [(pair, [names[unit] for unit in pair]) for pair in self]

    def _labels_of(self, place: int) -> dict[str, Any]:
        labels: dict[str, Any] = {}
        for role, unit, name in zip(("source", "target"), *self._named[place], strict=True):
            own = self._labels[unit] | {"name": name}
            labels |= {role: unit} | {f"{role}_{key}": value for key, value in own.items()}
        return labels

    def _title(self, place: int) -> str:
        return " to ".join(self._named[place][1])

    def _overview(self, max_rows: int) -> list[list[Any]]:
        """List the significant pairs first, and the strongest of them first."""
        found, qvalues = self._significant(fdr=True).tolist(), self._column("qvalue").tolist()
        order = np.lexsort([-self._column("cter"), np.logical_not(found)])[:max_rows]
        has_signs = any("sign" in each._record for each in self._results[:1])
        rows: list[list[Any]] = [[*_HEADINGS, *["sign", "delay (ms)"] * has_signs, "note"]]
        for place in order.tolist():
            each = self._results[place]
            numbers = each._record["cter"], each.cter_per_spike, each.pvalue, qvalues[place]
            link = [each.sign, 1e3 * float(each.delay)] if found[place] else [None, None]
            row = [*self._named[place][1], *numbers, found[place], *link * has_signs]
            rows.append([*row, shortened(each.reason)])
        if not any(row[-1] for row in rows[1:]):
            rows = [row[:-1] for row in rows]
        return rows + [["..."] * len(rows[0])] * (len(self) > max_rows)
