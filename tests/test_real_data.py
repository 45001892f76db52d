"""Public recordings. These tests skip unless ELEPHANT_MUR_DATA is set."""

import h5py
import numpy as np
import pandas as pd
import pymatreader
import pynwb
import pytest
import quantities as pq
from numpy.testing import assert_allclose, assert_array_equal

import elephant_mur as em
from elephant_mur._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def test_memory_rises_from_rest_to_tilt(data_folder):
    results = {"rest": [], "tilt": []}
    for subject, condition, *window in pd.read_csv(data_folder / "tilt/windows.csv").values:
        (beats,) = em.read_spiketrains(data_folder / f"tilt/{subject}_beats.csv")
        results[condition].append(em.corrected_mur(beats, epochs=window * pq.s, rng=0))
    (test,) = em.compare_conditions(results)
    assert test.median_difference > 0
    assert test.pvalue < 0.05


def test_memory_rises_as_a_culture_matures(data_folder):
    days = {}
    for day in 10, 28:
        trains = em.read_spiketrains(data_folder / f"wagenaar2006/6-2-{day}.spk.txt", units="s")
        days[day] = em.population_mur(trains, n_surrogates=5, rng=0)
    (test,) = em.compare_conditions(days)
    assert test.median_difference > 0
    assert test.pvalue < 0.001


@pytest.mark.parametrize(
    ("arguments", "n_units", "step"),
    [
        ("nwb/A8604-211122.nwb", 3, 1 / 30_000),
        ("kilosort --sampling-rate 30000 --epoch 0 100", 404, 1 / 30_000),
        ("wagenaar2006/6-2-10.spk.txt --units s", 58, 1 / 25_000),
        ("gudb/subject_00/sitting/annotation_cs.tsv --sampling-rate 250", 1, 1 / 250),
        ("rr/nsr001_rr_secs.txt --units s --intervals", 1, 1 / 128),
        ("rr/rest_rri.txt --units ms --intervals", 1, 1e-3),
        ("rr/Polar_H10_raw_data_RR.txt", 1, 1e-3),
        ("grasshopper/grasshopper_spike_times1.txt --units us", 1, 1e-4),
    ],
)
def test_files_run_from_the_command_line(data_folder, tmp_path, arguments, n_units, step):
    name, *options = arguments.split()
    output = tmp_path / "out.csv"
    assert main([str(data_folder / name), *options, "--surrogates", "1", "-o", str(output)]) == 0
    table = pd.read_csv(output)
    assert len(table) == n_units
    assert np.allclose(table.resolution[table.cmur.notna()], step, rtol=0.01)


def assert_same(trains, expected, n_units, n_spikes=None):
    """Compare with another reader's times, and with the counts that the data's authors give."""
    assert len(trains) == len(expected) == n_units
    for train, times in zip(trains, expected, strict=True):
        assert_array_equal(train.magnitude, np.atleast_1d(times))
    assert n_spikes is None or sum(map(len, trains)) == n_spikes


def grouped(times, ids):
    return [each.to_numpy() for _, each in pd.Series(np.ravel(times)).groupby(np.ravel(ids))]


@pytest.mark.filterwarnings("ignore:The 'manufacturer' field")
@pytest.mark.parametrize(("folder", "n_units", "n_tables"), [("nwb", 3, 1), ("task", 35, 3)])
def test_nwb_files(data_folder, folder, n_units, n_tables):
    (path,) = data_folder.glob(f"{folder}/*.nwb")
    with pynwb.NWBHDF5IO(path) as io:
        nwbfile, trains = io.read(), em.read_spiketrains(path)
        assert_same(trains, nwbfile.units["spike_times"][:], n_units)
        assert [each.annotations["unit_id"] for each in trains] == list(nwbfile.units.id[:])
        assert len(nwbfile.intervals) == n_tables
        for name, table in nwbfile.intervals.items():
            epochs, rows = em.read_epochs(path, name), table.to_dataframe()
            assert_allclose((epochs.times + epochs.durations).magnitude, rows.stop_time)
            for column in set(rows) - {"start_time", "stop_time", "tags"}:
                values = [v.decode() if isinstance(v, bytes) else v for v in rows[column]]
                assert_array_equal(epochs.array_annotations[column], values)


def test_matlab_files(data_folder):
    path = data_folder / "matlab/08_spikes-1.mat"
    for name, n_spikes in ("SpikesLow", 750), ("SpikesHigh", 969):
        trains = em.read_spiketrains(path, variable=name, units="s")
        assert_same(trains, [pymatreader.read_mat(path)[name]], 1, n_spikes)
    path = data_folder / "matlab/d533101.cell_metrics.cellinfo.mat"
    times = pymatreader.read_mat(path)["cell_metrics"]["spikes"]["times"]
    assert_same(em.read_spiketrains(path), [times], 1, 849)
    path = data_folder / "linear_track/spikes.mat"
    clusters = [c for tetrode in pymatreader.read_mat(path)["spikes"] for c in tetrode if len(c)]
    times = [each["time"] for each in clusters if len(each["time"])]
    assert_same(em.read_spiketrains(path), times, 31, 28_829)


def test_cultures(data_folder):
    paths = sorted(data_folder.glob("cortex_cultures/*.h5"))
    assert len(paths) == 27
    for path in paths:
        with h5py.File(path) as file:
            times = grouped(file["spikes"], np.arange(len(file["names"])).repeat(file["sCount"]))
            counts = file["summary/N"][0], file["summary/totalspikes"][0]
        assert_same(em.read_spiketrains(path, units="s"), times, *counts)


def test_sonata(data_folder):
    with h5py.File(path := data_folder / "sonata/spikes.h5") as file:
        times = grouped(file["spikes/internal/timestamps"], file["spikes/internal/node_ids"])
    trains = em.read_spiketrains(path)
    assert_same(trains, times, 299, 13_010)
    assert trains[0].dimensionality.string == "ms"


def test_sorters_folders(data_folder):
    folder = data_folder / "kilosort"
    times = grouped(
        np.load(folder / "spike_times.npy") / 3e4, np.load(folder / "spike_clusters.npy")
    )
    assert_same(em.read_spiketrains(folder, sampling_rate=30_000), times, 404)

    trains, times = em.read_spiketrains(data_folder / "neuroscope"), []
    for shank in 1, 2:
        res, clu = (data_folder / f"neuroscope/A2929-200711.{k}.{shank}" for k in ("res", "clu"))
        times += grouped(pd.read_csv(res, header=None) / 2e4, pd.read_csv(clu))
    assert_same(trains, times, 19)
    sorted_units = [each for each in trains if each.annotations["label"] == "sorted"]
    assert (len(sorted_units), sum(map(len, sorted_units))) == (15, 98_794)
