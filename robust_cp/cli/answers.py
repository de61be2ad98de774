"""The tables and sentences that several commands print."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from robust_cp.cli.options import filter_words, suggest
from robust_cp.cli.terminal import note, say, say_table
from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Matching, Problem
from robust_cp.market.annotated import own_lists, unlisted_places
from robust_cp.market.model import had_lottery
from robust_cp.market.ties import tie_rule
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.words import how_many, worded
from robust_cp.stability.definition import Violation, ranks
from robust_cp.stability.scoring import placed_count

SHOWN_PROFILES = 4
LOTTERY = "A lottery broke the ties; another lottery may give another matching."
# What stopped a search. Each completes a sentence such as "It was not proved optimal ...".
OUT_OF_TIME, STOPPED = "in time. Raise --time-limit", "before it was stopped"

_VIOLATION_WORDS = {
    "blocking": "would rather be together",
    "unacceptable": "matched, though one does not list the other",
    "capacity": "holds more workers than it has seats",
}


def remark_printer(args: argparse.Namespace) -> Callable[[str], None]:
    """The function that prints remarks on a result. Under --json they go to standard error."""
    return note if args.json else say


def mention_lottery(market: Market, tell: Callable[[str], None] = note) -> None:
    """If a lottery broke the ties, say that the answer holds only for that draw.

    `say_matching` says so itself, so this is for answers that show no table of ranks.
    """
    if had_lottery(market):
        tell("A lottery broke the ties; another lottery may give another answer.")


def placed(market: Market, assignment: Assignment) -> str:
    """A phrase such as "6 of 7 workers placed"."""
    return f"{placed_count(assignment):,} of {how_many(len(market.workers), 'worker')} placed"


def say_matching(
    market: Market, assignment: Assignment, more: str = "--output or --json gives them all"
) -> None:
    """Print each worker's firm, and the rank that each gives the other in each profile."""
    profiles = market.as_given.profiles[:SHOWN_PROFILES]
    sides = list(zip(*(ranks(profile, assignment) for profile in profiles), strict=True))
    rest = ["..."] if len(market.profiles) > len(profiles) else []
    unlisted = unlisted_places(market, assignment)

    def cell(side: tuple[Ints, ...], worker: int) -> str:
        return ", ".join([*(str(in_profile[worker] or "-") for in_profile in side), *rest])

    def row(worker: int) -> list[str]:
        if assignment[worker] == UNMATCHED:
            return [market.workers[worker], "-", "", ""]
        cells = [cell(side, worker) for side in sides]
        if unlisted[worker]:
            cells[0] = "not listed"
        return [market.workers[worker], market.firms[assignment[worker]], *cells]

    header = list(map(worded, ["Worker", "Firm", "Worker's rank", "Firm's rank"]))
    say_table(header, map(row, range(len(assignment))), total=len(assignment), more=more)
    if len(profiles) > 1:
        say(f"Ranks are by profile: {', '.join([*(p.name for p in profiles), *rest])}.")
    if had_lottery(market):
        say(f"Ranks are as given. {LOTTERY}")
    mention_unlisted(market, assignment)


def mention_unlisted(market: Market, assignment: Assignment) -> None:
    """Say how many workers have a place only through --place-anywhere, if any has."""
    if number := int(unlisted_places(market, assignment).sum()):
        sentence = "--place-anywhere placed {some} at a firm that they did not list."
        say(worded(sentence, some=how_many(number, "worker")))


def with_unlisted(
    keys: Mapping[str, Any], market: Market, matching: Matching | None
) -> Mapping[str, Any]:
    """A result's JSON keys and, under --place-anywhere, `unlisted`: the workers that it placed."""
    if not own_lists(market):
        return keys
    if matching is None:
        return {**keys, "unlisted": None}
    workers = np.flatnonzero(unlisted_places(market, market.indexed(matching))).tolist()
    return {**keys, "unlisted": [market.workers[worker] for worker in workers]}


def say_violations(violations: Sequence[Violation], problem: Problem) -> None:
    words = {kind: worded(text) for kind, text in _VIOLATION_WORDS.items()}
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
    """Say that no matching is robust, and suggest what to run next.

    `how` is added to the first sentence, and says which method decided.
    """
    from robust_cp.analysis.explain.ties import placed_under_fallback

    filtered = bool(problem.require or problem.forbid)
    if filtered:
        tell(f"No robust matching has the required pairs and none of the forbidden ones.{how}")
        tell(f"The possible pairs:  {suggest(args, 'inspect')}")
    else:
        tell(f"There is no robust matching.{how}")
    mention_lottery(problem.market, tell)
    if (most := placed_under_fallback(problem, deadline)) is not None:
        suggest_weak_ties(args, problem, tell, *filter_words(args), placed=most)
    if len(problem.require) == 1 and not problem.forbid:
        tell(f"The reason:  {suggest(args, 'explain', '--pair', args.require[0])}")
    elif not filtered:
        tell(f"The reason:  {suggest(args, 'explain')}")
        tell(f"The least bad matching:  {suggest(args, 'nearest')}")


def suggest_weak_ties(
    args: argparse.Namespace,
    problem: Problem,
    tell: Callable[[str], None],
    *flags: str,
    placed: int,
) -> None:
    """Say that ties are why no matching is robust, and suggest `solve --ties weak` with `flags`.

    `placed` is how many workers that command places.
    """
    gives = f"{placed:,} of {len(problem.market.workers):,} can be placed"
    weak = suggest(args, "solve", "--ties", "weak", *flags)
    tell(f"Ties are the cause: {tie_rule(problem.ties).cause}.")
    tell(f"If a tie is no reason to move, {gives}:  {weak}")
