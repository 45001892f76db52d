"""Counting the points in balls whose radii are given."""

import numpy as np

from ..._base.types import Floats, Integers
from ..jit import interruptible, kernel
from .search import Workspace, ball, workspace
from .tree import Tree, empty_tree, grow


def counts_within(points: Floats, centres: Floats, radii: Floats, n_columns: int) -> Integers:
    """Count the points within each radius of its centre, in the leading columns of both."""
    tree, counts = empty_tree(len(points), n_columns), np.empty(len(centres), np.int64)
    room = workspace(tree, tree)
    for start, stop in interruptible(len(centres), points.size):
        _counts_within(points, centres, radii, tree, room, start, stop, counts)
    return counts


@kernel
def _counts_within(
    points: Floats,
    centres: Floats,
    radii: Floats,
    tree: Tree,
    room: Workspace,
    start: int,
    stop: int,
    counts: Integers,
) -> None:
    if start == 0:
        grow(tree, points)
    for row in range(start, stop):
        counts[row] = ball(tree, centres[row], radii[row], room)[0]
