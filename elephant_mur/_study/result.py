"""The result of ``analyze``."""

import textwrap
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from .._result.format import from_json, to_json
from .._result.spreadsheet import write_csv
from .._result.tables import printable
from . import findings
from .contents import TABLES, Contents
from .files import REPORT, STORED, writing


@dataclass(frozen=True, eq=False, repr=False)
class Study:
    """The tables and the report of a study. It cannot be changed: each table is a copy.

    :func:`analyze` and :func:`load_results` make studies; the constructor is not public.
    """

    _contents: Contents

    @property
    def units(self) -> pd.DataFrame:
        """A row for each unit in each recording. Its q-values hold within that recording."""
        return self._contents.units.copy()

    @property
    def recordings(self) -> pd.DataFrame:
        """A row for each subject in each condition."""
        return self._contents.recordings.copy()

    @property
    def comparisons(self) -> pd.DataFrame:
        """A row for each two conditions. Its ``difference`` is the second less the first."""
        return self._contents.comparisons.copy()

    @property
    def doubts(self) -> pd.DataFrame:
        """A row for each warning, with its ``kind``, ``recording``, ``unit`` and ``message``."""
        rows = [(d.note.kind, d.recording, d.unit, str(d.note)) for d in self._contents.doubts]
        return pd.DataFrame(rows, columns=["kind", "recording", "unit", "message"])

    @property
    def seed(self) -> str:
        """``rng=int(seed)`` repeats the study."""
        return self._contents.settings.seed

    @property
    def annotations(self) -> dict[str, Any]:
        """A new, flat dict of the options, the matched ``window``, the seed and the version."""
        settings = self._contents.settings
        known = {"call": settings.call, "window": settings.window, "seed": settings.seed}
        return settings.options | known | {"version": settings.versions["elephant-mur"]}

    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Write ``report.html``, the three tables as CSV, and ``study.json``, all or none.

        Parameters
        ----------
        folder : path
            It is made if need be, and :func:`load_results` opens it.
        overwrite : bool
            Whether it may hold anything. Only the files of an earlier study are replaced.
        """
        from .report import report  # Matplotlib is slow to import.

        with writing(Path(folder).expanduser(), overwrite) as draft:
            for name in TABLES:
                write_csv(getattr(self._contents, name).to_dict("list"), draft / f"{name}.csv")
            (draft / REPORT).write_text(report(self._contents), "utf-8", "backslashreplace")
            (draft / STORED).write_text(to_json(self._contents.to_document()) + "\n", "utf-8")

    def __repr__(self) -> str:
        study = self._contents
        lines = [f"Left out: {each}" for each in study.failures] + findings.sentences(study)
        if kinds := findings.by_kind(study.doubts):
            lines.append(f"Doubts: {', '.join(kinds)}.")
        lines += filter(None, [findings.hint(study)])
        wrapper = textwrap.TextWrapper(96, break_long_words=False, break_on_hyphens=False)
        return "\n".join(wrapper.fill(printable(line)) for line in lines)

    def _repr_html_(self) -> str:
        from .report import report

        return report(self._contents, "summary.html")

    def __reduce__(self) -> tuple[Any, ...]:  # Pickles of pandas do not outlast its versions.
        return from_text, (to_json(self._contents.to_document()),)


def from_text(text: str) -> Study:
    """Return the study that ``study.json`` holds."""
    return Study(Contents.from_document(from_json(text)))
