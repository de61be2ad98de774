"""The market: agents, capacities and profiles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, did_you_mean, show
from robust_cp.market import arrays, document
from robust_cp.market.lists import Ints, Lists, Profile, frozen
from robust_cp.market.names import Names

Assignment: TypeAlias = Ints  # each worker's firm, or UNMATCHED
Matching: TypeAlias = dict[str, str | None]  # the same by name
UNMATCHED = -1


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """Workers, firms with capacities, and one or more named preference profiles.

    Build one with `from_dict`, `from_arrays` or `robust_cp.read`, which validate.
    """

    workers: Names
    firms: Names
    capacities: Ints
    profiles: tuple[Profile, ...]
    description: str = ""
    expected: document.Expected | None = None  # a fixture's answer; no solver reads it

    def __post_init__(self) -> None:
        object.__setattr__(self, "capacities", frozen(self.capacities, np.int64))

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Pickling and copying make arrays writable. Cached ones, which older pickles hold, are
        # left to be worked out again.
        for field in fields(self):
            object.__setattr__(self, field.name, state[field.name])
        self.__post_init__()

    @classmethod
    def from_dict(cls, market: Mapping[str, Any]) -> "Market":
        """From the JSON document.

        >>> Market.from_dict({"profiles": [{"workers": {"ann": ["x"]}, "firms": {"x": ["ann"]}}]})
        Market(workers=1, firms=1, profiles=['A'])
        """
        return cls(*document.parse(market, Deadline()))

    @classmethod
    def from_arrays(
        cls, profiles: Sequence[tuple[ArrayLike, ArrayLike]], capacities: ArrayLike | None = None
    ) -> "Market":
        """From a (workers, firms) pair of tables for each profile.

        A table has a row for each agent, best first, padded with -1 or masked. It is copied.

        >>> Market.from_arrays([([[0], [0]], [[1, 0]])], capacities=[2])
        Market(workers=2, firms=1, profiles=['A'])
        """
        return cls(*arrays.parse(profiles, capacities))

    def to_dict(self, *, full: bool = False) -> dict[str, Any]:
        """The JSON document. Later profiles hold only the lists that differ, unless `full`."""
        result: dict[str, Any] = {"version": document.VERSION}
        if self.description:
            result["description"] = self.description
        seats = zip(self.firms, self.capacities.tolist(), strict=True)
        if capacities := {firm: capacity for firm, capacity in seats if capacity != 1}:
            result["capacities"] = capacities
        result["profiles"] = [
            document.write_profile(
                profile, None if full or not i else self.profiles[0], self.workers, self.firms
            )
            for i, profile in enumerate(self.profiles)
        ]
        if self.expected is not None:
            result["expected"] = self.expected.to_dict(self.workers, self.firms)
        return result

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Market):
            return NotImplemented
        return (
            (self.workers, self.firms) == (other.workers, other.firms)
            and np.array_equal(self.capacities, other.capacities)
            and self.profiles == other.profiles
        )

    def __hash__(self) -> int:
        return hash((self.workers, self.firms))

    def __repr__(self) -> str:
        names = show([profile.name for profile in self.profiles])
        return f"Market(workers={len(self.workers)}, firms={len(self.firms)}, profiles={names})"

    @property
    def entries(self) -> int:
        """The total length of the lists, over all profiles."""
        return sum(len(p.workers.items) + len(p.firms.items) for p in self.profiles)

    @property
    def strict(self) -> bool:
        """Whether no list holds a tie."""
        return all(p.workers.strict and p.firms.strict for p in self.profiles)

    @cached_property
    def classic(self) -> bool:
        """Equal sides, strict and complete lists, and capacities of 1."""
        return (
            len(self.workers) == len(self.firms)
            and self.strict
            and all(p.workers.complete and p.firms.complete for p in self.profiles)
            and bool((self.capacities == 1).all())
        )

    @cached_property
    def changed(self) -> tuple[Ints, Ints]:
        """The workers, and the firms, whose list is not the same in all profiles."""
        return (
            _changed([profile.workers for profile in self.profiles]),
            _changed([profile.firms for profile in self.profiles]),
        )

    @property
    def type(self) -> tuple[int, int]:
        """(p, q): how many workers and firms change their list."""
        return len(self.changed[0]), len(self.changed[1])

    def profile_index(self, name: str) -> int:
        names = [profile.name for profile in self.profiles]
        if name not in names:
            hint = did_you_mean(str(name), names)
            raise MarketError(f"There is no profile {show(name)}.{hint} Use one of {show(names)}.")
        return names.index(name)

    def named(self, assignment: Assignment) -> Matching:
        """An assignment by name, with every worker present."""
        firm_names = self._firm_or_none.__getitem__
        return dict(zip(self.workers.all, map(firm_names, assignment.tolist()), strict=True))

    def indexed(
        self, matching: object, place: str = "matching", deadline: Deadline | None = None
    ) -> Assignment:
        """A matching by index. A worker who is left out is unmatched."""
        deadline = deadline or Deadline()
        firms = document.parse_matching(matching, self.workers, self.firms, place, deadline)
        return np.array(firms, np.int32)

    @cached_property
    def _firm_or_none(self) -> tuple[str | None, ...]:
        return (*self.firms, None)  # UNMATCHED indexes the last


def _changed(versions: list[Lists]) -> Ints:
    changed = np.zeros(len(versions[0]), bool)
    for lists in versions[1:]:
        changed |= versions[0].differs(lists)
    return frozen(np.flatnonzero(changed), np.int64)
