"""Exact neighbour search under the maximum norm, one query at a time, for kernels to call.

Only distances are ever compared. A bound such as ``query + radius`` would round, and could miss
the very point that set the radius. Guesses change how long a search takes, never its answer.
"""

from typing import NamedTuple

import numpy as np

from ..._base.types import Floats, Integers
from ..jit import helper
from . import lanes
from .lanes import WIDTH, Lanes
from .tree import Tree

GROWTH = 1.3  # By how much a radius that proved too small is widened.
_SLOPE = 0.3  # The radius changes by at most the step between queries; mostly by less than this.
_MASKS = 64 // WIDTH  # Masks that fit one integer.


class Workspace(NamedTuple):
    """Room for one search at a time, and the memory of the last few."""

    query: Floats
    queue: Integers
    distances: Floats
    recent_queries: Floats  # Laid out as one leaf.
    recent_radii: Floats


def workspace(tree: Tree, other: Tree) -> Workspace:
    """Return room to search either tree, for queries with the coordinates of the first."""
    n_leaves = max(len(tree.leaves), len(other.leaves))
    return Workspace(
        np.empty(tree.leaves.shape[1]),
        np.empty(2 * n_leaves + WIDTH, np.int64),
        np.empty((n_leaves + _MASKS) * WIDTH),
        np.zeros(tree.leaves[:1].shape),
        np.zeros(WIDTH),
    )


@helper
def ball(tree: Tree, query: Floats, radius: float, room: Workspace) -> tuple[int, float]:
    """Return how many points lie within ``radius`` of the query, and the farthest's distance.

    A node wholly inside the ball gives both without being opened, which keeps bursts cheap.
    """
    queue, count, farthest = room.queue, 0, lanes.fill(0.0)
    queue[0], head, tail = 0, 0, 1
    for _ in range(tree.depth):
        level_end = tail
        for node in queue[head:level_end]:
            near, far = _box_distances(tree.boxes, node, query)
            inside = lanes.at_most(far, radius)
            count += lanes.count_set(inside)
            farthest = lanes.maximum(farthest, lanes.if_at_most(far, radius, far, 0.0))
            tail = _enqueue(queue, tail, node, lanes.at_most(near, radius) & ~inside)
        head, count = level_end, count * WIDTH
    for node in queue[head:tail]:
        distances = _leaf_distances(tree.leaves, node - tree.first_leaf, query)
        count += lanes.count_set(lanes.at_most(distances, radius))
        farthest = lanes.maximum(farthest, lanes.if_at_most(distances, radius, distances, 0.0))
    return count, lanes.largest(farthest)


@helper
def kth_nearest(
    tree: Tree, query: Floats, k: int, limit: float, room: Workspace
) -> tuple[int, float]:
    """Return how many points are as near as the k-th nearest, and its distance.

    The tree holds at least k points. ``limit`` is a guess, best a little above the answer.
    """
    queue = room.queue
    while True:
        queue[0], head, tail = 0, 0, 1
        while head < tail and queue[head] < tree.first_leaf:
            near = _box_distances(tree.boxes, queue[head], query)[0]
            tail = _enqueue(queue, tail, queue[head], lanes.at_most(near, limit))
            head += 1
        count = 0
        for i in range(tail - head):
            distances = _leaf_distances(tree.leaves, queue[head + i] - tree.first_leaf, query)
            lanes.store(room.distances, i * WIDTH, distances)
            count += lanes.count_set(lanes.at_most(distances, limit))
        if count >= k:
            return _select(room.distances, (tail - head) * WIDTH, k, limit)
        limit = max(limit * GROWTH, 1e-12)


@helper
def guess_radius(query: Floats, room: Workspace) -> float:
    """Guess a query's radius from those of the recent queries, which lie close by."""
    steps = _leaf_distances(room.recent_queries, 0, query)
    radii = lanes.load(room.recent_radii, 0)
    return lanes.smallest(lanes.add(radii, lanes.multiply(steps, _SLOPE)))


@helper
def remember_radius(query: Floats, radius: float, turn: int, room: Workspace) -> None:
    """Keep the radius of the query with this running number for later guesses."""
    room.recent_radii[turn % WIDTH] = radius
    for column in range(len(query)):
        room.recent_queries[0, column, turn % WIDTH] = query[column]


@helper
def _select(values: Floats, n_values: int, k: int, limit: float) -> tuple[int, float]:
    """Return the rank, ties included, and the value of the k-th smallest, known to be <= limit.

    Each round ranks a lane's worth of pivots at once, and keeps the values between the best two.
    """
    low, low_rank, high, high_rank = -1.0, 0.0, np.nextafter(limit, np.inf), np.inf
    while True:
        n_values = _keep_between(values, n_values, low, high)
        if n_values > 8 * WIDTH:  # Neighbours in the array are alike: fetch pivots from all over.
            for lane in range(WIDTH):
                i = lane * (n_values // WIDTH)
                values[i], values[lane] = values[lane], values[i]
        pivots, ranks = lanes.load(values, 0), lanes.fill(low_rank)
        for i in range(n_values):
            ranks = lanes.add(ranks, lanes.if_at_most(values[i], pivots, 1.0, 0.0))
        best = lanes.smallest(lanes.if_at_most(float(k), ranks, pivots, np.inf))
        if best < high:
            high, high_rank = best, lanes.smallest(lanes.if_at_most(float(k), ranks, ranks, np.inf))
        if n_values <= WIDTH or high_rank == k:
            return int(high_rank), high
        low = lanes.largest(lanes.if_at_most(float(k), ranks, low, pivots))
        low_rank = lanes.largest(lanes.if_at_most(float(k), ranks, low_rank, ranks))


@helper
def _keep_between(values: Floats, n_values: int, low: float, high: float) -> np.int64:
    """Move the values strictly between two bounds to the front, pad with infinity, count them."""
    for i in range(_MASKS):
        lanes.store(values, n_values + i * WIDTH, lanes.fill(np.inf))
    kept = np.uint64(0)
    for start in range(0, n_values, 64):
        outside = 0
        for shift in range(0, 64, WIDTH):
            some = lanes.load(values, start + shift)
            outside |= (lanes.at_most(some, low) | lanes.at_most(high, some)) << shift
        between = ~outside
        while between:
            values[kept] = values[np.uint64(start + lanes.first_set(between))]
            between &= between - 1
            kept += np.uint64(1)
    lanes.store(values, kept, lanes.fill(np.inf))
    return np.int64(kept)


@helper
def _enqueue(queue: Integers, tail: int, parent: int, children: int) -> int:
    while children:
        queue[np.uint64(tail)] = parent * WIDTH + 1 + lanes.first_set(children)
        children &= children - 1
        tail += 1
    return tail


@helper
def _box_distances(boxes: Floats, node: int, query: Floats) -> tuple[Lanes, Lanes]:
    """Return the distances to the nearest and the farthest side of each child's box."""
    n_columns = boxes.shape[1]
    near, inward = lanes.fill(0.0), lanes.fill(0.0)
    for column in range(n_columns):
        start = (node * n_columns + column) * 2 * WIDTH
        below = lanes.subtract(lanes.load(boxes, start), query[column])
        above = lanes.subtract(query[column], lanes.load(boxes, start + WIDTH))
        near = lanes.maximum(near, lanes.maximum(below, above))
        inward = lanes.minimum(inward, lanes.minimum(below, above))
    return near, lanes.subtract(0.0, inward)


@helper
def _leaf_distances(leaves: Floats, leaf: int, query: Floats) -> Lanes:
    n_columns = leaves.shape[1]
    distances = lanes.distance(lanes.load(leaves, leaf * n_columns * WIDTH), query[0])
    for column in range(1, n_columns):
        values = lanes.load(leaves, (leaf * n_columns + column) * WIDTH)
        distances = lanes.maximum(distances, lanes.distance(values, query[column]))
    return distances
