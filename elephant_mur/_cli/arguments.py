"""The command line's options. Nothing slow to import belongs here."""

import argparse
from pathlib import Path
from typing import NoReturn

from .._version import __version__

_DESCRIPTION = """Measure how much spike trains or heartbeats use their own past: the memory
utilization rate (MUR).

analyze goes from recordings to a conclusion, a report and tables. A SOURCE is a
file, a folder, or a pattern with fields in braces:

  elephant-mur analyze --demo -o results
  elephant-mur analyze session.nwb --select good -o results
  elephant-mur analyze "data/{subject}/{condition}.csv" --drop-artifacts -o results
  elephant-mur analyze "data/{subject}.csv" --design windows.csv --list

Without analyze, the files' units go into one table, by the paper's defaults:

  elephant-mur session.nwb --trials trials --output results.csv
  elephant-mur rr.txt --intervals --units ms --plot rr.png
  elephant-mur session.nwb --transfer --method glm --given network -o links.csv

An interrupted run keeps what it has finished: run the same command again."""

_STUDY_ONLY = "design", "subject", "condition", "by", "match_lengths"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see --help)\n")


def _number_or_word(text: str) -> int | str:
    return int(text) if text.lstrip("-").isdigit() else text


def _columns(text: str) -> list[int | str]:
    return [_number_or_word(each) for each in text.split(",")]


def make_parser() -> argparse.ArgumentParser:
    """Return the parser of all options. Each is stored under its keyword, or as None."""
    parser = _Parser(
        prog="elephant-mur",
        usage="%(prog)s analyze SOURCE... -o FOLDER [options]\n       %(prog)s FILE... [options]",
        description=_DESCRIPTION,
        add_help=False,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,  # A flag added later must not break an abbreviation.
    )
    add = parser.add_argument_group("common options").add_argument
    add("files", nargs="*", type=Path, metavar="SOURCE", help="NWB, MATLAB, Phy folder, text...")
    text = "the folder for the report; without analyze, a .csv or .json file"
    add("-o", "--output", type=Path, metavar="PATH", help=text)
    add("--overwrite", action="store_true", help="replace earlier results")
    add("--list", action="store_true", help="show the files and any doubts, and analyse nothing")
    add("--units", metavar="UNIT", help="s, ms, us, ns or min, if the file does not say")
    add("--sampling-rate", metavar="HZ", help="for sample indices, such as 30000 or 30kHz")
    add("--intervals", action="store_true", help="values are RR or inter-spike intervals")
    add("--drop-artifacts", action="store_true", help="make gaps of ectopic and missed beats")
    add(
        "--select",
        action="append",
        metavar="RULE",
        help="units, such as good, id=3,7, label!=noise or 'depth>200'; may be repeated",
    )
    add("--seed", dest="rng", type=int, metavar="N", help="makes a run repeatable")
    add("--demo", action="store_true", help="analyse simulated trains")
    add("-h", "--help", action="help", help="show this help")
    add("--version", action="version", version=f"%(prog)s {__version__}")

    add = parser.add_argument_group("comparing conditions, with analyze").add_argument
    add("--design", metavar="TABLE", help="a row for each file or period, with its fields")
    add("--subject", metavar="FIELD,...", help="what names the subject (subject)")
    add("--condition", metavar="FIELD,...", help="what names the condition (condition)")
    add("--by", metavar="FIELD,...", help="compare within each value of this")
    text = "compare windows of N intervals (those of the shortest train)"
    add("--match-lengths", nargs="?", const=True, type=int, metavar="N", help=text)
    text = "compare whole recordings, though longer ones give higher values"
    add("--no-match-lengths", dest="match_lengths", action="store_const", const=False, help=text)

    add = parser.add_argument_group("units and periods").add_argument
    add("--min-spikes", type=int, metavar="N", help="leave out units with fewer in the periods")
    add("--pool-segments", action="store_true", help="a file's Segments are trials of its neurons")
    add(
        "--trials",
        nargs="?",
        const="trials",
        metavar="TABLE",
        help="analyse only these: an NWB table (trials), or a file of starts and stops",
    )
    add("--select-trials", action="append", metavar="RULE", help="such as trial_type=rest")
    add("--trials-units", metavar="UNIT", help="of that file, such as ms or 30kHz (s)")
    for flag, effect in ("--epoch", "analyse only this period"), ("--gap", "leave out this time"):
        dest, edges, text = f"{flag[2:]}s", ("START", "STOP"), f"{effect}, in s; may be repeated"
        add(flag, dest=dest, nargs=2, type=float, action="append", metavar=edges, help=text)

    text = "With analyze the defaults are --method ksg, --test omnibus and --surrogates auto."
    add = parser.add_argument_group("estimator", text).add_argument
    methods = "kl", "ksg", "ranks", "glm"
    add("--method", choices=methods, help="as published, or accurate (kl)")
    add("--history-length", type=_number_or_word, metavar="L", help="or auto (3)")
    add(
        "--neighbors",
        "--n-neighbors",
        dest="n_neighbors",
        type=int,
        metavar="K",
        help="(kl 25, ksg 10)",
    )
    add("--sample-times", dest="n_sample_times", type=int, metavar="N", help="kl's random times")
    add("--resolution", metavar="TIME", help="such as 4ms, or none (auto)")
    add(
        "--surrogates",
        "--n-surrogates",
        dest="n_surrogates",
        type=_number_or_word,
        metavar="N",
        help="or auto (100)",
    )
    add("--surrogate", metavar="NAME", help="(strict_isi_shuffle)")
    add("--block-size", type=int, metavar="N", help="intervals, for local_isi_shuffle (20)")
    add("--dt", metavar="TIME", help="such as 15ms, for Elephant's surrogates")
    add("--test", choices=["mur", "omnibus"], help="or for weak memory (mur)")
    add("--alpha", type=float, help="the false-discovery rate (0.05)")

    add = parser.add_argument_group("running").add_argument
    add("--plot", type=Path, metavar="PATH", help="without analyze, draw to .png, .pdf or .svg")
    add("--checkpoint", type=Path, metavar="PATH", help="keep finished work here (OUTPUT.partial)")
    add("--resume", action="store_true", help="fail unless there is an interrupted run to resume")
    add("--jobs", dest="n_jobs", type=int, metavar="N", help="threads (all cores)")

    add = parser.add_argument_group("memory beyond a stimulus or covariate").add_argument
    add(
        "--given",
        type=lambda word: "trial_time" if word == "trial-time" else word,
        action="append",
        metavar="WHAT",
        help="trial_time, population, a TimeSeries of the NWB file, FILE:COLUMN[,COLUMN], or with "
        "--transfer network; may be repeated",
    )
    add(
        "--by-label",
        metavar="COLUMN",
        help="a response in trial time for each value in this column of the trials",
    )
    add("--kernel-width", metavar="TIME", help="of the population's rate (50ms)")
    add("--period", metavar="P[,P]", help="of each channel that wraps, such as 360 or none,360")
    add("--interpolation", choices=["linear", "previous"], help="between samples (linear)")
    add("--given-time-column", metavar="C", help="of the text file: a name, or a number from 0")
    add("--given-time-units", metavar="UNIT", help="s, ms or us, if that column does not say")

    add = parser.add_argument_group(
        "information between units",
        "With --transfer the defaults are --method ranks (or kl, glm), --history-length 1,\n"
        "--surrogates auto and --surrogate circular_shift (or trial_shuffle).\n"
        "To find links, use --transfer --method glm --given network.",
    ).add_argument
    add("--transfer", action="store_true", help="the transfer entropy rate of each ordered pair")
    add(
        "--pair",
        nargs=2,
        action="append",
        metavar=("SOURCE", "TARGET"),
        help="only this pair, by ids or names; may be repeated",
    )
    add("--source-history-length", type=int, metavar="L", help="(as --history-length)")
    add("--max-lag", metavar="TIME", help="of glm (12ms given the network, else from the source)")

    add = parser.add_argument_group("reading").add_argument
    add(
        "--variable",
        action="append",
        metavar="NAME",
        help="in a MATLAB, HDF5 or .npz file, or a sheet; may be repeated, or hold *",
    )
    add(
        "--layout",
        choices=["events", "columns", "rows", "trials"],
        help="a spike a line, a unit a column or row, or a trial a row",
    )
    add("--time-column", type=_number_or_word, metavar="C", help="a name, or a number from 0")
    add("--unit-column", type=_columns, action="extend", metavar="C,...", help="one or several")
    add("--header", action=argparse.BooleanOptionalAction, help="line 1 names the columns")
    add("--decimal", metavar="MARK", help="a point or a comma")
    add("--encoding", metavar="NAME", help="of a text file")
    return parser


def misuse(arguments: argparse.Namespace, is_study: bool) -> str:
    """Say which flags do not go together, if any."""
    if is_study and (arguments.transfer or arguments.plot):
        return "--transfer and --plot do not go with analyze, whose report has its figures"
    if not is_study and any(getattr(arguments, name) is not None for name in _STUDY_ONLY):
        return "--design, --subject, --condition, --by and --match-lengths need analyze in front"
    if bool(arguments.files or arguments.design) == arguments.demo:
        return "name at least one file, or else give --demo"
    if (
        arguments.list
        and not is_study
        and (arguments.output or arguments.plot or arguments.checkpoint)
    ):
        return "--list writes nothing; leave out --output, --plot and --checkpoint"
    if (arguments.trials_units or arguments.select_trials) and not arguments.trials:
        return f"--{'trials-units' if arguments.trials_units else 'select-trials'} needs --trials"
    if arguments.transfer:
        mur_only = arguments.test == "omnibus" or arguments.block_size
        return "--test and --block-size do not go with --transfer" if mur_only else ""
    if arguments.pair or arguments.source_history_length is not None:
        return "--pair and --source-history-length need --transfer"
    if arguments.max_lag or "network" in (arguments.given or ()):
        return "--max-lag and --given network need --transfer"
    is_for_pairs = arguments.method in ("ranks", "glm")
    return f"--method {arguments.method} needs --transfer" if is_for_pairs else ""
