"""A study's second pass over its files, which analyses them, and the comparisons that follow."""

import os
from contextlib import closing
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .._base.groups import grouped
from .._base.notes import MURError, Note, collected, note_of
from .._base.seeds import as_seed
from .._inference.journal import Journal
from .._inference.runner import Workers
from .._parallel.executors import KILLED, completed
from .._parallel.progress import progress_bar
from .._version import __version__
from .comparing import compare
from .contents import Contents, Doubt, Settings
from .measuring import Measured, Survey, measured
from .preparing import Prepared, failure, opened
from .request import Request, StudyKeywords
from .sources import is_path
from .tables import tables_of


def finished(study: Prepared) -> Contents:
    """Analyse what was prepared, and compare its conditions."""
    _, request, surveys, conditions, doubts, journal = study
    journal.begin(as_seed(request.keywords["rng"]))
    failures = _second_pass(surveys, request, journal)
    if not (done := [(s, journal.found[s.key]) for s in surveys if s.key in journal.found]):
        raise MURError(failures[0].note)
    units, recordings = tables_of(done)
    settings = _settings(study)
    comparisons = compare(recordings, units, conditions, request.by, settings.alpha)
    doubts = failures + doubts + [doubt for _, found in done for doubt in found.doubts]
    if len(done) == 1:  # Its name would only be in the way.
        only = done[0][0].recording.title
        doubts = [d._replace(recording="") if d.recording == only else d for d in doubts]
    sketches = {survey.recording.title: found.sketch for survey, found in done if found.sketch}
    return Contents(units, recordings, comparisons, doubts, sketches, settings)


def _second_pass(surveys: list[Survey], request: Request, journal: Journal) -> list[Doubt]:
    """Put every recording into the journal, and return notes of the files that failed."""
    executor, n_threads, n_threads_each, progress, *_ = Workers.checked(request.keywords)
    due = (each for each in surveys if each.key not in journal.found)
    files = grouped(due, lambda each: id(each.recording.source)).values()
    # Workers take a file each. Without an executor, threads share the units of one, if it has many.
    has_many = any(len(each.lengths) > 1 for each in surveys)
    is_spread = len(files) > 1 and (executor is not None or not has_many)
    of_units = journal.path and Path(f"{journal.path}.units")  # Those of the recording in hand.
    own: StudyKeywords = {"design": None, "checkpoint": of_units}
    own["progress"] = len(files) == 1 and request.keywords["progress"]
    if is_spread:
        n_jobs = 1 if executor is None else n_threads_each
        own |= {"checkpoint": None, "executor": None, "n_jobs": n_jobs}
    work, failures = partial(_work, request.but(own), os.getcwd()), []
    in_turn = ((job, work(job)) for job in files)
    results = completed(work, iter(files), executor, n_threads) if is_spread else in_turn
    with progress_bar(len(files) > 1 and progress, len(files), "file") as advance, closing(results):
        for job, result in results:
            if isinstance(result, list):
                for survey, each in zip(job, result, strict=True):
                    journal.found[survey.key] = each
                    journal.add(each.to_entry(survey.key))
            else:
                first, why = job[0].recording, result or KILLED
                failures.append(failure(first.source.path or first.title, why))
            if of_units:
                of_units.unlink(missing_ok=True)
            advance()
    return failures


def _work(request: Request, folder: str, surveys: list[Survey]) -> list[Measured] | Note:
    """Read one file. Relative paths start in ``folder``, which a worker does not know."""
    source = surveys[0].recording.source
    source = source._replace(path=source.path and os.path.join(folder, source.path))
    try:
        with collected():  # The first pass has these.
            found, _ = opened(source, request)
        moved = (s._replace(recording=s.recording._replace(source=source)) for s in surveys)
        return [measured(each, found, request) for each in moved]
    except Exception as error:
        return note_of(error)


def _settings(study: Prepared) -> Settings:
    request, keywords = study.request, study.request.keywords
    options: dict[str, Any] = dict(request.options.describe())
    gaps = getattr(keywords["gaps"], "__name__", options["gaps"])
    options |= {
        "n_surrogates": options["n_surrogates"] or "auto",
        "gaps": "detect_artifacts" if request.drop_artifacts else gaps,
        "given": study.surveys[0].given,
        "trials": str(keywords["trials"]) if is_path(keywords["trials"]) else "",
        "select_trials": " and ".join(request.trials.rules),
        "select": " and ".join(request.select),
        "min_spikes": int(keywords["min_spikes"] or 0),
        "subject": ",".join(request.subject),
        "condition": ",".join(request.condition),
    }
    libraries = {name: version(name) for name in ("Elephant", "Neo", "NumPy", "SciPy")}
    return Settings(
        call=study.call,
        seed=str(keywords["rng"]),
        versions={"elephant-mur": __version__} | libraries,
        options=options,
        alpha=options["alpha"],
        conditions=study.conditions,
        by=request.by,
        window=int(study.surveys[0].window),
    )
