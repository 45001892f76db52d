"""False positives and power of every test that the package offers."""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import quantities as pq
from common import header, in_threads, row, run_chosen
from scipy import stats

import elephant_mur as em
from elephant_mur.generation import HistoryDependentExponentialProcess

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import simulated

METHODS = "kl", "ksg"


def analyse(trains, function=em.corrected_mur, **options):
    return in_threads(lambda train, i: function(train, rng=i, n_jobs=1, **options), trains)


def significant(trains, **options):
    return f"{np.mean([result.significant for result in analyse(trains, **options)]):.1%}"


def false_positives(quick):
    n_trains, rng = 2 if quick else 200, np.random.default_rng(1)
    print(f"Of {n_trains} trains of 500 spikes, whole / in trials, how many are significant\n")
    header("Method", "Intervals", *simulated.GRIDS)
    for method in METHODS:

        def test(case, seed, method=method):
            return em.corrected_mur(case[0], epochs=case[1], method=method, rng=seed, n_jobs=1)

        counts, scores = [], []
        for kind in simulated.RENEWAL:
            for rate, in_trials in product(simulated.GRIDS.values(), [False, True]):
                cases = [
                    simulated.memoryless(kind, rate, in_trials, 500, rng) for _ in range(n_trains)
                ]
                results = in_threads(test, cases)
                counts.append(sum(result.significant for result in results))
                scores.append(stats.ttest_1samp([r.cmur_per_spike for r in results], 0).statistic)
            row(method, kind, *(f"{a} / {b}" for a, b in np.reshape(counts[-8:], (4, 2))))
        row(method, f"**all: {np.mean(counts) / n_trains:.1%}**", "", "", "", "")
        print(f"<!-- mean cMUR in standard errors: {np.round(scores, 1).tolist()} -->")
    print(
        "\nBounds that hold all 80 cells with 95%:",
        stats.binom.interval(0.95 ** (1 / 80), n_trains, 5 / 101),
    )


def power(quick):
    n_trains = 2 if quick else 400
    trains = HistoryDependentExponentialProcess(0.3, rng=2).generate_n_spiketrains(n_trains)
    header(f"Simulation 1, p = 0.3, {n_trains} trains of 1,000 spikes", *METHODS)
    row("Significant", *(significant(trains, method=method) for method in METHODS))


def history(quick):
    (n_trains, n_intervals), rng = (2, 200) if quick else (40, 2000), np.random.default_rng(3)
    header(f"Right length, of {n_trains} trains of {n_intervals:,} intervals", *METHODS)
    for name, rho, lag, right in ("Lag 1", 0.5, 1, 2), ("Lag 3", 0.5, 3, 4), ("None", 0, 1, 1):
        intervals = (simulated.correlated(rng, n_intervals, rho, lag) for _ in range(n_trains))
        trains = [em.from_intervals(each * pq.s) for each in intervals]
        found = (analyse(trains, em.select_history_length, method=method) for method in METHODS)
        row(name, *(f"{np.mean([s.history_length == right for s in each]):.0%}" for each in found))
    kinds = list(simulated.RENEWAL) * (1 if quick else 80)
    trains = [simulated.memoryless(kind, 1000, False, 300, rng)[0] for kind in kinds]
    shares = (significant(trains, method=method, history_length="auto") for method in METHODS)
    row(f'False positives with "auto", of {len(trains)} trains of 300 spikes', *shares)


def drift(quick):
    n_trains, rng = 2 if quick else 200, np.random.default_rng(4)
    header(f"Significant, of {n_trains} trains of 1,000 spikes", "Shuffle", *METHODS)
    for name, rho in ("Drift alone", 0), ("Drift and ρ = 0.4", 0.4):
        trains = [simulated.drifting(rng, 1000, rho) for _ in range(n_trains)]
        for surrogate in "strict_isi_shuffle", "local_isi_shuffle":
            row(
                name,
                surrogate,
                *(significant(trains, method=m, surrogate=surrogate) for m in METHODS),
            )


def switch(quick):
    n_trains, rng = 1 if quick else 30, np.random.default_rng(5)
    cases = [simulated.switching(rng, 4000, 0.6) for _ in range(n_trains)]
    header(f"Of {n_trains} switches, with windows of 50 s", *METHODS)
    shares = []
    for method in METHODS:
        courses = analyse(
            [c[0] for c in cases], em.time_resolved_mur, window=50 * pq.s, method=method
        )
        # The onset is the first window from which on all are significant.
        onsets = [
            c.times[np.flatnonzero(np.r_[True, ~c.annotations["significant"][:-1]])[-1]]
            for c in courses
        ]
        shares.append(sum(abs(float(t) - c[1]) <= 50 for t, c in zip(onsets, cases, strict=True)))
    row("Found within one window", *shares)


def false_discoveries(quick):
    n_runs, rng = 2 if quick else 40, np.random.default_rng(6)
    header(f"{n_runs} populations: 30 of 100 units with memory", "Mean FDP ± SE", "Found")
    for method in METHODS:
        proportions, found = [], []
        for seed in range(n_runs):
            intervals = (simulated.correlated(rng, 300, 0.6 * (unit < 30)) for unit in range(100))
            trains = [em.from_intervals(each * pq.s) for each in intervals]
            hits = em.population_mur(trains, method=method, rng=seed, progress=False).significant
            proportions.append(hits[30:].sum() / max(hits.sum(), 1))
            found.append(hits[:30].mean())
        row(
            method,
            f"{np.mean(proportions):.1%} ± {stats.sem(proportions):.1%}",
            f"{np.mean(found):.0%}",
        )


def alternation(quick):
    n_seeds, sizes = (2, [100]) if quick else (20, [300, 1000, 10_000])
    print(f"Nats per spike (ln 2 = 0.693): the median and range over {n_seeds} seeds\n")
    header("Intervals (ms)", "Jitter", "Number", "kl", "Warned", "ksg")
    pairs = [(100, 300), (100, 120), (10, 200)]
    for (pair, jitter), n in product([*product(pairs, [0]), *product(pairs[::2], [0.05])], sizes):
        noise = np.random.default_rng(7).lognormal(0, jitter, (n_seeds, n))
        trains = [em.from_intervals(np.resize(pair, n) * each * pq.ms) for each in noise]
        kl, ksg = (analyse(trains, method=m, n_surrogates=100 if n < 5000 else 20) for m in METHODS)
        spans = [
            "{:.2f} ({:.2f} to {:.2f})".format(*np.quantile(values, [0.5, 0, 1]))
            for values in ([result.cmur_per_spike for result in each] for each in (kl, ksg))
        ]
        warned = sum('method="ksg"' in result.annotations["warnings"] for result in kl)
        row("{} and {}".format(*pair), f"{jitter:.0%}", f"{n:,}", spans[0], warned, spans[1])


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # Results keep them.
    run_chosen(
        __doc__, false_positives, power, history, drift, switch, false_discoveries, alternation
    )
