"""The command line's options. Nothing slow to import belongs here."""

import argparse
from pathlib import Path
from typing import NoReturn

from .._version import __version__
from .given import add_given_flags
from .transfer import add_transfer_flags

_EXAMPLES = """examples:
  elephant-mur --demo
  elephant-mur session.nwb --list
  elephant-mur session.nwb --select quality=good --trials trials --output results.csv
  elephant-mur kilosort_folder --sampling-rate 30000 --method ksg
  elephant-mur rr.txt --intervals --units ms --plot rr.png
  elephant-mur session.nwb --select good --transfer --output links.csv --plot links.png

An interrupted run keeps its finished units: run the same command again."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _number_or_word(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdigit() else text


def _columns(text: str) -> list[int | str]:
    return [_number_or_word(each) for each in text.split(",")]


def make_parser() -> argparse.ArgumentParser:
    """Return the parser of all options."""
    parser = _Parser(
        prog="elephant-mur",
        usage="%(prog)s FILE... [options]",
        description="Measure how much spike trains or heartbeats use their own past: the memory\n"
        "utilization rate (MUR), tested against surrogates, with false-discovery control\n"
        "over all units of all files.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # A flag added later must not break an abbreviation.
    )
    add = parser.add_argument
    add("files", nargs="*", type=Path, metavar="FILE", help="NWB, MATLAB, Phy folder, text...")
    add("--demo", action="store_true", help="analyse simulated trains")
    add("--list", action="store_true", help="show what the files hold, and analyse nothing")
    add("--version", action="version", version=f"%(prog)s {__version__}")

    add = parser.add_argument_group("output").add_argument
    add("-o", "--output", type=Path, metavar="PATH", help="write results to .csv or .json")
    add("--plot", type=Path, metavar="PATH", help="draw results to .png, .pdf or .svg")
    add("--overwrite", action="store_true", help="let those two replace existing files")
    add("--checkpoint", type=Path, metavar="PATH", help="keep finished units here (OUTPUT.partial)")
    add("--resume", action="store_true", help="fail unless there is an interrupted run to resume")

    add = parser.add_argument_group("units and periods").add_argument
    add(
        "--select",
        action="append",
        metavar="RULE",
        help="such as good, id=3,7, label!=noise or 'depth>200'; may be repeated",
    )
    add("--min-spikes", type=int, metavar="N", help="leave out units with fewer in the periods")
    add("--pool-segments", action="store_true", help="a file's Segments are trials of its neurons")
    add(
        "--trials",
        nargs="?",
        const="trials",
        metavar="TABLE",
        help="analyse only these: an NWB table (trials), or a file of starts and stops",
    )
    add("--trials-units", metavar="UNIT", help="of that file, such as ms or 30kHz (s)")
    for flag, effect in ("--epoch", "analyse only this period"), ("--gap", "leave out this time"):
        text = f"{effect}, in s; may be repeated"
        add(flag, nargs=2, type=float, action="append", metavar=("START", "STOP"), help=text)
    add("--drop-artifacts", action="store_true", help="make gaps of ectopic and missed beats")

    add = parser.add_argument_group("estimator").add_argument
    methods = "kl", "ksg", "ranks"
    add("--method", choices=methods, default="kl", help="as published, or accurate (kl)")
    add("--history-length", type=_number_or_word, default=3, metavar="L", help="or auto (3)")
    add(
        "--neighbors",
        "--n-neighbors",
        dest="n_neighbors",
        type=int,
        metavar="K",
        help="(kl 25, ksg 10)",
    )
    add("--sample-times", dest="n_sample_times", type=int, metavar="N", help="kl's random times")
    add("--resolution", default="auto", metavar="TIME", help="such as 4ms, or none (auto)")
    add(
        "--surrogates",
        "--n-surrogates",
        dest="n_surrogates",
        type=_number_or_word,
        default=100,
        metavar="N",
        help="or auto (100)",
    )
    add("--surrogate", default="strict_isi_shuffle", metavar="NAME", help="(strict_isi_shuffle)")
    add("--block-size", type=int, metavar="N", help="intervals, for local_isi_shuffle (20)")
    add("--dt", metavar="TIME", help="such as 15ms, for Elephant's surrogates")
    add("--test", choices=["mur", "omnibus"], default="mur", help="or for weak memory (mur)")
    add("--alpha", type=float, default=0.05, help="the false-discovery rate (0.05)")
    add("--seed", dest="rng", type=int, metavar="N", help="makes a run repeatable")
    add("--jobs", dest="n_jobs", type=int, metavar="N", help="threads (all cores)")

    add_given_flags(parser)
    add_transfer_flags(parser)

    add = parser.add_argument_group("reading").add_argument
    add(
        "--variable",
        action="append",
        metavar="NAME",
        help="in a MATLAB, HDF5 or .npz file, or a sheet; may be repeated, or hold *",
    )
    add("--units", metavar="UNIT", help="s, ms, us, ns or min, if the file does not say")
    add("--sampling-rate", metavar="HZ", help="for sample indices, such as 30000 or 30kHz")
    add("--intervals", action="store_true", help="values are RR or inter-spike intervals")
    add(
        "--layout",
        choices=["events", "columns", "rows"],
        help="a spike a line, or a unit a column or row",
    )
    add("--time-column", type=_number_or_word, metavar="C", help="a name, or a number from 0")
    add("--unit-column", type=_columns, action="extend", metavar="C,...", help="one or several")
    add("--header", action=argparse.BooleanOptionalAction, help="line 1 names the columns")
    add("--decimal", metavar="MARK", help="a point or a comma")
    add("--encoding", metavar="NAME", help="of a text file")
    return parser
