"""Times and rates as they are typed."""

import re

import quantities as pq


def quantity(flag: str, text: str, example: str, default_unit: str = "") -> pq.Quantity:
    """Return a number with its unit, or say what the flag needs."""
    units = {"s": pq.s, "ms": pq.ms, "us": pq.us, "µs": pq.us, "hz": pq.Hz, "khz": pq.kHz}
    if match := re.fullmatch(r"(\d*\.?\d+(?:e[+-]?\d+)?)\.? *(\D*)", text.strip().lower()):
        unit = units.get(match[2] or default_unit)
        if unit is not None:
            return float(match[1]) * unit
    raise ValueError(f"{flag} needs a number and its unit, such as {example}, not {text!r}.")
