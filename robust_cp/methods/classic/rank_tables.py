"""A classic market as square tables, the form in which the paper's algorithms read it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import Assignment, Ints, Lists, Problem, Profile


@dataclass(frozen=True, eq=False)
class SideTables:
    """One side's distinct tables: `lists[t, agent]` is a list, best first."""

    lists: Ints

    @cached_property
    def positions(self) -> Ints:
        """`positions[t, agent, other]` is the position of `other` in that list, from 0."""
        positions = np.empty_like(self.lists)
        order = np.arange(self.lists.shape[-1], dtype=self.lists.dtype)
        np.put_along_axis(positions, self.lists, order, axis=-1)
        return positions


@dataclass(frozen=True, eq=False)
class Tables:
    """Both sides' tables, and the scenarios: the pairs of tables in which no pair may block.

    The first scenario is the first profile. The scenarios are stored as `groups`, each a range of
    the workers' tables and a range of the firms'. Every pair from the two ranges is a scenario.
    """

    workers: SideTables
    firms: SideTables
    groups: tuple[tuple[range, range], ...]

    @classmethod
    def of(cls, problem: Problem) -> "Tables":
        return cls.of_profiles(problem.market.profiles, problem.independent)

    @classmethod
    def of_profiles(cls, profiles: Sequence[Profile], independent: bool = False) -> "Tables":
        workers, worker_table = _distinct_tables(profile.workers for profile in profiles)
        firms, firm_table = _distinct_tables(profile.firms for profile in profiles)
        if independent:
            return cls(workers, firms, ((range(len(workers.lists)), range(len(firms.lists))),))
        pairs = dict.fromkeys(zip(worker_table, firm_table, strict=True))
        return cls(workers, firms, tuple((range(i, i + 1), range(j, j + 1)) for i, j in pairs))

    @property
    def scenarios(self) -> Iterator[tuple[int, int]]:
        """Each (workers' table, firms' table), lazily: under `independent` there are k^2."""
        for group in self.groups:
            yield from product(*group)

    @property
    def size(self) -> int:
        return int(self.workers.lists.shape[-1])

    def mirrored(self) -> "Tables":
        """The same tables with the sides exchanged."""
        return Tables(self.firms, self.workers, tuple((j, i) for i, j in self.groups))

    def led_by(self, side: str | None) -> "Tables":
        """The tables with `side` in the role of the workers, who always propose here."""
        return self.mirrored() if side == "firms" else self

    def is_robust(self, assignment: Assignment) -> bool:
        """Whether it is a perfect matching that is stable in every scenario."""
        if sorted(assignment.tolist()) != list(range(self.size)):
            return False
        wanted = _preferred(self.workers, assignment)
        wanting = _preferred(self.firms, inverse(assignment))
        return not any(
            (wanted[own].any(axis=0) & wanting[theirs].any(axis=0).T).any()
            for own, theirs in self.groups
        )


def inverse(partners: Ints) -> Assignment:
    """A perfect matching, seen from the other side."""
    return np.argsort(partners).astype(np.int32)


def by_worker(partners: Ints, side: str | None) -> Assignment:
    """The assignment in which the agents of `side` have these partners."""
    return inverse(partners) if side == "firms" else partners.astype(np.int32)


def _distinct_tables(versions: Iterable[Lists]) -> tuple[SideTables, list[int]]:
    """One side's distinct tables, and the index among them of each version."""
    number: dict[bytes, int] = {}
    tables: list[Ints] = []
    used = []
    for lists in versions:
        used.append(number.setdefault(lists.items.tobytes(), len(number)))
        if len(number) > len(tables):
            tables.append(lists.items.reshape(len(lists), len(lists)))
    return SideTables(np.array(tables)), used


def _preferred(side: SideTables, partners: Ints) -> NDArray[np.bool_]:
    """At [table, agent, other], whether the agent prefers the other to its partner."""
    own = side.positions[:, np.arange(len(partners)), partners]
    return side.positions < own[:, :, None]
