"""NIX, and whatever else Neo reads."""

from pathlib import Path
from typing import Any

import neo

from .._base.extras import require
from .._trains.containers import units_in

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


def read_with_neo(path: Path) -> list[neo.SpikeTrain]:
    """Return the trains of every block, from the first reader that finds any."""
    if path.suffix.lower() == ".nix":
        require("nixio", "nix")
    failures = []
    for reader in readers_for(path):
        try:
            if trains := _read(reader, path):
                return trains
            failures.append(f"{reader.__name__}: no spike trains")
        except Exception as error:
            failures.append(f"{reader.__name__}: {error}")
    raise ValueError(
        f"Neo could not read spike trains from it ({'; '.join(failures) or 'no reader fits'}). "
        "Use NWB, NIX, a Kilosort folder or text."
    )


def _read(reader: Any, path: Path) -> list[neo.SpikeTrain]:
    # By default NixIO opens a file for writing, and changes it.
    io = reader(str(path), mode="ro") if reader is neo.io.NixIO else reader(str(path))
    try:
        return [unit.trials[0] for unit in units_in(io.read())]
    finally:
        if hasattr(io, "close"):
            io.close()
