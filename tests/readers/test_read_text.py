"""Text files give the right times, or an error that says what to do."""

import bz2
import gzip

import numpy as np
import pytest
import quantities as pq
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import elephant_mur as em

A, B = [0.5, 1.25, 3.75, 3600.00004], [0.25, 2.5, 3.125]
EVENTS = sorted([(t, 7) for t in A] + [(t, 12) for t in B])
S = {"units": "s"}


def lines(template, rows=EVENTS):
    return "".join(template.format(*row) + "\n" for row in rows)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("text") / "spikes.csv"

    def read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        trains = em.read_spiketrains(path, **options)
        assert all(train.dtype == np.float64 for train in trains)
        return {train.annotations.get("unit_id"): train.rescale("s").magnitude for train in trains}

    return read


def assert_read(found, expected):
    assert list(found) == list(expected)
    for unit, times in expected.items():
        assert_allclose(found[unit], times, rtol=1e-14)


ONE, TWO, NAMED = {None: A}, {7: A, 12: B}, {"a": A, "b": B}
COLUMNS = "0.5,0.25\n1.25,2.5\n3.75,3.125\n3600.00004,\n"
LAYOUTS = {
    "one column": (lines("{}", zip(A)), S, ONE),
    "named column": ("Spike time (s)\n" + lines("{}", zip(A)), {}, ONE),
    "commented header": ("# time_ms\n500\n1250\n", {}, {None: [0.5, 1.25]}),
    "row of units": ("time,unit\ns,\n" + lines("{},{}"), {}, TWO),
    "time and unit": (lines("{} {}"), S, TWO),
    "unit and time": (lines("{1}\t{0}"), S, TWO),
    "named events": ("unit,time [s]\n" + lines("{1},{0}"), {}, TWO),
    "savetxt": (lines("{:.18e} {:.18e}"), S, TWO),
    "text labels": (lines("u{1},{0}"), S, {"u7": A, "u12": B}),
    "further columns": ("amplitude,time_s,cluster\n" + lines("-3.5,{},{}"), {}, TWO),
    "chosen columns": (lines("9,{},{}"), S | {"time_column": 1, "unit_column": 2}, TWO),
    "row numbers": (",time_s\n" + lines("{},{}", enumerate(A)), {}, ONE),
    "named columns": ("a,b\n" + COLUMNS, S, NAMED),
    "columns with units": ("a (s),b (s)\n" + COLUMNS.replace(",\n", ",NaN\n"), {}, NAMED),
    "numbered columns": ("7,12\n" + COLUMNS, S, TWO),
    "bare columns": (COLUMNS, S, {0: A, 1: B}),
    "bare rows": ("0.5 1.25 3.75 3600.00004\n0.25 2.5 3.125\n", S, {0: A, 1: B}),
    "named rows": ("a,0.5,1.25,3.75,3600.00004\nb,0.25,2.5,3.125\n", S, NAMED),
    "numbered rows": ("7,0.5,1.25,3.75,3600.00004\n12,0.25,2.5,3.125\n", S, TWO),
    "samples": ("125\n250\n", {"sampling_rate": 250 * pq.Hz}, {None: [0.5, 1]}),
    "intervals": ("800\n1050\n", {"units": "ms", "intervals": True}, {None: [0, 0.8, 1.85]}),
    "Polar": (
        "Phone timestamp;RR-interval [ms]\n2025-03-23T08:15:56.486;1039\n",
        {},
        {None: [0, 1.039]},
    ),
    "times beside intervals": ("t_s,rr_s\n1.2,0.9\n2.2,1.0\n", {}, {None: [1.2, 2.2]}),
}
FORMS = {
    "clean": lambda text: text,
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "code page": lambda text: ("# Größe\n\n" + text).encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no last line end": lambda text: text.rstrip("\n"),
    "title": lambda text: "Recording of mouse 12, left side\n\n" + text,
    "empty rows": lambda text: (
        text[:-1].replace("\n", "\n\n", 3).replace("ms\n\n", "ms\n") + "\n,,\n"
    ),
    "comments": lambda text: text + "# the end\n% really\n",
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_in_every_form(read, layout, form):
    text, options, expected = LAYOUTS[layout]
    assert_read(read(FORMS[form](text), **options), expected)


@pytest.mark.parametrize(
    "layout", [name for name in LAYOUTS if name not in ("one column", "Polar")]
)
def test_semicolons_and_decimal_commas(read, layout):
    text, options, expected = LAYOUTS[layout]
    assert_read(read(text.replace(",", ";").replace(".", ","), **options), expected)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("TIME (MS),UNIT\n500,7\n", {}, {7: [0.5]}),
        ("time (µs)\n500000\n".encode("cp1252"), {}, {None: [0.5]}),
        ("a,b\n-,-\n1.5,2.5\n", S, {"a": [1.5], "b": [2.5]}),
        ("a,b,note\n1.5,2.5,ok\n3.5,4.5,ok\n", S, {"a": [1.5, 3.5], "b": [2.5, 4.5]}),
        (
            "Spikes in the stimulus interval\n" + lines("{}.5", zip(range(10))),
            S,
            {None: np.arange(10) + 0.5},
        ),
        (
            "neuron_a,neuron_b\n35,103\n20,45\n",
            {"units": "ms", "intervals": True},
            {"neuron_a": [0, 0.035, 0.055], "neuron_b": [0, 0.103, 0.148]},
        ),
        ("time_ms\n-------\n500\n", {}, {None: [0.5]}),
        ("time_ms\nsubject: mouse\n500\n", {}, {None: [0.5]}),
        ("time_s,unit\n0.5,1.1\n0.6,1.10\n", {}, {"1.1": [0.5], "1.10": [0.6]}),
        (
            "time_s,id\n0.5,864691135000000001\n0.6,864691135000000002\n",
            {},
            {864691135000000001: [0.5], 864691135000000002: [0.6]},
        ),
        ("sample,time_s\n125,0.5\n250,1.0\n500,2.0\n", {}, {None: [0.5, 1, 2]}),
        ("spike_id,time_s\n" + lines("{0},{0}.5", zip(range(30))), {}, {None: np.arange(30) + 0.5}),
        ("beat\n10:00:00.25\n10:00:01.00\n10:00:01.90\n", {}, {None: [0, 0.75, 1.65]}),
        ("0,5\n1,05\n", S, {None: [0.5, 1.05]}),
        ("1,5\n2,5\n", S | {"decimal": ","}, {None: [1.5, 2.5]}),
        ('"time_s"\n"999.5"\n"1,000.5"\n', {}, {None: [999.5, 1000.5]}),
        ("sep=;\ntime_s;unit\n1.000,5;7\n", {}, {7: [1000.5]}),
        ("1 2\n3 4\n", S | {"layout": "rows"}, {0: [1, 2], 1: [3, 4]}),
        ("1 2\n3 4\n", S | {"layout": "columns", "header": True}, {1: [3], 2: [4]}),
        ("a,b\n1.5,\n2.5,\n", S, {"a": [1.5, 2.5], "b": []}),
    ],
)
def test_further_forms(read, text, options, expected):
    assert_read(read(text, **options), expected)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", S, "empty"),
        ("time,unit\n", S, "empty"),
        ("0.5\n0.7\n", {}, "does not state a unit.*units="),
        ("time_ms\n5\n", S, "states ms"),
        ("sample\n5\n", {}, "sampling_rate="),
        ("0.5\n", {"sampling_rate": 250}, "fractions"),
        ("0.5\n\noops\n0.7\n", S, "Line 3: 'oops' is not a number"),
        ("time_s,unit\n0.5,1\n#DIV/0!,1\n0.7,1\n", {}, "Line 3: '#DIV/0!'"),
        ("cell,time_s\na,0.5\na,0.7\nTotal,1.2\n", {}, "Line 4 sums up"),
        pytest.param("9" * 5000 + "xy\n1\n2\n", S, "Line 1", id="endless digits"),
        ("0.5x\n0.6\n0.7\n", S, "Line 1: '0.5x'"),
        ("0.5\nNaN\n0.7\n", S, "Line 2: a value is missing"),
        ("0.5\n1e999\n", S, "Line 2"),
        ("800\n-2.5\n810\n", S | {"intervals": True}, "Line 2: -2.5 is no interval"),
        ("RR (ms)\n#DIV/0!\n800\n810\n", {}, "Line 2: '#DIV/0!' is not a number"),
        ("RR (ms)\nabout 800\n800\n810\n", {}, "Line 2: 'about 800' is not a number"),
        ("#VALUE!\n0.5\n0.6\n", S, "Line 1: '#VALUE!' is not a number"),
        ("time_ms\nerror\n800\n900\n", {}, "Line 2: 'error' is not a number"),
        ("time_ms,unit\n#REF!,#REF!\n800,1\n900,1\n", {}, "Line 2"),
        ("time_ms,unit\n?,?\n800,1\n900,1\n", {}, "Line 2"),
        ("# time_ms\nerror\n800\n900\n", {}, "Line 2: 'error' is not a number"),
        ("time_s,unit\n" + lines("{0}.5,{0}", zip(range(0, 90, 3))), {}, "its own 'unit'"),
        (lines("{},{}"), S | {"unit_column": []}, "unit_column= must"),
        (lines("{},{}"), S | {"unit_column": [1, 1]}, "each once"),
        ("Kubios HRV Results\nMean RR (ms):,812\n", {}, "report of Kubios"),
        ('"INFORMATION"\n"a.smr"\n"CHANNEL"\t"1"\n0.5\n', S, "Spike2"),
        ("a.acq\n1 msec/sample\n1 channels\n0.5\n", S, "BIOPAC"),
        ("[Params]\nInterval=5\n[HRData]\n80\n81\n", {}, "heart rates"),
        ("MC_DataTool ASCII conversion\n\nt\tEl 12\n[ms]\t[µV]\n0.0\t1.5\n", {}, "voltages"),
        ("1 2\n3 4\n", S, "Line 1: .* ambiguous.*layout="),
        ("1,5\n2,5\n", S, "Line 1: .*decimal="),
        ("rr_ms\n987\n1.039\n1.050\n1.101\n", {}, "Line 3: .*decimal="),
        ("trial,time_s\n1,0.5\n2,0.2\n", {}, "trials"),
        ("a b\n1.5 1.6\n2.5\n3.5\n", S, "Line 3 is short"),
        ("a,b\n1.5,1.6\n2.5,0\n3.5,0\n", S | {"layout": "columns"}, "Line 3: zeros"),
        ("time,unit\n" + lines("{},{}") + "3700.", S, "Line 9.*cut off"),
        (lines("{:.3f}", zip(np.arange(30) / 7)) + "4.3", S, "Line 31.*cut off"),
        (gzip.compress(b"1.5\n" * 99, mtime=0)[:-9], S, "cut off"),
        (b"\x00\x01\x02 1.5 \x00\xff\xfe", S, "not text"),
        (lines("{},{}"), S | {"time_column": "when"}, "time_column= must be"),
    ],
)
def test_errors(read, text, options, message):
    with pytest.raises(ValueError, match=message):
        read(text, **options)


def test_names_in_another_code_page_warn(read):
    name = "\u043a\u043b\u0435\u0442\u043a\u0430"
    content = f"cell,time_s\n{name},0.5\n".encode("cp1251")
    with pytest.warns(UserWarning, match="encoding="):
        read(content)
    assert_read(read(content, encoding="cp1251"), {name: [0.5]})


PIECES = [
    "1",
    "2.5",
    "0",
    "-3",
    "1e3",
    "a",
    "time",
    "unit",
    "rr",
    "ms",
    "NaN",
    "12:30",
    "²",
    '"',
    "#",
]
PIECES += [",", ";", "\t", " ", "."] * 2 + ["\n"] * 6


@pytest.mark.filterwarnings("ignore::UserWarning")
@settings(max_examples=400)
@given(
    st.lists(st.sampled_from(PIECES), max_size=30).map("".join),
    st.fixed_dictionaries(
        {
            "intervals": st.booleans(),
            "layout": st.sampled_from([None, "events", "rows", "columns"]),
        },
        optional={"header": st.booleans(), "time_column": st.integers(0, 2)},
    ),
)
def test_any_text_gives_finite_times_or_a_clear_error(read, text, options):
    try:
        found = read(text, units="ms", **options)
    except ValueError as error:
        assert any(
            f": {start}" in str(error) for start in ("It", "Line", "Several", "time_column=")
        )
    else:
        assert all(np.isfinite(times).all() for times in found.values())


def test_a_fault_that_no_option_mends_has_a_kind(read):
    with pytest.raises(em.MURError, match="holds no numbers") as caught:
        read("time\n", **S)
    assert (caught.value.kind, caught.value.remedy) == ("reading.invalid", {})
