"""Memory in heartbeats at rest, under head-up tilt, and during mental arithmetic.

Ectopic, missed and extra beats are found, and cut out as gaps. Each study gets a report.

The data folder holds one or both of these.

tilt/  From "Physiologic Response to Changes in Posture" (Heldt et al. 2003, PhysioNet,
       doi:10.13026/C2PC7R): SUBJECT_beats.csv with beat times in a column t_s, and windows.csv
       with the columns subject, condition (rest or tilt), t_start_s and t_stop_s.
gudb/  From github.com/berndporr/ECG-GUDB (Howell and Porr 2018, doi:10.5281/zenodo.10925419):
       subject_NN/sitting/annotation_cs.tsv and subject_NN/maths/annotation_cs.tsv.
"""

import matplotlib.pyplot as plt
import pandas as pd
from common import draw_subjects, folders_among, parse, save, study_of
from scipy.stats import wilcoxon

import elephant_mur as em

options = parse(__doc__, needs_data=True)
STUDIES = {
    "tilt": ("{subject}_beats.csv", {"design": options.data / "tilt/windows.csv"}),
    "gudb": ("{subject}/{condition}/annotation_cs.tsv", {"read_kwargs": {"sampling_rate": 250}}),
}
names = folders_among(STUDIES, options)

figure, axes = plt.subplots(
    len(names), 2, figsize=(7.5, 3.2 * len(names)), squeeze=False, layout="constrained"
)
rows = []
for panels, name in zip(axes, names, strict=True):
    pattern, settings = STUDIES[name]
    settings["gaps"] = em.detect_artifacts
    # Estimates from a few hundred beats move with the seed. The first run is the one shown.
    seeds = range(1 if options.quick else 10)
    runs = [study_of(options.data / name / pattern, options, s, **settings) for s in seeds]
    runs[0].save(options.output / f"{name}_{options.method}", overwrite=True)
    cut = runs[0].recordings.n_dropped_intervals
    print(
        f"\n{runs[0]}\nCut {cut.sum()} intervals from {(cut > 0).sum()} of {len(cut)} recordings."
    )
    draw_subjects(panels, runs[0])
    for measure in "cmur", "cmur_per_spike", "compared_per_spike":  # The last is length-matched.
        tables = [r.recordings.pivot(index="subject", columns="condition")[measure] for r in runs]
        pvalues = [wilcoxon(*each.to_numpy().T).pvalue for each in tables]
        medians = ", ".join(f"{name} {value:.2f}" for name, value in tables[0].median().items())
        found = f"{sum(each <= 0.05 for each in pvalues)} of {len(seeds)}"
        rows.append({"measure": measure, "medians": medians, "p": pvalues[0], "seeds": found})
figure.suptitle(f"Heartbeats, {options.method}")
save(options, "heartbeats", figure, pd.DataFrame(rows))
