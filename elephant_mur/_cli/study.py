"""``elephant-mur analyze``: a study, from its files to its report."""

import shlex
from argparse import Namespace
from collections.abc import Sequence
from functools import partial

from .._base.groups import grouped
from .._base.notes import MURError, Note, Speller, collected, warn_of
from .._result.tables import as_text
from .._study.contents import FAILED, Doubt
from .._study.files import REPORT, check_folder
from .._study.findings import counted, summed_up
from .._study.preparing import Prepared, opened, prepared
from .._study.result import Study
from .._study.running import finished
from . import demo
from .given import given_in
from .keywords import request_of
from .listing import listing
from .output import show
from .resuming import resumable


def run_study(arguments: Namespace, argv: Sequence[str], spell: Speller) -> None:
    """Carry out parsed arguments. The report gives ``argv``, and its advice as ``spell`` does."""
    source = demo.hearts() if arguments.demo else arguments.files or None
    request = request_of(arguments, is_study=True).but({"given": partial(given_in, arguments)})
    if arguments.list:
        study = prepared(source, request.but({"checkpoint": None}), with_doubts=True)
        show(_listing(study))
        for own in grouped(study.doubts, lambda each: each.recording).values():
            warn_of(summed_up(own))
        return _fail_for(study.doubts)
    if arguments.output:
        check_folder(arguments.output, arguments.overwrite)
    with resumable(arguments) as checkpoint:
        contents = finished(prepared(source, request.but({"checkpoint": checkpoint})))
        doubts = [each._replace(note=_spelled(each.note, spell)) for each in contents.doubts]
        seed = ["--seed", contents.settings.seed] * (arguments.rng is None)
        settings = contents.settings._replace(call=shlex.join(["elephant-mur", *argv, *seed]))
        result = Study(contents._replace(doubts=doubts, settings=settings))
        if arguments.output:
            result.save(arguments.output, arguments.overwrite)
    warn_of(summed_up(doubts))
    where = arguments.output and f"The report is {arguments.output / REPORT}"
    show(f"{result}\n\n{where or 'To get the report and the tables, add -o FOLDER.'}")
    _fail_for(doubts)
    if not contents.units["pvalue"].count():
        raise ValueError("No unit could be analysed.")


def _listing(study: Prepared) -> str:
    """Return a table of the recordings, after that of the units if there is one file."""
    rows = [
        each.recording.fields
        | {"units": len(each.lengths), "spikes": each.n_spikes}
        | ({"too short": len(each.left_out)} if each.window else {})
        for each in study.surveys
    ]
    names = [name for name in rows[0] if any(row.get(name, "") != "" for row in rows)]
    lines = [as_text([names, *([row.get(name) for name in names] for row in rows)])]
    lines.append(f"{counted(len(rows), 'recording')}.")
    if window := study.surveys[0].window:
        lines[-1] += f" Conditions will be compared in windows of {window:,} intervals."
    if len(files := {row["file"] for row in rows}) == 1 and all(files):
        with collected():
            units, _ = opened(study.surveys[0].recording.source, study.request)
        lines.insert(0, listing(units, None) + "\n")
    return "\n".join(lines)


def _spelled(note: Note, spell: Speller) -> Note:
    problem, remedy = note.spelled(spell)
    return Note(note.kind, "{problem}", "{remedy}", problem=problem, remedy=remedy)


def _fail_for(doubts: list[Doubt]) -> None:
    if failures := [each.note for each in doubts if each.note.kind == FAILED]:
        n = counted(len(failures), "file")
        raise MURError(FAILED, "{n} could not be analysed. {why}", n=n, why=failures)
