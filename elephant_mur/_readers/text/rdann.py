"""WFDB annotations as the program rdann prints them."""

import re
from collections.abc import Iterable

import numpy as np

from ..assemble import listed
from ..beats import MARKS, of_annotations
from ..options import Options
from ..scale import Scale
from .limits import check_size
from .lines import content_of
from .reading import Reading
from .units import NO_UNIT

# The time, the sample, the symbol, and three small numbers. A remark may follow.
_LINE = re.compile(
    r"\s*(?:(?:(\d+):)?(\d+):(\d\d[.,]\d+)|\[[^]]+\])\s+(\d+)\s+(\S+)(?:\s+-?\d+){3}(?:\s.*)?",
    re.ASCII,
)


def is_rdann(head: str) -> bool:
    """Whether most of a text's first lines are annotations."""
    lines = [line for line in head[:5000].split("\n")[:50] if content_of(line)]
    symbols = [match[5] for line in lines if (match := _LINE.fullmatch(line))]
    return sum(len(each) == 1 and not each.isdigit() for each in symbols) >= max(len(lines) / 2, 1)


def read_rdann(blocks: Iterable[str], scale: Scale) -> Reading:
    """Return the one train of beats. The column of times, if it counts from 0, gives the rate."""
    Options(scale).allow("WFDB annotations", "sampling_rate")
    samples, symbols, last = [], [], None
    lines = (line for block in blocks for line in block.removesuffix("\n").split("\n"))
    for number, line in enumerate(lines, 1):
        check_size("lines of annotations", number)
        if match := _LINE.fullmatch(line):
            samples.append(float(match[4]))
            symbols.append(match[5][:8])
            last = match
        elif content_of(line) and (samples or re.match(r"\s*\d+:\d\d", line)):
            raise ValueError(
                f"Line {number}: {line.strip()[:40]!r} is not an annotation like the others. "
                "The file may be cut off; mend or remove that line."
            )
    assert last is not None
    rate = _rate(last, scale.sampling_rate)
    used = f"Beats and their labels from WFDB annotations at {rate:g} Hz"
    others = sorted(MARKS.intersection(symbols))
    left_out = ["Sub", "Chan", "Num", "Aux"] + [f"the marks {listed(others)}"] * bool(others)
    beats = of_annotations(np.array(samples), np.array(symbols))
    return Reading(
        [NO_UNIT], [beats], scale._replace(sampling_rate=rate), "samples", [used], left_out
    )


def _rate(last: re.Match[str], given: float | None) -> float:
    hours, minutes, seconds, sample = (float(x.replace(",", ".")) for x in last.groups("0")[:4])
    time = 3600 * hours + 60 * minutes + seconds
    shown = round(sample / time) if time else 0
    fits = [rate for rate in (given, shown) if rate and abs(sample / rate - time) < 0.002]
    if given and time > 1 and given not in fits and shown in fits:
        raise ValueError(f"Its times show {shown} samples a second. Leave out sampling_rate=.")
    if not given and (not fits or time < 2):
        raise ValueError("It holds sample indices. Give sampling_rate=.")
    return given or shown
