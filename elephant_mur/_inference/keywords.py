"""The keyword arguments that public functions share: their types and their defaults.

A function takes a group of them as ``**keywords``. ``taking`` writes them into its signature, and
``options`` checks their values.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import wraps
from os import PathLike
from typing import Any, Literal, ParamSpec, TypedDict, TypeVar, cast, get_args

import neo
import quantities as pq

from .._base.types import Seed

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Group = TypeVar("Group")


class Estimating(TypedDict, total=False):
    """What every estimate takes."""

    history_length: int | Literal["auto"]
    n_neighbors: int | None
    method: str
    epochs: neo.Epoch | None
    gaps: neo.Epoch | Callable[..., neo.Epoch] | None
    given: Any
    given_kwargs: Mapping[str, Any] | None
    resolution: pq.Quantity | Literal["auto"] | None
    n_sample_times: int | None
    sample_times: pq.Quantity | None
    rng: Seed


class Testing(Estimating, total=False):
    """What every test takes."""

    n_surrogates: int | Literal["auto"]
    alpha: float
    surrogate: str | Callable[..., Any]
    surrogate_kwargs: Mapping[str, Any] | None
    n_jobs: int | None


class Running(TypedDict, total=False):
    """What many tests at once take."""

    executor: Any
    progress: bool | Literal["auto"]
    checkpoint: str | PathLike[str] | None


class MemoryTest(Testing, total=False):
    """Of a test of one train."""

    test: str


class PairEstimate(Estimating, total=False):
    """Of an estimate between trains."""

    source_history_length: int | None
    max_lag: pq.Quantity | None


class PairTest(PairEstimate, Testing, total=False):
    """Of a test between trains."""


class MemoryPopulation(MemoryTest, Running, total=False):
    """Of tests of many trains."""


class PairPopulation(PairTest, Running, total=False):
    """Of tests of many pairs."""


class Keywords(MemoryPopulation, PairPopulation, total=False):
    """All of them."""


#: The defaults. That of any other keyword is None.
MEMORY: Keywords = {
    "history_length": 3,
    "method": "kl",
    "resolution": "auto",
    "n_surrogates": 100,
    "alpha": 0.05,
    "surrogate": "strict_isi_shuffle",
    "test": "mur",
    "progress": "auto",
}
PAIRS: Keywords = MEMORY | {"history_length": 1, "method": "ranks", "surrogate": "circular_shift"}
MANY_PAIRS: Keywords = PAIRS | {"n_surrogates": "auto"}


def only(group: type[Group], keywords: Mapping[str, Any]) -> Group:
    """Return the keywords of one group, with None for any that is missing."""
    return cast(Group, {name: keywords.get(name) for name in group.__annotations__})


def taking(
    defaults: Mapping[str, Any], *refused: str
) -> Callable[[Callable[Arguments, Returned]], Callable[Arguments, Returned]]:
    """Spell out a function's ``**keywords`` in its signature, and fill in their defaults.

    The names that are ``refused`` belong to the group, but mean nothing to this function.
    """

    def decorate(function: Callable[Arguments, Returned]) -> Callable[Arguments, Returned]:
        signature = inspect.signature(function)
        *own, keywords = signature.parameters.values()
        shared = [
            inspect.Parameter(name, keywords.KEYWORD_ONLY, default=defaults.get(name), annotation=t)
            for name, t in get_args(keywords.annotation)[0].__annotations__.items()
        ]
        shown = signature.replace(parameters=[*own, *(p for p in shared if p.name not in refused)])
        filled = {each.name: each.default for each in shared}

        @wraps(function)
        def call(*args: Any, **kwargs: Any) -> Returned:
            if unknown := sorted(kwargs.keys() - shown.parameters.keys()):
                name = function.__name__
                raise TypeError(f"{name}() got an unexpected keyword argument {unknown[0]!r}")
            return function(*args, **(filled | kwargs))

        call.__signature__ = shown  # type: ignore[attr-defined]
        return call

    return decorate
