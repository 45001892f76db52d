"""Whether a pattern repeats through a recording, or may be the train's own ups and downs.

A train with memory departs from its mean rate for long stretches, and a fit would credit those to
any slow covariate. So an effect counts only if separate blocks of the recording agree on it.
"""

import numpy as np

from ..._base.types import Floats, Integers

N_BLOCKS = 32


def blocks_of(weights: Floats) -> Integers:
    """Return the block of each item in a row. Blocks are runs of about equal weight."""
    middles = weights.cumsum() - weights / 2
    return np.minimum(middles * (N_BLOCKS / weights.sum()), N_BLOCKS - 1).astype(np.int64)


def blocks_in_groups(groups: Integers, begins: np.ndarray) -> Integers:
    """Return blocks that divide the occurrences of each group. ``begins`` marks a new one."""
    owners = np.r_[groups[0], groups[begins]]
    counts = np.bincount(owners)
    places = owners.argsort(kind="stable").argsort() - (counts.cumsum() - counts)[owners]
    return (places * N_BLOCKS // np.maximum(counts[owners], N_BLOCKS))[begins.cumsum()]


def blocks_agree(patterns: Floats, standard_errors: float = 3.0) -> bool:
    """Whether the blocks' patterns are more alike than they would be with random signs."""
    rows = patterns.reshape(N_BLOCKS, -1)
    products = np.einsum("ik,jk->ij", rows, rows)  # BLAS would start threads of its own.
    np.fill_diagonal(products, 0)
    return bool(products.sum() > standard_errors * np.sqrt(2 * np.sum(products**2)) + 1e-9)
