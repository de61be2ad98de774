"""Rules out the matchings that are blocked only in a mix that was not linked.

Ties and `independent` give several strict versions W0, W1, ... of the workers' lists, and F0, F1,
... of the firms'. If they make many mixes, only (Wi, F0) and (W0, Fj) are linked. The common stable
matchings of those form a lattice, down which every worker loses and every firm gains, by each of
its lists.

An agent *wants* another if it prefers that one to a partner, or has a free seat. Going down the
lattice, there is a first element after which a worker wants a firm in some list, and one after
which that firm wants the worker in no list. The pair blocks in some mix exactly when the first is
applied without the second. So one more precedence for each pair covers all the mixes.
"""

from collections.abc import Sequence

import numpy as np

from robust_cp.market import UNMATCHED, Ints, Lists
from robust_cp.market.lists import opens_run, spans
from robust_cp.methods.lattice.linked_poset import Linked
from robust_cp.methods.lattice.reductions import distinct
from robust_cp.methods.lattice.stable_pairs import ALWAYS_APPLIED, FIRST_ELEMENT, NEVER_APPLIED
from robust_cp.methods.lattice.worker_optimal import WorkerOptimal
from robust_cp.runtime.deadline import Deadline

# A map from pairs to numbers, as two arrays: the keys `worker * firms + firm`, and their values.
_PairTable = tuple[Ints, Ints]
_EMPTY: _PairTable = np.zeros(0, np.int64), np.zeros(0, np.int64)


def stable_in_every_mix(
    linked: Linked, optima: Sequence[WorkerOptimal], deadline: Deadline
) -> Linked | None:
    """The sublattice of `linked` that is stable in every mix of these profiles; None if empty."""
    pairs, first = linked.pairs, optima[0]
    firms = len(first.firms)
    # The elements are numbered in topological order, so a number serves as the moment at which
    # its element is applied. NEVER_APPLIED is renumbered to come last.
    never = FIRST_ELEMENT + linked.poset.size
    leave = np.where(pairs.leave == NEVER_APPLIED, never, pairs.leave)
    worker_at_end = np.where(first.firm_of == UNMATCHED, ALWAYS_APPLIED, never)
    firm_at_end = np.where(first.free > 0, never, ALWAYS_APPLIED)

    wanted_from = wanted_until = _EMPTY
    for lists in distinct(optimum.workers for optimum in optima):
        deadline.check()
        moment = _next_partner_moments(lists, pairs.worker, pairs.firm, pairs.enter, worker_at_end)
        keys = lists.owners() * firms + lists.items
        ever = moment != never
        wanted_from = _merge_tables(wanted_from, (keys[ever], moment[ever]), np.minimum)
    for lists in distinct(optimum.firms for optimum in optima):
        deadline.check()
        moment = _next_partner_moments(lists, pairs.firm, pairs.worker, leave, firm_at_end)
        keys = lists.items.astype(np.int64) * firms + lists.owners()
        ever = moment != ALWAYS_APPLIED
        wanted_until = _merge_tables(wanted_until, (keys[ever], moment[ever]), np.maximum)
    deadline.check()
    after, before = _join_tables(wanted_from, wanted_until)
    return linked.restricted(np.where(before == never, NEVER_APPLIED, before), after, deadline)


def blocking_mix(optima: Sequence[WorkerOptimal], deadline: Deadline) -> tuple[Lists, Lists] | None:
    """Given profiles with one worker-optimal matching, a mix in which it is blocked, or None."""
    firms = len(optima[0].firms)
    by_worker = by_firm = _EMPTY  # the pairs that each side wants, and a profile in which it does
    for number, optimum in enumerate(optima):
        deadline.check()
        tried = optimum.untried - optimum.workers.start[:-1]
        above = np.where(optimum.firm_of == UNMATCHED, tried, tried - 1)  # all but its own firm
        worker, firm = _list_prefixes(optimum.workers, above)
        by_worker = _merge_tables(by_worker, (worker * firms + firm, np.full(len(firm), number)))
        firm, worker = _list_prefixes(optimum.firms, optimum.cutoff)
        by_firm = _merge_tables(by_firm, (worker * firms + firm, np.full(len(firm), number)))
    of_workers, of_firms = _join_tables(by_worker, by_firm)
    if not len(of_workers):
        return None
    return optima[of_workers[0]].workers, optima[of_firms[0]].firms


def _list_prefixes(lists: Lists, lengths: Ints) -> tuple[Ints, Ints]:
    """The first `lengths[a]` entries of each agent a's list, as arrays of owners and of items."""
    listed = lists.items[spans(lists.start[:-1], lengths)].astype(np.int64)
    return np.repeat(np.arange(len(lists)), lengths), listed


def _next_partner_moments(
    lists: Lists, agent: Ints, partner: Ints, moment: Ints, at_end: Ints
) -> Ints:
    """For each entry of the lists, the `moment` of the owner's next stable partner below it.

    `agent`, `partner` and `moment` are by stable pair. An entry with no stable partner below it
    gets its owner's `at_end`.
    """
    entry = lists.start[agent] + lists.rank_of(agent, partner) - 1
    is_partner = np.zeros(len(lists.items), bool)
    is_partner[entry] = True
    in_order = np.empty(len(lists.items), np.int64)
    in_order[entry] = moment
    owners = lists.owners()
    following = is_partner.cumsum()  # the index, among the partners, of the next one
    next_moment = np.append(in_order[is_partner], 0)[following]
    next_agent = np.append(owners[is_partner], -1)[following]
    return np.where(next_agent == owners, next_moment, at_end[owners])


def _merge_tables(one: _PairTable, other: _PairTable, choose: np.ufunc = np.minimum) -> _PairTable:
    """The union of two tables, sorted. Where a pair has two values, `choose` picks one."""
    keys, numbers = np.concatenate([one[0], other[0]]), np.concatenate([one[1], other[1]])
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    firsts = np.flatnonzero(opens_run(keys))
    return keys[firsts], choose.reduceat(numbers[order], firsts)


def _join_tables(one: _PairTable, other: _PairTable) -> tuple[Ints, Ints]:
    """For the pairs that are in both tables, their values in the one and in the other."""
    _, in_one, in_other = np.intersect1d(one[0], other[0], assume_unique=True, return_indices=True)
    return one[1][in_one], other[1][in_other]
