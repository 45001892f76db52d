"""Printing, saving and drawing results."""

import sys
from argparse import Namespace
from pathlib import Path

from .. import plotting
from .._base.extras import require
from .._base.safe_write import check_target, replacing
from .._result.files import check_suffix, save_results
from .._result.population import PopulationResult


def check_outputs(arguments: Namespace) -> None:
    """Find out before the long wait whether the results can be written."""
    if arguments.output:
        check_suffix(arguments.output)
    if arguments.plot:
        require("matplotlib", "plot")
        if arguments.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise ValueError(
                f"--plot needs a name that ends in .png, .pdf or .svg, not {arguments.plot}."
            )
    inputs = [*arguments.files, Path(arguments.trials or ".")]
    for path in filter(None, [arguments.output, arguments.plot]):
        if path.exists() and any(each.exists() and path.samefile(each) for each in inputs):
            raise ValueError(f"{path} is also an input. Write to another file.")
        check_target(path, arguments.overwrite)


def save(population: PopulationResult, arguments: Namespace) -> None:
    """Write the files that were asked for."""
    if arguments.output:
        save_results(population, arguments.output, overwrite=arguments.overwrite)
    if arguments.plot:
        _plot(population, arguments.plot, arguments.overwrite)


def show(text: str) -> None:
    """Print text, whatever the terminal can encode."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def _plot(population: PopulationResult, path: Path, overwrite: bool) -> None:
    figure = require("matplotlib.figure", "plot").Figure(figsize=(7, 4), layout="constrained")
    if len(population) == 1 and not population[0].reason:
        plotting.plot_surrogates(population[0], axes=figure.subplots())
    else:
        plotting.plot_population(population, axes=figure.subplots())
    with replacing(path, overwrite) as draft:
        figure.savefig(draft, dpi=150)
