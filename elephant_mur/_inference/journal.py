"""A file of finished work, from which an interrupted run goes on."""

from collections.abc import Callable, Hashable
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any, Generic, TypeVar

from .._base.notes import Note
from .._result.format import from_json, to_json

Work = TypeVar("Work")


class Journal(Generic[Work]):
    """Lines of JSON: the seed, then an entry for each piece of work. It is only ever added to.

    With no path, nothing is kept and nothing is found.
    """

    def __init__(
        self,
        path: str | PathLike[str] | None,
        title: str,
        parse: Callable[[Any], tuple[Hashable, Work]],
    ) -> None:
        """Read what the file holds already. ``parse`` turns an entry into its key and its work."""
        self.path, self._title = Path(path).expanduser() if path else None, title
        self.seed: int | None = None
        self.found: dict[Hashable, Work] = {}
        if self.path and self.path.exists() and self.path.stat().st_size:
            with self.path.open(encoding="utf-8", errors="replace") as file:
                self.seed = self._seed_in(file.readline(1000))
                for line in file:
                    with suppress(ValueError, KeyError, TypeError):  # Such work is done again.
                        self.found.update([parse(from_json(line))])

    def begin(self, seed: int) -> int:
        """Make the file, or end whatever line a crash left half written. Return the file's seed."""
        if self.seed is not None:
            self._write("")
            return self.seed
        if self.path:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        self.add({"format": f"elephant_mur {self._title}", "seed": str(seed)})
        return seed

    def add(self, entry: Any) -> None:
        """Keep an entry."""
        if self.path:
            self._write(to_json(entry))

    def _write(self, line: str) -> None:
        assert self.path
        with self.path.open("a", encoding="utf-8") as file:
            print(line, file=file)

    def _seed_in(self, line: str) -> int:
        """Refuse a file of another kind, which must not be added to."""
        with suppress(ValueError, KeyError, TypeError):
            if (head := from_json(line))["format"] == f"elephant_mur {self._title}":
                return int(head["seed"])
        problem, remedy = "{path} exists and is not a {title}.", "Choose another {checkpoint=}."
        note = Note("output.exists", problem, remedy, path=self.path, title=self._title)
        raise FileExistsError(note)
