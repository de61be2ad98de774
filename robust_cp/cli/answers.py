"""The tables and sentences that several commands print."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from robust_cp.cli.options import filter_words, must_run_words, suggest
from robust_cp.cli.terminal import note, say, say_table
from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Matching, Problem, phrases
from robust_cp.market.annotated import couple_members, own_lists, unlisted_places, unlisted_workers
from robust_cp.market.features import supports
from robust_cp.market.intakes import worker_places
from robust_cp.market.model import had_lottery
from robust_cp.market.rows import pairs_once
from robust_cp.market.ties import tie_rule
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.runtime.words import how_many, worded
from robust_cp.stability.definition import Violation, ranks_given

SHOWN_PROFILES = 4
ASIDE_SECONDS = 5.0  # allowed for a remark beside an answer
LOTTERY = "A lottery broke the ties; another lottery may give another matching."
# What stopped a search. Each completes a sentence such as "It was not proved optimal ...".
OUT_OF_TIME, STOPPED = "in time. Raise --time-limit", "before it was stopped"

_MINIMUMS_MAY_BE_WHY = (
    "With minimums that is common: opening one firm can draw away workers whom another needs."
)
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
    some = f"{phrases.some_of_all(assignment)} {phrases.matched_word(market)}"
    return some + phrases.in_places(market, assignment)


def say_matching(
    market: Market, assignment: Assignment, more: str = "--output or --json gives them all"
) -> None:
    """Print each worker's firm, and the rank that each gives the other in each profile."""
    profiles, rows = market.as_given.profiles[:SHOWN_PROFILES], pairs_once(market, assignment)
    by_profile = (map(rows.column, ranks_given(market, p, assignment)) for p in profiles)
    sides = list(zip(*by_profile, strict=True))
    couples = dict(pair for both in couple_members(market).values() for pair in (both, both[::-1]))
    rest = ["..."] if len(market.profiles) > len(profiles) else []
    unlisted = unlisted_places(market, assignment)
    by_own = rows.column(unlisted)

    def cell(side: tuple[Ints, ...], row: int) -> str:
        return ", ".join([*(str(in_profile[row] or "-") for in_profile in side), *rest])

    def cells(row: int) -> list[str]:
        worker, firm = market.workers[rows.workers[row]], rows.firms[row]
        couple = [couples.get(worker, "")] if couples else []
        if firm == UNMATCHED:
            return [worker, "-", "", "", *couple]
        by_worker, by_firm = (cell(side, row) for side in sides)
        by_worker = "not listed" if by_own[row] else by_worker
        by_firm = "not listed" if market.people is not None and unlisted[firm] else by_firm
        return [worker, market.firms[firm], by_worker, by_firm, *couple]

    header = list(map(worded, ["Worker", "Firm", "Worker's rank", "Firm's rank"]))
    header += ["In a couple with"] if couples else []
    say_table(header, map(cells, range(len(rows))), total=len(rows), more=more)
    if couples:
        say(f"{phrases.couples_sentence(market, assignment)} {worded(phrases.COUPLES_RANKS)}")
    if len(profiles) > 1:
        say(f"Ranks are by profile: {', '.join([*(p.name for p in profiles), *rest])}.")
    if had_lottery(market):
        say(f"Ranks are as given. {LOTTERY}")
    mention_unlisted(market, assignment)
    mention_limits(market, assignment)


def mention_limits(market: Market, assignment: Assignment) -> None:
    """Name the firms that are closed and the groups that are full, if there are any."""
    for sentence in phrases.limit_sentences(market, assignment):
        say(sentence)


def mention_unlisted(market: Market, assignment: Assignment) -> None:
    """Say how many workers have a place only through --place-anywhere, if any has."""
    if number := len(unlisted_workers(market, assignment)):
        sentence = "--place-anywhere placed {some} at a firm that they did not list."
        if market.people is not None:  # For them --unranked does so too.
            sentence = "{some} got a firm whom they did not list."
        say(worded(sentence, some=how_many(number, "worker")))


def with_unlisted(
    keys: Mapping[str, Any], market: Market, matching: Matching | None
) -> Mapping[str, Any]:
    """A result's JSON keys and, under --place-anywhere, `unlisted`: the workers that it placed."""
    if not own_lists(market):
        return keys
    if matching is None:
        return {**keys, "unlisted": None}
    return {**keys, "unlisted": unlisted_workers(market, market.indexed(matching))}


def say_violations(violations: Sequence[Violation], problem: Problem) -> None:
    words = {kind: worded(text) for kind, text in _VIOLATION_WORDS.items()}
    if not problem.market.strict:
        rule = tie_rule(problem.ties)
        words["blocking"] = rule.blocking
        if rule.fallback is not None:
            words["blocking"] += f"; see --ties {rule.fallback}"

    def row(v: Violation) -> list[str]:
        meaning = phrases.fault_words(problem.market, v.kind, v.worker, v.firm) or words[v.kind]
        who, where = phrases.fault_names(problem.market, v.worker, v.firm)
        return [v.kind, v.profile or "-", who or "-", where or "-", meaning]

    header = ["Kind", "Profile", worded("Worker"), worded("Firm"), ""]
    say_table(header, map(row, violations), total=len(violations))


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

    market, running = problem.market, must_run_words(args)
    by_pairs = bool(problem.require or problem.forbid)
    tell(f"{_none_sentence(problem)}{how}")
    if running and (obstacle := _obstacle(problem, deadline)):
        tell(f"Nor does an unstable one: {obstacle}.")
        tell(f"Name fewer after --must-run, or leave it out:  {suggest(args, 'solve')}")
        return
    if by_pairs and supports(market, "command", "inspect"):
        tell(f"The possible pairs:  {suggest(args, 'inspect')}")
    elif by_pairs:
        tell(f"Without --require and --forbid:  {suggest(args, 'solve', *running)}")
    mention_lottery(market, tell)
    if (most := placed_under_fallback(problem, deadline)) is not None:
        suggest_weak_ties(args, problem, tell, *filter_words(args), placed=most)
    elif market.minimums is not None and not by_pairs and not running:
        tell(worded(_MINIMUMS_MAY_BE_WHY))
    if len(problem.require) == 1 and not problem.forbid:
        tell(f"The reason:  {suggest(args, 'explain', '--pair', args.require[0], *running)}")
    elif not by_pairs:
        tell(f"The reason:  {suggest(args, 'explain', *running)}")
        tell(f"The least bad matching:  {suggest(args, 'nearest', *running)}")


def _obstacle(problem: Problem, deadline: Deadline) -> str | None:
    """Why no matching at all opens the firms that must run, if that is soon seen to be so."""
    from robust_cp.analysis.conflicts.opening import Obstacle, least_opening
    from robust_cp.analysis.conflicts.search_space import acceptable_pairs

    market, allowed = problem.market, Allowance(ASIDE_SECONDS, deadline)
    try:
        keys = acceptable_pairs(market, market.profiles, allowed, mixed=problem.independent)
        opening = least_opening(replace(problem, require=()), keys, allowed)
    except (TimeLimitError, TooLargeError):
        return None
    return opening.reason if isinstance(opening, Obstacle) else None


def _none_sentence(problem: Problem) -> str:
    demands = []
    if problem.require or problem.forbid:
        demands.append("has the required pairs and none of the forbidden ones")
    if problem.must_run:
        demands.append(f"runs {phrases.must_run_phrase(problem)}")
    if not demands:
        return "There is no robust matching."
    return f"No robust matching {', and '.join(demands)}."


def suggest_weak_ties(
    args: argparse.Namespace,
    problem: Problem,
    tell: Callable[[str], None],
    *flags: str,
    placed: int,
) -> None:
    """Say that ties are why no matching is robust, and suggest `solve --ties weak` with `flags`.

    `placed` is how many pairs that command matches.
    """
    gives = (
        f"{placed:,} of {worker_places(problem.market).sum():,} {phrases.can_be(problem.market)}"
    )
    weak = suggest(args, "solve", "--ties", "weak", *flags)
    tell(f"Ties are the cause: {tie_rule(problem.ties).cause}.")
    tell(f"If a tie is no reason to move, {gives}:  {weak}")
