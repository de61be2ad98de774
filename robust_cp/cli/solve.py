"""Finds one matching that is stable in every profile, and checks it before printing it."""

import argparse
from dataclasses import replace
from pathlib import Path

from robust_cp.cli import answers, outcome
from robust_cp.cli.inputs import add_inputs, load_market, require_output
from robust_cp.cli.options import (
    add_filters,
    add_json,
    add_matching_output,
    add_method,
    add_objective,
    add_rules,
    filter_words,
    problem_of,
    require_distinct,
)
from robust_cp.cli.status_line import StatusLine
from robust_cp.cli.terminal import Exit, note, say, say_json, unknown_as
from robust_cp.formats.matchings import require_matching_suffix
from robust_cp.market import Assignment, Problem
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.solver.dispatch import objective_of, solve_problem
from robust_cp.solver.results import Result

EXAMPLES = """\
  robust-cp solve market.json
  robust-cp solve before.csv after.csv --optimal egalitarian --output placed.xlsx
  robust-cp solve --workers students.csv --firms projects.csv --capacities seats.csv --ties weak
  robust-cp solve market.json --ties weak --optimal placed --time-limit 60
  robust-cp solve market.json --require ann:north --certificate proof.json"""
ASIDE_SECONDS = 5.0  # for the question whether more could be placed


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    add_method(parser)
    add_objective(parser, "find the best")
    add_filters(parser)
    add_rules(parser)
    add_matching_output(parser)
    parser.add_argument(
        "--certificate", type=Path, metavar="OUT", help="save a proof of the answer, for check"
    )
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    if args.output:
        require_matching_suffix(args.output)
    for path in require_distinct(args, "output", "certificate", reads=["costs"]):
        require_output(args, path)
    unread = Result("unknown", None, args.method)
    with unknown_as(outcome.as_json(unread), args.json):
        problem = problem_of(args, load_market(args, deadline), deadline)
    status = StatusLine()
    result = outcome.watched(
        lambda show: solve_problem(problem, deadline, args.method, args.optimal, show),
        lambda so_far: outcome.give_best(
            args, problem, unread if so_far is None else so_far, outcome.STOPPED
        ),
        status,
    )
    if result.status == "unknown":
        outcome.give_best(args, problem, result, outcome.OUT_OF_TIME)
        if args.certificate:
            note(f"The certificate {args.certificate} was not written.")
        return Exit.UNKNOWN
    code = _give_answer(args, problem, result, deadline)
    if status.record is not None and status.record.cut_short:
        note("The time limit ended the matching's improvement; a longer run may place more.")
    return code


def _give_answer(
    args: argparse.Namespace, problem: Problem, result: Result, deadline: Deadline
) -> int:
    """Save and print a result that is "found" or "none"."""
    market, assignment = problem.market, None
    if result.matching is not None and (args.output or args.certificate or not args.json):
        assignment = market.indexed(result.matching)

    outcome.save_output(args, market, assignment)
    proved = not args.certificate or _certify(args, problem, assignment, deadline)

    if args.json:
        say_json(outcome.as_json(result))
    elif assignment is not None:
        say(f"Found a robust matching, with {answers.placed(market, assignment)}.")
        answers.say_matching(market, assignment)
    decided = outcome.decided_by(problem, result)
    if result.status == "none":
        answers.say_none(args, problem, deadline, answers.remarks(args), f" {decided}")
        return Exit.NO if proved else Exit.UNKNOWN
    if not args.json:
        say(decided)
        for sentence in outcome.qualities(problem, result, objective_of(problem, args.optimal)):
            say(sentence)
    else:
        answers.mention_lottery(market)
    if args.costs and not args.optimal:
        _note_if_more_fit(args, problem, result, deadline)
    return Exit.OK if proved else Exit.UNKNOWN


def _note_if_more_fit(
    args: argparse.Namespace, problem: Problem, result: Result, deadline: Deadline
) -> None:
    """Costs alone may be lowered by leaving workers out, which is seldom what was meant."""
    assert result.placed is not None and result.placed_bound is not None
    if result.placed >= result.placed_bound:
        return
    allowed = Allowance(ASIDE_SECONDS, deadline)
    try:
        largest = solve_problem(replace(problem, costs=None), allowed, "auto", "placed")
    except TooLargeError:
        largest = Result("unknown", None, "auto")
    most = largest.placed or (largest.best.placed if largest.best else 0)
    flags = *filter_words(args), "--costs", args.costs, "--optimal", "placed"
    remedy = f"To place the most first:  {answers.again(args, 'solve', *flags)}"
    if most > result.placed:
        note(f"The least cost places {result.placed:,}, but {most:,} could be placed. {remedy}")
    elif largest.status == "unknown":
        note(f"The least cost places {result.placed:,}; more may be possible. {remedy}")


def _certify(
    args: argparse.Namespace, problem: Problem, assignment: Assignment | None, deadline: Deadline
) -> bool:
    from robust_cp.certificates.prover.api import for_answer

    try:
        certificate = for_answer(problem, assignment, deadline, args.optimal, note)
    except (TimeLimitError, TooLargeError) as error:
        note(f"{error} The certificate {args.certificate} was not written.")
        return False
    answers.save_certificate(args, certificate)
    return True
