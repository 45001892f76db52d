"""Printing and drawing results."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import plotting
from .._base.safe_write import check_target, replacing
from .._result.files import check_suffix
from .._result.population import PopulationResult


def check_outputs(arguments: Namespace) -> None:
    """Find out before the long wait whether the results can be written."""
    if arguments.output:
        check_suffix(arguments.output)
    if (path := arguments.plot) and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise ValueError(f"--plot needs a name that ends in .png, .pdf or .svg, not {path}.")
    inputs = [*arguments.files, Path(arguments.trials or ".")]
    for path in filter(None, [arguments.output, arguments.plot]):
        if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
            raise ValueError(f"{path} is also an input. Write to another file.")
        check_target(path, arguments.overwrite)


def show(text: str) -> None:
    """Print text, whatever the terminal can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def plot(results: Any, memory: PopulationResult | None, arguments: Namespace) -> None:
    """Draw units, or else pairs with each unit's ``memory`` beside them."""
    from matplotlib.figure import Figure  # It is slow to import.

    size = (7, 4) if memory is None else (7.5, 6.2)
    figure = Figure(figsize=size, layout="constrained")
    if memory is not None:
        plotting.plot_transfer(results, memory, axes=figure.subplots())
    elif len(results) == 1 and not results[0].reason:
        plotting.plot_surrogates(results[0], axes=figure.subplots())
    else:
        plotting.plot_population(results, axes=figure.subplots())
    with replacing(arguments.plot, arguments.overwrite) as draft:
        figure.savefig(draft, dpi=150)
