"""Constraint propagation on the pairs and the cut-offs that a robust matching can have.

`critical`, the two solver oracles and the prover of certificates prune pairs by similar rules, and
each has its own code so that no two of them share a bug.
"""

from typing import NamedTuple

import numpy as np

from robust_cp.market import Ints
from robust_cp.methods.cutoffs.effort import SLICE, Effort
from robust_cp.methods.cutoffs.graph import Flags, Graph, Rankings
from robust_cp.runtime.jit import Loop, step


class Bounds(NamedTuple):
    """What is known of every robust matching.

    A cut-off is a tier of a firm's list; the number of its tiers stands for "open".
    """

    live: Flags  # by pair: it may be matched
    must_place: Flags  # by worker
    must_fill: Flags  # by firm
    tightest: Ints  # by firm's list: the cut-off is at least this
    loosest: Ints  # and at most this
    worker_wants: Flags  # by threat: the worker has the firm, or would move to it
    firm_wants: Flags  # by threat: the firm has the worker, or would take it


class _Queue(NamedTuple):
    """The worklist of one side: a stack of the agents whose rules must be applied again."""

    agents: Ints
    size: Ints  # an array of one number, so that a compiled loop can change it
    waiting: Flags  # by agent: whether it is on the stack


def first_bounds(graph: Graph, effort: Effort) -> Bounds | None:
    """The bounds of the whole problem; None if they show that no matching is robust."""
    bounds = Bounds(
        live=graph.matchable.copy(),
        must_place=graph.required.copy(),
        must_fill=np.zeros(len(graph.seats), bool),
        tightest=np.zeros_like(graph.firms.tiers),
        loosest=graph.firms.tiers.copy(),
        worker_wants=np.zeros(graph.threat_count, bool),
        firm_wants=np.zeros(graph.threat_count, bool),
    )
    workers, firms = np.arange(len(graph.required)), np.arange(len(graph.seats))
    return bounds if _propagate_fully(graph, bounds, workers, firms, effort) else None


def restrict_cutoffs(
    graph: Graph, bounds: Bounds, tightest: Ints, loosest: Ints, effort: Effort
) -> Bounds | None:
    """The bounds on those matchings whose cut-offs lie in narrower ranges; None if none does."""
    narrowed = Bounds._make(array.copy() for array in bounds)
    moved = (tightest > bounds.tightest) | (loosest < bounds.loosest)
    np.maximum(tightest, bounds.tightest, out=narrowed.tightest)
    np.minimum(loosest, bounds.loosest, out=narrowed.loosest)
    firms = np.unique(graph.firms.owner[moved])
    return narrowed if _propagate_fully(graph, narrowed, firms[:0], firms, effort) else None


def exclude_pairs(graph: Graph, bounds: Bounds, pairs: Flags, effort: Effort) -> Bounds | None:
    """The bounds on those matchings that hold none of these pairs; None if all hold one."""
    narrowed = Bounds._make(array.copy() for array in bounds)
    lost = bounds.live & pairs
    narrowed.live[lost] = False
    workers, firms = np.unique(graph.worker[lost]), np.unique(graph.firm[lost])
    return narrowed if _propagate_fully(graph, narrowed, workers, firms, effort) else None


def _propagate_fully(
    graph: Graph, bounds: Bounds, workers: Ints, firms: Ints, effort: Effort
) -> bool:
    """Apply the rules, starting at these agents, until nothing changes. False on a conflict."""
    worker_queue, firm_queue = _queue(len(graph.required), workers), _queue(len(graph.seats), firms)
    propagate = _propagate.sized(effort.work)
    while worker_queue.size[0] or firm_queue.size[0]:
        consistent, steps = propagate(graph, bounds, worker_queue, firm_queue, SLICE)
        effort.spend(steps)
        if not consistent:
            return False
    return True


def _queue(side_size: int, agents: Ints) -> _Queue:
    queue = _Queue(
        np.zeros(side_size, np.int32), np.array([len(agents)], np.int32), np.zeros(side_size, bool)
    )
    queue.agents[: len(agents)] = agents
    queue.waiting[agents] = True
    return queue


@Loop
def _propagate(
    graph: Graph, bounds: Bounds, workers: _Queue, firms: _Queue, most_steps: int
) -> tuple[bool, int]:
    """Apply the rules to the waiting agents, for about `most_steps` steps.

    All the workers go before all the firms, so that a firm that loses many pairs is visited once.
    Returns whether the bounds are still consistent, and the steps taken.
    """
    steps = 0
    while workers.size[0] + firms.size[0] > 0 and steps < most_steps:
        while workers.size[0] > 0:
            worker = _pop(workers)
            steps += _review_steps(graph.workers, worker)
            if not _review_worker(graph, bounds, worker, workers, firms):
                return False, steps
        while firms.size[0] > 0:
            firm = _pop(firms)
            steps += _review_steps(graph.firms, firm)
            for ranking in range(graph.firms.first_list[firm], graph.firms.first_list[firm + 1]):
                _lower_loosest(graph, bounds, ranking, workers, firms)
                if not _raise_tightest(graph, bounds, ranking, workers, firms):
                    return False, steps
    return True, steps


@step
def _review_worker(
    graph: Graph, bounds: Bounds, worker: int, workers: _Queue, firms: _Queue
) -> bool:
    """Apply the rules to each of a worker's lists. False if it must be placed and cannot be."""
    side = graph.workers
    for ranking in range(side.first_list[worker], side.first_list[worker + 1]):
        # A worker whom a firm wants must get that firm or one as good, so its worse pairs die.
        floor = side.tiers[ranking]
        best_tier, in_best_tier = side.tiers[ranking], 0
        for entry in range(side.start[ranking], side.start[ranking + 1]):
            tier = side.tier[entry]
            if tier > floor:
                _kill_pair(graph, bounds, side.pair[entry], workers, firms)
                continue
            if _any_threat(side, entry, bounds.firm_wants):
                floor, bounds.must_place[worker] = tier, True
            if bounds.live[side.pair[entry]] and tier <= best_tier:
                best_tier, in_best_tier = tier, in_best_tier + 1
        if in_best_tier == 0 and bounds.must_place[worker]:
            return False
        # It is a sure suitor of each firm that it prefers strictly to its other live ones.
        for entry in range(side.start[ranking], side.start[ranking + 1]):
            tier, pair = side.tier[entry], side.pair[entry]
            if tier > best_tier:
                break
            sure = tier < best_tier or (in_best_tier == 1 and bounds.live[pair])
            if sure and _flag_threats(side, entry, bounds.worker_wants):
                _push(firms, graph.firm[pair])
    return True


@step
def _lower_loosest(
    graph: Graph, bounds: Bounds, ranking: int, workers: _Queue, firms: _Queue
) -> None:
    """Lower the upper bound on a cut-off, and kill the pairs past it.

    The cut-off is no worse than the sure suitor who fills the last seat, nor than any sure suitor
    whose pair is dead. If it then cannot be open, the firm must be full.
    """
    side = graph.firms
    firm = side.owner[ranking]
    suitors = 0
    for entry in range(side.start[ranking], side.start[ranking + 1]):
        pair = side.pair[entry]
        if side.tier[entry] > bounds.loosest[ranking]:
            _kill_pair(graph, bounds, pair, workers, firms)
        elif _any_threat(side, entry, bounds.worker_wants):
            suitors += 1
            if suitors >= graph.seats[firm] or not bounds.live[pair]:
                bounds.loosest[ranking] = side.tier[entry]
    if bounds.loosest[ranking] < side.tiers[ranking] and not bounds.must_fill[firm]:
        bounds.must_fill[firm] = True
        _push(firms, firm)


@step
def _raise_tightest(
    graph: Graph, bounds: Bounds, ranking: int, workers: _Queue, firms: _Queue
) -> bool:
    """Raise the lower bound on a cut-off. False if it then exceeds the upper bound.

    The cut-off must admit enough live pairs to fill the seats, or else be open. So the firm wants
    every worker who is strictly inside the bound. It also wants the live workers of the tier that
    fills its last seat, if it needs them all.
    """
    side = graph.firms
    firm = side.owner[ranking]
    seats, is_open = graph.seats[firm], side.tiers[ranking]
    live, last_tier, tightest = 0, -1, is_open
    filling_tier, spare = is_open, False  # the tier in which the seats fill, and if it has more
    for entry in range(side.start[ranking], side.start[ranking + 1]):
        if bounds.live[side.pair[entry]]:
            live, last_tier = live + 1, side.tier[entry]
            if live == seats:
                filling_tier = last_tier
            elif last_tier == filling_tier:
                spare = True
            if live >= seats and bounds.tightest[ranking] <= last_tier < tightest:
                tightest = last_tier
    bounds.tightest[ranking] = tightest
    if bounds.must_fill[firm]:
        bounds.loosest[ranking] = min(bounds.loosest[ranking], last_tier)
    if seats > 0 and tightest > bounds.loosest[ranking]:
        return False
    for entry in range(side.start[ranking], side.start[ranking + 1]):
        tier, pair = side.tier[entry], side.pair[entry]
        if tier > tightest:
            break
        needed = tier == filling_tier and not spare and bounds.live[pair]
        if (tier < tightest or needed) and _flag_threats(side, entry, bounds.firm_wants):
            _push(workers, graph.worker[pair])
    return True


@step
def _kill_pair(graph: Graph, bounds: Bounds, pair: int, workers: _Queue, firms: _Queue) -> None:
    if bounds.live[pair]:
        bounds.live[pair] = False
        _push(workers, graph.worker[pair])
        _push(firms, graph.firm[pair])


@step
def _any_threat(side: Rankings, entry: int, wants: Flags) -> bool:
    """Whether `wants` is set for any of the threats that an entry carries."""
    index, end = side.threat_start[entry], side.threat_start[entry + 1]
    while index < end and not wants[side.threats[index]]:
        index += 1
    return bool(index < end)


@step
def _flag_threats(side: Rankings, entry: int, wants: Flags) -> bool:
    """Set the flags of an entry's threats, and say whether any was new."""
    changed = False
    for index in range(side.threat_start[entry], side.threat_start[entry + 1]):
        if not wants[side.threats[index]]:
            wants[side.threats[index]] = True
            changed = True
    return changed


@step
def _review_steps(side: Rankings, agent: int) -> int:
    """The steps that are counted for applying the rules to an agent's lists."""
    entries: int = side.start[side.first_list[agent + 1]] - side.start[side.first_list[agent]]
    return 1 + 2 * entries


@step
def _push(queue: _Queue, agent: int) -> None:
    if not queue.waiting[agent]:
        queue.waiting[agent] = True
        queue.agents[queue.size[0]] = agent
        queue.size[0] += 1


@step
def _pop(queue: _Queue) -> int:
    queue.size[0] -= 1
    agent: int = queue.agents[queue.size[0]]
    queue.waiting[agent] = False
    return agent
