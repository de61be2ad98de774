"""The parts of an answer that several commands print."""

import argparse
import json
from collections.abc import Callable, Sequence
from typing import Any

from robust_cp.cli.inputs import input_words
from robust_cp.cli.options import filter_words, rule_words
from robust_cp.cli.terminal import command, note, say, say_table
from robust_cp.formats.files import write_atomic
from robust_cp.formats.matchings import write_matching
from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Problem
from robust_cp.market.ties import tie_rule
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.words import how_many, worded
from robust_cp.stability.definition import Violation, ranks
from robust_cp.stability.scoring import placed_count

SHOWN_PROFILES = 4
LOTTERY = "Ranks are as given. A lottery broke the ties; another lottery may give another matching."

_FAULTS = {
    "blocking": "would rather be together",
    "unacceptable": "matched, though one does not list the other",
    "capacity": "holds more workers than it has seats",
}


def remarks(args: argparse.Namespace) -> Callable[[str], None]:
    """Prints sentences about a result: with it, or aside when the result is JSON."""
    return note if args.json else say


def again(args: argparse.Namespace, name: str, *flags: object) -> str:
    """Another command on the same market, under the same rules and in the same words."""
    words = [] if getattr(args, "words", None) is None else [f"--words={args.words}"]
    rules = rule_words(args)
    if "--ties" in flags and "--ties" in rules:
        del rules[:2]
    return command(name, *input_words(args), *rules, *words, *flags)


def mention_lottery(market: Market, tell: Callable[[str], None] = note) -> None:
    """For an answer that shows no ranks: that it holds for one draw, if a lottery was drawn."""
    if market.as_given is not market:
        tell("A lottery broke the ties; another lottery may give another answer.")


def placed(market: Market, assignment: Assignment) -> str:
    """Such as "6 of 7 workers placed"."""
    return f"{placed_count(assignment):,} of {how_many(len(market.workers), 'worker')} placed"


def say_matching(
    market: Market, assignment: Assignment, more: str = "--output or --json gives them all"
) -> None:
    """Each worker's firm, and the rank that each gives the other in each profile."""
    profiles = market.as_given.profiles[:SHOWN_PROFILES]
    sides = list(zip(*(ranks(profile, assignment) for profile in profiles), strict=True))
    rest = ["..."] if len(market.profiles) > len(profiles) else []

    def cell(side: tuple[Ints, ...], worker: int) -> str:
        return ", ".join([*(str(in_profile[worker] or "-") for in_profile in side), *rest])

    def row(worker: int) -> list[str]:
        if assignment[worker] == UNMATCHED:
            return [market.workers[worker], "-", "", ""]
        cells = [cell(side, worker) for side in sides]
        return [market.workers[worker], market.firms[assignment[worker]], *cells]

    header = list(map(worded, ["Worker", "Firm", "Worker's rank", "Firm's rank"]))
    say_table(header, map(row, range(len(assignment))), total=len(assignment), more=more)
    if len(profiles) > 1:
        say(f"Ranks are by profile: {', '.join([*(p.name for p in profiles), *rest])}.")
    if market.as_given is not market:
        say(LOTTERY)


def say_violations(violations: Sequence[Violation], problem: Problem) -> None:
    words = {kind: worded(text) for kind, text in _FAULTS.items()}
    if not problem.market.strict:
        rule = tie_rule(problem.ties)
        words["blocking"] = rule.blocking
        if rule.fallback is not None:
            words["blocking"] += f"; see --ties {rule.fallback}"
    rows = ([v.kind, v.profile or "-", v.worker or "-", v.firm, words[v.kind]] for v in violations)
    header = ["Kind", "Profile", worded("Worker"), worded("Firm"), ""]
    say_table(header, rows, total=len(violations))


def say_none(
    args: argparse.Namespace,
    problem: Problem,
    deadline: Deadline,
    tell: Callable[[str], None],
    how: str = "",
) -> None:
    """That there is none, and what to do next."""
    from robust_cp.analysis.explain.ties import placed_under_fallback

    filtered = bool(problem.require or problem.forbid)
    if filtered:
        tell(f"No robust matching has the required pairs and none of the forbidden ones.{how}")
        tell(f"The possible pairs:  {again(args, 'inspect')}")
    else:
        tell(f"There is no robust matching.{how}")
    mention_lottery(problem.market, tell)
    if (most := placed_under_fallback(problem, deadline)) is not None:
        blame_ties(args, tell, *filter_words(args), placed=(most, len(problem.market.workers)))
    if len(problem.require) == 1 and not problem.forbid:
        tell(f"The reason:  {again(args, 'explain', '--pair', args.require[0])}")
    elif not filtered:
        tell(f"The reason:  {again(args, 'explain')}")
        tell(f"The least bad matching:  {again(args, 'nearest')}")


def blame_ties(
    args: argparse.Namespace,
    tell: Callable[[str], None],
    *flags: str,
    placed: tuple[int, int],
) -> None:
    """`placed` is how many workers the suggested command places, and how many there are."""
    gives = f"{placed[0]:,} of {placed[1]:,} can be placed"
    weak = again(args, "solve", "--ties", "weak", *flags)
    tell(f"Ties are the cause: {tie_rule(args.ties).cause}.")
    tell(f"If a tie is no reason to move, {gives}:  {weak}")


def save_matching(
    args: argparse.Namespace, market: Market, assignment: Assignment, *, proved: bool = True
) -> None:
    write_matching(args.output, market, assignment, proved=proved)
    note(f"Wrote the matching to {args.output}{'' if proved else ', marked as not proved'}.")


def save_certificate(args: argparse.Namespace, certificate: dict[str, Any]) -> None:
    path = args.certificate
    write_atomic(path, json.dumps(certificate) + "\n")
    note(f"Wrote a certificate of the claim {certificate['claim']!r} to {path}.")
    costs = ("--costs", args.costs) if certificate["claim"] == "least_cost" else ()
    flags = *filter_words(args), *costs, "--certificate", path
    note(f"To check it:  {again(args, 'check', *flags)}")
