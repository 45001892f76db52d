"""Each release's program still passes, and what it stored opens whole."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_equal

import elephant_mur as em

RELEASES = sorted((Path(__file__).parent / "data/released").iterdir())
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def release(request, tmp_path):
    return shutil.copytree(request.param, tmp_path / "release")


def test_the_program_passes(release):
    done = subprocess.run([sys.executable, "program.py"], cwd=release, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.parametrize("name", ["results.json", "session.nwb", "results.pickle"])
def test_stored_results_open_whole(release, name):
    if name.endswith("pickle"):
        population = pickle.loads((release / name).read_bytes())["population"]
    else:
        population = em.load_results(release / name)
    em.save_results(population, release / "again.json")
    stored = json.loads((release / "results.json").read_text())["units"]
    for found in population, em.load_results(release / "again.json"):
        for result, unit in zip(found, stored, strict=True):
            expected = {k: np.nan if v is None else v for k, v in unit["result"].items()}
            assert_equal({k: np.asarray(result.annotations[k]).item() for k in expected}, expected)
            null = np.array(unit["null_distribution"], float)
            assert_equal(result.null_distribution.magnitude, null)


def test_a_checkpoint_is_resumed_and_not_redone(release):
    path = release / "run.partial"
    # No analysis gives this number, so it can come only from the file.
    path.write_text(path.read_text().replace('"mur": 1.4025791122553148', '"mur": 77.0'))
    population = em.population_mur(em.read_spiketrains(release / "spikes.csv"), checkpoint=path)
    assert float(population[0].mur) == 77
