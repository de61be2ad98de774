"""Method `brute`: backtracking search, which gives each worker in turn its firms, or none.

If worker w would rather have firm f, the pair blocks unless f ends up full, and holds no one whom
it would give up for w. So a worker's choice *rules out* some pairs, and *claims* some firms, which
must end up full. A matching is robust exactly when it holds no pair that is ruled out and leaves no
claimed seat empty. Both sets only grow as more workers choose, so a branch that fails can be
abandoned.

A firm with a minimum may instead stay closed, and coalitions are looked for once all have chosen.
A firm in a group may instead keep a free seat, if the group ends up full and would give up no one
for w. So what a claim on such a firm rules out depends on how the firm ends.

The choice of a couple's member claims nothing, and rules out the partner's pairs that do not go
with it. `brute_couples` judges the couples once all have chosen. Roommates have a search of their
own, in `brute_people`.

This statement of blocking is the oracle's own, so that it shares no bug with any other.
"""

import operator
from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import accumulate, combinations, product
from typing import NamedTuple, TypeAlias, assert_never

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Lists, Problem
from robust_cp.market.assignments import assignment_of, pair_list
from robust_cp.market.features import require_support
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import worker_places
from robust_cp.market.objectives import Objective, objective_rule
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.market.ties import Ties
from robust_cp.oracles import brute_people
from robust_cp.oracles.brute_couples import CoupleJudge
from robust_cp.runtime.deadline import Deadline

_RankTable: TypeAlias = list[dict[int, int]]  # by agent, the rank of each agent on its list
# Whether an agent would give up a partner of the second rank for one of the first.
_WouldMove: TypeAlias = Callable[[int, int], bool]
_Choice: TypeAlias = tuple[int, ...]  # the firms that one worker holds


class _Tables(NamedTuple):
    """One profile's ranks. A firm's table leaves out the workers whom its group does not accept."""

    workers: _RankTable
    firms: _RankTable
    groups: _RankTable


class _GroupClaim(NamedTuple):
    """What keeps those who want a firm in a group from blocking, by how the firm ends."""

    if_full: int = 0  # the pairs ruled out if it ends up full
    if_free: int = 0  # the pairs ruled out if it keeps a free seat
    from_outside: bool = False  # It may keep a free seat only if the group ends up full.
    from_inside: bool = False  # It may not keep a free seat.


class _Demands(NamedTuple):
    """What some workers' choices ask of the rest. A set of pairs has a bit for each pair."""

    ruled_out: int
    claimed: frozenset[int]  # firms in no group
    in_groups: dict[int, _GroupClaim]  # by firm

    def joined(self, other: "_Demands") -> "_Demands":
        in_groups = self.in_groups
        if other.in_groups:
            in_groups = in_groups | other.in_groups
            for f in self.in_groups.keys() & other.in_groups.keys():
                both = map(operator.or_, self.in_groups[f], other.in_groups[f])
                in_groups[f] = _GroupClaim._make(both)
        return _Demands(self.ruled_out | other.ruled_out, self.claimed | other.claimed, in_groups)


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
    if problem.market.people is None:
        yield from _Search(problem, deadline).run()
    else:
        tables = [each.workers for each in _tables(problem, deadline)]
        yield from brute_people.matchings(
            problem, deadline, tables, _blocking_conditions(problem.ties)
        )


class _Search:
    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        market, groups = problem.market, problem.market.groups
        self.problem, self.deadline = problem, deadline
        self.conditions = _blocking_conditions(problem.ties)
        self.seats: list[int] = market.capacities.tolist()
        self.places: list[int] = worker_places(market).tolist()
        self.group_of = [NO_GROUP] * len(self.seats) if groups is None else groups.of_firm.tolist()
        self.limits: list[int] = [] if groups is None else groups.capacities.tolist()
        minimums = [] if market.minimums is None else market.minimums.tolist()
        self.minimums = {f: minimum for f, minimum in enumerate(minimums) if minimum}
        self.may_close = self.minimums.keys() - problem.must_run
        self.least = dict.fromkeys(problem.must_run, 1) | self.minimums  # for a firm that is open

        tables = _tables(problem, deadline)
        # Each profile's firms and groups, with the workers' tables that may go with them.
        self.views = [([own.workers], own) for own in tables]
        if problem.independent:
            self.views = [([each.workers for each in tables], own) for own in tables]
        self.couples = CoupleJudge(problem, deadline, [each.firms for each in tables])
        allowed = _allowed_firms(problem, deadline, tables)
        self.choices = _choices(problem, deadline, allowed, self.places)
        self.order = sorted(range(len(allowed)), key=lambda w: len(self.choices[w]))

        # A set of pairs is an integer with a bit for each pair; `bits[f][w]` is that of (w, f).
        # The bits are in the workers' order, so a shift leaves the pairs of those yet to choose.
        self.pairs = [(w, f) for w in self.order for f in allowed[w]]
        self.first_bit = [0, *accumulate(len(allowed[w]) for w in self.order)]
        self.places_left = [0, *accumulate(self.places[w] for w in reversed(self.order))][::-1]
        self.bits: list[dict[int, int]] = [{} for _ in self.seats]
        for position, (w, f) in enumerate(self.pairs):
            deadline.check()
            self.bits[f][w] = 1 << position
        self.at_firm = [sum(of_firm.values()) for of_firm in self.bits]
        self.members = [] if groups is None else groups.members()
        self.at_group = [sum(self.at_firm[f] for f in firms) for firms in self.members]

    def run(self) -> Iterator[Assignment]:
        demands_of = cache(self.demands_of)
        # A branch: how many workers have chosen, the pairs that they hold, and their demands.
        stack = [(0, 0, _Demands(0, frozenset(), {}))]
        while stack:
            self.deadline.check()
            chosen, held, demands = stack.pop()
            if not self.can_meet(demands, chosen, held):
                continue
            if chosen == len(self.order):
                matched = [(w, f) for w, f in self.pairs if held & self.bits[f][w]]
                if not self.has_coalition(matched, held):
                    workers, firms = [w for w, _ in matched], [f for _, f in matched]
                    assignment = assignment_of(self.problem.market, workers, firms)
                    if not self.couples.any_blocks(assignment.tolist()):
                        yield assignment
                continue
            w = self.order[chosen]
            for own in self.choices[w]:
                now_held = held
                for f in own:
                    if not (self.free_seats(f, held) and self.group_room(f, held)):
                        break
                    now_held |= self.bits[f][w]
                else:
                    more = demands_of(w, own)
                    if not now_held & (demands.ruled_out | more.ruled_out):
                        stack.append((chosen + 1, now_held, demands.joined(more)))

    def free_seats(self, f: int, held: int) -> int:
        return self.seats[f] - (held & self.at_firm[f]).bit_count()

    def group_room(self, f: int, held: int) -> int:
        """How many more workers f's group may take. With no group, f's seats are never too many."""
        group = self.group_of[f]
        if group == NO_GROUP:
            return self.seats[f]
        return self.limits[group] - (held & self.at_group[group]).bit_count()

    def wanted(
        self, w: int, own: _Choice, tables: list[_RankTable], worker_moves: _WouldMove
    ) -> set[int]:
        """The firms that w would move to from `own`, by any of these tables."""
        wanted: set[int] = set()
        for table in tables:
            self.deadline.check()
            ranks = table[w]
            if len(own) < self.places[w]:
                wanted.update(ranks)
            elif own:
                worst = max(ranks[f] for f in own)
                wanted.update(f for f, rank in ranks.items() if worker_moves(rank, worst))
        return wanted.difference(own)

    def is_inside(self, own: _Choice, f: int) -> bool:
        """Whether a worker who holds `own` is already in f's group."""
        group = self.group_of[f]
        return group != NO_GROUP and any(self.group_of[other] == group for other in own)

    def takes_free_seat(self, own: _Choice, f: int, worker_moves: _WouldMove) -> bool:
        """Under `strong` a worker must gain to take a free seat within its own group."""
        must_gain = self.problem.ties == "strong" and self.is_inside(own, f)
        return not must_gain or worker_moves is operator.lt

    def given_up(self, w: int, f: int, ranks: dict[int, int], firm_moves: _WouldMove) -> int:
        """The pairs at f that the owner of these ranks would give up for w."""
        self.deadline.check()
        return sum(bit for rival, bit in self.bits[f].items() if firm_moves(ranks[w], ranks[rival]))

    def demands_of(self, w: int, own: _Choice) -> _Demands:
        """What must hold if w, holding `own`, is to be in no blocking pair."""
        if w in self.couples.couple_of:
            excluded = self.couples.pairs_ruled_out(w, own[0] if own else UNMATCHED)
            return _Demands(sum(self.bits[f].get(mate, 0) for mate, f in excluded), frozenset(), {})
        ruled_out, claimed = 0, set()
        in_groups: dict[int, _GroupClaim] = {}
        for (workers, tables), (worker_moves, firm_moves) in product(self.views, self.conditions):
            for f in self.wanted(w, own, workers, worker_moves):
                if w not in tables.firms[f]:
                    continue
                by_firm = self.given_up(w, f, tables.firms[f], firm_moves)
                group = self.group_of[f]
                if group == NO_GROUP:
                    claimed.add(f)
                    ruled_out |= by_firm
                    continue
                if_full, if_free, from_outside, from_inside = in_groups.get(f, _GroupClaim())
                if self.is_inside(own, f):
                    from_inside |= self.takes_free_seat(own, f, worker_moves)
                else:
                    from_outside = True
                    if ranks := tables.groups[group]:
                        for sibling in self.members[group]:
                            if_free |= self.given_up(w, sibling, ranks, firm_moves)
                in_groups[f] = _GroupClaim(if_full | by_firm, if_free, from_outside, from_inside)
        return _Demands(ruled_out, frozenset(claimed), in_groups)

    def can_meet(self, demands: _Demands, chosen: int, held: int) -> bool:
        """Whether those yet to choose might meet the demands and the minimums.

        This is exact once all have chosen, and until then errs towards True.
        """
        first, places_left = self.first_bit[chosen], self.places_left[chosen]

        def can_add(number: int, pairs: int) -> bool:
            return number <= min(places_left, ((pairs & ~demands.ruled_out) >> first).bit_count())

        to_fill = 0
        for f in demands.claimed.union(self.least):
            filled = (held & self.at_firm[f]).bit_count()
            least = self.least.get(f, 0)
            short = (max(least, self.seats[f]) if f in demands.claimed else least) - filled
            if short > 0 and (filled or f not in self.may_close):
                to_fill += short
                if to_fill > places_left or not can_add(short, self.at_firm[f]):
                    return False
        for f, claim in demands.in_groups.items():
            if f in self.may_close and not held & self.at_firm[f]:
                continue
            free, room = self.free_seats(f, held), self.group_room(f, held)
            fillable = free <= room and can_add(free, self.at_firm[f] & ~claim.if_full)
            if fillable and not held & claim.if_full:
                continue
            if not free or claim.from_inside or held & claim.if_free:
                return False
            newcomers = self.at_group[self.group_of[f]] & ~claim.if_free
            if claim.from_outside and not can_add(room, newcomers):
                return False
        return True

    def has_coalition(self, matched: list[tuple[int, int]], held: int) -> bool:
        """Whether, in some profile, enough workers would move to a closed firm to open it."""
        closed = {f for f in self.minimums if not held & self.at_firm[f]}
        if not closed:
            return False
        choices: list[_Choice] = [() for _ in self.order]
        for w, f in matched:
            choices[w] += (f,)
        for workers, tables in self.views:
            suitors = {
                (w, f)
                for (w, own), (worker_moves, _) in product(enumerate(choices), self.conditions)
                for f in closed & self.wanted(w, own, workers, worker_moves)
                if w in tables.firms[f] and self.takes_free_seat(own, f, worker_moves)
            }
            insiders = Counter(f for w, f in suitors if self.is_inside(choices[w], f))
            for f, number in Counter(f for _, f in suitors).items():
                if min(number, insiders[f] + self.group_room(f, held)) >= self.minimums[f]:
                    return True
        return False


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


def _allowed_firms(problem: Problem, deadline: Deadline, tables: list[_Tables]) -> list[list[int]]:
    """For each worker, the firms that are acceptable in every profile and not forbidden."""
    allowed: list[list[int]] = []
    forbidden = set(problem.forbid)
    for w, listed in enumerate(tables[0].workers):
        deadline.check()
        allowed.append([])
        for f in listed:
            mutual = all(f in each.workers[w] and w in each.firms[f] for each in tables)
            if mutual and (w, f) not in forbidden:
                allowed[w].append(f)
    return allowed


def _choices(
    problem: Problem, deadline: Deadline, allowed: list[list[int]], places: list[int]
) -> list[list[_Choice]]:
    """For each worker, the sets of allowed firms that fit its places and have those required."""
    choices: list[list[_Choice]] = [[] for _ in allowed]
    for w, firms in enumerate(allowed):
        for size in range(min(places[w], len(firms)) + 1):
            for own in combinations(firms, size):
                deadline.check()
                choices[w].append(own)
    for w, f in problem.require:
        choices[w] = [own for own in choices[w] if f in own]
    return choices


def _tables(problem: Problem, deadline: Deadline) -> list[_Tables]:
    """The tables of each profile."""

    def table(lists: Lists) -> _RankTable:
        deadline.check()
        ranks: _RankTable = [{} for _ in range(len(lists))]
        columns = lists.owners().tolist(), lists.items.tolist(), lists.entry_ranks().tolist()
        for agent, other, rank in zip(*columns, strict=True):
            ranks[agent][other] = rank
        return ranks

    tables, groups = [], problem.market.groups
    for profile in problem.market.profiles:
        by_firm, by_group = table(profile.firms), []
        if groups is not None and profile.groups is not None:
            by_group = table(profile.groups)
            for f, group in enumerate(groups.of_firm.tolist()):
                deadline.check()
                if group != NO_GROUP and groups.has_list[group]:
                    by_firm[f] = {w: rank for w, rank in by_firm[f].items() if w in by_group[group]}
        tables.append(_Tables(table(profile.workers), by_firm, by_group))
    return tables


def _measure(
    problem: Problem, deadline: Deadline, optimal: Objective
) -> Callable[[Assignment], int]:
    """The function that `optimal` minimises, leaving aside the number of workers placed."""
    tables = _tables(problem, deadline)
    costs = problem.costs or {}
    couples = CoupleJudge(problem, deadline, [each.firms for each in tables])

    def value(assignment: Assignment) -> int:
        pairs = pair_list(assignment)
        by_workers, by_firms = [], []
        for w, f in pairs:
            if w in couples.couple_of:
                by_workers += couples.ranks_given(w, assignment.tolist())
            else:
                by_workers += [each.workers[w][f] for each in tables]
            if problem.market.people is None:  # Otherwise f's rank comes with the pair (f, w).
                by_firms += [each.firms[f][w] for each in tables]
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
