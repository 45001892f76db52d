"""Running the tests of any measure: one, or many with rounds, executors and a checkpoint."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np
import quantities as pq

from .._base.notes import MURError, note_of, warn_of
from .._base.seeds import as_seed
from .._base.types import Floats
from .._parallel.executors import KILLED, check_executor, completed
from .._parallel.progress import check_progress, progress_bar
from .._parallel.threads import thread_count
from .._trains.train import TooFewSpikesError
from .checkpoint import Checkpoint
from .keywords import MemoryPopulation, PairPopulation
from .options import Criteria
from .sequential import next_round
from .task import Outcome, Task


class Workers(NamedTuple):
    """Where many tests run, from which seed, and where they are kept."""

    executor: Any
    n_threads: int  # In this process.
    n_threads_each: int  # For each task that an executor runs.
    progress: bool | str
    checkpoint: Any
    seed: int | None  # None leaves it to the checkpoint, or else to chance.

    @classmethod
    def checked(cls, k: MemoryPopulation | PairPopulation) -> "Workers":
        """Validate these among a public function's keywords."""
        check_executor(k["executor"])
        check_progress(k["progress"])
        n_threads, seed = thread_count(k["n_jobs"]), None if k["rng"] is None else as_seed(k["rng"])
        n_each = 1 if k["n_jobs"] is None else n_threads
        return cls(k["executor"], n_threads, n_each, k["progress"], k["checkpoint"], seed)


class _Job(NamedTuple):
    """All that a worker needs for one task."""

    place: int
    task: Task
    n_surrogates: int
    rows: Floats | None
    n_threads: int


def estimate_one(task: Task, with_nan: bool) -> pq.Quantity:
    """Return an estimate with no test, and raise its warnings."""
    try:
        value, notes = task.estimate()
    except TooFewSpikesError as error:
        if not with_nan:
            raise
        value, notes = np.nan, [note_of(error)]
    warn_of(notes)
    return value / pq.s


def judge_one(task: Task, n_jobs: int | None, with_nan: bool = False) -> Outcome:
    """Test one train or pair, and raise its warnings before the wait."""
    n_threads = thread_count(n_jobs)
    try:
        warn_of([*task.notes(), *task.options.criteria.notes])
        return run_one(task, n_threads)
    except TooFewSpikesError as error:
        if not with_nan:
            raise
        warn_of([note_of(error)])
        return task.failed(note_of(error))


def run_one(task: Task, n_threads: int) -> Outcome:
    """Test one train or pair, for as many rounds as it takes."""
    criteria = task.options.criteria
    outcome = task.run(criteria.first_round, n_threads)
    while targets := _undecided([outcome], criteria):
        outcome = task.run(targets[0], n_threads, outcome.rows)
    return outcome


def run_many(
    n_tasks: int,
    task_at: Callable[[int, int], Task | Outcome],
    criteria: Criteria,
    workers: Workers,
    batches: Sequence[Sequence[int]] | None = None,
) -> tuple[list[Outcome], str]:
    """Test many, and return their outcomes and their seed.

    ``task_at(place, seed)`` makes a task whenever it is due, or gives its failure. What each round
    draws depends on the round before alone, and so on no thread or executor. ``batches`` lists the
    places of tasks that share work and take one round. Each batch goes to one worker.
    """
    executor, n_threads, n_threads_each, progress, path, seed = workers
    kept = Checkpoint(path, as_seed(seed))
    seed = kept.seed if seed is None else seed
    outcomes: list[Any] = [None] * n_tasks
    targets = dict.fromkeys(range(n_tasks), criteria.first_round)

    def jobs(inner: int, advance: Callable[[], Any]) -> Iterator[list[_Job]]:
        for batch in due:
            batched = []
            for place in batch:
                task, rows = task_at(place, seed), outcomes[place] and outcomes[place].rows
                target = targets[place]
                outcomes[place] = task if isinstance(task, Outcome) else kept.find(task, target)
                if outcomes[place] is None and not isinstance(task, Outcome):
                    batched.append(_Job(place, task, target, rows, inner))
                else:
                    advance()
            if batched:
                yield batched

    while targets:
        due = batches or [[place] for place in targets]
        if executor is None:  # Threads take a batch each, or share the surrogates of a few.
            inner = n_threads if len(due) < 4 * n_threads and not batches else 1
            outer = n_threads // inner
        else:
            inner, outer = n_threads_each, n_threads
        with (
            progress_bar(progress, len(targets)) as advance,
            closing(completed(_work_through, jobs(inner, advance), executor, outer)) as finished,
        ):
            for batch, found in finished:
                for job, outcome in zip_longest(batch, found or ()):
                    outcomes[job.place] = outcome or job.task.failed(KILLED)
                    kept.add(job.task, job.n_surrogates, outcomes[job.place])
                    advance()
        targets = _undecided(outcomes, criteria)
    return outcomes, str(seed)


def _work_through(batch: list[_Job]) -> list[Outcome]:
    return [_work(job) for job in batch]


def _work(job: _Job) -> Outcome:
    try:
        return job.task.run(job.n_surrogates, job.n_threads, job.rows)
    except MURError as error:
        return job.task.failed(note_of(error))
    except Exception as error:
        return job.task.failed(note_of(error).about("{error}: ", error=type(error).__name__))


def _undecided(outcomes: list[Outcome], criteria: Criteria) -> dict[int, int]:
    running = {
        place: (len(each.null), each.n_losses)
        for place, each in enumerate(outcomes)
        if each.n_losses is not None
    }
    pvalues = np.array([each.record["pvalue"] for each in outcomes], float)
    return next_round(pvalues, running, criteria.alpha) if running else {}
