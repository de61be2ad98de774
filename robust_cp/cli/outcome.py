"""Runs a search for one matching, and saves and prints its answer or its best so far."""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar

from robust_cp.cli import answers
from robust_cp.cli.status_line import StatusLine
from robust_cp.cli.terminal import note, say_json
from robust_cp.market import Assignment, Market, Problem
from robust_cp.market.objectives import SIDES, Objective, objective_rule
from robust_cp.runtime.words import worded
from robust_cp.solver.dispatch import objective_of
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import BestSoFar, Result
from robust_cp.stability.scoring import only_counts_placed, reported_value

OUT_OF_TIME, STOPPED = "in time. Raise --time-limit", "before it was stopped"

R = TypeVar("R", bound=Result)


def as_json(result: Result) -> dict[str, Any]:
    return {**vars(result), "best": None if result.best is None else vars(result.best)}


def watched(
    search: Callable[[Callable[[BestSoFar], None]], R],
    interrupted: Callable[[R | None], None],
    status: StatusLine,
) -> R:
    """The result of `search`, which is handed the function that shows its progress.

    On Ctrl-C, `interrupted` gets the result so far, if the search had one, before that goes on.
    """
    try:
        return search(status.show)
    except KeyboardInterrupt as interrupt:
        status.clear()
        interrupted(vars(interrupt).get("result"))
        raise
    finally:
        status.clear()


def save_output(
    args: argparse.Namespace, market: Market, assignment: Assignment | None, *, proved: bool = True
) -> None:
    """Heed --output. Call it before printing, so that a closed pipe does not lose the file."""
    if args.output and assignment is not None:
        answers.save_matching(args, market, assignment, proved=proved)
    elif args.output:
        note(f"There is no matching to save, so {args.output} was not written.")


def decided_by(problem: Problem, result: Result) -> str:
    method = METHODS[result.method]
    how = worded(method.summary)
    if method.name == "poset" and not problem.has_rotations:
        how += " with the ties broken"
    return f"Decided by {how} (method {method.name})."


def qualities(problem: Problem, result: Result, objective: Objective | None) -> Iterator[str]:
    """In which ways the matching is known to be the best."""
    lottery = problem.market.as_given is not problem.market
    for sentence in _qualities(problem, result, objective):
        yield f"For this lottery, {sentence[0].lower()}{sentence[1:]}" if lottery else sentence


def _qualities(problem: Problem, result: Result, objective: Objective | None) -> Iterator[str]:
    if result.placed == result.placed_bound:
        if objective == "placed" or problem.sizes_differ:
            yield "No robust matching places more."
    elif objective is None:
        most = f"{result.placed_bound:,}"
        yield f"No robust matching places more than {most}; --optimal placed looks for the most."
    if result.favours:
        side = worded(result.favours)
        yield f"It favours the {side}: none of them does better in any robust matching."
    elif objective is None:
        yield "It is not known to be the best for either side; --optimal finds that."
    elif not only_counts_placed(problem, objective):
        rule, market = objective_rule(objective), problem.market
        among = " with as many placed" if rule.places_most_first and problem.sizes_differ else ""
        favours = f"the {worded(objective)}" if objective in SIDES else "neither side"
        measure = worded(rule.measure)
        if market.as_given is market or rule.takes_costs:
            least = f"{measure}, {result.value:,}, is the least possible{among}"
            yield f"It favours {favours}: {least}."
        else:
            given = replace(problem, market=market.as_given)
            value = reported_value(given, market.indexed(result.matching), objective)
            yield (
                f"It favours {favours}: {measure} is the least possible in the order drawn. "
                f"By the ranks as given it is {value:,}."
            )


def give_best(args: argparse.Namespace, problem: Problem, result: Result, when: str) -> None:
    """Save and print what a search had when it was stopped: `OUT_OF_TIME` or `STOPPED`."""
    market, best, tell = problem.market, result.best, answers.remarks(args)
    assignment = None if best is None else market.indexed(best.matching)
    save_output(args, market, assignment, proved=False)
    if args.json:
        say_json(as_json(result))
    if best is None or assignment is None:
        tell(f"Unknown: method {result.method} had no answer {when}.")
        return
    tell(f"The best so far is robust, with {answers.placed(market, assignment)}.")
    if not args.json:
        answers.say_matching(market, assignment)
    tell(f"No robust matching places more than {result.placed_bound:,}.")
    objective = objective_of(problem, args.optimal)
    if objective is not None and not only_counts_placed(problem, objective):
        rule = objective_rule(objective)
        measure = worded(rule.measure)
        if market.as_given is not market and not rule.takes_costs:
            measure += " in the order that the lottery drew"
        tell(f"Here {measure} is {best.value:,}; in the optimum it is at least {best.bound:,}.")
    tell(f"Unknown: it was not proved optimal {when}.")
