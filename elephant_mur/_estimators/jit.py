"""How kernels are compiled, and how a long search is cut up so that it can be stopped."""

from collections.abc import Callable, Iterator
from typing import Any

import numba

from .._parallel.threads import stop_if_asked

_DISTANCES_PER_CALL = 1_000_000_000


def _if_known(**options: bool) -> dict[str, bool]:
    """Return those of Numba's undocumented options that this version has.

    They save time and change no number, so a version that has dropped them still serves.
    """
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


# Kernels allocate nothing, which spares them reference counting and halves their compile time.
_COMMON: dict[str, Any] = {"error_model": "numpy", **_if_known(_nrt=False, no_cfunc_wrapper=True)}
_INNER = _COMMON | _if_known(no_cpython_wrapper=True)


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that Python calls: cached on disk, and releasing the GIL."""
    try:
        return numba.njit(function, cache=True, nogil=True, **_COMMON)
    except RuntimeError:  # No folder can be written to, so each process compiles for itself.
        return numba.njit(function, nogil=True, **_COMMON)


def helper(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that only kernels call, and that is merged into them."""
    return numba.njit(function, **_INNER, **_if_known(forceinline=True))


def interruptible(n_queries: int, n_values: int) -> Iterator[tuple[int, int]]:
    """Yield ranges of queries, each quick to answer even if it must visit all ``n_values``."""
    size = max(16, _DISTANCES_PER_CALL // n_values)
    for start in range(0, n_queries, size):
        stop_if_asked()
        yield start, min(start + size, n_queries)
