"""The corrected TER of many pairs of units."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, lru_cache
from itertools import permutations
from typing import Any

import numpy as np

from ._base.checks import invalid, whole_number
from ._base.groups import grouped
from ._base.notes import Note, note_of, warn_of
from ._base.seeds import seed_of_part
from ._base.types import Unpack
from ._inference.keywords import MANY_PAIRS, PairPopulation, taking
from ._inference.links import LinkTask, Screen, check_max_lag
from ._inference.nulls import SHIFT
from ._inference.options import LinkOptions, PairOptions, ter_options
from ._inference.runner import Workers, run_many
from ._inference.task import Outcome, Task
from ._inference.transfer import TransferTask
from ._result.family import names_of
from ._result.pair import TERResult
from ._result.pairs import Link, PopulationTERResult
from ._trains.containers import Unit, population_in
from ._trains.train import Train, read_train


@taking(MANY_PAIRS)
def population_ter(
    spiketrains: Any,
    *,
    pairs: Iterable[tuple[int | str, int | str]] | None = None,
    **keywords: Unpack[PairPopulation],
) -> PopulationTERResult:
    """Run :func:`corrected_ter` on pairs of units, and control the false-discovery rate.

    To find links, pass ``method="glm", given="network"``. A pair that cannot be tested gives NaN
    and its ``reason``. One warning for each family sums up all such pairs, and anything else that
    was noticed.

    Parameters
    ----------
    spiketrains : container
        As in :func:`population_mur`, of units that were recorded together. Elephant's ``Trials``
        are pooled for each pair.
    pairs : iterable of (source, target), optional
        Each unit by its place in the input, from 0, or by its name. By default all ordered pairs.
    history_length, source_history_length, n_neighbors, method, epochs, gaps, resolution
        As in :func:`corrected_ter`.
    n_sample_times, sample_times, surrogate, surrogate_kwargs
        As there.
    given, given_kwargs
        As there, or ``"population"`` for the other units' summed rate. With ``method="glm"``,
        ``"network"`` adds to that the target's other sources, and the ``kernel_width`` is 5 ms. All
        units count as given, whatever ``pairs`` holds.
    max_lag : pq.Quantity, optional
        As there, but 12 ms by default if the population or the network is given.
    n_surrogates : int or "auto"
        ``"auto"`` draws for each pair until it is decided. Any fixed number that could find a few
        links among many pairs costs far more.
    alpha : float
        The false-discovery rate, and the level of each pair's own test.
    rng : int or numpy.random.Generator, optional
        Each pair gets its own seed, from this and the places of its units in the input. With
        ``"glm"`` each target does.
    n_jobs, executor, progress, checkpoint
        As in :func:`population_mur`.

    Returns
    -------
    PopulationTERResult

    Examples
    --------
    >>> import quantities as pq
    >>> rng = np.random.default_rng(0)
    >>> leader = rng.exponential(1, 300).cumsum() * pq.s
    >>> follower = np.sort(leader + rng.uniform(0.05, 0.15, 300) * pq.s)
    >>> links = population_ter({"leader": leader, "follower": follower}, rng=0)
    >>> links.significant.tolist()
    [[False, True], [False, False]]
    """
    options = ter_options(keywords, many=True)
    workers, units = Workers.checked(keywords), population_in(spiketrains)
    labels = tuple(unit.labels for unit in units)
    names = names_of(labels)
    links = _all_links(units) if pairs is None else _chosen_links(pairs, names)

    @cache
    def read(unit: int) -> tuple[Train, Note | None]:
        try:
            return read_train(units[unit].trials, options.selection, options.open_ended), None
        except Exception as error:
            return Train.of([]), note_of(error).about("{unit}: ", unit=names[unit])

    @cache
    def given_all_but(source: int) -> PairOptions:
        """The other units' rate must hold neither train. It leaves out the target by itself."""
        assert isinstance(options, PairOptions)
        others = (read(unit)[0] for unit in peers(source))
        return replace(options, given=options.given and options.given.among(others))

    def peers(unit: int) -> Iterator[int]:
        for other, each in enumerate(units):
            if other != unit and _recorded_together(each, units[unit]) and read(other)[0].n_spikes:
                yield other

    @lru_cache(1)  # A target's tasks are made together, and its fit goes when they are done.
    def screen_of(target: int, seed: int) -> Screen:
        assert isinstance(options, LinkOptions)
        others = {unit: read(unit)[0] for unit in peers(target)} if options.population else {}
        return Screen(read(target)[0], options, seed_of_part(seed, target), others)

    def task_at(place: int, seed: int) -> Task | Outcome:
        source, target = links[place]
        (first, fault), (second, other_fault) = read(source), read(target)
        trains, fault = [first, second], fault or other_fault
        task: Task
        if isinstance(options, LinkOptions):
            screen = screen_of(target, seed)
            task = LinkTask("ter", trains, options, screen.seed, screen, source)
        else:
            own_seed = seed_of_part(seed_of_part(seed, source), target)
            task = TransferTask("ter", trains, given_all_but(source), own_seed)
        if not _recorded_together(units[source], units[target]):
            fault = Note("input.segments", "The two trains come from different Segments.")
        return task.failed(fault) if fault else task

    criteria, by_target = options.criteria, {}
    if isinstance(options, LinkOptions):
        by_target = grouped(range(len(links)), lambda place: links[place][1])
        check_max_lag(options, min((read(each)[0].resolution for each in by_target), default=0))
    outcomes, seed = run_many(len(links), task_at, criteria, workers, list(by_target.values()))
    places = {link: place for place, link in enumerate(links)}
    result = PopulationTERResult(tuple(map(TERResult._of, outcomes)), labels, seed, places)
    warn_of(result._member_notes())
    warn_of(criteria.notes or result._power_notes(criteria.n_surrogates, criteria.alpha))
    if keywords["given"] is None and options.null.method == SHIFT:
        warn_of(result._drive_notes())
    return result


def _recorded_together(*units: Unit) -> bool:
    """Segments of a Block are different trials or sessions, even if their clocks read alike."""
    segments = [getattr(unit.trials[0], "segment", None) for unit in units]
    blocks = [getattr(segment, "block", None) for segment in segments]
    return segments[0] is segments[1] or blocks[0] is None or blocks[0] is not blocks[1]


def _all_links(units: list[Unit]) -> list[Link]:
    if len(units) < 2:
        raise invalid(
            "spiketrains", "A pair needs two units, but {option} holds {n}.", n=len(units)
        )
    links = permutations(range(len(units)), 2)
    return [(a, b) for a, b in links if _recorded_together(units[a], units[b])]


def _chosen_links(pairs: Any, names: list[str]) -> list[Link]:
    """Return the places of the units of each pair. A pair that is named twice is tested once."""
    form = "pairs must be a list of (source, target), such as [(0, 1), (1, 0)]"
    if isinstance(pairs, str) or not isinstance(pairs, Iterable):
        raise TypeError(f"{form}, not {pairs!r}.")
    links = []
    for pair in pairs:
        if np.shape(pair) != (2,) or np.asarray(pair).dtype == bool:
            raise TypeError(f"{form}, but holds {pair!r}. For a mask use numpy.argwhere(mask).")
        source, target = (_place_of(unit, names) for unit in pair)
        if source == target:
            problem = "{option} links {unit} with itself."
            raise invalid("pairs", problem, "For that use population_mur.", unit=names[source])
        links.append((source, target))
    return list(dict.fromkeys(links))


def _place_of(unit: Any, names: list[str]) -> int:
    if not isinstance(unit, str):
        return whole_number("A unit's place in pairs", unit, 0, len(names) - 1)
    if (count := names.count(unit)) != 1:
        problem = "{option} names {unit!r}, but {n} units have that name. The names begin {first}."
        remedy, first = "Places in the input, from 0, serve too.", ", ".join(map(repr, names[:3]))
        raise invalid("pairs", problem, remedy, unit=unit, n=count or "no", first=first)
    return names.index(unit)
