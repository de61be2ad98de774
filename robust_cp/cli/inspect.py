"""Describes a market: its sizes, who changed, each profile's lattice, and the robust matchings."""

import argparse
from collections.abc import Callable, Sequence
from typing import Any

from robust_cp.analysis.structure import FACTS, inspect_problem
from robust_cp.cli.answers import mention_lottery
from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import add_json, add_rules, problem_of
from robust_cp.cli.terminal import Exit, digits, json_on_timeout, note, say, say_json, say_table
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many, worded

EXAMPLES = """\
  robust-cp inspect market.json
  robust-cp inspect before.csv after.csv --json"""

_DEFAULT_SECONDS = 20.0  # Counting can take exponential time, and the other facts should not wait.
_SHOWN_ITEMS = 12


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    add_rules(parser, _DEFAULT_SECONDS)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    with json_on_timeout(dict.fromkeys(FACTS) | {"complete": False}, args.json):
        market = load_market(args, deadline)
    facts = inspect_problem(problem_of(args, market), deadline)
    if args.json:
        say_json(facts)
    else:
        _say_facts(facts)
    mention_lottery(market)
    if not facts["complete"]:
        note("Time ran out, so some facts are missing. Raise --time-limit.")
    return Exit.OK if facts["complete"] else Exit.UNKNOWN


def _say_facts(facts: dict[str, Any]) -> None:
    kind = "with ties" if facts["has_ties"] else "no ties"
    if facts["classic"]:
        kind = "classic"
    agents = ", ".join(how_many(facts[f"{side}s"], side) for side in ("worker", "firm"))
    say(f"{agents}, {counted(facts['seats'], 'seat')}; {kind}; type {tuple(facts['type'])}")
    say(worded("Workers who changed: {names}", names=_first_few(facts["changed_workers"])))
    say(worded("Firms that changed: {names}", names=_first_few(facts["changed_firms"])))
    say()
    keys = ("name", "rotations", "stable_matchings", "robust_is_sublattice")
    say_table(
        ["Profile", "Rotations", "Stable matchings", "Robust set is a sublattice"],
        ([_format_fact(row[key]) for key in keys] for row in facts["profiles"]),
        total=len(facts["profiles"]),
    )
    say()
    every, some = facts["pairs_in_every"], facts["pairs_in_some"]
    fixed = set(map(tuple, every or ()))
    optional = None if some is None else [pair for pair in some if tuple(pair) not in fixed]
    say(f"Robust matchings: {_format_fact(facts['robust_matchings'])}")
    for label, pairs in (
        ("Pairs in every one", every),
        ("Pairs in only some", optional),
        ("Contested pairs", facts["contested_pairs"]),
    ):
        if pairs is not None:
            say(f"{label}: {_first_few(pairs, ':'.join)}")
    if facts["orders_agree"] is not None and len(facts["profiles"]) > 1:
        say(f"The profiles order them alike: {_format_fact(facts['orders_agree'])}")
    if (vertex := facts["fractional_vertex"]) is not None:
        shares = [f"{worker}:{firm}={share}" for worker, firm, share in vertex]
        say(f"Fractional vertex: {_first_few(shares) if shares else 'none found'}")


def _format_fact(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return digits(value)
    return "-" if value is None else str(value)


def _first_few(items: Sequence[Any], name: Callable[[Any], str] = str) -> str:
    """The first few items by name, and how many more there are."""
    if not items:
        return "none"
    more = (
        f" and {len(items) - _SHOWN_ITEMS:,} more (see --json)" if len(items) > _SHOWN_ITEMS else ""
    )
    return ", ".join(map(name, items[:_SHOWN_ITEMS])) + more
