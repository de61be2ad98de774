"""A set of matchings to search through, as a formula over rotations or over pairs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from robust_cp.analysis.conflicts.couples import acceptable_choices, members_of
from robust_cp.analysis.conflicts.formula import CONSTANT_FALSE, CONSTANT_TRUE, CountingFormula
from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Pair, Profile
from robust_cp.market.assignments import assignment_of
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import seats_taken, worker_places
from robust_cp.market.lists import offsets
from robust_cp.methods.lattice.linked_poset import Linked
from robust_cp.methods.lattice.stable_pairs import ALWAYS_APPLIED, NEVER_APPLIED
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.stability.definition import pair_keys, pairs_of
from robust_cp.stability.features import is_accepted

PairFilter = Callable[[Ints, Ints], NDArray[np.bool_]]  # of the workers and the firms of pairs


@dataclass(frozen=True)
class Space:
    """A set of matchings: the solutions of `formula`.

    Pair i, of `worker[i]` and `firm[i]`, is matched when the literal `enter[i]` holds and
    `leave[i]` does not. In a lattice these are the rotations that make and break the pair.
    Otherwise `leave[i]` is always false. The pairs are in the order of their workers. The last
    four arrays have a literal for each worker, firm or group. A pair of people is there in both
    orders, and is matched in both or in neither. Only `pair_space` knows the other features.
    """

    market: Market
    formula: CountingFormula
    worker: Ints
    firm: Ints
    enter: Ints
    leave: Ints
    has_free_place: Ints  # by worker
    has_free_seat: Ints  # by firm
    is_closed: Ints | None = None  # by firm, in a market with minimums
    group_has_room: Ints | None = None  # by group, in a market with groups
    # By couple, the literal for holding each pair of firms that it can hold.
    choices: list[dict[Pair, int]] = field(default_factory=list)

    def matched(self, pair: int) -> int:
        """The literal for "the pair with this number is matched"."""
        return self.formula.both(int(self.enter[pair]), -int(self.leave[pair]))

    def pair_literal(self, worker: int, firm: int) -> int:
        """The literal for "these two are matched", which is false for a pair not in the space."""
        first, end = np.searchsorted(self.worker, [worker, worker + 1])
        found = np.flatnonzero(self.firm[first:end] == firm)
        return self.matched(first + found[0]) if len(found) else CONSTANT_FALSE

    def matching(self, values: Sequence[int]) -> Assignment:
        """The matching of a solution in which variable v is true if `values[v - 1]` is positive."""
        true = np.zeros(self.formula.variables + 1, bool)
        true[1 : len(values) + 1] = np.array(values[: self.formula.variables]) > 0
        entered, left = (true[abs(x)] == (x > 0) for x in (self.enter, self.leave))
        matched = entered & ~left
        return assignment_of(self.market, self.worker[matched], self.firm[matched])

    def require_running(self, firms: Sequence[int]) -> None:
        """Keep only the matchings in which each of these firms holds someone."""
        if firms:
            pairs = list(_by_agent(np.arange(len(self.firm)), self.firm, len(self.market.firms)))
            for firm in firms:
                self.formula.clauses.append([self.matched(pair) for pair in pairs[firm]])


def rotation_space(market: Market, linked: Linked) -> Space:
    """The matchings of a lattice, with a variable for each element of its poset."""
    formula = CountingFormula()
    formula.fresh(linked.poset.size)  # Element x becomes variable x + 2, as `pairs` numbers it.
    formula.clauses += ((linked.poset.edges + 2) * [1, -1]).tolist()
    pairs = linked.pairs
    enter = np.where(pairs.enter == ALWAYS_APPLIED, CONSTANT_TRUE, pairs.enter)
    leave = np.where(pairs.leave == NEVER_APPLIED, CONSTANT_FALSE, pairs.leave)
    # Who is unmatched, and how many seats are free, is the same throughout a lattice.
    vacancies = _vacancies(market, linked.best_for("workers"))
    space = Space(
        market, formula, pairs.worker.astype(np.int64), pairs.firm, enter, leave, *vacancies
    )
    if market.people is not None:
        for pair, ends in enumerate(zip(pairs.firm.tolist(), pairs.worker.tolist(), strict=True)):
            formula.clauses.append([-space.matched(pair), space.pair_literal(*ends)])
    return space


def is_acceptable(market: Market, profile: Profile, pair: Pair) -> bool:
    """Whether the pair is on all the lists that it must be on, in this profile."""
    worker, firm = np.array([pair]).T
    return pair[1] in profile.workers.row(pair[0]) and is_accepted(profile, market, worker, firm)[0]


def acceptable_pairs(
    market: Market, profiles: Sequence[Profile], deadline: Deadline, *, mixed: bool = False
) -> Ints:
    """The sorted keys of the pairs that some profile accepts or, if `mixed`, some mix of them.

    A worker, firm or group that can take nobody is in no pair.
    """
    has_place, has_seat = worker_places(market) > 0, market.capacities > 0
    if market.groups is not None:
        has_seat &= market.groups.by_firm(market.groups.capacities > 0, True)
    by_workers, by_firms = [], []
    for profile in profiles:
        deadline.check()
        worker, firm = profile.workers.owners(), profile.workers.items
        usable = has_place[worker] & has_seat[firm]
        if mixed:
            listed = profile.firms.items, profile.firms.owners()
            by_firms.append(pair_keys(market, *listed)[is_accepted(profile, market, *listed)])
        else:
            usable &= is_accepted(profile, market, worker, firm)
        by_workers.append(pair_keys(market, worker[usable], firm[usable]))
    keys = np.unique(np.concatenate(by_workers))
    return np.intersect1d(keys, np.concatenate(by_firms)) if mixed else keys


def mirrored(market: Market, keys: Ints) -> Ints:
    """The keys of the same pairs of people, each in the other order."""
    return pair_keys(market, *pairs_of(market, keys)[::-1])


def acceptable_space(
    market: Market, profiles: Sequence[Profile], deadline: Deadline, *, mixed: bool = False
) -> Space:
    """Every feasible matching of what some profile accepts or, if `mixed`, some mix of them."""
    keys = acceptable_pairs(market, profiles, deadline, mixed=mixed)
    return pair_space(market, keys, acceptable_choices(market, profiles, mixed=mixed), deadline)


def pair_space(
    market: Market,
    keys: Ints,
    choices: Ints | None,
    deadline: Deadline,
    certain: NDArray[np.bool_] | None = None,
) -> Space:
    """Every feasible matching of the pairs with these sorted keys that has the `certain` ones.

    Each couple holds one of its `acceptable_choices`, or is unplaced. The keys of people must have
    each pair in both orders.
    """
    deadline.check()
    worker, firm = pairs_of(market, keys)
    formula = CountingFormula()
    certain = np.zeros(len(keys), bool) if certain is None else certain
    if market.people is None:
        matched = _pair_literals(formula, certain)
    else:  # Both orders of a pair share one variable.
        matched = _pair_literals(formula, certain | (worker > firm))
        matched = np.where(worker < firm, matched, matched[np.argsort(mirrored(market, keys))])

    def own_pairs(agent: Ints, numbers: Ints) -> Iterable[tuple[list[int], int]]:
        """For each agent of a side, the literals of its pairs, and its item of `numbers`."""
        choices = _by_agent(matched[agent != NO_GROUP], agent[agent != NO_GROUP], len(numbers))
        return paced_in_batches(zip(choices, numbers.tolist(), strict=True), deadline)

    def limit_partners(agent: Ints, seats: Ints) -> Ints:
        """Keep each agent of a side within its seats. Returns literals for "it has room"."""
        return -np.array([formula.at_most(*each) for each in own_pairs(agent, seats)], np.int64)

    def open_or_closed(literals: list[int], minimum: int) -> int:
        """Have a firm hold its minimum or nobody. Returns the literal for "it is closed"."""
        is_open = formula.at_least(literals, minimum)
        if is_open != CONSTANT_TRUE:
            formula.clauses += [[-literal, is_open] for literal in literals]
        return -is_open

    has_place = limit_partners(worker, worker_places(market))
    has_seat = limit_partners(firm, market.capacities) if market.people is None else has_place
    vacancies = has_place, has_seat
    is_closed = group_has_room = None
    if market.minimums is not None:
        is_closed = np.array([open_or_closed(*each) for each in own_pairs(firm, market.minimums)])
    if market.groups is not None:
        group_has_room = limit_partners(market.groups.of_firm[firm], market.groups.capacities)
    never_left = np.full(len(worker), CONSTANT_FALSE)
    space = Space(
        market, formula, worker, firm, matched, never_left, *vacancies, is_closed, group_has_room
    )
    if choices is not None:
        _keep_couples_together(space, keys, choices, deadline)
    return space


def _keep_couples_together(space: Space, keys: Ints, choices: Ints, deadline: Deadline) -> None:
    """Have each couple hold one of these choices or none, and fill in `space.choices`."""
    formula, members, firms = space.formula, members_of(space.market), choices[:, 1:]
    wanted = pair_keys(space.market, members[choices[:, 0]], firms)
    placed = np.append(space.enter, CONSTANT_FALSE)[np.searchsorted(keys, wanted)]
    placed[~np.isin(wanted, keys)] = CONSTANT_FALSE
    halves = np.where(firms == UNMATCHED, space.has_free_place[members[choices[:, 0]]], placed)
    rows = np.column_stack([choices, halves])[(halves != CONSTANT_FALSE).all(axis=1)]
    space.choices.extend({} for _ in members)
    for couple, first, second, *literals in paced_in_batches(rows.tolist(), deadline):
        space.choices[couple][first, second] = formula.both(*literals)
    for holds, unplaced in zip(space.choices, space.has_free_place[members].tolist(), strict=True):
        formula.clauses.append([formula.both(*unplaced), *holds.values()])


def fixed_size_space(market: Market, keys: Ints, like: Assignment, deadline: Deadline) -> Space:
    """The matchings of these pairs in which each agent has as many partners as it has in `like`.

    The pairs are given by their sorted keys.
    """
    worker, firm = pairs_of(market, keys)
    ends = (worker, (like != UNMATCHED).astype(np.int64)), (firm, seats_taken(market, like))
    # If an agent has only as many pairs as partners, they are all matched and need no variables.
    certain = np.zeros(len(keys), bool)
    for agent, partners in ends:
        certain |= (np.bincount(agent, minlength=len(partners)) == partners)[agent]
    formula = CountingFormula()
    matched = _pair_literals(formula, certain)
    for agent, partners in ends:
        missing = partners - np.bincount(agent[certain], minlength=len(partners))
        choices = _by_agent(matched[~certain], agent[~certain], len(partners))
        for literals, number in paced_in_batches(
            zip(choices, missing.tolist(), strict=True), deadline
        ):
            if literals:
                formula.clauses.append([formula.at_most(literals, number)])
    never_left = np.full(len(keys), CONSTANT_FALSE)
    return Space(market, formula, worker, firm, matched, never_left, *_vacancies(market, like))


def _pair_literals(formula: CountingFormula, certain: NDArray[np.bool_]) -> Ints:
    """For each pair a new variable or, if it is certain to be matched, the constant."""
    matched, doubtful = np.full(len(certain), CONSTANT_TRUE), int(np.count_nonzero(~certain))
    matched[~certain] = formula.fresh(doubtful) + np.arange(doubtful)
    return matched


def _vacancies(market: Market, assignment: Assignment) -> tuple[Ints, Ints]:
    """Constant literals for who is unmatched in this matching, and for which firms have room."""
    has_room = seats_taken(market, assignment) < market.capacities
    return (
        np.where(assignment == UNMATCHED, CONSTANT_TRUE, CONSTANT_FALSE),
        np.where(has_room, CONSTANT_TRUE, CONSTANT_FALSE),
    )


def _by_agent(literals: Ints, agent: Ints, agents: int) -> Iterator[list[int]]:
    """For each agent in turn, the literals that are its own."""
    in_order = literals[np.argsort(agent, kind="stable")].tolist()
    spans = pairwise(offsets(np.bincount(agent, minlength=agents)).tolist())
    return (in_order[first:end] for first, end in spans)
