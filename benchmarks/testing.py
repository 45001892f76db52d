"""The omnibus test and n_surrogates="auto": power, false positives and false discoveries."""

import sys
import warnings
from itertools import product
from pathlib import Path

import numpy as np
import quantities as pq
from common import header, in_threads, row, run_chosen
from scipy import stats

import elephant_mur as em

sys.path.append(str(Path(__file__).parents[1] / "tests"))
import simulated

METHODS, TESTS, LEVELS = ("kl", "ksg"), ("mur", "omnibus"), (0.05, 0.01, 0.001)


def times(intervals):
    return np.cumsum(intervals) * pq.s


def both_tests(trains, method):
    """Return the power of the plain and the omnibus test, which share their estimates."""
    options = {"method": method, "test": "omnibus", "n_jobs": 1}
    results = in_threads(lambda train, i: em.corrected_mur(train, rng=i, **options), trains)
    return np.mean([(r.mur > r.threshold, r.significant) for r in results], axis=0)


def power(quick):
    rng, n = np.random.default_rng(1), 1 if quick else 200
    cases = {
        "Correlation 0.1, 1,000 intervals": [
            simulated.correlated(rng, 1000, 0.1) for _ in range(n)
        ],
        "Correlation 0.05, 5,000": [simulated.correlated(rng, 5000, 0.05) for _ in range(n)],
        "ARCH 0.15, 1,000": [simulated.arch(rng, 1000, 0.15) for _ in range(n)],
    }
    for size in [] if quick else [300, 1000]:
        for name, process in em.generation.known_answer_processes(size + 1, rng=size).items():
            trains = process.generate_n_spiketrains(100)
            cases[f"{name}, {size:,}"] = [np.diff(train.magnitude) for train in trains]
    header("Memory", "Trains", "Spearman", "kl", "kl omnibus", "ksg", "ksg omnibus")
    for name, series in cases.items():
        spearman = np.mean([stats.spearmanr(x[1:], x[:-1]).pvalue <= 0.05 for x in series])
        shares = [s for m in METHODS for s in both_tests(list(map(times, series)), m)]
        row(name, len(series), *(f"{share:.0%}" for share in [spearman, *shares]))


def omnibus_false_positives(quick):
    n_trains, rng = 1 if quick else 100, np.random.default_rng(2)
    print(f"Of {n_trains} trains of 500 spikes, whole / in trials, with 39 surrogates\n")
    header("Method", "Intervals", *simulated.GRIDS)
    for method, kind in product(METHODS, simulated.RENEWAL):

        def test(case, seed, method=method):
            options = {"method": method, "test": "omnibus", "n_surrogates": 39, "n_jobs": 1}
            return em.corrected_mur(case[0], epochs=case[1], rng=seed, **options).significant

        counts = [
            sum(
                in_threads(
                    test, [simulated.memoryless(kind, *grid, 500, rng) for _ in range(n_trains)]
                )
            )
            for grid in product(simulated.GRIDS.values(), [False, True])
        ]
        row(method, kind, *(f"{a} / {b}" for a, b in np.reshape(counts, (4, 2))))
    print("\nBounds for all 80 cells:", stats.binom.interval(0.95 ** (1 / 80), n_trains, 0.05))


def short_trains(quick):
    sizes = [(100, 10)] if quick else [(100, 20_000), (700, 10_000)]
    calibration(product(["ksg"], TESTS, [2] if quick else [2, 3, 8], sizes), 0)


def long_trains(quick):
    cases = [
        *product(["ksg"], TESTS, [2, 3], [(2500, 10_000), (10_000, 10_000)]),
        *product(["ksg"], ["mur"], [2, 3], [(100_000, 2000)]),
    ]
    calibration([] if quick else cases, 100)


def in_rounds(quick):
    cases = [
        *product(["kl"], ["mur"], [2, 3, 8], [(100, 4000)]),
        ("kl", "omnibus", 3, (100, 4000)),
        ("ksg", "mur", 8, (1500, 800)),
        ("ksg", "mur", 8, (1500, 3000)),
    ]
    calibration([] if quick else cases, 200)


def calibration(cases, first_seed):
    header("Method", "Test", "l", "Spikes", "Trains", "By", *(f"p ≤ {a}" for a in LEVELS))
    for seed, (method, test, length, (size, n)) in enumerate(cases, first_seed):
        rng = np.random.default_rng(seed)
        found = em.population_mur(
            [times(rng.gamma(2, 0.05, size)) for _ in range(n)],
            method=method,
            test=test,
            history_length=length,
            n_surrogates="auto",
            resolution=None,
            rng=seed,
        )
        how = found[0].annotations["pvalue_method"]
        shares = (f"{np.mean(found.pvalue <= level):.4f}" for level in LEVELS)
        row(method, test, length, f"{size:,}", f"{n:,}", how, *shares)


def discoveries(quick):
    n_runs, n_units = (1, 10) if quick else (20, 100)
    rng = np.random.default_rng(3)
    print(
        f"{n_runs} populations of {n_units} units of 300 spikes, 30% with a correlation of 0.45\n"
    )
    header(
        "Method", "Test", "Surrogates", "Drawn", "False discoveries", "Found", "RMSE of the cMUR"
    )
    truth = np.where(np.arange(n_units) < 0.3 * n_units, 0.45, 0)
    runs = [[times(simulated.correlated(rng, 300, r)) for r in truth] for _ in range(n_runs)]
    for method, (test, n) in product(METHODS, [("mur", 100), ("mur", "auto"), ("omnibus", "auto")]):
        options = {"method": method, "test": test, "n_surrogates": n}
        found = [em.population_mur(trains, rng=i, **options) for i, trains in enumerate(runs)]
        false = [p.significant[truth == 0].sum() / max(p.significant.sum(), 1) for p in found]
        hits = [p.significant[truth > 0].mean() for p in found]
        errors = np.array([p.cmur_per_spike + np.log(1 - truth**2) / 2 for p in found])
        shared = found[0][0].annotations["pvalue_method"] == "shared null"
        row(
            method,
            test,
            n,
            "shared"
            if shared
            else f"{np.mean([len(r.null_distribution) for p in found for r in p]):.0f}",
            *(f"{np.mean(each):.1%} ± {stats.sem(each):.1%}" for each in (false, hits)),
            " / ".join(f"{np.sqrt(np.mean(errors[:, truth == r] ** 2)):.4f}" for r in (0, 0.45)),
        )


def lone_unit(quick):
    n_units, rng = 10 if quick else 1000, np.random.default_rng(4)
    header(f"One of {n_units:,} units has memory", "Runs", "Found in", "False discoveries")
    for method, n_runs in [("ksg", 1)] if quick else [("kl", 2), ("ksg", 20)]:
        hits = []
        for seed in range(n_runs):
            rhos = [0.8] + [0] * (n_units - 1)
            trains = [times(simulated.correlated(rng, 300, rho)) for rho in rhos]
            hits.append(
                em.population_mur(trains, method=method, n_surrogates="auto", rng=seed).significant
            )
        row(method, n_runs, sum(each[0] for each in hits), sum(each[1:].sum() for each in hits))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    run_chosen(
        __doc__,
        power,
        omnibus_false_positives,
        short_trains,
        long_trains,
        in_rounds,
        discoveries,
        lone_unit,
    )
