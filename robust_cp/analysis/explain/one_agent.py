"""Answers "why is this worker unplaced?" and "why is this firm empty?" about one matching."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from robust_cp.analysis.conflicts.minimal_conflict import Limit
from robust_cp.analysis.explain.better_matching import better_for
from robust_cp.analysis.explain.choices import Agent, Choice, RanksHeld, better_choices
from robust_cp.analysis.explain.no_matching import Explanation, explain_problem
from robust_cp.analysis.explain.sentences import firm_name, ordinal, some_of, worker_name
from robust_cp.market import UNMATCHED, Assignment, Market, Problem
from robust_cp.market.features import require_support
from robust_cp.market.intakes import UNLISTED
from robust_cp.market.model import had_lottery
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TimeLimitError, TooLargeError, counted
from robust_cp.runtime.words import how_many, worded
from robust_cp.solver import dispatch
from robust_cp.stability.definition import is_robust

_KIND_LABELS = {
    "full": "full",
    "content": "at least as happy elsewhere",
    "unlisted": "did not list {name}",
    "closed": "without seats",
    "blocking": "free to take {name}",
}


def answer_question(
    problem: Problem, agent: Agent, assignment: Assignment | None, deadline: Deadline
) -> Explanation:
    """Why the agent did no better in this matching or, without one, in the answer of `solve`."""
    require_support(problem, "part", "explain")
    if assignment is None:
        assignment = dispatch.find(problem, deadline)
    if assignment is None:
        return explain_problem(problem, None, deadline)
    market = problem.market
    choices = better_choices(problem, assignment, agent, deadline)
    standings = [RanksHeld(market, profile, assignment) for profile in market.as_given.profiles]
    remarks = [*_count_by_kind(market, agent, choices), *_describe_unlisted(standings[0], agent)]
    if not is_robust(problem, assignment):
        remarks.append("This matching is not robust; check lists its faults.")
    better = None
    limit: Limit | None = None
    try:
        better = better_for(problem, assignment, agent, deadline)
    except (TimeLimitError, TooLargeError) as error:
        limit = "time" if isinstance(error, TimeLimitError) else "size"
    remarks += _describe_better_matching(market, agent, assignment, better, limit)
    return Explanation(
        "found",
        _describe_outcome(standings, agent),
        conflict=[],
        because=remarks,
        stopped_by=limit,
        choices=choices,
        can_do_better=None if limit else better is not None,
        better=None if better is None else market.named(better),
    )


def _name(market: Market, agent: Agent) -> str:
    return (worker_name if agent.side == "worker" else firm_name)(market, agent.number)


def _describe_outcome(standings: list[RanksHeld], agent: Agent) -> str:
    """The summary: what the agent has in the matching. `standings` has an item for each profile."""
    first = standings[0]
    market, name = first.market, _name(first.market, agent)
    if agent.side == "firm":
        held, seats = int(first.held[agent.number]), int(market.capacities[agent.number])
        if seats == 0 and held == 0:
            return f"{name} has no seats."
        state = "empty" if held == 0 else "full" if held >= seats else "not full"
        return f"{name} is {state}, with {held:,} of {counted(seats, 'seat')} filled."
    firm = int(first.assignment[agent.number])
    if firm == UNMATCHED:
        lists_none = not any(s.own_lists.lengths[agent.number] for s in standings)
        return f"{name} is unplaced{worded(', and listed no firm') if lists_none else ''}."
    if any(standing.of_worker[agent.number] == UNLISTED for standing in standings):
        return f"{name} is at {firm_name(market, firm)}, which is not on their list."
    chosen = [standing for standing in standings if standing.is_choice(agent.number, firm)]
    if not chosen:
        where = f"{name} is at {firm_name(market, firm)}"
        return f"{where}, which they did not list, but they may be placed anywhere."
    ranks = sorted({standing.of_worker[agent.number] for standing in chosen})
    choice = f"{' or '.join(ordinal(int(rank)) for rank in ranks)} choice"
    if in_some := len(chosen) < len(standings):
        choice += " or not listed"
    by_profile = ", depending on the profile" if len(ranks) > 1 or in_some else ""
    return f"{name} is at {firm_name(market, firm)}, their {choice}{by_profile}."


def _count_by_kind(market: Market, agent: Agent, choices: list[Choice]) -> Iterator[str]:
    """A sentence that counts the choices by kind, if they are too many to take in at a glance."""
    kinds = {(choice.worker, choice.firm): choice.kind for choice in reversed(choices)}
    if len(kinds) > 3:
        name, counts = _name(market, agent), Counter(kinds.values())
        parts = (
            f"{n:,} {_KIND_LABELS[kind].format(name=name)}" for kind, n in counts.most_common()
        )
        yield f"In all, of {len(kinds):,} better choices: {'; '.join(parts)}."


def _describe_unlisted(standing: RanksHeld, agent: Agent) -> Iterator[str]:
    """For an agent with room, sentences on the partners that it could gain by listing them."""
    market, profile, number = standing.market, standing.profile, agent.number
    name = _name(market, agent)
    if agent.side == "worker" and standing.assignment[number] == UNMATCHED:
        firms = np.flatnonzero(standing.held < market.capacities)
        names = [market.firms[f] for f in np.setdiff1d(firms, profile.workers.row(number))]
        if names:
            some = f"{how_many(len(names), 'firm')} with a free seat"
            yield f"{name} did not list {some}: {some_of(names)}."
    elif agent.side == "firm" and standing.held[number] < market.capacities[number]:
        lists = profile.workers
        would_move = (lists.items == number) & (
            lists.entry_ranks() < standing.of_worker[lists.owners()]
        )
        workers = np.setdiff1d(lists.owners()[would_move], profile.firms.row(number))
        if names := [market.workers[worker] for worker in workers]:
            some = how_many(len(names), "worker")
            yield f"{name} did not list {some} who would rather be there: {some_of(names)}."
        applicants = np.count_nonzero(standing.own_lists.items == number)
        yield f"{applicants:,} of {how_many(len(market.workers), 'worker')} listed {name}."


def _describe_better_matching(
    market: Market,
    agent: Agent,
    assignment: Assignment,
    better: Assignment | None,
    limit: Limit | None,
) -> Iterator[str]:
    """Sentences on whether any robust matching does better for the agent."""
    name = _name(market, agent)
    if limit is not None:
        why = "time ran out" if limit == "time" else "the market is too large"
        yield f"Whether any robust matching does better for {name} is unknown: {why}."
    elif better is None:
        yield f"No robust matching does better for {name}."
    elif agent.side == "worker":
        firm = firm_name(market, int(better[agent.number]))
        yield f"Another robust matching does better: it places {name} at {firm}."
    else:
        held, had = (np.count_nonzero(each == agent.number) for each in (better, assignment))
        gain = f"fills {held:,} of its seats" if held > had else worded("gives it better workers")
        yield f"Another robust matching does better for {name}: it {gain}."
    if had_lottery(market):
        yield "That is under this lottery; another lottery may give another matching."
