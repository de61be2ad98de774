"""The options that several commands share."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from robust_cp.cli.inputs import load_costs
from robust_cp.cli.values import seconds
from robust_cp.market import Market, Problem
from robust_cp.market.objectives import OPTIMAL_CHOICES, objective_rule
from robust_cp.market.ties import DEFAULT_TIES, TIES, tie_rule
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import worded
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
        help=f"{purpose}, with the most workers placed first: {choices}",
    )
    parser.add_argument(
        "--costs",
        type=Path,
        metavar="F",
        help=f"{purpose} by total cost, from a table of worker, firm, cost; "
        "with --optimal placed, among those that place the most",
    )


def add_matching_output(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--output", type=Path, metavar="OUT", help="save the matching as .csv, .tsv, .xlsx or .json"
    )


def add_rules(parser: argparse.ArgumentParser, time_limit: float | None = None) -> None:
    """--ties, --independent and --time-limit, which every solving command takes."""
    parser.add_argument(
        "--ties",
        choices=TIES,
        default=DEFAULT_TIES,
        help="; ".join(f"{ties}: {tie_rule(ties).summary}" for ties in TIES)
        + f" (default {DEFAULT_TIES})",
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


def rule_words(rules: argparse.Namespace | Problem) -> list[str]:
    """The flags that repeat these rules in a suggested command."""
    words = [] if rules.ties == DEFAULT_TIES else ["--ties", rules.ties]
    return [*words, "--independent"] if rules.independent else words


def add_filters(parser: argparse.ArgumentParser) -> None:
    for flag, keeps in (("--require", "with"), ("--forbid", "without")):
        parser.add_argument(
            flag,
            action="append",
            default=[],
            metavar="W:F",
            help=f"only matchings {keeps} worker W at firm F; may be repeated",
        )


def filter_words(args: argparse.Namespace) -> list[str]:
    return [f"--{flag}={pair}" for flag in ("require", "forbid") for pair in getattr(args, flag)]


def problem_of(
    args: argparse.Namespace, market: Market, deadline: Deadline | None = None
) -> Problem:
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
    return Problem.from_names(market, args.ties, args.independent, require, forbid, costs, deadline)


def require_distinct(args: argparse.Namespace, *writes: str, reads: Sequence[str]) -> list[Path]:
    """The files that the flags `writes` name, of which none may replace another flag's."""
    owners: dict[Path, str] = {}
    for flag in (*reads, *writes):
        path = getattr(args, flag)
        if path and (first := owners.setdefault(path.resolve(), flag)) != flag:
            raise MarketError(f"--{first} and --{flag} both name {path}. Give two files.")
    return [getattr(args, flag) for flag in writes if getattr(args, flag)]


def parse_pair(market: Market, text: str, flag: str) -> tuple[str, str]:
    """The names in W:F. Names may hold colons, as long as only one reading names two agents."""
    splits = [(text[:i], text[i + 1 :]) for i, char in enumerate(text) if char == ":"]
    if not splits:
        both = worded("a worker and a firm")
        raise MarketError(f"{flag} {show(text)}: write {both} as WORKER:FIRM.")
    known = [(w, f) for w, f in splits if w in market.workers and f in market.firms]
    if len(known) > 1:
        raise MarketError(
            f"{flag} {show(text)}: this could be {show(known[0])} or {show(known[1])}. "
            "Rename one of these agents."
        )
    # Failing that, take the reading that gives the most helpful error.
    with_known_worker = [split for split in splits if split[0] in market.workers]
    worker, firm = (known or with_known_worker or splits)[0]
    return (
        market.workers[market.workers.find(worker, flag)],
        market.firms[market.firms.find(firm, flag)],
    )
