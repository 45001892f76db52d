"""The shared keyword arguments after their checks, in a form that other processes can be sent."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import quantities as pq

from .._base.checks import (
    MAX_HISTORY_LENGTH,
    check_size,
    duration,
    history_length_of,
    in_seconds,
    invalid,
    number_between,
    one_of,
    whole_number,
)
from .._base.notes import MURError, Note, Option
from .._base.types import Floats
from .._estimators import transfer
from .._estimators.base import Estimator
from .._estimators.methods import estimator_for
from .._result.record import Record
from .._trains.given import Given, check_given
from .._trains.given.covariate import Covariate
from .._trains.given.population import Population
from .._trains.other import OtherTrain, split_trains
from .._trains.selection import Selection
from .keywords import MANY_PAIRS, MEMORY, PAIRS, Keywords
from .nulls import FOR_PAIRS, MAX_SURROGATES, Null
from .sequential import FIRST_ROUND

_AUTO_LENGTHS = range(2, 9)
_MAX_GIVEN = 4
_NETWORK_KERNEL = 5 * pq.ms
_NOT_FOR_GLM = """history_length source_history_length n_neighbors sample_times n_sample_times
n_surrogates surrogate surrogate_kwargs"""
_MAX_SAMPLED = 30_000_000  # Sample times times their history length: about 1 GB for each thread.


@dataclass(frozen=True)
class Criteria:
    """How hard any statistic is tested."""

    n_surrogates: int  # 0 for as many as it takes.
    alpha: float

    @classmethod
    def checked(cls, n_surrogates: Any, alpha: Any) -> "Criteria":
        """Validate these arguments."""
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
    def notes(self) -> list[Note]:
        """Warnings that the options alone call for."""
        if self.is_auto or 1 / (1 + self.n_surrogates) <= self.alpha:
            return []
        note = Note(
            "significance.too_few_surrogates",
            "With {n_surrogates=n} no p-value can reach {alpha=level}.",
            "Use at least {needed} surrogates.",
            n=self.n_surrogates,
            level=self.alpha,
            needed=math.ceil(1 / self.alpha - 1),
        )
        return [note]


@dataclass(frozen=True)
class Shared:
    """What the options of every measure hold: which spikes to take, and how to test them."""

    selection: Selection
    given: Given | None
    sample_times: Floats | None
    null: Null
    criteria: Criteria

    @property
    def open_ended(self) -> bool:
        """Whether the caller's sample times say where to look, so that no silent end is cut."""
        return self.sample_times is not None

    @property
    def covariates(self) -> Sequence[Covariate]:
        """All that is given."""
        return self.given.covariates if self.given else ()

    def describe(self) -> Record:
        """Return the options as text and numbers."""
        options = sorted(self.null.options.items())
        return {
            "epochs": self.selection.as_json[0],
            "gaps": self.selection.as_json[1],
            "given": "" if self.given is None else self.given.description,
            "sample_times": "random" if self.sample_times is None else "given",
            "n_surrogates": self.criteria.n_surrogates,
            "alpha": self.criteria.alpha,
            "surrogate": self.null.name,
            "surrogate_kwargs": ", ".join(f"{name}={value}" for name, value in options),
        }


@dataclass(frozen=True)
class Options(Shared):
    """The options of the MUR."""

    estimator: Estimator
    lengths: range  # The history lengths to try.
    select: bool  # Whether one is to be chosen from the data.
    test: str

    @classmethod
    def checked(cls, keywords: Any, *, may_select: bool = False, many: bool = False) -> "Options":
        """Validate any group of keywords. ``many`` says that other units are at hand."""
        k: Keywords = MEMORY | keywords
        estimator = estimator_for(k["method"], k.get("n_neighbors"))
        select = may_select and _is_auto("history_length", k["history_length"])
        length = 0 if select else history_length_of(k["history_length"])
        lengths = _AUTO_LENGTHS if select else range(length, length + 1)
        if not estimator.uses_sample_times:
            _refuse_any(k, ["sample_times", "n_sample_times"], only="kl")
        count, times = _samples(k, estimator.n_neighbors, _MAX_SAMPLED // lengths[-1])
        null = Null.checked("surrogate", k["surrogate"], k.get("surrogate_kwargs"))
        selection, given = _selection_and_given(k, many)
        if given is not None:
            _check_suits_rescaling(null, times)
        criteria = Criteria.checked(k["n_surrogates"], k["alpha"])
        estimator = replace(estimator, n_sample_times=count)
        test = one_of("test", k["test"], ["mur", "omnibus"])
        return cls(selection, given, times, null, criteria, estimator, lengths, select, test)

    @property
    def is_omnibus(self) -> bool:
        """Whether the test looks at correlations too."""
        return self.test == "omnibus"

    def describe(self) -> Record:
        """Return the options as text and numbers."""
        return super().describe() | {
            "method": self.estimator.name,
            "history_length": 1 if self.select else self.lengths[0],
            "max_history_length": self.lengths[-1] if self.select else 0,
            "n_neighbors": self.estimator.n_neighbors,
            "n_sample_times": self.estimator.n_sample_times,
            "test": self.test,
        }


@dataclass(frozen=True)
class PairOptions(Shared):
    """The options of the measures between trains."""

    estimator: transfer.TransferEstimator
    lengths: tuple[int, int]  # Of the target's history, and of the source's.
    n_sample_times: int  # 0 for the estimator's own number.

    @classmethod
    def checked(cls, keywords: Any, *, many: bool = False) -> "PairOptions":
        """Validate any group of keywords. ``many`` says that other units are at hand."""
        k: Keywords = PAIRS | keywords
        if one_of("method", k["method"], [*transfer.METHODS, "glm"]) == "glm":
            problem = '{method="glm"} gives the TER alone.'
            raise MURError("option.invalid", problem, "For the MIR, add the TERs of both ways.")
        kind = transfer.METHODS[k["method"]]
        n = kind.default_neighbors if k.get("n_neighbors") is None else k["n_neighbors"]
        estimator = kind(whole_number("n_neighbors", n, 1, 10_000))
        own = whole_number("history_length", k["history_length"], 1, MAX_HISTORY_LENGTH)
        other = own if k.get("source_history_length") is None else k["source_history_length"]
        other = whole_number("source_history_length", other, 1, MAX_HISTORY_LENGTH)
        count, times = _samples(k, estimator.n_neighbors, _MAX_SAMPLED // (2 * (own + other)))
        null = Null.checked("surrogate", k["surrogate"], k.get("surrogate_kwargs"), FOR_PAIRS)
        criteria = Criteria.checked(k["n_surrogates"], k["alpha"])
        trains, rest = split_trains(k.get("given"))
        if _names(rest, "network"):
            problem = 'Only {method="glm"} can take a whole network as given.'
            raise MURError("option.invalid", problem, 'Add {method="glm"}.')
        _refuse_any(k, ["max_lag"], only="glm")
        selection, given = _selection_and_given(k | {"given": rest}, many, trains)
        _check_suits_neighbours(given)
        return cls(selection, given, times, null, criteria, estimator, (own, other), count)

    def describe(self) -> Record:
        """Return the options as text and numbers."""
        return super().describe() | {
            "method": self.estimator.name,
            "history_length": self.lengths[0],
            "source_history_length": self.lengths[1],
            "n_neighbors": self.estimator.n_neighbors,
            "n_sample_times": self.n_sample_times,
        }


@dataclass(frozen=True)
class LinkOptions(Shared):
    """The options of ``method="glm"``. The other units' rate is no part of ``given`` here."""

    max_lag: float  # 0 for the estimator's own.
    population: Population | None
    is_network: bool  # Whether each pair is also given the target's other sources.

    @classmethod
    def checked(cls, keywords: Any, *, many: bool = False) -> "LinkOptions":
        """Validate any group of keywords. ``many`` says that other units are at hand."""
        k: Keywords = PAIRS | keywords
        is_auto = many or _names([k["n_surrogates"]], "auto")  # As many as it takes, so none.
        _refuse_for_glm(k, MANY_PAIRS if is_auto else PAIRS)
        trains, rest = split_trains(k.get("given"))
        if network := _names(rest, "network"):
            if not many:
                problem = '{given="network"} needs the other units.'
                raise MURError("option.invalid", problem, "Use population_ter.")
            rest = [*(e for e in rest if not _names([e], "network", "population")), "population"]
            chosen = k.get("given_kwargs") or {}
            if isinstance(chosen, Mapping) and chosen.get("kernel_width") is None:
                k["given_kwargs"] = {**chosen, "kernel_width": _NETWORK_KERNEL}
        selection, given = _selection_and_given(k | {"given": rest}, many, trains)
        covariates = given.covariates if given else ()
        population = next((each for each in covariates if isinstance(each, Population)), None)
        others = [each for each in covariates if each is not population]
        lag = 0.0 if k.get("max_lag") is None else duration("max_lag", k["max_lag"])
        null = Null.checked("surrogate", k["surrogate"], None, FOR_PAIRS)
        given, criteria = Given.of(others) if others else None, Criteria.checked("auto", k["alpha"])
        return cls(selection, given, None, null, criteria, lag, population, network)

    def describe(self) -> Record:
        """Return the options as text and numbers."""
        given = [each.description for each in (self.given, self.population) if each]
        return super().describe() | {
            "method": "glm",
            "given": " and ".join(given + ["the target's other sources"] * self.is_network),
            "max_lag": self.max_lag,
            "history_length": 1,
            "source_history_length": 1,
            "n_neighbors": 0,
            "n_sample_times": 0,
            "sample_times": "",
            "surrogate": "",
        }


def ter_options(keywords: Any, *, many: bool = False) -> PairOptions | LinkOptions:
    """Validate the keywords of a TER, by whichever method they name."""
    kind = LinkOptions if _names([keywords["method"]], "glm") else PairOptions
    return kind.checked(keywords, many=many)


def _names(items: Sequence[Any], *words: str) -> bool:
    return any(isinstance(each, str) and each in words for each in items)


def _refuse_for_glm(k: Keywords, defaults: Keywords) -> None:
    """Refuse the options of neighbours and surrogates, unless they are as by default."""
    for name in _NOT_FOR_GLM.split():
        value: Any = k.get(name)
        if isinstance(value, Mapping) and all(each is None for each in value.values()):
            continue
        if not (value is None or (np.isscalar(value) and value == defaults.get(name))):
            raise MURError(
                "option.unused",
                '{method="glm"} has histories of its own, and no neighbours or surrogates, so it '
                "cannot use {option}.",
                "Leave it out. What both trains follow goes into {given=}.",
                option=Option(name, bare=True),
            )


def _selection_and_given(
    k: Keywords, many: bool, trains: Sequence[Any] = ()
) -> tuple[Selection, Given | None]:
    selection = Selection.checked(k.get("epochs"), k.get("gaps"), k["resolution"])
    given = check_given(k.get("given"), k.get("given_kwargs"), k.get("epochs"))
    if others := [OtherTrain.of(each, selection) for each in trains]:
        given = Given.of([*others, *(given.covariates if given else ())])
    if given is None:
        return selection, None
    if given.needs_population and not many:
        problem = '{given="population"} needs the other units.'
        remedy = "Use population_mur, or for pairs population_ter."
        raise MURError("option.invalid", problem, remedy)
    return replace(selection, unknown=given.gaps), given


def _check_suits_rescaling(null: Null, sample_times: Floats | None) -> None:
    if not null.is_shuffle:
        raise MURError(
            "option.invalid",
            "The surrogate {name!r} moves spikes in real time, which {given=} rescales.",
            "Use strict_isi_shuffle, local_isi_shuffle or pooled_isi_shuffle.",
            name=null.name,
        )
    if sample_times is not None:
        problem = "{option} lie in real time, which {given=} rescales."
        raise invalid("sample_times", problem, "Leave them out.")


def _check_suits_neighbours(given: Given | None) -> None:
    if given and (n := sum(each.n_channels for each in given.covariates)) > _MAX_GIVEN:
        problem = (
            "{option} holds {n} trains and channels, but a search for neighbours cannot resolve "
            "more than {most}."
        )
        raise invalid("given", problem, 'Give fewer, or use {method="glm"}.', n=n, most=_MAX_GIVEN)


def _refuse_any(k: Keywords, names: list[str], only: str) -> None:
    """Refuse options that one method alone uses."""
    for name in names:
        if k.get(name) is not None:
            problem, option = "Only {method=only} uses {option}.", Option(name, bare=True)
            raise MURError("option.unused", problem, "Leave it out.", only=only, option=option)


def _is_auto(name: str, value: Any) -> bool:
    if isinstance(value, str) and value != "auto":
        raise invalid(
            name, '{option} must be a whole number or "auto", not {value!r}.', value=value
        )
    return isinstance(value, str)


def _samples(k: Keywords, fewest: int, most: int) -> tuple[int, Floats | None]:
    """Validate ``n_sample_times``, which becomes 0 if it is left out, and ``sample_times``."""
    count = k.get("n_sample_times")
    if k.get("sample_times") is None:
        return 0 if count is None else whole_number("n_sample_times", count, fewest, most), None
    if count is not None:
        raise invalid("n_sample_times", "Give sample_times or {option}, not both.")
    times = in_seconds("sample_times", k["sample_times"])
    if times.ndim != 1 or not np.isfinite(times).all():
        raise invalid("sample_times", "{option} must be one row of finite times.")
    if len(times) > most:
        problem = "{option} holds {n:,} times, and the limit is {most:,}."
        raise invalid("sample_times", problem, n=len(times), most=most)
    check_size("sample_times", times)
    return 0, times
