"""Ranks, and the normal scores that go with them."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from .._base.types import Floats, Integers
from .jit import kernel


def ranks_of(values: Floats, rng: np.random.Generator) -> Integers:
    """Rank each row from 0, breaking ties at random."""
    ranks = np.empty(values.shape, np.int64)
    if _invert(values.argsort(), values, ranks):
        keys = ranks + rng.random(values.shape)
        _invert(keys.argsort(), keys, ranks)
    return ranks


@lru_cache(maxsize=8)
def normal_scores(n: int) -> Floats:
    """Return the normal score of each rank among n."""
    return ndtri((np.arange(n) + 0.5) / n)


@kernel
def _invert(orders: Integers, values: Floats, ranks: Integers) -> bool:
    """Turn sorting orders into ranks, the lowest for equal values, and say if any are equal."""
    tied = False
    for which in range(len(orders)):
        last, rank = np.nan, 0
        for place in range(orders.shape[1]):
            i = orders[which, place]
            if values[which, i] == last:
                tied = True
            else:
                last, rank = values[which, i], place
            ranks[which, i] = rank
    return tied
