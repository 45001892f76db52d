import os
from pathlib import Path

import numpy as np
import pytest
import simulated
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """Keep the tests out of the user's cache."""
    os.environ["ELEPHANT_MUR_CACHE"] = str(tmp_path_factory.mktemp("cache"))


@pytest.fixture(scope="session")
def data_folder():
    """The folder of real recordings that docs/development.md describes."""
    folder = os.environ.get("ELEPHANT_MUR_DATA")
    if not folder:
        pytest.skip("set ELEPHANT_MUR_DATA to a folder of real recordings to run this test")
    return Path(folder)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture
def train(rng):
    """300 spikes with strong memory."""
    return simulated.as_train(simulated.correlated(rng, 300, 0.8).cumsum())


@pytest.fixture
def trains(rng):
    """Six named trains with strong memory."""
    made = [simulated.as_train(simulated.correlated(rng, 200, 0.9).cumsum()) for _ in range(6)]
    for index, each in enumerate(made):
        each.name = f"cell {index}"
        each.annotate(unit_id=10 + index)
    return made


@pytest.fixture
def interrupting(monkeypatch):
    """A function that interrupts a study once, at its nth recording, and lists those begun."""
    from elephant_mur._study import running

    def at(n):
        measure, begun = running.measured, []

        def interrupted_once(survey, *others):
            begun.append(survey.recording.title)
            if len(begun) == n:
                raise KeyboardInterrupt
            return measure(survey, *others)

        monkeypatch.setattr(running, "measured", interrupted_once)
        return begun

    return at
