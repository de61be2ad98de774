"""Finds one matching that is stable in every profile, and checks it before printing it."""

import argparse
from pathlib import Path

from robust_cp.cli import answers
from robust_cp.cli.inputs import add_inputs, load_market, require_output
from robust_cp.cli.options import (
    add_filters,
    add_json,
    add_matching_output,
    add_method,
    add_objective,
    add_rules,
    problem_of,
    require_distinct,
)
from robust_cp.cli.terminal import Exit, note, say, say_json
from robust_cp.deadline import Deadline
from robust_cp.errors import TimeLimitError
from robust_cp.formats.matchings import require_matching_suffix
from robust_cp.market import Assignment, Problem
from robust_cp.market.objectives import Objective
from robust_cp.methods import METHODS
from robust_cp.results import Result
from robust_cp.solving import solve_problem

EXAMPLES = """\
  robust-cp solve market.json
  robust-cp solve before.csv after.csv --optimal egalitarian --output placed.xlsx
  robust-cp solve --workers students.csv --firms projects.csv --capacities seats.csv --ties weak
  robust-cp solve market.json --require ann:north --certificate proof.json"""

MINIMISED = {
    "workers": "It favours the workers: their total rank",
    "firms": "It favours the firms: their total rank",
    "egalitarian": "It favours neither side: the total rank of both",
    "regret": "It favours neither side: the worst rank",
    None: "It follows your costs, and favours neither side: the total",
}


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
    market = load_market(args)
    problem = problem_of(args, market)
    result = solve_problem(problem, deadline, args.method, args.optimal)
    assignment = None
    if result.matching is not None and (args.output or args.certificate or not args.json):
        assignment = market.indexed(result.matching)

    # Files come first, so that a reader who closes the pipe early does not lose them.
    if args.output and assignment is not None:
        answers.save_matching(args, market, assignment)
    elif args.output:
        note(f"There is no matching to save, so {args.output} was not written.")
    proved = not args.certificate or _certify(args, problem, result, assignment, deadline)

    if args.json:
        say_json(vars(result))
    elif assignment is not None:
        say(f"Found a robust matching, with {answers.placed(market, assignment)}.")
        answers.say_matching(market, assignment)
    tell, method = answers.remarks(args), METHODS[result.method]
    if result.status == "unknown":
        tell(f"Unknown: method {method.name} had no answer in time. Raise --time-limit.")
        return Exit.UNKNOWN
    broken = " with the ties broken" * (not problem.has_rotations and method.name == "poset")
    decided = f"Decided by {method.summary}{broken} (method {method.name})."
    if result.status == "none":
        answers.say_none(args, problem, deadline, tell, f" {decided}")
    elif not args.json:
        say(decided)
        say(_favours(result, args.optimal))
    return Exit.UNKNOWN if not proved else Exit.OK if result.status == "found" else Exit.NO


def _favours(result: Result, optimal: Objective | None) -> str:
    if result.favours:
        side = result.favours
        return f"It favours the {side}: none of them does better in any robust matching."
    if result.value is None:
        return "It is not known to be the best for either side; --optimal finds that."
    return f"{MINIMISED[optimal]}, {result.value:,}, is the least possible."


def _certify(
    args: argparse.Namespace,
    problem: Problem,
    result: Result,
    assignment: Assignment | None,
    deadline: Deadline,
) -> bool:
    from robust_cp.certify.api import for_answer

    try:
        if result.status == "unknown":
            raise deadline.error()
        certificate = for_answer(problem, assignment, deadline, args.optimal)
    except TimeLimitError as error:
        note(f"{error} The certificate {args.certificate} was not written.")
        return False
    answers.save_certificate(args, certificate)
    if result.value is not None and certificate["claim"] == "found":
        note("It proves that the matching is robust, not that it is the best.")
    return True
