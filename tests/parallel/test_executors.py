"""Every executor gives the same numbers, also when a worker dies."""

import multiprocessing
import os
import pickle
import signal
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
import quantities as pq
from numpy.testing import assert_array_equal

import elephant_mur as em


def numbers(trains, **options):
    population = em.population_mur(trains, n_surrogates=19, rng=7, **options)
    return [[*result.null_distribution.magnitude, float(result.mur)] for result in population]


class DiesOnce:
    """A surrogate that kills the first worker to reach the given unit."""

    def __init__(self, marker, unit):
        self.marker, self.first_spike, self.parent = marker, float(unit[0]), os.getpid()

    def __call__(self, spiketrain, n_surrogates, rng):
        reached = os.getpid() != self.parent and float(spiketrain[0]) == self.first_spike
        if reached and not self.marker.exists():
            self.marker.touch()
            os._exit(1)
        return em.strict_isi_shuffle(spiketrain, n_surrogates, rng=rng)


def test_threads(trains):
    expected = numbers(trains * 2, n_jobs=1)
    assert_array_equal(numbers(trains * 2, n_jobs=2), expected)
    assert_array_equal(numbers(trains * 2, n_jobs=8), expected)


def test_only_plain_data_is_sent_and_cores_are_not_oversubscribed(trains):
    class Spy(ThreadPoolExecutor):
        def submit(self, function, batch):
            assert b"neo" not in pickle.dumps(batch)
            assert [job.n_threads for job in batch] == [1]
            return super().submit(function, batch)

    with Spy(2) as pool:
        assert_array_equal(numbers(trains, executor=pool), numbers(trains))


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_elephants_executors(trains):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # That mpi4py is missing.
        from elephant import parallel
    expected = numbers(trains)
    for executor in parallel.SingleProcess(), parallel.ProcessPoolExecutor(2):
        assert_array_equal(numbers(trains, executor=executor), expected)


def test_spawned_pool(trains, tmp_path):
    expected, dies = numbers(trains), DiesOnce(tmp_path / "died", trains[3])
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert_array_equal(numbers(trains, executor=pool), expected)
        with pytest.warns(UserWarning, match="executor broke"):
            assert_array_equal(
                numbers(trains, executor=pool, surrogate=dies), numbers(trains, surrogate=dies)
            )


@pytest.mark.filterwarnings(
    "ignore::ResourceWarning", "ignore::pytest.PytestUnraisableExceptionWarning"
)
def test_dask(trains, tmp_path):
    from distributed import Client, LocalCluster

    expected, dies = numbers(trains), DiesOnce(tmp_path / "died", trains[3])
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        assert_array_equal(numbers(trains, executor=client), expected)
        assert_array_equal(
            numbers(trains, executor=client, surrogate=dies), numbers(trains, surrogate=dies)
        )
    assert dies.marker.exists()


@pytest.mark.skipif(os.name == "nt", reason="needs POSIX signals")
@pytest.mark.parametrize("n_units", [1, 20])
def test_ctrl_c_stops_every_thread(n_units, rng, request):
    # A shell starts background jobs with this signal ignored.
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    train, before = rng.exponential(size=20_000).cumsum() * pq.s, threading.active_count()
    em.memory_utilization_rate(train)

    def interrupt():
        time.sleep(0.5)
        os.kill(os.getpid(), signal.SIGINT)

    (sender := threading.Thread(target=interrupt)).start()
    with pytest.raises(KeyboardInterrupt):  # Left alone, this would run for hours.
        em.population_mur([train] * n_units, n_surrogates=10**6, n_jobs=2)
    sender.join()
    assert threading.active_count() <= before
    assert np.isfinite(em.memory_utilization_rate(train))


def test_an_mpi_rank_that_gets_no_results_says_how_to_start(trains):
    class OtherRank:
        def execute(self, handler, args_iterate):
            return []

    with pytest.raises(RuntimeError, match=r"python -m mpi4py\.futures"):
        em.population_mur(trains, executor=OtherRank())


@pytest.mark.parametrize("own_threads", [False, True])
def test_threads_cannot_silence_the_warnings(trains, own_threads):
    """Two threads that pass through catch_warnings at once can leave its filter behind."""
    threads = set()

    def careless(spiketrain):
        threads.add(threading.current_thread())
        warnings.simplefilter("ignore")  # The first time, this changes the caller's own list.
        warnings.catch_warnings(record=True).__enter__()
        return spiketrain

    with ThreadPoolExecutor(2) as pool, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        before, executor = list(warnings.filters), pool if own_threads else None
        units = [*trains, trains[0][:3]]
        em.population_mur(units, surrogate=careless, n_surrogates=2, executor=executor, n_jobs=2)
        assert warnings.filters == before
    assert threads - {threading.main_thread()}
    assert "input.not_analysed" in [getattr(each.message, "kind", "") for each in caught]


def test_a_loop_still_shows_each_warning_once(train):
    em.corrected_mur(train, n_surrogates=19, rng=0)  # Compiling resets what Python has shown.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default")
        for _ in range(3):
            em.corrected_mur(train, n_surrogates=2, n_jobs=2, rng=0)
    assert [each.message.kind for each in caught].count("significance.too_few_surrogates") == 1
