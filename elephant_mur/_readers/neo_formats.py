"""NIX, and whatever else Neo reads. Signals and waveforms stay on disk where a reader allows."""

from pathlib import Path
from typing import Any

import neo
import numpy as np

from .._base.extras import require
from .._trains.containers import trains_in
from .assemble import describe
from .limits import check_values
from .options import Options

# These run code from the file, invent data, or misread what our own readers get right.
_AVOIDED = "PickleIO", "PhyIO", "KwikIO", "ExampleIO", "NWBIO", "AsciiSpikeTrainIO", "AsciiSignalIO"


def readers_for(path: Path) -> list[Any]:
    """Return Neo's readers for a file's ending, or for a folder's files."""
    try:
        candidates = neo.io.list_candidate_ios(path)
    except ValueError:
        return []
    readers = [each for each in candidates if each.__name__ not in _AVOIDED]
    return sorted(readers, key=lambda each: (each is not neo.io.NixIO, each.__name__))


def read_with_neo(path: Path, options: Options, readers: Any = None) -> list[neo.SpikeTrain]:
    """Return the trains of every block, from the first reader that finds any."""
    if path.suffix.lower() == ".nix":
        require("nixio", "nix")
    failures = []
    for reader in readers or readers_for(path):
        try:
            trains = _read_nix(path) if reader is neo.io.NixIO else _read(reader, path)
        except Exception as error:
            failures.append(f"{reader.__name__}: {error}")
            continue
        if trains:
            units = {train.dimensionality.string for train in trains}
            options.allow("this format", unit=units.pop() if len(units) == 1 else None)
            return trains
        failures.append(f"{reader.__name__}: no spike trains")
        if reader is neo.io.NixIO:
            break
    raise ValueError(
        f"Neo could not read spike trains from it ({'; '.join(failures) or 'no reader fits'}). "
        "Use NWB, NIX, a spike sorter's folder, MATLAB or text."
    )


def _read(reader: Any, path: Path) -> list[neo.SpikeTrain]:
    io = reader(str(path))
    try:
        if not reader.support_lazy:
            return [each for each in trains_in(io.read()) if each is not None]
        proxies = trains_in(io.read(lazy=True))
        check_values(sum(each.shape[0] for each in proxies), "It")
        trains = [each.load() for each in proxies]
    finally:
        if hasattr(io, "close"):
            io.close()
    copies = _waveform_copies(io, trains) if reader is neo.io.NeuroExplorerIO else []
    left_out = [f"the waveforms {trains[place].name}" for place in copies]
    for segment in {id(each.segment): each.segment for each in proxies if each.segment}.values():
        segment.spiketrains = []
    for place, proxy in enumerate(proxies):
        trains[place].description = None  # It is to say how the train was read.
        if proxy.segment and place not in copies:
            proxy.segment.spiketrains.append(trains[place])
    kept = [train for place, train in enumerate(trains) if place not in copies]
    return describe(kept, f"Read by Neo's {reader.__name__}", left_out)


def _waveform_copies(io: Any, trains: list[neo.SpikeTrain]) -> list[int]:
    """NeuroExplorer keeps a neuron's waveforms, with their times, in variables of their own."""
    is_wave = io.header["spike_channels"]["wf_units"] != ""
    neurons = [train for train, wave in zip(trains, is_wave, strict=True) if not wave]
    prefixes = tuple(f"{each.name}_{kind}" for each in neurons for kind in ("wf", "template"))
    return [
        place
        for place, train in enumerate(trains)
        if is_wave[place]
        and (train.name.startswith(prefixes) or any(_one_holds_other(train, n) for n in neurons))
    ]


def _one_holds_other(*trains: neo.SpikeTrain) -> bool:
    """Waveforms may be kept for a few of a neuron's spikes, or for all those of its electrode."""
    shorter, longer = sorted((train.magnitude for train in trains), key=len)
    sample = np.unique(shorter[:: len(shorter) // 20 + 1])
    return bool(np.isin(longer, sample).sum() >= len(sample) > 0)


def _read_nix(path: Path) -> list[neo.SpikeTrain]:
    """NixIO cannot be lazy, and by default it opens a file for writing and changes it."""
    nixio, trains = require("nixio", "nix"), []
    attributes_of = neo.io.NixIO._nix_attr_to_neo
    with nixio.File.open(str(path), nixio.FileMode.ReadOnly) as file:
        tags = [[tag for tag in b.multi_tags if tag.type == "neo.spiketrain"] for b in file.blocks]
        check_values(sum(tag.positions.shape[0] for own in tags for tag in own), "It")
        for stored, own in zip(file.blocks, tags, strict=True):
            block, made = neo.Block(**attributes_of(stored)), {}
            for tag in own:
                times, unit = tag.positions[:], tag.positions.unit
                attributes = attributes_of(tag) | {"description": None}
                made[tag.name] = neo.SpikeTrain(times, units=unit, **attributes)
            for group in stored.groups:
                held = [made[tag.name] for tag in group.multi_tags if tag.name in made]
                if group.type == "neo.segment":
                    block.segments.append(neo.Segment(**attributes_of(group)))
                    block.segments[-1].spiketrains.extend(held)
                elif held:
                    block.groups.append(neo.Group(held, name=attributes_of(group).get("name")))
            trains += trains_in(block)
    return describe(trains, "The spike trains of every Block")
