"""What the command line does: read, choose, analyse, save and print."""

from argparse import Namespace

from .._population import population_mur
from .analysing import analysis_options, resumable
from .listing import listing
from .output import check_outputs, save, show
from .periods import drop_artifacts, shared_periods
from .reading import read_units
from .selecting import selected


def run(arguments: Namespace) -> None:
    """Carry out parsed arguments."""
    check_outputs(arguments)
    options = analysis_options(arguments)
    found = read_units(arguments)
    periods = shared_periods(found, arguments)
    units = selected(found, arguments.select or [], arguments.min_spikes, periods["epochs"])
    if arguments.drop_artifacts:
        drop_artifacts(units, periods)
    n_left_out = len(found) - len(units)
    left_out = f"\n{n_left_out} of {len(found)} units were left out." if n_left_out else ""
    if arguments.list:
        show(listing(units, periods["epochs"]) + left_out)
        return
    with resumable(arguments) as checkpoint:
        population = population_mur(units, checkpoint=checkpoint, **periods, **options)
        save(population, arguments)
    show(population._text(max_rows=len(population)) + left_out)
    if all(result.reason for result in population):
        raise ValueError("No unit could be analysed.")
