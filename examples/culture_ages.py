"""Information between the electrodes of a cortical culture at two ages, beside their own memory.

The data folder holds 6-2-13.spk.txt and 6-2-28.spk.txt: days 13 and 28 of one culture of Wagenaar,
Pine and Potter (2006, BMC Neuroscience 7:11), with lines of time in s and channel.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import quantities as pq
from common import channels_on, parse, save

import elephant_mur as em

DAYS = 13, 28
NULLS = {
    "any coupling": {},
    "finer than 20 ms": {"surrogate": "dither_spikes", "surrogate_kwargs": {"dt": 20 * pq.ms}},
}

options = parse(__doc__, needs_data=True, methods=("ranks", "kl"))
cultures = {day: channels_on(day, options) for day in DAYS}
counts = pd.DataFrame({day: {i: len(t) for i, t in each.items()} for day, each in cultures.items()})
channels = sorted(counts.dropna().min(axis=1).nlargest(2 if options.quick else 10).index)
shared = {"epochs": [0, 600] * pq.s if options.quick else None, "n_surrogates": "auto", "rng": 0}

figure, panels = plt.subplots(len(NULLS), len(DAYS), figsize=(12, 10.5), layout="constrained")
rows = []
for column, (day, culture) in zip(panels.T, cultures.items(), strict=True):
    trains = {channel: culture[channel] for channel in channels}
    memory = em.population_mur(trains, method="ksg", **shared)
    for panel, (question, null) in zip(column, NULLS.items(), strict=True):
        links = em.population_ter(trains, method=options.method, **shared, **null)
        em.plotting.plot_transfer(links, memory, axes=panel, measure="cter_per_spike")
        panel.set_title(f"Day {day}: {question}", pad=55, fontweight="bold")
        rows.append(
            {
                "day": day,
                "question": question,
                "spikes": np.median([each.n_spikes for each in memory]),
                "pairs": np.isfinite(links.pvalue).sum(),
                "significant": links.significant.sum(),
                "cter_per_spike": np.nanmedian(links.cter_per_spike),
                "cmur_per_spike": np.nanmedian(memory.cmur_per_spike),
            }
        )
save(options, "culture_ages", figure, pd.DataFrame(rows))
