"""Memory in heartbeats at rest, under head-up tilt, and during mental arithmetic.

Ectopic, missed and extra beats are found, and cut out as gaps.

The data folder holds one or both of these.

tilt/  From "Physiologic Response to Changes in Posture" (Heldt et al. 2003, PhysioNet,
       doi:10.13026/C2PC7R): SUBJECT_beats.csv with beat times in a column t_s, and windows.csv
       with the columns subject, condition (rest or tilt), t_start_s and t_stop_s.
gudb/  From github.com/berndporr/ECG-GUDB (Howell and Porr 2018, doi:10.5281/zenodo.10925419):
       subject_NN/sitting/annotation_cs.tsv and subject_NN/maths/annotation_cs.tsv.
"""

import sys

import matplotlib.pyplot as plt
import pandas as pd
import quantities as pq
from common import analyse, parse, save

import elephant_mur as em


def posture(folder):
    conditions = {"rest": {}, "tilt": {}}
    for window in pd.read_csv(folder / "windows.csv").itertuples():
        (beats,) = em.read_spiketrains(folder / f"{window.subject}_beats.csv", time_column="t_s")
        part = beats.time_slice(window.t_start_s * pq.s, window.t_stop_s * pq.s)
        conditions[window.condition][window.subject] = part
    return conditions


def arithmetic(folder):
    return {
        condition: {
            path.parts[-3]: em.read_spiketrains(path, sampling_rate=250 * pq.Hz)[0]
            for path in sorted(folder.glob(f"*/{task}/annotation_cs.tsv"))
        }
        for condition, task in [("sitting", "sitting"), ("arithmetic", "maths")]
    }


options = parse(__doc__, needs_data=True)
readers = {options.data / "tilt": posture, options.data / "gudb": arithmetic}
studies = [read(folder) for folder, read in readers.items() if folder.is_dir()]
if not studies:
    sys.exit(f"{options.data} has neither a folder tilt nor a folder gudb. See --help.")

# The heart rate is a factor of the MUR and rises under stress, so nats per beat are shown too.
figure, axes = plt.subplots(
    len(studies), 2, figsize=(7.5, 3.2 * len(studies)), squeeze=False, layout="constrained"
)
seeds, tables = range(2 if options.quick else 20), []
for panels, study in zip(axes, studies, strict=True):
    # Estimates from a few hundred beats move with the seed. The first run is the one shown.
    runs = [
        {
            name: analyse(each, options, seed, gaps=em.detect_artifacts)
            for name, each in study.items()
        }
        for seed in seeds
    ]
    for name, people in runs[0].items():
        dropped = people.to_dataframe().n_dropped_intervals
        print(f"{name}: cut {dropped.sum()} intervals from {(dropped > 0).sum()} of {len(people)}")
    for panel, measure in zip(panels, ["cmur", "cmur_per_spike"], strict=True):
        em.plotting.plot_conditions(runs[0], axes=panel, measure=measure, fdr=False)
        tests = pd.concat(em.compare_conditions(r, measure=measure).to_dataframe() for r in runs)
        table = tests[:1].drop(columns=["statistic", "qvalue"]).assign(measure=measure)
        tables.append(table.assign(seeds=len(seeds), p_below_5_percent=sum(tests.pvalue < 0.05)))
figure.suptitle(f"Heartbeats, {options.method}")
save(options, "heartbeats", figure, pd.concat(tables))
