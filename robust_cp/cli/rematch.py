"""Runs a second round: matches today's market, with regard to the places already announced.

The market may have joiners, leavers, new or closed firms and new capacities.
"""

import argparse
from functools import partial
from itertools import compress
from typing import Any

from robust_cp.analysis.rematch import notices
from robust_cp.analysis.rematch.api import Rematch, matching_shown, rematch_problem
from robust_cp.analysis.rematch.keep_rules import Keep, keep_summary, round_of
from robust_cp.analysis.rematch.previous import Previous
from robust_cp.cli import answers
from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import (
    add_json,
    add_matching_output,
    add_must_run,
    add_rules,
    must_run_words,
    problem_of,
    suggest,
)
from robust_cp.cli.outputs import require_outputs, save_matching
from robust_cp.cli.second_round import add_previous, keep_of, load_previous
from robust_cp.cli.status_line import StatusLine, describe
from robust_cp.cli.terminal import Exit, json_on_timeout, say, say_json, say_table
from robust_cp.formats.matchings import require_matching_suffix
from robust_cp.market import Assignment, Market, Matching, Problem
from robust_cp.market.intakes import is_closed
from robust_cp.market.model import had_lottery
from robust_cp.market.phrases import must_run_phrase
from robust_cp.market.ties import tie_rule
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.display import abridged
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many, worded
from robust_cp.solver.results import BestSoFar

EXAMPLES = """\
  robust-cp rematch today.csv --previous placed.xlsx --output placed_again.xlsx
  robust-cp rematch today.csv --previous placed.xlsx --keep places --ties weak"""

_NO_MATCHING: dict[Keep, str] = {
    "stable": "Today's market has no robust matching, whoever is moved.",
    "rights": "No matching is robust, even with each holder at the top of their own firm's list.",
    "places": "No way of giving the free seats to the unplaced is robust among them.",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    add_previous(parser, required=True)
    add_must_run(parser)
    add_rules(parser)
    add_matching_output(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    if args.output:
        require_matching_suffix(args.output)
    require_outputs(args, "output", reads=["previous"])
    unread = Rematch("unknown", None, "auto")
    with json_on_timeout(as_json(unread), args.json):
        problem = problem_of(args, load_market(args, deadline))
        previous = load_previous(args, problem.market, deadline)
    keep = keep_of(args)
    try:
        with StatusLine(partial(_describe_progress, previous, keep)) as status:
            result = rematch_problem(problem, previous, keep, deadline, status.show)
    except KeyboardInterrupt as interrupt:  # It carries the best so far, if the search had begun.
        _give_answer(args, problem, previous, getattr(interrupt, "result", unread), answers.STOPPED)
        raise
    _give_answer(args, problem, previous, result, answers.OUT_OF_TIME)
    if result.status == "none":
        _say_none(args, problem, previous, deadline)
    return {"found": Exit.OK, "none": Exit.NO, "unknown": Exit.UNKNOWN}[result.status]


def as_json(result: Rematch) -> dict[str, Any]:
    """The result's fields for `say_json`, with each move as an object."""
    keys = dict(vars(result))
    if result.moved is not None:
        keys["moved"] = [{"worker": w, "from": old, "to": new} for w, old, new in result.moved]
    return keys


def _describe_progress(previous: Previous, keep: Keep, record: BestSoFar) -> str:
    if keep == "places":
        return "Filling the free seats"
    if keep == "rights" or record.value is None or record.bound is None:
        return describe(record)
    # Each worker who stays costs -1, so adding those who had a place counts the moves.
    moved, least = (previous.had_a_place + cost for cost in (record.value, record.bound))
    return f"Best: {moved:,} moved (bound {least:,})"


def _give_answer(
    args: argparse.Namespace, problem: Problem, previous: Previous, result: Rematch, when: str
) -> None:
    """Save and print the matching or the best so far. `when` says what stopped the search."""
    market, matching, tell = problem.market, matching_shown(result), answers.remark_printer(args)
    assignment = None if matching is None else market.indexed(matching)
    save_matching(args, market, assignment, proved=result.status == "found")
    if args.json:
        say_json(answers.with_unlisted(as_json(result), market, matching))
    elif matching is not None and assignment is not None and result.moved is not None:
        moved = f"{len(result.moved):,} moved" if result.moved else "nobody moved"
        if result.moved and market.worker_capacities is not None:
            moved = f"{counted(len(result.moved), 'earlier place')} given up"
        opening = "The second round has" if result.best is None else "The best so far has"
        say(f"{opening} {answers.placed(market, assignment)}, and {moved}.")
        _say_who_came_and_went(previous)
        _say_who_closed(market, previous, assignment, keep_of(args))
        _say_notices(problem, previous, matching)
        answers.mention_unlisted(market, assignment)
        _say_guarantee(problem, keep_of(args), result)
    if problem.must_run:
        tell(f"Only matchings that run {must_run_phrase(problem)} are considered.")
    if result.best is not None:
        if keep_of(args) == "stable":
            tell(f"Every robust matching moves at least {result.best.bound:,}.")
        tell(f"Unknown: it was not proved optimal {when}.")
    elif result.status == "unknown":
        tell(f"Unknown: there was no answer {when}.")


def _say_who_came_and_went(previous: Previous) -> None:
    changes = {"Joined": previous.joined, "Left": list(previous.left)}
    for verb, names in (changes | {worded("Firms that are gone"): previous.gone}).items():
        if names:
            say(f"{verb} ({len(names):,}): {abridged(names)}.")


def _say_who_closed(market: Market, previous: Previous, assignment: Assignment, keep: Keep) -> None:
    closed = is_closed(market, assignment) & ~is_closed(market, previous.held)
    if names := list(compress(market.firms, closed.tolist())):
        heading = worded("Firms that now close, so that their seats are gone")
        say(f"{heading} ({len(names):,}): {abridged(names)}.")
        if keep == "rights":
            say("Holders who move up can leave too few behind. --keep places lets nobody move up.")


def _say_notices(problem: Problem, previous: Previous, matching: Matching) -> None:
    to_workers = notices.worker_notices(previous, matching)
    to_firms = notices.firm_notices(problem.market, previous, matching)
    more = "report --previous lists them"
    if to_workers:
        say(f"Tell {how_many(len(to_workers), 'worker')}:")
        rows = ((notice.worker, notices.news(notice)) for notice in to_workers)
        say_table([worded("Worker"), "News"], rows, total=len(to_workers), more=more)
    if to_firms:
        say(f"Tell {how_many(len(to_firms), 'firm')}:")
        changes = ((n.firm, abridged(n.arrive) or "-", abridged(n.leave) or "-") for n in to_firms)
        say_table([worded("Firm"), "Gains", "Loses"], changes, total=len(to_firms), more=more)
    if not to_workers and not to_firms:
        say("Nobody needs to be told anything.")


def _say_guarantee(problem: Problem, keep: Keep, result: Rematch) -> None:
    """Say what the rule of --keep promises, and list the violations that it costs."""
    if keep == "stable":
        proved = result.status == "found"
        say("It is robust, and no robust matching moves fewer." if proved else "It is robust.")
    else:
        promise = f"Under --keep {keep}, {keep_summary(keep)}."
        if result.violations:
            faults = counted(len(result.violations), "fault")
            say(f"{promise} The price is {faults} by the true lists:")
            answers.say_violations(result.violations, problem)
        else:
            say(f"{promise} It is robust, too.")
    if had_lottery(problem.market):
        say(answers.LOTTERY)


def _say_none(
    args: argparse.Namespace, problem: Problem, previous: Previous, deadline: Deadline
) -> None:
    """Say that the rule of --keep allows no matching, and suggest what to run next."""
    from robust_cp.analysis.explain.ties import placed_under_fallback

    keep, tell, running = keep_of(args), answers.remark_printer(args), must_run_words(args)

    def suggest_rematch(keep: Keep, *flags: str) -> str:
        return suggest(args, "rematch", "--previous", args.previous, "--keep", keep, *flags)

    tell(f"None of them meets --keep {keep}." if running else worded(_NO_MATCHING[keep]))
    rule = tie_rule(problem.ties)
    refuted = round_of(problem, previous.held, keep, Deadline()).problem
    if set(refuted.must_run) - set(problem.must_run):
        tell(worded("Firms in groups had to stay open, or newcomers could have crowded them out."))
    if rule.fallback is not None and placed_under_fallback(refuted, deadline) is not None:
        tell(f"Ties are the cause: {rule.cause}.")
        lenient = suggest_rematch(keep, "--ties", rule.fallback, *running)
        tell(f"If a tie is no reason to move:  {lenient}")
    elif running:
        tell(f"Name fewer after --must-run, or leave it out:  {suggest_rematch(keep)}")
    elif keep != "places":
        tell(f"To keep the places, and fill only the free seats:  {suggest_rematch('places')}")
    elif problem.market.groups is None and problem.market.minimums is None:
        tell("The profiles disagree on who should have a free seat. Give only the latest lists.")
    else:
        tell("Minimums, the lists of groups, or profiles that disagree can each cause that.")
    if keep == "stable":
        tell(f"The reason:  {suggest(args, 'explain', *running)}")
