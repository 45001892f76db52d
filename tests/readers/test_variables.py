"""MATLAB, HDF5 and NumPy files."""

import struct
import zipfile
import zlib

import h5py
import numpy as np
import pymatreader
import pytest
import scipy.io
import scipy.sparse

import elephant_mur as em

A, B, C = [0.1, 0.3, 0.7], [0.2, 0.5], [0.4]


def cell(*items, shape=None):
    made = np.empty(len(items), object)
    for place, item in enumerate(items):
        made[place] = np.array(item, float) if isinstance(item, list) else item
    return made.reshape(shape or (1, -1))


def structs(field, *items, shape):
    made = np.empty(shape, [(field, object), ("depth", object)])
    made[field], made["depth"] = cell(*items, shape=shape), np.arange(len(items)).reshape(shape)
    return made


def save_v73(path, variables):
    """Write what MATLAB's save -v7.3 writes."""

    def put(group, name, value):
        kind = "struct"
        if isinstance(value, dict):
            item = group.create_group(name)
            for key, each in value.items():
                put(item, key, each)
        elif isinstance(value, str):
            kind, item = (
                "char",
                group.create_dataset(name, data=[[ord(c)] for c in value], dtype="u2"),
            )
        elif (value := np.atleast_2d(value)).dtype.names:
            item = group.create_group(name)
            for key in value.dtype.names:
                references(item, key, value[key])
        elif value.dtype == object:
            kind, item = "cell", references(group, name, value)
        else:
            data = value.T.astype(float) if value.size else np.zeros(2, "u8")
            kind, item = "double", group.create_dataset(name, data=data)
            if not value.size:
                item.attrs["MATLAB_empty"] = 1
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    def references(group, name, values):
        item, store = group.create_dataset(name, values.T.shape, h5py.ref_dtype), file["#refs#"]
        for place, each in np.ndenumerate(values.T):
            item[place] = put(store, str(len(store)), each).ref
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_group("#refs#")
        for name, value in variables.items():
            put(file, name, value)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def save_hdf5(path, variables):
    def put(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                put(group.create_group(name), value)
            else:
                group[name] = value

    with h5py.File(path, "w") as file:
        put(file, variables)


WRITERS = {
    "v5.mat": scipy.io.savemat,
    "v7.mat": lambda path, variables: scipy.io.savemat(path, variables, do_compression=True),
    "v73.mat": save_v73,
    "a.hdf5": save_hdf5,
    "a.npz": lambda path, variables: np.savez_compressed(path, **variables),
}
MATLAB, NESTING = list(WRITERS)[1:3], list(WRITERS)[1:4]


@pytest.fixture
def read(tmp_path):
    def read(name, variables, **options):
        WRITERS[name](tmp_path / name, variables)
        if "sampling_rate" not in options:
            options.setdefault("units", "s")
        return em.read_spiketrains(tmp_path / name, **options)

    return read


def times(trains):
    return [np.round(train.rescale("s").magnitude, 9).tolist() for train in trains]


def ids(trains):
    return [train.annotations["unit_id"] for train in trains]


@pytest.mark.parametrize("name", WRITERS)
def test_vectors(read, name):
    variables = {"n1": A, "n2": B, "fs": 100.0, "lfp": np.sin(np.arange(50.0))}
    with pytest.raises(ValueError, match=r"variable=.*n1 \(3 values\)"):
        read(name, variables)
    with pytest.raises(ValueError, match=r"no variable 'n3'.*n2 \(2 values\)"):
        read(name, variables, variable="n3")
    (train,) = read(name, variables, variable="n2")
    assert times([train]) == [B]
    assert "lfp" in train.description
    assert times(read(name, variables, variable="n*")) == [A, B]
    assert ids(read(name, variables, variable=["n2", "n1"])) == ["n2", "n1"]
    with pytest.raises(ValueError, match="as a signal does"):
        read(name, {"v": variables["lfp"]})


@pytest.mark.parametrize("name", WRITERS)
def test_ids_beside_the_times_are_never_dropped(read, name):
    variables = {"st": [0.1, 0.2, 0.3, 0.5, 0.7], "clu": [1, 2, 1, 2, 1]}
    assert times(read(name, variables)) == times(read(name, variables, variable="st")) == [A, B]
    trains = read(name, variables | {"tetrode": [4, 4, 4, 4, 9]})
    assert ids(trains) == ["1/4", "1/9", "2/4"]
    assert times(trains) == [[0.1, 0.3], [0.7], B]
    odd = {"when": variables["st"], "who": variables["clu"]}
    assert times(read(name, odd, time_column="when", unit_column="who")) == [A, B]


@pytest.mark.parametrize("split", [{"counts": [3, 0, 2]}, {"spike_times_index": [3, 3, 5]}])
def test_concatenated_times(read, split):
    assert times(read("a.hdf5", {"spike_times": A + B} | split)) == [A, [], B]


def test_a_column_that_may_hold_ids_is_doubted(read):
    unit = {"times": np.arange(40.0), "who": np.arange(40) % 2, "height": np.arange(40) * 7}
    for variables, variable in (unit, "times"), ({"rat": {"a": unit, "b": unit}}, None):
        with pytest.warns(UserWarning, match=r"^who beside .*times may tell units"):
            read("v5.mat", variables, variable=variable)
    assert len(read("v5.mat", unit, variable="times", unit_column="who")) == 2


def test_pynapple_and_spike2(read):
    times_and_ids = {"t": [0.1, 0.2, 0.3, 0.5, 0.7], "index": [3, 7, 3, 7, 3], "keys": [3, 5, 7]}
    trains = read("a.npz", times_and_ids | {"start": [0.0], "end": [9.0]}, variable="t")
    assert dict(zip(ids(trains), times(trains), strict=True)) == {3: A, 5: [], 7: B}
    assert trains[0].annotations["valid_stops"].magnitude.tolist() == [9]
    codes = np.outer(times_and_ids["index"], [1, 0, 0, 0])
    trains = read("v5.mat", {"Ch2": {"title": "nw", "times": times_and_ids["t"], "codes": codes}})
    assert dict(zip(ids(trains), times(trains), strict=True)) == {"nw/3": A, "nw/7": B}


def test_counts_must_add_up(read):
    with pytest.raises(ValueError, match="5 spike times, but its counts add up to 4"):
        read("a.hdf5", {"spikes": A + B, "sCount": [2, 2]})


@pytest.mark.parametrize("name", NESTING)
def test_groups(read, name):
    variables = {"rat": {"cells": {"a": A, "b": B}, "age": 3}}
    assert ids(read(name, variables, variable="rat/cells")) == ["a", "b"]
    assert times(read(name, variables, variable="rat.cells.b")) == [B]
    units = {"u1": {"times": A, "amplitude": [9, 8, 9]}, "u2": {"times": B, "depth": 40}}
    trains = read(name, {"sorted": units})
    assert times(trains) == [A, B]
    assert trains[1].annotations == {"depth": 40, "unit_id": "u2"}


@pytest.mark.parametrize("name", MATLAB)
def test_cells_and_struct_arrays(read, name):
    assert times(read(name, {"x": cell(A, [], C)})) == [A, [], C]
    trains = read(name, {"x": cell(A, B, [], C, B, A, shape=(2, 3))})
    assert ids(trains) == ["1/1", "1/2", "2/1", "2/2", "2/3"]
    assert times(trains) == [A, B, C, B, A]
    trains = read(name, {"x": structs("spikeTimes", A, B, C, A, shape=(2, 2))})
    assert times(trains) == [A, B, C, A]
    assert [train.annotations["depth"] for train in trains] == [0, 1, 2, 3]
    odd = {"x": structs("when", A, B, shape=(1, 2))}
    assert times(read(name, odd, variable="x{*}.when")) == [A, B]


def test_the_files_of_these_tests_are_version_7_3_to_another_reader(tmp_path):
    save_v73(tmp_path / "a.mat", {"x": cell(A, B), "s": {"name": "rat", "m": [[1, 2], [3, 4]]}})
    found = pymatreader.read_mat(tmp_path / "a.mat")
    assert [each.tolist() for each in found["x"]] == [A, B]
    assert (found["s"]["name"], found["s"]["m"].tolist()) == ("rat", [[1, 2], [3, 4]])


@pytest.mark.parametrize("name", MATLAB)
def test_cell_explorer_brings_its_labels(read, name):
    spikes = {"times": cell(A, B), "UID": [4, 9], "region": cell("CA1", "CA3"), "ts": cell(A, B)}
    trains = read(name, {"spikes": spikes, "lfp": np.ones(9)})
    assert trains[1].annotations == {"UID": 9, "unit_id": 9, "region": "CA3"}


def test_fieldtrip_trials_stay_apart(read):
    spike = {
        "label": cell("a"),
        "time": cell([-0.5, 0.25, -0.75, 0.5]),
        "trial": cell([1, 1, 2, 2]),
        "trialtime": [[-1.0, 1.0], [-1.0, 1.0]],
    }
    (train,) = read("v5.mat", {"spike": spike})
    assert times([train]) == [[0.5, 1.25, 3.25, 4.5]]
    assert train.annotations["valid_starts"].magnitude.tolist() == [0, 3]
    assert train.annotations["valid_stops"].magnitude.tolist() == [2, 5]


@pytest.mark.parametrize("name", ["v5.mat", "v73.mat", "a.hdf5"])
def test_matrices(read, name, rng):
    spikes = rng.exponential(0.1, 40).cumsum()
    events = np.column_stack([spikes, np.arange(40) % 2])
    assert times(read(name, {"m": events})) == np.round([spikes[::2], spikes[1::2]], 9).tolist()
    padded = np.column_stack([spikes, np.r_[spikes[:30] + 0.01, [np.nan] * 10]])
    assert [len(train) for train in read(name, {"m": padded}, layout="columns")] == [40, 30]


def test_bins_are_not_times(read):
    raster = np.zeros((2, 1000))
    raster[0, [100, 300, 700]] = raster[1, [200, 500]] = 1
    with pytest.raises(ValueError, match=r"only 0 and 1.*sampling_rate="):
        read("v5.mat", {"train": raster})
    for stored in raster, raster.T, scipy.sparse.csc_array(raster):
        assert times(read("v5.mat", {"train": stored}, sampling_rate=1000)) == [A, B]


def test_units_and_intervals_that_a_variable_states(read, tmp_path):
    assert times(read("v5.mat", {"spikes_ms": [100, 300, 700]}, units=None)) == [A]
    assert times(read("v5.mat", {"RR": [800, 700, 900]}, units="ms")) == [[0, 0.8, 1.5, 2.4]]
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("t", data=[100, 300, 700]).attrs["unit"] = "ms"
        file["loop"], file["broken"] = file["/"], h5py.SoftLink("/nowhere")
    assert times(em.read_spiketrains(tmp_path / "a.h5")) == [A]
    with pytest.raises(ValueError, match="Leave out units="):
        em.read_spiketrains(tmp_path / "a.h5", units="s")


def test_records(read, tmp_path):
    table = np.array([(0.1, 1), (0.2, 2), (0.3, 1)], [("time", float), ("cluster", int)])
    np.save(tmp_path / "a.npy", table)
    assert times(em.read_spiketrains(tmp_path / "a.npy", units="s")) == [[0.1, 0.3], [0.2]]
    assert times(read("a.hdf5", {"events": table})) == [[0.1, 0.3], [0.2]]


def test_sonata_populations_stay_apart(read):
    group = {"timestamps": [100.0, 200.0], "node_ids": [0, 1]}
    trains = read("a.hdf5", {"spikes": {"exc": group, "inh": group}}, units=None)
    assert ids(trains) == ["exc/0", "exc/1", "inh/0", "inh/1"]
    assert times(trains) == [[0.1], [0.2]] * 2


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_that_is_cut_off(tmp_path, name, rng):
    WRITERS[name](path := tmp_path / name, {"a": rng.random(2000).cumsum(), "z": rng.random(999)})
    path.write_bytes(path.read_bytes()[:9000])
    with pytest.raises(ValueError, match="cut off"):
        em.read_spiketrains(path, units="s", variable="a")


def test_a_block_of_zeros_does_not_crash_scipy(tmp_path):
    scipy.io.savemat(path := tmp_path / "a.mat", {"a": A})
    path.write_bytes(path.read_bytes()[:-32] + bytes(32))
    with pytest.raises(ValueError, match="damaged"):
        em.read_spiketrains(path, units="s")


def test_matlab_text_is_text(tmp_path):
    (tmp_path / "a.mat").write_text("   1.0000000e-01\n   3.0000000e-01\n   7.0000000e-01\n")
    assert times(em.read_spiketrains(tmp_path / "a.mat", units="s")) == [A]


def test_size_is_refused_before_anything_is_unpacked(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("spikes", (10**10,), float, chunks=True)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("a.npy", "w") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**10,)}
        np.lib.format.write_array_header_1_0(file, header)
    scipy.io.savemat(tmp_path / "a.mat", {"spikes": cell(A, B)})
    stored = (tmp_path / "a.mat").read_bytes()
    packed = zlib.compress(stored[128:132] + struct.pack("=I", 4 * 10**9) + stored[136:])
    (tmp_path / "a.mat").write_bytes(stored[:128] + struct.pack("=II", 15, len(packed)) + packed)
    for name in "a.h5", "a.npz", "a.mat":
        with pytest.raises(ValueError, match="at most 200,000,000"):
            em.read_spiketrains(tmp_path / name, units="s")


def test_a_large_signal_beside_the_spikes_stays_on_disk(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("raw", (10**10,), float, chunks=True)
        file["spikes"] = A
    assert times(em.read_spiketrains(tmp_path / "a.h5", units="s", variable="spikes")) == [A]


def test_too_many_units(read):
    with pytest.raises(ValueError, match="300,000 units"):
        read("a.hdf5", {"times": np.arange(3e5), "ids": np.arange(300_000)})


def test_links_that_multiply(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        for level in range(25):
            file[f"{level}/left"] = file[f"{level}/right"] = file.create_group(str(level + 1))
    with pytest.raises(ValueError, match="more than 200,000 variables"):
        em.read_spiketrains(tmp_path / "a.h5")


def test_an_infinite_sample_index_is_no_fraction(read):
    (train,) = read("a.npz", {"spikes": [10, 20, np.inf]}, sampling_rate=10)
    np.testing.assert_array_equal(train.magnitude, [1, 2, np.nan])


@pytest.mark.parametrize(
    "faulty", [{"unit_ids": "a"}, {"spike_labels_seg0": "a"}, {"sampling_frequency": [1, 2]}]
)
def test_a_sorting_with_a_field_of_another_form(read, faulty):
    sorting = {"spike_indexes_seg0": [5, 9], "spike_labels_seg0": [1, 2], "unit_ids": [1, 2]}
    with pytest.raises(em.MURError, match=rf"{next(iter(faulty))} must "):
        read("v7.mat", sorting | {"sampling_frequency": 10} | faulty, sampling_rate=10)


@pytest.mark.parametrize("name", NESTING)
def test_a_channel_of_spike2_goes_by_its_title(read, name):
    channel = {"times": A, "codes": np.outer([1, 2, 1], [1, 0, 0, 0]), "title": "nw-1"}
    assert ids(read(name, {"ch": channel})) == ["nw-1/1", "nw-1/2"]
