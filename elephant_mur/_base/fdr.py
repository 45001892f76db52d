"""False-discovery control."""

import numpy as np
from scipy.stats import false_discovery_control

from .types import Flags, Floats


def benjamini_hochberg(pvalues: Floats) -> Floats:
    """Return q-values. NaN stays NaN, and does not count as a test."""
    qvalues, tested = np.full(len(pvalues), np.nan), np.isfinite(pvalues)
    if tested.any():
        qvalues[tested] = false_discovery_control(pvalues[tested])
    return qvalues


def at_most(qvalues: Floats, alpha: Floats | float) -> Flags:
    """Flag the discoveries. A q-value that equals alpha may come out a rounding error above it."""
    return qvalues * (1 - 1e-12) <= alpha
