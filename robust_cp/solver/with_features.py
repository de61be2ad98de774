"""How `auto` solves a problem with features: by bounds, heuristics and flows, and then an oracle.

The bounds leave the *live* pairs. Deferred acceptance among those proposes matchings, which the
definition judges, and a flow that ignores stability bounds the optimum. An oracle searches among
the live pairs only if that leaves the question open.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

from robust_cp.market import Assignment, Ints, Objective, Problem
from robust_cp.market.features import supports
from robust_cp.market.objectives import objective_rule
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.deferred import flows
from robust_cp.methods.deferred.bounds import live_pairs
from robust_cp.methods.deferred.method import first_attempt
from robust_cp.methods.deferred.pairs import Mask, Pairs
from robust_cp.methods.deferred.steering import steered_matchings
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import Answer
from robust_cp.stability.definition import is_robust
from robust_cp.stability.scoring import only_counts_placed

# Steering makes a run for every few pairs, up to a limit, and fewer runs on a huge market.
PAIRS_A_RUN, MOST_RUNS, MOST_STEERED_PAIRS = 8, 40, 10_000_000
RUNS_A_CHECK, MOST_FLOW_STEPS = 10, 3
MOST_SEATED_PAIRS_FOR_SAT = 200_000  # Its counters take a variable for each pair and seat.


def answer(
    problem: Problem,
    deadline: Deadline,
    objective: Objective | None,
    progress: Progress,
    *,
    any_will_do: bool = False,
    known: Assignment | None = None,
) -> Answer:
    """A robust matching or none, and the method that decided. `known` is one to start from."""
    pairs = Pairs(problem, deadline)
    live = live_pairs(pairs, deadline)
    if live is None:
        return Answer(None, "deferred")
    search = _Search(pairs, live, objective, deadline, progress)
    if known is not None:
        search.offer(pairs.mask(known))
    if any_will_do:
        return search.any_matching()
    progress.placed_at_most(search.most_placed)
    if objective is not None:
        return search.optimum(objective)
    return search.many_placed() if problem.ties_in_force == "weak" else search.any_matching()


def matchings(problem: Problem, deadline: Deadline) -> Iterator[Assignment]:
    """Each robust matching once, by an oracle among the live pairs."""
    pairs = Pairs(problem, deadline)
    if (live := live_pairs(pairs, deadline)) is not None:
        search = _Search(pairs, live, None, deadline, UNHEARD)
        yield from METHODS[search.oracle].matchings(search.narrowed, deadline)


class _Search:
    """One search among the live pairs. `best` is the best robust matching so far."""

    def __init__(
        self,
        pairs: Pairs,
        live: Mask,
        objective: Objective | None,
        deadline: Deadline,
        progress: Progress,
    ) -> None:
        self.pairs, self.live, self.problem = pairs, live, pairs.problem
        self.deadline, self.progress = deadline, progress
        self.best: Mask | None = None
        self._most_first = objective is None or objective_rule(objective).places_most_first
        # A flow minimises totals, so the workers' ranks stand in for any other measure.
        has_total = objective != "regret" and not only_counts_placed(self.problem, objective)
        self._total: Objective = objective if objective and has_total else "workers"

    @cached_property
    def costs(self) -> Ints:
        return flows.pair_costs(self.pairs, self._total)

    @cached_property
    def most_placed(self) -> int:
        """An upper bound on the number placed."""
        demands = flows.any_of(self.pairs, self.live)
        return int(flows.largest(self.pairs, demands, self.deadline).sum())

    @cached_property
    def narrowed(self) -> Problem:
        """The same problem, with the dead pairs forbidden."""
        return replace(self.problem, forbid=tuple(self.pairs.listed(~self.live)))

    @property
    def oracle(self) -> str:
        """The oracle for a question with no objective."""
        pairs = self.pairs
        seated = pairs.seats[pairs.firm[self.live]] + pairs.limits[pairs.group[self.live]]
        is_small = seated.sum() <= MOST_SEATED_PAIRS_FOR_SAT
        return "sat" if is_small and supports(self.problem, "method", "sat") else "cpsat"

    @property
    def start(self) -> Assignment | None:
        return None if self.best is None else self.pairs.assignment(self.best)

    def offer(self, matched: Mask) -> bool:
        """Keep the matching if it is robust and better than the best. Returns whether it was."""
        if self.best is not None and self._score(matched) >= self._score(self.best):
            return False
        assignment = self.pairs.assignment(matched)
        if not is_robust(self.problem, assignment):
            return False
        self.best = matched
        self.progress.found(assignment)
        return True

    def any_matching(self) -> Answer:
        self.offer(first_attempt(self.pairs, self.live, self.deadline))
        if self.best is None and self.problem.ties_in_force == "weak":
            any(map(self.offer, self._steered()))
        if self.best is not None:
            return Answer(self.start, "deferred")
        return Answer(METHODS[self.oracle].solve(self.narrowed, self.deadline), self.oracle)

    def many_placed(self) -> Answer:
        self._run_heuristics()
        # Closing the wrong firm can cost many places, and the heuristics never undo that.
        closes_none = self.problem.market.minimums is None
        if self.best is not None and (closes_none or self._meets_the_bounds()):
            return Answer(self.start, "deferred")
        from robust_cp.oracles.cpsat import place_many

        try:
            found = place_many(
                self.narrowed, self.deadline, self.progress, self.start, self.most_placed
            )
        except TooLargeError:
            if self.best is None:
                raise
            return Answer(self.start, "deferred")
        return Answer(found, "cpsat")

    def optimum(self, objective: Objective) -> Answer:
        from robust_cp.oracles.cpsat import solve

        self._run_heuristics()
        if only_counts_placed(self.problem, objective):
            if self.best is not None and self.best.sum() == self.most_placed:
                return Answer(self.start, "deferred")
        elif objective != "regret" and self._meets_the_bounds():
            return Answer(self.start, "deferred")
        found = solve(self.narrowed, self.deadline, objective, self.progress, self.start)
        return Answer(found, "cpsat")

    def _run_heuristics(self) -> None:
        pairs, live = self.pairs, self.live
        self.offer(first_attempt(pairs, live, self.deadline))
        if self.problem.ties_in_force == "weak":
            # Where nobody ranks the workers, the best of all matchings is often robust.
            if all(max(r.firm.max(initial=0), r.group.max(initial=0)) <= 1 for r in pairs.ranks):
                self._offer_best_of(flows.any_of(pairs, live))
            self._steer()
        for _ in range(MOST_FLOW_STEPS):
            if self.best is None or not self._offer_best_of(flows.like(pairs, live, self.best)):
                break

    def _steer(self) -> None:
        steered = self._steered()
        if self.problem.market.minimums is not None:
            for matched in steered:
                self.offer(matched)
                # Where firms hardly rank, it is enough to have chosen the right ones to close.
                self._offer_best_of(flows.with_same_closures(self.pairs, self.live, matched))
            return
        # The definition takes longer than a run, so it sees the best of every few runs first.
        while self.best is None or self.best.sum() < self.most_placed:
            if not (batch := sorted(islice(steered, RUNS_A_CHECK), key=self._score)):
                break
            any(map(self.offer, batch))

    def _steered(self) -> Iterator[Mask]:
        size = int(self.live.sum())
        runs = min(MOST_RUNS, size // PAIRS_A_RUN, MOST_STEERED_PAIRS // max(1, size))
        return steered_matchings(self.pairs, self.live, max(2, runs), self.deadline)

    def _offer_best_of(self, demands: flows.FlowDemands) -> bool:
        pairs, deadline = self.pairs, self.deadline
        placed = int(flows.largest(pairs, demands, deadline).sum()) if self._most_first else 0
        try:
            return self.offer(flows.cheapest(pairs, demands, self.costs, placed, deadline))
        except TooLargeError:  # The costs are too large for a flow.
            return False

    def _meets_the_bounds(self) -> bool:
        """Whether the best matching is as good as the best of all, robust or not."""
        if self.best is None:
            return False
        # The optimum places at least as many as the best so far, so the bound holds for it.
        placed = int(self.best.sum()) if self._most_first else 0
        try:
            demands = flows.any_of(self.pairs, self.live)
            relaxed = flows.cheapest(self.pairs, demands, self.costs, placed, self.deadline)
        except TooLargeError:
            return False
        self.offer(relaxed)
        least = int(self.costs[relaxed].sum())
        self.progress.value_at_least(least)
        is_largest = not self._most_first or self.best.sum() == self.most_placed
        return bool(is_largest and self.costs[self.best].sum() == least)

    def _score(self, matched: Mask) -> tuple[int, int]:
        return -int(matched.sum()) if self._most_first else 0, int(self.costs[matched].sum())
