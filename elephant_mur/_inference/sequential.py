"""Drawing surrogates in rounds, until each of many tests is decided.

A *loss* is a surrogate that matches or beats the data. If the h-th comes at draw t, then h / t is
a p-value (Besag and Clifford 1991). Before it comes that value has an upper bound which only falls,
so a test may stop as soon as false-discovery control accepts the bound (Fischer, Barry and Ramdas,
arXiv:2404.15586).
"""

import math
from collections.abc import Mapping

import numpy as np

from .._base.fdr import at_most, benjamini_hochberg
from .._base.types import Flags, Floats
from .nulls import MAX_SURROGATES

FIRST_ROUND = 20  # Enough for a steady median.
#: The first loss decides strong effects soon, and the fifth forgives weak ones some bad luck. To
#: take the better of the two costs a factor of at most 1 + (1 - 1 / 5) ** 5 = 1.33.
MAX_LOSSES, _PRICE = 5, 4 / 3


def pvalue(losses: Flags) -> float:
    """Return the p-value after these draws. Further draws can only lower it."""
    draws = np.flatnonzero(losses) + 1
    first, fifth = (
        h / int(draws[h - 1] if len(draws) >= h else len(losses) + h - len(draws))
        for h in (1, MAX_LOSSES)
    )
    return min(1.0, _PRICE * min(first, fifth))


def next_round(
    pvalues: Floats, running: Mapping[int, tuple[int, int]], alpha: float
) -> dict[int, int]:
    """Return how many surrogates in all each undecided test is to have after another round.

    ``running`` gives the numbers of surrogates and of losses of the tests that could go on.
    """
    found = at_most(benjamini_hochberg(pvalues), alpha)
    undecided = {
        place: (n, n_losses)
        for place, (n, n_losses) in running.items()
        if n_losses < MAX_LOSSES and n < MAX_SURROGATES and not found[place]
    }
    # Aim at the level that would do if all the tests with no loss so far were to be found.
    hopeful = found.sum() + sum(n_losses == 0 for _, n_losses in undecided.values())
    level = alpha * max(hopeful, 1) / max(np.isfinite(pvalues).sum(), 1)
    targets = {}
    for place, (n, n_losses) in undecided.items():
        # With no loss the p-value falls as 1 / n, so it tells how far there is to go.
        more = n // 2 if n_losses else math.ceil(_PRICE / level - _PRICE / pvalues[place])
        targets[place] = min(n + max(more, 1 + n // 10), 4 * n, MAX_SURROGATES)
    return targets
