"""Finds one matching that is stable in every profile, and checks it before printing it."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from robust_cp.cli import answers
from robust_cp.cli.inputs import add_inputs, load_market
from robust_cp.cli.options import (
    add_filters,
    add_json,
    add_matching_output,
    add_method,
    add_objective,
    add_rules,
    filter_words,
    problem_of,
    suggest,
)
from robust_cp.cli.outputs import require_outputs, save_certificate, save_matching
from robust_cp.cli.status_line import StatusLine
from robust_cp.cli.terminal import Exit, json_on_timeout, note, say, say_json
from robust_cp.formats.matchings import require_matching_suffix
from robust_cp.market import Assignment, Problem
from robust_cp.market.model import had_lottery
from robust_cp.market.objectives import SIDES, Objective, objective_rule
from robust_cp.market.phrases import matching_verb, measure_words, placed_word, placing
from robust_cp.runtime.deadline import Allowance, Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.runtime.words import worded
from robust_cp.solver.dispatch import SMALL_MARKET, objective_of, solve_problem
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import Result
from robust_cp.stability.scoring import only_counts_placed, reported_value

EXAMPLES = """\
  robust-cp solve market.json
  robust-cp solve before.csv after.csv --optimal egalitarian --output placed.xlsx
  robust-cp solve --workers students.csv --firms projects.csv --capacities seats.csv --ties weak
  robust-cp solve market.json --ties weak --optimal placed --time-limit 60
  robust-cp solve roommates.json --ties weak --optimal placed
  robust-cp solve projects.json --must-run moths tides
  robust-cp solve market.json --require ann:north --certificate proof.json"""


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
    require_outputs(args, "output", "certificate", reads=["costs"])
    unread = Result("unknown", None, args.method)
    with json_on_timeout(unread, args.json):
        problem = problem_of(args, load_market(args, deadline), deadline)
    try:
        with StatusLine() as status:
            result = solve_problem(problem, deadline, args.method, args.optimal, status.show)
    except KeyboardInterrupt as interrupt:  # It carries the best so far, if the search had begun.
        _give_best(args, problem, getattr(interrupt, "result", unread), answers.STOPPED)
        raise
    if result.status == "unknown":
        _give_best(args, problem, result, answers.OUT_OF_TIME)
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

    save_matching(args, market, assignment)
    proved = not args.certificate or _certify(args, problem, assignment, deadline)

    if args.json:
        say_json(answers.with_unlisted(vars(result), market, result.matching))
    elif assignment is not None:
        say(f"Found a robust matching, with {answers.placed(market, assignment)}.")
        answers.say_matching(market, assignment)
    decided = _decided_by(problem, result)
    if result.status == "none":
        answers.say_none(args, problem, deadline, answers.remark_printer(args), f" {decided}")
        return Exit.NO if proved else Exit.UNKNOWN
    if not args.json:
        say(decided)
        for sentence in _qualities(problem, result, objective_of(problem, args.optimal)):
            if had_lottery(market):
                sentence = f"For this lottery, {sentence[0].lower()}{sentence[1:]}"
            say(sentence)
    else:
        answers.mention_lottery(market)
    if args.costs and not args.optimal:
        _note_if_more_could_be_placed(args, problem, result, deadline)
    return Exit.OK if proved else Exit.UNKNOWN


def _decided_by(problem: Problem, result: Result) -> str:
    method = METHODS[result.method]
    how = worded(method.summary)
    if method.name == "poset" and not problem.has_rotations and not problem.market.strict:
        as_super = problem.market.people is not None and problem.ties == "strong"
        how += " under the rule super, which is stricter" if as_super else " with the ties broken"
    return f"Decided by {how} (method {method.name})."


def _qualities(problem: Problem, result: Result, objective: Objective | None) -> Iterator[str]:
    """Sentences on the ways in which the matching is known to be the best."""
    market = problem.market
    if result.placed == result.placed_bound:
        if objective == "placed" or problem.sizes_differ:
            yield f"No robust matching {placing(market, 'more')}."
    elif objective is None:
        most = placing(market, f"more than {result.placed_bound:,}")
        yield f"No robust matching {most}; --optimal placed looks for the most."
    if result.favours:
        side = worded(result.favours)
        yield f"It favours the {side}: none of them does better in any robust matching."
    elif objective is None and result.method == "flow":
        least = f"the workers' total rank is the least possible with as many {placed_word(market)}"
        yield worded(f"Nobody ranks the workers, so this is the optimum: {least}.")
    elif objective is None:
        if market.people is None:
            yield "It is not known to be the best for either side; --optimal finds that."
        else:
            yield "Another may have better ranks; --optimal egalitarian finds the least total."
        if problem.features and market.entries > SMALL_MARKET:
            yield "That search may take very long. With --time-limit it gives the best so far."
    elif not only_counts_placed(problem, objective):
        rule, among = objective_rule(objective), ""
        if rule.places_most_first and problem.sizes_differ:
            among = f" with as many {placed_word(market)}"
        favours = f"the {worded(objective)}" if objective in SIDES else "neither side"
        opening = f"It favours {favours}:" if market.people is None else "It is optimal:"
        measure = measure_words(market, objective)
        if not had_lottery(market) or rule.takes_costs:
            yield f"{opening} {measure}, {result.value:,}, is the least possible{among}."
        else:
            given = replace(problem, market=market.as_given)
            value = reported_value(given, market.indexed(result.matching), objective)
            yield (
                f"{opening} {measure} is the least possible in the order drawn. "
                f"By the ranks as given it is {value:,}."
            )


def _give_best(args: argparse.Namespace, problem: Problem, result: Result, when: str) -> None:
    """Save and print the best matching of a search that was cut short.

    `when` says what stopped it: `answers.OUT_OF_TIME` or `answers.STOPPED`.
    """
    market, best, tell = problem.market, result.best, answers.remark_printer(args)
    assignment = None if best is None else market.indexed(best.matching)
    save_matching(args, market, assignment, proved=False)
    if args.json:
        shown = None if best is None else best.matching
        say_json(answers.with_unlisted(vars(result), market, shown))
    if best is None or assignment is None:
        tell(f"Unknown: method {result.method} had no answer {when}.")
        return
    tell(f"The best so far is robust, with {answers.placed(market, assignment)}.")
    if not args.json:
        answers.say_matching(market, assignment)
    tell(f"No robust matching {placing(market, f'more than {result.placed_bound:,}')}.")
    objective = objective_of(problem, args.optimal)
    if objective is not None and not only_counts_placed(problem, objective):
        measure = measure_words(market, objective)
        if had_lottery(market) and not objective_rule(objective).takes_costs:
            measure += " in the order that the lottery drew"
        tell(f"Here {measure} is {best.value:,}; in the optimum it is at least {best.bound:,}.")
    tell(f"Unknown: it was not proved optimal {when}.")


def _note_if_more_could_be_placed(
    args: argparse.Namespace, problem: Problem, result: Result, deadline: Deadline
) -> None:
    """Warn if the cheapest matching leaves out workers who could be placed.

    Leaving a worker out can lower the total cost, which is seldom what the user meant.
    """
    assert result.placed is not None and result.placed_bound is not None
    if result.placed >= result.placed_bound:
        return
    allowed = Allowance(answers.ASIDE_SECONDS, deadline)
    try:
        largest = solve_problem(replace(problem, costs=None), allowed, "auto", "placed")
    except TooLargeError:
        largest = Result("unknown", None, "auto")
    most = largest.placed or (largest.best.placed if largest.best else 0)
    flags = *filter_words(args), "--costs", args.costs, "--optimal", "placed"
    verb = matching_verb(problem.market)
    remedy = f"To {verb} the most first:  {suggest(args, 'solve', *flags)}"
    cheapest = f"The least cost {placing(problem.market, f'{result.placed:,}')}"
    if most > result.placed:
        done = placed_word(problem.market).removeprefix("places ")
        note(f"{cheapest}, but {most:,} could be {done}. {remedy}")
    elif largest.status == "unknown":
        note(f"{cheapest}; more may be possible. {remedy}")


def _certify(
    args: argparse.Namespace, problem: Problem, assignment: Assignment | None, deadline: Deadline
) -> bool:
    """Prove the answer and save the certificate. Return False if that was cut short."""
    from robust_cp.certificates.prover.api import for_answer

    try:
        certificate = for_answer(problem, assignment, deadline, args.optimal, note)
    except (TimeLimitError, TooLargeError) as error:
        note(f"{error} The certificate {args.certificate} was not written.")
        return False
    save_certificate(args, certificate)
    return True
