"""Heartbeats as devices write them: every interval is kept, and none is made across a hole."""

from datetime import datetime, timedelta

import numpy as np
import pytest
import quantities as pq
from numpy.testing import assert_allclose, assert_array_equal
from text_files import CASES, RR, gaps_of, kept, read_lines

import elephant_mur as em

S, MS, HZ = {"units": "s"}, {"units": "ms"}, {"sampling_rate": 250}
WHOLE, ENDS = RR.astype(int), RR.cumsum().astype(int)
LOGGED = np.delete(np.arange(300), np.r_[50:70, 150:170, 250:270])


def n_analysed(train):
    marked = train.copy()
    marked.annotations = dict(train.annotations)
    em.corrected_mur(train, n_surrogates=19, rng=0).annotate(marked)
    return marked.annotations["mur_n_spikes"] - marked.annotations["mur_n_stretches"]


def case(name, **options):
    (train,) = em.read_spiketrains(CASES / name, **options)
    return train


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("clean.txt", {}),
        ("beat_number_rr.csv", {}),
        ("beat_number_rr.csv", {"intervals": True}),
        ("logger_three_columns.csv", MS),
        ("logger_date.csv", MS),
        ("packet_timestamps_units.csv", {}),
        ("polar.hrm", {}),
    ],
)
def test_unbroken_series(name, options):
    train = case(name, **options)
    assert_allclose(train.rescale("ms").magnitude, np.r_[0, ENDS])
    assert not train.annotations


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("polar_logger_gaps.txt", {}),
        ("time_rr_gaps_header.csv", {}),
        ("time_rr_gaps_header.csv", {"intervals": True}),
        ("time_rr_gaps_nohead.txt", S),
        ("time_rr_gaps_nohead.txt", S | {"time_column": 1, "intervals": True}),
        ("e4_IBI.csv", {}),
    ],
)
def test_a_clock_that_jumps_makes_gaps(name, options):
    train = case(name, **options)
    assert_allclose(kept(train), np.loadtxt(CASES / "time_rr_gaps_nohead.txt")[:, 1] * 1000)
    assert len(gaps_of(train)) == 3
    assert float((train[-1] - train[0]).rescale("s")) == pytest.approx(254.196)
    assert n_analysed(train) == 240


def wall(ms, form):
    return (datetime(2024, 2, 29, 23, 58) + timedelta(milliseconds=int(ms))).strftime(form)


LATE = np.random.default_rng(0).exponential(30, 300).astype(int)
CLOCKS = {
    "seconds": ("time,rr", ENDS / 1000),
    "starts": ("onset_s,RR", (ENDS - WHOLE) / 1000),
    "Unix seconds": ("timestamp,R-R", 1_600_000_000 + ENDS // 1000 + 1),
    "Unix ms": ("timestamp,ibi", 1_600_000_000_000 + ENDS),
    "Unix ns": ("sensor timestamp [ns],rr", (1_600_000_000_000 + ENDS) * 10**6),
    "arrivals": ("time_ms,rr", ENDS + LATE),
    "no header": ("", ENDS / 1000),
    "packets, no header": ("", 1_600_000_000_000 + (ENDS // 1000 + 1) * 1000),
    "past midnight": ("time,rr", [wall(ms, "%H:%M:%S.%f") for ms in ENDS]),
    "American": ("date,rr", [wall(ms, "%m/%d/%Y %I:%M:%S %p") for ms in ENDS]),
    "ISO": ("date,rr", [wall(ms, "%Y-%m-%dT%H:%M:%S+01:00") for ms in ENDS]),
    "counter": ("Beat,RR", np.arange(300)),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_every_kind_of_clock(tmp_path, clock):
    header, times = CLOCKS[clock]
    options = MS | {"decimal": "."}
    for rows, n_gaps in (LOGGED, 3), (np.arange(300), 0):
        (train,) = read_lines(tmp_path, header, [(times[i], WHOLE[i]) for i in rows], **options)
        assert len(gaps_of(train)) == n_gaps
        # Where the times are the beats' own and nothing is lost, they are taken as they stand.
        as_they_stand = not n_gaps and len(train) == 300
        expected = (RR[:-1] if clock == "starts" else RR[1:]) if as_they_stand else RR[rows]
        assert_allclose(kept(train), expected, atol=1e-3)


def test_a_late_packet_is_no_gap_and_a_clock_set_back_is_one(tmp_path):
    arrivals = np.maximum.accumulate(ENDS + LATE + 3000 * (np.arange(300) == 100))
    (train,) = read_lines(tmp_path, "time_ms,rr_ms", zip(arrivals, WHOLE, strict=True))
    assert (len(train), len(gaps_of(train))) == (301, 0)
    restarted = ENDS - ENDS[149] * (np.arange(300) >= 150)
    (train,) = read_lines(tmp_path, "time_ms,rr_ms", zip(restarted, WHOLE, strict=True))
    assert len(gaps_of(train)) == 1
    assert_allclose(kept(train), RR)


@pytest.mark.parametrize("seed", range(3))
def test_packets_as_frequent_as_the_beats(tmp_path, seed):
    rng = np.random.default_rng(seed)
    rr = rng.normal(1030, 50, 300).round().astype(int)
    arrivals = (rr.cumsum() // 1000 + 1) * 1000 + rng.integers(0, 60, 300)
    (train,) = read_lines(tmp_path, "time_ms,rr_ms", np.c_[arrivals, rr][LOGGED])
    assert len(gaps_of(train)) == 3


def test_further_fields_of_annotations_are_no_units(tmp_path):
    symbols = np.where(np.arange(300) == 9, "V", "N")
    rows = zip(ENDS, symbols, np.arange(300) % 2, strict=True)
    assert len(kept(*read_lines(tmp_path, "Sample #,Type,Chan", rows, sampling_rate=1000))) == 297
    rows = zip(np.roll(symbols, 1), WHOLE, symbols, strict=True)
    (train,) = read_lines(tmp_path, "", rows, intervals=True, **MS)
    assert_allclose(kept(train), np.delete(RR, [9, 10]))


def test_a_clock_that_adds_up_the_intervals_hides_no_jump(tmp_path):
    rr = WHOLE[LOGGED]
    rows = zip(ENDS[LOGGED] // 1000 * 1000, rr, rr.cumsum(), strict=True)
    (train,) = read_lines(tmp_path, "timestamp,rr,since_start", rows, **MS)
    assert len(gaps_of(train)) == 3


def test_one_value_a_second_is_doubted(tmp_path):
    latest = WHOLE[ENDS.searchsorted(np.arange(250) * 1000)]
    with pytest.warns(UserWarning, match="do not add up"):
        read_lines(tmp_path, "time_s,rr_ms", enumerate(latest))


@pytest.mark.parametrize("header", ["rr,hr", "RR,Heart rate (bpm)", ""])
def test_a_heart_rate_is_no_unit(tmp_path, header):
    rows = zip(RR / 1000, (60_000 / RR).round().astype(int), strict=True)
    (train,) = read_lines(tmp_path, header, rows, intervals=True, **S)
    assert_allclose(kept(train), RR)
    assert "Left out" in train.description


@pytest.mark.parametrize("name", ["rr_pandas_nan.csv", "rr_zero.txt", "rr_65535.txt"])
def test_missing_values_are_gaps(name):
    with pytest.warns(UserWarning, match="3 of 300 intervals are missing"):
        train = case(name)
    assert_allclose(kept(train), np.delete(RR, [50, 150, 250]))
    assert len(gaps_of(train)) == 3
    assert n_analysed(train) == 297
    assert not (train.magnitude % 1).any()


@pytest.mark.parametrize("marker", ["NaN", "NA", "", "-1", "0"])
@pytest.mark.parametrize("first", ["beat", "time_ms"])
def test_missing_values_beside_another_column(tmp_path, marker, first):
    rr = [marker if i in (50, 51, 200) else value for i, value in enumerate(WHOLE)]
    rows = zip(ENDS if first == "time_ms" else range(300), rr, strict=True)
    with pytest.warns(UserWarning, match="3 of 300"):
        (train,) = read_lines(tmp_path, f"{first},rr_ms", rows)
    assert_allclose(kept(train), np.delete(RR, [50, 51, 200]))


def test_a_logger_that_starts_without_an_interval(tmp_path):
    rows = [(wall(ms, "%H:%M:%S.%f"), value) for ms, value in zip(ENDS, WHOLE, strict=True)]
    (train,) = read_lines(tmp_path, "Phone timestamp,RR [ms]", [("23:57:59.0", ""), *rows])
    assert_allclose(kept(train), RR)


def test_a_unit_after_each_value(tmp_path):
    assert_allclose(kept(*read_lines(tmp_path, "RR", [[f"{each} ms"] for each in WHOLE])), RR)


def test_thousands_in_a_clock_are_no_jump(tmp_path):
    rows = [(rr, f'"{end:,}"') for rr, end in zip(WHOLE, ENDS, strict=True)]
    with pytest.raises(ValueError, match="thousands"):
        read_lines(tmp_path, "rr_ms,since_start", rows)


def test_empty_lines_are_doubted():
    with pytest.warns(UserWarning, match="3 places, first after line 51.*missing beats"):
        assert len(case("rr_blank.txt")) == 298


def test_times_given_as_intervals_are_doubted():
    with pytest.warns(UserWarning, match="look like times"):
        case("times_as_intervals.txt", intervals=True, **S)


def test_held_values_count_once(tmp_path):
    with pytest.warns(UserWarning, match="60 intervals, each held"):
        assert_allclose(kept(case("held_rr_only.csv")), RR[:60])
    ticks = np.arange(0, ENDS[99], 100)
    rows = zip(ticks / 1000, WHOLE[ENDS.searchsorted(ticks, "right")], strict=True)
    with pytest.warns(UserWarning, match="100 intervals, each held"):
        assert_allclose(kept(*read_lines(tmp_path, "time_s,rr_ms", rows)), RR[:100])


@pytest.mark.parametrize("seed", range(5))
def test_a_steady_heart_on_a_coarse_clock_is_not_held(tmp_path, seed):
    rr = 8 * np.random.default_rng(seed).normal(100, 0.45, 500).round()
    assert_allclose(kept(*read_lines(tmp_path, "rr_ms", zip(rr))), rr)


def test_labels_beside_intervals():
    train = case("rr_label_header.csv")
    labels = train.array_annotations["beat_label"]
    assert (len(train), len(kept(train)), (labels == "V").sum()) == (301, 272, 14)
    ectopic = np.flatnonzero(labels == "V")
    assert_allclose(kept(train), np.delete(RR, np.r_[ectopic - 1, ectopic]))


@pytest.mark.parametrize(
    ("name", "options"), [("sample_symbol.csv", HZ), ("rdann.txt", HZ), ("rdann.txt", {})]
)
def test_annotations_as_text(name, options):
    train = case(name, **options)
    assert (len(train), len(kept(train))) == (300, 271)
    assert set(train.array_annotations["beat_label"]) == {"N", "V"}
    assert train[0] == 215 / 250 * pq.s


def test_a_rate_that_the_annotations_contradict():
    with pytest.raises(ValueError, match="show 250 samples a second"):
        case("rdann.txt", sampling_rate=360)


@pytest.mark.parametrize(
    ("name", "good", "bad", "dropped"),
    [
        ("type", "Normal", "PVC", [9, 10]),
        ("annotation", "", "V", [9, 10]),
        ("artifact", 0, 1, [9]),
        ("is_valid", True, False, [9]),
    ],
)
def test_other_labels_and_flags(tmp_path, name, good, bad, dropped):
    rows = [(value, bad if i == 9 else good) for i, value in enumerate(WHOLE)]
    (train,) = read_lines(tmp_path, f"rr_ms,{name}", rows)
    assert_allclose(kept(train), np.delete(RR, dropped))


def test_a_phase_that_comes_back_is_not_joined(tmp_path):
    rows = zip(WHOLE, np.repeat(["rest", "tilt", "rest"], 100), strict=True)
    rest, tilt = read_lines(tmp_path, "rr_ms,phase", rows)
    assert (len(gaps_of(rest)), len(gaps_of(tilt))) == (1, 0)
    assert_allclose(kept(rest), np.r_[RR[:100], RR[200:]])


def test_units_named_like_beats_stay_units(tmp_path):
    trains = read_lines(tmp_path, "", zip(ENDS / 1000, "LRA" * 100, strict=True), **S)
    assert [train.name for train in trains] == ["A", "L", "R"]


def test_a_column_of_markers(tmp_path):
    beats = case("peak_column.csv", **HZ).magnitude
    assert_allclose(beats, ENDS[:20] / 1000, atol=0.0021)
    with pytest.raises(ValueError, match="sampling_rate="):
        case("peak_column.csv", **S)
    marks = np.loadtxt(CASES / "peak_column.csv", skiprows=1, dtype=int)
    times, signal = np.arange(len(marks)) / 250, np.sin(np.arange(len(marks))).round(3)
    for header, columns, options in [
        ("time_s,ecg,peak", (times, signal, marks), {}),
        ("ECG_Raw,ECG_R_Peaks,ECG_T_Peaks", (signal, marks, np.roll(marks, 40)), HZ),
        ("ttl", [marks + np.roll(marks, 1) + np.roll(marks, 2)], HZ),
    ]:
        (train,) = read_lines(tmp_path, header, zip(*columns, strict=True), **options)
        assert_allclose(train.magnitude, beats)


def test_from_intervals_makes_gaps_of_missing_values():
    values = np.where(np.isin(np.arange(300), [50, 51, 200]), np.nan, RR)
    with pytest.warns(UserWarning, match="3 of 300 intervals are missing"):
        train = em.from_intervals(values * pq.ms, t_start=2 * pq.s)
    assert_allclose(kept(train), np.delete(RR, [50, 51, 200]))
    assert_array_equal(train.magnitude % 1, 0)
    assert n_analysed(train) == 297
    with pytest.raises(TypeError, match=r"filled\(np.nan\)"):
        em.from_intervals(np.ma.masked_invalid(values) * pq.ms)
    with pytest.warns(UserWarning, match="look like times"):
        em.from_intervals(ENDS * pq.ms)


@pytest.mark.parametrize("method", ["kl", "ksg"])
def test_no_memory_is_left_once_premature_beats_are_cut_out(method):
    train = case("premature_5pct.txt")
    with pytest.warns(UserWarning, match="detect_artifacts"):
        em.corrected_mur(train, method=method, n_surrogates=19, rng=0)
    for each, gaps in [
        (train, em.detect_artifacts(train)),
        (case("rr_label_header.csv"), None),
        (case("clean.txt"), None),
    ]:
        assert em.corrected_mur(each, gaps=gaps, method=method, rng=0).pvalue > 0.05


def test_gaps_keep_slow_memory():
    train, periods = case("slow_clean.txt"), np.loadtxt(CASES / "slow_epochs.txt")
    gaps = np.r_[periods.ravel()[1:], 1e4].reshape(-1, 2) * pq.s
    whole, cut = (
        em.corrected_mur(train, method="ksg", n_surrogates=20, rng=0, gaps=each).cmur_per_spike
        for each in (None, gaps)
    )
    assert cut == pytest.approx(whole, rel=0.1)
