"""Excel and OpenDocument workbooks."""

from pathlib import Path
from typing import Any

import neo

from .._base.extras import require
from .scale import Scale
from .text.read import trains_in


def read_workbook(
    path: Path,
    scale: Scale,
    *,
    variable: str | None,
    layout: str | None,
    time_column: Any,
    unit_column: Any,
    header: bool | None,
    decimal: str | None,
) -> list[neo.SpikeTrain]:
    """Return a train for each unit in a sheet."""
    book = require("python_calamine", "excel").CalamineWorkbook.from_path(str(path))
    if variable not in book.sheet_names and (variable or len(book.sheet_names) > 1):
        raise ValueError(f"Give variable=, one of the sheets {book.sheet_names}.")
    rows = book.get_sheet_by_name(variable or book.sheet_names[0]).to_python()
    text = "".join(";".join(map(str, row)) + "\n" for row in rows)
    return trains_in(text, path, scale, layout, time_column, unit_column, header, decimal, None)
