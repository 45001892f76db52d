"""Optional dependencies, imported when they are first needed."""

from importlib import import_module
from types import ModuleType


def require(module: str, extra: str) -> ModuleType:
    """Import an optional module, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(
            f"This needs {module.partition('.')[0]}, which could not be imported ({error}). "
            f"It comes with the extra elephant-mur[{extra}]: in the project's folder, "
            f'run pip install ".[{extra}]".'
        ) from error
