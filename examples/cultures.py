"""Memory in cortical cultures at three ages: in spikes, in burst centres, and across the array.

It also tells how much of the rise with age remains given the rate of the other electrodes.

The data folder holds HDF5 files named like C57_CTX_G2CEPHYS1_TC11_DIV07_A.h5, for days 07, 14 and
25. They are in inst/extdata of github.com/sje30/g2chvcdata (Charlesworth, Cotterill, Morton, Grant
and Eglen 2015, Neural Development 10:1).

A folder of the paper's own source serves too (Wagenaar, Pine and Potter 2006, BMC Neuroscience
7:11): files named like 6-2-28.spk.txt, of culture and day, with lines of time in s and channel,
and for the maps a channel_map.csv with the columns hw_channel, col and row.
"""

import re
import sys
import warnings
from collections import defaultdict

import h5py
import matplotlib.pyplot as plt
import neo
import numpy as np
import pandas as pd
import quantities as pq
from common import analyse, parse, save

import elephant_mur as em


def find_cultures(folder):
    """Return each culture's files, by day."""
    cultures = defaultdict(dict)
    for path in sorted(folder.glob("*")):
        if match := re.fullmatch(r"(.*)(?:_DIV|-)(\d+)(.*)\.(?:h5|spk\.txt)", path.name):
            cultures[match[1] + match[3]][int(match[2])] = path
    return {name: dict(sorted(days.items())) for name, days in cultures.items() if len(days) > 1}


def read(path):
    """Return a train for each electrode, and their places in µm if they are known."""
    if path.suffix == ".h5":
        with h5py.File(path) as file:
            times = np.split(file["spikes"][()], file["sCount"][()].cumsum()[:-1])
            named = zip(times, file["names"].asstr(), strict=True)
            trains = [neo.SpikeTrain(t, units="s", t_stop=t.max(), name=n) for t, n in named]
            return trains, file["epos"][()].T * pq.um
    trains = em.read_spiketrains(path, units="s")
    if not (layout := path.with_name("channel_map.csv")).exists():
        return trains, None
    grid = pd.read_csv(layout, index_col="hw_channel")[["col", "row"]]
    return trains, 200 * grid.loc[[t.annotations["unit_id"] for t in trains]].to_numpy() * pq.um


def describe(spikes, bursts):
    tested = np.isfinite(spikes.pvalue)
    return {
        "electrodes": tested.sum(),
        "cmur": pd.Series(spikes.cmur.magnitude).median(),
        "per_spike": pd.Series(spikes.cmur_per_spike).median(),
        "active": 100 * spikes.memory_active_share(fdr=False),
        "burst_trains": np.isfinite(bursts.pvalue).sum(),
        "bursts_active": 100 * bursts.memory_active_share(fdr=False),
    }


def beyond_network(trains, spikes, day):
    """Return the memory without and with the others' rate, on electrodes that have both."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*units had warnings")  # That some have few spikes.
        given = em.population_mur(
            trains, method=options.method, epochs=epochs, given="population", n_surrogates=19, rng=0
        )
    columns = {"day": day}
    for prefix, each in ("", spikes), ("given_", given):
        columns[f"{prefix}per_spike"] = each.cmur_per_spike
        columns[f"{prefix}cmur"] = each.cmur.magnitude
        columns[f"{prefix}active"] = 100 * (each.pvalue <= 0.05)
    return pd.DataFrame(columns).dropna()


def rise_with_age(electrodes):
    """Pool the electrodes of each day, and compare the last day with the first."""
    by_day = electrodes.groupby("day")
    table = by_day.median()
    table[["active", "given_active"]] = by_day[["active", "given_active"]].mean()
    rise = table.diff(len(table) - 1).sum()
    for name in ("per_spike", "cmur") if len(table) > 1 else ():
        share = rise[f"given_{name}"] / rise[name]
        print(f"Given the network's rate, {share:.0%} of the rise in the median {name} remains.")
    return table.assign(electrodes=by_day.size()).reset_index()


def draw_maps(name, stages, places):
    figure, axes = plt.subplots(
        1, len(stages), figsize=(4 * len(stages), 4.2), layout="constrained"
    )
    top = np.nanquantile(np.concatenate([each.cmur.magnitude for each in stages.values()]), 0.95)
    for panel, day in zip(axes, stages, strict=True):
        em.plotting.plot_electrode_map(
            stages[day], positions=places[day], axes=panel, fdr=False, vmax=top
        )
        panel.set_title(f"{day}: {stages[day].memory_active_share(fdr=False):.0%} active", pad=20)
    figure.suptitle(f"Culture {name}, {options.method}")
    return figure


options = parse(__doc__, needs_data=True)
cultures = list(find_cultures(options.data).items())[: 1 if options.quick else None]
if not cultures:
    sys.exit(f"{options.data} holds no culture that was recorded on several days. See --help.")
epochs = [0, 100] * pq.s if options.quick else None
n_columns = min(len(cultures), 3)
n_rows, rows, electrodes = -(-len(cultures) // n_columns), [], []
boxes = plt.figure(figsize=(2 + 3 * n_columns, 1.5 + 3 * n_rows), layout="constrained")
for index, (name, days) in enumerate(cultures):
    stages, places = {}, {}
    for day, path in days.items():
        trains, places[f"day {day}"] = read(path)
        spikes = stages[f"day {day}"] = analyse(trains, options, epochs=epochs)
        bursts = analyse([em.burst_centers(train) for train in trains], options, epochs=epochs)
        rows.append({"culture": name, "day": day} | describe(spikes, bursts))
        electrodes.append(beyond_network(trains, spikes, day))
    print(f"\n{name}\n{em.compare_conditions(stages)}")
    panel = boxes.add_subplot(n_rows, n_columns, index + 1)
    em.plotting.plot_conditions(stages, axes=panel, fdr=False)
    panel.set_title(f"{name}, {options.method}", pad=20, fontsize="medium")
    if all(each is not None for each in places.values()):
        save(options, f"map_{name}", draw_maps(name, stages, places))
save(options, options.data.resolve().name, boxes, pd.DataFrame(rows))
save(options, f"{options.data.resolve().name}_given", table=rise_with_age(pd.concat(electrodes)))
