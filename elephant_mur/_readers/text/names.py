"""What the name of a column says about it."""

import re

_UNITS = {
    "s": "s sec secs second seconds",
    "ms": "ms msec msecs millisecond milliseconds",
    "us": "us µs μs æs usec µsec μsec microsecond microseconds",  # æ is µ in DOS code pages.
    "ns": "ns nsec nanosecond nanoseconds",
    "min": "min minute minutes",
    "samples": "sample samples frame frames tick ticks",
}
UNIT_OF_WORD = {word: unit for unit, words in _UNITS.items() for word in words.split()}

_HEART = "rr rri rris rrs ibi ibis nn nni ppi interbeat rrinterval rrintervals"
_ROLES = {
    "trial": "trial trials sweep repetition",
    "interval": f"{_HEART} isi isis interval intervals",
    "time": "t ts time times timestamp timestamps spiketime spiketimes onset zeit temps tiempo",
    "unit": "unit units unitid cluster clusters clusterid channel channels chan ch neuron neurons "
    "cell cells electrode electrodes id ids gid node sender senders",
}
# Weaker than roles: they say what a column is, but not that a line is a header.
_HINTS = {
    "measure": "hr bpm rate heartrate pulse amplitude amplitudes amp voltage mv uv µv μv "
    "width energy snr speed",
    "rejected": "artifact artifacts artefact artefacts ectopic outlier bad invalid rejected "
    "excluded corrected interpolated",
    "accepted": "valid good ok normal accepted",
    "group": "tetrode tt shank probe population pop well plate group site array area region "
    "structure hemisphere animal subject participant patient mouse rat template templates",
    "symbol": "symbol symbols annotation annotations ann",
    "counter": "beat beats n no nr num number index idx row count counter seq",
}


def words_in(name: str) -> list[str]:
    """Split a name such as ``spikeTime_ms`` or ``RR-interval [ms]`` into lower-case words."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", name)
    spaced = re.sub(r"(?i)\br[- ](?:to[- ])?r(?![a-z])|\brtor", "rr ", spaced)
    return re.findall(r"[^\W\d_]+|\d+", spaced.lower())


def unit_in(name: str) -> str | None:
    """Return the unit that a name states: in brackets, or else as its last word."""
    bracketed = re.findall(r"[(\[]\s*(?:in )?([^\W\d_]+)\s*[)\]]", name.lower())
    words = words_in(name)
    if words[-1:] in (["index"], ["indices"], ["idx"], ["number"]):
        words = [word for word in words if UNIT_OF_WORD.get(word) == "samples"]
    # Alone, the short words may as well be the name of a cell: S, MS, NS.
    named = words[-1:] if len(words) > 1 or name.islower() or len(name) > 3 else []
    return next((UNIT_OF_WORD[word] for word in bracketed or named if word in UNIT_OF_WORD), None)


def role_of(name: str) -> str | None:
    """Return "trial", "interval", "time" or "unit" if a name says so. ``unit 3`` says none."""
    words = words_in(name)
    if any(word.isdigit() for word in words):
        return None
    roles = [role for role, known in _ROLES.items() if set(words) & set(known.split())]
    if "trial" in roles and len(roles) > 1 and "time" in roles:
        return "time"
    if roles and not (roles == ["unit"] and unit_in(name)):
        return roles[0]
    return "time" if unit_in(name) and not roles and set(words) <= _PLAIN_WORDS else None


def hint_of(name: str) -> str | None:
    """Return the first of the kinds of column in ``_HINTS`` that a name suggests."""
    words = set(words_in(name))
    if any(word.isdigit() for word in words):
        return None
    return next((hint for hint, known in _HINTS.items() if words & set(known.split())), None)


def is_of_heart(name: str) -> bool:
    """Whether a name says that its intervals are those of a heart."""
    return not set(words_in(name)).isdisjoint(_HEART.split())


def without_unit(name: str) -> str:
    """Return a name less the unit at its end."""
    return re.sub(r"[\s_/(\[]+[^\W\d_]+\s*[)\]]?$", "", name) if unit_in(name) else name


_PLAIN_WORDS = {*UNIT_OF_WORD, "spike", "spikes", "beat", "peak", "index", "indices", "idx", "in"}
