"""How much a binary file may hold. A small file can unpack to any size, so it is asked first."""

MAX_VALUES = 200_000_000  # Four hours of 1,000 units at 14 Hz.
MAX_UNITS = 200_000


def check_values(n_values: float, what: str) -> None:
    """Refuse to load more numbers than a recording has spikes."""
    if n_values > MAX_VALUES:
        raise ValueError(
            f"{what} holds {n_values:,.0f} values, and at most {MAX_VALUES:,} are read. "
            "If they are spike times, split them into several files."
        )


def check_units(n_units: int) -> None:
    """Refuse to make more trains than a recording has units."""
    if n_units > MAX_UNITS:
        raise ValueError(
            f"It gives {n_units:,} units, and at most {MAX_UNITS:,} are read. "
            "If they really are units, split them into several files."
        )
