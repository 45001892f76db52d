"""Reading NWB Units tables, and adding results to them."""

from datetime import datetime, timezone

import numpy as np
import pynwb
import pytest
import quantities as pq
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import elephant_mur as em

pytestmark = pytest.mark.filterwarnings("ignore:.* units gave NaN")


def write(path, trains, observed=None, invalid=(), resolution=None, identifier="one"):
    nwbfile = pynwb.NWBFile("test", identifier, datetime(2020, 1, 1, tzinfo=timezone.utc))
    nwbfile.units = pynwb.misc.Units(name="units", description="units", resolution=resolution)
    nwbfile.add_unit_column("quality", "a label")
    for unit_id, times in zip(
        [7, 42, 3], [trains[0].magnitude, [], trains[1].magnitude], strict=True
    ):
        extra = {} if observed is None else {"obs_intervals": observed}
        nwbfile.add_unit(
            id=unit_id, spike_times=times, quality=f"q{unit_id}", waveform_mean=np.ones(4), **extra
        )
    for start, stop in invalid:
        nwbfile.add_invalid_time_interval(start, stop)
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(nwbfile)
    return path


@pytest.mark.parametrize("resolution", [None, np.nan, -1.0, 30_000.0])
def test_units(trains, tmp_path, resolution):
    read = em.read_spiketrains(write(tmp_path / "a.nwb", trains, resolution=resolution))
    assert [train.annotations["unit_id"] for train in read] == [7, 42, 3]
    assert read[1].annotations == {"unit_id": 42, "quality": "q42", "nwb_identifier": "one"}
    assert len(read[1]) == 0
    assert_array_equal(read[2].magnitude, trains[1].magnitude)


@pytest.mark.parametrize(
    ("observed", "valid"),
    [([[0.0, 8.0], [10.0, 16.0]], [[0, 3], [4, 8], [10, 16]]), (None, [[0, 3], [4, 99]])],
)
def test_observed_less_invalid_times_are_honoured(trains, tmp_path, observed, valid):
    read = em.read_spiketrains(write(tmp_path / "a.nwb", trains, observed, [(3.0, 4.0)]))
    expected = em.memory_utilization_rate(trains[0], epochs=valid * pq.s, rng=0)
    assert em.memory_utilization_rate(read[0], rng=0) == expected


def test_results_refer_to_their_units(trains, tmp_path):
    path = write(tmp_path / "a.nwb", trains)
    population = em.population_mur(em.read_spiketrains(path)[::-1], rng=0)
    em.add_to_nwb(population, path)
    assert_frame_equal(em.load_results(path).to_dataframe(), population.to_dataframe())
    assert not pynwb.validate(path=str(path))
    with pynwb.NWBHDF5IO(path) as io:
        table = io.read().processing["elephant_mur"]["mur"]
        assert table["unit"][:].index.tolist() == [3, 42, 7]
    with pytest.raises(ValueError, match="Choose another name"):
        em.add_to_nwb(population, path)
    em.add_to_nwb(population, path, name="again")
    assert em.load_results(path, name="again").seed == "0"


def test_a_failed_write_leaves_the_file_as_it_was(trains, tmp_path, monkeypatch):
    path, other = (
        write(tmp_path / "a.nwb", trains),
        write(tmp_path / "b.nwb", trains, identifier="two"),
    )
    population, before = em.population_mur(em.read_spiketrains(path), rng=0), path.read_bytes()
    with pytest.raises(ValueError, match="not in this file's Units table"):
        em.add_to_nwb(population, other)
    write_all = pynwb.NWBHDF5IO.write

    def write_then_fail(*arguments):
        write_all(*arguments)
        raise OSError("disk full")

    monkeypatch.setattr(pynwb.NWBHDF5IO, "write", write_then_fail)
    with pytest.raises(OSError, match="disk full"):
        em.add_to_nwb(population, path)
    assert path.read_bytes() == before
    assert sorted(tmp_path.iterdir()) == [path, other]


def test_cut_off_file(trains, tmp_path):
    path = write(tmp_path / "a.nwb", trains)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(ValueError, match="cut off"):
        em.read_spiketrains(path)
