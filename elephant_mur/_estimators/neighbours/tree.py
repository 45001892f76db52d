"""A k-d tree whose nodes have as many children, and whose leaves as many points, as lanes.

The root is node 0 and the children of node i start at ``WIDTH * i + 1``. All leaves lie at one
depth and fill from the left. Points that are missing are at infinity, and count in their node's
box, so a node that lies wholly inside a ball is always full.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from ..jit import helper, kernel
from .lanes import WIDTH

_SAMPLE = 16  # Points looked at to choose the direction of a split.


class Tree(NamedTuple):
    """Points sorted into leaves, and the tight box of each node's children."""

    leaves: Floats  # (leaf, coordinate, lane)
    boxes: Floats  # (node, coordinate, low or high, lane)
    order: Integers  # The row of the input that each place in the leaves holds.
    keys: Floats  # Room to sort in.
    depth: int  # Levels of nodes above the leaves.
    first_leaf: int  # The node number of leaf 0.


def empty_tree(n_points: int, n_columns: int) -> Tree:
    """Return a tree to be grown, again and again, from sets of points of this size."""
    n_leaves = -(-n_points // WIDTH)
    depth, first_leaf = 1, 1
    while WIDTH**depth < n_leaves:
        depth, first_leaf = depth + 1, first_leaf * WIDTH + 1
    leaves = np.empty((n_leaves, n_columns, WIDTH))
    boxes = np.empty(((first_leaf + n_leaves - 2) // WIDTH + 1, n_columns, 2, WIDTH))
    return Tree(leaves, boxes, np.empty(n_points, np.int64), np.empty(n_points), depth, first_leaf)


@kernel
def grow(tree: Tree, points: Floats) -> None:
    """Index the leading columns of finite points."""
    leaves, boxes, order, keys, _, first_leaf = tree
    n_points, n_columns = len(points), leaves.shape[1]
    whole = WIDTH
    while whole < n_points:
        whole *= 2
    for i in range(n_points):
        order[i] = i
    # Halve depth first, so that the rows of a part stay in the processor's cache until it is done.
    for start in range(0, n_points, 2 * WIDTH):
        size = start & -start if start else whole  # The largest part that begins here.
        while size > WIDTH:
            middle, stop = start + size // 2, min(start + size, n_points)
            if middle < stop:
                column = _widest_column(points, n_columns, order, start, stop)
                for i in range(start, stop):
                    keys[i] = points[order[i], column]
                _partition(keys, order, start, middle, stop)
            size //= 2

    boxes.fill(np.inf)
    for leaf in range(len(leaves)):
        parent, place = divmod(first_leaf + leaf - 1, WIDTH)
        for column in range(n_columns):
            low, high = np.inf, -np.inf
            for lane in range(WIDTH):
                i = leaf * WIDTH + lane
                value = points[order[i], column] if i < n_points else np.inf
                leaves[leaf, column, lane] = value
                low, high = min(low, value), max(high, value)
            boxes[parent, column, 0, place], boxes[parent, column, 1, place] = low, high
    for node in range(len(boxes) - 1, 0, -1):
        parent, place = divmod(node - 1, WIDTH)
        for column in range(n_columns):
            low, high = np.inf, -np.inf
            for lane in range(WIDTH):
                low = min(low, boxes[node, column, 0, lane])
                high = max(high, boxes[node, column, 1, lane])
            boxes[parent, column, 0, place], boxes[parent, column, 1, place] = low, high


@helper
def _widest_column(points: Floats, n_columns: int, order: Integers, start: int, stop: int) -> int:
    """Return the column in which a sample of the rows differs most."""
    step = (stop - start) // _SAMPLE
    best, best_spread = 0, -1.0
    for column in range(n_columns):
        spread, last = 0.0, points[order[stop - 1], column]
        for i in range(_SAMPLE):
            value = points[order[start + (i * 7 % _SAMPLE) * step], column]
            spread += abs(value - last)
            last = value
        if spread > best_spread:
            best, best_spread = column, spread
    return best


@helper
def _partition(keys: Floats, order: Integers, start: int, middle: int, stop: int) -> None:
    """Move the smallest keys before ``middle``: quickselect, with no branch on the data."""
    while start < middle < stop:
        quarter = (stop - start) // 4
        a, b, c = keys[start + quarter], keys[(start + stop) // 2], keys[stop - 1 - quarter]
        pivot = max(min(a, b), min(max(a, b), c))
        split = _move_below(keys, order, start, stop, pivot)
        if split == start:  # The pivot is the smallest key: set aside all that equal it.
            start = _move_below(keys, order, start, stop, np.nextafter(pivot, np.inf))
        elif split < middle:
            start = split
        else:
            stop = split


@helper
def _move_below(keys: Floats, order: Integers, start: int, stop: int, pivot: float) -> np.int64:
    split = np.uint64(start)  # Unsigned indices spare the test for negative ones.
    for i in range(split, np.uint64(stop)):
        key, row = keys[i], order[i]
        keys[i], order[i] = keys[split], order[split]
        keys[split], order[split] = key, row
        split += np.uint64(key < pivot)
    return np.int64(split)
