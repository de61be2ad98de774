"""The state that the stages of one search share, and a method for each stage."""

from collections.abc import Collection, Iterator
from functools import cached_property
from itertools import islice

from robust_cp.market import Assignment, Ints, Objective, Pair, Problem
from robust_cp.market.objectives import objective_rule
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.cutoffs.annealing import anneal
from robust_cp.methods.cutoffs.bounds import first_bounds
from robust_cp.methods.cutoffs.branch_and_bound import ExactSearch, Goal, Node, relax
from robust_cp.methods.cutoffs.deferred_acceptance import steered_matchings
from robust_cp.methods.cutoffs.effort import Effort
from robust_cp.methods.cutoffs.fitting import fitted_range
from robust_cp.methods.cutoffs.flow_step import enlarge, flow_step
from robust_cp.methods.cutoffs.graph import (
    assignment_of,
    build_graph,
    graph_size,
    pairs_of,
    size_of,
)
from robust_cp.methods.cutoffs.max_matching import empty_matching
from robust_cp.methods.cutoffs.min_cost_matching import cheapest_matching
from robust_cp.methods.cutoffs.weights import Weights, weights_of
from robust_cp.runtime.deadline import Deadline


class Search:
    """The best robust matching so far, `best`, and an upper bound on its size, `placed_bound`.

    The constructor applies the bounds. The stages may then be run in any order, or left out.

    Without an objective, matchings are compared as under "workers", but the search is `settled`
    once the most are placed. With `any_will_do`, it is settled once it has any matching.
    """

    def __init__(
        self,
        problem: Problem,
        deadline: Deadline,
        objective: Objective | None = None,
        progress: Progress = UNHEARD,
        *,
        any_will_do: bool = False,
        excused: Collection[Pair] = (),
    ) -> None:
        self.problem, self.objective, self._progress = problem, objective, progress
        self._any_will_do = any_will_do
        self._most_first = objective is None or objective_rule(objective).places_most_first
        self._has_measure = objective is not None and (objective != "placed" or bool(problem.costs))
        self.graph = build_graph(problem, deadline, excused)
        self.effort = Effort(graph_size(self.graph), deadline)
        self.best: Ints | None = None  # each worker's pair
        self.placed_bound = 0
        self._improved = False  # whether the flow step is known to gain nothing on the best
        # Until there is a robust matching, annealing starts from this one, which is nearly so.
        self._start = empty_matching(self.graph).pair_of
        self._annealings = 0
        self._root = relax(
            self.graph, first_bounds(self.graph, self.effort), self._start, self.effort
        )
        self._exhausted = self._root is None
        if self._root is not None:
            self._start = self._root.pair_of
            self._bound_placed(self._root.placed)

    @property
    def settled(self) -> bool:
        """Whether `best` is proved to be the answer. If it is None, no matching is robust."""
        if self._exhausted or self.best is None:
            return self._exhausted
        return self._any_will_do or (self._most_placed and not self._has_measure)

    @property
    def assignment(self) -> Assignment | None:
        """The best robust matching so far."""
        return None if self.best is None else assignment_of(self.graph, self.best)

    def offer(self, assignment: Assignment) -> None:
        """Take in a robust matching that was found elsewhere."""
        self._keep_if_better(pairs_of(self.graph, assignment))

    def steer(self, runs: int) -> None:
        """Run deferred acceptance so many times, and enlarge each result."""
        if self.settled:
            return
        bounds, least_shortfall = self._node.bounds, None
        steered = steered_matchings(self.problem.market, self.graph, bounds, self.effort)
        for proposed in islice(steered, runs):
            pair_of, shortfall = enlarge(self.graph, bounds, proposed, self.effort)
            if shortfall == 0:
                self._keep_if_better(pair_of)
            elif least_shortfall is None or shortfall < least_shortfall:
                self._start, least_shortfall = pair_of, shortfall
            if self.settled or self._most_placed:
                return

    def anneal(self, steps: int) -> None:
        """Move the cut-offs of the best matching at random, for about this many steps."""
        if self.settled or (self.best is not None and not self._most_first):
            return  # Annealing seeks larger matchings, which costs alone do not reward.
        self._annealings += 1
        start = self._start if self.best is None else self.best
        cutoffs = fitted_range(self.graph, start, self.effort).best_envier
        bounds, seed = self._node.bounds, self._annealings
        for pair_of in anneal(self.graph, bounds, cutoffs, start, steps, seed, self.effort):
            self._keep_if_better(pair_of)
            if self.settled or self._most_placed:
                return
            # After the first turn gains are rare, and time may run out before the next. So each
            # one gets the flow step at once.
            if self._annealings > 1:
                self.improve()

    def branch(self, steps: int) -> None:
        """Go on with the exact search for about this many steps."""
        end = self.effort.spent + steps
        while not self.settled and self.effort.spent < end:
            next(self._exact, None)

    def improve(self) -> None:
        """Apply the flow step to the best matching until it gains nothing."""
        while self.best is not None and not self._improved and not self._any_will_do:
            self._improved = True
            bounds, weights = self._node.bounds, self._weights
            self._keep_if_better(
                flow_step(self.graph, bounds, self.best, weights, self._most_first, self.effort)
            )

    def bound_value(self) -> None:
        """Report a lower bound on the value, from the relaxation that ignores blocking pairs.

        The bound holds for the matchings that are as large as the best, where size comes first.
        """
        if self.best is not None and self._has_measure and not self.settled:
            root, placed = self._node, size_of(self.best) if self._most_first else 0
            cheapest = cheapest_matching(
                self.graph, root.demands, self._weights, placed, root.pair_of, self.effort
            )
            self._progress.value_at_least(self._weights.value(cheapest))

    @property
    def _node(self) -> Node:
        assert self._root is not None, "without a root the search is settled"
        return self._root

    @property
    def _most_placed(self) -> bool:
        return self.best is not None and size_of(self.best) >= self.placed_bound

    @cached_property
    def _weights(self) -> Weights:
        objective = self.objective if self.objective and self._has_measure else "workers"
        return weights_of(self.problem, self.graph, objective, self.effort.deadline)

    def _score(self, pair_of: Ints) -> tuple[int, int]:
        """The key by which matchings are compared. Lower is better."""
        return -size_of(pair_of) if self._most_first else 0, self._weights.value(pair_of)

    def _keep_if_better(self, pair_of: Ints) -> None:
        if self.best is None or self._score(pair_of) < self._score(self.best):
            self.best, self._improved = pair_of, False
            self._progress.found(assignment_of(self.graph, pair_of))

    def _bound_placed(self, workers: int) -> None:
        self.placed_bound = workers
        self._progress.placed_at_most(workers)

    @cached_property
    def _exact(self) -> Iterator[None]:
        """The exact search, which pauses after each node so that `branch` can resume it."""
        return self._exact_stages(ExactSearch(self.graph, self._node, self.effort))

    def _exact_stages(self, exact: ExactSearch) -> Iterator[None]:
        """Search for any robust matching, then for the most placed, then for the least value."""
        if self.best is None:
            yield from self._search_for_size(exact, 0)
        while self.best is not None and self._most_first and not self._most_placed:
            # A target near the bound is quick to refute, and each refutation lowers the bound.
            # So a search that is stopped early still has a better bound to report.
            target = self.placed_bound - (self.placed_bound - size_of(self.best)) // 8
            yield from self._search_for_size(exact, target)
            if size_of(self.best) < target:
                self._bound_placed(target - 1)
        if self.best is not None and self._has_measure:
            yield from self._search_for_least_value(exact, self.best)
        self._exhausted = True

    def _search_for_size(self, exact: ExactSearch, placed: int) -> Iterator[None]:
        """Search until the best matching places so many, or it is proved that none does.

        Another stage may find that matching while this search is paused.
        """
        for pair_of in exact.run(Goal(placed)):
            if pair_of is not None:
                self._keep_if_better(pair_of)
                self.improve()
            if self.best is not None and size_of(self.best) >= placed:
                return
            yield

    def _search_for_least_value(self, exact: ExactSearch, best: Ints) -> Iterator[None]:
        """Search for ever lower values, and report the lower bound after each node."""
        goal = Goal(size_of(best) if self._most_first else 0, self._weights, self._score(best)[1])
        for pair_of in exact.run(goal):
            if pair_of is not None:
                self._keep_if_better(pair_of)
                self.improve()
            assert self.best is not None
            goal.below = self._weights.value(self.best)
            if exact.least_value is not None:
                self._progress.value_at_least(min(exact.least_value, goal.below))
            yield
