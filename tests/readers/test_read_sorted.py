"""Kilosort folders, arrays, and formats that Neo reads."""

import pickle

import neo
import numpy as np
import pytest
import quantities as pq
from numpy.testing import assert_array_equal

import elephant_mur as em


@pytest.fixture
def folder(tmp_path):
    np.save(tmp_path / "spike_times.npy", np.array([[10], [20], [30], [2**33]], np.uint64))
    np.save(tmp_path / "spike_clusters.npy", np.array([5, 2, 5, 9], np.int32))
    (tmp_path / "cluster_KSLabel.tsv").write_text("cluster_id\tKSLabel\n2\tmua\n5\tmua\n")
    (tmp_path / "cluster_group.tsv").write_text("cluster_id\tgroup\n5\tgood\n2\t\n")
    return tmp_path


def test_clusters_and_labels(folder):
    trains = em.read_spiketrains(folder, sampling_rate=1 * pq.kHz)
    assert [train.magnitude.tolist() for train in trains] == [[0.02], [0.01, 0.03], [2**33 / 1000]]
    assert [tuple(t.annotations.values()) for t in trains] == [
        (2, "mua"),
        (5, "good"),
        (9, "unsorted"),
    ]


def test_params_are_parsed_and_never_run(folder):
    with pytest.raises(ValueError, match="sampling_rate"):
        em.read_spiketrains(folder)
    code = f"dat_path = 'C:\\Users'\nopen({str(folder / 'ran')!r}, 'w')\nsample_rate = 100.  # Hz\n"
    (folder / "params.py").write_text(code)
    assert em.read_spiketrains(folder / "params.py")[0].magnitude.tolist() == [0.2]
    assert not (folder / "ran").exists()
    with pytest.raises(ValueError, match="100 Hz, not 200"):
        em.read_spiketrains(folder, sampling_rate=200)


def test_files_of_different_runs(folder):
    np.save(folder / "spike_clusters.npy", [1, 2])
    with pytest.raises(ValueError, match="4 spike times but 2"):
        em.read_spiketrains(folder, sampling_rate=1)


def test_array(tmp_path):
    np.save(tmp_path / "a.npy", [1.5, 2.5])
    assert_array_equal(
        em.read_spiketrains(tmp_path / "a.npy", units="ms")[0].times, [1.5, 2.5] * pq.ms
    )


def test_nothing_is_unpickled(tmp_path):
    (tmp_path / "a.pkl").write_bytes(pickle.dumps(neo.Block()))
    np.save(tmp_path / "b.npy", np.array([{}]))
    for name, message in (
        ("a.pkl", "Unpickling"),
        ("b.npy", "not an array of numbers"),
        ("", "Neo could not"),
    ):
        with pytest.raises(ValueError, match=message):
            em.read_spiketrains(tmp_path / name, units="s")


@pytest.mark.filterwarnings("ignore::DeprecationWarning:nixio")
def test_nix_is_read_and_not_touched(trains, tmp_path):
    block, path = neo.Block(), tmp_path / "a.nix"
    block.segments.append(neo.Segment())
    block.segments[0].spiketrains.extend(trains)
    with neo.io.NixIO(str(path), "ow") as io:
        io.write_block(block)
    before, read = path.read_bytes(), em.read_spiketrains(path)
    assert [train.name for train in read] == [train.name for train in trains]
    assert_array_equal(read[3].magnitude, trains[3].magnitude)
    assert path.read_bytes() == before
