"""Which lines belong to which unit, where one or more columns tell."""

import re
import unicodedata
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..limits import check_units
from .cells import Cells, Table, examples, ranks
from .names import role_of, words_in
from .numbers import is_integer

_SITES = {"channel", "channels", "chan", "ch", "electrode", "electrodes"}
_TAKEN = {"unit_id", "name", "description", "file_origin", "units", "times", "t_start", "t_stop"}


class Unit(NamedTuple):
    """A unit's id, name and further annotations."""

    id: int | str | None
    name: str | None
    annotations: dict[str, Any]


NO_UNIT = Unit(None, None, {})


def unit_labelled(label: str | None) -> Unit:
    """Return the unit that a single label stands for."""
    if not label:
        return NO_UNIT
    value = _value(label)
    return Unit(value, f"unit {value}" if isinstance(value, int) else label, {})


def labels_in(table: Table, index: int) -> Cells:
    """Return a column whose labels all stay apart. As floats, 1.1 and 1.10 would not."""
    cells = table.column(index)
    numbers = cells.numbers
    exact = cells.is_whole and max(numbers.max(initial=0), -numbers.min(initial=0)) < 2**53
    return cells if exact or table.spelled is None else table.spelled(index)


def combined(kinds: np.ndarray, cells: Cells) -> np.ndarray:
    """Number the pairs of a kind and a cell."""
    return ranks(kinds.astype(np.int64) * cells.n_kinds + cells.kinds)


def split_units(
    table: Table, columns: Sequence[int], keep_all: bool
) -> tuple[list[tuple[Unit, np.ndarray]], list[int], np.ndarray]:
    """Return each unit with its rows, the columns that make its id, and each row's unit.

    Unless ``keep_all``, a column that tells no more units apart than those before it is only an
    annotation.
    """
    labels = {index: labels_in(table, index) for index in columns}
    first, *others = columns
    kinds, parts = labels[first].kinds, [first]
    check_units(labels[first].n_kinds)
    _check_labels(labels[first])
    for index in others:
        finer = combined(kinds, labels[index])
        if keep_all or finer.max() > kinds.max():
            kinds, parts = finer, [*parts, index]
    if not keep_all:
        parts.sort(key=lambda index: (_fineness(table.name(index)), index))
    counts = np.bincount(kinds)
    check_units(len(counts))
    order = kinds.astype(np.min_scalar_type(len(counts))).argsort(kind="stable")
    units = []
    for rows in np.split(order, counts.cumsum()[:-1]):
        texts = {index: cells.text(rows[0]) for index, cells in labels.items()}
        units.append((_unit(table, texts, parts), rows))
    return sorted(units, key=lambda pair: _natural(str(pair[0].id))), parts, kinds


def spelling_notes(units: Sequence[Unit]) -> list[str]:
    """Name two units whose ids differ only as a slip of the pen would."""
    seen: dict[str, str] = {}
    for label in (unit.id for unit in units if isinstance(unit.id, str)):
        plain = re.sub(r"\.(?=/|$)", "", unicodedata.normalize("NFKC", label).casefold())
        if (other := seen.setdefault(plain, label)) != label:
            return [f"{other!r} and {label!r} were read as two units. If they are one, mend that."]
    return []


def _fineness(name: str) -> int:
    """Ids go from the population or tetrode, over the channel, to the unit."""
    return 0 if not role_of(name) else 1 if _SITES & set(words_in(name)) else 2


def _unit(table: Table, texts: dict[int, str], parts: list[int]) -> Unit:
    keys = {index: "_".join(words_in(table.name(index))) for index in texts if len(texts) > 1}
    annotations = {
        f"{key}_column" if key in _TAKEN else key: _value(texts[index])
        for index, key in keys.items()
        if key
    }
    if len(parts) == 1:
        return unit_labelled(texts[parts[0]])._replace(annotations=annotations)
    joined = "/".join(texts[index] for index in parts)
    name = ", ".join(f"{table.name(index)} {texts[index]}".strip() for index in parts)
    return Unit(joined, name if table.names else f"unit {joined}", annotations)


def _check_labels(cells: Cells) -> None:
    numeric = cells[:1000].numeric.mean() > 0.9
    counts = np.bincount(cells.kinds)
    for count, row in zip(counts, examples(cells.kinds), strict=True):
        label = cells.text(row)
        if not label or (numeric and count == 1 and not cells[row : row + 1].numeric[0]):
            raise ValueError(
                f"Line {cells.lines[(cells.kinds == cells.kinds[row]).argmax()]}: {label!r} is "
                "not a unit like the others. The file may be cut off; mend or remove that line."
            )


def _value(label: str) -> int | str:
    return int(label) if is_integer(label) and len(label) < 19 else label


def _natural(label: str) -> list[tuple[int, str]]:
    return [(len(part) * part.isdigit(), part.lower()) for part in re.findall(r"\d+|\D+", label)]
