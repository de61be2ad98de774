"""The best matching within some limits, by a minimum-cost flow from workers to firms to groups."""

from typing import NamedTuple, assert_never

import numpy as np
from numpy.typing import ArrayLike

from robust_cp.market import Ints, Objective
from robust_cp.market.intakes import UNLISTED
from robust_cp.methods.deferred.pairs import Mask, Pairs, Ranks
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines.flow import Network, cheapest_flow


class FlowDemands(NamedTuple):
    """The pairs that a matching may hold and must hold, and the fewest pairs of each agent."""

    allowed: Mask
    forced: Mask
    of_workers: Ints
    of_firms: Ints
    of_groups: Ints


def any_of(pairs: Pairs, allowed: Mask) -> FlowDemands:
    """Every matching of these pairs within the capacities, whatever the minimums."""
    nothing = np.zeros(len(pairs), bool)
    return FlowDemands(allowed, nothing, *pairs.loads(nothing))


def pair_costs(pairs: Pairs, objective: Objective) -> Ints:
    """What each pair adds to the objective. For "regret" that is the worst rank in the pair."""
    by_workers = np.array([ranks.worker for ranks in pairs.ranks], np.int64)
    by_firms = np.array([ranks.firm for ranks in pairs.ranks], np.int64)
    costs: Ints
    match objective:
        case "workers":
            costs = by_workers.sum(axis=0)
        case "firms":
            costs = by_firms.sum(axis=0)
        case "egalitarian":
            costs = (by_workers + by_firms).sum(axis=0)
        case "regret":
            costs = np.maximum(by_workers, by_firms).max(axis=0)
        case "placed" | "cost":
            given, every = pairs.problem.costs or {}, np.ones(len(pairs), bool)
            costs = np.array([given.get(pair, 0) for pair in pairs.listed(every)], np.int64)
        case _:
            assert_never(objective)
    return costs


def largest(pairs: Pairs, demands: FlowDemands, deadline: Deadline) -> Mask:
    """A matching that meets the demands and places the most. There must be one."""
    return cheapest(pairs, demands, np.full(len(pairs), -1), 0, deadline)


def cheapest(
    pairs: Pairs, demands: FlowDemands, costs: Ints, placed: int, deadline: Deadline
) -> Mask:
    """The cheapest matching that meets the demands and places so many or more. One must exist."""
    workers, firms, groups = len(pairs.places), len(pairs.seats), len(pairs.limits)
    worker_node, firm_node = np.arange(workers), workers + np.arange(firms)
    group_node = workers + firms + np.arange(groups)
    source, sink = workers + firms + groups, workers + firms + groups + 1
    (used,) = demands.allowed.nonzero()
    arcs: list[tuple[ArrayLike, ...]] = [  # each kind's tails, heads, least and most flow, and cost
        (pairs.worker[used], firm_node[pairs.firm[used]], demands.forced[used], 1, costs[used]),
        (source, worker_node, demands.of_workers, pairs.places, 0),
        (firm_node, group_node[pairs.group_of], demands.of_firms, pairs.seats, 0),
        (group_node, sink, demands.of_groups, pairs.limits, 0),
        ([sink], source, placed, len(used), 0),
    ]
    columns = [np.array(np.broadcast_arrays(*kind), np.int64) for kind in arcs]
    tail, head, least, most, cost = np.concatenate(columns, axis=1)
    # The least flow of each arc is sent beforehand, which leaves a supply at each of its ends.
    supply = np.zeros(sink + 1, np.int64)
    np.add.at(supply, head, least)
    np.subtract.at(supply, tail, least)
    flow = least + cheapest_flow(Network(tail, head, most - least, cost, supply), deadline)
    matched = np.zeros(len(pairs), bool)
    matched[used] = flow[: len(used)] > 0
    return matched


def with_same_closures(pairs: Pairs, live: Mask, matched: Mask) -> FlowDemands:
    """Every matching of live pairs that closes the same firms as this feasible one."""
    is_open = (pairs.loads(matched)[1] > 0) | (pairs.minimums == 0)
    demands = any_of(pairs, live & is_open[pairs.firm])
    demands.of_firms[:] = pairs.minimums * is_open
    return demands


def like(pairs: Pairs, live: Mask, matched: Mask) -> FlowDemands:
    """The demands of the flow step: what keeps a weakly stable matching stable in every profile.

    Whoever turns a pair away must stay full, of partners no worse. The same firms stay closed.
    Their suitors can only become fewer, but with groups they may come to have room.
    """
    demands = with_same_closures(pairs, live, matched)
    is_open = demands.of_firms >= pairs.minimums
    running = list(pairs.problem.must_run)
    demands.of_firms[running] = np.maximum(demands.of_firms[running], 1)
    demands.forced[:] = pairs.among(pairs.problem.require)
    for ranks in pairs.ranks:
        _keep_unblocked(pairs, ranks, matched, is_open, demands)
    return demands


def _keep_unblocked(
    pairs: Pairs, ranks: Ranks, matched: Mask, is_open: Mask, demands: FlowDemands
) -> None:
    """Tighten the demands for one profile."""
    worker, firm, group = pairs.worker, pairs.firm, pairs.group
    firm_load, worst = pairs.loads(matched)[1], pairs.worst_held(ranks, matched)
    is_wanted = (ranks.worker > 0) & (ranks.worker < worst[worker])
    demands.allowed[ranks.worker > worst[worker]] = False
    demands.forced[is_wanted & matched] = True
    demands.of_workers[worst < UNLISTED] = pairs.places[worst < UNLISTED]

    envies = is_wanted & ~matched & is_open[firm]
    by_firm = envies & (firm_load >= pairs.seats)[firm]
    by_group = envies & ~by_firm
    demands.of_firms[firm[by_firm]] = pairs.seats[firm[by_firm]]
    demands.of_groups[group[by_group]] = pairs.limits[group[by_group]]
    # The last line keeps an envier from a worse firm of the group, from which it could move freely.
    for refused, owner, rank in (
        (by_firm, firm, ranks.firm),
        (by_group, group, ranks.group),
        (by_group, pairs.application, ranks.worker),
    ):
        best_envier = np.full(int(owner.max(initial=0)) + 1, UNLISTED)
        np.minimum.at(best_envier, owner[refused], rank[refused])
        demands.allowed[rank > best_envier[owner]] = False
