"""Paired comparisons of the same units under several conditions."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import combinations, permutations
from typing import Any

import numpy as np
from scipy.stats import wilcoxon

from ._base.checks import one_of
from ._base.fdr import benjamini_hochberg
from ._base.notes import MURError, warn
from ._base.types import Floats
from ._result.population import PopulationResult
from ._result.single import MURResult
from ._result.tables import as_html, as_text

MEASURES = {"cmur": "cMUR (nats/s)", "cmur_per_spike": "cMUR (nats/spike)", "mur": "MUR (nats/s)"}
_HEADINGS = "from", "median", "to", "median", "pairs", "rose", "unpaired", "p", "q"
_MUCH_LONGER = 1.5
Conditions = Mapping[Any, PopulationResult | Sequence[MURResult]]


@dataclass(frozen=True)
class PairedTest:
    """A two-sided Wilcoxon signed-rank test between two conditions.

    Attributes
    ----------
    first, second
        The conditions.
    n_pairs, n_unpaired, n_increased : int
        The units with a result in both, those missing or NaN in either, and the pairs in which
        the second is higher.
    median_first, median_second, median_difference : float
        Over the pairs, in the measure's unit. The difference is the second less the first.
    statistic, pvalue : float
        NaN if there are no pairs.
    qvalue : float
        The p-value, adjusted by Benjamini-Hochberg for the other pairs of conditions.
    """

    first: Any
    second: Any
    n_pairs: int
    n_unpaired: int
    n_increased: int
    median_first: float
    median_second: float
    median_difference: float
    statistic: float
    pvalue: float
    qvalue: float


@dataclass(frozen=True, repr=False)
class Comparison(Sequence[PairedTest]):
    """A sequence of :class:`PairedTest`. ``comparison["rest", "tilt"]`` finds one by name.

    Attributes
    ----------
    tests : tuple of PairedTest
    measure, paired_by : str
        What was compared, and how units were matched.
    """

    tests: tuple[PairedTest, ...]
    measure: str
    paired_by: str

    def __getitem__(self, key: Any) -> Any:
        if isinstance(key, tuple):
            return {(test.first, test.second): test for test in self.tests}[key]
        return self.tests[key]

    def __len__(self) -> int:
        return len(self.tests)

    def to_dataframe(self) -> Any:
        """Return a pandas table with a row a test."""
        import pandas as pd  # It is slow to import.

        return pd.DataFrame(map(asdict, self.tests))

    def __repr__(self) -> str:
        return f"{self._caption()}\n{as_text(self._rows())}"

    def _repr_html_(self) -> str:
        headings, *rows = self._rows()
        return as_html(self._caption(), rows, headings)

    def _caption(self) -> str:
        return f"Wilcoxon tests of the {MEASURES[self.measure]}, paired by {self.paired_by}"

    def _rows(self) -> list[Sequence[Any]]:
        rows: list[Sequence[Any]] = [_HEADINGS]
        for t in self.tests:
            sides = str(t.first), t.median_first, str(t.second), t.median_second
            rows.append([*sides, t.n_pairs, t.n_increased, t.n_unpaired, t.pvalue, t.qvalue])
        return rows


def compare_conditions(
    conditions: Conditions, *, measure: str = "cmur", pair_by: str = "auto"
) -> Comparison:
    """Test each pair of conditions for a difference, unit by unit, as the paper does.

    It takes the values as they are. :func:`analyze` also matches the trains' lengths, takes the
    subject as what repeats, and gives the size of a difference with an interval.

    Parameters
    ----------
    conditions : dict
        From each condition's name to its :class:`PopulationResult`, or a list of results.
    measure : {"cmur", "cmur_per_spike", "mur"}
        The firing rate is a factor of the MUR, so a change of rate alone changes ``"cmur"``.
    pair_by : str
        ``"name"``, any scalar annotation of the trains, or ``"position"``. ``"auto"`` takes the
        first of ``"unit_id"`` and ``"name"`` that tells all units apart, and otherwise position,
        with a warning.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> from elephant_mur import population_mur
    >>> from elephant_mur.generation import HeartbeatProcess
    >>> def group(rho):
    ...     people = HeartbeatProcess(rho, n_spikes=300, rng=0).generate_n_spiketrains(8)
    ...     return population_mur(people, method="ksg", rng=0)
    >>> (test,) = compare_conditions({"rest": group(0.5), "tilt": group(0.9)}, pair_by="position")
    >>> test.n_increased, round(test.pvalue, 3)
    (8, 0.008)
    """
    one_of("measure", measure, MEASURES)
    populations = as_populations(conditions)
    if len(populations) < 2:
        raise MURError(
            "option.invalid",
            "conditions must hold at least two populations, not {n}.",
            n=len(populations),
        )
    pair_by = _pairing(list(populations.values()), pair_by)
    _doubt_options(populations.values())
    values = {
        name: by_unit(each, pair_by, getattr(each, measure)) for name, each in populations.items()
    }
    names = list(combinations(values, 2))
    if not any(values[a].keys() & values[b].keys() for a, b in names):
        raise MURError(
            "design.unpaired",
            "No {label} occurs in two conditions.",
            'Give the same unit the same {label} in each, or use {pair_by="position"} if they are '
            "listed in the same order.",
            label=pair_by,
        )
    _doubt_lengths(populations, pair_by)
    found = [_paired(values[a], values[b]) for a, b in names]
    qvalues = benjamini_hochberg(np.array([each["pvalue"] for each in found])).tolist()
    tests = (PairedTest(*n, **f, qvalue=q) for n, f, q in zip(names, found, qvalues, strict=True))
    return Comparison(tuple(tests), measure, pair_by)


def as_populations(conditions: Conditions) -> dict[Any, PopulationResult]:
    """Validate a dict of conditions, and turn its lists of results into populations."""
    if not isinstance(conditions, Mapping) or not all(
        isinstance(each, Sequence) and all(isinstance(result, MURResult) for result in each)
        for each in conditions.values()
    ):
        raise TypeError(
            "conditions must be a dict from names to results of population_mur, such as "
            '{"rest": population_mur(rest), "tilt": population_mur(tilt)}.'
        )
    return {
        name: each
        if isinstance(each, PopulationResult)
        else PopulationResult(tuple(each), ({},) * len(each), "")
        for name, each in conditions.items()
    }


def by_unit(population: PopulationResult, pair_by: str, values: Any) -> dict[Any, Any]:
    """Return a value for each unit, under the key that pairs it."""
    return dict(zip(_keys(population, pair_by), np.asarray(values), strict=True))


def _doubt_options(populations: Iterable[PopulationResult]) -> None:
    """Warn of options that would make the values differ where the units do not."""
    used: dict[str, set[str]] = defaultdict(set)
    for record in (result._record for population in populations for result in population):
        chosen = record["max_history_length"]
        used["history_length"].add(f"auto to {chosen}" if chosen else str(record["history_length"]))
        used["given"].add("a covariate" if record["given"] else "none")
        for name in "method", "n_neighbors", "surrogate", "surrogate_kwargs":
            used[name].add(str(record.get(name)) or "none")
    differing = [f"{name} ({', '.join(sorted(v))})" for name, v in used.items() if len(v) > 1]
    if differing:
        problem = "These results differ in {options}, which by itself changes the MUR."
        remedy = "Analyse every condition with the same options."
        warn("design.options_differ", problem, remedy, options=" and ".join(differing))


def _doubt_lengths(populations: Mapping[Any, PopulationResult], pair_by: str) -> None:
    sizes = {
        name: by_unit(each, pair_by, [np.nan if r.reason else r.n_spikes for r in each])
        for name, each in populations.items()
    }
    for longer, shorter in permutations(sizes, 2):
        a, b = _pairs(sizes[longer], sizes[shorter])
        if len(a) and (ratio := np.median(a / b)) >= _MUCH_LONGER:
            return warn(
                "design.lengths_differ",
                "The trains of {longer} have {ratio:.1f} times as many spikes as those of "
                "{shorter}. The estimate grows with length, which can pass for a difference.",
                "Use analyze, which compares windows of one length.",
                longer=longer,
                shorter=shorter,
                ratio=ratio,
            )


def _keys(population: PopulationResult, pair_by: str) -> list[Any]:
    if pair_by == "position":
        return list(range(len(population)))
    return [labels.get(pair_by) for labels in population._labels]


def _pairing(populations: list[PopulationResult], pair_by: str) -> str:
    def tells_apart(label: str) -> bool:
        return all(len(set(_keys(p, label)) - {None}) == len(p) for p in populations)

    if is_auto := pair_by == "auto":
        pair_by = next(filter(tells_apart, ["unit_id", "name", "position"]))
        if pair_by == "position" and any(
            len({tuple(_keys(p, label)) for p in populations}) > 1
            and any(len(set(_keys(p, label))) > 1 for p in populations)
            for label in ("unit_id", "name")
        ):
            raise MURError(
                "design.unpaired",
                "The units' ids or names are repeated or missing, and differ between conditions.",
                'Name an annotation in pair_by, or use {pair_by="position"}.',
            )
    if not tells_apart(pair_by):
        problem = "{pair_by=label} is missing or repeated among a condition's units."
        raise MURError("design.unpaired", problem, label=pair_by)
    if pair_by == "position" and len(set(map(len, populations))) > 1:
        raise MURError(
            "design.unpaired",
            "The conditions hold different numbers of units, so they cannot be paired by position.",
            "Give each train a name or a unit_id annotation.",
        )
    if pair_by == "position" and is_auto:
        warn(
            "design.paired_by_position",
            "No name or unit_id tells the units apart, so they are paired by position. That is "
            "wrong unless every condition lists the same units in the same order.",
            'Give each train a name, or if they are in order, pass {pair_by="position"}.',
        )
    return pair_by


def _pairs(first: dict[Any, float], second: dict[Any, float]) -> Floats:
    """Return two rows, of the units that have a value in both."""
    both: Floats = np.array([(first[k], second[k]) for k in first if k in second]).reshape(-1, 2)
    return both[np.isfinite(both).all(axis=1)].T


def _paired(first: dict[Any, float], second: dict[Any, float]) -> dict[str, Any]:
    a, b = _pairs(first, second)
    medians = np.median([a, b, b - a], axis=1).tolist() if len(a) else [np.nan] * 3
    if (a != b).any():
        statistic, pvalue = wilcoxon((b - a)[a != b])
    else:
        statistic, pvalue = (0.0, 1.0) if len(a) else (np.nan, np.nan)
    return {
        "n_pairs": len(a),
        "n_unpaired": len(first.keys() | second.keys()) - len(a),
        "n_increased": int((b > a).sum()),
        **dict(zip(["median_first", "median_second", "median_difference"], medians, strict=True)),
        "statistic": float(statistic),
        "pvalue": float(pvalue),
    }
