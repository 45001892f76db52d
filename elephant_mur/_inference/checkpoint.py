"""A journal of finished units, from which an interrupted run goes on."""

import hashlib
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np

from .._result.format import from_document, from_json, to_document, to_json
from .._result.single import MURResult
from .task import MemoryTask

_FORMAT = "elephant_mur checkpoint"
_KEYED = """firing_rate n_spikes n_stretches method history_length n_neighbors epochs resolution
sample_times n_sample_times seed version"""


class Checkpoint:
    """Lines of JSON: the seed, then a result for each unit, under a hash of all it depends on.

    The file is only ever added to. With no path, nothing is kept and nothing is found.
    """

    def __init__(self, path: str | PathLike[str] | None, seed: int) -> None:
        self.seed = seed
        self._found: dict[str, Any] = {}
        self._file: IO[str] | None = None
        if path is None:
            return
        resumed = Path(path).exists() and Path(path).stat().st_size > 0
        if resumed:
            self._read(Path(path))
        self._file = Path(path).open("a", encoding="utf-8")  # noqa: SIM115
        # An empty line ends whatever a crash left half written.
        self._write("" if resumed else to_json({"format": _FORMAT, "seed": str(seed)}))

    def __enter__(self) -> "Checkpoint":
        return self

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def find(self, task: MemoryTask) -> MURResult | None:
        """Return the result of this very analysis, if it was kept."""
        return self._found.get(_key(task)) if self._found else None

    def add(self, task: MemoryTask, result: MURResult) -> None:
        """Keep a result, unless it is a failure, which may not recur."""
        if self._file and not result.reason:
            self._write(to_json({"key": _key(task), **to_document(result)}))

    def _write(self, line: str) -> None:
        print(line, file=self._file, flush=True)

    def _read(self, path: Path) -> None:
        with path.open(encoding="utf-8", errors="replace") as file:
            try:
                head = from_json(file.readline(1000))
                self.seed = int(head["seed"] if head["format"] == _FORMAT else "")
            except (ValueError, KeyError, TypeError):
                raise FileExistsError(
                    f"{path} exists and is not a checkpoint. Choose another name for checkpoint=."
                ) from None
            for line in file:
                with suppress(ValueError, KeyError, TypeError):  # Such a unit is run again.
                    entry = from_json(line)
                    self._found[entry["key"]] = from_document(entry)


def _key(task: MemoryTask) -> str:
    train, settings, described = task.train, task.options, task.describe()
    options = (
        {name: described[name] for name in _KEYED.split()},
        settings.describe_test(),
        train.notes,
    )
    digest = hashlib.sha256(repr(options).encode())
    samples = np.empty(0) if settings.sample_times is None else settings.sample_times
    for values in [samples, train.widths, *(part for each in train.stretches for part in each)]:
        digest.update(np.asarray(values, float).tobytes())
    return digest.hexdigest()
