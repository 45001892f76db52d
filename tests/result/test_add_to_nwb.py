"""Adding results to an NWB file changes nothing else, and loses nothing."""

import io
import json
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pynwb
import pytest
import quantities as pq
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import elephant_mur as em
from elephant_mur._base import safe_edit

CASES = Path(__file__).parents[1] / "data/cases/files"
#: Interpreters that have other versions of pynwb.
PYTHONS = [each for each in os.environ.get("ELEPHANT_MUR_PYNWB", "").split(os.pathsep) if each]

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

WRITE = """
import datetime, sys, numpy, pynwb
nwbfile = pynwb.NWBFile("test", "one", datetime.datetime.now(datetime.timezone.utc))
device = nwbfile.create_device("probe", description="a probe", manufacturer="a maker")
group = nwbfile.create_electrode_group("shank", "a shank", "CA1", device)
nwbfile.add_electrode(group=group, location="CA1")
for times in numpy.random.default_rng(0).exponential(0.1, (2, 200)).cumsum(1):
    nwbfile.add_unit(spike_times=times, electrodes=[0], electrode_group=group)
with pynwb.NWBHDF5IO(sys.argv[1], "w") as io:
    io.write(nwbfile)
"""
CHECK = """
import json, sys, pynwb
path = sys.argv[1]
def validate(**options):
    if pynwb.__version__ < "3":
        return pynwb.validate(paths=[path], **options)[0]
    return pynwb.validate(path=path, **options)
try:
    errors = validate()
except KeyError:  # The copy of the schema in the real file lacks a part.
    errors = validate(use_cached_namespaces=False)
with pynwb.NWBHDF5IO(path, "r", load_namespaces=True) as io:
    module, rows = io.read().processing.get("elephant_mur"), []
    if module is not None:
        table = module["mur"].to_dataframe()
        rows = [[int(u.index[0]), len(n)] for u, n in zip(table.unit, table.null_distribution)]
print(json.dumps([sorted(map(str, errors)), rows]))
"""


def analysed(path, **options):
    return em.population_mur(em.read_spiketrains(path), n_surrogates=3, rng=0, n_jobs=1, **options)


def contents(path):
    """Return every attribute and value in a file, with references as the paths they lead to."""

    def plain(value):
        values = np.ravel(np.asarray(value, object)).tolist()
        return [file[v].name if isinstance(v, h5py.Reference) else repr(v) for v in values]

    def visit(name, item):
        found[name] = {key: plain(value) for key, value in item.attrs.items()}
        if isinstance(item, h5py.Dataset):
            found[name][""] = plain(item[()]) if item.dtype == object else item[()].tobytes()

    with h5py.File(path) as file:
        found = {}
        visit("/", file)
        file.visititems(visit)
    return found


def assert_only_the_table_is_new(before, after):
    assert {k: v for k, v in after.items() if not k.startswith("processing/elephant_mur")} == before


def add(results, path, in_memory):
    """Add results to a file, where it lies or through pynwb."""
    if in_memory:
        with pynwb.NWBHDF5IO(path, "r+") as file:
            em.add_to_nwb(results, nwbfile := file.read())
            file.write(nwbfile)
    else:
        em.add_to_nwb(results, path)


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copyfile(CASES / "pynwb_2.5.nwb", tmp_path / "a.nwb"))


@pytest.fixture(scope="module")
def population():
    return analysed(CASES / "pynwb_2.5.nwb")


def test_an_old_file_gains_the_table_and_nothing_else(path, population):
    before = contents(path)
    em.add_to_nwb(population, path)
    assert_only_the_table_is_new(before, contents(path))
    assert not pynwb.validate(path=str(path))
    assert_frame_equal(em.load_results(path).to_dataframe(), population.to_dataframe())


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("source", ["own", "task"])
def test_other_versions_of_pynwb(python, source, tmp_path, request):
    def run(code):
        command = [python, "-I", "-c", code, str(path)]
        return subprocess.run(command, capture_output=True, check=True).stdout

    path = tmp_path / "a.nwb"
    if source == "own":
        run(WRITE)
    else:
        shutil.copyfile(next(request.getfixturevalue("data_folder").glob("task/*.nwb")), path)
    before, (errors, _) = contents(path), json.loads(run(CHECK))
    population = analysed(path, epochs=[[0, 30]] * pq.s)
    em.add_to_nwb(population, path)
    assert_only_the_table_is_new(before, contents(path))
    assert json.loads(run(CHECK)) == [errors, [[row, 3] for row in range(len(population))]]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links and modes")
def test_links_and_permissions_stay(path, population):
    os.link(path, hard := path.with_name("hard.nwb"))
    (soft := path.with_name("soft.nwb")).symlink_to(path)
    path.chmod(0o640)
    before = path.stat()[:6]  # Its mode, inode, device, number of links, owner and group.
    em.add_to_nwb(population, soft)
    assert path.stat()[:6] == before
    assert soft.is_symlink()
    assert em.load_results(hard).seed == "0"


def test_writers_take_turns(path, population):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda name: em.add_to_nwb(population, path, name=name), "abcd"))
    assert [em.load_results(path, name=name).seed for name in "abcd"] == ["0"] * 4


@pytest.mark.parametrize("locking", [True, False])
def test_a_file_that_the_caller_has_open_is_refused(path, population, locking):
    with h5py.File(path, "r+", locking=locking) as file:
        with pytest.raises(OSError, match="open in this program"):
            em.add_to_nwb(population, path)
        file["general/notes"] = "kept"
    em.add_to_nwb(population, path)
    assert contents(path)["general/notes"][""] == ["b'kept'"]


@pytest.mark.parametrize("locking", ["TRUE", "FALSE"] if sys.platform == "linux" else ["TRUE"])
def test_a_file_that_another_process_has_open_is_refused(path, population, monkeypatch, locking):
    monkeypatch.setattr(safe_edit, "PATIENCE", 0)
    code = (
        "import h5py, sys\nwith h5py.File(sys.argv[1], 'r+') as file:\n"
        " print(flush=True); sys.stdin.read(); file['general/notes'] = 'kept'"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"HDF5_USE_FILE_LOCKING": locking}
    with subprocess.Popen([sys.executable, "-c", code, path], env=environment, **pipes) as other:
        other.stdout.readline()
        with pytest.raises(OSError, match="Close it first"):
            em.add_to_nwb(population, path)
    em.add_to_nwb(population, path)
    assert contents(path)["general/notes"][""] == ["b'kept'"]


@pytest.mark.parametrize("error", [OSError("disk full"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", [0, 1])
def test_a_failure_puts_every_byte_back(path, population, monkeypatch, step, error):
    before, outcomes = path.read_bytes(), [None] * step + [error, None]

    def fsync(_):
        if outcome := outcomes.pop(0):
            assert path.read_bytes() != before
            raise outcome

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(type(error)):
        em.add_to_nwb(population, path)
    assert path.read_bytes() == before
    assert list(path.parent.iterdir()) == [path]


def test_a_change_that_ignores_the_lock_is_noticed(path):
    with pytest.raises(OSError, match=r"changed .* meanwhile"), safe_edit.editing(path) as draft:
        draft.write(b"ours")
        with path.open("ab") as file:
            file.write(b"theirs")
    assert path.read_bytes() == (CASES / "pynwb_2.5.nwb").read_bytes() + b"theirs"


@settings(max_examples=40)
@given(st.integers(0, 9000), st.lists(st.tuples(st.integers(0, 13_000), st.integers(1, 5000))))
def test_a_draft_is_as_a_file(tmp_path_factory, size, writes):
    rng, path = np.random.default_rng(0), tmp_path_factory.mktemp("draft") / "a"
    path.write_bytes(before := rng.bytes(size))
    expected = io.BytesIO(before)
    with safe_edit.editing(path) as draft:
        for start, length in writes:
            data = rng.bytes(length)
            for file in draft, expected:
                file.seek(start)
                file.write(data)
        draft.seek(0)
        assert draft.read() == expected.getvalue()
        assert path.read_bytes() == before
    assert path.read_bytes() == expected.getvalue()


@pytest.mark.filterwarnings("ignore:The 'manufacturer' field")
@pytest.mark.parametrize("in_memory", [False, True])
def test_nulls_of_different_lengths_and_long_texts(path, population, in_memory):
    text = json.dumps([[i, i + 0.5] for i in range(1000)])
    results = [
        replace(each, _record=each._record | {"n_surrogates": n, "epochs": text}, _null=np.ones(n))
        for each, n in zip(population, [0, 7], strict=True)
    ]
    population = replace(population, _results=tuple(results))
    add(population, path, in_memory)
    loaded = em.load_results(path)
    assert [len(each.null_distribution) for each in loaded] == [0, 7]
    assert [each.annotations["epochs"] for each in loaded] == [text] * 2
    assert str(contents(path)["processing/elephant_mur/mur/epochs"]).count(text) == 1
    with h5py.File(path) as file:
        cells = file["processing/elephant_mur/mur/epochs"].asstr()[()].tolist()
    assert cells == ["1000 periods from 0 to 999.5 s"] * 2


def test_a_text_that_format_2_did_not_repeat_is_restored(path, population):
    em.add_to_nwb(population, path)
    with h5py.File(path, "r+") as file:
        file["processing/elephant_mur/mur/warnings"][:] = ["A doubt.", "(as in the row above)"]
    assert [each.annotations["warnings"] for each in em.load_results(path)] == ["A doubt."] * 2


@pytest.mark.filterwarnings("ignore:The 'manufacturer' field")
@pytest.mark.parametrize("in_memory", [False, True])
def test_pairs_refer_to_both_their_units(path, in_memory):
    second, first = em.read_spiketrains(path)
    epochs = [[0, 5], [5, 10], [10, 15]] * pq.s
    links = em.population_ter([first, second], pairs=[(0, 1)], epochs=epochs, n_surrogates=3, rng=0)
    add(links, path, in_memory)
    assert_frame_equal(em.load_results(path).to_dataframe(), links.to_dataframe())
    assert in_memory or pynwb.validate(path=path) == []  # pynwb itself moves to a new schema.
    with pynwb.NWBHDF5IO(path) as file:
        table = file.read().processing["elephant_mur"]["ter"]
        assert (table["source"].data[0], table["target"].data[0]) == (1, 0)


def test_units_that_are_links_into_another_file(path, tmp_path):
    copy = shutil.copyfile(path, tmp_path / "copy.nwb")
    with h5py.File(copy, "r+") as file:
        for name in "id", "spike_times", "spike_times_index":
            del file["units"][name]
            file["units"][name] = h5py.ExternalLink(path.name, f"/units/{name}")
    em.add_to_nwb(population := analysed(copy), copy)
    assert_frame_equal(em.load_results(copy).to_dataframe(), population.to_dataframe())
    with h5py.File(copy, "r+") as file:
        del file["units"]
        file["units"] = h5py.ExternalLink(path.name, "/units")
    with pytest.raises(ValueError, match=f"link into {path.name}"):
        em.add_to_nwb(population, copy, name="again")


def test_a_table_whose_nulls_are_a_matrix_loads(path, population):
    em.add_to_nwb(population, path)
    with h5py.File(path, "r+") as file:
        table = file["processing/elephant_mur/mur"]
        del table["null_distribution"], table["null_distribution_index"]
        table["null_distribution"] = [[1.0, 2, 3], [4, 5, 6]]
    assert em.load_results(path)[1].null_distribution.magnitude.tolist() == [4, 5, 6]


def test_units_that_share_an_id_keep_their_rows(tmp_path):
    path = shutil.copyfile(CASES / "duplicate_ids.nwb", tmp_path / "a.nwb")
    em.add_to_nwb(em.population_mur(em.read_spiketrains(path)[::-1], n_surrogates=1), path)
    with h5py.File(path) as file:
        assert file["processing/elephant_mur/mur/unit"][()].tolist() == [1, 0]


@pytest.mark.parametrize("name", ["", "a/b", "..", "a:b"])
def test_a_name_is_no_path(path, population, name):
    with pytest.raises(ValueError, match="name must be"):
        em.add_to_nwb(population, path, name=name)
