"""The command line."""

import subprocess
import sys

import numpy as np
import pytest
import quantities as pq
from numpy.testing import assert_array_equal

import elephant_mur as em
from elephant_mur._cli import main
from elephant_mur._inference import runner

pytestmark = pytest.mark.filterwarnings("default::UserWarning")


@pytest.fixture(autouse=True)
def spikes(trains, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = [(time, unit) for unit, train in enumerate(trains) for time in train.magnitude]
    np.savetxt("spikes.csv", rows, "%.17g", ",", header="time_s,unit", comments="")


def test_it_is_the_library(capsys):
    options = "--seed 3 --method ksg --history-length 2 --neighbors 5 --surrogates 19 --epoch 0 15"
    assert main(f"spikes.csv {options} --jobs 1 -o out.json --plot out.png".split()) == 0
    expected = em.population_mur(
        em.read_spiketrains("spikes.csv"),
        rng=3,
        method="ksg",
        history_length=2,
        n_neighbors=5,
        n_surrogates=19,
        epochs=[[0, 15]] * pq.s,
    )
    assert_array_equal(em.load_results("out.json").cmur, expected.cmur)
    assert capsys.readouterr().out == f"{expected}\n"


def test_gaps_and_the_newer_tests():
    options = "--gap 3 4 --gap 8 9.5 --test omnibus --surrogates auto --method ksg --select 0"
    assert main(f"spikes.csv {options} --seed 3 --jobs 1 -o out.json".split()) == 0
    (expected,) = em.population_mur(
        em.read_spiketrains("spikes.csv")[:1],
        gaps=[[3, 4], [8, 9.5]] * pq.s,
        test="omnibus",
        n_surrogates="auto",
        method="ksg",
        rng=3,
    )
    assert em.load_results("out.json")[0].annotations == expected.annotations


def test_artifacts_are_dropped_as_the_warning_says(rng, capsys):
    times = rng.normal(0.85, 0.03, 300).cumsum()
    times[10::20] -= 0.3
    np.savetxt("beats.txt", times)
    arguments = ["beats.txt", "--units", "s", "--seed", "0", "--gap", "50", "60", "--jobs", "1"]
    assert main(arguments) == 0
    assert "Cut them out with --drop-artifacts." in capsys.readouterr().err
    assert main([*arguments, "--drop-artifacts", "-o", "out.json"]) == 0
    assert not capsys.readouterr().err
    gaps = [[50, 60]] * pq.s
    found = em.detect_artifacts(times * pq.s, gaps=gaps)
    trains = em.read_spiketrains("beats.txt", units="s")
    expected = em.population_mur(trains, gaps=[gaps, found], rng=0)
    assert_array_equal(em.load_results("out.json").cmur, expected.cmur)


def test_demo(capsys):
    assert main(["--demo", "--seed", "0", "--surrogates", "39"]) == 0
    assert "3 of 4 units significant" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("missing.txt", "missing.txt does not exist"),
        ("spikes.csv --units ms", "Leave out --units,"),
        ("spikes.csv --surrogates 0", "--surrogates must be"),
        ("spikes.csv --seed -1", "--seed must not"),
        ("spikes.csv --resolution 4", "--resolution needs"),
        ("spikes.csv -o out.xlsx", ".json or .csv"),
        ("spikes.csv -o spikes.csv --overwrite", "also an input"),
        ("--demo -o spikes.csv", "pass --overwrite"),
        ("spikes.csv -o nowhere/out.csv", "does not exist"),
        ("spikes.csv -o out.csv --resume", "no run to resume"),
    ],
)
def test_errors_are_one_line(capsys, tmp_path, arguments, message):
    assert main(arguments.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["spikes.csv"]


def test_an_interrupted_run_resumes(monkeypatch, capsys, tmp_path):
    analyse, run = runner._work, []

    def interrupted_once(job):
        run.append(job.place)
        if len(run) == 5:
            raise KeyboardInterrupt
        return analyse(job)

    monkeypatch.setattr(runner, "_work", interrupted_once)
    arguments = ["spikes.csv", "--jobs", "1", "-o", "out.json"]
    assert main(arguments) == 130
    assert "same command" in capsys.readouterr().err
    assert main(arguments) == 0
    assert run.count(0) == run.count(2) == 1
    resumed = em.load_results("out.json")
    assert_array_equal(
        resumed.cmur,
        em.population_mur(em.read_spiketrains("spikes.csv"), rng=int(resumed.seed)).cmur,
    )
    assert not (tmp_path / "out.json.partial").exists()


def test_help_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "elephant_mur", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "--demo" in done.stdout
    assert "numpy" not in done.stderr
