"""From text to cells: comments, titles, the delimiter and the header."""

import csv
import re
from dataclasses import dataclass

from .names import UNIT_OF_WORD, role_of, words_in
from .numbers import is_integer, is_missing, looks_numeric

# A spreadsheet's errors, such as #DIV/0!, are not comments.
_COMMENT = re.compile(r"""\s*"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//|```)+""")
_SUMMARY = re.compile(r"""\W*(?:grand )?(?:totals?|sum|mean|average)\b[":]*[\s,;|]+[\d,;]""", re.I)
_WORD = re.compile(r'"([^"]*)"|(\S+(?: [(\[]\S+[)\]])?)')
_PAIR = re.compile(r"\s*[+-]?\d+(?:,(\d+)(?:[eE][+-]?\d+)?)?\s*")
_NEARLY_A_NUMBER = re.compile(r"[+-]?(?:\d*[.,]\d+\S*|\d+\w?\d+\w?|inf)")
_LOOKED_AT = 200  # Lines, from all over the file, that settle its form.


@dataclass
class Table:
    """Rows of cells, with the line that each came from, and the columns' names if there are any."""

    rows: list[list[str]]
    lines: list[int]
    names: list[str] | None
    by_spaces: bool  # Spaces cannot mark an empty cell.

    @property
    def width(self) -> int:
        """The number of columns."""
        return max(len(self.names or ()), *map(len, self.rows))

    def column(self, index: int) -> list[str]:
        """Return a column, with "" where a row is too short."""
        return [row[index] if index < len(row) else "" for row in self.rows]


def parse_table(text: str, decimal: str | None, header: bool | None, whole_numbers: bool) -> Table:
    """Split text into cells. ``whole_numbers`` says that no time has a decimal mark."""
    content, comments = {}, {}
    for number, line in enumerate(text.split("\n"), 1):
        if mark := _COMMENT.match(line):
            comments[number] = line[mark.end() :].strip()
        elif line.strip(' \t\f,;"') and not line.lower().startswith(("sep=", '"sep=')):
            content[number] = re.sub(r"(?<=\d)\s+#(?:\s.*)?$", "", line) if "#" in line else line
    if content and _SUMMARY.match(content[last := max(content)]):
        raise ValueError(f"Line {last} sums up the others. Remove it, or start it with #.")
    if not any(character.isdigit() for line in content.values() for character in line):
        raise ValueError("It is empty, or holds no numbers.")

    delimiter = _delimiter(content, "." if whole_numbers and not decimal else decimal)
    rows, lines = [_split(line, delimiter, n) for n, line in content.items()], list(content)
    first = _first_data_row(rows, lines, header)
    table = Table(rows[first:], lines[first:], None, delimiter == " ")
    if first and header is not False:
        table.names = _names(rows[:first], content[lines[first - 1]], table)
    if header is None and (above := lines[first] - 1) in comments:  # As numpy.savetxt writes one.
        comment = comments[above]
        names = _names([_split(comment, delimiter, above)], comment, table) or []
        known = any(map(role_of, table.names or ()))
        if not known and ":" not in comment and any(map(role_of, names)):
            table.names = names
    return table


def _sample(items: list) -> list:
    return items[:: 1 + len(items) // _LOOKED_AT]


def _unquoted(match: re.Match[str]) -> str:
    return "0.0" if looks_numeric(match[0][1:-1]) else "text"


def _delimiter(content: dict[int, str], decimal: str | None) -> str:
    """Return the first mark that parts numbers on many lines. A newline stands for none."""
    lines = [re.sub(r'"[^"]*"', _unquoted, line) for line in _sample(list(content.values()))]
    # Titles and headers have a smaller share of numbers than the data have.
    words = [re.findall(r"[^\s,;|]+", line) for line in lines]
    shares = [sum(map(looks_numeric, each)) / max(len(each), 1) for each in words]
    usual = sorted(shares)[len(shares) * 2 // 3]
    data = [line for line, share in zip(lines, shares, strict=True) if share > 0.7 * usual] or lines
    for mark in ";\t|":
        on_data = sum(mark in line for line in data)
        if on_data > len(data) / 4 or (on_data and mark in lines[0]):
            return mark
    text = "\n".join(data)
    if decimal == "," or "," not in text:
        return " "
    if decimal == ".":
        return ","
    if "." not in text and ":" not in text and re.search(r"\d +[+-]?\d", text):
        return " "
    pairs = {
        n: _PAIR.fullmatch(line) for n, line in content.items() if not re.search(r"[^\W\deE]", line)
    }
    if not pairs or not all(pairs.values()):
        return ","
    # Lines such as 12,5 are two columns, or one with decimal commas.
    above = [line for n, line in content.items() if n < min(pairs)]
    if above and role_of(above[-1].split(",")[-1]):
        return "," if "," in above[-1] else " "
    if any(pair and re.match(r"0\d", pair[1] or "") for pair in pairs.values()):
        return " "
    if above and "," in above[-1]:
        return ","
    line = next((n for n in pairs if "," in content[n]), None)
    if line is None:
        return " "
    raise ValueError(
        f"Line {line}: {content[line].strip()} may be one number with a decimal comma, or two "
        'columns. Give decimal="," or decimal=".".'
    )


def _split(line: str, delimiter: str, number: int) -> list[str]:
    if delimiter == " ":
        plain = '"' not in line and "(" not in line and "[" not in line
        return line.split() if plain else [(a or b).strip() for a, b in _WORD.findall(line)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error as error:
        raise ValueError(f"Line {number} cannot be split into cells ({error}).") from error
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _first_data_row(rows: list[list[str]], lines: list[int], header: bool | None) -> int:
    """Return the first row with numbers where most rows have them."""
    sample = _sample(rows[len(rows) // 3 :])
    numeric = [
        index
        for index in range(min(max(map(len, sample)), _LOOKED_AT))
        if 2 * sum(looks_numeric(row[index]) for row in sample if index < len(row))
        >= max(1, sum(not is_missing(row[index]) for row in sample if index < len(row)))
    ]

    def counts(row: list[str]) -> tuple[int, int]:
        cells = [row[index] for index in numeric if index < len(row) and not is_missing(row[index])]
        n_numbers = sum(map(looks_numeric, cells))
        return n_numbers, len(cells) - n_numbers

    first = next((i for i, row in enumerate(rows) if counts(row)[0] and not counts(row)[1]), None)
    if first is None:
        raise ValueError(f"Line {lines[-1]}: {' '.join(rows[-1])[:40]!r} is not a row of numbers.")
    if header is None:
        # What only resembles a title is kept as data, where its fault will be reported.
        while first and _is_faulty_data(rows[first - 1], counts(rows[first - 1]), rows[first]):
            first -= 1
        if len(rows) == 2 and first == 1 and _is_labelled(rows[0]) and _is_labelled(rows[1]):
            first = 0
    if header and not first:
        if len(rows) < 2:
            raise ValueError("It holds a header and nothing else.")
        return 1
    return first


def _is_labelled(row: list[str]) -> bool:
    return len(row) > 1 and all(map(looks_numeric, row[1:]))


def _is_faulty_data(row: list[str], counts: tuple[int, int], following: list[str]) -> bool:
    n_numbers, n_words = counts
    if row and _NEARLY_A_NUMBER.fullmatch(row[0][:40].lower()):
        return len(row) <= len(following) or n_numbers > n_words
    if len(row) == 1 and len(following) == 1 and is_missing(row[0]):
        return True
    has_decimals = any(looks_numeric(cell) and not is_integer(cell) for cell in row)
    return n_numbers >= max(n_words, 1) and (len(row) == len(following) or has_decimals)


def _names(above: list[list[str]], last_line: str, table: Table) -> list[str] | None:
    """Return the names in the last row above the data, unless that is a mere title."""
    names, width = above[-1], table.width
    if table.by_spaces and width == 1:
        names = [last_line.strip(' \t"')]
    units_row = all(is_missing(name) or " ".join(words_in(name)) in UNIT_OF_WORD for name in names)
    if units_row and len(above) > 1 and (len(above[-2]) == width or width == 1):
        titles = [" ".join(above[-2])] if width == 1 else above[-2]
        units = [f" ({' '.join(words)})" if words else "" for words in map(words_in, names)]
        units += [""] * width
        return [title + unit for title, unit in zip(titles, units, strict=False)]
    if width > 1 and any(len(name.split()) > 3 and not role_of(name) for name in names):
        return None
    if len(names) == width - 1 and table.column(0)[:3] == ["1", "2", "3"]:  # R's row names.
        return ["", *names]
    return names if len(names) == width or (len(names) > width and not table.by_spaces) else None
