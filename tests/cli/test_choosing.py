"""Listing and choosing units and periods on the command line."""

import shlex
from datetime import datetime, timezone
from pathlib import Path

import numpy as np
import pynwb
import pytest
import quantities as pq
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import false_discovery_control

import elephant_mur as em
from elephant_mur._cli import main

CASES = Path(__file__).parents[1] / "data/cases/files"
QUICK = {"n_surrogates": 9, "rng": 0, "n_jobs": 1}
TRIALS = [[0.0, 6.0], [7.0, 14.0]]

pytestmark = pytest.mark.filterwarnings("default::UserWarning", "ignore:With n_surrogates")


def write(name, trains, trials):
    nwbfile = pynwb.NWBFile("test", name, datetime(2020, 1, 1, tzinfo=timezone.utc))
    nwbfile.add_unit_column("quality", "a label")
    nwbfile.add_unit_column("depth", "in um")
    for i, quality in enumerate(["good", "mua", "good", "noise"]):
        times = trains[i].magnitude[: 200 - 20 * i]
        nwbfile.add_unit(id=10 + i, spike_times=times, quality=quality, depth=100.0 * i)
    for start, stop in trials:
        nwbfile.add_trial(start, stop)
    nwbfile.add_invalid_time_interval(500.0, 501.0)
    with pynwb.NWBHDF5IO(name, "w") as io:
        io.write(nwbfile)


@pytest.fixture(autouse=True)
def session(trains, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("a.nwb", trains, TRIALS)


def run(arguments):
    quick = "--surrogates 9 --seed 0 --jobs 1 -o out.json --overwrite"
    assert main(shlex.split(f"{arguments} {quick}")) == 0
    return em.load_results("out.json")


def test_list_analyses_nothing(capsys, monkeypatch, trains, tmp_path):
    monkeypatch.delattr("elephant_mur._cli.command.population_mur")
    assert main(["a.nwb", "--list"]) == 0
    head, used, tables, headings, _, second, *_ = capsys.readouterr().out.splitlines()
    assert head == "a.nwb: 4 units, 680 spikes"
    assert "spike_times" in used
    assert "trials (2 rows)" in tables
    assert headings.split()[-4:] == ["gaps", "unit_id", "quality", "depth"]
    first, last = (f"{trains[1].magnitude[i]:.3f}" for i in (0, 179))
    assert second.split() == ["unit", "11", "180", first, last, "1", "11", "mua", "100"]
    assert [path.name for path in tmp_path.iterdir()] == ["a.nwb"]


@pytest.mark.parametrize(
    ("rules", "expected"),
    [
        ("--select good", [10, 12]),
        ("--select label=GOOD --select quality=mua", [10, 11, 12]),
        ("--select id=11,13", [11, 13]),
        ("--select 13", [13]),
        ("--select quality!=noise --select depth>=100", [11, 12]),
        ("--select depth=200", [12]),
        ("--select 'name=*1[01]'", [10, 11]),
        ("--min-spikes 180", [10, 11]),
    ],
)
def test_units_that_are_left_out_are_not_tested(capsys, rules, expected):
    population = run(f"a.nwb {rules}")
    assert population.to_dataframe().unit_id.tolist() == expected
    assert_array_equal(population.qvalue, false_discovery_control(population.pvalue))
    assert f"{4 - len(expected)} of 4 units were left out" in capsys.readouterr().out


def test_min_spikes_counts_within_the_periods(trains):
    counts = [int((train.magnitude <= 9).sum()) for train in trains[:4]]
    population = run(f"a.nwb --epoch 0 9 --min-spikes {max(counts)}")
    assert [each.n_spikes for each in population] == [max(counts)]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a.nwb --select god", "no unit with 'god'. There are good, mua, noise"),
        ("a.nwb --select region=CA1", "no column 'region'"),
        ("a.nwb --select depth>deep", "needs a number"),
        ("a.nwb --select noise --select depth<1", "No unit meets"),
        ("a.nwb --min-spikes 201", "The most is 200"),
        ("a.nwb --trials probes", "trials (2 rows)"),
        ("a.nwb --trials --trials-units ms", "Leave out --trials-units"),
        ("--demo --trials missing.txt", "missing.txt does not exist"),
        ("a.nwb a.nwb --sampling-rate 30000", "Leave out --sampling-rate"),
        ("a.nwb --pool-segments", "No file has several Segments"),
    ],
)
def test_errors(capsys, arguments, message):
    assert main(arguments.split()) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_trials(trains, capsys):
    expected = em.population_mur(em.read_spiketrains("a.nwb"), epochs=TRIALS * pq.s, **QUICK)
    np.savetxt("trials.txt", np.array(TRIALS) * 1000)
    for option in "--trials", "--trials trials.txt --trials-units ms":
        assert_array_equal(run(f"a.nwb {option}").cmur, expected.cmur)
    within = run("a.nwb --trials --epoch 3 99")[0].n_spikes
    assert within == sum(7 <= t <= 14 for t in trains[0].magnitude)
    np.savetxt("trials.txt", np.array(TRIALS) * 1000 + 999)
    main(["a.nwb", "--trials", "trials.txt", "--list"])
    assert "2 of 2 trials lie outside the spikes" in capsys.readouterr().err


def test_each_file_has_its_own_trials(trains):
    write("b.nwb", trains, [[2.0, 9.0]])
    population, times = run("a.nwb b.nwb --trials"), trains[0].magnitude
    assert population[0].n_spikes == ((times <= 6) | ((times >= 7) & (times <= 14))).sum()
    assert population[4].n_spikes == ((times >= 2) & (times <= 9)).sum()


def test_an_option_serves_the_files_that_can_use_it(trains):
    np.savez("b.npz", cell=trains[0].magnitude * 1000)
    population = run("a.nwb b.npz --units ms")
    assert_allclose(float(population[4].firing_rate), float(population[0].firing_rate))


def test_variables_and_unit_columns(trains):
    times, half = trains[0].magnitude, np.arange(200) // 100
    np.savez("b.npz", one=times, two=times[:150], x=half, y=np.arange(200) % 2)
    population = run("b.npz --units s --variable two --variable one")
    assert [each.n_spikes for each in population] == [150, 200]
    for columns in "x,y", "x --unit-column y":
        population = run(f"b.npz --units s --variable one --unit-column {columns}")
        assert [each.n_spikes for each in population] == [50] * 4


@pytest.mark.filterwarnings("ignore::DeprecationWarning:nixio")
def test_segments(capsys):
    path = shlex.quote(str(CASES / "multi_segment.nix"))
    assert len(run(path)) == 8
    assert "pool them for each neuron: add --pool-segments." in capsys.readouterr().err
    assert [each.n_spikes for each in run(f"{path} --pool-segments")] == [400, 400]
