"""The ratio of spikes seen to spikes expected on a grid, smoothed as far as the data require.

``counts`` holds those seen and those expected, for each block of the recording, on the grid.
``modes`` says for each of the grid's axes how its ends are treated, or is empty for an axis of
groups, which is not smoothed. All other axes have one size, a power of two.
"""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import uniform_filter1d

from ..._base.types import Floats
from .agreement import blocks_agree

PRIOR = 0.5  # Spikes, added to those seen and to those expected.
_N_PARTS = 4  # The blocks are dealt out to these in turn.
_CHANCE = 1.0  # In standard errors: how far detail at one scale must exceed chance, over all bins.
_LOCAL_CHANCE = 2.0  # Or else in one place, as a multiple of the variance by chance.


def smooth_ratio(counts: Floats, modes: Sequence[str], finest: int) -> Floats:
    """Build the ratio from coarse to fine, given the least width that the blocks agree on."""
    shape = counts.shape[2:]
    ratio, width = np.ones(shape), shape[-1] // 2
    counts = counts.reshape(2, -1, _N_PARTS, *shape).sum(axis=1)
    # The test is strict, so some detail is still to be had at half the width that passes it.
    while width >= max(finest // 2, 1):
        detail = _detail(counts, modes, width | 1)
        ratio *= detail
        counts[1] *= detail
        width //= 2
    return ratio


def finest_agreed(counts: Floats, modes: Sequence[str], strictness: float) -> int:
    """Return the least width, in bins, whose detail the blocks agree on, or else 0."""
    axes = [axis for axis, mode in enumerate(modes, -len(modes)) if mode]
    for level in range(counts.shape[-1].bit_length()):
        coarser, ratio = counts, np.ones(1)
        if counts.shape[-1] > 1:  # Detail is what bins of twice the width leave unexplained.
            for axis in axes:
                along = coarser.swapaxes(axis, -1)
                coarser = (along[..., ::2] + along[..., 1::2]).swapaxes(axis, -1)
            # Each block's own, as one ratio for all would make their patterns cancel.
            ratio = coarser[0] / (coarser[1] + 1e-9)
            for axis in axes:
                ratio = ratio.repeat(2, axis)
        excess = counts[0] - counts[1] * ratio
        size = (counts[0] - excess / 2).sum(axis=0) + PRIOR
        if blocks_agree(excess / np.sqrt(size), strictness):
            return 2**level
        counts = coarser
    return 0


def _detail(counts: Floats, modes: Sequence[str], width: int) -> Floats:
    """Return the ratio at one scale, shrunk towards 1 as far as chance could account for it."""
    n_smoothed = width ** sum(map(bool, modes))
    seen_in_parts, expected_in_parts = _smooth(counts, modes, width).clip(0) * n_smoothed
    seen, expected = seen_in_parts.sum(axis=0), expected_in_parts.sum(axis=0)
    shares = expected_in_parts / (expected + 1e-9)
    size = (seen + expected) / 2 + PRIOR
    # What only one part of the recording has met cannot be told from chance.
    repeated = (1 - (shares**2).sum(axis=0)) * (expected > 1e-6)
    n_filled = np.sum(repeated * (1 - PRIOR / size))
    if n_filled < 1e-6:
        return np.ones(seen.shape)
    # The scatter between the parts measures chance, for bursty and for regular trains alike.
    chance = np.sum((seen_in_parts - shares * seen) ** 2 / size) / n_filled
    power = repeated * (seen - expected) ** 2 / size + 1e-12
    n_free = max(n_filled / n_smoothed, 1.0)
    overall = chance * (1 + _CHANCE / np.sqrt(n_free)) * n_filled / power.sum()
    local = _LOCAL_CHANCE * chance * _smooth(repeated, modes, width)
    local /= _smooth(power, modes, width).clip(1e-12)
    weights = (1 - np.minimum(local, overall)).clip(0, 1) * np.minimum(4 * repeated, 1)
    return ((seen + PRIOR) / (expected + PRIOR)) ** weights


def _smooth(values: Floats, modes: Sequence[str], width: int) -> Floats:
    """Average over a triangular window along the last axes."""
    for axis, mode in enumerate(modes, -len(modes)):
        for _ in range(2 if mode and width > 1 else 0):
            values = uniform_filter1d(values, width, axis, mode=mode)
    return values
