"""The nearest matching found so far, and what is proved of the optimum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from robust_cp.deadline import Deadline
from robust_cp.diagnose.scenarios import pair_keys, scenario_count, violated_scenarios
from robust_cp.market import Assignment, Problem, Profile
from robust_cp.stability import faults, placed_count, scenarios

# Mixes of independent lists are gone through one by one if there are few, or if that is quick.
FEW_MIXES = 25
MOST_MIX_WORK = 5_000_000  # mixes times the entries of a profile, of which each counts 2,000 more


class Score(NamedTuple):
    """What matchings are compared by, the least being the nearest."""

    profiles: int  # the scenarios that are spoiled, with `most_profiles`; otherwise 0
    pairs: int  # the distinct pairs that spoil any of them


def most_mixes(problem: Problem) -> int:
    """How many mixes of lists may be gone through one by one, on a market of this size."""
    market, profiles = problem.market, len(problem.market.profiles)
    return max(FEW_MIXES, profiles, MOST_MIX_WORK // (market.entries // profiles + 2_000))


def has_too_many_mixes(problem: Problem) -> bool:
    return scenario_count(problem) > most_mixes(problem)


class Incumbent:
    """The best `assignment` so far, its `score`, and a `proved` lower bound on any candidate's.

    `scenarios` are those in which it was judged: all of them or, with too many mixes, enough to
    show every pair that spoils it.
    """

    def __init__(self, problem: Problem, most_profiles: bool, start: Assignment) -> None:
        self._problem, self._most_profiles = problem, most_profiles
        self.proved = Score(0, 0)
        self.restart(start)

    def restart(self, assignment: Assignment) -> None:
        """Keep this matching, whatever it costs."""
        self.assignment = assignment
        self.scenarios, self.score = self._judged(assignment)

    @property
    def optimal(self) -> bool:
        return self.score <= self.proved

    def offer(self, assignment: Assignment) -> Sequence[Profile]:
        """Keep a matching if it is nearer, or as near and places more workers.

        Returns the scenarios in which it was judged.
        """
        judged_in, score = self._judged(assignment)
        if (score, -placed_count(assignment)) < (self.score, -placed_count(self.assignment)):
            self.assignment, self.scenarios, self.score = assignment, judged_in, score
        return judged_in

    def at_least(self, score: Score) -> None:
        """Record that no candidate scores less."""
        self.proved = max(self.proved, score)

    def cost_at_least(self, cost: int) -> None:
        """Record that no candidate is spoiled by fewer pairs than this, which is 1 or more."""
        self.at_least(Score(1 if self._most_profiles else 0, cost))

    def _judged(self, assignment: Assignment) -> tuple[list[Profile], Score]:
        problem, market = self._problem, self._problem.market
        if has_too_many_mixes(problem):
            given = {id(profile) for profile in market.profiles}
            spoiling = violated_scenarios(problem, assignment, Deadline())
            judged_in = [*market.profiles, *(mix for mix in spoiling if id(mix) not in given)]
        else:
            judged_in = list(scenarios(problem))
        keys = []
        for profile in judged_in:
            pairs = np.concatenate(faults(profile, market.capacities, assignment, problem.ties))
            keys.append(pair_keys(market, *pairs.T))
        spoiled = sum(1 for own in keys if len(own)) if self._most_profiles else 0
        return judged_in, Score(spoiled, len(np.unique(np.concatenate(keys))))
