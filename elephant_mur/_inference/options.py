"""The options that the public functions share: their defaults and their checks.

A public function lists the options that it takes, so that editors show them, and hands all its
arguments to ``Options.checked``. The result can be sent to other processes.
"""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.checks import (
    check_size,
    history_length_of,
    in_seconds,
    number_between,
    one_of,
    whole_number,
)
from .._base.types import Floats
from .._estimators.base import Estimator
from .._estimators.methods import estimator_for, methods_where
from .._trains.given import Given, check_given
from .._trains.selection import Selection
from .nulls import MAX_SURROGATES, Null
from .sequential import FIRST_ROUND

_AUTO_LENGTHS = range(2, 9)
MAX_SAMPLED = 30_000_000  # Sample times times their history length: about 1 GB for each thread.


@dataclass(frozen=True)
class Criteria:
    """How hard any statistic is tested."""

    n_surrogates: int  # 0 for as many as it takes.
    alpha: float

    @classmethod
    def checked(cls, *, n_surrogates: Any = 100, alpha: Any = 0.05, **_: Any) -> "Criteria":
        """Validate these among a public function's arguments."""
        auto = _is_auto("n_surrogates", n_surrogates)
        count = 0 if auto else whole_number("n_surrogates", n_surrogates, 1, MAX_SURROGATES)
        return cls(count, number_between("alpha", alpha, 0, 1))

    @property
    def is_auto(self) -> bool:
        """Whether the number of surrogates is left to the test."""
        return not self.n_surrogates

    @property
    def first_round(self) -> int:
        """The number of surrogates that every test starts with."""
        return self.n_surrogates or FIRST_ROUND

    @property
    def notes(self) -> list[str]:
        """Warnings that the options alone call for."""
        if self.is_auto or 1 / (1 + self.n_surrogates) <= self.alpha:
            return []
        return [
            f"With n_surrogates={self.n_surrogates} no p-value can reach alpha={self.alpha:g}. "
            f"Use at least {math.ceil(1 / self.alpha - 1)} surrogates."
        ]


@dataclass(frozen=True)
class Options:
    """Which spikes to take, how to estimate their MUR, and how to test it."""

    selection: Selection
    given: Given | None
    estimator: Estimator
    lengths: range  # The history lengths to try.
    select: bool  # Whether one is to be chosen from the data.
    sample_times: Floats | None
    null: Null
    test: str
    criteria: Criteria

    @classmethod
    def checked(
        cls,
        *,
        history_length: Any = 3,
        n_neighbors: Any = None,
        method: Any = "kl",
        n_sample_times: Any = None,
        sample_times: Any = None,
        surrogate: Any = "strict_isi_shuffle",
        surrogate_kwargs: Any = None,
        test: Any = "mur",
        given: Any = None,
        given_kwargs: Any = None,
        is_population: bool = False,
        may_select: bool = False,
        **others: Any,
    ) -> "Options":
        """Validate these among a public function's arguments, and those of the parts."""
        estimator = estimator_for(method, n_neighbors)
        select = may_select and _is_auto("history_length", history_length)
        length = 0 if select else history_length_of(history_length)
        lengths = _AUTO_LENGTHS if select else range(length, length + 1)
        most = MAX_SAMPLED // lengths[-1]
        estimator, sample_times = _with_samples(estimator, n_sample_times, sample_times, most)
        selection = Selection.checked(**others)
        null = Null.checked("surrogate", surrogate, surrogate_kwargs)
        if (given := check_given(given, given_kwargs, others.get("epochs"))) is not None:
            _check_suits(given, null, sample_times, is_population)
            selection = replace(selection, unknown=given.gaps)
        return cls(
            selection=selection,
            given=given,
            estimator=estimator,
            lengths=lengths,
            select=select,
            sample_times=sample_times,
            criteria=Criteria.checked(**others),
            null=null,
            test=one_of("test", test, ["mur", "omnibus"]),
        )

    @property
    def is_omnibus(self) -> bool:
        """Whether the test looks at correlations too."""
        return self.test == "omnibus"

    def describe_estimate(self) -> dict[str, Any]:
        """Return the options of the estimate, as text and numbers."""
        return {
            "method": self.estimator.name,
            "history_length": 1 if self.select else self.lengths[0],
            "n_neighbors": self.estimator.n_neighbors,
            **self.selection.described,
            "given": "" if self.given is None else self.given.description,
            "sample_times": "random" if self.sample_times is None else "given",
            "n_sample_times": self.estimator.n_sample_times,
        }

    def describe_test(self) -> dict[str, Any]:
        """Return the options of the surrogate test, as text and numbers."""
        options = sorted(self.null.options.items())
        return {
            "max_history_length": self.lengths[-1] if self.select else 0,
            "n_surrogates": self.criteria.n_surrogates,
            "alpha": self.criteria.alpha,
            "surrogate": self.null.name,
            "surrogate_kwargs": ", ".join(f"{name}={value}" for name, value in options),
            "test": self.test,
        }


def _check_suits(given: Given, null: Null, sample_times: Any, is_population: bool) -> None:
    if given.needs_population and not is_population:
        raise ValueError('given="population" needs the other units. Use population_mur.')
    if not null.is_shuffle:
        raise ValueError(
            f"The surrogate {null.name!r} moves spikes in real time, which given= rescales. Use "
            "strict_isi_shuffle, local_isi_shuffle or pooled_isi_shuffle."
        )
    if sample_times is not None:
        raise ValueError("sample_times lie in real time, which given= rescales. Leave them out.")


def _is_auto(name: str, value: Any) -> bool:
    if isinstance(value, str) and value != "auto":
        raise ValueError(f'{name} must be a whole number or "auto", not {value!r}.')
    return isinstance(value, str)


def _with_samples(
    estimator: Estimator, count: Any, times: Any, most: int
) -> tuple[Estimator, Floats | None]:
    if not estimator.uses_sample_times and not (count is None and times is None):
        users = methods_where(lambda each: each.uses_sample_times)
        raise ValueError(f"Only {users} uses sample_times and n_sample_times. Leave them out.")
    count, times = checked_samples(count, times, estimator.n_neighbors, most)
    return replace(estimator, n_sample_times=count), times


def checked_samples(count: Any, times: Any, fewest: int, most: int) -> tuple[int, Floats | None]:
    """Validate ``n_sample_times``, which becomes 0 if it is left out, and ``sample_times``."""
    if times is None:
        return 0 if count is None else whole_number("n_sample_times", count, fewest, most), None
    if count is not None:
        raise ValueError("Give sample_times or n_sample_times, not both.")
    times = in_seconds("sample_times", times)
    if times.ndim != 1 or not np.isfinite(times).all():
        raise ValueError("sample_times must be one row of finite times.")
    if len(times) > most:
        raise ValueError(f"sample_times holds {len(times):,} times, and the limit is {most:,}.")
    check_size("sample_times", times)
    return 0, times
