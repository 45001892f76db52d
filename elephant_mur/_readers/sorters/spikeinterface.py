"""What SpikeInterface saves: a folder, or the arrays of a .npz file."""

import json
from pathlib import Path
from typing import Any

import neo
import numpy as np

from ..assemble import Trains, Unit, by_unit, describe, trains_of
from ..limits import check_units
from ..options import Options
from ..variables.files import npy_node
from .samples import Label, column_in

_INFO = "numpysorting_info.json"


def is_sorting_folder(path: Path) -> bool:
    """Whether a path is such a folder, or its file of spikes."""
    return ((path.parent if path.name == "spikes.npy" else path) / _INFO).exists()


def read_sorting_folder(path: Path, options: Options) -> Trains:
    """Return a train for each unit and segment, with the unit's properties."""
    folder = path if path.is_dir() else path.parent
    try:
        info = json.loads((folder / _INFO).read_bytes())
        ids, rate, n_segments = info["unit_ids"], info["sampling_frequency"], info["num_segments"]
        spikes = npy_node(folder / "spikes.npy")
        samples, rows, segments = (
            spikes[f"{name}_index"].load("spikes.npy") for name in ("sample", "unit", "segment")
        )
        labels = np.asarray(ids)[rows]
    except (LookupError, TypeError, json.JSONDecodeError, UnicodeError) as error:
        raise ValueError(
            f"It is not as SpikeInterface saves a Sorting ({error!r:.200})."
        ) from error
    check_units(len(ids) * n_segments)
    parts = [(samples[segments == i], labels[segments == i]) for i in range(n_segments)]
    stored = {file.stem: column_in(file) for file in sorted(folder.glob("properties/*.npy"))}
    properties = {name: values for name, values in stored.items() if len(values) == len(ids)}
    trains = sorting_trains(parts, ids, rate, properties, options)
    return describe(trains, ", ".join(["SpikeInterface: spikes.npy", *properties]))


def sorting_trains(
    segments: list[tuple[np.ndarray, np.ndarray]],
    ids: list[Any],
    stated_rate: float,
    properties: dict[str, list[Label]],
    options: Options,
) -> Trains:
    """Return the trains of each segment's sample indices and their units' ids."""
    options.allow("SpikeInterface's files", "sampling_rate", unit="s")
    scale, block = options.scale.at_rate(stated_rate, "sampling_frequency"), neo.Block()
    units = [
        Unit.of(each, f"unit {each}", {name: values[row] for name, values in properties.items()})
        for row, each in enumerate(ids)
    ]
    for samples, labels in segments:
        times = by_unit(samples, labels)
        if unknown := times.keys() - set(ids):
            raise ValueError(f"The label {unknown.pop()!r} is not in unit_ids. Write it again.")
        found = zip(units, (times.get(each, samples[:0]) for each in ids), strict=True)
        block.segments.append(neo.Segment())
        block.segments[-1].spiketrains.extend(trains_of(found, scale))
    return [train for segment in block.segments for train in segment.spiketrains]
