"""One integer behind every random number, so that any result can be reproduced."""

from enum import IntEnum
from numbers import Integral

import numpy as np

from .checks import invalid
from .types import Seed


class Purpose(IntEnum):
    """The independent streams of one seed. Changing a value changes every seeded result."""

    DITHER = 0
    ESTIMATE = 1
    SURROGATES = 2
    PARTS = 3
    GIVEN = 4


def as_seed(rng: Seed) -> int:
    """Return the integer given, or else draw one."""
    if isinstance(rng, Integral) and not isinstance(rng, bool):
        if rng < 0:
            problem = "{option} must not be negative, but is {seed}."
            raise invalid("rng", problem, "Pass a seed of 0 or more.", seed=rng)
        return int(rng)
    sources = np.random.Generator, np.random.SeedSequence, np.random.BitGenerator
    if rng is not None and not isinstance(rng, sources):
        raise TypeError(
            f"rng must be a whole number, a numpy.random.Generator or None, not {rng!r}. "
            'To repeat a result, pass rng=int(result.annotations["seed"]).'
        )
    return int(np.random.default_rng(rng).integers(10**15))  # A spreadsheet keeps 15 digits.


def stream(seed: int, purpose: Purpose, index: int = 0) -> np.random.Generator:
    """Return a generator that depends on nothing but the arguments."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(int(purpose), index)))


def seed_of_part(seed: int, index: int) -> int:
    """Return the seed of one unit of a population, or one window of a train."""
    return as_seed(stream(seed, Purpose.PARTS, index))
