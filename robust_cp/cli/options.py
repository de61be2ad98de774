"""The flags that several commands share, and the `Problem` that they describe.

`suggest` turns the flags back into a command line, for hints on what to run next.
"""

import argparse
from pathlib import Path

from robust_cp.cli.inputs import input_words, load_costs
from robust_cp.cli.terminal import command
from robust_cp.cli.values import firm_name, parse_pair, seconds
from robust_cp.market import Market, Problem
from robust_cp.market.objectives import OPTIMAL_CHOICES, objective_rule
from robust_cp.market.pairs import MustRun
from robust_cp.market.ties import DEFAULT_TIES, TIES, Ties, tie_rule
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError
from robust_cp.solver.method_table import METHODS


def add_json(parser: argparse.ArgumentParser, remark: str = "") -> None:
    text = "print the result as JSON" + (f"; {remark}" if remark else "")
    parser.add_argument("--json", action="store_true", help=text)


def add_method(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--method",
        choices=("auto", *METHODS),
        default="auto",
        metavar="M",
        help=f"auto (default), {', '.join(METHODS)}",
    )


def add_objective(parser: argparse.ArgumentParser, purpose: str) -> None:
    choices = ", ".join(f"{name} ({objective_rule(name).summary})" for name in OPTIMAL_CHOICES)
    parser.add_argument(
        "--optimal",
        choices=OPTIMAL_CHOICES,
        metavar="O",
        help=f"{purpose}, with the most workers placed first: {choices}; "
        "roommates take all but workers and firms",
    )
    parser.add_argument(
        "--costs",
        type=Path,
        metavar="F",
        help=f"{purpose} by total cost, from a table of worker, firm, cost; "
        "with --optimal placed, among those that place the most. For roommates it is person, "
        "partner, cost, or a matrix, and a pair costs its two directions added",
    )


def add_matching_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output", type=Path, metavar="OUT", help="save the matching as .csv, .tsv, .xlsx or .json"
    )


def add_market_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output", type=Path, metavar="OUT", help="save it, in the format of the file's suffix"
    )
    add_json(parser, "the default without --output")


def add_rules(parser: argparse.ArgumentParser, time_limit: float | None = None) -> None:
    """Add --ties, --independent and --time-limit, which every solving command takes."""
    parser.add_argument(
        "--ties",
        choices=TIES,
        help="; ".join(f"{ties}: {tie_rule(ties).summary}" for ties in TIES)
        + f" (default: the market's own rule, or else {DEFAULT_TIES})",
    )
    parser.add_argument(
        "--independent",
        action="store_true",
        help="each agent may hold any of its lists, whatever the others hold",
    )
    parser.add_argument(
        "--time-limit",
        type=seconds,
        default=time_limit,
        metavar="SECONDS",
        help="give up after this long" + (f" (default {time_limit:g})" if time_limit else ""),
    )


def rule_words(ties: Ties | None, independent: bool) -> list[str]:
    """--ties and --independent, as words for a suggested command."""
    words = [] if ties is None else ["--ties", ties]
    return [*words, "--independent"] if independent else words


def add_filters(parser: argparse.ArgumentParser) -> None:
    for flag, keeps in (("--require", "with"), ("--forbid", "without")):
        parser.add_argument(
            flag,
            action="append",
            default=[],
            metavar="W:F",
            help=f"only matchings {keeps} worker W at firm F, or with roommate F; may be repeated",
        )
    add_must_run(parser)


def add_must_run(parser: argparse.ArgumentParser) -> None:
    """Add --must-run. `problem_of` heeds it, and `must_run_words` repeats it."""
    parser.add_argument(
        "--must-run",
        action="append",
        nargs="*",
        type=firm_name,
        default=[],
        metavar="FIRM",
        help="only matchings in which these firms hold someone, or all firms if none is named; "
        "may be repeated",
    )


def filter_words(args: argparse.Namespace) -> list[str]:
    """The --require, --forbid and --must-run that were given, as words for a suggested command."""
    flags = ("require", "forbid")
    pairs = [f"--{flag}={pair}" for flag in flags for pair in getattr(args, flag, ())]
    return [*pairs, *must_run_words(args)]


def must_run_words(args: argparse.Namespace) -> list[str]:
    """The --must-run that were given, likewise. No file's name may follow them."""
    given = getattr(args, "must_run", ())
    return (
        [f"--must-run={name}" for names in given for name in names]
        if all(given)
        else ["--must-run"]
    )


def _must_run(args: argparse.Namespace, market: Market) -> MustRun:
    given = getattr(args, "must_run", ())
    firms = [market.firms.find(name, "--must-run") for names in given for name in names]
    return [market.firms[firm] for firm in firms] if all(given) else True


def problem_of(
    args: argparse.Namespace, market: Market, deadline: Deadline | None = None
) -> Problem:
    """The market under the command's rules, with its filters and costs if it takes any."""
    costs = None
    if getattr(args, "costs", None):
        if args.optimal and not objective_rule(args.optimal).takes_costs:
            raise MarketError(
                f"--costs is not allowed with --optimal {args.optimal}. "
                "Give --costs alone, or with --optimal placed."
            )
        costs = load_costs(args, args.costs, market, deadline)
    require, forbid = (
        [parse_pair(market, text, f"--{flag}") for text in getattr(args, flag, ())]
        for flag in ("require", "forbid")
    )
    return Problem.from_names(
        market,
        args.ties,
        args.independent,
        require,
        forbid,
        costs,
        deadline,
        _must_run(args, market),
    )


def suggest(args: argparse.Namespace, name: str, *flags: object) -> str:
    """A command line that runs `name` with `flags`, and with this command's inputs and rules.

    It keeps --words too. A --ties among `flags` replaces the one in force.
    """
    words = [] if getattr(args, "words", None) is None else [f"--words={args.words}"]
    rules = rule_words(None if "--ties" in flags else args.ties, args.independent)
    return command(name, *input_words(args), *rules, *words, *flags)
