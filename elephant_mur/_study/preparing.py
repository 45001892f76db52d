"""A study's first pass over its files, which holds one at a time.

It finds all that is wrong, and the length of the windows, before the long work begins.
"""

from typing import Any, NamedTuple

import pandas as pd

from .._base.groups import grouped
from .._base.notes import MURError, Note, collected, note_of
from .._base.seeds import as_seed
from .._inference.journal import Journal
from .._parallel.progress import progress_bar
from .._trains.containers import Unit
from .comparing import weaknesses
from .contents import Doubt
from .design import as_design
from .matching import matching, too_short
from .measuring import Measured, Survey, surveyed
from .opening import Refusals, read_units, refuse_unused
from .plan import Plan, Recording, mismatches, plan_of
from .request import CONDITION, Request
from .selecting import NothingSelected
from .sources import Source
from .tables import is_result


class Prepared(NamedTuple):
    """A study after the first pass."""

    call: str
    request: Request  # With its seed.
    surveys: list[Survey]
    conditions: list[str]
    doubts: list[Doubt]
    journal: Journal[Measured]


def prepared(source: Any, request: Request, with_doubts: bool = False) -> Prepared:
    """Check and read all. ``with_doubts`` also finds those that otherwise come with the results."""
    request.check()
    for name in filter(is_result, request.by):
        problem = "{by=} cannot be {name!r}, which is a column of the results."
        raise MURError("option.invalid", problem, "Rename the field.", name=name)
    k = request.keywords
    journal = Journal(k["checkpoint"], "checkpoint of a study", Measured.from_entry)
    request = request.but({"rng": as_seed(journal.seed if k["rng"] is None else k["rng"])})
    with collected() as notes:
        plan = plan_of(source, request)
    surveys, doubts = _first_pass(plan, request, with_doubts)
    units = pd.DataFrame(
        recording.fields | {"title": recording.title, "unit": unit, "length": length}
        for recording, lengths, *_ in surveys
        for unit, length in lengths.items()
    )
    window, out = matching(units, request.by, k["match_lengths"])
    units["usable"] = (units["length"] > 0) & ~out
    dropped = units[out].groupby("title")["unit"].agg(frozenset)
    surveys = [
        each._replace(window=window, left_out=dropped.get(each.recording.title, frozenset()))
        for each in surveys
    ]
    conditions = [each for each in plan.conditions if (units[CONDITION] == each).any()]
    criteria = request.options.criteria
    notes += mismatches([each.recording for each in surveys], request.by)
    notes += too_short(units, window, out)
    notes += [*weaknesses(units, conditions, request.by, criteria.alpha), *criteria.notes]
    doubts += map(Doubt, dict.fromkeys(notes))
    doubts += (doubt for each in surveys for doubt in each.doubts)
    return Prepared(request.as_call(source), request, surveys, conditions, doubts, journal)


def opened(source: Source, request: Request) -> tuple[list[Unit], Refusals]:
    """Return a source's units, and the readers' options that it had no use for."""
    units, refusals = source.units, Refusals()
    if units is None:
        pool = request.keywords["pool_segments"]
        units, refusals = read_units(source.path, request.read_kwargs, pool)
    if not units:
        raise MURError("reading.empty", "There are no spike trains to analyse.")
    return units, refusals


def failure(path: str, error: Any) -> Doubt:
    """Say why a file is left out."""
    if (design := as_design(path)) and (design.lists_files or design.rows[0].period):
        problem = "{path} is a table of files or of periods, and is left out."
        remedy = "To use it, give it as the {design=}."
        return Doubt(Note("design.not_a_recording", problem, remedy, path=path))
    lead = "" if path in str(error) else f"{path}: "
    return Doubt(Note("reading.failed", "{lead}{why}", lead=lead, why=note_of(error)))


def _first_pass(
    plan: Plan, request: Request, with_doubts: bool
) -> tuple[list[Survey], list[Doubt]]:
    """Return the recordings that can be analysed, and doubts about the others."""
    doubts = [failure(path, error) for path, error in plan.failures.items()]
    files = grouped(plan.recordings, lambda each: id(each.source)).values()
    surveys, refusals, first_error = [], [], None
    with progress_bar(request.keywords["progress"], len(files), "file") as advance:
        for recordings in files:
            try:
                own, unselected, refused = _of_file(recordings, request, with_doubts)
            except Exception as error:
                first_error = first_error or error
                doubts.append(failure(recordings[0].source.path or recordings[0].title, error))
            else:
                surveys += own
                doubts += unselected
                refusals.append(refused)
            advance()
    if not surveys:
        raise first_error or MURError(doubts[0].note)
    refuse_unused(refusals)
    return surveys, doubts


def _of_file(
    recordings: list[Recording], request: Request, with_doubts: bool
) -> tuple[list[Survey], list[Doubt], Refusals]:
    with collected() as notes:
        found, refused = opened(recordings[0].source, request)
    surveys, unselected = [], []
    for each in recordings:
        try:
            surveys.append(surveyed(each, found, request, with_doubts))
            surveys[-1].doubts.extend(Doubt(note, each.title) for note in notes)
        except NothingSelected as error:
            unselected.append(Doubt(note_of(error), each.title))
    return surveys, unselected, refused
