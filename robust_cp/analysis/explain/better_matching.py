"""Whether any robust matching does better for one worker or one firm.

A matching is better if it fills more of the worker's places, or of the firm's seats. With as many
partners, it is better if their total rank over the profiles is lower, in the lists as given. A
couple goes by its own list alone: its pair of firms must have a lower total rank.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from robust_cp.analysis.conflicts.couples import members_of
from robust_cp.analysis.explain.choices import Agent
from robust_cp.market import UNMATCHED, Assignment, Pair, Problem
from robust_cp.market.assignments import pair_list
from robust_cp.market.couples import firm_pairs, joint_lists
from robust_cp.market.intakes import worker_places
from robust_cp.methods.cutoffs import method as cutoffs
from robust_cp.runtime.deadline import Allowance, Deadline, with_default_limit
from robust_cp.runtime.errors import TimeLimitError
from robust_cp.solver import dispatch
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import BestSoFar, confirm
from robust_cp.stability.definition import is_robust
from robust_cp.stability.scoring import objective_value

SECONDS_UNDER_WEAK_TIES = 10.0  # or with features, unless a time limit is given; it is NP-hard
STEERING_RUNS = 8


class _Answered(Exception):
    """Ends the search for the agent's optimum, once it is known whether that is better."""


def better_for(
    problem: Problem, assignment: Assignment, agent: Agent, deadline: Deadline
) -> Assignment | None:
    """A robust matching that does better for the agent, or None. Raises `TimeLimitError`."""
    if problem.sizes_differ:
        deadline = with_default_limit(deadline, SECONDS_UNDER_WEAK_TIES)
    if agent.side == "couple":
        return _find_with_any(list(_better_choices(problem, assignment, agent.number)), deadline)
    costs = _costs(problem, agent, deadline)
    own = sum(costs.get(pair, 0) for pair in pair_list(assignment))
    if problem.sizes_differ and agent.side == "worker" and problem.market.worker_capacities is None:
        pairs = sorted((pair for pair in costs if costs[pair] < own), key=costs.__getitem__)
        return _find_with_any([replace(problem, require=(pair,)) for pair in pairs], deadline)
    known = [assignment] if is_robust(problem, assignment) else []
    return _find_cheaper(replace(problem, costs=costs), own, known, deadline)


def _costs(problem: Problem, agent: Agent, deadline: Deadline) -> dict[Pair, int]:
    """A cost for each of the agent's pairs, such that a cheaper matching is better for the agent.

    It is the pair's total rank minus a bonus. The bonus outweighs all ranks, so that one more
    partner always lowers the cost.
    """
    market = problem.market.as_given
    versions = [p.workers if agent.side == "worker" else p.firms for p in market.profiles]
    others = versions[0].row(agent.number)
    total, everywhere = np.zeros(len(others), np.int64), np.ones(len(others), bool)
    for lists in versions:
        deadline.check()
        rank = lists.rank_of(np.full(len(others), agent.number), others)
        total += rank
        everywhere &= rank > 0
    room = worker_places(market) if agent.side == "worker" else market.capacities
    seats = min(room[agent.number], len(others))
    cost = total[everywhere] - (1 + int(seats) * int(total.max(initial=0)))
    listed = zip(others[everywhere].tolist(), cost.tolist(), strict=True)
    if agent.side == "worker":
        return {(agent.number, firm): value for firm, value in listed}
    return {(worker, agent.number): value for worker, value in listed}


def _find_cheaper(
    problem: Problem, limit: int, known: list[Assignment], deadline: Deadline
) -> Assignment | None:
    """A robust matching that costs less than `limit`. It need not be the cheapest."""

    def stop_if_answered(record: BestSoFar) -> None:
        if record.value is not None and record.value < limit:
            raise _Answered(record.assignment)
        if record.bound is not None and record.bound >= limit:
            raise _Answered(None)

    try:
        result = dispatch.solve_problem(problem, deadline, "auto", None, stop_if_answered, known)
    except _Answered as answered:
        found: Assignment | None = answered.args[0]
        if found is not None:
            confirm(problem, found, "auto")
        return found
    if result.status == "unknown":
        raise deadline.error()
    if result.matching is None:
        return None
    best = problem.market.indexed(result.matching)
    return best if objective_value(problem, best, "cost") < limit else None


def _better_choices(problem: Problem, assignment: Assignment, couple: int) -> Iterator[Problem]:
    """For each pair of firms that is better for the couple, the problem of holding it."""
    profiles, members = (
        problem.market.as_given.profiles,
        members_of(problem.market)[couple].tolist(),
    )
    ranks: dict[tuple[int, ...], list[int]] = {}
    for profile in profiles:
        lists, pairs = joint_lists(profile), firm_pairs(profile, couple).tolist()
        for firms, rank in zip(pairs, lists.row_ranks(couple).tolist(), strict=True):
            ranks.setdefault(tuple(firms), []).append(rank)
    total = {firms: sum(own) for firms, own in ranks.items() if len(own) == len(profiles)}
    held = total.get(tuple(assignment[members].tolist()), math.inf)
    for choice in sorted(
        (choice for choice in total if total[choice] < held), key=total.__getitem__
    ):
        seats = list(zip(members, choice, strict=True))
        unplaced = [member for member, firm in seats if firm == UNMATCHED]
        yield replace(
            problem,
            require=tuple(seat for seat in seats if seat[1] != UNMATCHED),
            forbid=tuple(
                (m, firm) for m in unplaced for firm in profiles[0].workers.row(m).tolist()
            ),
        )


def _find_with_any(undecided: list[Problem], deadline: Deadline) -> Assignment | None:
    """Where sizes differ, a robust matching of one of these problems, which differ in filters.

    Every one gets a quick try before any gets a search that may not end.
    """
    for narrowed in list(undecided):
        if not METHODS["cutoffs"].refusal(narrowed):
            quick = cutoffs.decide(narrowed, deadline, "steering", steering_runs=STEERING_RUNS)
            if quick.assignment is not None:
                confirm(narrowed, quick.assignment, "cutoffs")
                return quick.assignment
            if quick.settled:
                undecided.remove(narrowed)
    all_refuted = True
    for position, narrowed in enumerate(undecided):
        share = Allowance(deadline.remaining() / (len(undecided) - position), deadline)
        try:
            if (found := dispatch.any_matching(narrowed, share)) is not None:
                return found
        except TimeLimitError:
            all_refuted = False
    if not all_refuted:
        raise deadline.error()
    return None
