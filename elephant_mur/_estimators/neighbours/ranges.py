"""Counting the points in balls on a line or in a plane, where sorting does better than a tree.

As in the search, only distances are compared, so the counts are exact. No loop branches on the
data, and none waits for its last step.
"""

from collections.abc import Mapping

import numpy as np

from ..._base.types import Floats, Integers
from ..jit import helper, kernel
from .lanes import count_set

_BLOCK = 32  # Bisections that take their steps together.
_WORD = np.uint64(32)  # Flags in the low half of an integer. The high half counts those before.


def counts_in_ranges(points: Floats, orders: Mapping[int, Integers], radii: Floats) -> Integers:
    """Count the points within each point's radius, in one column or two.

    ``orders`` names those columns, and holds the indices that sort each in each set.
    """
    n_sets, n_points = radii.shape
    spans = np.empty((len(orders), n_sets, 2, n_points), np.uint32)
    for (column, order), span in zip(orders.items(), spans, strict=True):
        _spans(np.ascontiguousarray(points[..., column]), order, radii, np.empty(n_points), span)
    if len(orders) == 1:
        return np.subtract(spans[0, :, 1], spans[0, :, 0], dtype=np.int64)
    room, words = np.empty((2, n_points), np.uint32), np.empty(n_points // 32 + 1, np.uint64)
    counts = np.zeros(radii.shape, np.int64)
    _in_rectangles(*orders.values(), spans[0], spans[0].copy(), spans[1], room, words, counts)
    return counts


@kernel
def _spans(values: Floats, orders: Integers, radii: Floats, line: Floats, spans: Integers) -> None:
    """Find the range of places among the sorted values that each value's ball covers."""
    for which in range(len(values)):
        x, radius, starts, stops = values[which], radii[which], spans[which, 0], spans[which, 1]
        for place in range(len(x)):
            line[place], starts[place], stops[place] = x[orders[which, place]], 0, 1
        for first in range(0, len(x), _BLOCK):
            size = len(x)
            while size > 1:
                half = size // 2
                step = np.uint32(half - 1)
                for i in range(np.uint64(first), np.uint64(min(first + _BLOCK, len(x)))):
                    starts[i] += half * (x[i] - line[starts[i] + step] > radius[i])
                    stops[i] += half * (line[stops[i] + step] - x[i] <= radius[i])
                size -= half


@kernel
def _in_rectangles(
    x_orders: Integers,
    y_orders: Integers,
    x_spans: Integers,
    x_spans_again: Integers,
    y_spans: Integers,
    room: Integers,
    words: Integers,
    counts: Integers,
) -> None:
    """Count those below the top of each rectangle, less those below its bottom.

    This is a wavelet matrix, built and used a level at a time: the points' heights are sorted bit
    by bit from the highest, and each x span follows those that agree with its bound so far.
    """
    n_points = counts.shape[1]
    for which in range(len(counts)):
        heights, spare = room[0], room[1]
        for place in range(n_points):
            spare[y_orders[which, place]] = place
        for place in range(n_points):
            heights[place] = spare[x_orders[which, place]]
        bit = 1
        while 2 * bit <= n_points:
            bit *= 2
        while bit:
            n_low = _split(heights, bit, spare, words)
            _follow(x_spans[which], y_spans[which, 1], bit, words, n_low, 1, counts[which])
            _follow(x_spans_again[which], y_spans[which, 0], bit, words, n_low, -1, counts[which])
            heights, spare, bit = spare, heights, bit // 2


@helper
def _split(heights: Integers, bit: int, moved: Integers, words: Integers) -> int:
    """Put the heights that lack a bit before the rest, note which they were, and count them."""
    n_points = len(heights)
    n_low = n_points // (2 * bit) * bit + min(n_points % (2 * bit), bit)
    before = np.uint64(0)
    for word in range(np.uint64(len(words))):
        flags, first = before << _WORD, word * _WORD
        for i in range(first, min(first + _WORD, np.uint64(n_points))):
            is_low = np.uint64(heights[i] & bit == 0)
            moved[before if is_low else np.uint64(n_low) + i - before] = heights[i]
            flags |= is_low << (i - first)
            before += is_low
        words[word] = flags
    return n_low


@helper
def _follow(
    spans: Integers,
    bounds: Integers,
    bit: int,
    words: Integers,
    n_low: int,
    sign: int,
    counts: Integers,
) -> None:
    for i in range(len(counts)):
        start, stop = _low_before(words, spans[0, i]), _low_before(words, spans[1, i])
        is_high = bounds[i] & bit != 0
        counts[i] += sign * is_high * (stop - start)
        spans[0, i] = start + is_high * (n_low + spans[0, i] - 2 * start)
        spans[1, i] = stop + is_high * (n_low + spans[1, i] - 2 * stop)


@helper
def _low_before(words: Integers, place: int) -> np.int64:
    word = words[place // _WORD]
    flags = word & ((np.uint64(1) << (place % _WORD)) - np.uint64(1))
    return np.int64(word >> _WORD) + count_set(np.int64(flags))
