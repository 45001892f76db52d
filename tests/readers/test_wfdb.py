"""Binary annotations, as wfdb writes them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from text_files import gaps_of

import elephant_mur as em

wfdb = pytest.importorskip("wfdb")
pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")
SYMBOLS = "+NN~NVNRx|N[!]NN"


def written(folder, suffix="atr", **options):
    samples = 100 * np.arange(1, len(SYMBOLS) + 1)
    wfdb.wrann("r", suffix, samples, list(SYMBOLS), write_dir=str(folder), **options)
    return folder / f"r.{suffix}"


@pytest.mark.parametrize("suffix", ["atr", "ecg", "mine"])
def test_beats_labels_and_gaps(tmp_path, suffix):
    (train,) = em.read_spiketrains(written(tmp_path, suffix, fs=100))
    assert_allclose(train.magnitude, [2, 3, 5, 6, 7, 8, 11, 15, 16])
    assert "".join(train.array_annotations["beat_label"]) == "NNNVNRNNN"
    assert_allclose(gaps_of(train), [[5, 7], [11, 15]])


def test_the_rate_comes_from_the_header_or_the_caller(tmp_path):
    path = written(tmp_path)
    with pytest.raises(ValueError, match=r"r\.hea.*sampling_rate="):
        em.read_spiketrains(path)
    assert em.read_spiketrains(path, sampling_rate=50)[0].magnitude[0] == 4
    (tmp_path / "r.hea").write_text("r 0 200\n")
    assert em.read_spiketrains(path)[0].magnitude[0] == 1
    with pytest.raises(ValueError, match="states 200 Hz"):
        em.read_spiketrains(path, sampling_rate=50)
    with pytest.raises(ValueError, match=r"r\.atr"):
        em.read_spiketrains(tmp_path / "r.hea")


def test_a_file_that_is_cut_off(tmp_path):
    path = written(tmp_path, fs=100)
    path.write_bytes(path.read_bytes()[:-6])
    with pytest.raises(ValueError, match="cut off"):
        em.read_spiketrains(path)
