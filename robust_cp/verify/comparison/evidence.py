"""What a comparison knows of a problem's robust matchings."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Objective, Pair, Problem
from robust_cp.market.assignments import as_key, pair_list
from robust_cp.market.objectives import objective_rule
from robust_cp.stability.definition import is_robust
from robust_cp.stability.scoring import score

MatchingKey = tuple[Any, ...]  # an assignment that can go into a set, as from `as_key`


def size_of(key: MatchingKey) -> int:
    """How many pairs the matching has."""
    if key and isinstance(key[0], tuple):
        return sum(len(row) - row.count(UNMATCHED) for row in key)
    return len(key) - key.count(UNMATCHED)


def pairs_of(key: MatchingKey) -> list[Pair]:
    return pair_list(np.array(key, np.int32))


class ListingOutcome(NamedTuple):
    """What the listings have shown, in the terms on which a schedule depends."""

    complete: bool  # whether all the robust matchings are known
    matchings: int  # how many are known, with 3 for three or more
    sizes_differ: bool  # whether some of them place more workers than others


OUTCOMES = frozenset(
    ListingOutcome(complete, matchings, sizes_differ)
    for complete in (False, True)
    for matchings in range(4)
    for sizes_differ in ((False, True) if matchings > 1 else (False,))
)


@dataclass
class Evidence:
    """The matchings `known` to be robust. If `complete`, there are no others.

    `listers` are the methods whose listing gave them. Where the listings were too long, a
    matching becomes known once a method gives it and the definition accepts it.
    """

    problem: Problem
    known: set[MatchingKey] = field(default_factory=set)
    complete: bool = False
    listers: set[str] = field(default_factory=set)
    solvable: bool | None = None
    largest_is_known: bool = False  # whether no robust matching places more than `most_placed`

    @property
    def truth(self) -> set[MatchingKey] | None:
        """Every robust matching, if the listings were short enough to compare."""
        return self.known if self.complete else None

    def outcome(self) -> ListingOutcome:
        sizes = set(map(size_of, self.known))
        return ListingOutcome(self.complete, min(3, len(self.known)), len(sizes) > 1)

    def settle(self, truth: set[MatchingKey], listers: set[str]) -> None:
        """Take these as all the robust matchings, on the word of the methods `listers`."""
        self.known, self.listers, self.solvable = truth, listers, bool(truth)
        self.complete = self.largest_is_known = True

    def listed(self) -> list[Assignment]:
        """The known matchings, in a fixed order."""
        return [np.array(key, np.int32) for key in sorted(self.known)]

    def accepts(self, assignment: Assignment) -> bool:
        """Whether the matching is robust. If so it is known from now on."""
        key = as_key(assignment)
        if not self.complete and key not in self.known and is_robust(self.problem, assignment):
            self.known.add(key)
            self.solvable = True
        return key in self.known

    @property
    def most_placed(self) -> int:
        """The most workers that a known matching places."""
        return max(map(size_of, self.known), default=0)

    def best_score(self, problem: Problem, objective: Objective) -> tuple[int, int] | None:
        """The least score of a known matching. `problem` carries the costs."""
        rivals = self.known
        if objective_rule(objective).places_most_first:  # Sizes cost less to compare than ranks.
            most = self.most_placed
            rivals = {key for key in rivals if size_of(key) == most}
        scores = (score(problem, np.array(key, np.int32), objective) for key in rivals)
        return min(scores, default=None)

    def filtered(
        self, require: tuple[Pair, ...], forbid: tuple[Pair, ...], must_run: tuple[int, ...] = ()
    ) -> "Evidence":
        """What follows for the same problem with these filters."""

        def passes(key: MatchingKey) -> bool:
            pairs = set(pairs_of(key))
            running = {firm for _, firm in pairs}
            return pairs >= set(require) and pairs.isdisjoint(forbid) and running >= set(must_run)

        kept = set(filter(passes, self.known))
        problem = replace(self.problem, require=require, forbid=forbid, must_run=must_run)
        narrowed = Evidence(problem, kept)
        if self.complete:
            narrowed.settle(kept, self.listers)
        elif kept:
            narrowed.solvable = True
        return narrowed
