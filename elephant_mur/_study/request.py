"""The arguments of a study."""

from collections.abc import Mapping, Sequence
from copy import copy
from os import PathLike
from typing import Any, Final, TypedDict

import quantities as pq

from .._artifacts import detect_artifacts
from .._base.checks import whole_number
from .._base.notes import MURError
from .._inference.keywords import MEMORY, MemoryPopulation
from .._inference.options import Options
from .._inference.runner import Workers
from .matching import history_length
from .trials import Trials

SUBJECT: Final = "subject"
CONDITION: Final = "condition"
_HOW_IT_RAN = "executor", "progress", "checkpoint", "n_jobs"


class Studying(TypedDict, total=False):
    """What ``analyze`` takes beyond the keywords of ``population_mur``."""

    design: Any
    subject: str | Sequence[str]
    condition: str | Sequence[str]
    by: str | Sequence[str] | None
    match_lengths: bool | int
    read_kwargs: Mapping[str, Any] | None
    pool_segments: bool
    select: str | Sequence[str] | None
    min_spikes: int | None
    trials: str | PathLike[str] | None
    select_trials: str | Sequence[str] | None
    trials_units: Any


class StudyKeywords(Studying, MemoryPopulation, total=False):
    """All that it takes."""


#: The defaults. That of any other keyword is None.
RECOMMENDED: Mapping[str, Any] = {
    **MEMORY,
    **{"method": "ksg", "test": "omnibus", "n_surrogates": "auto"},
    **{SUBJECT: SUBJECT, CONDITION: CONDITION, "match_lengths": True, "pool_segments": False},
}


class Request:
    """The keywords of a study, with those that have several forms brought into one."""

    def __init__(self, keywords: StudyKeywords, drop_artifacts: bool = False) -> None:
        k = self.keywords = keywords.copy()
        if k["trials"] is None and isinstance(k["epochs"], str | PathLike):
            k["trials"], k["epochs"] = k["epochs"], None
        if not isinstance(k["read_kwargs"], Mapping | None):
            raise TypeError(f"read_kwargs must be a dict or None, not {k['read_kwargs']!r}.")
        if k["min_spikes"] is not None:
            whole_number("min_spikes", k["min_spikes"], 0, 10**12)
        self.subject = _names_in("subject", k["subject"], ",")
        self.condition = _names_in("condition", k["condition"], ",")
        self.by = _names_in("by", k["by"], ",")
        self.read_kwargs = dict(k["read_kwargs"] or {})
        self.select = _names_in("select", k["select"])
        rules = _names_in("select_trials", k["select_trials"])
        self.trials = Trials(k["trials"], rules, k["trials_units"])
        self.drop_artifacts = drop_artifacts or k["gaps"] is detect_artifacts

    def but(self, changes: StudyKeywords) -> "Request":
        """Return the same with another seed, or with other ways to run."""
        other = copy(self)
        other.keywords = self.keywords | changes
        return other

    @property
    def options(self) -> Options:
        """Those of the estimator and its test, which all recordings share."""
        shared = self.keywords | {"given": None, "given_kwargs": None}
        return Options.checked(shared, may_select=True, many=True)

    def check(self) -> None:
        """Refuse what is wrong whatever the files hold."""
        options, _ = self.options, Workers.checked(self.keywords)
        fields = [name.casefold() for name in self.subject + self.condition + self.by]
        if len(set(fields)) < len(fields) or {SUBJECT, CONDITION} & {*map(str.casefold, self.by)}:
            problem = "{subject=}, {condition=} and {by=} must name different fields."
            raise MURError("option.invalid", problem)
        if not isinstance(window := self.keywords["match_lengths"], bool):
            length = history_length(options)
            fewest = options.estimator.min_histories(length) + length - 1
            whole_number("match_lengths", window, fewest, 10**9)
        if self.trials.table is None and (self.trials.rules or self.trials.units is not None):
            raise MURError("option.unused", "{select_trials=} and {trials_units=} need trials.")

    def as_call(self, source: Any) -> str:
        """Return the call in Python, without the arguments that have their defaults."""
        changed = (
            f"{name}={_shown(value)}"
            for name, value in self.keywords.items()
            if name not in _HOW_IT_RAN and _shown(value) != _shown(RECOMMENDED.get(name))
        )
        return f"em.analyze({', '.join([_shown(source), *changed])})"


def _names_in(option: str, value: Any, separator: str | None = None) -> list[str]:
    """Return text, or a list of texts, as a list."""
    if isinstance(value, str):
        value = value.split(separator) if separator else [value]
    if not (isinstance(value, Sequence | None) and all(isinstance(v, str) for v in value or ())):
        raise TypeError(f"{option} must be text or a list of texts, not {value!r}.")
    return [each.strip() for each in value or ()]


def _shown(value: Any) -> str:
    """Write a value as it would be typed, or else name its type."""
    if isinstance(value, str | PathLike | int | float | None):
        return repr(str(value) if isinstance(value, PathLike) else value)
    if type(value) is pq.Quantity and value.size <= 20:
        return f"pq.Quantity({value.magnitude.tolist()}, {value.dimensionality.string!r})"
    if isinstance(value, list | tuple) and len(value) <= 20:
        return f"[{', '.join(map(_shown, value))}]"
    if type(value) is dict and len(value) <= 5:
        return "{" + ", ".join(f"{key!r}: {_shown(each)}" for key, each in value.items()) + "}"
    name = getattr(value, "__name__", f"<{type(value).__name__}>")
    return f"em.{name}" if name == "detect_artifacts" else name
