"""What ``--given`` names: words, or signals in files."""

import re
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from .._base.notes import MURError, note_of
from .._readers.formats import is_nwb
from .._readers.signals import read_signals

_WORDS = "trial_time", "population", "network"


def given_in(arguments: Namespace, fields: dict[str, str]) -> list[Any] | None:
    """Return ``given`` for one recording of a study. A path may name its fields in braces."""
    filled = partial(re.sub, r"\{(.+?)\}", lambda match: fields.get(match[1], match[0]))
    return read_given(list(map(filled, arguments.given or ())), [Path(fields["file"])], arguments)


def read_given(wanted: list[str], files: list[Path], arguments: Namespace) -> list[Any] | None:
    """Return ``given`` for the spikes in some files, which are on one clock."""
    sources = {text: _source(text, files) for text in wanted if text not in _WORDS}
    of_text = {"time_column": arguments.given_time_column, "time_units": arguments.given_time_units}
    if any(of_text.values()) and all(is_nwb(path) for path, _ in sources.values()):
        raise ValueError(
            "--given-time-column and --given-time-units are for --given FILE:COLUMN, with a text "
            "file. Leave them out."
        )
    given: list[Any] = []
    for text in wanted:
        given += [text] if text in _WORDS else _read(*sources[text], of_text)
    return given or None


def _source(text: str, files: list[Path]) -> tuple[Path, list[str]]:
    """Return the file that ``--given`` speaks of, and the names in it. A path may hold colons."""
    for place in (i for i, letter in enumerate(text) if letter == ":"):
        if (path := Path(text[:place]).expanduser()).is_file():
            return path, [name.strip() for name in text[place + 1 :].split(",")]
    if Path(text).is_file():
        raise ValueError(f"--given needs to know what to read in {text}, as in {text}:speed.")
    if ":" in text:  # NWB allows none in a name.
        raise ValueError(f"--given names the file {text.rpartition(':')[0]}, which does not exist.")
    if len(files) != 1 or not is_nwb(files[0]):
        raise ValueError(
            f"--given takes trial_time, population, FILE:COLUMN or, if the input is one NWB file, "
            f"the name of a TimeSeries in it, but not {text!r}."
        )
    return files[0], [name.strip() for name in text.split(",")]


def _read(path: Path, names: list[str], of_text: dict[str, Any]) -> list[Any]:
    try:
        return read_signals(path, names, **({} if is_nwb(path) else of_text))
    except ValueError as error:  # The spikes' own file has flags of these names.
        flags = {"time_column": "given_time_column", "time_units": "given_time_units"}
        raise MURError(note_of(error).renamed(**flags)) from error
