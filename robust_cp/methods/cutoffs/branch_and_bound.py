"""The exact search: branch and bound on the ranges of the cut-offs.

A node is relaxed to a matching that meets its demands, whether or not a pair blocks. If that
matching is not robust, the search splits the range of a cut-off at which a pair blocks. It picks
the cut-off by strong branching, among the candidates with the highest pseudo-costs.
"""

from bisect import bisect_left
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from itertools import product
from math import isqrt
from typing import NamedTuple

import numpy as np

from robust_cp.market import Ints
from robust_cp.methods.cutoffs.bounds import Bounds, exclude_pairs, restrict_cutoffs
from robust_cp.methods.cutoffs.effort import Effort
from robust_cp.methods.cutoffs.fitting import FittedRange, fitted_range
from robust_cp.methods.cutoffs.graph import Graph
from robust_cp.methods.cutoffs.max_matching import Demands, demands_of, maximum_matching
from robust_cp.methods.cutoffs.min_cost_matching import cheapest_matching
from robust_cp.methods.cutoffs.weights import Weights

_TRIED = 10  # the candidates for strong branching at each node
_LONG_RANGE = 4  # a range of cut-offs that spans this many tiers is shaved before the search
_UNTRIED = 2**40  # the pseudo-cost of a cut-off that has never been split, so that it goes first
_PAIRS_A_WORKER = 300  # losing one placed worker tightens a node about as much as this many pairs


@dataclass
class Goal:
    """The matchings sought: those that place at least `placed`, at a value below `below`.

    The caller may make it harder while the search runs.
    """

    placed: int
    weights: Weights | None = None
    below: int = 0


class Node(NamedTuple):
    """Some bounds, and a maximum matching that meets their demands. It need not be robust."""

    bounds: Bounds
    demands: Demands
    pair_of: Ints
    placed: int


class _Range(NamedTuple):
    """The least and the greatest tier that the cut-off of one list may be."""

    ranking: int
    tightest: int
    loosest: int


class _Branch(NamedTuple):
    """An unexplored node. Its ranges are the first `depth` of the present path, and `last`."""

    depth: int
    last: _Range | None
    least_value: int | None


def relax(graph: Graph, bounds: Bounds | None, start: Ints, effort: Effort) -> Node | None:
    """The node with these bounds; None if they are None, or no matching meets their demands."""
    if bounds is None:
        return None
    demands = demands_of(graph, bounds, effort)
    matching, shortfall = maximum_matching(graph, demands, start, effort)
    return None if shortfall else Node(bounds, demands, matching.pair_of, int(matching.held.sum()))


class ExactSearch:
    """A depth-first search for the robust matchings that reach a goal."""

    def __init__(self, graph: Graph, root: Node, effort: Effort) -> None:
        self._graph, self._root, self._effort = graph, root, effort
        # By firm's list, a moving average of how much splitting its cut-off shrinks both halves.
        self._pseudo_cost = np.full(len(graph.firms.owner), _UNTRIED, np.int64)
        self._best_gain = 0
        self.least_value: int | None = None  # a lower bound over all that is still to be searched

    def run(self, goal: Goal) -> Iterator[Ints | None]:
        """Search, and yield after each node: a robust matching that reaches the goal, or None.

        After each matching the caller must stop, or make the goal harder so that the matching fails
        it. Then, if the search ends, no robust matching reaches the final goal.
        """
        root = yield from self._shave(self._root, goal)
        if root is None:
            return
        path: list[_Range] = []
        waiting = [_Branch(0, None, None)]
        while waiting:
            depth, last, least_value = waiting.pop()
            path[depth:] = [] if last is None else [last]
            node = self._restrict(root, path, goal)
            while node is not None:
                pair_of = node.pair_of
                if goal.weights is not None:
                    pair_of = cheapest_matching(
                        self._graph, node.demands, goal.weights, goal.placed, pair_of, self._effort
                    )
                    least_value = goal.weights.value(pair_of)
                    # Going deeper never lowers a bound, so the oldest branch has the least.
                    self.least_value = waiting[0].least_value if waiting else least_value
                    if least_value >= goal.below:
                        break
                fitted = fitted_range(self._graph, pair_of, self._effort)
                if fitted.is_robust():  # No matching of this node is better, so do not branch.
                    yield pair_of
                    break
                halves = self._split(node, fitted, goal)
                if len(halves) == 2:
                    waiting.append(_Branch(len(path), halves[1][0], least_value))
                node = None
                if halves:
                    chosen, node = halves[0]
                    path.append(chosen)
                yield None
            yield None

    def _shave(self, node: Node, goal: Goal) -> Generator[None, None, Node | None]:
        """Shaving: remove from each long range the ends at which the goal is refuted at once.

        Where firms' lists are nearly strict, halving a range seldom leads to a conflict. The last
        few cut-offs at one end often do, and removing them lets more be removed elsewhere. Returns
        None if the whole node is refuted.
        """
        shaved = True
        while shaved:
            shaved = False
            long = node.bounds.loosest - node.bounds.tightest >= _LONG_RANGE
            for ranking, loose_end in product(np.flatnonzero(long).tolist(), (True, False)):
                rest = self._without_failing_end(node, ranking, loose_end, goal)
                if rest is None:
                    return None
                shaved |= rest is not node
                node = rest
                yield
        return node

    def _without_failing_end(
        self, node: Node, ranking: int, loose_end: bool, goal: Goal
    ) -> Node | None:
        """Shave one end of one range, by bisection on how many of its cut-offs are refuted."""
        tightest, loosest = int(node.bounds.tightest[ranking]), int(node.bounds.loosest[ranking])

        def end(length: int) -> _Range:
            if loose_end:
                return _Range(ranking, loosest - length + 1, loosest)
            return _Range(ranking, tightest, tightest + length - 1)

        def survives(length: int) -> bool:
            return self._restrict(node, [end(length)], goal) is not None

        if tightest == loosest or survives(1):
            return node
        failing = 1 + bisect_left(range(2, loosest - tightest + 1), True, key=survives)
        if loose_end:
            return self._restrict(node, [_Range(ranking, tightest, loosest - failing)], goal)
        return self._restrict(node, [_Range(ranking, tightest + failing, loosest)], goal)

    def _restrict(self, node: Node, ranges: list[_Range], goal: Goal) -> Node | None:
        """The part of a node within these ranges; None if it cannot reach the goal."""
        graph, effort = self._graph, self._effort
        tightest, loosest = node.bounds.tightest.copy(), node.bounds.loosest.copy()
        for ranking, least, most in ranges:
            tightest[ranking], loosest[ranking] = least, most
        bounds = restrict_cutoffs(graph, node.bounds, tightest, loosest, effort)
        if bounds is not None and goal.weights is not None and goal.weights.worst_counts:
            bounds = exclude_pairs(graph, bounds, goal.weights.of_pair >= goal.below, effort)
        part = relax(graph, bounds, node.pair_of, effort)
        return part if part is not None and part.placed >= goal.placed else None

    def _split(self, node: Node, fitted: FittedRange, goal: Goal) -> list[tuple[_Range, Node]]:
        """Strong branching: split each candidate on trial, and keep the split that shrinks most.

        Returns the halves that can reach the goal, with the one that places more first. A split
        that refutes a half is taken at once.
        """
        best: list[tuple[_Range, Node]] = []
        best_gain = -1
        for ranking in self._candidates(fitted):
            halves = []
            for half in _halves(node.bounds, fitted, ranking):
                if (part := self._restrict(node, [half], goal)) is not None:
                    halves.append((half, part))
            if len(halves) < 2:
                self._update_pseudo_cost(ranking, 3 * self._best_gain)
                return halves
            losses = [1 + _node_size(node) - _node_size(part) for _, part in halves]
            gain = isqrt(losses[0] * losses[1])
            self._update_pseudo_cost(ranking, gain)
            self._best_gain = max(self._best_gain, gain)
            if gain > best_gain:
                best, best_gain = halves, gain
        return sorted(best, key=lambda half: -half[1].placed)

    def _candidates(self, fitted: FittedRange) -> list[int]:
        """Of the cut-offs at which a pair blocks, those with the highest pseudo-costs."""
        rankings = np.flatnonzero(fitted.worst_held > fitted.best_envier)
        order = np.argsort(-self._pseudo_cost[rankings], kind="stable")
        chosen: list[int] = rankings[order[:_TRIED]].tolist()
        return chosen

    def _update_pseudo_cost(self, ranking: int, gain: int) -> None:
        old = int(self._pseudo_cost[ranking])
        self._pseudo_cost[ranking] = 100 * gain if old == _UNTRIED else old * 9 // 10 + 10 * gain


def _halves(bounds: Bounds, fitted: FittedRange, ranking: int) -> tuple[_Range, _Range]:
    """Split the range of a cut-off at which a pair blocks. The matching fits neither half.

    The split is the one nearest the middle that leaves `worst_held` past the tight half, and
    `best_envier` strictly inside the loose one.
    """
    tightest, loosest = int(bounds.tightest[ranking]), int(bounds.loosest[ranking])
    middle = (tightest + loosest - 1) // 2
    envier, held = int(fitted.best_envier[ranking]), int(fitted.worst_held[ranking])
    middle = max(envier, min(middle, held - 1))
    return _Range(ranking, tightest, middle), _Range(ranking, middle + 1, loosest)


def _node_size(node: Node) -> int:
    """A measure of how much of a node is left to search, by which splits are compared."""
    return int(np.count_nonzero(node.bounds.live)) + _PAIRS_A_WORKER * node.placed
