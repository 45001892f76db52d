"""Small tables for terminals and notebooks. Users' text stays text in both."""

from collections.abc import Sequence
from html import escape
from typing import Any


def as_text(rows: Sequence[Sequence[Any]]) -> str:
    """Align rows under the first, which holds the headings. Numbers go to the right."""
    cells = [[_shown(value) for value in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    is_text = [all(isinstance(v, str | None) for v in column) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if left else cell.rjust(width)
            for cell, width, left in zip(row, widths, is_text, strict=True)
        ).rstrip()
        for row in cells
    )


def as_html(caption: str, rows: Sequence[Sequence[Any]], headings: Sequence[str] = ()) -> str:
    """Return an HTML table."""

    def line(tag: str, row: Sequence[Any]) -> str:
        cells = (f'<{tag} style="text-align: left">{escape(_shown(v))}</{tag}>' for v in row)
        return f"<tr>{''.join(cells)}</tr>" if row else ""

    body = line("th", headings) + "".join(line("td", row) for row in rows)
    return f"<table><caption>{escape(caption)}</caption>{body}</table>"


def _shown(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
    return "" if value is None else printable(str(value))


def printable(text: str) -> str:
    """Return text with a space for each character that would steer a terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
