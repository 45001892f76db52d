"""What the examples share: options, the paper's grid of parameters, and its kind of figure."""

import argparse
import sys
import warnings
from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import elephant_mur as em

LENGTHS, NEIGHBORS = (2, 3, 4), (5, 15, 25)
STYLES = {5: ("#E69F00", "^"), 15: ("#009E73", "s"), 25: ("#0072B2", "o")}

# This module tests each train by itself, as the paper does, and counts those that were tested.
for family in em.SignificanceWarning, em.InputWarning:
    warnings.filterwarnings("ignore", category=family, module=__name__)


def parser_for(description):
    """Return a parser with the options that every example has."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--quick", action="store_true", help="only check that the script runs")
    parser.add_argument("--output", type=Path, default=Path("output"), help="a folder")
    return parser


def parse(description, needs_data=False, methods=("kl", "ksg")):
    """Return the options of a study. The first of the methods is the default."""
    parser = parser_for(description)
    if needs_data:
        parser.add_argument("data", type=Path, help="the folder described above")
    parser.add_argument("--method", choices=methods, default=methods[0])
    options = parser.parse_args()
    options.output.mkdir(parents=True, exist_ok=True)
    return options


def folders_among(names, options):
    """Return those of the names that are folders of the data, or exit if none is."""
    if found := [name for name in names if (options.data / name).is_dir()]:
        return found
    sys.exit(f"{options.data} has no folder {' or '.join(names)}. See --help.")


def channels_on(day, options):
    """Return the trains of Wagenaar's culture 6-2 on one day, by their channel."""
    trains = em.read_spiketrains(options.data / f"6-2-{day}.spk.txt", units="s")
    return {train.annotations["unit_id"]: train for train in trains}


def n_shuffles(options):
    return 19 if options.quick else 100


def analyse(trains, options, rng=0, **settings):
    return em.population_mur(
        trains, method=options.method, n_surrogates=n_shuffles(options), rng=rng, **settings
    )


def study_of(source, options, rng=0, **settings):
    """Analyse a study with the paper's test. For ksg its null is known without shuffling."""
    n_surrogates = "auto" if options.method == "ksg" else n_shuffles(options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", em.MURWarning)  # The reports list them.
        return em.analyze(
            source,
            method=options.method,
            test="mur",
            n_surrogates=n_surrogates,
            rng=rng,
            **settings,
        )


def draw_subjects(panels, study):
    """Join each subject's values: in nats/s as in the paper, and per spike at matched lengths."""
    labels = {"cmur": "Whole recording (nats/s)", "compared_per_spike": "Matched (nats per spike)"}
    table, tests = study.recordings, study.comparisons
    order = list(dict.fromkeys([*tests["first"], *tests["second"]]))
    for panel, (column, label) in zip(panels, labels.items(), strict=True):
        values = table.pivot(index="condition", columns="subject", values=column)
        panel.plot(values.loc[order], "o-", color="#0072B2", alpha=0.6, linewidth=0.7, markersize=4)
        panel.set(ylabel=label, xmargin=0.25)


def summary(population):
    return {
        "mur": np.nanmean(population.mur.magnitude),
        "mur_sd": np.nanstd(population.mur.magnitude),
        "cmur": np.nanmean(population.cmur.magnitude),
        "cmur_sd": np.nanstd(population.cmur.magnitude),
        "per_spike": np.nanmean(population.cmur_per_spike),
        "significant": 100 * population.memory_active_share(fdr=False),
        "tested": np.isfinite(population.pvalue).sum(),
    }


def over_grid(groups, options):
    """Analyse each group of trains at each of the paper's l and k, and return a table."""
    return pd.DataFrame(
        {"x": x, "l": length, "k": k}
        | summary(analyse(trains, options, history_length=length, n_neighbors=k))
        for (x, trains), length, k in product(groups.items(), LENGTHS, NEIGHBORS)
    )


def draw_grid(table, measure, xlabel, title):
    """Draw mean ± SD above the share of significant trains, in a column for each l."""
    figure, axes = plt.subplots(
        2,
        3,
        figsize=(9, 4.4),
        sharex=True,
        sharey="row",
        height_ratios=[2, 1],
        layout="constrained",
    )
    nudge = (table.x.max() - table.x.min()) / 600
    for (length, k), rows in table.groupby(["l", "k"]):
        (top, bottom), x = axes[:, LENGTHS.index(length)], rows.x + nudge * (k - 15)
        style = {"color": STYLES[k][0], "marker": STYLES[k][1], "markersize": 4, "linewidth": 1}
        top.errorbar(x, rows[measure], rows[f"{measure}_sd"], label=f"k = {k}", **style)
        bottom.plot(x, rows.significant, **style)
        if "truth" in rows and k == NEIGHBORS[0]:
            top.plot(rows.x, rows.truth, "k--", linewidth=1, label="truth", zorder=4)
        top.set(title=f"l = {length}")
        bottom.set(xlabel=xlabel)
    for each in axes[1]:
        each.axhline(5, color="grey", linestyle=":", linewidth=1)
    axes[0, 0].set(ylabel={"mur": "MUR (nats/s)", "cmur": "cMUR (nats/s)"}[measure])
    axes[1, 0].set(ylabel="Significant (%)", ylim=(0, None))
    figure.legend(
        *axes[0, 0].get_legend_handles_labels(), loc="outside right center", frameon=False
    )
    figure.suptitle(title)
    return figure


def save(options, name, figure=None, table=None):
    stem = options.output / f"{name}_{options.method}"
    if table is not None:
        print(f"\n{name}\n{table.round(3).to_string(index=False)}")
        table.to_csv(f"{stem}.csv", index=False)
    if figure is not None:
        figure.savefig(f"{stem}.png", dpi=100)
        plt.close(figure)
        print(f"Wrote {stem}.png")
