"""Deferred acceptance from each side, with groups of firms and several places for a worker.

Ties must be broken already: each side's preferences come as an order of the pairs, best first.
With groups these are the two algorithms of Abraham, Irving and Manlove (2007).
"""

from heapq import heappop, heappush
from itertools import pairwise

import numpy as np

from robust_cp.market import Ints
from robust_cp.market.lists import offsets
from robust_cp.methods.deferred.pairs import Mask, Pairs
from robust_cp.runtime.deadline import Deadline, paced_in_batches


def workers_propose(pairs: Pairs, by_workers: Ints, by_groups: Ints, deadline: Deadline) -> Mask:
    """The workers' best stable matching. A full firm drops its worst, and otherwise a full group.

    `by_workers` has the pairs to use, worker by worker. `by_groups` has the same pairs.
    """
    # Here a pair goes by its position in `by_groups`, so the lower of two numbers is the better.
    position = np.empty(len(pairs), np.int64)
    position[by_groups] = np.arange(len(by_groups))
    choices = position[by_workers].tolist()
    worker_of, firm_of, group_of = (
        end[by_groups].tolist() for end in (pairs.worker, pairs.firm, pairs.group)
    )
    start = offsets(np.bincount(pairs.worker[by_workers], minlength=len(pairs.places)))
    next_choice, end = start[:-1].tolist(), start[1:].tolist()
    firm_room, group_room = pairs.seats.tolist(), pairs.limits.tolist()
    # Heaps of negated pairs. A pair that has been dropped stays until it comes to the top.
    at_firm: list[list[int]] = [[] for _ in firm_room]
    at_group: list[list[int]] = [[] for _ in group_room]
    held = bytearray(len(choices))
    places = np.repeat(np.arange(len(end)), np.minimum(pairs.places, np.diff(start)))
    for worker in paced_in_batches(places.tolist(), deadline):
        while next_choice[worker] < end[worker]:
            pair = choices[next_choice[worker]]
            next_choice[worker] += 1
            firm, group = firm_of[pair], group_of[pair]
            has_room = firm_room[firm] and group_room[group]
            if not has_room:
                rivals = at_group[group] if firm_room[firm] else at_firm[firm]
                while not held[-rivals[0]]:
                    heappop(rivals)
                if -rivals[0] < pair:
                    continue
                dropped = -heappop(rivals)
                held[dropped] = False
                firm_room[firm_of[dropped]] += 1
                group_room[group] += 1
                worker = worker_of[dropped]
            held[pair] = True
            firm_room[firm] -= 1
            group_room[group] -= 1
            heappush(at_firm[firm], -pair)
            heappush(at_group[group], -pair)
            if has_room:
                break
    matched = np.zeros(len(pairs), bool)
    matched[by_groups] = np.frombuffer(held, bool)
    return matched


def firms_propose(pairs: Pairs, by_workers: Ints, by_groups: Ints, deadline: Deadline) -> Mask:
    """The groups' best stable matching. A group with room offers its best pair with a free seat.

    Within `by_groups`, the pairs of one worker must be in that worker's own order.
    """
    # Here a pair goes by its position in `by_groups`, and `liking` is its position in `by_workers`.
    position = np.empty(len(pairs), np.int64)
    position[by_workers] = np.arange(len(by_workers))
    liking = position[by_groups].tolist()
    worker_of, firm_of, group_of = (
        end[by_groups].tolist() for end in (pairs.worker, pairs.firm, pairs.group)
    )
    in_order = np.argsort(pairs.firm[by_groups], kind="stable").tolist()
    start = offsets(np.bincount(pairs.firm[by_groups], minlength=len(pairs.seats))).tolist()
    untried = [in_order[first:end][::-1] for first, end in pairwise(start)]  # by firm, best last
    places, firm_room, group_room = (n.tolist() for n in (pairs.places, pairs.seats, pairs.limits))
    # By group, a heap with the best untried pair of each of its firms that has a free seat.
    offers: list[list[int]] = [[] for _ in group_room]
    held: list[list[tuple[int, int]]] = [[] for _ in places]  # heaps with the worst on top

    def line_up(firm: int) -> None:
        if untried[firm]:
            heappush(offers[group_of[untried[firm][-1]]], untried[firm][-1])

    for firm in range(len(untried)):
        line_up(firm)
    waiting = list(range(len(offers)))
    while waiting:
        deadline.check()
        group = waiting.pop()
        while group_room[group] and offers[group]:
            firm = firm_of[heappop(offers[group])]
            pair = untried[firm].pop()
            own = held[worker_of[pair]]
            heappush(own, (-liking[pair], pair))
            firm_room[firm] -= 1
            group_room[group] -= 1
            if firm_room[firm]:
                line_up(firm)
            if len(own) > places[worker_of[pair]]:
                _, dropped = heappop(own)
                firm_room[firm_of[dropped]] += 1
                group_room[group_of[dropped]] += 1
                waiting.append(group_of[dropped])
                if firm_room[firm_of[dropped]] == 1:
                    line_up(firm_of[dropped])
    matched = np.zeros(len(pairs), bool)
    matched[by_groups[[pair for own in held for _, pair in own]]] = True
    return matched
