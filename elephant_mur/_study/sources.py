"""What a study is made of: files, folders, patterns or trains, each with its fields."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from .._base.notes import MURError, Note
from .._readers.assemble import listed
from .._readers.formats import is_one_recording
from .._trains import foreign
from .._trains.containers import Unit, population_in
from .files import holds_study
from .trials import text_of

_TOKEN = re.compile(r"(\{[^{}/]+\}|\*\*/|\*|\?)")
_WILDCARDS = {"**/": "(?:[^/]+/)*", "*": "[^/]*", "?": "[^/]"}
_PAPERS = re.compile(
    r"(?i)(licen[cs]e|readme|copying|thumbs\.db|desktop\.ini).*|.*\.(md|rst|pdf|docx?|html?|png|jpe?g"
    r"|svg|py|m|r|ipynb|json|ya?ml|xml|log|hea|partial)"
)


class Source(NamedTuple):
    """A file or a sorter's folder, or else units in memory."""

    path: str
    fields: dict[str, str]
    units: list[Unit] | None = None

    @property
    def name(self) -> str:
        """What a message calls it."""
        return self.path or described(self.fields) or "the recording"


def sources_in(source: Any, tables: Iterable[Any], pool: bool) -> list[Source]:
    """Return the sources in whatever ``analyze`` was given, less the study's own tables."""
    if is_path(source):
        source = [source]
    if _is_dict(source) and source and any(map(_is_nested, source.values())):
        return list(_of_conditions(source, pool))
    if isinstance(source, Iterator):
        source = list(source)
    if not (isinstance(source, list | tuple) and source and all(map(is_path, source))):
        return [Source("", {}, population_in(source, pool))]
    found = (each for path in source for each in _at(os.path.expanduser(path)))
    unique = {os.path.realpath(each.path): each for each in found}
    others = {os.path.realpath(os.path.expanduser(each)) for each in tables}
    return [each for path, each in unique.items() if path not in others] or list(unique.values())


def natural(text: str) -> list[Any]:
    """Return a key that sorts 7 before 14, and -1 before 0.5."""
    parts = re.split(r"((?:^-)?[0-9]+(?:\.[0-9]+)?)", text.casefold())
    return [float(part) if place % 2 else part for place, part in enumerate(parts)]


def is_path(item: Any) -> bool:
    """Whether it names a file."""
    return isinstance(item, str | os.PathLike)


def _is_dict(item: Any) -> bool:
    return isinstance(item, Mapping) and not foreign.is_ts_group(item)


def _is_nested(item: Any) -> bool:
    """Whether a dict's value is more than the one train that ``population_mur`` would take."""
    holders = "segments", "spiketrains", "n_trials", "unit_ids"
    is_list = isinstance(item, list | tuple) and not all(isinstance(i, int | float) for i in item)
    return (
        is_list
        or is_path(item)
        or isinstance(item, Mapping)
        or any(hasattr(item, h) for h in holders)
    )


def _of_conditions(conditions: Mapping[Any, Any], pool: bool) -> Iterator[Source]:
    for condition, subjects in conditions.items():
        if not _is_dict(subjects):
            raise TypeError(
                Note(
                    "design.no_subjects",
                    "It is not clear whose recording {condition!r} holds.",
                    "Give a dict from conditions to dicts from subjects to their trains or file, "
                    "as in {example}.",
                    condition=str(condition),
                    example='{"rest": {"p01": a, "p02": b}, "tilt": {"p01": c, "p02": d}}',
                )
            )
        for subject, held in subjects.items():
            fields = {"subject": str(subject), "condition": str(condition)}
            if is_path(held):
                yield Source(os.path.expanduser(held), fields)
            else:
                yield Source("", fields, population_in(held, pool))


def _at(path: str) -> list[Source]:
    if not os.path.exists(path):
        if _TOKEN.search(path):
            return _matches(path)
        raise FileNotFoundError(f"{path} does not exist.")
    if not (found := [Source(str(each), {}) for each in _recordings_in(Path(path))]):
        raise MURError(
            "design.no_match", "The folder {path} holds no recordings.", "Name another.", path=path
        )
    return found


def _recordings_in(path: Path) -> Iterator[Path]:
    if not path.is_dir() or is_one_recording(path):
        yield path
    elif not holds_study(path):
        for each in sorted(path.iterdir(), key=lambda each: natural(each.name)):
            is_signal = each.suffix == ".dat" and each.with_suffix(".hea").exists()
            is_paper = each.is_file() and _PAPERS.fullmatch(each.name)
            if not (each.name.startswith((".", "~$")) or is_paper or is_signal):
                yield from _recordings_in(each)


def _matches(pattern: str) -> list[Source]:
    """Return the files that fit a pattern, with the text that each field stands for."""
    tokens = _TOKEN.split(Path(pattern).as_posix())
    names = list(dict.fromkeys(t[1:-1] for t in tokens[1::2] if t not in _WILDCARDS))
    wild = "".join(
        (t if t in _WILDCARDS else "?*") if place % 2 else glob.escape(t)
        for place, t in enumerate(tokens)
    )
    longest, shortest = (_regex(tokens, names, field) for field in ("[^/]+", "[^/]+?"))
    found = []
    for path in sorted(glob.glob(wild, recursive=True), key=natural):
        one, other = (each.fullmatch(Path(path).as_posix()) for each in (longest, shortest))
        if not (one and other) or Path(path).name.startswith("~$"):
            continue
        fields, others = (
            dict(zip(names, map(text_of, each.groups()), strict=True)) for each in (one, other)
        )
        if fields != others:
            raise MURError(
                "design.ambiguous",
                "{path} fits the pattern in two ways: as {one}, and as {other}.",
                "Spell out more of the name, or list the files in a {design=}.",
                path=path,
                one=described(fields),
                other=described(others),
            )
        found.append(Source(path, fields))
    folder = os.path.dirname(tokens[0]) or "."
    if not found:
        there = sorted(os.listdir(folder), key=natural) if os.path.isdir(folder) else []
        raise MURError(
            "design.no_match",
            "No file matches {pattern}. In {folder} there is {there}.",
            "Write the path of one file, and put a field in braces for each part that varies.",
            pattern=pattern,
            folder=os.path.abspath(folder),
            there=listed(there, 5) or "nothing",
        )
    return found


def _regex(tokens: list[str], names: list[str], field: str) -> re.Pattern[str]:
    parts = []
    for place, token in enumerate(tokens):
        if not place % 2 or token in _WILDCARDS:
            parts.append(_WILDCARDS[token] if place % 2 else re.escape(token))
        else:
            group = f"field{names.index(token[1:-1])}"
            parts.append(f"(?P={group})" if token in tokens[:place] else f"(?P<{group}>{field})")
    return re.compile("".join(parts))


def described(fields: Mapping[str, str]) -> str:
    """Return fields for a message."""
    return " and ".join(f"{name} {value!r}" for name, value in fields.items())
