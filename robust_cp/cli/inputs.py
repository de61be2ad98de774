"""The flags that say which files to read and how, and the functions that read those files."""

import argparse
import os
from pathlib import Path
from typing import Any

from robust_cp.cli.scheme import adopt_scheme
from robust_cp.cli.terminal import note
from robust_cp.cli.values import whole_number
from robust_cp.formats.files import PathLike, split_sheet
from robust_cp.formats.options import DECIMALS, LAYOUTS, ROWS, TEXT_FORMATS, UNRANKED, Options
from robust_cp.formats.reading import read
from robust_cp.market import Assignment, Market
from robust_cp.market.features import require_support
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.words import PEOPLE_WORDS, are_default_words, switch_to

# The settings of each flag, for argparse. A flag's `dest` is also its keyword argument of `read`.
_FLAGS: dict[str, dict[str, Any]] = {
    "--workers": {
        "action": "append",
        "metavar": "FILE",
        "help": "the workers' preferences, such as a form's export; repeat it for more profiles",
    },
    "--firms": {"action": "append", "metavar": "FILE", "help": "the firms', likewise"},
    "--people": {
        "action": "append",
        "metavar": "FILE",
        "help": "in place of both, the lists of roommates, who rank one another; likewise",
    },
    "--capacities": {
        "metavar": "FILE",
        "help": "each firm's number of seats, or one number for all (default 1)",
    },
    "--groups": {
        "action": "append",
        "metavar": "FILE",
        "help": "groups of firms that share a limit, such as supervisors, each with its capacity",
    },
    "--merit": {
        "action": "append",
        "type": Path,
        "metavar": "FILE",
        "help": "one order for all firms: names, alone or with a mark or a rank; may be repeated",
    },
    "--unranked": {
        "choices": UNRANKED,
        "help": "a firm takes the applicants that it did not list, tied at the end",
    },
    "--place-anywhere": {
        "action": "store_true",
        "help": "a worker may have any firm that it did not list, tied at the end",
    },
    "--latest": {
        "action": "store_true",
        "help": "keep each person's last submission, whatever the case and spacing of the name",
    },
    "--drop-unknown": {
        "action": "store_true",
        "help": "drop the entries for those who never responded, and list them",
    },
    "--workers-layout": {
        "choices": LAYOUTS,
        "help": "what the workers' cells hold: firms, ranks (1 is best) or scores (high is good)",
    },
    "--firms-layout": {"choices": LAYOUTS, "help": "the same for --firms, and for --merit"},
    "--people-layout": {"choices": LAYOUTS, "help": "the same for --people"},
    "--scores": {
        "action": "store_true",
        "help": "both sides give scores: high is good, blank or 0 unacceptable",
    },
    "--ranks": {"action": "store_true", "help": "both sides give ranks: 1 is best"},
    "--choices": {
        "action": "extend",
        "nargs": "+",
        "metavar": "HEADING",
        "help": "the columns that hold choices, best first",
    },
    "--break-ties": {
        "type": whole_number,
        "metavar": "SEED",
        "help": "break every tie by one lottery, the same in every profile",
    },
    "--ignore-column": {
        "action": "append",
        "dest": "ignore_columns",
        "metavar": "HEADING",
        "help": "skip a column that looks like a choice but is none; may be repeated",
    },
    "--header": {
        "choices": ("yes", "no"),
        "help": "whether the lists of --workers and --firms have a header, where that is unclear",
    },
    "--rows": {"choices": ROWS, "help": "who is down the rows of the score matrices"},
    "--decimal": {"choices": DECIMALS, "help": "the decimal mark in a number such as 1,234"},
    "--encoding": {"metavar": "NAME", "help": "the code page of files that are not in Unicode"},
    "--input-format": {
        "choices": TEXT_FORMATS,
        "metavar": "NAME",
        "help": f"the format of a numbered text instance: {', '.join(TEXT_FORMATS)}",
    },
}


def add_inputs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="a scheme file, or a market (JSON, YAML, CSV, xlsx, text); several are its profiles",
    )
    add_reading_options(parser)


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading files")
    for flag, settings in _FLAGS.items():
        group.add_argument(flag, **settings)


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The keyword arguments for `read`. The reader's notes go to standard error."""
    options = {_keyword(flag): value for flag, value in _given_flags(args).items()}
    if "header" in options:
        options["header"] = options["header"] == "yes"
    return {**options, "notes": note}


def load_market(args: argparse.Namespace, deadline: Deadline | None = None) -> Market:
    """Read the market that the arguments name, and refuse features that the command lacks."""
    market = read(*args.files, **reading_options(args), time_limit=deadline)
    adopt_scheme(args, market)
    if market.people is not None and are_default_words():
        switch_to(PEOPLE_WORDS)
    require_support(market, "command", args.command_name)
    return market


def load_matching(
    args: argparse.Namespace, path: PathLike, market: Market, deadline: Deadline | None = None
) -> Assignment:
    from robust_cp.formats.matchings import read_matching

    return read_matching(path, market, pair_options(args, deadline))


def load_costs(
    args: argparse.Namespace, path: PathLike, market: Market, deadline: Deadline | None = None
) -> dict[tuple[str, str], float]:
    from robust_cp.formats.matchings import read_costs

    return read_costs(path, market, pair_options(args, deadline))


def input_words(args: argparse.Namespace) -> list[str]:
    """The files and reading flags that were given, as words for a suggested command."""
    files = map(str, getattr(args, "files", ()))
    words = [os.path.join(".", file) if file.startswith("-") else file for file in files]
    for flag, given in _given_flags(args).items():
        if flag == "--choices" and not any(value.startswith("-") for value in given):
            words += [flag, *given]
            continue
        for value in given if isinstance(given, list) else [given]:
            if value is True:
                words.append(flag)
            else:
                words += [f"{flag}={value}"] if str(value).startswith("-") else [flag, str(value)]
    return words


def input_paths(args: argparse.Namespace) -> list[Path]:
    """The files that hold the market. A number given to --capacities names no file."""
    given = [*getattr(args, "files", ()), *(args.workers or ()), *(args.firms or ())]
    given += [*(args.people or ()), *(args.merit or ()), *(args.groups or ())]
    is_number = (args.capacities or "").isdecimal() and not os.path.exists(args.capacities)
    given += [args.capacities] if args.capacities and not is_number else []
    return [Path(split_sheet(path)[0]) for path in given]


def pair_options(args: argparse.Namespace, deadline: Deadline | None) -> Options:
    """The reading flags that also apply to a table of pairs, such as a matching or costs."""
    ignored = tuple(args.ignore_columns or ())
    return Options(
        ignore_columns=ignored,
        decimal=args.decimal,
        encoding=args.encoding,
        notes=note,
        deadline=deadline or Deadline(),
    )


def _keyword(flag: str) -> str:
    return str(_FLAGS[flag].get("dest", flag[2:].replace("-", "_")))


def _given_flags(args: argparse.Namespace) -> dict[str, Any]:
    """The reading flags that the user gave, with their values."""
    values = {flag: getattr(args, _keyword(flag)) for flag in _FLAGS}
    return {flag: v for flag, v in values.items() if v is not None and v is not False}
