"""Exports that are one table with something around it. Each is rewritten, line for line."""

import re
from collections.abc import Iterator
from functools import partial

from .parse import Source

_CELL = r'(?:"[^"\n]*"|[^,;\t\n]*)'
_E4 = re.compile(r'^"?(?:\d[\d.,]{8,}|\d[.,]\d+E\+?0?9)"? *([,;\t|]) *"? *IBI\b.*$', re.M | re.I)
_AXION = re.compile(r"^(?=.*Time \(s\))(?=.*Electrode)(?=.*Amplitude).*", re.M | re.I)
_AXION_SETTINGS = re.compile(rf"^{_CELL}([,;\t]){_CELL}(?=\1|$)", re.M)
_AXION_FOOTER = re.compile(r"^(?:[^\d\n]*\n)?.*Well Information", re.M | re.I)
_SECTION = re.compile(r'[\s"]*\[([\w -]+)\][\s",;]*')
_NOT_READ = {
    r"Kubios HRV.{0,40}(?i:results|report)|HRV ANALYSIS RESULTS": (
        "a report of Kubios HRV. Give the file of RR intervals that it was made from"
    ),
    r'^"(?:INFORMATION|SUMMARY)"\s*$|^"CHANNEL"\s+"?\d': (
        "a text export of Spike2. Give the .smr file, or export one channel's times as a column"
    ),
    r"^[\d.,]+ m?sec/sample\s*$": (
        "a BIOPAC export of signals. Detect the beats first, and give their times"
    ),
}


def as_table(source: Source, head: str) -> tuple[Source, str]:
    """Return a text that is just a table, and the name of the format that it was in, or ""."""
    for pattern, what in _NOT_READ.items():
        if re.search(pattern, re.sub(r"(?m)^[#%].*", "", head[:2000]), re.M):
            raise ValueError(f"It is {what}.")
    if re.search(r'^[\s"]*\[(?:Params|HRData)\]', head[:2000], re.M | re.I):
        return partial(_polar, source), "Polar .hrm"
    if _E4.search(head[:2000]):
        return partial(_empatica, source), "Empatica E4"
    if _AXION.search(head[:20_000]):
        return partial(_axion, source), "Axion spike list"
    return source, ""


def _empatica(source: Source) -> Iterator[str]:
    """The first line holds the session's start as a Unix time, where a name would stand."""
    blocks = source()
    yield _E4.sub(r"offset (s)\1IBI (s)", next(blocks), count=1)
    yield from blocks


def _axion(source: Source) -> Iterator[str]:
    """Settings fill the top of the first two columns, and a table of wells follows the spikes."""
    for index, block in enumerate(source()):
        footer = _AXION_FOOTER.search(block) if "well information" in block.lower() else None
        block = block[: footer.start()] if footer else block
        if index == 0 and re.search(
            rf'(?im)^({_CELL}[,;\t]){{2}}[" ]*Time \(s\).*Electrode', block
        ):
            block = _AXION_SETTINGS.sub(r"\1", block)
        yield block
        if footer:
            return


def _polar(source: Source) -> Iterator[str]:
    """Of the file's sections, [HRData] has the intervals, if [Params] says Interval=238."""
    section, interval = "", None
    for block in source():
        lines = block.splitlines(keepends=True) if "[" in block or section != "hrdata" else []
        for index, line in enumerate(lines):
            if heading := _SECTION.fullmatch(line):
                section = heading[1].lower()
            elif setting := re.match(r'[\s"]*Interval *= *(\d{1,9})', line, re.I):
                interval = int(setting[1])
            if section != "hrdata":
                lines[index] = "#\n"
            elif heading and interval != 238:
                raise ValueError(
                    "It holds heart rates, and no beats: its Interval is not 238. Record in "
                    "the watch's R-R mode."
                )
            elif heading:
                lines[index] = "RR (ms)\n"
        yield "".join(lines) if lines else block
