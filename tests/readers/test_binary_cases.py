"""Small synthetic files, each of a kind that was once misread or refused."""

from pathlib import Path

import numpy as np
import pytest
import quantities as pq
from elephant.trials import TrialsFromBlock

import elephant_mur as em

CASES = Path(__file__).parents[1] / "data/cases/files"
QUICK = {"n_surrogates": 19, "rng": 0, "n_jobs": 1}
A, B = [0.1, 0.3, 0.7], [0.2, 0.5]
ALF = {0: [0.1, 0.3, 0.6], 1: [0.15, 0.35, 0.65]}


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("alf", {}, ALF),
        ("alf/spikes.times.npy", {"units": "s"}, ALF),
        ("neuron_and_waveform.nex", {}, {None: A}),
        ("vector.mat", {"units": "s"}, {None: A}),
        ("cells.mat", {"units": "s"}, {1: A, 2: B}),
        ("demo.spikes.cellinfo.mat", {}, {1: A, 2: B}),
        ("demo.spikes.cellinfo.mat", {"variable": "spikes.times"}, {1: A, 2: B}),
        ("times_demo.mat", {}, {0: [0.32], 1: [0.1, 0.3], 2: [0.15, 0.5]}),
        ("fieldtrip.mat", {"sampling_rate": 40_000}, {"a": A[:2], "b": [0.2, 0.225, 0.2475]}),
        ("neuroscope", {}, {2: [1, 2, 3], 3: [1.5, 2.5, 4]}),
        ("neuroscope/s.xml", {}, {2: [1, 2, 3], 3: [1.5, 2.5, 4]}),
        ("neuroscope/s.res.1", {}, {2: [1, 2, 3], 3: [1.5, 2.5, 4]}),
        ("sonata.h5", {}, {0: [0.01, 0.03], 1: [0.02]}),
        ("sonata.h5", {"variable": "/spikes/exc/timestamps"}, {0: [0.01, 0.03], 1: [0.02]}),
        ("counts.h5", {"units": "s"}, {"a": A, "b": B}),
        ("counts.h5", {"units": "s", "variable": "spikes"}, {"a": A, "b": B}),
    ],
)
def test_times(name, options, expected):
    trains = em.read_spiketrains(CASES / name, **options)
    assert [train.annotations.get("unit_id") for train in trains] == list(expected)
    for train, times in zip(trains, expected.values(), strict=True):
        assert train.rescale("s").magnitude.tolist() == pytest.approx(times)
        assert train.description


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("blank_ids", [(5, "good", "curator"), (6, "mua", "curator")]),
        ("old_phy_csv", [(0, "noise", "curator"), (1, "good", "curator")]),
        ("partly_curated", [(0, "good", "curator"), (1, "good", "Kilosort")]),
        ("times_demo.mat", [(0, "unsorted", None), (1, "sorted", None), (2, "sorted", None)]),
    ],
)
def test_labels(name, expected):
    trains, keys = em.read_spiketrains(CASES / name), ("unit_id", "label", "labelled_by")
    assert [tuple(map(train.annotations.get, keys)) for train in trains] == expected


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("times_in_ms.nwb", {"units": "ms"}),
        ("times_in_ms.nwb", {"sampling_rate": 30_000}),
        ("times_in_ms.nwb", {"intervals": True}),
        ("times_in_ms.nwb", {"unit_column": 0}),
        ("blank_ids", {"units": "ms"}),
        ("blank_ids", {"variable": "spikes"}),
        ("alf", {"sampling_rate": 30_000}),
        ("alf/spikes.times.npy", {"header": False}),
        ("neuroscope", {"encoding": "utf-8"}),
        ("neuron_and_waveform.nex", {"units": "ms"}),
        ("times_demo.mat", {"units": "s"}),
        ("sonata.h5", {"units": "s"}),
        ("sorting.npz", {"sampling_rate": 20_000}),
        ("vector.mat", {"units": "s", "decimal": ","}),
        ("cells.mat", {"units": "s", "layout": "rows"}),
        ("blank_ids/cluster_group.tsv", {"variable": "group"}),
    ],
)
def test_an_option_that_cannot_apply_is_refused(name, options):
    with pytest.raises(ValueError, match=f"Leave out {list(options)[-1]}="):
        em.read_spiketrains(CASES / name, **options)


def test_sorting_npz():
    trains, stored = em.read_spiketrains(CASES / "sorting.npz"), np.load(CASES / "sorting.npz")
    assert [len(train) for train in trains] == [199, 197]
    samples = stored["spike_indexes_seg0"][stored["spike_labels_seg0"] == 1]
    assert trains[1].magnitude.tolist() == (samples / 30_000).tolist()


def test_int32_overflow():
    with pytest.warns(UserWarning, match="overflow 32 bits") as caught:
        trains = em.read_spiketrains(CASES / "int32_overflow")
    assert caught[0].filename == __file__
    rates = [(len(train) - 1) / np.ptp(train.magnitude) for train in trains]
    assert rates == pytest.approx([5, 5], rel=0.05)


def test_markers_of_minus_one_are_no_spikes():
    marked, clean = em.read_spiketrains(CASES / "markers.nwb")
    with pytest.warns(UserWarning, match="3 times of -1, which look like markers"):
        found = em.corrected_mur(marked, **QUICK)
    expected = em.corrected_mur(clean, **QUICK)
    assert (found.cmur, found.firing_rate) == (expected.cmur, expected.firing_rate)
    assert float(found.firing_rate) == pytest.approx(7.68, abs=0.005)


def test_a_clock_that_restarts_is_named():
    with pytest.warns(UserWarning, match="unit 0: .* clock restarts"):
        population = em.population_mur(em.read_spiketrains(CASES / "clock_reset.nwb"), **QUICK)
    assert not population[1].annotations["warnings"]


def test_units_with_one_id_are_told_apart():
    trains = em.read_spiketrains(CASES / "duplicate_ids.nwb")
    assert [train.name for train in trains] == ["unit 1 (row 0)", "unit 1 (row 1)"]


@pytest.mark.filterwarnings("ignore::DeprecationWarning:nixio", "ignore:With n_surrogates")
def test_segments_are_named_and_can_be_pooled_as_the_warning_says():
    trains = em.read_spiketrains(CASES / "multi_segment.nix")
    with pytest.warns(UserWarning, match=r"TrialsFromBlock\(trains\[0\].segment.block\)"):
        table = em.population_mur(trains, **QUICK).to_dataframe()
    assert table.name.tolist() == [f"u{u} (part{s})" for s in range(4) for u in range(2)]
    assert table.segment.tolist()[1:3] == ["part0", "part1"]
    pooled = em.population_mur(TrialsFromBlock(trains[0].segment.block), **QUICK)
    assert pooled.to_dataframe()[["name", "n_spikes"]].values.tolist() == [["u0", 400], ["u1", 400]]
    assert trains[2].t_start == 100 * pq.s
