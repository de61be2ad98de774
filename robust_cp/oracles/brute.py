"""Method `brute`: backtracking search, which gives each worker in turn a firm or none.

If worker w would rather have firm f, the pair blocks unless f ends up full, and holds no one whom
it would give up for w. So a worker's choice *rules out* some pairs, and *claims* some firms, which
must end up full. A matching is robust exactly when it holds no pair that is ruled out and leaves no
claimed seat empty. Both sets only grow as more workers choose, so a branch that fails can be
abandoned.

This statement of blocking is the oracle's own, so that it shares no bug with any other.
"""

import operator
from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import TypeAlias, assert_never

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Lists, Problem
from robust_cp.market.features import require_support
from robust_cp.market.objectives import Objective, objective_rule
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.market.ties import Ties
from robust_cp.runtime.deadline import Deadline

_RankTable: TypeAlias = list[dict[int, int]]  # by agent, the rank of each agent on its list
# Whether an agent would give up a partner of the second rank for one of the first.
_WouldMove: TypeAlias = Callable[[int, int], bool]


def solve(
    problem: Problem,
    deadline: Deadline,
    optimal: Objective | None = None,
    progress: Progress = UNHEARD,
) -> Assignment | None:
    """The first robust matching, or the first that is best under `optimal`; None if none."""
    measure = None if optimal is None else _measure(problem, deadline, optimal)
    size_counts = optimal is not None and objective_rule(optimal).places_most_first
    best: tuple[tuple[int, int], Assignment] | None = None
    most_placed = 0
    for assignment in matchings(problem, deadline):
        if measure is None:
            progress.found(assignment)
            return assignment
        placed = int(np.count_nonzero(assignment != UNMATCHED))
        most_placed = max(most_placed, placed)
        score = (-placed if size_counts else 0), measure(assignment)
        if best is None or score < best[0]:
            best = score, assignment
            progress.found(assignment)
    if best is None:
        return None
    (_, value), assignment = best
    progress.placed_at_most(most_placed)
    progress.value_at_least(value)
    return assignment


def matchings(problem: Problem, deadline: Deadline) -> Iterator[Assignment]:
    """Each robust matching once, in time exponential in the number of workers.

    >>> from robust_cp.market import Market
    >>> market = Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])])
    >>> sorted(found.tolist() for found in matchings(Problem(market), Deadline()))
    [[0, 1], [1, 0]]
    """
    require_support(problem, "method", "brute")
    seats = problem.market.capacities.tolist()
    worker_tables, firm_tables = _tables(problem, deadline)
    choices = _choices(problem, deadline, worker_tables, firm_tables)
    # The workers' tables that may go with the firms' tables, in groups.
    groups = [([own], [theirs]) for own, theirs in zip(worker_tables, firm_tables, strict=True)]
    if problem.independent:
        groups = [(worker_tables, firm_tables)]
    conditions = _blocking_conditions(problem.ties)

    # A set of pairs is an integer with a bit for each pair; `bits[f][w]` is that of (w, f).
    pairs = [(w, f) for w, firms in enumerate(choices) for f in firms if f != UNMATCHED]
    bits: list[dict[int, int]] = [{} for _ in seats]
    for position, (w, f) in enumerate(pairs):
        deadline.check()
        bits[f][w] = 1 << position
    at_firm = [sum(of_firm.values()) for of_firm in bits]

    @cache
    def consequences(w: int, own: int) -> tuple[int, frozenset[int]]:
        """The pairs ruled out, and the firms claimed, when w holds `own`."""
        ruled_out, claimed = 0, set()
        for (workers, firms), (worker_moves, firm_moves) in product(groups, conditions):
            wanted = set()
            for table in workers:
                deadline.check()
                for f, rank in table[w].items():
                    if f != own and (own == UNMATCHED or worker_moves(rank, table[w][own])):
                        wanted.add(f)
            for table in firms:
                for f in wanted:
                    if w in table[f]:
                        deadline.check()
                        claimed.add(f)
                        for rival, bit in bits[f].items():
                            if firm_moves(table[f][w], table[f][rival]):
                                ruled_out |= bit
        return ruled_out, frozenset(claimed)

    order = sorted(range(len(choices)), key=lambda w: len(choices[w]))
    # A branch: how many workers have chosen, the pairs held and ruled out, and the firms claimed.
    stack: list[tuple[int, int, int, frozenset[int]]] = [(0, 0, 0, frozenset())]
    while stack:
        deadline.check()
        chosen, held, ruled_out, claimed = stack.pop()
        empty_seats = sum(seats[f] - (held & at_firm[f]).bit_count() for f in claimed)
        if empty_seats > len(order) - chosen:
            continue
        if chosen == len(order):
            assignment = np.full(len(order), UNMATCHED, np.int32)
            for w, f in pairs:
                if held & bits[f][w]:
                    assignment[w] = f
            yield assignment
            continue
        w = order[chosen]
        for f in choices[w]:
            if f != UNMATCHED and (held & at_firm[f]).bit_count() == seats[f]:
                continue
            now_held = held if f == UNMATCHED else held | bits[f][w]
            rules_out, claims = consequences(w, f)
            if not now_held & (ruled_out | rules_out):
                stack.append((chosen + 1, now_held, ruled_out | rules_out, claimed | claims))


def _blocking_conditions(ties: Ties) -> list[tuple[_WouldMove, _WouldMove]]:
    """The rule for ties, as a list of (the worker's test, the firm's test).

    A pair blocks if, by both tests of some item, its worker and its firm would move.
    """
    match ties:
        case "super":
            return [(operator.le, operator.le)]
        case "strong":
            return [(operator.lt, operator.le), (operator.le, operator.lt)]
        case "weak":
            return [(operator.lt, operator.lt)]
        case _:
            assert_never(ties)


def _choices(
    problem: Problem,
    deadline: Deadline,
    worker_tables: list[_RankTable],
    firm_tables: list[_RankTable],
) -> list[list[int]]:
    """Each worker's choices: UNMATCHED and the firms acceptable in every profile, after filters."""
    choices = []
    forbidden = set(problem.forbid)
    for w, listed in enumerate(worker_tables[0]):
        deadline.check()
        choices.append([UNMATCHED])
        for f in listed:
            mutual = all(f in t[w] for t in worker_tables) and all(w in t[f] for t in firm_tables)
            if mutual and (w, f) not in forbidden:
                choices[w].append(f)
    for w, f in problem.require:
        choices[w] = [f] if f in choices[w] else []
    return choices


def _tables(problem: Problem, deadline: Deadline) -> tuple[list[_RankTable], list[_RankTable]]:
    """The workers' tables of ranks and the firms', one of each for every profile."""

    def table(lists: Lists) -> _RankTable:
        deadline.check()
        ranks: _RankTable = [{} for _ in range(len(lists))]
        columns = lists.owners().tolist(), lists.items.tolist(), lists.entry_ranks().tolist()
        for agent, other, rank in zip(*columns, strict=True):
            ranks[agent][other] = rank
        return ranks

    profiles = problem.market.profiles
    return [table(p.workers) for p in profiles], [table(p.firms) for p in profiles]


def _measure(
    problem: Problem, deadline: Deadline, optimal: Objective
) -> Callable[[Assignment], int]:
    """The function that `optimal` minimises, leaving aside the number of workers placed."""
    worker_tables, firm_tables = _tables(problem, deadline)
    costs = problem.costs or {}

    def value(assignment: Assignment) -> int:
        pairs = [(w, f) for w, f in enumerate(assignment.tolist()) if f != UNMATCHED]
        by_workers = [table[w][f] for table in worker_tables for w, f in pairs]
        by_firms = [table[f][w] for table in firm_tables for w, f in pairs]
        match optimal:
            case "workers":
                return sum(by_workers)
            case "firms":
                return sum(by_firms)
            case "egalitarian":
                return sum(by_workers + by_firms)
            case "regret":
                return max(by_workers + by_firms, default=0)
            case "placed" | "cost":
                return sum(costs.get(pair, 0) for pair in pairs)
            case _:
                assert_never(optimal)

    return value
