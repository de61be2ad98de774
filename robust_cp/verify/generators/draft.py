"""A market under construction: plain lists that generators edit in place."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import numpy as np

from robust_cp.market import Ints, Lists, Market, Names, Profile
from robust_cp.market.couples import Couples
from robust_cp.market.groups import Groups
from robust_cp.market.lists import default_profile_name

Rows = list[list[Any]]  # a list for each agent; an entry is an index, or a list of tied ones
WORKER_SIDE, FIRM_SIDE = 0, 1  # indices into a profile, and into anything else that is by side
OTHER_SIDE = {WORKER_SIDE: FIRM_SIDE, FIRM_SIDE: WORKER_SIDE}


@dataclass
class GroupsDraft:
    """The groups of a draft. The fields are those of `Groups`, and each profile's lists."""

    capacities: list[int]
    has_list: list[bool]
    of_firm: list[int]
    inherits: list[bool]
    lists: list[Rows]

    def groups(self) -> Groups:
        arrays = self.capacities, self.has_list, self.of_firm, self.inherits
        return Groups(numbered_names("group", len(self.capacities)), *map(np.array, arrays))


@dataclass
class MarketDraft:
    """For each profile the workers' lists and the firms', and each firm's capacity.

    The features are added last, since the edits that add or renumber agents do not know of them.
    `people` have the workers' lists, and there are no firms'. Each of the `couples` is two workers,
    of whom the first has the couple's list, in codes of pairs. So edits of lists serve for both.
    """

    profiles: list[tuple[Rows, Rows]]
    capacities: list[int]
    groups: GroupsDraft | None = None
    minimums: list[int] | None = None
    places: list[int] | None = None
    couples: list[tuple[int, int]] = field(default_factory=list)
    people: bool = False

    def copy_first(self) -> tuple[Rows, Rows]:
        """Add a profile equal to the first, and return it."""
        workers, firms = ([list(row) for row in rows] for rows in self.profiles[0])
        self.profiles.append((workers, firms))
        return workers, firms

    @property
    def strict(self) -> bool:
        """Whether no list holds a tie."""
        sides = [side for profile in self.profiles for side in profile]
        sides += self.groups.lists if self.groups else []
        rows = (row for side in sides for row in side)
        return all(type(entry) is int or len(entry) == 1 for row in rows for entry in row)

    def names(self) -> tuple[Names, Names]:
        """The workers are w1, w2, ... and the firms f1, f2, ... People are p1, p2, ..."""
        workers, firms = map(len, self.profiles[0])
        if self.people:
            return numbered_names("person", workers), numbered_names("person", workers)
        return numbered_names("worker", workers), numbered_names("firm", firms)

    def set_groups(self, groups: GroupsDraft) -> None:
        """Add the groups, and give its group's lists to each firm that inherits them."""
        self.groups = groups
        for (_, by_firm), by_group in zip(self.profiles, groups.lists, strict=True):
            for firm, group in enumerate(groups.of_firm):
                if groups.inherits[firm]:
                    by_firm[firm] = list(by_group[group])

    def market(self, description: str = "") -> Market:
        """The finished market."""
        names, couples = self.names(), None
        if self.couples:
            couples = Couples(numbered_names("couple", len(self.couples)), np.array(self.couples))
        return Market(
            *names,
            np.array(self.capacities, np.int64),
            tuple(self._profile(position, couples) for position in range(len(self.profiles))),
            description,
            groups=self.groups.groups() if self.groups else None,
            minimums=_unless_all(self.minimums, 0),
            worker_capacities=_unless_all(self.places, 1),
            couples=couples,
            people=names[0] if self.people else None,
        )

    def _profile(self, position: int, couples: Couples | None) -> Profile:
        name, (by_worker, by_firm) = default_profile_name(position), self.profiles[position]
        workers, firms = len(by_worker), len(by_firm)
        if self.people:
            lists = Lists.from_rows(by_worker, workers)
            return Profile(name, lists, lists)
        of_firms = Lists.from_rows(by_firm, workers)
        if couples is None:
            groups = Lists.from_rows(self.groups.lists[position], workers) if self.groups else None
            return Profile(name, Lists.from_rows(by_worker, firms), of_firms, groups)
        joint = {first: by_worker[first] for first, _ in self.couples}
        singles = Lists.from_rows([[] if w in joint else r for w, r in enumerate(by_worker)], firms)
        of_couples = Lists.from_rows(list(joint.values()), (firms + 1) ** 2)
        return couples.with_members_lists(Profile(name, singles, of_firms, couples=of_couples))


def _unless_all(counts: list[int] | None, usual: int) -> Ints | None:
    """The counts as an array, or None if they make no feature."""
    return None if counts is None or set(counts) <= {usual} else np.array(counts, np.int64)


def flat(row: list[Any]) -> list[Any]:
    """The agents on a list, with its ties broken in their order."""
    return [other for entry in row for other in (entry if type(entry) is list else (entry,))]


@lru_cache(maxsize=32)
def numbered_names(side: str, size: int) -> Names:
    """The names w1, w2, ... for the side "worker", and likewise for the others."""
    return Names(side, (f"{side[0]}{i + 1}" for i in range(size)))
