"""Kilosort folders, arrays, and formats that Neo reads."""

import pickle
import tracemalloc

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
    assert [tuple(t.annotations.values())[:3] for t in trains] == [
        (2, "mua", "Kilosort"),
        (5, "good", "curator"),
        (9, "unsorted", ""),
    ]


def test_kilosorts_own_copy_of_its_labels_is_no_curators(folder):
    (folder / "cluster_group.tsv").write_text("cluster_id\tKSLabel\n5\tgood\n")
    (folder / "cluster_Amplitude.tsv").write_text("cluster_id\tAmplitude\n5\t12.5\n")
    annotations = em.read_spiketrains(folder, sampling_rate=1)[1].annotations
    assert [annotations[k] for k in ("label", "labelled_by", "Amplitude")] == [
        "good",
        "Kilosort",
        12.5,
    ]


@pytest.mark.parametrize("dtype", [np.int32, np.uint32])
def test_a_counter_that_overflows_twice(folder, dtype):
    samples = np.arange(1000) * 9_000_000
    np.save(folder / "spike_times.npy", samples.astype(dtype))
    np.save(folder / "spike_clusters.npy", np.zeros(1000, int))
    with pytest.warns(UserWarning, match="overflow"):
        (train,) = em.read_spiketrains(folder, sampling_rate=1)
    assert_array_equal(train.magnitude, samples)
    np.save(folder / "spike_times.npy", samples.clip(0, np.iinfo(dtype).max).astype(dtype))
    with pytest.raises(ValueError, match="true ones are lost"):
        em.read_spiketrains(folder, sampling_rate=1)


def test_clusters_listed_one_after_another_are_no_overflow(folder):
    samples = np.tile(np.arange(1000) * 4_290_000, 2)
    np.save(folder / "spike_times.npy", samples)
    np.save(folder / "spike_clusters.npy", np.repeat([0, 1], 1000))
    assert_array_equal(em.read_spiketrains(folder, sampling_rate=1)[1].magnitude, samples[:1000])


def test_alf_with_a_namespace_and_attributes(tmp_path):
    (folder := tmp_path / "alf/probe00").mkdir(parents=True)
    np.save(folder / "_ibl_spikes.times.a1.npy", [0.1, 0.2])
    np.save(folder / "_ibl_spikes.clusters.b2.npy", [2, 0])
    np.save(folder / "clusters.depths.npy", [10.0, 20.0, 30.0])
    trains = em.read_spiketrains(folder)
    assert [tuple(train.annotations.values()) for train in trains] == [(10, 0), (30, 2)]
    with pytest.raises(ValueError, match=r"further down.*probe00"):
        em.read_spiketrains(tmp_path)


def test_alf_takes_each_file_from_its_latest_revision(tmp_path):
    def save(revision, name, values):
        (tmp_path / revision).mkdir(exist_ok=True)
        np.save(tmp_path / revision / f"{name}.npy", values)

    def read(path):
        return [(each.magnitude.tolist(), each.annotations) for each in em.read_spiketrains(path)]

    save("#2023-01-01#", "spikes.times", [1.0, 2.0, 3.0])
    save("#2023-01-01#", "spikes.clusters", [0, 0, 1])
    save("#2023-01-01#", "clusters.depths", [10, 20])
    first = [([1, 2], {"depths": 10, "unit_id": 0}), ([3], {"depths": 20, "unit_id": 1})]
    assert read(tmp_path) == first
    save("#2024-05-06#", "spikes.clusters", [1, 0, 0])
    save("#2024-05-06a#", "clusters.amps", [5, 6])
    latest = [([2, 3], {"amps": 5, "unit_id": 0}), ([1], {"amps": 6, "unit_id": 1})]
    assert read(tmp_path) == read(tmp_path / "#2024-05-06a#") == latest
    description = em.read_spiketrains(tmp_path)[0].description
    assert "Left out: #2023-01-01#/clusters.depths.npy" in description
    for old in "#2023-01-01#", "#2023-01-01#/spikes.times.npy":
        with pytest.warns(em.ReadingWarning, match="revised in #2024-05-06#") as caught:
            assert read(tmp_path / old) == first
        assert read(caught[0].message.facts["folder"]) == latest


def test_a_folder_of_spikeinterface(tmp_path):
    fields = [(f"{name}_index", int) for name in ("sample", "unit", "segment")]
    np.save(tmp_path / "spikes.npy", np.array([(10, 1, 0), (20, 0, 0), (5, 1, 1)], fields))
    info = '{"sampling_frequency": 10.0, "unit_ids": ["x", "y"], "num_segments": 2}'
    (tmp_path / "numpysorting_info.json").write_text(info)
    (tmp_path / "properties").mkdir()
    np.save(tmp_path / "properties/quality.npy", ["good", "mua"])
    trains = em.read_spiketrains(tmp_path)
    assert [train.magnitude.tolist() for train in trains] == [[2], [1], [], [0.5]]
    assert trains[3].annotations == {"quality": "mua", "unit_id": "y"}
    assert trains[3].segment is trains[0].segment.block.segments[1]
    (tmp_path / "numpysorting_info.json").write_text(info[:20])
    with pytest.raises(ValueError, match="not as SpikeInterface saves"):
        em.read_spiketrains(tmp_path)


def test_neuroscope_shanks(tmp_path):
    for shank in 2, 10:
        (tmp_path / f"rat.res.{shank}").write_text("10\n20\n30\n")
        (tmp_path / f"rat.clu.{shank}").write_text("3\n0\n1\n2\n")
    with pytest.raises(ValueError, match=r"rat.xml states .* Give sampling_rate="):
        em.read_spiketrains(tmp_path)
    trains = em.read_spiketrains(tmp_path, sampling_rate=10)
    assert [train.annotations["label"] for train in trains] == ["noise", "mua", "sorted"] * 2
    assert [train.annotations["unit_id"] for train in trains][2:4] == ["2/2", "10/0"]
    (tmp_path / "rat.clu.2").write_text("0\n1\n2\n")
    with pytest.raises(ValueError, match="3 spike times but 2"):
        em.read_spiketrains(tmp_path, sampling_rate=10)


@pytest.mark.parametrize(
    ("name", "way_out"),
    [
        ("a.fit", "RR intervals as text"),
        ("a.acq", "AcqKnowledge"),
        ("a.kwik", "read_klusta"),
        ("a.EDF", "Find the beats"),
        ("a.t", "LoadSpikes"),
        ("a.t64", "LoadSpikes"),
    ],
)
def test_formats_that_are_not_read_name_the_way_out(tmp_path, name, way_out):
    (tmp_path / name).write_bytes(b"\0\1")
    for path in tmp_path / name, tmp_path:
        with pytest.raises(ValueError, match=f"not read.*{way_out}"):
            em.read_spiketrains(path)


def test_text_may_end_as_mclusts_files_do(tmp_path):
    (tmp_path / "a.t").write_text("0.1\n0.3\n")
    assert em.read_spiketrains(tmp_path / "a.t", units="s")[0].magnitude.tolist() == [0.1, 0.3]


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
def test_nix_is_not_touched_and_its_signals_stay_on_disk(trains, tmp_path):
    block, path = neo.Block(), tmp_path / "a.nix"
    block.segments.append(neo.Segment())
    block.segments[0].spiketrains.extend(trains)
    signal = neo.AnalogSignal(np.ones(10**6), units="mV", sampling_rate=1 * pq.kHz)
    block.segments[0].analogsignals.append(signal)
    with neo.io.NixIO(str(path), "ow") as io:
        io.write_block(block)
    before = path.read_bytes()
    em.read_spiketrains(path)  # Imports take memory too.
    tracemalloc.start()
    read = em.read_spiketrains(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < signal.nbytes / 2
    assert [train.name for train in read] == [train.name for train in trains]
    assert_array_equal(read[3].magnitude, trains[3].magnitude)
    assert path.read_bytes() == before


def test_neos_own_matlab_files(trains, tmp_path):
    block = neo.Block()
    block.segments.append(neo.Segment())
    block.segments[0].spiketrains.extend(trains)
    neo.io.NeoMatlabIO(tmp_path / "a.mat").write_block(block)
    assert_array_equal(em.read_spiketrains(tmp_path / "a.mat")[3].times, trains[3].times)
