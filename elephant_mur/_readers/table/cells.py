"""A table of named columns, as arrays: what text, a sheet and a matrix all become."""

from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..._base.notes import MURError, Option
from ..._base.types import Floats
from ..limits import check_size
from ..names import Role, hint_of, role_of
from ..scale import are_whole
from .numbers import check_mark, is_missing

#: The codes of a number written as digits alone, of any other number, and of cells with none.
DIGITS, NUMBER, EMPTY, NAN = range(4)
ROW = -1  # The index of cells that are no column.


class Words(dict[str, int]):
    """The code of each cell that is no number. A new word gets the next one."""

    def __init__(self) -> None:
        super().__init__({"\0digits": DIGITS, "\0number": NUMBER, "": EMPTY, "NaN": NAN})

    def __missing__(self, word: str) -> int:
        check_size("different words and dates", len(self))
        self[word] = len(self)
        return self[word]

    @cached_property
    def texts(self) -> list[str]:
        """Each code's word, once all have been seen."""
        return list(self)

    @cached_property
    def missing(self) -> np.ndarray:
        """Whether each code stands for a missing value."""
        return np.array([is_missing(word) for word in self])


@dataclass(frozen=True, eq=False)
class Cells:
    """A column or a row, or a part of one."""

    values: Floats  # NaN where there is no number.
    codes: np.ndarray
    lines: np.ndarray
    words: Words
    name: str = ""  # Its heading, which may state a unit.
    title: str = ""  # What to call it in a message.
    index: int = ROW

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, where: Any) -> "Cells":
        return replace(
            self, values=self.values[where], codes=self.codes[where], lines=self.lines[where]
        )

    @cached_property
    def role(self) -> Role | None:
        """The role that its name gives it, unless its cells tell otherwise."""
        role = role_of(self.name)
        if role == "unit" and hint_of(self.name) == "measure":
            return None
        # A title may speak of some interval above what are plainly times.
        return "time" if role == "interval" and self.keeps_rising else role

    def in_groups(self, groups: Iterable[Any]) -> list["Cells"]:
        """Return the cells in each group of rows. Compact codes make that faster."""
        compact = replace(self, codes=self.codes.astype(np.min_scalar_type(len(self.words))))
        return [compact[rows] for rows in groups]

    @cached_property
    def numeric(self) -> np.ndarray:
        """Which cells are numbers."""
        return self.codes <= NUMBER

    @cached_property
    def missing(self) -> np.ndarray:
        """Which cells are empty, or say that they are."""
        return ~self.numeric if self.numeric.all() else self.words.missing[self.codes]

    @property
    def is_numeric(self) -> bool:
        """Whether each cell is a number, or is missing."""
        return bool((self.numeric | self.missing).all())

    @property
    def numbers(self) -> Floats:
        """The values of the cells that are numbers."""
        return self.values if (numeric := self.numeric).all() else self.values[numeric]

    @cached_property
    def is_whole(self) -> bool:
        """Whether no number has a fraction."""
        return are_whole(self.values[:100]) and are_whole(self.values)

    @property
    def ascends(self) -> bool:
        """Whether no number is below the one before."""
        numbers = self.numbers
        return not (numbers[1:] < numbers[:-1]).any()

    @property
    def keeps_rising(self) -> bool:
        """Whether many numbers each exceed the one before, as times do and intervals do not."""
        numbers = self.numbers
        return len(numbers) >= 10 and bool((numbers[1:] > numbers[:-1]).all())

    @cached_property
    def kinds(self) -> np.ndarray:
        """A number from 0 up for each cell, the same for equal cells. 3 and 3.0 are equal."""
        numeric = self.numeric
        if numeric.all():
            return ranks(self.values)
        kinds = np.empty(len(self), np.int32)
        kinds[numeric] = ranks(self.values[numeric])
        kinds[~numeric] = ranks(self.codes[~numeric]) + kinds[numeric].max(initial=-1) + 1
        return kinds

    @property
    def n_kinds(self) -> int:
        """The number of different cells."""
        return int(self.kinds.max(initial=-1)) + 1

    def text(self, index: Any) -> str:
        """Return one cell as text."""
        if self.codes[index] > NUMBER:
            return self.words.texts[self.codes[index]]
        value = float(self.values[index])
        return str(int(value)) if value.is_integer() and abs(value) < 1e19 else str(value)

    def texts(self) -> np.ndarray:
        """Return all cells as text."""
        words = [self.text(row) for row in examples(self.kinds)]
        check_size("characters", 4 * max(map(len, words), default=0) * len(self))
        return np.array(words, str)[self.kinds]

    def trimmed(self) -> "Cells":
        """Leave out the missing cells that pad a short column."""
        present = ~self.missing
        return self[: len(self) - present[::-1].argmax() if present.any() else 0]

    def no_number(self, row: Any) -> MURError:
        """Return the refusal of a cell that should be a number."""
        return MURError(
            "reading.no_number",
            "Line {line}: {cell!r} is not a number.",
            "Mend it, or start the line with # to skip it. If only its decimal mark is at fault, "
            'give {decimal=","} or {decimal="."}.',
            line=self.lines[row],
            cell=self.text(row)[:40],
        )


def damaged(line: int, text: str, what: str) -> ValueError:
    """Return the refusal of a line that is unlike the others."""
    return ValueError(
        f"Line {line}: {text.strip()[:40]!r} is not {what} like the others. "
        "The file may be cut off; mend or remove that line."
    )


def combined(kinds: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Number the pairs of two kinds."""
    return ranks(kinds.astype(np.int64) * (others.max(initial=0) + 1) + others)


def ranks(values: np.ndarray) -> np.ndarray:
    """Number the different values from 0 up. Small whole numbers need no sorting for that."""
    if len(values) and values.min() > -(2**20) and values.max() < 2**24:
        whole = values.astype(np.int32)
        if (whole == values).all() and np.ptp(whole) < 1000 + 10 * len(whole):
            whole -= whole.min()
            seen = np.zeros(whole.max() + 1, bool)
            seen[whole] = True
            return (seen.cumsum(dtype=np.int32) - 1)[whole]
    return np.unique(values, return_inverse=True)[1]


def examples(kinds: np.ndarray) -> np.ndarray:
    """Return a row of each kind."""
    rows = np.zeros(kinds.max(initial=-1) + 1, np.int32)
    rows[kinds] = np.arange(len(kinds), dtype=np.int32)
    return rows


@dataclass
class Table:
    """Rows of any length, one after the other, and the columns' names if there are any."""

    values: Floats
    codes: np.ndarray
    lengths: np.ndarray
    lines: np.ndarray
    words: Words
    names: list[str] | None = None
    origin: str = ""  # The name of its file or variable.
    # The rest is what only a text or a sheet can tell.
    sample: dict[int, list[str]] = field(default_factory=dict)  # Some rows as written, by line.
    decimal: str | None = "."  # None if no cell shows that the mark is no thousands separator.
    open_line: int | None = None  # The last line, if it has no line end.
    first_column: int = 0  # The number that users know its first column by.
    by_spaces: bool = False  # Spaces cannot mark an empty cell.
    blank_lines: np.ndarray = field(default_factory=lambda: np.empty(0, int))
    quoted_lines: np.ndarray = field(default_factory=lambda: np.empty(0, int))  # They hold only "".
    spelled: Callable[[int], Cells] | None = None  # Reads a column again, with numbers as words.
    _columns: dict[int, Cells] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def longest(self) -> int:
        """The number of cells in the longest row."""
        return int(self.lengths.max())

    @property
    def width(self) -> int:
        """The number of columns."""
        return max(len(self.names or ()), self.longest)

    @property
    def columns(self) -> list[Cells]:
        """All its columns."""
        return list(map(self.column, range(self.width)))

    @cached_property
    def headings(self) -> dict[str, Cells]:
        """Each column, by a name that no other has. One with no name goes by its number."""
        found: dict[str, Cells] = {}
        for column in self.columns:
            name = column.name or str(column.index)
            found[f"{name} {column.index}" if name in found else name] = column
        return found

    def index(self, column: Any, option: str) -> int:
        """Return the column that the caller named or numbered in an option."""
        names = [name.lower() for name in self.names or ()]
        if isinstance(column, str) and names.count(column.lower()) == 1:
            return names.index(column.lower())
        is_number = isinstance(column, int | float | np.number) and not isinstance(column, bool)
        if is_number and column - self.first_column in range(self.width):
            return int(column) - self.first_column
        choices = f"a number from {self.first_column} to {self.first_column + self.width - 1}"
        choices += f", or one of the names {self.names[:50]}" if self.names else ""
        problem = "{option} must be {choices}, not {given!r}."
        raise MURError(
            "reading.option", problem, option=Option(option), choices=choices, given=column
        )

    def column(self, index: int) -> Cells:
        """Return a column, with empty cells where a row is too short."""
        if index not in self._columns:
            if index < self.longest and len(self.values) == len(self) * self.longest:
                places: Any = slice(index, None, self.longest)
                values, codes = self.values[places], self.codes[places]
            else:
                check_size("cells", len(self) * self.width)
                values, codes = np.full(len(self), np.nan), np.full(len(self), EMPTY, np.int32)
                places = self._starts[there := self.lengths > index] + index
                values[there], codes[there] = self.values[places], self.codes[places]
            name = self.names[index] if self.names else ""
            title = name or f"column {index + self.first_column}"
            self._columns[index] = Cells(values, codes, self.lines, self.words, name, title, index)
        return self._columns[index]

    def numbers(self, column: Cells) -> Floats:
        """Return a column that must hold numbers, with NaN for the missing ones."""
        if not column.is_numeric:
            raise column.no_number((column.numeric | column.missing).argmin())
        self.check_decimal(column)
        return column.values.copy()

    def texts(self, column: Cells) -> np.ndarray:
        """Return a column as it was written: ``01`` stays ``01``."""
        return (self.spelled or self.column)(column.index).texts()

    def labels(self, column: Cells) -> Cells:
        """Return a column whose labels all stay apart. As floats, 1.1 and 1.10 would not."""
        numbers = column.numbers
        exact = column.is_whole and max(numbers.max(initial=0), -numbers.min(initial=0)) < 2**53
        return column if exact or self.spelled is None else self.spelled(column.index)

    def check_decimal(self, *series: Cells) -> None:
        """Refuse columns or rows whose decimal mark may be a thousands separator."""
        if not self.decimal:
            chosen = {each.index for each in series}
            cells = ((line, *each) for line, row in self.sample.items() for each in enumerate(row))
            check_mark([(n, cell) for n, index, cell in cells if index in chosen or ROW in chosen])

    def check_spaces(self, width: int, remedy: str) -> None:
        """Refuse a short row if spaces part the cells."""
        if self.by_spaces and (short := self.lengths < width).any():
            problem = "Line {line} is short, and spaces hide which cell is empty."
            raise MURError("reading.ragged", problem, remedy, line=self.lines[short.argmax()])

    def of_rows(
        self, rows: np.ndarray, numbers: Mapping[int, Floats] = {}, emptied: Collection[int] = ()
    ) -> "Table":
        """Return a table of some rows, in which columns may get other numbers or be emptied."""
        check_size("cells", len(rows) * self.width)
        columns = [column[rows] for column in self.columns]
        values = np.column_stack([each.values for each in columns])
        codes = np.column_stack([each.codes for each in columns])
        for index, own in numbers.items():
            values[:, index], codes[:, index] = own, np.where(np.isnan(own), NAN, NUMBER)
        values[:, list(emptied)], codes[:, list(emptied)] = np.nan, EMPTY
        spelled = self.spelled
        return replace(
            self,
            values=values.ravel(),
            codes=codes.ravel(),
            lengths=np.full(len(rows), self.width),
            lines=self.lines[rows],
            names=self.names and [name * (i not in emptied) for i, name in enumerate(self.names)],
            open_line=None,
            spelled=spelled and (lambda index: spelled(index)[rows]),
            _columns={},
        )

    def row(self, index: int) -> Cells:
        """Return a row."""
        where = slice(start := self._starts[index], start + self.lengths[index])
        lines = np.broadcast_to(self.lines[index], self.lengths[index])
        title = f"line {self.lines[index]}"
        return Cells(self.values[where], self.codes[where], lines, self.words, title=title)

    @cached_property
    def firsts(self) -> Cells:
        """The first cell of each row."""
        return Cells(self.values[self._starts], self.codes[self._starts], self.lines, self.words)

    @cached_property
    def _starts(self) -> np.ndarray:
        return self.lengths.cumsum(dtype=np.int32) - self.lengths


def of_matrix(values: np.ndarray, origin: str, header: bool = False) -> Table:
    """Return the table of a matrix. Lines are its rows, counted from 1."""
    check_size("cells", values.size)
    names = [f"{each:.15g}" for each in values[0]] if header else None
    numbers = np.ascontiguousarray(values[int(header) :], float)
    missing = np.isnan(numbers)
    # A whole number among fractions is just a time. A whole column or first row may hold ids.
    whole = ((numbers == np.rint(numbers)) | missing).all(axis=0) & (len(numbers) > 1)
    codes = np.tile(np.where(whole, DIGITS, NUMBER).astype(np.int32), (len(numbers), 1))
    if numbers.shape[1] > 1 and (numbers[0] == np.rint(numbers[0])).all():
        codes[0] = DIGITS
    codes[missing] = NAN
    lengths = np.full(len(numbers), numbers.shape[1], np.int32)
    lines = np.arange(len(numbers), dtype=np.int32) + 1 + header
    return Table(numbers.ravel(), codes.ravel(), lengths, lines, Words(), names, origin)
