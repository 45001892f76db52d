"""Errors of both estimators, and coverage of the confidence interval, where the truth is known."""

import warnings
from itertools import pairwise

import numpy as np
import quantities as pq
from common import data_folder, header, in_threads, row, run_chosen
from held_out import held_out_processes
from scipy.signal import lfilter
from scipy.stats import entropy

import elephant_mur as em
from elephant_mur.generation import known_answer_processes


def measure(train, seed):
    """Return kl's estimate, ksg's, and ksg's bounds, in nats per spike."""
    options = {"rng": seed, "n_jobs": 1, "n_surrogates": 100 if len(train) < 5000 else 20}
    bounds = em.mur_confidence_interval(train, **options)
    low, high = (float(each / bounds.result.firing_rate) for each in (bounds.low, bounds.high))
    return (
        em.corrected_mur(train, **options).cmur_per_spike,
        bounds.result.cmur_per_spike,
        low,
        high,
    )


def report(n_intervals, n_trains):
    print(f"{n_trains} trains of {n_intervals:,} intervals; nats per spike\n")
    header("Process", "Truth", "kl mean", "kl RMSE", "ksg mean", "ksg RMSE", "Coverage", "Width/SD")
    groups = {
        "known": known_answer_processes(n_intervals + 1, rng=n_intervals),
        "held-out": held_out_processes(n_intervals + 1, seed=n_intervals),
    }
    for group, processes in groups.items():
        summary = []
        for name, process in processes.items():
            truth, trains = process.true_mur_per_spike(), process.generate_n_spiketrains(n_trains)
            kl, ksg, low, high = np.transpose(in_threads(measure, trains))
            errors = [np.sqrt(np.mean((each - truth) ** 2)) for each in (kl, ksg)]
            coverage = np.mean((low <= truth) & (truth <= high))
            figures = (f"{x:.3f}" for x in (truth, kl.mean(), errors[0], ksg.mean(), errors[1]))
            row(name, *figures, f"{coverage:.0%}", f"{np.median(high - low) / ksg.std(ddof=1):.1f}")
            summary.append([*errors, coverage])
        kl, ksg, coverage = np.mean(summary, axis=0)
        row(f"**Mean, {group}**", "", "", f"{kl:.3f}", "", f"{ksg:.3f}", f"{coverage:.0%}", "")


def n300(quick):
    report(300, 2 if quick else 200)


def n1000(quick):
    if not quick:
        report(1000, 200)


def n10000(quick):
    if not quick:
        report(10_000, 50)


def storage(quick):
    n_series, n_samples = (2, 200) if quick else (30, 20_000)
    header(f"information_storage, {n_series} series of {n_samples:,}", "Truth", "Mean", "RMSE")
    for a1, a2 in (0, 0), (0.8, 0), (1.5, -0.9):
        noise = np.random.default_rng(0).normal(size=(n_series, n_samples + 500))
        series = lfilter([1], [1, -a1, -a2], noise)[:, 500:]
        found = np.array(in_threads(lambda each, i: em.information_storage(each, rng=i), series))
        truth = np.log((1 - a2) / ((1 + a2) * ((1 - a2) ** 2 - a1**2))) / 2
        figures = truth, found.mean(), np.sqrt(np.mean((found - truth) ** 2))
        row(f"AR weights {a1} and {a2}", *(f"{each:.3f}" for each in figures))


def briefly(train, seed, method="kl"):
    """Return the cMUR per spike from 19 surrogates, and whether kl was said to be out of depth."""
    options = {"method": method, "n_surrogates": 19, "with_nan": True}
    result = em.corrected_mur(train, rng=seed, n_jobs=1, **options)
    return result.cmur_per_spike, 'for method="kl" to resolve' in result.annotations["warnings"]


def two_scales(rng):
    """Return a train that moves between two ranges of intervals, and the memory that it has."""
    n, ratio, spread = np.exp(rng.uniform(np.log([100, 2, 0.01]), np.log([3000, 500, 0.5])))
    spread = min(spread, np.log(ratio) / 8)  # The ranges must not overlap.
    leaving, state, states = rng.choice([0.1, 0.3, 0.5, 0.7, 0.9, 1], 2), 0, []
    for chance in rng.random(int(n)):
        states.append(state := state ^ (chance < leaving[state]))
    intervals = 5 * ratio ** np.array(states) * rng.lognormal(0, spread, len(states))
    shares = leaving[::-1] / leaving.sum()
    truth = entropy(shares) - shares @ entropy([leaving, 1 - leaving])
    step = rng.choice([1e-9, 1 / 30, 1])
    return np.unique(np.rint(intervals.cumsum() / step)) * step * pq.ms, truth


def out_of_depth(quick):
    rng = np.random.default_rng(0)
    trains, truths = zip(*(two_scales(rng) for _ in range(2 if quick else 1000)), strict=True)
    found, warned = np.transpose(in_threads(briefly, trains))
    header("Error of kl (nats per spike)", "Trains", "Warned")
    for low, high in pairwise([0, 0.1, 0.25, 0.5, 1, np.inf]):
        chosen = warned[(low <= abs(found - truths)) & (abs(found - truths) < high)]
        row(f"{low} to {high}", len(chosen), f"{chosen.sum() / max(len(chosen), 1):.0%}")
    print()
    sizes, shares = [100] if quick else [100, 300, 1000], {}
    for n in sizes:
        processes = known_answer_processes(n + 1, rng=n) | held_out_processes(n + 1, seed=n)
        for name, process in processes.items():
            trains = process.generate_n_spiketrains(1 if quick else 50)
            shares.setdefault(name, []).append(np.mean(in_threads(briefly, trains), axis=0)[1])
    header("Warned", *(f"{n:,} intervals" for n in sizes))
    for name, each in shares.items():
        row(name, *(f"{share:.0%}" for share in each))


def out_of_depth_recorded(quick):
    if quick or not (folder := data_folder()):
        return print("Skipped: it needs ELEPHANT_MUR_DATA, and is not quick.")
    header("Recording", "Trains", "Warned", "Median distance from ksg: warned", "The rest")
    for pattern, options in {
        "wagenaar2006/6-2-28.spk.txt": {"units": "s"},
        "kilosort": {"sampling_rate": 30_000},
        "task/*.nwb": {},
        "gudb/*/*/annotation_cs.tsv": {"sampling_rate": 250},
    }.items():
        files = sorted(folder.glob(pattern))
        trains = [train for file in files for train in em.read_spiketrains(file, **options)]
        kl, warned = np.transpose(in_threads(briefly, trains))
        ksg = np.array(in_threads(lambda train, i: briefly(train, i, "ksg")[0], trains))
        distances, warned = (each[np.isfinite(kl)] for each in (abs(kl - ksg), warned > 0))
        medians = (f"{np.median(distances[i]):.2f}" if i.any() else "" for i in (warned, ~warned))
        row(pattern.split("/")[0], len(warned), warned.sum(), *medians)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # Results keep them.
    run_chosen(__doc__, n300, n1000, n10000, storage, out_of_depth, out_of_depth_recorded)
