"""The recordings of a study: each is a subject in a condition, with its file and its periods."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from operator import itemgetter
from typing import Any, NamedTuple

import neo
import numpy as np
import quantities as pq

from .._base.groups import grouped
from .._base.notes import MURError, Note, Option, warn
from .._readers.assemble import listed
from .._readers.names import name_for
from .._trains import epochs as _epochs
from .._trains.given import items_of
from .._trains.origins import short_names
from .contents import title_of
from .design import FILE, Entry, as_design, joined, loosely, read_design
from .request import CONDITION, SUBJECT, Request
from .sources import Source, described, is_path, natural, sources_in
from .trials import text_of, within


class Recording(NamedTuple):
    """A subject in a condition."""

    title: str
    source: Source
    fields: dict[str, str]  # The file, the subject and the condition come first.
    epochs: Any


class Plan(NamedTuple):
    """A study before any spike is read."""

    recordings: list[Recording]
    conditions: list[str]
    failures: dict[str, Exception]  # Of the files whose trials could not be read.


def plan_of(source: Any, request: Request) -> Plan:
    """Find the recordings, and refuse a study that does not hold together."""
    entries, is_ordered = _entries(source, request)
    wanted, epochs, given = request.trials, request.keywords["epochs"], request.keywords["given"]
    is_locked = any(isinstance(each, str) and each == "trial_time" for each in items_of(given))
    if wanted.table is None and isinstance(epochs, neo.Epoch) and is_locked:
        wanted, epochs = wanted._replace(table=epochs), None  # A design must not cut them short.
    tables = wanted.of([(each.source.path, each.fields) for each in entries])
    parts: list[Entry] = []
    failures = {}
    for entry, table in zip(entries, tables, strict=True):
        if isinstance(table, Exception):
            failures[entry.source.name] = table
        else:
            parts += _by_kind_of_trial(entry._replace(trials=table), request)
    if not parts:
        raise tables[0]
    keys = itemgetter(*request.by, SUBJECT, CONDITION)
    claims = grouped(_named(parts, request), lambda each: keys(each.fields))
    recordings = [_recording(own, request.by, epochs) for own in claims.values()]
    conditions = list(dict.fromkeys(each.fields[CONDITION] for each in recordings))
    return Plan(recordings, conditions if is_ordered else sorted(conditions, key=natural), failures)


def mismatches(recordings: Sequence[Recording], by: Sequence[str]) -> Iterator[Note]:
    """Yield notes of subjects who lack a condition, and of names that differ only in spelling."""
    groups: dict[tuple[str, ...], dict[str, list[str]]] = {}
    for each in (recording.fields for recording in recordings):
        subjects = groups.setdefault(tuple(each[name] for name in by), {})
        subjects.setdefault(each[SUBJECT], []).append(each[CONDITION])
    for group, subjects in groups.items():
        conditions = dict.fromkeys(each for own in subjects.values() for each in own)
        for subject, own in subjects.items() if max(map(len, subjects.values())) > 1 else ():
            if lacking := [each for each in conditions if each not in own]:
                yield Note(
                    "design.missing_condition",
                    "{subject} has no recording in {conditions}, so cannot be paired there.",
                    subject=", ".join([*group, subject]),
                    conditions=listed(lacking),
                )
    for name in SUBJECT, CONDITION, *by:
        spellings = grouped(dict.fromkeys(each.fields[name] for each in recordings), loosely)
        for one, other in (pair for own in spellings.values() for pair in combinations(own, 2)):
            problem = "The {name} {one!r} and the {name} {other!r} count as two."
            remedy = "If they are one, spell them alike."
            yield Note("design.spelling", problem, remedy, name=name, one=one, other=other)


def _entries(source: Any, request: Request) -> tuple[list[Entry], bool]:
    """Return the sources with their fields, and whether the user has ordered the conditions."""
    design, rate = request.keywords["design"], request.read_kwargs.get("sampling_rate")
    table = None if design is None else read_design(design, rate)
    only = source[0] if isinstance(source, list) and len(source) == 1 else source
    if table is None and (found := as_design(only)) and found.lists_files:
        source, table = None, found
    if source is None and table is None:
        raise TypeError("analyze needs recordings: a path, a pattern, a design or trains.")
    tables = [each for each in (design, request.trials.table) if is_path(each)]
    if table and source is None:
        sources = table.sources()
    else:
        sources = sources_in(source, tables, request.keywords["pool_segments"])
    if not any(each.path for each in sources) and any(request.read_kwargs.values()):
        raise MURError("option.unused", "No file is read.", "Leave out the readers' options.")
    sources = [each._replace(fields=_spelled(each.fields, request)) for each in sources]
    if table is None:
        return [Entry(each, each.fields) for each in sources], isinstance(source, dict)
    rows = [r._replace(fields=_spelled(r.fields, request, sources[0].fields)) for r in table.rows]
    table = table._replace(rows=rows)
    is_ordered = isinstance(source, dict) or set(request.condition) <= set(table.columns)
    return joined(sources, table, request.condition), is_ordered


def _spelled(
    fields: dict[str, Any], request: Request, others: Iterable[str] = ()
) -> dict[str, Any]:
    """Return fields with their names in the letter case that they are known by."""
    known = [*others, FILE, SUBJECT, CONDITION, *request.subject, *request.condition, *request.by]
    spelling = {name.casefold(): name for name in known}
    return {spelling.get(name.casefold(), name): value for name, value in fields.items()}


def _by_kind_of_trial(entry: Entry, request: Request) -> Iterator[Entry]:
    """Divide a source, if its trials have the column that names the condition."""
    trials = entry.trials
    columns = _spelled({} if trials is None else dict(trials.array_annotations), request)
    names = [name for name in request.condition if name in columns and name not in entry.fields]
    if not names:
        yield entry
        return
    kinds = [tuple(map(text_of, row)) for row in zip(*(columns[n] for n in names), strict=True)]
    for kind in dict.fromkeys(filter(all, kinds)):
        fields = entry.fields | dict(zip(names, kind, strict=True))
        yield entry._replace(
            fields=fields, trials=trials[np.array([each == kind for each in kinds])]
        )


def _named(entries: list[Entry], request: Request) -> Iterator[Entry]:
    """Yield the entries with a file, a subject and a condition among their fields."""
    known = [name for name in entries[0].fields if all(name in each.fields for each in entries)]
    roles, by = {SUBJECT: request.subject, CONDITION: request.condition}, request.by
    for role, names in (roles | {"by": by}).items():
        is_default = names == [role] and role != "by"
        if not is_default and (missing := [name for name in names if name not in known]):
            raise MURError(
                "design.no_field",
                "{option} names {name!r}, which is no field of every recording. {known}",
                "A field is a name in braces in the path, or a column of the {design=}.",
                option=Option(role, bare=True),
                name=missing[0],
                known=f"They have {listed(known)}." if known else "They have none.",
            )
    subject, condition = ([name for name in names if name in known] for names in roles.values())
    if not subject and (name := name_for(SUBJECT, [n for n in known if n not in condition + by])):
        subject = [name]
    files = short_names(each.source.path for each in entries if each.source.path)
    claims = {(*(e.fields[name] for name in condition + by), e.source.path) for e in entries}
    if condition and not subject and len({each[:-1] for each in claims}) == len(claims):
        # With one recording in each condition, they are taken for one subject's.
        files = files if len(files) == 1 else {}
    elif condition and not subject and len({each[-1] for each in claims}) == len(claims):
        warn(
            "design.no_subject",
            "No field names the subject, so each file counts as another subject.",
            "If a subject has several, name it in the path or the design, and in {subject=}.",
        )
    if not condition and (spare := [name for name in known if name not in subject + by]):
        problem = "No field names the condition, so nothing is compared."
        warn("design.no_condition", problem, "To compare, try {condition=name}.", name=spare[0])
    for entry in entries:
        path, fields = entry.source.path, entry.fields
        if empty := [name for name in subject + condition + by if not fields[name]]:
            problem = "The design leaves the {name} of {path} empty."
            remedy = "Fill it in on every line, or remove the line."
            raise MURError("design.invalid", problem, remedy, name=empty[0], path=path or "a row")
        named = {
            FILE: path,
            SUBJECT: "/".join(fields[name] for name in subject) or files.get(path, ""),
            CONDITION: "/".join(fields[name] for name in condition),
        }
        yield entry._replace(fields=named | {n: v for n, v in fields.items() if n not in named})


def _recording(entries: list[Entry], by: list[str], epochs: Any) -> Recording:
    """Make one recording of the rows that claim a subject and a condition."""
    source, fields, _, trials = entries[0]
    if other := next((each for each in entries if each.source is not source), None):
        differing = [n for n, v in fields.items() if n != FILE and other.fields.get(n) != v]
        raise MURError(
            "design.duplicate",
            "{one} and {other} are both the recording of {claim}.",
            "They differ in {name}: add that to {subject=}, {condition=} or {by=}."
            if differing
            else "Leave one out, or tell them apart by a field.",
            one=source.path,
            other=other.source.path,
            claim=described({n: fields[n] for n in (SUBJECT, CONDITION, *by) if fields[n]}),
            name=listed(differing),
        )
    if all(periods := [each.period for each in entries]):
        rows = _epochs.intersection(_epochs.union(np.array(periods)), _epochs.from_argument(epochs))
        epochs = neo.Epoch(rows[:, 0] * pq.s, durations=np.diff(rows).ravel() * pq.s)
    if trials is not None:
        epochs = within(trials, epochs)
    shared = {n: v if all(e.fields[n] == v for e in entries) else "" for n, v in fields.items()}
    return Recording(title_of(fields, by), source, shared, epochs)
