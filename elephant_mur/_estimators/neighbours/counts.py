"""The neighbour statistics that the estimators are made of, for all points at once.

Points come as a batch of sets, in a contiguous array of shape (set, point, column). One call for
many small sets spares the threads from queueing for the GIL.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from scipy.special import digamma

from ..._base.types import Floats, Integers
from ..jit import helper, interruptible, kernel
from .lanes import WIDTH
from .ranges import counts_in_ranges
from .search import GROWTH, Workspace, ball, guess_radius, kth_nearest, remember_radius, workspace
from .tree import Tree, empty_tree, grow

_FEW = 4096  # Up to this many points in a plane, a tree counts them sooner than sorting does.


def shared_balls(points: Floats, others: Floats, k: int) -> tuple[Integers, Floats]:
    """Describe, for each point, the smallest ball with k further points and k of the others.

    Returns how many lie in the ball, and the distance of the farthest: row 0 for ``points``, the
    centre left out, and row 1 for ``others``. There must be more than k points, and k others.
    """
    n_sets, n_points, n_columns = points.shape
    counts, reaches = np.empty((2, n_sets, n_points), np.int64), np.empty((2, n_sets, n_points))
    if n_columns == 1:
        points, others = points[..., 0], others[..., 0]
        _shared_segments(np.sort(points), np.sort(others), points.argsort(), k, counts, reaches)
    else:
        trees = empty_tree(*points.shape[1:]), empty_tree(*others.shape[1:])
        room = workspace(*trees)
        for start, stop in interruptible(n_sets * n_points, points[0].size + others[0].size):
            _shared_balls(points, others, trees, room, k, start, stop, counts, reaches)
    return counts, reaches


def marginal_counts(
    points: Floats, k: int, orders: Mapping[int, Integers] | None = None
) -> Integers:
    """Count, for each point, those strictly nearer than its k-th neighbour, itself included.

    Row 0 measures in all columns but the last, and row 1 in the last column alone. ``orders``
    spares sorting: by column number, the indices that sort any columns in each set.
    """
    n_sets, n_points, n_columns = points.shape
    known, last = orders or {}, n_columns - 1
    radii, tree = np.empty((n_sets, n_points)), empty_tree(n_points, n_columns)
    room = workspace(tree, tree)
    for start, stop in interruptible(radii.size, points[0].size):
        _inner_radii(points, tree, room, k, start, stop, radii)

    def in_ranges(*columns: int) -> Integers:
        orders = {i: known[i] if i in known else points[..., i].argsort() for i in columns}
        return counts_in_ranges(points, orders, radii)

    counts = np.empty((2, n_sets, n_points), np.int64)
    if last == 1 or (last == 2 and n_points > _FEW):
        counts[0] = in_ranges(*range(last))
    else:
        counts[0] = counts_within(points, points, radii, last)
    counts[1] = in_ranges(last)
    return counts


def counts_within(points: Floats, centres: Floats, radii: Floats, n_columns: int) -> Integers:
    """Count the points within each radius of its centre, in the leading columns of both."""
    tree, counts = empty_tree(points.shape[1], n_columns), np.empty(radii.shape, np.int64)
    room = workspace(tree, tree)
    for start, stop in interruptible(radii.size, points[0].size):
        _ball_counts(points, centres, centres is points, radii, tree, room, start, stop, counts)
    return counts


def digamma_of(counts: Integers, at_most: int) -> Floats:
    """Look up the digamma function of whole numbers up to ``at_most``."""
    return _digamma_table(at_most.bit_length()).take(counts)


@lru_cache(maxsize=4)
def _digamma_table(bits: int) -> Floats:
    return digamma(np.arange(2**bits))


@kernel
def _shared_balls(
    points: Floats,
    others: Floats,
    trees: tuple[Tree, Tree],
    room: Workspace,
    k: int,
    start: int,
    stop: int,
    counts: Integers,
    reaches: Floats,
) -> None:
    # The sparser of the two sets fixes the radius, and is mostly the same as for the last query.
    sparser = 1
    for turn in range(start, stop):
        which, place = divmod(turn, points.shape[1])
        if place == 0:
            grow(trees[0], points[which])
            grow(trees[1], others[which])
        row = trees[0].order[place]
        query = points[which, row]
        limit = guess_radius(query, room)
        while True:
            denser = 1 - sparser
            count, radius = kth_nearest(trees[sparser], query, k + denser, limit, room)
            other_count, other_reach = ball(trees[denser], query, radius, room)
            if other_count >= k + sparser:
                break
            sparser, limit = denser, radius * GROWTH
        remember_radius(query, radius, turn, room)
        counts[sparser, which, row], reaches[sparser, which, row] = count, radius
        counts[denser, which, row], reaches[denser, which, row] = other_count, other_reach
        counts[0, which, row] -= 1


@kernel
def _shared_segments(
    lines: Floats, other_lines: Floats, orders: Integers, k: int, counts: Integers, reaches: Floats
) -> None:
    # On a line, all the windows slide to the right together with the sorted points.
    for which in range(len(lines)):
        line, others = lines[which], other_lines[which]
        nearest = other_nearest = left = right = other_left = other_right = 0
        for i in range(len(line)):
            x, row = line[i], orders[which, i]
            nearest, own_radius = _slide_nearest(line, x, k + 1, nearest)
            other_nearest, other_radius = _slide_nearest(others, x, k, other_nearest)
            radius = max(own_radius, other_radius)
            left, right, reaches[0, which, row] = _slide_ball(line, x, radius, left, right)
            other_left, other_right, reaches[1, which, row] = _slide_ball(
                others, x, radius, other_left, other_right
            )
            counts[0, which, row] = right - left
            counts[1, which, row] = other_right - other_left + 1


@helper
def _slide_nearest(line: Floats, x: float, k: int, start: int) -> tuple[int, float]:
    while start + k < len(line) and line[start + k] - x <= x - line[start]:
        start += 1
    return start, max(x - line[start], line[start + k - 1] - x)


@helper
def _slide_ball(
    line: Floats, x: float, radius: float, left: int, right: int
) -> tuple[int, int, float]:
    while x - line[left] > radius:
        left += 1
    while right + 1 < len(line) and line[right + 1] - x <= radius:
        right += 1
    # Rounding alone can move an edge back.
    while left > 0 and x - line[left - 1] <= radius:
        left -= 1
    while line[right] - x > radius:
        right -= 1
    return left, right, max(x - line[left], line[right] - x)


@kernel
def _inner_radii(
    points: Floats, tree: Tree, room: Workspace, k: int, start: int, stop: int, radii: Floats
) -> None:
    """Find the widest radius that leaves out each point's k-th neighbour, or else 0."""
    query = room.query
    for turn in range(start, stop):
        which, place = divmod(turn, points.shape[1])
        if place == 0:
            grow(tree, points[which])
        _copy_point(tree, place, query)
        radius = kth_nearest(tree, query, k + 1, guess_radius(query, room), room)[1]
        remember_radius(query, radius, turn, room)
        radii[which, tree.order[place]] = np.nextafter(radius, 0.0)


@kernel
def _ball_counts(
    points: Floats,
    centres: Floats,
    are_the_points: bool,
    radii: Floats,
    tree: Tree,
    room: Workspace,
    start: int,
    stop: int,
    counts: Integers,
) -> None:
    for turn in range(start, stop):
        which, place = divmod(turn, centres.shape[1])
        if place == 0:
            grow(tree, points[which])
        if are_the_points:  # In the tree's order, each ball opens much the same leaves as the last.
            _copy_point(tree, place, room.query)
            row, centre = tree.order[place], room.query
        else:
            row, centre = place, centres[which, place]
        counts[which, row] = ball(tree, centre, radii[which, row], room)[0]


@helper
def _copy_point(tree: Tree, place: int, query: Floats) -> None:
    """Copy a point of the tree from its leaf, which unlike its row is in the processor's cache."""
    leaf, lane = divmod(place, WIDTH)
    for column in range(tree.leaves.shape[1]):
        query[column] = tree.leaves[leaf, column, lane]
