"""From the files that were named to their units."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import neo
import numpy as np
import quantities as pq

from .. import generation
from .._readers.options import UnusedOptions
from .._readers.read import read_spiketrains
from .._trains.containers import Unit, across_trials, units_in
from .values import quantity

_READING = "units intervals variable layout time_column unit_column header decimal encoding"


def read_units(arguments: Namespace) -> list[Unit]:
    """Return the units of all files, in order. Each has its file in the label ``file_origin``."""
    if arguments.demo:
        return units_in(_demo_pairs() if arguments.transfer else _demo_trains())
    files = _read_files(arguments.files, _options(arguments))
    if not any(files):
        raise ValueError("The files hold no spike trains.")
    if not arguments.pool_segments:
        return [unit for trains in files for unit in units_in(trains)]
    units = [unit for trains in files for unit in _pooled(trains)]
    if all(len(unit.trials) == 1 for unit in units):
        raise ValueError("No file has several Segments. Leave out --pool-segments.")
    return units


def _options(arguments: Namespace) -> dict[str, Any]:
    options = {name: getattr(arguments, name) for name in _READING.split()}
    if arguments.sampling_rate:
        options["sampling_rate"] = quantity(
            "--sampling-rate", arguments.sampling_rate, "30kHz", "hz"
        )
    if len(arguments.unit_column or ()) == 1:
        (options["unit_column"],) = arguments.unit_column
    return options


def _read_files(paths: list[Path], options: dict[str, Any]) -> list[list[neo.SpikeTrain]]:
    """Files of several formats may be named, so an option is refused only if none can use it."""
    files = []
    refusals: dict[str, list[UnusedOptions]] = {}
    for path in paths:
        own = dict(options)
        while True:
            try:
                files.append(read_spiketrains(path, **own))
                break
            except UnusedOptions as error:
                if not set(error.names) <= set(own):
                    raise
                for name in error.names:
                    del own[name]
                    refusals.setdefault(name, []).append(error)
                    if len(refusals[name]) == len(paths):
                        raise refusals[name][0] from None
    return files


def _pooled(trains: list[neo.SpikeTrain]) -> list[Unit]:
    blocks: dict[int, dict[int, list[neo.SpikeTrain]]] = {}
    for train in trains:
        block = getattr(train.segment, "block", None)
        blocks.setdefault(id(block), {}).setdefault(id(train.segment), []).append(train)
    return [unit for segments in blocks.values() for unit in across_trials(segments.values())]


def _demo_trains() -> dict[str, neo.SpikeTrain]:
    coupled = generation.HistoryDependentExponentialProcess
    processes = {
        "Poisson (no memory)": coupled(0.0, rate=10 * pq.Hz, rng=0),
        "coupled intervals": coupled(0.5, rate=10 * pq.Hz, rng=1),
        "tent map": generation.TentMapProcess(rng=2),
        "heartbeats": generation.HeartbeatProcess(rng=3),
    }
    return {name: process.generate_spiketrain() for name, process in processes.items()}


def _demo_pairs() -> dict[str, neo.SpikeTrain]:
    rng = np.random.default_rng(0)
    leader, follower, bystander = rng.uniform(0, 100, (3, 1000))
    follower[:300] = leader[:300] + rng.uniform(0.002, 0.006, 300)
    times = {"leader": leader, "follower": follower, "bystander": bystander}
    return {name: neo.SpikeTrain(np.sort(t), units="s", t_stop=101) for name, t in times.items()}
