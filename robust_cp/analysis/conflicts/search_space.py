"""A set of matchings to search through, as a formula over rotations or over pairs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from robust_cp.analysis.conflicts.formula import CONSTANT_FALSE, CONSTANT_TRUE, CountingFormula
from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Profile
from robust_cp.market.intakes import seats_taken
from robust_cp.market.lists import offsets
from robust_cp.methods.lattice.linked_poset import Linked
from robust_cp.methods.lattice.stable_pairs import ALWAYS_APPLIED, NEVER_APPLIED
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.stability.definition import pair_keys, pairs_of


@dataclass(frozen=True)
class Space:
    """A set of matchings: the solutions of `formula`.

    Pair i, of `worker[i]` and `firm[i]`, is matched when the literal `enter[i]` holds and
    `leave[i]` does not. In a lattice these are the rotations that make and break the pair.
    Otherwise `leave[i]` is always false. The pairs are in the order of their workers. `unmatched`
    has a literal for each worker, and `has_free_seat` one for each firm.
    """

    formula: CountingFormula
    worker: Ints
    firm: Ints
    enter: Ints
    leave: Ints
    unmatched: Ints
    has_free_seat: Ints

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
        assignment = np.full(len(self.unmatched), UNMATCHED, np.int32)
        assignment[self.worker[entered & ~left]] = self.firm[entered & ~left]
        return assignment


def rotation_space(market: Market, linked: Linked) -> Space:
    """The matchings of a lattice, with a variable for each element of its poset."""
    formula = CountingFormula()
    formula.fresh(linked.poset.size)  # Element x becomes variable x + 2, as `pairs` numbers it.
    formula.clauses += ((linked.poset.edges + 2) * [1, -1]).tolist()
    pairs = linked.pairs
    enter = np.where(pairs.enter == ALWAYS_APPLIED, CONSTANT_TRUE, pairs.enter)
    leave = np.where(pairs.leave == NEVER_APPLIED, CONSTANT_FALSE, pairs.leave)
    # Who is unmatched, and how many seats are free, is the same throughout a lattice.
    unmatched, has_free_seat = _vacancies(market, linked.best_for("workers"))
    worker = pairs.worker.astype(np.int64)
    return Space(formula, worker, pairs.firm, enter, leave, unmatched, has_free_seat)


def acceptable_pairs(
    market: Market, profiles: Sequence[Profile], deadline: Deadline, *, mixed: bool = False
) -> Ints:
    """The sorted keys of the pairs that some profile accepts or, if `mixed`, some mix of them.

    A firm without seats is in no pair.
    """
    by_workers, by_firms = [], []
    for profile in profiles:
        deadline.check()
        worker, firm = profile.workers.owners(), profile.workers.items
        usable = market.capacities[firm] > 0
        if mixed:
            by_firms.append(pair_keys(market, profile.firms.items, profile.firms.owners()))
        else:
            usable &= profile.firms.rank_of(firm, worker) > 0
        by_workers.append(pair_keys(market, worker[usable], firm[usable]))
    keys = np.unique(np.concatenate(by_workers))
    return np.intersect1d(keys, np.concatenate(by_firms)) if mixed else keys


def pair_space(market: Market, keys: Ints, deadline: Deadline) -> Space:
    """Every matching of the pairs with these sorted keys."""
    deadline.check()
    worker, firm = pairs_of(market, keys)
    formula = CountingFormula()
    matched = formula.fresh(len(worker)) + np.arange(len(worker))

    def limit_partners(agent: Ints, seats: list[int]) -> Ints:
        """Keep each agent of a side within its seats. Returns literals for "it has room"."""
        choices = _by_agent(matched, agent, len(seats))
        full = [
            formula.at_most(literals, most) if most else CONSTANT_TRUE
            for literals, most in paced_in_batches(zip(choices, seats, strict=True), deadline)
        ]
        return -np.array(full, np.int64)

    unmatched = limit_partners(worker, [1] * len(market.workers))
    has_free_seat = limit_partners(firm, market.capacities.tolist())
    never_left = np.full(len(worker), CONSTANT_FALSE)
    return Space(formula, worker, firm, matched, never_left, unmatched, has_free_seat)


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
    formula, doubtful = CountingFormula(), int(np.count_nonzero(~certain))
    matched = np.full(len(keys), CONSTANT_TRUE)
    matched[~certain] = formula.fresh(doubtful) + np.arange(doubtful)
    for agent, partners in ends:
        missing = partners - np.bincount(agent[certain], minlength=len(partners))
        choices = _by_agent(matched[~certain], agent[~certain], len(partners))
        for literals, number in paced_in_batches(
            zip(choices, missing.tolist(), strict=True), deadline
        ):
            if literals:
                formula.clauses.append([formula.at_most(literals, number)])
    never_left = np.full(len(keys), CONSTANT_FALSE)
    return Space(formula, worker, firm, matched, never_left, *_vacancies(market, like))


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
