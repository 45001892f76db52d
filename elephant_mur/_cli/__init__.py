"""The command line's entry, and its error messages. Nothing slow to import belongs here."""

import argparse
import os
import shlex
import sys
import warnings
from collections.abc import Sequence
from functools import partial

from .._base.notes import Note, Option, note_of
from .arguments import make_parser, misuse

#: Options that the command does not know by their keyword.
_FLAGS = {
    "epochs": "--trials",
    "from_intervals": "add --intervals",
    "pool_segments": "add --pool-segments",
}


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser, argv = make_parser(), list(sys.argv[1:] if argv is None else argv)
    is_study = argv[:1] == ["analyze"]
    arguments = parser.parse_args(argv[is_study:])
    if wrong := misuse(arguments, is_study):
        parser.error(wrong)
    spell = partial(as_flag, parser)

    def say(level: str, note: Note) -> None:
        text = " ".join(note.spelled(spell))
        print(f"{parser.prog}: {level}: {' '.join(text.split())}", file=sys.stderr)

    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: say("warning", note_of(message))
        try:
            from .command import run
            from .study import run_study

            if is_study:
                run_study(arguments, argv, spell)
            else:
                run(arguments)
        except KeyboardInterrupt as interruption:
            say("interrupted", note_of(str(interruption) or "Nothing was finished yet."))
            return 130
        except BrokenPipeError:  # The reader, such as head, has seen enough.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except (ValueError, TypeError, OSError, ImportError, MemoryError) as error:
            say("error", note_of(error) or note_of(type(error).__name__))
            return 1
    return 0


def as_flag(parser: argparse.ArgumentParser, option: Option) -> str:
    """Write an option of a note as it is typed, or as in Python if the command lacks it."""
    flags = {each.dest: each.option_strings for each in reversed(parser._actions)}
    long = (each for each in flags.get(option.name, ()) if each.startswith("--"))
    if not (flag := _FLAGS.get(option.name) or next(long, "")):
        return str(option)
    if option.value is ... or option.value is True:
        return flag
    if option.value is False:
        return f"--no-{flag[2:]}"
    values = option.value if isinstance(option.value, list | tuple) else [option.value]
    return f"{flag} {shlex.quote(','.join('none' if v is None else str(v) for v in values))}"
