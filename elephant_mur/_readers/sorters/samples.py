"""What the sorters' files share: sample indices and columns of labels."""

from pathlib import Path

import numpy as np

from ..._base.notes import warn
from ..variables.files import npy_node
from ..variables.tree import scalars_in

Label = str | int | float
_WRAP = 2**32


def column_in(file: Path) -> list[Label]:
    """Return the one row of texts or numbers in a .npy file, or nothing if it holds more."""
    node = npy_node(file)
    return (getattr(node, "kind", "O") != "O" and scalars_in(node, node.size)) or []


def whole_numbers(values: np.ndarray, name: str) -> np.ndarray:
    """Return sample indices or cluster numbers as int64."""
    if values.dtype.kind == "f" and not (np.isfinite(values) & (values == np.rint(values))).all():
        raise ValueError(f"{name} must hold whole numbers, as spike sorters write them.")
    return values.astype(np.int64, copy=False)


def unwrapped(samples: np.ndarray, clusters: np.ndarray, name: str) -> np.ndarray:
    """Undo the overflow of a counter of 32 bits, which at 30 kHz comes after 19.9 hours."""
    if len(samples) < 2 or samples.min() < -_WRAP // 2 or samples.max() >= _WRAP:
        return samples
    for top in _WRAP // 2 - 1, _WRAP - 1:
        if (n := np.count_nonzero(samples == top)) > 2:
            raise ValueError(
                f"{n:,} times in {name} are {top:,}, where 32 bits overflow, so the true "
                "ones are lost. Export them again with 64 bits."
            )
    signed = samples.min() < -_WRAP // 4  # Sorters do give a few small negative indices.
    steps = np.diff(samples)
    wraps = steps < -0.9 * _WRAP
    if not (signed or wraps.any()):
        return samples
    # Where the clusters are listed one after another, the time also goes back with each.
    by_cluster = 0 < np.count_nonzero(np.diff(clusters)) < len(np.unique(clusters))
    if wraps.any() and not (by_cluster or (steps[~wraps] < -_WRAP // 100).any()):
        mended = samples + _WRAP * np.r_[0, wraps.cumsum()]
    elif signed:
        mended = samples % _WRAP
    else:
        return samples
    warn(
        "reading.overflow",
        "the sample indices in {name} overflow 32 bits, and 2**32 was added after each overflow.",
        "The last is then {last:,}; check that against the recording's length.",
        name=name,
        last=mended.max(),
    )
    return mended
