"""``--transfer``: the information between units."""

from typing import Any

from .._population import population_mur
from .._population_ter import population_ter
from .._result.pairs import PopulationTERResult
from .._result.population import PopulationResult
from .._trains.containers import Unit


def transfer_of(
    units: list[Unit], pairs: list[list[str]] | None, **options: Any
) -> PopulationTERResult:
    """Test the pairs that were asked for by their ids or names, or else all."""
    places = [(_place_of(a, units), _place_of(b, units)) for a, b in pairs] if pairs else None
    return population_ter(units, pairs=places, **options)


def memory_beside(
    transfer: PopulationTERResult, units: list[Unit], **options: Any
) -> PopulationResult:
    """Return each unit's own memory in the same periods, for the figure."""
    shared = {name: options[name] for name in ("epochs", "gaps", "resolution", "alpha", "n_jobs")}
    return population_mur(
        units, method="ksg", n_surrogates="auto", rng=int(transfer.seed), **shared
    )


def _place_of(word: str, units: list[Unit]) -> int:
    places = [
        place
        for place, unit in enumerate(units)
        if word in (str(unit.labels[key]) for key in ("unit_id", "name") if key in unit.labels)
    ]
    if len(places) != 1:
        raise ValueError(
            f"--pair needs the id or the name of one unit, but {len(places) or 'no'} units have "
            f"{word!r}. See what there is with --list."
        )
    return places[0]
