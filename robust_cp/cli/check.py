"""Judges anyone's matching, or a certificate, against the market itself."""

import argparse
from itertools import islice
from pathlib import Path
from typing import Any

from robust_cp.cli import answers
from robust_cp.cli.inputs import add_inputs, load_market, load_matching
from robust_cp.cli.options import (
    add_filters,
    add_json,
    add_objective,
    add_rules,
    filter_words,
    problem_of,
)
from robust_cp.cli.outputs import require_outputs
from robust_cp.cli.terminal import Exit, json_on_timeout, note, say, say_json
from robust_cp.formats.files import write_atomic
from robust_cp.formats.parsing.json_text import load_json
from robust_cp.market import Assignment, Objective, Problem
from robust_cp.market.model import had_lottery
from robust_cp.market.objectives import objective_rule
from robust_cp.market.phrases import placing
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, TimeLimitError, counted
from robust_cp.runtime.words import worded
from robust_cp.stability.definition import MOST_VIOLATIONS_LISTED, violations
from robust_cp.stability.scoring import placed_count, reported_value

EXAMPLES = """\
  robust-cp check market.json --matching placed.csv
  robust-cp check market.json --matching answer.json --optimal workers
  robust-cp check market.json --certificate proof.json --costs costs.csv
  robust-cp check market.json --certificate proof.json --dimacs proof.cnf --drat proof.drat"""


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    given = parser.add_mutually_exclusive_group(required=True)
    given.add_argument(
        "--matching", type=Path, metavar="F", help="a table of pairs, or what solve --json prints"
    )
    given.add_argument(
        "--certificate",
        type=Path,
        metavar="F",
        help="from solve or enumerate; a claim of least cost is judged by --costs",
    )
    add_objective(parser, "also ask whether the matching is the best")
    for flag, part in (("--dimacs", "formula"), ("--drat", "refutation")):
        parser.add_argument(flag, type=Path, metavar="OUT", help=f"save the certificate's {part}")
    add_filters(parser)
    add_rules(parser)
    add_json(parser)


def run(args: argparse.Namespace) -> int:
    deadline = Deadline(args.time_limit)
    if args.certificate and args.optimal:
        raise MarketError("A certificate states its own claim. Leave out --optimal.")
    if args.matching and (args.dimacs or args.drat or filter_words(args)):
        raise MarketError(
            "--dimacs, --drat, --require, --forbid and --must-run go with --certificate. "
            "Leave them out."
        )
    require_outputs(args, "dimacs", "drat", reads=["certificate"])
    with json_on_timeout(_json_if_unknown(args), args.json):
        problem = problem_of(args, load_market(args, deadline), deadline)
        check = _check_matching if args.matching else _check_certificate
        return check(args, problem, deadline)


def _json_if_unknown(args: argparse.Namespace) -> dict[str, Any]:
    """The JSON of a check that the time limit cut short."""
    result: dict[str, Any] = {"valid": None, "violations": []}
    if args.certificate:
        return result | dict.fromkeys(("claim", "reason"))
    if args.optimal or args.costs:
        return result | dict.fromkeys(("optimal", "value", "best_value", "better"))
    return result


def _check_matching(args: argparse.Namespace, problem: Problem, deadline: Deadline) -> int:
    assignment = load_matching(args, args.matching, problem.market, deadline)
    found = list(islice(violations(problem, assignment, deadline), MOST_VIOLATIONS_LISTED + 1))
    if len(found) > MOST_VIOLATIONS_LISTED:
        del found[MOST_VIOLATIONS_LISTED:]
        note(f"Only the first {MOST_VIOLATIONS_LISTED:,} violations are counted and listed.")
    result: dict[str, Any] = {"valid": not found, "violations": found}
    code = Exit.NO if found else Exit.OK
    if found and not args.json:
        say(f"The matching is not robust: {counted(len(found), 'violation')}.")
        answers.say_violations(found, problem)
    elif not args.json:
        say(f"The matching is robust, with {answers.placed(problem.market, assignment)}.")
        answers.mention_limits(problem.market, assignment)
    answers.mention_lottery(problem.market)
    if args.optimal or args.costs:
        result |= {"optimal": False, "value": None, "best_value": None, "better": None}
        if not found:
            result |= _check_optimality(args, problem, assignment, deadline)
            if result["optimal"] is None:
                code = Exit.UNKNOWN
            elif not result["optimal"]:
                code = Exit.NO
    if args.json:
        say_json(result)
    return code


def _check_optimality(
    args: argparse.Namespace, problem: Problem, assignment: Assignment, deadline: Deadline
) -> dict[str, Any]:
    """Say whether a robust matching is optimal, and return the JSON fields that this settles."""
    from robust_cp.solver.dispatch import first_to_beat

    market = problem.market
    objective: Objective = args.optimal or "cost"
    value = reported_value(problem, assignment, objective)
    drawn = had_lottery(market) and not objective_rule(objective).takes_costs
    order = " in the order that the lottery drew" if drawn else ""
    try:
        better, is_best = first_to_beat(problem, assignment, objective, deadline)
    except TimeLimitError as error:
        answers.remark_printer(args)(
            f"{error} Whether it is optimal is unknown; raise --time-limit."
        )
        return {"optimal": None, "value": value}
    if better is None:
        if not args.json:
            say(f"It is optimal for {worded(objective)}, at {value:,}{order}.")
        return {"optimal": True, "value": value, "best_value": value}
    rival = reported_value(problem, better, objective)
    if not args.json:
        why = f"it has {value:,}, and this one has {rival:,}{order}"
        own, most = placed_count(assignment), placed_count(better)
        if objective_rule(objective).places_most_first and most > own:
            why = f"it {placing(market, f'{own:,}')}, and this one {placing(market, f'{most:,}')}"
        say(f"It is not optimal for {worded(objective)}: {why}.")
        answers.say_matching(market, better, "--json gives them all")
    best_value = rival if is_best else None
    return {"value": value, "best_value": best_value, "better": market.named(better)}


def _check_certificate(args: argparse.Namespace, problem: Problem, deadline: Deadline) -> int:
    from robust_cp.certificates.checker.api import judge

    certificate = load_json(args.certificate, deadline)
    judgement = judge(problem, certificate, deadline)
    if args.dimacs or args.drat:
        _export_proof(args, problem, certificate, deadline, judgement.valid)
    if args.json:
        say_json(judgement)
    else:
        say(f"The certificate is {'valid' if judgement else 'not valid'}. {judgement.reason}")
        if judgement.violations:
            answers.say_violations(judgement.violations, problem)
    answers.mention_lottery(problem.market)
    return Exit.OK if judgement else Exit.NO


def _export_proof(
    args: argparse.Namespace, problem: Problem, certificate: object, deadline: Deadline, valid: bool
) -> None:
    """Write the certificate's formula and refutation to --dimacs and --drat.

    If an invalid certificate has none to export, that is only noted, so the verdict is still
    printed.
    """
    from robust_cp.certificates.prover.dimacs import clausal_texts

    try:
        texts = clausal_texts(problem, certificate, deadline)
    except MarketError as error:
        if valid:
            raise
        note(f"Nothing was exported. {error}")
        return
    for path, text in zip((args.dimacs, args.drat), texts, strict=True):
        if path:
            write_atomic(path, text)
            note(f"Wrote {path}.")
