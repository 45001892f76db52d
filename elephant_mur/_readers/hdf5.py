"""Careful access to HDF5, which NWB, MATLAB 7.3 and SONATA files are written in."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._base.extras import require
from .limits import check_values

SIGNATURE = b"\x89HDF\r\n\x1a\n"


@contextmanager
def opened(source: Any, extra: str = "hdf5") -> Iterator[Any]:
    """Yield a file for reading. What HDF5 says of a damaged one becomes a ValueError."""
    h5py = require("h5py", extra)
    if isinstance(source, Path):
        source.open("rb").close()  # A missing or forbidden file is not a damaged one.
    try:
        with h5py.File(source, "r") as file:
            yield file
    except BlockingIOError as error:
        raise ValueError("Another program is writing to it. Close it there first.") from error
    except (OSError, KeyError, RuntimeError) as error:
        raise ValueError(f"It is cut off or damaged ({str(error)[-200:]}).") from error


def is_group(item: Any) -> bool:
    """Whether an item holds others."""
    return hasattr(item, "keys")


def weight(dataset: Any) -> float:
    """Return how many values reading a dataset unpacks, counting 8 bytes as one."""
    count = max(math.prod(dataset.shape or ()), math.prod(dataset.chunks or ()))
    return count * max(1, dataset.dtype.itemsize / 8)


def values_of(dataset: Any) -> np.ndarray:
    """Load a dataset, unless it is too large."""
    check_values(weight(dataset), dataset.name)
    return np.empty(0) if dataset.shape is None else np.asarray(dataset[()])


def attribute(item: Any, name: str) -> Any:
    """Return an attribute that is one text or number, or else None."""
    value = np.asarray(item.attrs.get(name))
    return plain(value.ravel()[0]) if value.size == 1 else None


def plain(value: Any) -> Any:
    """Return NumPy's scalars and bytes as Python's numbers and text."""
    value = value.item() if isinstance(value, np.generic) else value
    return value.decode(errors="backslashreplace") if isinstance(value, bytes) else value
