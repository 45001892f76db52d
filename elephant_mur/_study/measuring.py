"""The work on one file: a first look at its recordings, and then their numbers."""

import json
import zlib
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import quantities as pq
from elephant.statistics import cv

from .._artifacts import detect_artifacts
from .._base.notes import MURError, Note, collected
from .._base.seeds import as_seed, seed_of_part
from .._base.types import Floats
from .._confidence import margin_of
from .._inference.keywords import MemoryPopulation, only
from .._inference.memory import MemoryTask
from .._inference.task import digest
from .._parallel.executors import KILLED, completed
from .._parallel.threads import thread_count
from .._population import population_mur
from .._readers.signals import read_signals
from .._result.family import names_of
from .._result.single import MURResult
from .._trains.containers import Unit
from .._trains.epochs import gaps_from_argument
from .._trains.given import items_of
from .._trains.train import Train
from .contents import Doubt, Sketch
from .matching import history_length, median_unit, window_values
from .opening import notes_of, selected, spike_times, tasks_of
from .plan import Recording
from .request import Request
from .trials import outside

_MOST_POINTS = 600  # In a sketch.
#: The columns of a population's table that are kept. The others are options, which stand once.
_KEPT = """n_spikes firing_rate cmur_per_spike cmur pvalue qvalue significant reason mur
history_length pvalue_method n_gaps n_dropped_intervals"""


class Survey(NamedTuple):
    """A recording that could be read, and what is known of it before any estimate."""

    recording: Recording
    lengths: dict[str, int]  # Each unit's intervals, as a window counts them.
    n_spikes: int
    n_unselected: int
    given: str
    seed: str
    digest: str  # A hash of its units, the options and the seed.
    doubts: list[Doubt]
    window: int = 0  # This and the next are settled when all recordings have been read.
    left_out: frozenset[str] = frozenset()

    @property
    def key(self) -> str:
        """What a checkpoint knows it by."""
        return f"{self.digest} {self.recording.title} {self.window} {sorted(self.left_out)}"


class Measured(NamedTuple):
    """All that is kept of a recording."""

    units: list[dict[str, Any]]  # Rows of the table.
    compared_per_spike: float
    compared_cmur: float
    doubts: list[Doubt]
    sketch: Sketch | None

    def to_entry(self, key: str) -> list[Any]:
        """Return it as a journal holds it."""
        return [key, *self[:3], [each.to_plain() for each in self.doubts], list(self.sketch or ())]

    @classmethod
    def from_entry(cls, entry: list[Any]) -> tuple[str, "Measured"]:
        """Undo ``to_entry``."""
        key, units, per_spike, cmur, doubts, sketch = entry
        drawn = Sketch(*sketch) if sketch else None
        return key, cls(units, per_spike, cmur, list(map(Doubt.from_plain, doubts)), drawn)


def surveyed(
    recording: Recording, found: list[Unit], request: Request, with_doubts: bool
) -> Survey:
    """Read a recording's trains as the analysis will. Its doubts take longer to find."""
    with collected() as notes:
        units, keywords = _chosen(recording, found, request)
    doubts = [Doubt(note, recording.title) for note in notes + outside(recording.epochs, found)]
    lengths, n_spikes, keys, given = dict.fromkeys(_names(units), 0), 0, [], ""
    for name, unit, task in zip(lengths, units, tasks_of(units, keywords), strict=True):
        if isinstance(task, MemoryTask):
            length, given = history_length(task.options), task.blank["given"]
            n_histories = len(task.train.intervals.complete(length))
            if n_histories >= task.options.estimator.min_histories(length):
                lengths[name] = n_histories + length - 1
            n_spikes += task.train.n_spikes
        keys.append((task.key if isinstance(task, MemoryTask) else task.notes, unit.labels))
        if with_doubts:
            doubts += _doubts(notes_of(task), recording, name, len(units))
    n_unselected, seed = len(found) - len(units), str(keywords["rng"])
    return Survey(recording, lengths, n_spikes, n_unselected, given, seed, digest(keys, []), doubts)


def measured(survey: Survey, found: list[Unit], request: Request) -> Measured:
    """Test a recording's units, and measure in windows those that are not left out."""
    with collected():  # The survey and the units' results have these.
        units, keywords = _chosen(survey.recording, found, request)
        population = population_mur(units, **keywords)
    criteria = request.options.criteria
    notes = population._power_notes(criteria.n_surrogates, criteria.alpha)
    doubts = [Doubt(note, survey.recording.title) for note in notes if not criteria.notes]
    table, rows = population._table(), {}
    for place, (name, unit) in enumerate(zip(_names(units), units, strict=True)):
        doubts += _doubts(population[place]._notes, survey.recording, name, len(units))
        labels = {k: v for k, v in unit.labels.items() if k not in ("name", "file_origin")}
        rows[name] = {"unit": name, **{c: table[c][place] for c in _KEPT.split()}, "labels": labels}
    jobs = (
        _Job(name, task, result, 0 if name in survey.left_out else survey.window)
        for name, task, result in zip(rows, tasks_of(units, keywords), population, strict=True)
        if isinstance(task, MemoryTask)
    )
    n_threads, per_spike, per_second, sketch = thread_count(keywords["n_jobs"]), [], [], None
    for job, details in completed(_details, jobs, keywords["executor"], n_threads):
        if details is None:
            raise MURError(KILLED)
        row, (columns, values) = rows[job.name], details
        row |= columns
        if len(units) == 1:
            sketch = _sketch(job.task.train, units[0], job.result)
        if not (row["reason"] or job.name in survey.left_out):
            row["compared_per_spike"] = float(values.mean())
            row["compared_cmur"] = row["compared_per_spike"] * row["firing_rate"]
            per_spike.append(values)
            per_second.append(values * row["firing_rate"])
    return Measured(
        [*rows.values()], median_unit(per_spike), median_unit(per_second), doubts, sketch
    )


def _chosen(
    recording: Recording, found: list[Unit], request: Request
) -> tuple[list[Unit], MemoryPopulation]:
    """Return the selected units, and the keywords with the file's own periods and signals."""
    k = request.keywords
    given = k["given"](dict(recording.fields)) if callable(k["given"]) else k["given"]
    signals, path = [], recording.source.path
    for each in items_of(given):
        is_name = isinstance(each, str) and each not in ("trial_time", "population")
        signals += read_signals(path, each) if is_name and path else [each]
    keywords = only(MemoryPopulation, k) | {"epochs": recording.epochs, "given": signals or None}
    keywords["rng"] = _seed_of(recording, as_seed(k["rng"]))
    if request.drop_artifacts:
        gaps = None if callable(k["gaps"]) else k["gaps"]
        keywords["gaps"] = partial(_with_artifacts, recording.epochs, gaps)
    return selected(found, request.select, k["min_spikes"], recording.epochs), keywords


def _seed_of(recording: Recording, seed: int) -> int:
    """Recordings that are compared must not share random numbers, or they would err alike."""
    name = zlib.crc32(recording.title.encode(errors="replace"))
    return seed_of_part(seed, name) if recording.fields["condition"] else seed


def _with_artifacts(epochs: Any, gaps: Any, train: Any) -> Any:
    """Look for artefacts only in the time that is analysed."""
    found = gaps_from_argument(detect_artifacts(train, epochs=epochs, gaps=gaps))
    return np.r_[gaps_from_argument(gaps), found] * pq.s


def _names(units: list[Unit]) -> list[str]:
    """Return the units' names, numbered where they repeat."""
    names, seen = names_of([unit.labels for unit in units]), Counter[str]()
    for place, name in enumerate(names):
        seen[name] += 1
        names[place] += f" ({seen[name]})" * (seen[name] > 1)
    return names


def _doubts(notes: Sequence[Note], recording: Recording, name: str, n_units: int) -> list[Doubt]:
    return [Doubt(note, recording.title, name * (n_units > 1)) for note in notes]


class _Job(NamedTuple):
    name: str
    task: MemoryTask
    result: MURResult
    window: int


def _details(job: _Job) -> tuple[dict[str, Any], Floats]:
    """Return a unit's bounds and the usual statistics of its intervals, and what is compared."""
    _, task, result, window = job
    columns: dict[str, Any] = {}
    values, later = task.train.intervals.values, task.train.intervals.complete(2)
    if len(later) > 1:  # Elephant's lv would pair intervals across a gap.
        a, b = values[later - 1], values[later]
        columns |= {"cv": float(cv(values)), "lv": float(3 * np.mean(((b - a) / (b + a)) ** 2))}
        if np.ptp(a) and np.ptp(b) and not task.train.is_regular:
            columns["serial_correlation"] = float(np.corrcoef(a, b)[0, 1])
    if result.reason:
        return columns, np.empty(0)
    try:
        margin = margin_of(task, result) / float(result.firing_rate)
        columns |= {"low": result.cmur_per_spike - margin, "high": result.cmur_per_spike + margin}
    except MURError as error:
        columns["bounds_reason"] = str(error)
    compared = window_values(task.analysis, window) if window else np.array([result.cmur_per_spike])
    return columns, compared


def _sketch(train: Train, unit: Unit, result: MURResult) -> Sketch | None:
    if not train.ends.size:
        return None

    def sample(values: np.ndarray) -> list[float]:  # A stride could miss every second interval.
        chosen = np.sort(np.random.default_rng(0).permutation(len(values))[:_MOST_POINTS])
        return [float(f"{each:.6g}") for each in values[chosen]]

    breaks = np.flatnonzero(train.intervals.positions == 0)
    ends, kept = (np.insert(each, breaks, np.nan) for each in (train.ends, train.intervals.values))
    times = np.unique(spike_times(unit)) if len(unit.trials) == 1 else np.empty(0)
    edges = train.trials.ravel().searchsorted(times)  # Odd inside a period.
    cut = (np.diff(edges) == 0) & (edges[1:] % 2 == 1) & ~np.isin(times[1:], train.ends)
    irregular = next((note for note in result._notes if note.kind == "rhythm.irregular"), None)
    return Sketch(
        times=sample(ends),
        intervals=sample(kept),
        following=sample(np.r_[kept[1:], np.nan]),
        cut_times=sample(times[1:][cut]),
        cut_intervals=sample(np.diff(times)[cut]),
        irregular=json.loads(irregular.facts["stretches"]) if irregular else [],
    )
