"""The command line's entry, and its error messages. Nothing slow to import belongs here."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from . import transfer
from .arguments import make_parser

_FLAGS = {
    "n_surrogates": "--surrogates",
    "n_neighbors": "--neighbors",
    "n_sample_times": "--sample-times",
    "n_jobs": "--jobs",
    "rng": "--seed",
    "gaps": "--gap",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = make_parser()
    arguments = parser.parse_args(argv)
    if arguments.transfer:
        parser.set_defaults(**transfer.DEFAULTS)
        arguments = parser.parse_args(argv)
    if misuse := transfer.misuse(arguments):
        parser.error(misuse)
    if bool(arguments.files) == arguments.demo:
        parser.error("name at least one file, or else give --demo")
    if arguments.list and (arguments.output or arguments.plot or arguments.checkpoint):
        parser.error("--list writes nothing; leave out --output, --plot and --checkpoint")
    if arguments.trials_units and not arguments.trials:
        parser.error("--trials-units needs --trials")

    def say(kind: str, message: Any) -> None:
        print(f"{parser.prog}: {kind}: {_with_flags(str(message), arguments)}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say("warning", message)
        try:
            from .command import run

            run(arguments)
        except KeyboardInterrupt as interruption:
            say("interrupted", str(interruption) or "Nothing was finished yet.")
            return 130
        except BrokenPipeError:  # The reader, such as head, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
            say("error", str(error) or type(error).__name__)
            return 1
    return 0


def _with_flags(message: str, arguments: argparse.Namespace) -> str:
    """Put a library's message on one line, and write its keyword arguments as flags."""

    def flag(match: re.Match[str]) -> str:
        name, value = match[1], match[2]
        if name not in arguments and name not in _FLAGS:
            return match[0]
        written = _FLAGS.get(name, "--" + name.replace("_", "-"))
        return written if value in (None, "True") else f"{written} {value}"

    message = message.replace("pass from_intervals(values) instead", "add --intervals")
    message = message.replace("Pass the trials as epochs=", "Give --trials")
    message = re.sub(r"gaps=detect_artifacts(\(\w*\))?", "--drop-artifacts", message)
    message = re.sub(r"pass elephant\.trials\.TrialsFromBlock\S+\)", "add --pool-segments", message)
    message = re.sub(r'\b([a-z_]+)(?:=("[^"]*"|\w[\w.]*\w|\w)?|(?= must ))', flag, message)
    return " ".join(message.split())
