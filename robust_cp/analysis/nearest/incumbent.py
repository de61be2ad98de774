"""The incumbent: the nearest matching found so far, and the lower bound proved so far."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from robust_cp.analysis.conflicts.couples import spoiling_choices, three_way_mixes
from robust_cp.analysis.conflicts.scenarios import (
    has_further_scenarios,
    scenario_count,
    spoiler_keys,
    spoiler_width,
    spoilers,
    violated_scenarios,
)
from robust_cp.market import Assignment, Ints, Problem, Profile
from robust_cp.market.features import require_support
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import InternalError
from robust_cp.stability.definition import (
    Faults,
    Violation,
    faults,
    infeasibilities,
    named_faults,
    pair_keys,
    passes_filters,
    scenarios,
    violations,
)
from robust_cp.stability.features import MixedCoalition, mixed_coalitions
from robust_cp.stability.scoring import placed_count

# Mixes of independent lists are gone through one by one if there are few, or if that is quick.
FEW_MIXES = 25
MOST_MIX_WORK = 5_000_000  # A mix costs the entries of a profile, and 2,000 more for overhead.


class Score(NamedTuple):
    """What matchings are compared by, the least being the nearest."""

    profiles: int  # the profiles and mixes that are spoiled, with `most_profiles`; otherwise 0
    pairs: int  # the distinct pairs that spoil any of them


def most_mixes(problem: Problem) -> int:
    """How many mixes of lists may be gone through one by one, on a market of this size."""
    market, profiles = problem.market, len(problem.market.profiles)
    return max(FEW_MIXES, profiles, MOST_MIX_WORK // (market.entries // profiles + 2_000))


def has_too_many_mixes(problem: Problem) -> bool:
    return scenario_count(problem) > most_mixes(problem)


@dataclass(frozen=True)
class _Judgement:
    """The scenarios in which a matching was judged, with the `faults` found in each."""

    scenarios: list[Profile]
    coalitions: list[MixedCoalition]  # those that no mix shows
    faults: list[Faults]
    keys: Ints  # of the distinct pairs among them all
    score: Score


class Incumbent:
    """The best `assignment` so far, its `score`, and a `proved` lower bound on any candidate's."""

    def __init__(self, problem: Problem, most_profiles: bool, start: Assignment) -> None:
        require_support(problem, "part", "definition")
        self._problem, self._most_profiles = problem, most_profiles
        self.proved = Score(0, 0)
        self.restart(start)

    def restart(self, assignment: Assignment) -> None:
        """Keep this matching, whatever it costs."""
        self.assignment, self._judgement = assignment, self._judge(assignment)

    @property
    def score(self) -> Score:
        return self._judgement.score

    @property
    def scenarios(self) -> list[Profile]:
        """The scenarios in which the incumbent was judged.

        These are all the scenarios or, with too many mixes, enough to show every pair that spoils
        it.
        """
        return self._judgement.scenarios

    @property
    def optimal(self) -> bool:
        return self.score <= self.proved

    def violations(self) -> Iterator[Violation]:
        """The incumbent's violations by name, in the order of `check`.

        Without couples no list is read again.
        """
        if self._problem.market.couples is not None:
            yield from violations(self._problem, self.assignment)
            return
        for profile, found in zip(self.scenarios, self._judgement.faults, strict=True):
            yield from named_faults(
                self._problem.market, profile, self.assignment, found, Deadline()
            )
        market = self._problem.market
        for coalition in self._judgement.coalitions:
            firm = market.firms[coalition.firm]
            for worker in coalition.workers.tolist():
                yield Violation("coalition", coalition.name, market.workers[worker], firm)

    def violating_pairs(self) -> Ints:
        """The pairs that spoil the incumbent, as rows of a worker and a firm."""
        return np.array(np.divmod(self._judgement.keys, spoiler_width(self._problem.market))).T

    def violation_count(self) -> int:
        """About how many violations the incumbent has. Only its keys have those of the couples."""
        found = self._judgement.faults
        of_pairs = sum(len(unacceptable) + len(blocking) for unacceptable, blocking in found)
        return max(of_pairs, len(self._judgement.keys))

    def offer(self, assignment: Assignment) -> Iterator[Profile]:
        """Keep a matching if it is nearer, or as near and places more workers.

        Returns the scenarios in which it was judged, and then its further scenarios.
        """
        judgement = self._judgement
        if not np.array_equal(assignment, self.assignment):
            judgement = self._judge(assignment)
        places_more = placed_count(assignment) > placed_count(self.assignment)
        if judgement.score < self.score or (judgement.score == self.score and places_more):
            self.assignment, self._judgement = assignment, judgement
        mixed = (coalition.scenario(self._problem.market) for coalition in judgement.coalitions)
        three_way = three_way_mixes(self._problem, assignment, Deadline())
        return chain(judgement.scenarios, mixed, three_way)

    def at_least(self, score: Score) -> None:
        """Record that no candidate scores less."""
        self.proved = max(self.proved, score)

    def cost_at_least(self, cost: int) -> None:
        """Record that no candidate is spoiled by fewer pairs than this, which is 1 or more."""
        spoils_a_profile = self._most_profiles and not has_further_scenarios(self._problem)
        self.at_least(Score(int(spoils_a_profile), cost))

    def _judge(self, assignment: Assignment) -> _Judgement:
        problem, market = self._problem, self._problem.market
        if any(infeasibilities(market, assignment)) or not passes_filters(problem, assignment):
            raise InternalError("A candidate for the nearest matching breaks a limit or a filter.")
        if has_too_many_mixes(problem):
            given = {id(profile) for profile in market.profiles}
            violated = violated_scenarios(problem, assignment, Deadline())
            judged_in = [*market.profiles, *(mix for mix in violated if id(mix) not in given)]
        else:
            judged_in = list(scenarios(problem))
        found = [faults(each, market, assignment, problem.ties) for each in judged_in]
        keys = [
            spoilers(problem, each, assignment, own)
            for each, own in zip(judged_in, found, strict=True)
        ]
        spoiled = sum(1 for own in keys if len(own)) if self._most_profiles else 0
        coalitions = list(mixed_coalitions(problem, assignment, Deadline()))
        keys += [pair_keys(market, each.workers, np.array(each.firm)) for each in coalitions]
        if has_further_scenarios(problem):
            keys.append(spoiler_keys(market, spoiling_choices(problem, assignment)))
        distinct = np.unique(np.concatenate(keys))
        return _Judgement(judged_in, coalitions, found, distinct, Score(spoiled, len(distinct)))
