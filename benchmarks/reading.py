"""How long a large text file takes to read, beside numpy.loadtxt, and how much memory it needs."""

import gzip
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from common import header, row, run_chosen

import elephant_mur as em

# Each reading has a process of its own, so that its peak of memory is its own.
MEASURE = """
import resource, sys, time
import numpy as np
from elephant_mur import read_spiketrains
path, delimiter = sys.argv[1:]
start = time.process_time()
n_spikes = sum(map(len, read_spiketrains(path, units="s")))
middle = time.process_time()
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
assert len(np.loadtxt(path, delimiter=delimiter.strip() or None)) == n_spikes
megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
print(middle - start, time.process_time() - middle, megabytes)
"""


def write_events(path, n_lines, delimiter):
    """Write the spikes of 400 units, in the order of time."""
    rng, last = np.random.default_rng(0), 0.0
    with path.open("w") as file:
        for _ in range(n_lines // 10_000):
            times = last + rng.exponential(3e-4, 10_000).cumsum()
            rows = zip(times.tolist(), rng.integers(0, 400, 10_000).tolist(), strict=True)
            file.write("".join([f"{time:.5f}{delimiter}{unit}\n" for time, unit in rows]))
            last = times[-1]


def speed(quick):
    header("Lines", "Delimiter", "CPU time (s)", "numpy.loadtxt (s)", "Ratio", "Peak memory (MB)")
    sizes = [(1_000_000, ","), (3_000_000, ","), (10_000_000, ","), (10_000_000, " ")]
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spikes.txt")
        for n_lines, delimiter in [(20_000, ",")] if quick else sizes:
            write_events(path, n_lines, delimiter)
            output = subprocess.check_output([sys.executable, "-c", MEASURE, path, delimiter])
            ours, numpys, peak = map(float, output.split())
            name = "Comma" if delimiter == "," else "Space"
            row(
                f"{n_lines:,}",
                name,
                f"{ours:.2f}",
                f"{numpys:.2f}",
                f"{ours / numpys:.1f}",
                round(peak),
            )


def refusals(quick):
    """Small packed files that unpack to 10 GB."""
    header("Unpacks to", "Refused for its", "CPU time (s)")
    contents = {
        "One endless line": b"0.5 ",
        "Short lines": b"0.5\n",
        "Lines of 1,000 cells": b"0.5," * 999 + b"0.5\n",
    }
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "spikes.txt.gz")
        for name, piece in list(contents.items())[: 1 if quick else None]:
            path.write_bytes(gzip.compress(piece * (10_000_000 // len(piece))) * 1000)
            read = em.read_spiketrains  # This imports the package.
            start = time.process_time()
            try:
                read(path, units="s")
            except ValueError as error:
                limit = str(error).partition("more than ")[2].partition(", which")[0]
                row(name, limit, f"{time.process_time() - start:.1f}")


if __name__ == "__main__":
    run_chosen(__doc__, speed, refusals)
