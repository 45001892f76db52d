"""One way to call the executors that users bring."""

from collections.abc import Callable, Generator, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    wait,
)
from itertools import chain
from typing import Any, TypeVar

from .._base.notes import Note, warn
from .threads import restoring_warnings, thread_pool

Job = TypeVar("Job")
Result = TypeVar("Result")

KILLED = Note("run.killed", "Its workers kept dying.")  # Why a job has no result.
_MAX_PENDING = 2048  # Enough to feed a large cluster, without holding every job at once.


def check_executor(executor: Any) -> None:
    """Refuse what is not an executor."""
    known = hasattr(executor, "get_executor") or hasattr(executor, "execute")
    if isinstance(executor, type) or not (known or isinstance(executor, Executor | None)):
        raise TypeError(
            "executor must be an instance of one of Elephant's executors, a "
            f"concurrent.futures.Executor, a dask.distributed.Client or None, not {executor!r}."
        )


def completed(
    function: Callable[[Job], Result], jobs: Iterator[Job], executor: Any, n_threads: int
) -> Generator[tuple[Job, Result | None], None, None]:
    """Yield each job with its result, in any order; with None if it kills Dask's workers.

    With no executor, and after one breaks, jobs run on ``n_threads`` threads of this process.
    """
    pending: dict[Any, Job] = {}
    try:
        if executor is not None:
            with restoring_warnings():
                yield from _on_executor(function, jobs, executor, pending)
            return
    except (BrokenExecutor, CancelledError) as error:
        why = str(error) or "it cancelled its tasks, as a cluster does that is restarted or closed."
        warn("run.executor", "The executor broke, so the rest runs in this process: {why}", why=why)
    with thread_pool(n_threads) as pool:
        yield from _on_pool(function, chain(pending.values(), jobs), pool, {}, 2 * n_threads)


def _on_executor(
    function: Callable[[Job], Result], jobs: Iterator[Job], executor: Any, pending: dict[Any, Job]
) -> Iterator[tuple[Job, Result | None]]:
    if hasattr(executor, "get_executor"):
        return _on_pool(function, jobs, executor.get_executor(pure=False), pending)
    if isinstance(executor, Executor):
        return _on_pool(function, jobs, executor, pending)
    pending.update(enumerate(jobs))  # Elephant's executors take all jobs, and return all results.
    results = executor.execute(function, list(pending.values()))
    if len(results) != len(pending):
        raise RuntimeError(
            f"The executor returned {len(results)} results for {len(pending)} units. "
            "Under MPI, start the script with python -m mpi4py.futures."
        )
    return zip(pending.values(), results, strict=True)


def _on_pool(
    function: Callable[[Job], Result],
    jobs: Iterator[Job],
    pool: Executor,
    pending: dict[Any, Job],
    limit: int = _MAX_PENDING,
) -> Iterator[tuple[Job, Result | None]]:
    """Keep the pool fed. Whatever happens, ``pending`` holds the jobs taken and not yielded."""

    def collect() -> Iterator[tuple[Job, Result | None]]:
        # With no timeout, Ctrl-C could not end the wait on Windows.
        for future in wait(pending, 0.5, FIRST_COMPLETED).done:
            killed = type(future.exception()).__name__ == "KilledWorker"
            result = None if killed else future.result()
            yield pending.pop(future), result

    try:
        for job in jobs:
            pending[None] = job  # Submitting can fail too.
            future = pool.submit(function, job)
            pending[future] = pending.pop(None)
            while len(pending) >= limit:
                yield from collect()
        while pending:
            yield from collect()
    finally:
        for future in pending:
            if isinstance(future, Future):
                future.cancel()
