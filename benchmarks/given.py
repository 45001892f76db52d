"""How well given= takes out a stimulus or covariate, what it costs, and what it leaves."""

import re
import time
import warnings
from functools import partial
from itertools import product

import numpy as np
import quantities as pq
from common import header, row, run_chosen
from drives import (
    DESIGNED,
    HELD_OUT,
    MEMORY,
    MEMORYLESS,
    STEP,
    Drive,
    noise,
    onset_response,
    place_field,
    sampled,
    simulate,
    theta,
)
from elephant.kernels import GaussianKernel
from elephant.statistics import instantaneous_rate

import elephant_mur as em

DRIVES = DESIGNED | HELD_OUT
#: With 19 surrogates the test is exact at 5%, at a fifth of the usual cost.
OPTIONS = {"method": "ksg", "n_surrogates": 19, "n_jobs": 1}
TOO_LITTLE = "poorly known|too seldom"  # The warnings that the response cannot be estimated.


def analyse(train, drive, seed, **options):
    options = {"given": drive.given, "epochs": drive.epochs} | OPTIONS | options
    return em.corrected_mur(train, rng=seed, **options)


def drives(quick):
    return dict(list(DRIVES.items())[-1:]) if quick else DRIVES


def seeds(n, *cell):
    """Return seeds that no other cell of any table shares."""
    key = list(" ".join(map(str, cell)).encode())
    return np.random.default_rng(key).integers(2**62, size=n).tolist()


def mean_and_error(values):
    return f"{np.mean(values):.3f} ± {np.std(values) / np.sqrt(max(len(values) - 1, 1)):.3f}"


def _without_memory(quick, runs, **options):
    """Print the share found significant and the mean cMUR, by drive, by neuron and by size."""
    found, chosen, runs = [], drives(quick), {500: 1} if quick else runs
    for (name, make), (kind, neuron), n_spikes in product(chosen.items(), MEMORYLESS.items(), runs):
        for seed in seeds(runs[n_spikes], name, kind, n_spikes, options):
            result = analyse(*simulate(make, n_spikes, seed, **neuron), seed, **options)
            keys = name, kind, f"{n_spikes:,} spikes", "all"
            warned = bool(re.search(TOO_LITTLE, str(result.annotations["warnings"])))
            found.append((keys, result.significant, result.cmur_per_spike, warned))
    columns = "Runs", "Significant", "Mean cMUR"
    header("Trains", *columns, "Runs with no warning", *columns[1:])
    for key in [*chosen, *MEMORYLESS, *(f"{n:,} spikes" for n in runs), "all"]:
        every, cells = np.array([each[1:] for each in found if key in each[0]]), []
        for verdicts, values, _ in every.T, every[every[:, 2] == 0].T:
            means = [f"{verdicts.mean():.1%}", f"{values.mean():.3f}"] if len(values) else ["", ""]
            cells += [len(values), *means]
        row(key, *cells)


def false_positives(quick):
    _without_memory(quick, {500: 18, 2000: 15, 20_000: 2})


def false_positives_kl(quick):
    _without_memory(quick, {500: 6, 2000: 4, 10_000: 1}, method="kl")


def false_positives_omnibus(quick):
    runs = {500: 6, 2000: 4, 10_000: 1}
    _without_memory(quick, runs, test="omnibus", n_surrogates=39)


def memory(quick):
    """Compare with the truth, and with and without a covariate that has no effect."""
    runs = {500: 1} if quick else {500: 30, 2000: 15, 20_000: 2}
    sizes = [f"{n:,} spikes" for n in runs]
    header("Drive", "No memory, not given", *sizes, "Change by an irrelevant signal")
    for name, make in (drives(quick) | {"none": lambda t, _: Drive(np.ones(len(t)), [])}).items():
        plain = [
            analyse(*simulate(make, 2000, seed), seed, given=None).cmur_per_spike
            for seed in seeds(1 if quick else 5, name)
        ]
        cells, pairs = [], []
        for n_spikes, n_runs in runs.items():
            values = []
            for index, seed in enumerate(seeds(n_runs, name, n_spikes)):
                train, drive = simulate(make, n_spikes, seed, correlation=-0.5)
                values.append(analyse(train, drive, seed).cmur_per_spike)
                if n_spikes <= 2000 and index < 20:
                    other = noise(drive.rate, [0.1, 2][index % 2], np.random.default_rng(seed + 1))
                    given = drive.given if isinstance(drive.given, list) else [drive.given]
                    more = analyse(train, drive, seed, given=[*given, sampled(other, 10)])
                    pairs.append((values[-1], more.cmur_per_spike))
            cells.append(f"{mean_and_error(values)} ({np.mean(values) / MEMORY:.0%})")
        alone, together = np.mean(pairs, axis=0)
        row(name, f"{np.mean(plain):.2f}", *cells, f"{together / alone - 1:+.1%}")


def positive_memory(quick):
    """Runs of long or short intervals are the memory that is most like a change of rate."""
    cases = {
        "place field": (place_field, {}),
        "onset response": (onset_response, {}),
        "onset response, varying gain": (onset_response, {"gain": 0.3}),
    }
    header("Drive", "Correlation -0.5", "Correlation +0.5")
    for name, (make, neuron) in cases.items():
        cells = []
        for correlation in -0.5, 0.5:
            values = [
                analyse(
                    *simulate(make, 2000, s, correlation=correlation, **neuron), s
                ).cmur_per_spike
                for s in seeds(1 if quick else 20, name, correlation)
            ]
            cells.append(f"{mean_and_error(values)} ({np.mean(values) / MEMORY:.0%})")
        row(name, *cells)


def limits(quick):
    """What given= cannot remove, and what it removes wrongly."""

    def noisy(spread):
        def make(times, rng):
            drive = noise(times, 0.5, rng)
            measured = drive + spread * noise(times, 0.5, rng)
            return Drive(np.exp(0.6 * drive), sampled(measured, 10))

        return make

    def late(times, rng):
        drive = noise(times, 0.5, rng)
        return Drive(np.exp(0.6 * np.roll(drive, round(0.2 / STEP))), sampled(drive, 10))

    def half_known(times, rng):
        known, hidden = noise(times, 0.5, rng), noise(times, 0.5, rng)
        return Drive(np.exp(0.6 * (known + hidden) / np.sqrt(2)), sampled(known, 10))

    def own_rate(train):
        return instantaneous_rate(train, 10 * pq.ms, GaussianKernel(200 * pq.ms))

    def flat(times, _):
        return Drive(np.ones(len(times)), None)

    cases = {
        "no memory; the drive is known exactly": (noisy(0), 0, None),
        "no memory; it is measured with noise of half its SD": (noisy(0.5), 0, None),
        "no memory; with noise as large as itself": (noisy(1), 0, None),
        "no memory; it acts 0.2 s after the signal given": (late, 0, None),
        "no memory; one of two equal drives is given": (half_known, 0, None),
        "memory of 0.144; the train's own smoothed rate is given": (flat, 0.5, own_rate),
        "no memory; the train's own smoothed rate is given": (flat, 0, own_rate),
    }
    header("Case", "Not given", "Given", "Significant, given")
    for name, (make, correlation, derive) in cases.items():
        found = []
        for seed in seeds(1 if quick else 20, name):
            train, drive = simulate(make, 2000, seed, correlation=correlation)
            given = derive(train) if derive else drive.given
            before, after = (analyse(train, drive, seed, given=each) for each in (None, given))
            found.append([before.cmur_per_spike, after.cmur_per_spike, after.significant])
        before, after, significant = np.mean(found, axis=0)
        row(name, f"{before:.3f}", f"{after:.3f}", f"{significant:.0%}")


def population(quick):
    """Memoryless units that share a drive, of which the other units are a noisy measure."""

    def shared(times, _, seed):
        return Drive(np.exp(0.6 * noise(times, 0.5, np.random.default_rng(seed))), None)

    header("Units", "Runs", "Not given", "Given", "Significant, given")
    for n_units in [6] if quick else [6, 20, 60]:
        found = []
        for seed in seeds(1 if quick else 60 // n_units, n_units):
            make = partial(shared, seed=seed)
            trains = [simulate(make, 2000, each)[0] for each in seeds(n_units, seed)]
            before, after = (
                em.population_mur(trains, given=each, rng=seed, **OPTIONS)
                for each in (None, "population")
            )
            values = [each.cmur_per_spike.mean() for each in (before, after)]
            found.append([*values, after.memory_active_share(fdr=False)])
        before, after, significant = np.mean(found, axis=0)
        row(n_units, len(found), f"{before:.3f}", f"{after:.3f}", f"{significant:.0%}")


def cpu_time(repeats, function, *arguments, **options):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        function(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times)


def cost(quick):
    """The time that given= adds to one estimate, as a share of a test with 100 surrogates."""
    sizes = [500] if quick else [500, 2000, 20_000]
    header("Drive", *(f"{n:,} spikes" for n in sizes))
    for name, make in drives(quick).items():
        cells = []
        for n_spikes in sizes:
            train, drive = simulate(make, n_spikes, 0)
            repeats = 1 if quick else 5
            whole = cpu_time(
                1 if n_spikes > 2000 else repeats,
                analyse,
                train,
                drive,
                0,
                given=None,
                n_surrogates=100,
            )
            cells.append(f"{_added(train, drive, repeats) / whole:.0%}")
        row(name, *cells)


def growth(quick):
    """The added time against the spikes, and against the samples at a fixed number of spikes."""
    header("Spikes", "Samples", "Added (ms)")
    sizes = [(2000, 4), (20_000, 4), (200_000, 4), (20_000, 16), (20_000, 1)]
    for n_spikes, every in sizes[: 1 if quick else None]:
        train, drive = simulate(theta, n_spikes, 0)
        phase = np.interp(
            np.arange(len(drive.rate)),
            4 * np.arange(len(drive.given)),
            np.unwrap(drive.given.magnitude[:, 0]),
        )
        drive = drive._replace(given=sampled(phase % (2 * np.pi), every, "rad"))
        row(f"{len(train):,}", f"{len(drive.given):,}", f"{1e3 * _added(train, drive, 3):.0f}")


def _added(train, drive, repeats):
    options = {"method": "ksg", "epochs": drive.epochs, "rng": 0}
    without, given = (
        cpu_time(repeats, em.memory_utilization_rate, train, given=each, **options)
        for each in (None, drive.given)
    )
    return given - without


if __name__ == "__main__":
    warnings.filterwarnings(
        "ignore",
        f".*({TOO_LITTLE}|own smoothed|trials hold only|false-discovery|fewer than 5 times)",
    )
    parts = false_positives, false_positives_kl, false_positives_omnibus, memory, positive_memory
    run_chosen(__doc__, *parts, limits, population, cost, growth)
