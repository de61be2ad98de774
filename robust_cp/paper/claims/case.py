"""A small classic market with its ground truth, found by trying every perfect matching."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import permutations
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Assignment, Ints, Lists, Market, Problem, Profile
from robust_cp.methods.classic.rank_tables import Tables
from robust_cp.runtime.deadline import Deadline

PerfectMatching: TypeAlias = tuple[
    int, ...
]  # each worker's firm, as a tuple so that it is hashable
NO_LIMIT = Deadline()


@cache
def perfect_matchings(size: int) -> Ints:
    return np.array(list(permutations(range(size))), np.int32)


def blocks(workers: Ints, firms: Ints, matchings: Ints) -> NDArray[np.bool_]:
    """Whether each pair blocks each matching, indexed by [matching, worker, firm].

    `workers` and `firms` have each agent's list as a row.
    """
    everyone = np.arange(len(workers))
    worker_rank, firm_rank = workers.argsort(axis=1), firms.argsort(axis=1)
    own_firm = worker_rank[everyone, matchings]
    own_worker = firm_rank[everyone, matchings.argsort(axis=1)]
    return (worker_rank < own_firm[:, :, None]) & (own_worker[:, None, :] > firm_rank.T)


def stable_among(workers: Ints, firms: Ints, matchings: Ints) -> Ints:
    """Those of the matchings that no pair blocks."""
    return matchings[~blocks(workers, firms, matchings).any(axis=(1, 2))]


def table(lists: Lists) -> Ints:
    """One side's complete lists as a square array, with a row for each agent."""
    return lists.items.reshape(len(lists), len(lists))


def as_tuple(assignment: Assignment) -> PerfectMatching:
    return tuple(assignment.tolist())


def as_arrays(matchings: Iterable[PerfectMatching]) -> list[Assignment]:
    return [np.array(matching, np.int32) for matching in sorted(matchings)]


@dataclass(frozen=True)
class Case:
    """A market to test claims on. `source` says where it comes from.

    Every agent's name is one character, so a matching can be written as "1a 2b".
    """

    source: str
    market: Market

    @cached_property
    def problem(self) -> Problem:
        return Problem(self.market)

    @cached_property
    def tables(self) -> Tables:
        return Tables.of(self.problem)

    @property
    def size(self) -> int:
        return len(self.market.workers)

    @property
    def first(self) -> Profile:
        """The first profile, which the paper calls A."""
        return self.market.profiles[0]

    @cached_property
    def stable(self) -> list[set[PerfectMatching]]:
        """For each profile, its stable matchings."""
        return [self.stable_in([profile]) for profile in self.market.profiles]

    @cached_property
    def robust(self) -> set[PerfectMatching]:
        return set.intersection(*self.stable)

    def stable_in(self, profiles: Iterable[Profile]) -> set[PerfectMatching]:
        left = perfect_matchings(self.size)
        for profile in profiles:
            left = stable_among(table(profile.workers), table(profile.firms), left)
        return set(map(as_tuple, left))

    def best(self, side: str) -> PerfectMatching | None:
        """The robust matching of least total rank for a side: on a lattice, that side's optimum."""
        ranks = table(getattr(self.first, side)).argsort(axis=1)
        ranks = ranks if side == "workers" else ranks.T
        return min(self.robust, key=lambda m: ranks[range(self.size), m].sum(), default=None)

    def blocking(self, profile: Profile, matching: Iterable[int]) -> list[str]:
        """The names of the pairs that block the matching in this profile."""
        found = blocks(table(profile.workers), table(profile.firms), np.array([list(matching)]))
        return [self.pair(worker, firm) for worker, firm in np.argwhere(found[0]).tolist()]

    def pair(self, worker: int, firm: int) -> str:
        return self.market.workers[worker] + self.market.firms[firm]

    def text(self, matching: Iterable[int] | None) -> str:
        if matching is None:
            return "no matching"
        return "{" + " ".join(self.pair(*pair) for pair in enumerate(matching)) + "}"

    def texts(self, matchings: Iterable[PerfectMatching]) -> str:
        return ", ".join(map(self.text, sorted(matchings))) or "no matching"

    def read(self, text: str) -> Assignment:
        """The matching that is written as, for example, "1a 2b"."""
        return self.market.indexed({pair[0]: pair[1] for pair in text.split()})

    def compare(
        self, what: str, found: Iterable[Assignment], expected: set[PerfectMatching] | None = None
    ) -> Iterator[str]:
        """Yield a fault unless `found` has each expected matching exactly once.

        By default the robust matchings are expected. `what` begins the fault's sentence.
        """
        listed = sorted(map(as_tuple, found))
        expected = self.robust if expected is None else expected
        if listed != sorted(expected):
            yield f"{what}: {self.texts(listed)}, in place of {self.texts(expected)}"


# A check yields a sentence for each way in which the market contradicts its statement.
Check: TypeAlias = Callable[[Case], Iterator[str]]
