"""Time and memory on long trains, start-up, and Ctrl-C. For Linux."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import pairwise, product
from timeit import Timer

import numpy as np
from common import best_times, header, row, run_chosen
from speed import PROCESSES

import elephant_mur as em

PRELUDE = "import time, elephant_mur as em\nfrom elephant_mur.generation import *\n"


def python(*arguments, **environment):
    """Run a fresh interpreter, and return what it prints."""
    command = [sys.executable, "-W", "ignore", *arguments]
    return subprocess.check_output(command, text=True, env=os.environ | environment)


def alone(setup, statement, prelude=PRELUDE, **environment):
    """Return the seconds that a statement takes in a fresh process, and that one's peak in MB."""
    program = f"""{prelude}{setup}
start = time.perf_counter()
{statement}
print(time.perf_counter() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    seconds, kilobytes = map(float, python("-c", program, **environment).split())
    return seconds, kilobytes * 1024 / 1e6


def long_trains(quick):
    sizes = [100, 1000] if quick else [10_000, 100_000, 1_000_000]
    header("One estimate", "Method", *(f"{n:,} spikes (CPU ms)" for n in sizes), "Steps")
    for (name, process), method in product(PROCESSES.items(), ["kl", "ksg"]):
        trains = [process(n_spikes=n, rng=0).generate_spiketrain() for n in sizes]
        estimates = [partial(em.memory_utilization_rate, t, method=method, rng=0) for t in trains]
        timers = [Timer(each, timer=time.process_time) for each in estimates]
        times = np.min([[t.timeit(1) for t in timers] for _ in range(1 if quick else 5)], axis=0)
        steps = ", ".join(f"{b / a:.1f}" for a, b in pairwise(times))
        row(name, method, *(f"{each * 1e3:,.0f}" for each in times), steps)


def memory(quick):
    cases = [(100, 2)] if quick else [(1000, 2), (100_000, 2), (100_000, 100), (1_000_000, 2)]
    header("Peak of the process, two threads", "Surrogates", "kl (MB)", "ksg (MB)")
    for n_spikes, n_surrogates in cases:
        setup = f"train = HeartbeatProcess(n_spikes={n_spikes}, rng=0).generate_spiketrain()"
        call = f"em.corrected_mur(train, n_surrogates={n_surrogates}, n_jobs=2, method='{{}}')"
        peaks = (alone(setup, call.format(method))[1] for method in ("kl", "ksg"))
        row(f"{n_spikes:,} spikes", n_surrogates, *(f"{peak:.0f}" for peak in peaks))


def start_up(quick):
    n = 1 if quick else 5
    header("Step", "Time (s)")
    for name, setup, statement in [
        ("Importing Neo", "", "import neo"),
        ("`import elephant_mur` after Neo", "import neo", "import elephant_mur"),
        ("Importing Elephant after Neo", "import neo", "import elephant"),
        ("First use of a name after Elephant", "import elephant", "from elephant_mur import *"),
    ]:
        row(name, f"{min(alone(setup, statement, 'import time;')[0] for _ in range(n)):.3f}")
    (seconds,) = best_times([partial(python, "-m", "elephant_mur", "--help")], n)
    row("`elephant-mur --help`", f"{seconds:.3f}")
    setup = "train = HeartbeatProcess(rng=0).generate_spiketrain(); em.corrected_mur"
    for method in [] if quick else ["kl", "ksg"]:
        with tempfile.TemporaryDirectory() as cache:
            for name in "after installing", "in a later process":
                call = f"em.corrected_mur(train, method='{method}')"
                row(
                    f"First `{method}` call {name}",
                    f"{alone(setup, call, NUMBA_CACHE_DIR=cache)[0]:.2f}",
                )


def interruption(quick):
    header("From Ctrl-C to exit", "Longest of the tries (s)")
    n_spikes, delays = (10_000, [0.5]) if quick else (1_000_000, [1, 2.3, 3.7])
    for name, call in {
        f"One train of {n_spikes:,} spikes": "em.corrected_mur(train, n_surrogates=10**6)",
        "The same with l = 8": "em.corrected_mur(train, n_surrogates=10**6, history_length=8)",
        "A population of them": "em.population_mur([train] * 20, n_surrogates=10**6)",
    }.items():
        program = f"""{PRELUDE}
import signal; signal.signal(signal.SIGINT, signal.default_int_handler)
train = BurstingProcess(n_spikes={n_spikes}, rng=0).generate_spiketrain()
em.corrected_mur(train[:100]), em.population_mur, print(flush=True)
try: {call}
except KeyboardInterrupt: pass
"""
        waits = []
        for delay in delays:
            with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as child:
                child.stdout.readline()
                time.sleep(delay)
                child.send_signal(signal.SIGINT)
                waits += best_times([child.wait], 1)
        row(name, f"{max(waits):.2f}")


if __name__ == "__main__":
    run_chosen(__doc__, long_trains, memory, start_up, interruption)
