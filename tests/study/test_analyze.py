"""A study from end to end: its tables, its workers, its checkpoint and its folder."""

import csv
import pickle
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import neo
import numpy as np
import pandas as pd
import pytest
import quantities as pq
import simulated
from elephant import statistics
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

import elephant_mur as em
from elephant_mur._study import files

PATTERN = "{subject}_{condition}.txt"
OPTIONS = {"read_kwargs": {"units": "s"}, "n_jobs": 1}
RECOMMENDED = {"method": "ksg", "test": "omnibus", "n_surrogates": "auto"}

pytestmark = pytest.mark.filterwarnings("ignore:.*too few subjects")


@pytest.fixture(autouse=True)
def folder(rng, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in "01_a", "01_b", "=2_a", "=2_b":
        np.savetxt(f"{name}.txt", simulated.correlated(rng, 110, 0.7).cumsum())


def assert_same(one, other):
    for name in "units", "recordings", "comparisons", "doubts":
        assert_frame_equal(getattr(one, name), getattr(other, name), check_exact=True)


def test_it_is_the_library(trains):
    study = em.analyze(trains[:3], rng=5)
    units, population = study.units, em.population_mur(trains[:3], rng=5, **RECOMMENDED)
    columns = ["n_spikes", "cmur", "cmur_per_spike", "pvalue", "qvalue", "significant", "unit_id"]
    assert_frame_equal(units[columns], population.to_dataframe()[columns])
    seed = int(population[1].annotations["seed"])
    bounds = em.mur_confidence_interval(trains[1], rng=seed, **RECOMMENDED)
    expected = [float(each / bounds.result.firing_rate) for each in (bounds.low, bounds.high)]
    assert_allclose([units.low[1], units.high[1]], expected)
    intervals = np.diff(trains[1].magnitude)
    assert_allclose(
        [units.cv[1], units.lv[1], units.serial_correlation[1]],
        [statistics.cv(intervals), statistics.lv(intervals), pd.Series(intervals).autocorr()],
    )
    assert study.recordings.cmur_per_spike[0] == units.cmur_per_spike.median()
    assert study.comparisons.empty
    units["cmur"] = 0
    assert study.units.cmur.all()


def test_broken_regular_and_empty_units(trains, tmp_path):
    odd = [[] * pq.s, [1, np.nan] * pq.s, np.arange(200) * pq.s, trains[0]]
    with pytest.warns(em.MURWarning):
        study = em.analyze({"a": {"x": odd, "y": odd[:1]}, "b": {"x": odd, "y": odd[2:3]}})
    assert study.units.reason.ne("").tolist()[:5] == [True, True, False, False, True]
    assert study.recordings.n_tested.tolist() == [2, 0, 2, 1]
    study.save("out")
    assert_same(em.load_results("out"), study)


def test_each_file_is_a_recording_of_its_own(trains):
    options = {"given": "population", "n_surrogates": 19, "rng": 1}
    with pytest.warns(em.MURWarning):
        study = em.analyze({"a": {"x": trains[:2], "y": trains[2:4]}}, **options)
        options["rng"] = int(study.recordings.seed[1])
        alone = em.population_mur(trains[2:4], method="ksg", **options)
    assert_array_equal(study.units.cmur[2:], alone.cmur.magnitude)


def test_the_seed_repeats_it_whatever_other_files_there_are():
    study = em.analyze(PATTERN, **OPTIONS)
    assert_same(em.analyze(PATTERN, rng=int(study.seed), **OPTIONS), study)
    alone = em.analyze({"b": {"=2": "=2_b.txt"}}, rng=int(study.seed), **OPTIONS)
    assert study.recordings.seed.is_unique
    assert alone.units.cmur[0] == study.units.cmur[3]


def test_executors_take_a_file_each():
    distributed = pytest.importorskip("distributed")
    expected, sent = em.analyze(PATTERN, rng=0, **OPTIONS), []

    class Spy(ThreadPoolExecutor):
        def submit(self, function, job):
            sent.append(len(pickle.dumps(job)))
            return super().submit(function, job)

    with Spy(2) as pool:
        assert_same(em.analyze(PATTERN, rng=0, executor=pool, **OPTIONS), expected)
    assert len(sent) == 4
    with distributed.Client(processes=False, n_workers=2, dashboard_address=None) as client:
        assert_same(em.analyze(PATTERN, rng=0, executor=client, **OPTIONS), expected)


def test_it_resumes_and_notices_a_changed_file(interrupting):
    done = interrupting(3)
    with pytest.raises(KeyboardInterrupt):
        em.analyze(PATTERN, checkpoint="kept", **OPTIONS)
    np.savetxt("01_b.txt", np.loadtxt("01_b.txt") * 2)
    resumed = em.analyze(PATTERN, checkpoint="kept", **OPTIONS)
    assert (done.count("01, a"), done.count("01, b")) == (1, 2)
    assert_same(resumed, em.analyze(PATTERN, rng=int(resumed.seed), **OPTIONS))
    with pytest.raises(FileExistsError, match="not a checkpoint of a study"):
        em.analyze(PATTERN, checkpoint="01_a.txt", **OPTIONS)


def test_what_does_not_match_or_cannot_be_read_is_told():
    Path("03_a.txt").write_bytes(b"\0\1\2")
    design = pd.DataFrame({"subject": ["01", "03", "04"], "sex": ["f", "m", "f"]})
    with pytest.warns(em.MURWarning) as caught:
        study = em.analyze(PATTERN, design=design, by="sex", **OPTIONS)
    assert [
        each.message.kind for each in caught if each.message.kind != "design.too_few_subjects"
    ] == [
        "reading.failed",
        "design.file_without_row",
        "design.file_without_row",
        "design.row_without_file",
    ]
    assert repr(study).startswith("Left out: 03_a.txt")
    assert study.comparisons.sex.tolist() == ["f"]
    with pytest.raises(ValueError, match=r"03_a\.txt"):
        em.analyze("03_a.txt", **OPTIONS)


def test_selecting_units_and_trials(trains):
    trials = neo.Epoch([0, 5, 10] * pq.s, [5, 5, 5] * pq.s, labels=["go", "stop", "go"])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", em.MURWarning)
        chosen = {"select": "id=11,12", "trials": trials, "select_trials": "go"}
        study = em.analyze([*trains, trains[1][:9]], min_spikes=10, **chosen)
    counts = [np.isin(each.magnitude // 5, [0, 2]).sum() for each in trains[1:3]]
    assert study.units.n_spikes.tolist() == counts
    assert study.recordings.n_unselected[0] == 5


def test_a_saved_study_opens_whole():
    study = em.analyze(PATTERN, **OPTIONS)
    study.save("deep/out")
    for again in em.load_results("deep/out"), pickle.loads(pickle.dumps(study)):
        assert_same(again, study)
        assert again.annotations == study.annotations
    again.save("again")
    for path in Path("deep/out").iterdir():
        assert path.read_bytes() == Path("again", path.name).read_bytes()
    with open("again/units.csv") as file:
        assert [row["subject"] for row in csv.DictReader(file)] == ["01", "01", "'=2", "'=2"]
    stored = Path("again/study.json")
    stored.write_text(stored.read_text().replace('"format_version": 1', '"format_version": 99'))
    with pytest.raises(ValueError, match="upgrade"):
        em.load_results("again")


def test_saving_is_all_or_nothing(monkeypatch):
    def contents():
        return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}

    first, second = (em.analyze(name, **OPTIONS) for name in ("01_a.txt", "01_b.txt"))
    first.save("out")
    Path("out/notes.txt").write_text("mine")
    Path("units.csv").write_text("mine")
    before = contents()
    for folder, overwrite in ("out", False), (".", True), ("units.csv", True):
        with pytest.raises(FileExistsError):
            second.save(folder, overwrite)
    replace = files.os.replace

    def full_disk(here, there):
        if here.name == "report.html" and there.parent.name == "out":
            raise OSError("The disk is full.")
        replace(here, there)

    with monkeypatch.context() as patch, pytest.raises(OSError, match="full"):
        patch.setattr(files.os, "replace", full_disk)
        second.save("out", overwrite=True)
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("elephant_mur._study.report.report", lambda _: 1 / 0)
        second.save("new")
    assert contents() == before
    assert not Path("new").exists()
    second.save("out", overwrite=True)
    assert_same(em.load_results("out"), second)
    assert contents().keys() == before.keys()
