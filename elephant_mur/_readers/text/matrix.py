"""A matrix of numbers as a table."""

from collections.abc import Sequence

import numpy as np

from .cells import DIGITS, NAN, NUMBER, Table, Words
from .columns import is_labels
from .layout import Choice
from .limits import check_size


def matrix_table(values: np.ndarray, names: Sequence[str] | None, choice: Choice) -> Table:
    """Return the table of a matrix. Lines are its rows, counted from 1."""
    if values.ndim != 2 or not values.size or values.dtype.kind not in "biuf":
        raise ValueError(f"It is no matrix of numbers, but {values.dtype} of shape {values.shape}.")
    check_size("cells", values.size)
    first_line = 1
    if choice.header is False:
        names = None
    elif choice.header and names is None:
        if len(values) < 2:
            raise ValueError("It holds a header and nothing else.")
        names, values, first_line = [f"{each:.15g}" for each in values[0]], values[1:], 2
    n_rows, n_columns = values.shape
    # MATLAB's users often keep times and units as two long rows.
    if names is None and choice.layout in (None, "events") and 1 < n_rows <= 4 and n_columns > 10:
        turned = _table(values.T, None, 1)
        labelled = any(is_labels(turned.column(index)) for index in range(n_rows))
        if labelled or choice.time_column is not None or choice.unit_column is not None:
            return turned
    return _table(values, names, first_line)


def _table(values: np.ndarray, names: Sequence[str] | None, first_line: int) -> Table:
    numbers = np.ascontiguousarray(values, float)
    missing = np.isnan(numbers)
    # A whole number among fractions is just a time. A whole column or first row may hold ids.
    whole = ((numbers == np.rint(numbers)) | missing).all(axis=0) & (len(numbers) > 1)
    codes = np.tile(np.where(whole, DIGITS, NUMBER).astype(np.int32), (len(numbers), 1))
    if numbers.shape[1] > 1 and (numbers[0] == np.rint(numbers[0])).all():
        codes[0] = DIGITS
    codes[missing] = NAN
    lengths = np.full(len(numbers), numbers.shape[1], np.int32)
    lines = np.arange(len(numbers), dtype=np.int32) + first_line
    headings = None if names is None else list(names)
    return Table(numbers.ravel(), codes.ravel(), lengths, lines, Words(), headings)
