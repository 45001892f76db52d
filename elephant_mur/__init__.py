"""The memory utilization rate of spike trains and heartbeats, for Elephant and Neo.

Names are loaded on first use, since Elephant and Numba take seconds to import.
"""

from warnings import catch_warnings as _catch_warnings

from lazy_loader import attach_stub as _attach_stub

from ._version import __version__ as __version__

_load, _, _names = _attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("generation", "plotting")]


def __getattr__(name: str) -> object:
    with _catch_warnings():  # Importing Elephant would override the caller's warning filters.
        return globals().setdefault(name, _load(name))


def __dir__() -> list[str]:
    return [*_names, "__version__"]
