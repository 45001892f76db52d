"""The command's analyze, and what it does with tables of trials and with several files."""

import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import elephant_mur as em
from elephant_mur._cli import main
from elephant_mur._study import running

CASES = Path(__file__).parents[1] / "data/cases"
PAIRING = "pairing/{condition}/{subject}/rr.csv"

pytestmark = pytest.mark.filterwarnings("default::UserWarning")


@pytest.fixture(autouse=True)
def cases(tmp_path, monkeypatch):
    shutil.copytree(CASES / "studies", tmp_path, dirs_exist_ok=True)
    for name in "base.csv", "events.tsv":
        shutil.copy(CASES / "tables" / name, tmp_path)
    monkeypatch.chdir(tmp_path)


def table(arguments):
    quick = "--method ksg --surrogates auto --seed 0 -o out.json --overwrite"
    assert main(shlex.split(f"{arguments} {quick}")) == 0
    return em.load_results("out.json").to_dataframe()


def study(arguments, status=0):
    assert main(shlex.split(f"analyze {arguments} --seed 0 -o out --overwrite")) == status
    return em.load_results("out")


def test_each_file_gets_its_own_subjects_window(capsys):
    files = "windows/p01_beats.csv windows/p02_beats.csv"
    for units in (
        table(f"{files} --trials windows/windows.csv"),
        study("windows --trials windows/windows.csv").units,
        study("windows/{subject}_beats.csv --design windows/windows.csv").units,
    ):
        assert units.n_spikes.tolist() == [254, 253]
        assert units.cmur_per_spike.abs().max() < 0.04
    assert table("windows/p02_beats.csv --trials windows/windows.csv").n_spikes[0] == 253
    assert main(["base.csv", "--trials", "windows/windows.csv"]) == 1
    assert "a column subject" in capsys.readouterr().err


def test_a_column_of_any_name_may_tell_the_files():
    Path("who.csv").write_text(Path("windows/windows.csv").read_text().replace("subject", "who"))
    files = "windows/p02_beats.csv windows/p01_beats.csv"
    assert table(f"{files} --trials who.csv").n_spikes.tolist() == [253, 254]
    assert table("windows/p02_beats.csv --trials who.csv").n_spikes[0] == 253
    assert main(["analyze", "windows/p02_beats.csv", "--design", "who.csv"]) == 1


def test_one_kind_of_trial():
    assert table("base.csv --trials events.tsv --select-trials rest").n_spikes[0] == 148
    assert table("base.csv --trials events.tsv --select-trials trial_type!=task").n_spikes[0] == 148
    for flag in "--trials", "--design":
        units = study(f"base.csv {flag} events.tsv --condition trial_type").units
        assert (units.condition.tolist(), units.n_spikes[0]) == (["rest", "task"], 148)


def test_rows_from_different_files_have_different_names():
    assert table("base.csv trigeminy.csv --layout columns").name.tolist() == ["base", "trigeminy"]


def test_different_people_are_not_paired():
    def population(condition):
        paths = sorted(Path("pairing", condition).glob("*/rr.csv"))
        return em.population_mur([em.read_spiketrains(each)[0] for each in paths], method="ksg")

    (test,) = em.compare_conditions({each: population(each) for each in ("rest", "tilt")})
    assert (test.n_pairs, test.n_unpaired) == (3, 2)
    (test,) = study(PAIRING).comparisons.itertuples()
    assert (test.paired, test.n_first, test.n_left_out) == (True, 3, 2)


def test_list_shows_the_doubts_that_the_report_does(capsys, monkeypatch):
    times = np.random.default_rng(0).normal(0.85, 0.03, 300).cumsum()
    times[10::20] -= 0.3
    np.savetxt("pairing/rest/p02/rr.csv", np.r_[times, times[-1]], header="time_s", comments="")
    doubts = study(PAIRING).doubts
    assert {"rhythm", "input", "design"} <= {kind.partition(".")[0] for kind in doubts.kind}
    assert "--drop-artifacts" in Path("out/report.html").read_text("utf-8")
    capsys.readouterr()
    monkeypatch.delattr(running, "measured")
    assert main(["analyze", PAIRING, "--list"]) == 0
    shown, warned = capsys.readouterr()
    assert "8 recordings" in shown
    assert [each for each in doubts.message if each not in warned] == []
    assert main(["pairing/rest/p02/rr.csv", "--list"]) == 0
    warned = capsys.readouterr().err
    assert [each for each in doubts.message[doubts.recording != ""] if each not in warned] == []


def test_the_finding_owns_its_doubts_and_a_folder_gets_its_pattern(capsys):
    for flag, finding in ("", "Memory was found"), ("--drop-artifacts", "No train could be tested"):
        study(f"trigeminy.csv {flag}", status=int(bool(flag)))
        told = " ".join(capsys.readouterr().out.split())
        assert told.startswith(finding)
        assert "read the doubts about: ectopy." in told
        assert "every third beat" in Path("out/report.html").read_text("utf-8")
    assert PAIRING in repr(study("pairing"))


def test_an_unreadable_file_stops_no_other(capsys):
    Path("windows/p03_beats.csv").write_bytes(b"\0\1\2")
    assert study("windows", status=1).units.subject.tolist() == ["p01_beats", "p02_beats"]
    warned = capsys.readouterr().err
    assert "1 file could not be analysed. windows/p03_beats.csv" in warned
    assert "windows.csv is a table of files or of periods" in warned
    page = Path("out/report.html").read_text("utf-8")
    assert page.index("p03_beats.csv") < page.index('class="finding"')
    assert main(["analyze", "windows", "--list"]) == 1


def test_the_folder_is_checked_first_and_a_run_resumes(capsys, interrupting):
    done = interrupting(2)
    arguments = ["analyze", "windows/{subject}_beats.csv", "--jobs", "1", "-o"]
    assert main([*arguments, "pairing"]) == 1
    assert "pass --overwrite" in capsys.readouterr().err
    assert [main([*arguments, "out"]) for _ in range(2)] == [130, 0]
    assert done == ["p01", "p02", "p02"]
    assert [path.name for path in Path().glob("out*")] == ["out"]
    resumed = em.load_results("out")
    assert main([*shlex.split(resumed.annotations["call"])[1:], "--overwrite"]) == 0
    assert em.load_results("out").units.equals(resumed.units)
