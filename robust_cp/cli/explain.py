"""Says why no matching is robust, or why one pair is in none, as a list of pairs that spoil them.

No pair can be left out of the list, unless it says so. With --worker, --firm or --person, it
says instead why that one did not get each better choice, and whether any robust matching does
better.
"""

import argparse
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path

from robust_cp.analysis.explain.choices import Agent, Choice
from robust_cp.analysis.explain.no_matching import Explanation, explain_problem
from robust_cp.analysis.explain.one_agent import answer_question, find_worker
from robust_cp.analysis.explain.sentences import Reason, overview
from robust_cp.cli import answers
from robust_cp.cli.inputs import add_inputs, load_market, load_matching
from robust_cp.cli.options import (
    add_json,
    add_must_run,
    add_rules,
    must_run_words,
    problem_of,
    suggest,
)
from robust_cp.cli.terminal import SHOWN_ROWS, Exit, json_on_timeout, say, say_json
from robust_cp.cli.values import parse_pair
from robust_cp.market import Problem
from robust_cp.market.pairs import find_pair
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError

EXAMPLES = """\
  robust-cp explain before.csv after.csv
  robust-cp explain market.json --pair ann:north
  robust-cp explain market.json --worker ann --matching placed.xlsx
  robust-cp explain roommates.json --person ann"""

SHOWN_REASONS = 10
SHOWN_BESIDE_CIRCLE = 3  # An odd circle of roommates says more than a long list of pairs.
_JSON_IF_UNKNOWN = {field.name: None for field in fields(Explanation)} | {
    "status": "unknown",
    "stopped_by": "time",
}


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    question = parser.add_mutually_exclusive_group()
    question.add_argument(
        "--pair", metavar="W:F", help="why W is never at firm F, or with roommate F"
    )
    question.add_argument(
        "--worker",
        metavar="NAME",
        help="why this worker or couple is unplaced, or has no better place",
    )
    question.add_argument(
        "--firm", metavar="NAME", help="why this firm is empty, or has no better workers"
    )
    question.add_argument(
        "--person",
        dest="worker",
        metavar="NAME",
        help="why this roommate is single, or has no better partner",
    )
    parser.add_argument(
        "--matching",
        type=Path,
        metavar="F",
        help="the matching to ask about, for one agent (default: the answer of solve)",
    )
    add_must_run(parser)
    add_rules(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    about_one_agent = args.worker is not None or args.firm is not None
    with json_on_timeout(_JSON_IF_UNKNOWN, args.json):
        problem = problem_of(args, load_market(args, deadline))
        of_people = problem.market.people is not None
        if args.matching and not about_one_agent:
            question = "--person NAME" if of_people else "--worker NAME or --firm NAME"
            raise MarketError(f"--matching needs a question. Add {question}.")
        if of_people and args.firm is not None:
            raise MarketError("This market has only people. Ask with --person NAME.")
        found = _explanation(args, problem, deadline)
    answered = about_one_agent and found.status == "found"
    if args.json:
        say_json(found)
    elif answered:
        _say_choices(found, SHOWN_REASONS if args.worker is None else SHOWN_ROWS)
    else:
        _say_conflict(found, of_people)
    if answered:
        return Exit.OK if found.stopped_by is None else Exit.UNKNOWN
    tell, running = answers.remark_printer(args), must_run_words(args)
    if about_one_agent:
        tell("So there is no answer to ask about. --matching F names the matching that you used.")
        if found.ties_are_the_cause:
            flag = f"--{problem.market.workers.side}"
            who = f"--firm={args.firm}" if args.worker is None else f"{flag}={args.worker}"
            weak = suggest(args, "explain", "--ties", "weak", who, *running)
            tell(f"Ties are the cause. If a tie is no reason to move:  {weak}")
            return Exit.OK
    if found.placed_under_fallback is not None:
        flags = running if args.pair is None else [f"--require={args.pair}", *running]
        answers.suggest_weak_ties(args, problem, tell, *flags, placed=found.placed_under_fallback)
    if (found.conflict or found.stopped_by) and args.pair is None:
        tell(f"The least bad matching:  {suggest(args, 'nearest', *running)}")
    if found.stopped_by == "time":
        tell("Time ran out while the list was being trimmed: it is true, but may be too long.")
        return Exit.UNKNOWN
    if found.stopped_by == "size" and found.conflict:
        tell("The list is true, but was too large to trim: fewer of its pairs may suffice.")
    return Exit.OK


def _explanation(args: argparse.Namespace, problem: Problem, deadline: Deadline) -> Explanation:
    market = problem.market
    if args.worker is not None:
        agent = find_worker(market, args.worker, f"--{market.workers.side}")
    elif args.firm is not None:
        agent = Agent("firm", market.firms.find(args.firm, "--firm"))
    elif args.pair is not None:
        pair = find_pair(market, parse_pair(market, args.pair, "--pair"), "--pair")
        return explain_problem(problem, pair, deadline)
    else:
        return explain_problem(problem, None, deadline)
    assignment = load_matching(args, args.matching, market, deadline) if args.matching else None
    return answer_question(problem, agent, assignment, deadline)


def _say_choices(found: Explanation, most: int) -> None:
    """Print why the agent did not get each better choice, with the blocking pairs first."""
    say(found.summary)
    _say_first(sorted(found.choices, key=lambda choice: choice.kind != "blocking"), most)
    for sentence in found.because:
        say(sentence)


def _say_conflict(found: Explanation, of_people: bool) -> None:
    say(found.summary)
    most = SHOWN_BESIDE_CIRCLE if of_people and found.because else SHOWN_REASONS
    if len(found.conflict) > most:
        say(overview(found.conflict, of_people=of_people))
    _say_first(found.conflict, most)
    if found.because:
        say("Why no matching avoids this:" if found.conflict else "What would help:")
        for number, sentence in enumerate(found.because, 1):
            say(f"{number}. {sentence}")


def _say_first(items: Sequence[Choice | Reason], most: int) -> None:
    for item in items[:most]:
        say(f"- {item.text}")
    if len(items) > most:
        say(f"... and {len(items) - most:,} more; --json gives them all.")
