"""What the command does without ``analyze``: read, choose, analyse, save and print one table."""

from argparse import Namespace
from typing import Any

from .._base.notes import MURError, warn, warn_of
from .._inference.keywords import MemoryPopulation, PairPopulation, only
from .._population import population_mur
from .._result.family import Family
from .._result.files import save_results
from .._study.opening import read_units, refuse_unused, selected
from .._study.request import Request
from .._trains.containers import Unit, population_in, units_in
from . import demo
from .given import read_given
from .keywords import request_of
from .listing import doubts, listing
from .output import check_outputs, plot, show
from .periods import drop_artifacts, shared_epochs
from .resuming import resumable
from .transfer import memory_beside, transfer_of

_PAIRS_SHOWN = 40  # Or all the significant ones, if there are more.


def run(arguments: Namespace) -> None:
    """Carry out parsed arguments."""
    check_outputs(arguments)
    request = request_of(arguments, is_study=False)
    options: Any = only(
        PairPopulation if arguments.transfer else MemoryPopulation, request.keywords
    )
    _doubt_clocks(arguments)
    options["given"] = read_given(arguments.given or [], arguments.files, arguments)
    found = _units(arguments, request)
    options["epochs"] = epochs = shared_epochs(found, request)
    units = selected(found, request.select, arguments.min_spikes, epochs)
    if arguments.drop_artifacts:
        drop_artifacts(units, epochs, options["gaps"])
    n_left_out = len(found) - len(units)
    left_out = f"\n{n_left_out} of {len(found)} units were left out." if n_left_out else ""
    if arguments.list:
        show(listing(units, epochs) + left_out)
        return warn_of(doubts(units, options, arguments.transfer))
    results: Family
    with resumable(arguments) as checkpoint:
        options["checkpoint"] = checkpoint
        if arguments.transfer:
            results = transfer = transfer_of(units, arguments.pair, **options)
            n_rows = max(_PAIRS_SHOWN, transfer.significant.sum())
        else:
            results = population_mur(units, **options)
            n_rows = len(units)
        if arguments.output:
            save_results(results, arguments.output, overwrite=arguments.overwrite)
        if arguments.plot:
            memory = memory_beside(transfer, units, **options) if arguments.transfer else None
            plot(results, memory, arguments)
    show(results._text(n_rows) + left_out)
    if all(result.reason for result in results._results):
        raise ValueError(f"No {'pair' if arguments.transfer else 'unit'} could be analysed.")


def _units(arguments: Namespace, request: Request) -> list[Unit]:
    """Return the units of all files, in order. Each has its file in the label ``file_origin``."""
    if arguments.demo:
        return units_in(demo.pairs() if arguments.transfer else demo.trains())
    pool = arguments.pool_segments
    files = [read_units(path, request.read_kwargs, pool) for path in arguments.files]
    refuse_unused([refusals for _, refusals in files])
    if not (units := [unit for own, _ in files for unit in own]):
        raise ValueError("The files hold no spike trains.")
    if pool and all(len(unit.trials) == 1 for unit in units):
        remedy = (
            'Leave out --pool-segments. If the rows of a raster are trials, give {layout="trials"}.'
        )
        raise MURError("option.unused", "No file has several Segments.", remedy)
    return population_in(units)


def _doubt_clocks(arguments: Namespace) -> None:
    """Warn if the analysis joins files that may be separate recordings."""
    joins = arguments.transfer or set(arguments.given or ()) - {"trial_time"}
    if joins and len(arguments.files) > 1:
        flag, way = (
            ("--transfer", "analyse each by itself")
            if arguments.transfer
            else ("--given", "use analyze")
        )
        problem = "{flag} takes all files for one recording, on one clock."
        warn("design.several_files", problem, "If they are separate, {way}.", flag=flag, way=way)
