"""Make the table of the shared null that the package ships. It takes about four core-minutes.

Run it after any change to the numbers of `ksg` or of the omnibus test. With --quick it writes
nothing.
"""

import os

import numpy as np
from common import header, row, run_chosen

from elephant_mur._estimators.methods import estimator_for
from elephant_mur._inference import null_tables, shared_null

#: Each history length, and how many times the batches of a user's own simulation it gets.
EFFORTS = {3: 4, 2: 4, 4: 1, 5: 1, 6: 1, 7: 1, 8: 1}


def table(quick):
    estimator, arrays = estimator_for("ksg", None), {}
    header("Table", "Median", "Spread", "Exceeded at 0.001")
    for length, effort in {3: 1}.items() if quick else EFFORTS.items():
        for size, n_batches in null_tables.BATCHES.items():
            if not shared_null.applies(estimator, length, size):
                continue
            simulation = null_tables.Simulation(estimator, length, size)
            found = simulation.simulate(16 if quick else effort * n_batches, os.cpu_count())
            arrays[simulation.name] = found.round(5)
            arrays[f"{simulation.name}-probe"] = simulation.probe()
            low, median, high, rare = null_tables.at([0.8413, 0.5, 0.1587, 0.001], found[0])
            summary = median, (high - low) / 2, rare
            row(simulation.name, *(f"{each:.3f}" for each in summary))
    if not quick:
        np.savez_compressed(null_tables.SHIPPED, **arrays)


if __name__ == "__main__":
    run_chosen(__doc__, table)
