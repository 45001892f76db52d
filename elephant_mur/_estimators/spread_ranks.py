"""Ranks that are spread over their step, so that no two distances between them tie.

The fractions have 24 bits, so every sum and difference of such ranks is exact.
"""

import numpy as np

from .._base.types import Floats, Integers
from .jit import kernel

_DIGIT = 11  # Bits that one pass of the radix sort takes: three passes cover a float32.


def spread_ranks(columns: Floats, rng: np.random.Generator) -> Floats:
    """Rank each row of positive values from 0, add a random fraction, and return the transpose.

    Values that agree to seven digits tie, which hides the errors of arithmetic on times, and lets
    a radix sort do the work in a quarter of NumPy's time. Ties are broken at random.
    """
    n_columns, n_points = columns.shape
    points, room = np.empty((n_points, n_columns)), np.empty((2, n_points), np.int64)
    keys, starts = columns.astype(np.float32).view(np.int32), np.empty(2**_DIGIT, np.int64)
    for column in range(n_columns):
        _rank(keys[column], rng.random((2, n_points), np.float32), room, starts, points, column)
    return points


def counts_on_line(ranks: Floats, n_first: int, radii: Floats) -> Integers:
    """Count those within each radius of the first ranks: among the first, and among the rest."""
    places, line = ranks.astype(np.int64), np.empty(len(ranks))
    line[places] = ranks
    firsts_before = np.r_[0, np.bincount(places[:n_first], minlength=len(ranks)).cumsum()]
    bounds = np.array([ranks[:n_first] - radii, np.nextafter(ranks[:n_first] + radii, np.inf)])
    before = bounds.clip(0, len(ranks) - 1).astype(np.int64)
    before += line[before] < bounds
    firsts = firsts_before[before[1]] - firsts_before[before[0]]
    return np.array([firsts, before[1] - before[0] - firsts])


@kernel
def _rank(
    keys: Integers, chances: Floats, room: Integers, starts: Integers, points: Floats, column: int
) -> None:
    # The bits of a positive float are in the order of its value. Each item is a key and its row.
    items, spare, mask = room[0], room[1], len(starts) - 1
    for row in range(len(keys)):
        items[row] = np.int64(keys[row]) << 32 | row
    for shift in range(32, 64, _DIGIT):
        starts.fill(0)
        for item in items:
            starts[np.uint64(item >> shift & mask)] += 1
        total = 0
        for i in range(len(starts)):
            starts[i], total = total, total + starts[i]
        for item in items:
            digit = np.uint64(item >> shift & mask)
            spare[np.uint64(starts[digit])] = item
            starts[digit] += 1
        items, spare = spare, items
    first_tied = 0
    for place in range(1, len(items)):
        if items[place] >> 32 != items[first_tied] >> 32:
            first_tied = place
        else:  # A step of Fisher and Yates's shuffle.
            other = first_tied + int(np.float64(chances[0, place]) * (place - first_tied + 1))
            items[place], items[other] = items[other], items[place]
    for place in range(len(items)):
        points[np.uint64(items[place] & 0xFFFFFFFF), column] = place + np.float64(chances[1, place])
