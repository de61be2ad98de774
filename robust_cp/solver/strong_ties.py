"""How `auto` solves a problem with ties under `strong`: by critical sets, and then an oracle.

With one profile, the critical-set algorithm decides in polynomial time, and gives each side's best
matching. With more profiles it often decides too. Otherwise an oracle searches among the *live*
pairs, which are those that the algorithm has not ruled out.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Objective, Problem
from robust_cp.market.intakes import seats_taken
from robust_cp.market.objectives import SIDES, Side
from robust_cp.market.problem import UNHEARD, Progress
from robust_cp.methods.critical.pruning import Narrowing, SideOptimum
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.engines.flow import Network, cheapest_flow
from robust_cp.runtime.errors import TooLargeError
from robust_cp.solver.method_table import METHODS
from robust_cp.solver.results import Answer
from robust_cp.stability.definition import is_robust, scenarios
from robust_cp.stability.scoring import objective_value, only_counts_placed

# Only this many mixes of independent lists are used to rule out pairs. An oracle covers them all.
MOST_MIXES = 12
MOST_PAIRS_FOR_SAT = 5_000  # With more live pairs, CP-SAT is quicker to choose among tied ones.


class _NoMatching(Exception):
    """Critical sets have shown that no matching is robust."""


def answer(
    problem: Problem, deadline: Deadline, objective: Objective | None, progress: Progress
) -> Answer:
    """A robust matching or none, and the method that decided."""
    return _Search(problem, deadline).answer(objective, progress)


def matchings(problem: Problem, deadline: Deadline) -> Iterator[Assignment]:
    """Each robust matching once. After the first, SAT finds the rest among the live pairs."""
    search = _Search(problem, deadline)
    first = search.answer(None, UNHEARD).assignment
    if first is not None:
        yield first
        search.pairs.best_for("firms")
        if np.count_nonzero(search.pairs.live) > np.count_nonzero(first != UNMATCHED):
            for assignment in METHODS["sat"].matchings(search.narrowed(), deadline):
                if (assignment != first).any():
                    yield assignment


class _Search:
    """One search. `pairs` keeps track of the pairs that a robust matching may still hold."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self._problem, self._deadline = problem, deadline
        profiles = islice(scenarios(problem), len(problem.market.profiles) + MOST_MIXES)
        self.pairs = Narrowing(problem, deadline, profiles)

    def answer(self, objective: Objective | None, progress: Progress) -> Answer:
        try:
            found = self._without_oracle(objective, progress)
        except _NoMatching:
            return Answer(None, "critical")
        return found or self._by_oracle(objective, progress)

    def _by_oracle(self, objective: Objective | None, progress: Progress) -> Answer:
        if only_counts_placed(self._problem, objective):  # All place the same number.
            objective = None
        live = int(np.count_nonzero(self.pairs.live))
        oracle = METHODS["sat" if objective is None and live <= MOST_PAIRS_FOR_SAT else "cpsat"]
        try:
            found = oracle.solve(self.narrowed(), self._deadline, objective, progress)
        except TooLargeError as error:
            remedy = "Give fewer profiles" if objective is None else "Ask for a side's best"
            raise TooLargeError(
                f"Under strong ties {live:,} pairs stay possible, and a search among them is past "
                f"the limit of method {oracle.name}. {remedy}, or use another rule for ties."
            ) from error
        return Answer(found, oracle.name)

    def narrowed(self) -> Problem:
        """The same problem, with the pairs that are ruled out forbidden."""
        return replace(self._problem, forbid=tuple(self.pairs.pairs(~self.pairs.live)))

    def _without_oracle(self, objective: Objective | None, progress: Progress) -> Answer | None:
        """The answer, if each profile's side-optimal matchings settle it. Raises `_NoMatching`."""
        problem = self._problem
        any_will_do = objective is None or only_counts_placed(problem, objective)
        sides = SIDES[::-1] if objective == "firms" else SIDES
        found: Assignment | None = None
        least: dict[Side, int] = {}
        for side in sides:
            bests = self.pairs.best_for(side)
            if bests is None:
                raise _NoMatching
            least[side] = sum(best.total_rank for best in bests[: len(problem.market.profiles)])
            if found is None and (found := self._robust_among(bests)) is not None:
                progress.found(found)
            if found is None:
                continue
            # If a side's total rank meets the bound, each of its agents has its best everywhere.
            favoured = [
                each for each in least if objective_value(problem, found, each) == least[each]
            ]
            if any_will_do or objective in favoured:
                return Answer(found, "critical", sides[0] if sides[0] in favoured else None)
            if len(favoured) == len(sides) and problem.costs is None:
                return Answer(found, "critical")
        if found is not None and problem.costs is not None:
            cheapest = self._cheapest_like(found)
            if is_robust(problem, cheapest):
                return Answer(cheapest, "critical")
        return None

    def _robust_among(self, bests: list[SideOptimum]) -> Assignment | None:
        """Try for a robust matching that is as good for their side as each profile's best."""
        if is_robust(self._problem, bests[0].assignment):
            return bests[0].assignment
        # The optima may differ only in pairs that are tied for both, so try their common pairs.
        shared = self.pairs.among(best.offered for best in bests)
        if shared.best_for("firms") is None or (again := shared.best_for("workers")) is None:
            return None
        return again[0].assignment if is_robust(self._problem, again[0].assignment) else None

    def _cheapest_like(self, robust: Assignment) -> Assignment:
        """The cheapest matching of live pairs that gives each agent as many partners as this one.

        Every robust matching is among those, so if it is robust it is the optimum.
        """
        pairs, market, costs = self.pairs, self._problem.market, self._problem.costs or {}
        worker, firm = pairs.worker[pairs.live], pairs.firm[pairs.live]
        placed = robust != UNMATCHED
        if len(worker) == np.count_nonzero(placed):
            return robust
        cost = np.array([costs.get(pair, 0) for pair in pairs.pairs(pairs.live)], np.int64)
        supply = np.concatenate([placed, -seats_taken(market, robust)])
        network = Network(worker, len(placed) + firm, np.ones_like(cost), cost, supply)
        matched = cheapest_flow(network, self._deadline) > 0
        assignment = np.full_like(robust, UNMATCHED)
        assignment[worker[matched]] = firm[matched]
        return assignment
