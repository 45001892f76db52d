"""A progress bar that suits where it is shown."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from typing import Any

from .._base.checks import invalid


def check_progress(progress: Any) -> None:
    """Refuse what is no setting of a bar."""
    if not isinstance(progress, bool) and str(progress) != "auto":
        problem = '{option} must be True, False or "auto", not {value!r}.'
        raise invalid("progress", problem, value=progress)


@contextmanager
def progress_bar(progress: Any, total: int, unit: str = "test") -> Iterator[Callable[[], Any]]:
    """Yield a function to call after each step. ``"auto"`` keeps logs and pipes clean."""
    in_notebook = "ipykernel.zmqshell" in sys.modules
    in_terminal = sys.stderr is not None and sys.stderr.isatty()
    if not (in_notebook or in_terminal if progress == "auto" else progress):
        yield lambda: None
        return
    if in_notebook and find_spec("ipywidgets"):
        from tqdm.auto import tqdm
    else:
        from tqdm import tqdm
    with tqdm(total=total, unit=unit, delay=1 if progress == "auto" else 0) as bar:
        yield bar.update
