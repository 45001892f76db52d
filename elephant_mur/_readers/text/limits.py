"""How much a table may hold. A small file can unpack to any size, so it is measured first."""

_LIMITS = {
    "characters": 2_000_000_000,
    "lines": 50_000_000,  # Two hours of 1,000 units at 7 Hz.
    "cells": 100_000_000,
    "empty lines and comments": 10_000_000,
    "characters for each packed byte": 300,  # Spike times have fewer than 10.
    "lines of annotations": 3_000_000,  # A month of beats.
    "characters on one line": 32_000_000,
    "different words and dates": 2_000_000,  # Three weeks of beats, each with its time of day.
}


def check_size(what: str, count: float) -> None:
    """Refuse a table that has too many of something."""
    if count > _LIMITS[what]:
        raise ValueError(
            f"It holds more than {_LIMITS[what]:,} {what}, which is the most that is read. "
            "Split it into several files, or save the times as NWB or .npy."
        )
