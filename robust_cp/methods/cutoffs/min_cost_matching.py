"""The best matching that meets some demands, by a minimum-cost flow or a bottleneck search."""

from bisect import bisect_left

import numpy as np
from numpy.typing import ArrayLike

from robust_cp.market import Ints
from robust_cp.methods.cutoffs.effort import Effort
from robust_cp.methods.cutoffs.graph import NO_PAIR, Graph
from robust_cp.methods.cutoffs.max_matching import (
    Demands,
    allowed_pairs,
    maximum_matching,
    only_pairs,
)
from robust_cp.methods.cutoffs.weights import Weights
from robust_cp.runtime.engines.flow import Network, cheapest_flow

_STEPS_AN_ARC = 200  # about what a minimum-cost flow takes for each arc


def cheapest_matching(
    graph: Graph, demands: Demands, weights: Weights, placed: int, known: Ints, effort: Effort
) -> Ints:
    """Each worker's pair in a matching of least value that places at least `placed` workers.

    `known` is a matching that meets the demands and places that many.
    """
    if weights.worst_counts:
        return _bottleneck_matching(graph, demands, weights, placed, known, effort)
    pairs = allowed_pairs(graph, demands)
    if len(pairs) == placed:  # There is no choice.
        return known
    flows = cheapest_flow(_network(graph, demands, pairs, weights, placed), effort.deadline)
    effort.spend(_STEPS_AN_ARC * len(pairs))
    matched = pairs[flows[: len(pairs)] > 0]
    pair_of = np.full_like(known, NO_PAIR)
    pair_of[graph.worker[matched]] = matched
    return pair_of


def _network(graph: Graph, demands: Demands, pairs: Ints, weights: Weights, placed: int) -> Network:
    """A network in which each worker sends one unit through a firm or the node `unplaced`.

    A firm that must be full has a demand for its seats, and no arc to the sink.
    """
    workers, firms = len(graph.required), len(graph.seats)
    unplaced, sink = workers + firms, workers + firms + 1
    optional_workers, optional_firms = (
        np.flatnonzero(~demands.must_place),
        np.flatnonzero(~demands.must_fill),
    )
    arcs: list[tuple[Ints, ArrayLike, ArrayLike, ArrayLike]] = [  # tails, heads, capacity and cost
        (graph.worker[pairs], workers + graph.firm[pairs], 1, weights.of_pair[pairs]),
        (optional_workers, unplaced, 1, 0),
        (workers + optional_firms, sink, graph.seats[optional_firms], 0),
        (np.array([unplaced]), sink, workers - placed, 0),
    ]
    blocks = [np.empty((4, len(kind[0])), np.int64) for kind in arcs]
    for block, kind in zip(blocks, arcs, strict=True):
        block[0], block[1], block[2], block[3] = kind
    tail, head, capacity, cost = np.concatenate(blocks, axis=1)
    kept = np.where(demands.must_fill, graph.seats, 0)
    supply = np.concatenate([np.ones(workers, np.int64), -kept, [0, kept.sum() - workers]])
    return Network(tail, head, capacity, cost, supply)


def _bottleneck_matching(
    graph: Graph, demands: Demands, weights: Weights, placed: int, known: Ints, effort: Effort
) -> Ints:
    """A matching whose largest weight is least, by bisection on the largest weight allowed."""

    def within(limit: int) -> Ints | None:
        allowed = only_pairs(graph, demands, weights.of_pair <= limit, effort)
        matching, shortfall = maximum_matching(graph, allowed, known, effort)
        return matching.pair_of if shortfall == 0 and matching.held.sum() >= placed else None

    limits = range(weights.value(known))
    least = within(bisect_left(limits, True, key=lambda limit: within(limit) is not None))
    assert least is not None, "the known matching is within its own value"
    return least
