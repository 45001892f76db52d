"""Tables of trials."""

from datetime import datetime, timezone

import numpy as np
import pynwb
import pytest
from numpy.testing import assert_allclose

from elephant_mur import read_epochs


def edges(epochs):
    return np.column_stack([epochs.times, epochs.times + epochs.durations]).magnitude


def test_nwb_tables(tmp_path):
    nwbfile = pynwb.NWBFile("test", "one", datetime(2020, 1, 1, tzinfo=timezone.utc))
    table = nwbfile.create_time_intervals("probes", "probes")
    table.add_column("side", "left or right")
    for start, stop, side in (1.0, 2.0, "left"), (3.0, np.nan, "left"), (5.0, 7.5, "right"):
        table.add_row(start_time=start, stop_time=stop, side=side)
    nwbfile.add_epoch(0.0, 9.0, ["awake"])
    with pynwb.NWBHDF5IO(path := tmp_path / "a.nwb", "w") as io:
        io.write(nwbfile)

    with pytest.raises(ValueError, match=r"no table 'trials'.*epochs \(1 .*probes \(3 rows\)"):
        read_epochs(path)
    assert_allclose(edges(read_epochs(path, "epochs")), [[0, 9]])
    with pytest.warns(UserWarning, match="1 rows of probes lack a start or a stop"):
        probes = read_epochs(path, table="probes")
    assert probes.array_annotations["id"].tolist() == [0, 2]
    assert_allclose(edges(probes[probes.array_annotations["side"] == "right"]), [[5, 7.5]])
    with pytest.raises(ValueError, match="Leave out units="):
        read_epochs(path, "epochs", units="ms")


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("1 2\n5 7.5\n", {}),
        ("# start and stop in s\n1 2\n5 7.5\n", {}),
        ("1000,2000\n5000,7500\n", {"units": "ms"}),
        ("100,200\n500,750\n", {"sampling_rate": 100}),
        ("trial,stop_time,start_time,stimulus_onset\n1,2,1,1.5\n2,7.5,5,6\n", {}),
        ("start (ms);end (ms);side\n1000;2000;left\n5000;7500;right\n", {}),
        ("onset\tduration\ttrial_type\n1\t1\tgo\n5\t2.5\tstop\n", {}),
        ("Start;Stop\n1,0;2,0\n5,0;7,5\n", {}),
    ],
)
def test_text(tmp_path, text, options):
    (tmp_path / "a.txt").write_text(text)
    assert_allclose(edges(read_epochs(tmp_path / "a.txt", **options)), [[1, 2], [5, 7.5]])


def test_other_columns_are_annotations(tmp_path):
    (tmp_path / "a.csv").write_text("side,start,stop,reward\nleft,1,2,0\nright,5,7.5,1\n")
    annotations = read_epochs(tmp_path / "a.csv").array_annotations
    assert {k: v.tolist() for k, v in annotations.items()} == {
        "side": ["left", "right"],
        "reward": [0, 1],
    }


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("1 2\n5 2.5\n", {}, "Row 1 .* stops before that"),
        ("0 1 2\n1 5 7\n", {}, "Name one column start"),
        ("cue_on,tone_on,end\n1,1,2\n", {}, "cue_on, tone_on may be the start"),
        ("start_ms,stop_ms\n1,2\n", {"units": "s"}, "states ms"),
        ("1 2\n", {"table": "probes"}, "Leave out table="),
    ],
)
def test_errors(tmp_path, text, options, message):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_epochs(tmp_path / "a.txt", **options)


def test_large_whole_numbers_are_doubted(tmp_path):
    (tmp_path / "a.txt").write_text("1000 2000\n50000 75000\n")
    with pytest.warns(UserWarning, match="ms or samples"):
        read_epochs(tmp_path / "a.txt")
