"""The code in the README and the manual runs and prints what is shown, and their links resolve."""

import re
import runpy
from datetime import datetime, timezone
from pathlib import Path

import matplotlib.pyplot as plt
import pynwb
import pytest

import elephant_mur as em

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
CODE_AND_OUTPUT = re.compile(r"```python\n(.*?)```(?:\n\n```text\n(.*?)```)?", re.DOTALL)
FENCED = re.compile(r"^```.*?^```", re.DOTALL | re.MULTILINE)
WORDS_A_MINUTE = 200


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def prose_of(page):
    return FENCED.sub("", page.read_text("utf-8"))


def anchors_of(page):
    """Those that GitHub and MyST make of the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def broken_links(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            yield link


@pytest.mark.parametrize(
    "page",
    [
        page
        for page in PAGES
        if "```python" in page.read_text("utf-8") and page.name != "running.md"
    ],
    ids=name_of,
)
def test_code(page, trains, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nwbfile = pynwb.NWBFile("test", "one", datetime(2020, 1, 1, tzinfo=timezone.utc))
    for train in trains:
        nwbfile.add_unit(spike_times=train.magnitude)
    with pynwb.NWBHDF5IO("session.nwb", "w") as io:
        io.write(nwbfile)

    plt.switch_backend("Agg")
    namespace = {}
    for code, shown in CODE_AND_OUTPUT.findall(page.read_text(encoding="utf-8")):
        exec(code, namespace)
        printed = capsys.readouterr().out
        assert not shown or printed == shown
    plt.close("all")


def test_the_api_page_names_everything_public():
    text = (ROOT / "docs/reference/api.md").read_text("utf-8")
    names = [*em.__all__, *em.generation.__all__, *em.plotting.__all__]
    assert [name for name in names if f"`{name}`" not in text] == []


def test_links_and_anchors_resolve():
    assert [(name_of(page), link) for page in PAGES for link in broken_links(page)] == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# When `kl` warns\n[a](#when-kl-warns) [b](page.md#other) ![c](gone.png)\n")
    assert list(broken_links(page)) == ["page.md#other", "gone.png"]


def test_the_guide_reads_in_a_quarter_of_an_hour():
    n_words = sum(len(page.read_text("utf-8").split()) for page in ROOT.glob("docs/guide/*.md"))
    assert 0 < n_words <= 15 * WORDS_A_MINUTE


def test_the_table_of_kinds_is_read_from_the_source(tmp_path):
    (tmp_path / "module.py").write_text(
        """
ADVICE = 'Use {method="ksg"} or {n_neighbors=k}.'
warn("estimate.ties", "{share:.0%} of *them* tie.", ADVICE, share=0.6, k=5)
FEW, LATE = "input.few", ("input.late", "It is late.")
note = Note(FEW, "None." if empty else f"Only {n}.")
def check():
    n, problem = 0, "No unit."
    raise TypeError(Note("input.bare", problem, "Give {units=}."))
    raise invalid("rng", "{option} is negative.")
warnings.warn("This is no kind.")
"""
    )
    table = runpy.run_path(ROOT / "docs/generated.py")["kinds"](tmp_path)
    assert [row for row in table.splitlines() if row.startswith("| `")] == [
        r"| `estimate.ties` | <var>share</var> of \*them\* tie. "
        'Use `method="ksg"` or `n_neighbors=`<var>k</var>. |',
        "| `input.bare` (refusal) | No unit. Give `units=`. |",
        "| `input.few` | None.<br><br>Only <var>n</var>. |",
        "| `input.late` | It is late. |",
        "| `option.invalid` (refusal) | rng is negative. |",
    ]
    assert "### Input\n\n`InputWarning`: A train's times" in table
