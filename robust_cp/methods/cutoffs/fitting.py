"""Converts cut-offs to the demands that they make, and a matching to the cut-offs it fits."""

from typing import NamedTuple

import numpy as np

from robust_cp.market import Ints
from robust_cp.methods.cutoffs.bounds import Bounds
from robust_cp.methods.cutoffs.effort import Effort
from robust_cp.methods.cutoffs.graph import Flags, Graph
from robust_cp.methods.cutoffs.max_matching import Demands, add_option, demands_of
from robust_cp.runtime.jit import Loop, step


class Fit(NamedTuple):
    """Cut-offs and their demands, with counts that let one move without a pass over the graph."""

    cutoffs: Ints  # by firm's list
    past: Ints  # by pair: how many cut-offs it is past
    inside: Ints  # by threat: how many of its firm's entries are strictly inside a cut-off
    too_low: Flags  # by pair: scratch space for `update_worker`
    demands: Demands


class FittedRange(NamedTuple):
    """For each firm's list, the range of cut-offs that a matching fits.

    A cut-off must admit the worst worker held, and must have no envier strictly inside it. The
    matching is robust exactly when no list's range is empty.
    """

    worst_held: Ints  # open, for a firm with a free seat
    best_envier: Ints  # open, if nobody would move to the firm

    def is_robust(self) -> bool:
        return bool((self.worst_held <= self.best_envier).all())


def fit_to(graph: Graph, bounds: Bounds, cutoffs: Ints, effort: Effort) -> Fit:
    """The options and demands of these cut-offs, after each is clipped to its bounds."""
    fit = Fit(
        cutoffs=np.minimum(np.maximum(cutoffs, bounds.tightest), bounds.loosest, dtype=np.int32),
        past=np.zeros(len(graph.worker), np.int32),
        inside=np.zeros(graph.threat_count, np.int32),
        too_low=np.zeros(len(graph.worker), bool),
        demands=demands_of(graph, bounds, effort),
    )
    _apply_cutoffs.sized(effort.work)(graph, bounds, fit)
    effort.spend(effort.graph_size)
    return fit


def fitted_range(graph: Graph, pair_of: Ints, effort: Effort) -> FittedRange:
    """The cut-offs that a matching fits."""
    fitted = FittedRange(graph.firms.tiers.copy(), graph.firms.tiers.copy())
    envied = np.zeros(graph.threat_count, bool)
    _find_fitted_range.sized(effort.work)(graph, pair_of, envied, fitted)
    effort.spend(effort.graph_size)
    return fitted


@Loop
def _apply_cutoffs(graph: Graph, bounds: Bounds, fit: Fit) -> None:
    side = graph.firms
    for ranking in range(len(side.owner)):
        for entry in range(side.start[ranking], side.start[ranking + 1]):
            count_entry(graph, fit, entry, fit.cutoffs[ranking], 1)
    for firm in range(len(graph.seats)):
        update_firm(graph, bounds, fit, firm)
    for worker in range(len(graph.required)):
        update_worker(graph, bounds, fit, worker)


@step
def count_entry(graph: Graph, fit: Fit, entry: int, cutoff: int, change: int) -> None:
    """Add a firm's entry to the counts for this cut-off, or with a `change` of -1 take it out."""
    side = graph.firms
    if side.tier[entry] > cutoff:
        fit.past[side.pair[entry]] += change
    elif side.tier[entry] < cutoff:
        for index in range(side.threat_start[entry], side.threat_start[entry + 1]):
            fit.inside[side.threats[index]] += change


@step
def update_firm(graph: Graph, bounds: Bounds, fit: Fit, firm: int) -> None:
    """Recompute whether a firm must be full, as it must if any of its cut-offs is not open."""
    side = graph.firms
    fit.demands.must_fill[firm] = bounds.must_fill[firm]
    for ranking in range(side.first_list[firm], side.first_list[firm + 1]):
        if fit.cutoffs[ranking] < side.tiers[ranking]:
            fit.demands.must_fill[firm] = True


@step
def update_worker(graph: Graph, bounds: Bounds, fit: Fit, worker: int) -> int:
    """Recompute a worker's options, and whether it must be placed. Returns the steps taken.

    A worker who is strictly inside a cut-off must have that firm or one as good.
    """
    side, demands = graph.workers, fit.demands
    first, end = side.first_list[worker], side.first_list[worker + 1]
    demands.must_place[worker] = bounds.must_place[worker]
    for ranking in range(first, end):
        floor = side.tiers[ranking]
        for entry in range(side.start[ranking], side.start[ranking + 1]):
            if side.tier[entry] > floor:
                fit.too_low[side.pair[entry]] = True
                continue
            for index in range(side.threat_start[entry], side.threat_start[entry + 1]):
                if fit.inside[side.threats[index]] > 0:
                    floor, demands.must_place[worker] = side.tier[entry], True
    demands.option_count[worker] = 0
    for pair in range(graph.first_pair[worker], graph.first_pair[worker + 1]):
        if bounds.live[pair] and fit.past[pair] == 0 and not fit.too_low[pair]:
            add_option(graph, demands, pair)
        fit.too_low[pair] = False
    steps: int = 2 * (side.start[end] - side.start[first])
    return steps


@Loop
def _find_fitted_range(graph: Graph, pair_of: Ints, envied: Flags, fitted: FittedRange) -> None:
    """Mark the threats by which a worker would gain, then read down each firm's list."""
    side = graph.workers
    for ranking in range(len(side.owner)):
        first, end = side.start[ranking], side.start[ranking + 1]
        own = first
        while own < end and side.pair[own] != pair_of[side.owner[ranking]]:
            own += 1
        for entry in range(first, own):
            if own == end or side.tier[entry] < side.tier[own]:
                for index in range(side.threat_start[entry], side.threat_start[entry + 1]):
                    envied[side.threats[index]] = True
    side = graph.firms
    for ranking in range(len(side.owner)):
        free = graph.seats[side.owner[ranking]]
        for entry in range(side.start[ranking], side.start[ranking + 1]):
            pair, tier = side.pair[entry], side.tier[entry]
            if pair_of[graph.worker[pair]] == pair:
                free -= 1
                if free == 0:
                    fitted.worst_held[ranking] = tier
            for index in range(side.threat_start[entry], side.threat_start[entry + 1]):
                if envied[side.threats[index]] and tier < fitted.best_envier[ranking]:
                    fitted.best_envier[ranking] = tier
