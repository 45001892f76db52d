"""The checkpoint that lets a command be resumed."""

import os
import tempfile
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def resumable(arguments: Namespace) -> Iterator[Path]:
    """Yield the checkpoint's path. One that the user did not name goes when the block succeeds."""
    checkpoint = _checkpoint(arguments)
    try:
        yield checkpoint
    except KeyboardInterrupt:
        flag = (
            "" if arguments.output or arguments.checkpoint else f" with --checkpoint {checkpoint}"
        )
        raise KeyboardInterrupt(
            f"The finished units are kept in {checkpoint}. Run the same command{flag} to resume."
        ) from None
    except Exception:
        if checkpoint.exists() and checkpoint.stat().st_size == 0:
            checkpoint.unlink()
        raise
    if not arguments.checkpoint:
        checkpoint.unlink()


def _checkpoint(arguments: Namespace) -> Path:
    output = arguments.output and os.path.abspath(arguments.output)
    path = arguments.checkpoint or (output and Path(f"{output}.partial"))
    if arguments.resume and not (path and path.exists()):
        raise ValueError(
            "There is no run to resume. Give its --output or --checkpoint, or drop --resume."
        )
    if path:
        return path
    with tempfile.NamedTemporaryFile(
        prefix="elephant-mur-", suffix=".partial", delete=False
    ) as file:
        return Path(file.name)
