"""How much of real neurons' memory is left once position, or the time in a trial, is given?

The data folder holds one or both of these.

linear_track/  From github.com/nelpy/example-data: spikes.mat, with sorted tetrodes in s, and
               position.csv, with the columns time_s, x_px and y_px.
task/          An NWB file of DANDI 000207 (Zheng et al. 2022, Nature Neuroscience), whose table
               encoding_table holds the film clips that a person watched.
"""

import warnings

import matplotlib.pyplot as plt
import neo
import numpy as np
import pandas as pd
import quantities as pq
from common import analyse, folders_among, parse, save
from scipy.ndimage import gaussian_filter1d

import elephant_mur as em

ENOUGH_SPIKES = 200


def linear_track(folder):
    """Place cells often fire in one direction only, so the velocity is given too."""
    trains = em.read_spiketrains(folder / "spikes.mat", units="s")
    (position,) = em.read_signals(folder / "position.csv", "x_px")
    position.name, times = "Position (pixels)", position.times
    per_frame = gaussian_filter1d(position.magnitude[:, 0], 15, order=1)
    velocity = neo.IrregularlySampledSignal(
        times, per_frame / np.median(np.diff(times.magnitude)), "dimensionless", name="Velocity"
    )
    run = neo.Epoch(times[:1], times[-1:] - times[:1])
    covariates = {
        "position": {"given": position},
        "position and velocity": {"given": [position, velocity]},
    }
    return trains, run, covariates


def task(folder):
    """The clips are of three kinds: with no cut, with a soft one and with a hard one."""
    path = min(folder.glob("*.nwb"))
    by_kind = {"given": "trial_time", "given_kwargs": {"by_label": "stimCategory"}}
    covariates = {
        "trial time, by kind of clip": by_kind,
        "trial time and the other units": {"given": ["trial_time", "population"]},
    }
    return em.read_spiketrains(path), em.read_epochs(path, "encoding_table"), covariates


def count_within(train, epochs):
    edges = np.array([epochs.times.rescale(pq.s), (epochs.times + epochs.durations).rescale(pq.s)])
    return np.diff(train.rescale(pq.s).magnitude.searchsorted(edges), axis=0).sum()


def study(name, trains, epochs, covariates):
    trains = [train for train in trains if count_within(train, epochs) >= ENOUGH_SPIKES]
    trains = trains[: 3 if options.quick else None]
    for index, train in enumerate(trains):
        train.name = str(index)
    results, rows = {}, []
    for label, settings in ({"nothing": {}} | covariates).items():
        runs = [analyse(trains, options, rng=seed, epochs=epochs, **settings) for seed in seeds]
        counts = [np.sum(each.pvalue <= 0.05) for each in runs]
        results[label] = runs[0]
        rows.append(
            {
                "given": label,
                "units": np.isfinite(runs[0].pvalue).sum(),
                "median_per_spike": np.nanmedian([each.cmur_per_spike for each in runs]),
                "significant": f"{min(counts)} to {max(counts)}",
            }
        )
    label = next(iter(covariates))
    unit = int(np.nanargmax(results["nothing"].cmur - results[label].cmur))
    figure, (left, right) = plt.subplots(1, 2, figsize=(10, 3.6), layout="constrained")
    em.plotting.plot_response(trains, unit=unit, epochs=epochs, axes=left, **covariates[label])
    em.plotting.plot_given(results["nothing"], results[label], axes=right, fdr=False)
    left.set_title(f"Unit {unit}, whose cMUR in nats/s falls most", pad=20)
    right.set_title(f"Given {label}, {options.method}", pad=20)
    save(options, name, figure, pd.DataFrame(rows))


options = parse(__doc__, needs_data=True)
seeds = range(1 if options.quick else 3)
# Some units have few spikes, as each result's warnings say.
warnings.simplefilter("ignore", em.EstimateWarning)
readers = {"linear_track": linear_track, "task": task}
for name in folders_among(readers, options):
    study(name, *readers[name](options.data / name))
