"""Covariates from NWB and text files."""

from datetime import datetime, timezone

import numpy as np
import pynwb
import pytest
import quantities as pq
from numpy.testing import assert_allclose, assert_array_equal

import elephant_mur as em


@pytest.fixture(scope="module")
def nwb(tmp_path_factory):
    nwbfile = pynwb.NWBFile("test", "one", datetime(2020, 1, 1, tzinfo=timezone.utc))
    counts, times = np.arange(20, dtype=np.int16).reshape(4, 5), np.array([0.0, 1, 5])
    scale = {"conversion": 0.5, "offset": 1.0, "rate": 10.0, "starting_time": 3.0}
    nwbfile.add_acquisition(pynwb.TimeSeries(name="lfp", data=counts, unit="volts", **scale))
    for module, values in ("raw", [1.0, 2.0, 3.0]), ("clean", [4.0, np.nan, 6.0]):
        series = pynwb.TimeSeries(name="head", data=values, unit="radians", timestamps=times)
        nwbfile.create_processing_module(module, "test").add(series)
    path = tmp_path_factory.mktemp("signals") / "session.nwb"
    with pynwb.NWBHDF5IO(path, "w") as io:
        io.write(nwbfile)
    return path


def test_nwb(nwb):
    lfp, head = em.read_signals(nwb, ["lfp[2]", "clean/head"])
    assert_array_equal(lfp.rescale("V").magnitude[:, 0], [2, 4.5, 7, 9.5])
    assert_allclose(lfp.times.rescale("s").magnitude, [3, 3.1, 3.2, 3.3])
    assert_array_equal(head.magnitude[:, 0], [4, np.nan, 6])
    assert_array_equal(head.times.magnitude, [0, 1, 5])
    assert head.units == pq.rad


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("head", "several TimeSeries.*clean/head, raw/head"),
        ("speed", "no TimeSeries.*lfp"),
        ("lfp", r"5 channels.*lfp\[0\]"),
        ("lfp[5]", "5 channels"),
    ],
)
def test_nwb_refusals(nwb, name, message):
    with pytest.raises(ValueError, match=message):
        em.read_signals(nwb, name)


def test_text(tmp_path):
    path = tmp_path / "track.csv"
    path.write_text("x;time (ms);heading_deg\n1,5;0;10\n;20;350\n3,5;40;20\n")
    x, heading = em.read_signals(path, ["x", 2])
    assert_array_equal(x.magnitude[:, 0], [1.5, np.nan, 3.5])
    assert_allclose(x.times.rescale("s").magnitude, [0, 0.02, 0.04])
    assert (heading.name, heading.units) == ("heading_deg", pq.deg)


@pytest.mark.parametrize(
    ("header", "options", "message"),
    [
        ("a,x,side", {}, "Give time_column="),
        ("time,x,side", {}, "Give time_units="),
        ("time_ms,x,side", {"time_units": "s"}, "states ms"),
        ("frame,x,side", {"time_column": "frame"}, "counts samples or frames"),
        ("time_s,y,x", {}, "holds text"),
        ("time_s,y,side", {}, "must be one of 'time_s', 'y', 'side'"),
    ],
)
def test_text_refusals(tmp_path, header, options, message):
    (path := tmp_path / "track.csv").write_text(f"{header}\n0,1,left\n1,2,right\n2,3,left\n")
    with pytest.raises(ValueError, match=message):
        em.read_signals(path, "x", **options)


def test_a_real_tracker(data_folder):
    path = data_folder / "linear_track/position.csv"
    expected = np.loadtxt(path, delimiter=",", skiprows=1)
    x, y = em.read_signals(path, ["x_px", "y_px"])
    assert_array_equal(np.column_stack([x.times.magnitude, x.magnitude, y.magnitude]), expected)
