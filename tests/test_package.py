"""The public surface, which no release may break, and the package's start-up."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import elephant_mur as em
from elephant_mur import generation, plotting

PUBLIC = [getattr(module, name) for module in (em, generation, plotting) for name in module.__all__]


def surface():
    for item in PUBLIC:
        if inspect.isfunction(item) or item.__name__ in generation.__all__:
            for parameter in inspect.signature(item).parameters.values():
                default = "" if parameter.default is parameter.empty else f" = {parameter.default}"
                kind = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else "argument"
                yield f"{item.__name__} {kind} {parameter.name}{default}"
        if inspect.isclass(item) and issubclass(item, Exception):
            yield f"{item.__name__} is a {item.__bases__[-1].__name__}"
        elif inspect.isclass(item):
            own = {*dir(item), *getattr(item, "__dataclass_fields__", ())}
            yield from (f"{item.__name__}.{name}" for name in sorted(own) if name[0] != "_")


def test_the_public_surface_is_the_recorded_one():
    """Add a line to the record for each new name. Never change or remove one."""
    recorded = (Path(__file__).parent / "data/public_surface.txt").read_text().splitlines()
    assert set(surface()) == set(recorded)


def test_every_public_name_is_documented():
    assert [item.__name__ for item in PUBLIC if not item.__doc__] == []


def test_a_missing_extra_is_named(monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "h5py", None)
    (tmp_path / "a.nwb").touch()
    with pytest.raises(ImportError, match=r"elephant-mur\[nwb\]"):
        em.read_spiketrains(tmp_path / "a.nwb")


def test_kernels_work_where_nothing_can_be_cached():
    code = """
import numba.core.caching as caching, numpy as np
caching.CacheImpl._locator_classes = []
from elephant_mur._estimators.ranks import ranks_of
print(ranks_of(np.array([[3.0, 1.0, 2.0]]), None))
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.stdout.strip() == "[[2 0 1]]", done.stderr


def test_first_use_leaves_the_warning_filters_alone():
    code = """
import warnings, elephant_mur as em
warnings.simplefilter("ignore")
em.corrected_mur
warnings.warn("heard")
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
