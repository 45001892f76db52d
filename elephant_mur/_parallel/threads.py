"""Threads that Ctrl-C can stop."""

import os
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from .._base.checks import whole_number

Result = TypeVar("Result")

#: Set in a worker thread, which Ctrl-C does not reach, to the event that asks it to stop.
_stop_request: ContextVar[threading.Event | None] = ContextVar("stop_request", default=None)


class Stopped(BaseException):
    """Unwinds a worker thread whose result nobody waits for any more."""


def stop_if_asked() -> None:
    """Call this between steps that each take well under a second."""
    request = _stop_request.get()
    if request is not None and request.is_set():
        raise Stopped


def thread_count(n_jobs: Any) -> int:
    """Return ``n_jobs``, or for None and -1 the number of cores that the process may use."""
    if n_jobs is None or n_jobs == -1:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    return whole_number("n_jobs", n_jobs, 1, 1024)


@contextmanager
def restoring_warnings() -> Iterator[None]:
    """Put the warning filters back after a block in which other threads run.

    Libraries silence warnings for a moment, but all threads share the filters. So two that do so
    at once can leave every later warning silenced. Only the main thread may safely undo that.
    """
    # catch_warnings would do the same, but makes Python forget which warnings it has shown.
    before = vars(warnings) | {"filters": list(warnings.filters)}
    try:
        yield
    finally:
        if threading.current_thread() is threading.main_thread():
            vars(warnings).update(before)


@contextmanager
def thread_pool(n_threads: int) -> Iterator[Executor]:
    """Yield a pool whose unfinished work is dropped when the block is left."""
    request = threading.Event()
    pool = ThreadPoolExecutor(n_threads, "elephant_mur", _stop_request.set, (request,))
    with restoring_warnings():
        try:
            yield pool
        finally:
            request.set()
            pool.shutdown(cancel_futures=True)


def run_each(task: Callable[[int], Result], numbers: Sequence[int], n_threads: int) -> list[Result]:
    """Return the task's result for each number, from this thread and ``n_threads - 1`` more."""
    due, results = iter(numbers), {}

    def work() -> None:
        for number in due:
            results[number] = task(number)

    if (n_helpers := min(n_threads, len(numbers)) - 1) < 1:
        return list(map(task, numbers))
    with thread_pool(n_helpers) as pool:
        helpers = [pool.submit(work) for _ in range(n_helpers)]
        work()
        for helper in helpers:
            helper.result()
    return [results[number] for number in numbers]
