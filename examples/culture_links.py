"""Links between the electrodes of a bursting cortical culture, with and without the network given.

The data folder holds 6-2-28.spk.txt: day 28 of one culture of Wagenaar, Pine and Potter (2006,
BMC Neuroscience 7:11), with lines of time in s and channel. Its channel_map.csv gives the col and
row of each hw_channel, on a grid of 200 µm.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import quantities as pq
from common import channels_on, parse, save
from scipy.spatial.distance import cdist

import elephant_mur as em

options = parse(__doc__, needs_data=True, methods=("glm",))
culture = channels_on(28, options)
busiest = sorted(culture, key=lambda channel: len(culture[channel]))[-3 if options.quick else -20 :]
units = {channel: culture[channel] for channel in sorted(busiest)}
grid = pd.read_csv(options.data / "channel_map.csv", index_col="hw_channel")
places = 200 * grid.loc[list(units), ["col", "row"]]
distances = cdist(places, places)

shared = {"method": options.method, "max_lag": 12 * pq.ms, "rng": 0}
results = {
    "Nothing given": em.population_ter(units, **shared),
    "Given the network": em.population_ter(units, given="network", **shared),
}
figure, panels = plt.subplots(1, 3, figsize=(14, 6.1), layout="constrained")
rows = []
for panel, (title, links) in zip(panels, results.items(), strict=False):
    em.plotting.plot_transfer(links, axes=panel)
    panel.set_title(title, pad=68, fontweight="bold")
    found, tested = links.significant, np.isfinite(links.pvalue)
    rows.append(
        {
            "analysis": title,
            "pairs": tested.sum(),
            "significant": found.sum(),
            "inhibitory": (links.sign[found] < 0).sum(),
            "neighbours": (distances[tested] < 300).sum(),
            "significant_neighbours": (distances[found] < 300).sum(),
        }
    )
source, target = max(links, key=lambda pair: links[pair].cter)
em.plotting.plot_link(links[source, target], axes=panels[2])
title = f"The strongest link: {links.names[source]} to {links.names[target]}"
panels[2].set_title(title, pad=25, fontweight="bold")
panels[2].set_box_aspect(1)
save(options, "culture_links", figure, pd.DataFrame(rows))
