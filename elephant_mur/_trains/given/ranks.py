"""Taking out of rescaled intervals what can still be foreseen when each of them starts.

A rate is not all that a covariate moves. A refractory period or a burst lasts as long at any
rate, and so takes up more rescaled time at a high one. The rank of an interval among those that
start in like conditions is free of this.
"""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.legendre import legvander

from ..._base.types import Floats, Integers
from ..._estimators.jit import kernel
from .agreement import N_BLOCKS, blocks_agree, blocks_of

_CHANCE = 3.5  # In standard errors: how far a dependence must exceed chance to be taken out.
_N_MOMENTS = 4
_MAX_ROUNDS = 5
_MAX_COMPARED = 512


def without_trend(logs: Floats, features: Sequence[Floats]) -> Floats:
    """Return what a linear fit leaves, on those features that tell more than chance would.

    This is for regular trains such as heartbeats, whose lengths show a small change of rate far
    better than their counts do.
    """
    left = np.array([logs, *features])
    left -= left.mean(axis=1, keepdims=True)
    floor = 1e-9 * (left**2).sum(axis=1) + 1e-300
    result, blocks = logs, blocks_of(np.ones(len(logs)))
    for _ in features:
        squares, products = (left**2).sum(axis=1) + floor, (left * left[0]).sum(axis=1)
        explained = products[1:] ** 2 / (squares[1:] * squares[0])
        best = 1 + explained.argmax()
        if explained.max() < max(_CHANCE**2 / len(logs), 0.01):
            break
        if not blocks_agree(np.bincount(blocks, left[0] * left[best], N_BLOCKS).astype(float)):
            left[best] = 0
            continue
        left -= np.outer((left * left[best]).sum(axis=1) / squares[best], left[best])
        result = left[0]
    return result


def conditional_ranks(
    values: Floats, features: Sequence[Floats], rng: np.random.Generator
) -> Integers:
    """Return ranks from 0 whose distribution depends on none of the features.

    Each round takes the feature on which they depend most, and ranks them anew among their
    neighbours in it. If they depend on none, they are the plain ranks of the values.
    """
    n = len(values)
    mixed = rng.permutation(n)  # Breaks ties at random.
    orders = [mixed[feature[mixed].argsort(kind="stable")] for feature in features]
    ranks = _ranks(values, mixed)
    moments = legvander((np.arange(n) + 0.5) * (2 / n) - 1, _N_MOMENTS)[:, 1:]
    moments /= moments.std(axis=0)
    blocks = blocks_of(np.ones(n))
    for _ in range(_MAX_ROUNDS):
        found = [_dependence(moments[ranks[order]], blocks[order]) for order in orders]
        best = max(range(len(found)), key=lambda index: found[index][0])
        if found[best][0] <= 0:
            break
        order, shares = orders[best], np.empty(n)
        _among_neighbours(ranks[order], n // found[best][1] // 4, rng.random(n), shares)
        ranks[order] = _ranks(shares, mixed)
    return ranks


def _ranks(values: Floats, mixed: Integers) -> Integers:
    ranks = np.empty(len(values), np.int64)
    ranks[mixed[values[mixed].argsort(kind="stable")]] = np.arange(len(values))
    return ranks


def _dependence(moments: Floats, blocks: Integers) -> tuple[float, int]:
    """Return how much runs of rows differ, or 0 if by chance, and how many runs show it best."""
    n = len(moments)
    n_runs = 2 ** int(np.clip(np.log2(n) / 2 - 1, 1, 7))
    edges = np.arange(n_runs + 1) * n // n_runs
    sums, found = np.add.reduceat(moments, edges[:-1]), []
    while n_runs > 1:
        squares = (sums**2).sum(axis=0).cumsum() * (n_runs / n)
        free = (n_runs - 1) * np.arange(1, _N_MOMENTS + 1)
        # Wilson and Hilferty's normal form of a chi-square.
        scores = (np.cbrt(squares / free) - 1 + 2 / (9 * free)) * np.sqrt(4.5 * free)
        if scores.max() > _CHANCE:
            gains = squares - 1.5 * free
            found.append((float(gains.max()), n_runs, 1 + int(gains.argmax())))
        sums, n_runs = sums[::2] + sums[1::2], n_runs // 2
    for gain, n_runs, n_moments in sorted(found, reverse=True):
        cells = blocks * n_runs + np.arange(n) * n_runs // n
        patterns = [np.bincount(cells, each, N_BLOCKS * n_runs) for each in moments.T[:n_moments]]
        if blocks_agree(np.column_stack(patterns), 4.0):
            return gain, n_runs
    return 0.0, 1


@kernel
def _among_neighbours(ranks: Integers, reach: int, noise: Floats, shares: Floats) -> None:
    """Find the share of its neighbours that each rank exceeds, at random within its step."""
    n = len(ranks)
    for i in range(n):
        # A window that leans to one side is biased, so it narrows towards the ends.
        half = max(min(reach, i, n - 1 - i), min(reach, 24))
        start = max(min(i - half, n - 1 - 2 * half), 0)
        stride = 1 + 2 * half // _MAX_COMPARED
        below = count = 0
        for j in range(start + (i - start) % stride, min(start + 2 * half + 1, n), stride):
            below += ranks[j] < ranks[i]
            count += 1
        shares[i] = (below + noise[i]) / count
