"""Steering: repeated deferred acceptance on the live pairs, with adaptive tie-breaks.

In each run one profile *leads*: its lists are used, and their ties are broken by the total rank
over all profiles. Remaining ties go to firms with a high *appeal* and workers with a high *boost*,
with a little seeded noise. After a run, the firms that have a free seat or are in a blocking pair
gain appeal, and the unplaced workers gain boost.

`lattice` and `classic` have their own deferred acceptance, so that no two methods share a bug.
"""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import numpy as np

from robust_cp.market import Ints, Market
from robust_cp.market.lists import offsets, opens_run
from robust_cp.methods.cutoffs.bounds import Bounds
from robust_cp.methods.cutoffs.effort import Effort
from robust_cp.methods.cutoffs.fitting import fitted_range
from robust_cp.methods.cutoffs.graph import NO_PAIR, Graph, as_int32
from robust_cp.methods.cutoffs.weights import pair_ranks
from robust_cp.runtime.jit import Loop, step

_LEADS = 8  # profiles that take turns to lead
_NUDGE = 16  # what one run adds to a firm's appeal or a worker's boost
_NOISE = 8  # the random part of a tie-break is below this
_KEY_SPACING = 2**20  # between unequal ranks, so that appeals, boosts and noise only break ties


class _Proposals(NamedTuple):
    """Worker w proposes along `pairs[start[w]:start[w + 1]]`; a firm prefers a low `key`.

    Each firm keeps its pairs in a heap, the worst on top.
    """

    start: Ints
    pairs: Ints
    key: Ints  # by pair
    first_seat: Ints
    heap: Ints
    held: Ints


def steered_matchings(
    market: Market, graph: Graph, bounds: Bounds, effort: Effort
) -> Iterator[Ints]:
    """An endless sequence of matchings, one from each run. They need not be robust."""
    live = np.flatnonzero(bounds.live)
    worker, firm = graph.worker[live], graph.firm[live]
    start = as_int32(offsets(np.bincount(worker, minlength=len(market.workers))))
    first_seat = as_int32(offsets(graph.seats))
    appeal = np.zeros(len(market.firms), np.int64)
    boost = np.zeros(len(market.workers), np.int64)
    rng = np.random.RandomState(0)
    for worker_order, firm_order in cycle(_lead_orders(market, worker, firm, effort)):
        noise = rng.randint(_NOISE, size=(2, len(live)), dtype=np.int32)
        choices = np.argsort(worker_order - appeal[firm] - noise[0], kind="stable")
        key = np.zeros(len(graph.worker), np.int64)
        key[live] = firm_order - boost[worker] - noise[1]
        heap, held = np.zeros(first_seat[-1], np.int32), np.zeros(len(graph.seats), np.int32)
        proposals = _Proposals(start, as_int32(live[choices]), key, first_seat, heap, held)
        pair_of = np.full(len(market.workers), NO_PAIR, np.int32)
        _propose.sized(effort.work)(graph, proposals, start.copy(), pair_of)
        effort.spend(4 * len(live))
        yield pair_of
        fitted = fitted_range(graph, pair_of, effort)
        blocked = graph.firms.owner[fitted.worst_held > fitted.best_envier]
        appeal[held < graph.seats] += _NUDGE
        appeal[blocked] += _NUDGE
        boost[pair_of == NO_PAIR] += _NUDGE


def _lead_orders(
    market: Market, worker: Ints, firm: Ints, effort: Effort
) -> Iterator[tuple[Ints, Ints]]:
    """For each lead profile, both sides' sort keys for the pairs: its rank, then the total rank."""
    totals = np.zeros((2, len(worker)), np.int64)
    leads: list[Ints] = []
    for profile in market.profiles:
        ranks = pair_ranks(profile, worker, firm)
        effort.spend(len(worker))
        totals += ranks
        if len(leads) < _LEADS:
            leads.append(ranks)
    for by_worker, by_firm in leads:
        yield _spaced_keys(worker, by_worker, totals[0]), _spaced_keys(firm, by_firm, totals[1])


def _spaced_keys(agent: Ints, first: Ints, second: Ints) -> Ints:
    """Keys in the order of (agent, first, second), `_KEY_SPACING` apart where those differ."""
    order = np.lexsort((second, first, agent))
    differs = np.zeros(len(order), bool)
    for column in (agent, first, second):
        differs |= opens_run(column[order])
    spaced = np.zeros(len(order), np.int64)
    spaced[order] = differs.cumsum() * _KEY_SPACING
    return spaced


@Loop
def _propose(graph: Graph, proposals: _Proposals, next_choice: Ints, pair_of: Ints) -> None:
    """Worker-proposing deferred acceptance. A rejected worker resumes proposing at once."""
    for newcomer in range(len(pair_of)):
        worker = newcomer
        while worker >= 0 and next_choice[worker] < proposals.start[worker + 1]:
            pair = proposals.pairs[next_choice[worker]]
            next_choice[worker] += 1
            pair_of[worker] = pair
            rejected = _offer(graph, proposals, pair)
            worker = -1
            if rejected != NO_PAIR:
                worker = graph.worker[rejected]
                pair_of[worker] = NO_PAIR


@step
def _offer(graph: Graph, proposals: _Proposals, pair: int) -> int:
    """Push a pair onto its firm's heap. Returns the pair that the firm rejects, or NO_PAIR."""
    firm, heap, key = graph.firm[pair], proposals.heap, proposals.key
    top, held = proposals.first_seat[firm], proposals.held[firm]
    if held < graph.seats[firm]:
        index = held
        while index > 0 and key[heap[top + (index - 1) // 2]] < key[pair]:
            heap[top + index] = heap[top + (index - 1) // 2]
            index = (index - 1) // 2
        heap[top + index] = pair
        proposals.held[firm] += 1
        return NO_PAIR
    worst: int = heap[top]
    if key[pair] >= key[worst]:
        return pair
    index, child = 0, 1
    while child < held:
        if child + 1 < held and key[heap[top + child + 1]] > key[heap[top + child]]:
            child += 1
        if key[heap[top + child]] <= key[pair]:
            break
        heap[top + index] = heap[top + child]
        index, child = child, 2 * child + 1
    heap[top + index] = pair
    return worst
