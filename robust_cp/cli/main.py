"""Parses the command line, runs one command, and turns what it raises into an exit code."""

import argparse
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from robust_cp import __version__
from robust_cp.cli.file_flags import refuse_second_files
from robust_cp.cli.terminal import Exit, note
from robust_cp.runtime.errors import LibraryError, MarketError, TimeLimitError, did_you_mean
from robust_cp.runtime.words import DEFAULT_WORDS, parse_words, using

COMMANDS = {
    "init": "draft a scheme file, which says how your tables are read",
    "solve": "find one robust matching",
    "enumerate": "list the robust matchings",
    "count": "count the robust matchings",
    "check": "judge a matching or a certificate",
    "explain": "say why there is no robust matching",
    "nearest": "find the least bad matching",
    "rematch": "run a second round that moves few people",
    "inspect": "describe a market and its structure",
    "report": "write an HTML page to hand on",
    "verify": "cross-check the methods, or your own solver",
    "claims": "test the paper's statements",
    "generate": "write a made-up market",
    "convert": "write a market in another format",
    "export": "write a market's model for another solver",
    "fixtures": "copy the example markets to a folder",
    "completion": "print a shell completion script",
}
# These commands take no --words: their output is for researchers, or mentions no worker or firm.
WITHOUT_WORDS = ("verify", "claims", "generate", "export", "fixtures", "completion")

EXAMPLES = """\
examples:
  robust-cp solve market.json
  robust-cp solve before.csv after.csv --output placed.xlsx
  robust-cp verify --random 2000

exit codes: 0 found or valid, 1 none or invalid, 2 bad input, 3 out of time,
4 internal error, 130 interrupted"""


def build_parser(commands: Sequence[str]) -> argparse.ArgumentParser:
    """The parser. Only the given commands get their flags, so the others are not imported."""
    parser = argparse.ArgumentParser(
        prog="robust-cp",
        description="Matchings that stay stable under several preference profiles at once.",
        epilog=EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"robust-cp {__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        # An abbreviated flag would stop working when a later release adds a similar one.
        sub = subparsers.add_parser(
            name, help=summary, formatter_class=parser.formatter_class, allow_abbrev=False
        )
        if name in commands:
            module = import_module(f"robust_cp.cli.{name}")
            sub.description, sub.epilog = module.__doc__, f"examples:\n{module.EXAMPLES}"
            refuse_second_files(sub)
            module.configure(sub)
            if name not in WITHOUT_WORDS:
                _add_words(sub)
            sub.set_defaults(run=module.run, command_name=name)
    return parser


def _add_words(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--words",
        metavar="W,F",
        help="what to call a worker and a firm, as in student,project or child/children,school",
    )


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code. Without `argv`, Ctrl-C ends the process at once."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        code = _run(list(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
    except MarketError as error:
        for line in f"error: {error}".split("\n"):  # A file's problems have a line each.
            note(line)
        return Exit.BAD_INPUT
    except TimeLimitError as error:
        note(f"{error} The answer is unknown or incomplete; raise --time-limit.")
        return Exit.UNKNOWN
    except LibraryError as error:
        note(f"error: {error}")
        return Exit.INTERNAL
    except MemoryError:
        note("error: the work passed the limit of this machine's memory. Try a smaller market.")
        return Exit.BAD_INPUT
    except KeyboardInterrupt:
        note("Interrupted.")
        return Exit.INTERRUPTED if argv is not None else _exit_at_once(Exit.INTERRUPTED)
    except BrokenPipeError:
        # The reader, such as `head`, has closed the pipe. Send standard output to the null device,
        # or Python's last flush would print an error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return Exit.CLOSED_PIPE
    except Exception as error:
        if os.environ.get("ROBUST_CP_DEBUG"):
            import traceback

            traceback.print_exc()
        note(f"internal error: {type(error).__name__}: {error}")
        note("Please report it with your input. ROBUST_CP_DEBUG=1 shows where it happened.")
        return Exit.INTERNAL
    return code


def _run(argv: list[str]) -> int:
    if argv and not argv[0].startswith("-") and argv[0] not in COMMANDS:
        hint = did_you_mean(argv[0], COMMANDS)
        raise MarketError(f"There is no command {argv[0]!r}.{hint} See robust-cp --help.")
    args = build_parser(argv[:1]).parse_args(argv)
    words = getattr(args, "words", None)
    with using(DEFAULT_WORDS if words is None else parse_words(words)):
        return int(args.run(args))


def _exit_at_once(code: int) -> NoReturn:
    """Exit without waiting for solver threads, or for a large model to be freed."""
    try:
        sys.stdout.flush()
    finally:
        os._exit(code)
