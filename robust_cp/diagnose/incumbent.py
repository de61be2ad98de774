"""The nearest matching found so far, and what is proved of the optimum."""

from collections.abc import Sequence

import numpy as np

from robust_cp.deadline import Deadline
from robust_cp.diagnose.scenarios import pair_keys, scenario_count, spoiling_scenarios
from robust_cp.market import Assignment, Problem, Profile
from robust_cp.stability import faults, placed_count, scenarios

Score = tuple[int, int]  # the scenarios that are spoiled, if they count; and the pairs

# Mixes of independent lists are gone through one by one if there are few, or if that is quick.
FEW_MIXES = 25
MOST_MIX_WORK = 5_000_000  # mixes times the entries of a profile, of which each counts 2,000 more


def most_mixes(problem: Problem) -> int:
    market, profiles = problem.market, len(problem.market.profiles)
    return max(FEW_MIXES, profiles, MOST_MIX_WORK // (market.entries // profiles + 2_000))


def has_too_many_mixes(problem: Problem) -> bool:
    return scenario_count(problem) > most_mixes(problem)


class Incumbent:
    """`scenarios` are those in which `assignment` was judged.

    They are all of them or, with too many mixes, enough to show every pair that spoils it.
    """

    def __init__(self, problem: Problem, most_profiles: bool, start: Assignment) -> None:
        self._problem, self._most_profiles = problem, most_profiles
        self.proved: Score = (0, 0)
        self.restart(start)

    def restart(self, assignment: Assignment) -> None:
        """Keep this one, whatever it costs."""
        self.assignment = assignment
        self.scenarios, self.score = self._judged(assignment)

    @property
    def optimal(self) -> bool:
        return self.score <= self.proved

    def offer(self, assignment: Assignment) -> Sequence[Profile]:
        """Keep it if it is nearer, or as near and places more. Returns where it was judged."""
        judges, score = self._judged(assignment)
        if (score, -placed_count(assignment)) < (self.score, -placed_count(self.assignment)):
            self.assignment, self.scenarios, self.score = assignment, judges, score
        return judges

    def at_least(self, score: Score) -> None:
        self.proved = max(self.proved, score)

    def cost_at_least(self, cost: int) -> None:
        """No candidate is spoiled by fewer pairs than this, which is 1 or more."""
        self.at_least((int(self._most_profiles), cost))

    def _judged(self, assignment: Assignment) -> tuple[list[Profile], Score]:
        problem, market = self._problem, self._problem.market
        if has_too_many_mixes(problem):
            given = {id(profile) for profile in market.profiles}
            spoiling = spoiling_scenarios(problem, assignment, Deadline())
            judges = [*market.profiles, *(mix for mix in spoiling if id(mix) not in given)]
        else:
            judges = list(scenarios(problem))
        keys = []
        for profile in judges:
            pairs = np.concatenate(faults(profile, market.capacities, assignment, problem.ties))
            keys.append(pair_keys(market, *pairs.T))
        spoiled = sum(len(own) > 0 for own in keys) if self._most_profiles else 0
        return judges, (spoiled, len(np.unique(np.concatenate(keys))))
