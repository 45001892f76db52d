"""What the command line does: read, analyse, print and save."""

import re
import sys
import tempfile
from argparse import Namespace
from pathlib import Path
from typing import Any

import neo
import quantities as pq

from .. import generation, plotting
from .._base.extras import require
from .._base.safe_write import check_target, replacing
from .._population import population_mur
from .._readers.read import read_spiketrains
from .._result.files import check_suffix, save_results
from .._result.population import PopulationResult

_READING = "units intervals layout time_column unit_column header decimal encoding"
_ANALYSIS = (
    "method history_length n_neighbors n_sample_times n_surrogates surrogate alpha rng n_jobs"
)


def run(arguments: Namespace) -> None:
    """Carry out parsed arguments."""
    _check_outputs(arguments)
    options = _analysis_options(arguments)
    trains = _demo_trains() if arguments.demo else _read(arguments)
    checkpoint = _checkpoint(arguments)
    try:
        population = population_mur(trains, checkpoint=checkpoint, **options)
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

    if arguments.output:
        save_results(population, arguments.output, overwrite=arguments.overwrite)
    if arguments.plot:
        _plot(population, arguments.plot, arguments.overwrite)
    if not arguments.checkpoint:
        checkpoint.unlink()
    encoding = sys.stdout.encoding or "utf-8"
    table = population._text(max_rows=len(population))
    print(table.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    if all(result.reason for result in population):
        raise ValueError("No unit could be analysed.")


def _check_outputs(arguments: Namespace) -> None:
    """Find out before the long wait whether the results can be written."""
    if arguments.output:
        check_suffix(arguments.output)
    if arguments.plot:
        require("matplotlib", "plot")
        if arguments.plot.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise ValueError(
                f"--plot needs a name that ends in .png, .pdf or .svg, not {arguments.plot}."
            )
    for path in filter(None, [arguments.output, arguments.plot]):
        if path.exists() and any(each.exists() and path.samefile(each) for each in arguments.files):
            raise ValueError(f"{path} is also an input. Write to another file.")
        check_target(path, arguments.overwrite)


def _checkpoint(arguments: Namespace) -> Path:
    path = arguments.checkpoint or (arguments.output and Path(f"{arguments.output}.partial"))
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


def _analysis_options(arguments: Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in _ANALYSIS.split()}
    words, resolution = {"auto": "auto", "none": None}, arguments.resolution.lower()
    dt = arguments.dt and _quantity("--dt", arguments.dt, "15ms")
    return options | {
        "resolution": words[resolution]
        if resolution in words
        else _quantity("--resolution", resolution, "4ms"),
        "epochs": arguments.epoch and arguments.epoch * pq.s,
        "surrogate_kwargs": {"block_size": arguments.block_size, "dt": dt},
    }


def _quantity(flag: str, text: str, example: str, default_unit: str = "") -> pq.Quantity:
    units = {"s": pq.s, "ms": pq.ms, "us": pq.us, "µs": pq.us, "hz": pq.Hz, "khz": pq.kHz}
    if match := re.fullmatch(r"(\d*\.?\d+(?:e[+-]?\d+)?)\.? *(\D*)", text.strip().lower()):
        unit = units.get(match[2] or default_unit)
        if unit is not None:
            return float(match[1]) * unit
    raise ValueError(f"{flag} needs a number and its unit, such as {example}, not {text!r}.")


def _read(arguments: Namespace) -> list[neo.SpikeTrain]:
    options = {name: getattr(arguments, name) for name in _READING.split()}
    if arguments.sampling_rate:
        options["sampling_rate"] = _quantity(
            "--sampling-rate", arguments.sampling_rate, "30kHz", "hz"
        )
    trains = [train for path in arguments.files for train in read_spiketrains(path, **options)]
    if not trains:
        raise ValueError("The files hold no spike trains.")
    return trains


def _demo_trains() -> dict[str, neo.SpikeTrain]:
    coupled = generation.HistoryDependentExponentialProcess
    processes = {
        "Poisson (no memory)": coupled(0.0, rate=10 * pq.Hz, rng=0),
        "coupled intervals": coupled(0.5, rate=10 * pq.Hz, rng=1),
        "tent map": generation.TentMapProcess(rng=2),
        "heartbeats": generation.HeartbeatProcess(rng=3),
    }
    return {name: process.generate_spiketrain() for name, process in processes.items()}


def _plot(population: PopulationResult, path: Path, overwrite: bool) -> None:
    figure = require("matplotlib.figure", "plot").Figure(figsize=(7, 4), layout="constrained")
    if len(population) == 1 and not population[0].reason:
        plotting.plot_surrogates(population[0], axes=figure.subplots())
    else:
        plotting.plot_population(population, axes=figure.subplots())
    with replacing(path, overwrite) as draft:
        figure.savefig(draft, dpi=150)
