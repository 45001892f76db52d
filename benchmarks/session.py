"""The time that a whole session takes with 100 surrogates and with "auto". For Linux.

Each run has a fresh process, so that it pays for its own shared null and has its own peak memory.
"""

import resource
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import quantities as pq
from common import data_folder, header, in_threads, row, run_chosen
from scipy.signal import lfilter

import elephant_mur as em


def simulated_units(n_units, n_spikes):
    """Return units of lognormal sizes on a 30 kHz grid. Odd ones have a correlation of 0.5."""
    rng = np.random.default_rng(0)
    sizes, trains = rng.lognormal(0, 1, n_units), []
    for place, size in enumerate(np.rint(sizes * n_spikes / sizes.sum()).astype(int)):
        rho = 0.5 * (place % 2)
        scores = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(size=size))
        trains.append(np.ceil(3000 * np.exp(0.8 * scores)).cumsum() / 30_000 * pq.s)
    return trains


def timed(source, method, n_surrogates):
    """Return seconds, CPU seconds, the peak in MB, and which units were found."""
    warnings.simplefilter("ignore")
    trains = source()
    em.corrected_mur(max(trains, key=len)[:300], method=method, n_surrogates=19)  # Loads kernels.
    start, cpu, found = time.perf_counter(), time.process_time(), None
    if n_surrogates:
        found = em.population_mur(
            trains, method=method, n_surrogates=n_surrogates, rng=0
        ).significant
    else:
        options = {"method": method, "with_nan": True}
        in_threads(lambda train, i: em.memory_utilization_rate(train, rng=i, **options), trains)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    return time.perf_counter() - start, time.process_time() - cpu, peak, found


def report(source, methods=("ksg", "kl")):
    header("Method", "Surrogates", "Time (s)", "CPU (s)", "Times the floor", "Peak (MB)", "Found")
    for method in methods:
        floor = None
        for n_surrogates in 0, "auto", 100:
            with ProcessPoolExecutor(1, get_context("spawn")) as pool:
                seconds, cpu, peak, found = pool.submit(
                    timed, source, method, n_surrogates
                ).result()
            floor = floor or seconds
            count = (
                "" if found is None else f"{found.sum()} ({found[1::2].sum()} odd) of {len(found)}"
            )
            times = f"{seconds:.1f}", f"{cpu:.1f}", f"{seconds / floor:.1f}"
            row(method, n_surrogates or "None: the floor", *times, f"{peak:.0f}", count)


def simulated(quick):
    if quick:
        return report(partial(simulated_units, 2, 120), ["ksg"])
    report(partial(simulated_units, 500, 10_000_000))


def recorded(quick):
    if quick or not (folder := data_folder()):
        return print("Skipped: it needs ELEPHANT_MUR_DATA, and is not quick.")
    report(partial(em.read_spiketrains, folder / "kilosort", sampling_rate=30_000))
    print()
    report(partial(em.read_spiketrains, next(folder.glob("task/*.nwb"))))


if __name__ == "__main__":
    run_chosen(__doc__, simulated, recorded)
