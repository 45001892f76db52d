"""All that a study holds, and how it is stored."""

from typing import Any, NamedTuple

import pandas as pd

from .._base.notes import Note
from .._result.format import reading

FORMAT, FORMAT_VERSION = "elephant_mur study", 1
FAILED = "reading.failed"  # The kind of the note about a file that could not be analysed.
TABLES = "units", "recordings", "comparisons"


class Doubt(NamedTuple):
    """A note, with the recording and the unit that it is about, if any."""

    note: Note
    recording: str = ""
    unit: str = ""

    def to_plain(self) -> dict[str, Any]:
        """Return a form that JSON can hold."""
        return self._asdict() | {"note": self.note.to_plain()}

    @classmethod
    def from_plain(cls, plain: dict[str, Any]) -> "Doubt":
        """Undo ``to_plain``."""
        return cls(**plain | {"note": Note.from_plain(plain["note"])})


class Sketch(NamedTuple):
    """A sample of one train's intervals, to draw. All are in seconds, and NaN stands for none."""

    times: list[float]
    intervals: list[float]
    following: list[float]
    cut_times: list[float]
    cut_intervals: list[float]
    irregular: list[list[float]]  # The start and stop of each stretch of irregular rhythm.


class Settings(NamedTuple):
    """How a study was analysed."""

    call: str
    seed: str
    versions: dict[str, str]
    options: dict[str, str | float]  # As text and numbers.
    alpha: float
    conditions: list[str]
    by: list[str]
    window: int  # In intervals, or 0 if lengths were not matched.


class Contents(NamedTuple):
    """A study's tables, and what its report needs besides."""

    units: pd.DataFrame
    recordings: pd.DataFrame
    comparisons: pd.DataFrame
    doubts: list[Doubt]
    sketches: dict[str, Sketch]  # By the title of the recording.
    settings: Settings

    @property
    def failures(self) -> list[Note]:
        """Why each file that could not be analysed was left out."""
        return list(dict.fromkeys(d.note for d in self.doubts if d.note.kind == FAILED))

    def to_document(self) -> dict[str, Any]:
        """Return it as dicts, lists, text and numbers."""
        return {
            "format": FORMAT,
            "format_version": FORMAT_VERSION,
            "settings": self.settings._asdict(),
            **{name: getattr(self, name).to_dict("list") for name in TABLES},
            "doubts": [each.to_plain() for each in self.doubts],
            "sketches": {title: each._asdict() for title, each in self.sketches.items()},
        }

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> "Contents":
        """Undo ``to_document``."""
        with reading(document, FORMAT_VERSION):
            return cls(
                **{name: pd.DataFrame(document[name]) for name in TABLES},
                doubts=[Doubt.from_plain(each) for each in document["doubts"]],
                sketches={title: Sketch(**each) for title, each in document["sketches"].items()},
                settings=Settings(**document["settings"]),
            )


def title_of(row: Any, by: list[str]) -> str:
    """Name a recording, given its fields."""
    parts = (row[name] for name in (*by, "subject", "condition"))
    return ", ".join(filter(None, parts)) or "the recording"
