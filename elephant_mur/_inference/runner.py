"""Running the tests of any measure: one, or many with rounds, executors and a checkpoint."""

from collections.abc import Callable, Iterator
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from .._base.types import Floats
from .._parallel.executors import check_executor, completed
from .._parallel.progress import check_progress, progress_bar
from .._parallel.threads import thread_count
from .._trains.train import TooFewSpikesError
from .checkpoint import Checkpoint
from .options import Criteria
from .sequential import next_round
from .task import Outcome, Task


class Workers(NamedTuple):
    """Where many tests run."""

    executor: Any
    n_threads: int  # In this process.
    n_threads_each: int  # For each task that an executor runs.
    progress: bool | str

    @classmethod
    def checked(cls, *, executor: Any, n_jobs: Any, progress: Any, **_: Any) -> "Workers":
        """Validate these among a public function's arguments."""
        check_executor(executor)
        check_progress(progress)
        n_threads = thread_count(n_jobs)
        return cls(executor, n_threads, 1 if n_jobs is None else n_threads, progress)


class _Job(NamedTuple):
    """All that a worker is sent."""

    place: int
    task: Task
    n_surrogates: int
    rows: Floats | None
    n_threads: int


def run_one(task: Task, criteria: Criteria, n_threads: int) -> Outcome:
    """Test one train or pair, for as many rounds as it takes."""
    outcome = task.run(criteria.first_round, n_threads)
    while targets := _undecided([outcome], criteria):
        outcome = task.run(targets[0], n_threads, outcome.rows)
    return outcome


def run_many(
    n_tasks: int,
    task_at: Callable[[int], Task | Outcome],
    criteria: Criteria,
    kept: Checkpoint,
    workers: Workers,
) -> list[Outcome]:
    """Test many. ``task_at`` makes a task whenever it is due, or gives its failure.

    What each round draws depends on the round before alone, and so on no thread or executor.
    """
    executor, n_threads, n_threads_each, progress = workers
    outcomes: list[Any] = [None] * n_tasks
    targets = dict.fromkeys(range(n_tasks), criteria.first_round)

    def jobs(inner: int, advance: Callable[[], Any]) -> Iterator[_Job]:
        for place, target in targets.items():
            task, rows = task_at(place), outcomes[place] and outcomes[place].rows
            outcomes[place] = task if isinstance(task, Outcome) else kept.find(task, target)
            if outcomes[place] is None and not isinstance(task, Outcome):
                yield _Job(place, task, target, rows, inner)
            else:
                advance()

    while targets:
        if executor is None:  # Threads take a task each, or share the surrogates of a few tasks.
            inner = n_threads if len(targets) < 4 * n_threads else 1
            outer = n_threads // inner
        else:
            inner, outer = n_threads_each, n_threads
        with (
            progress_bar(progress, len(targets)) as advance,
            closing(completed(_work, jobs(inner, advance), executor, outer)) as finished,
        ):
            for job, outcome in finished:
                outcomes[job.place] = outcome or job.task.failed("Its workers kept dying.")
                kept.add(job.task, job.n_surrogates, outcomes[job.place])
                advance()
        targets = _undecided(outcomes, criteria)
    return outcomes


def _work(job: _Job) -> Outcome:
    try:
        return job.task.run(job.n_surrogates, job.n_threads, job.rows)
    except TooFewSpikesError as error:
        return job.task.failed(str(error))
    except Exception as error:
        return job.task.failed(f"{type(error).__name__}: {error}")


def _undecided(outcomes: list[Outcome], criteria: Criteria) -> dict[int, int]:
    running = {
        place: (len(each.null), each.n_losses)
        for place, each in enumerate(outcomes)
        if each.n_losses is not None
    }
    pvalues = np.array([each.record["pvalue"] for each in outcomes], float)
    return next_round(pvalues, running, criteria.alpha) if running else {}
