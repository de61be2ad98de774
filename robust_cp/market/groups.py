"""Groups of firms that share a limit, such as the projects of one supervisor."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from robust_cp.market.lists import Ints, Profile, frozen
from robust_cp.market.names import Names

NO_GROUP = -1


@dataclass(frozen=True, eq=False)
class Groups:
    """A market's groups. Their lists are in each profile, as `Profile.groups`.

    A firm that takes its group's list has a copy of it in `Profile.firms`, so only reading and
    writing need `inherits`, which takes no part in equality. The arrays are read-only.
    """

    names: Names
    capacities: Ints  # by group
    has_list: NDArray[np.bool_]  # by group; one that has none accepts all, and turns nobody out
    of_firm: Ints  # each firm's group, or NO_GROUP
    inherits: NDArray[np.bool_]  # by firm, whether the first profile gave it no list of its own

    def __post_init__(self) -> None:
        for name in ("capacities", "of_firm"):
            object.__setattr__(self, name, frozen(getattr(self, name), np.int64))
        for name in ("has_list", "inherits"):
            object.__setattr__(self, name, frozen(getattr(self, name), np.bool_))

    def __reduce__(self) -> tuple[Any, ...]:
        return Groups, tuple(getattr(self, field.name) for field in fields(self))

    def __len__(self) -> int:
        return len(self.names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Groups):
            return NotImplemented
        return self.names == other.names and all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in ("capacities", "has_list", "of_firm")
        )

    def __hash__(self) -> int:
        return hash(self.names)

    def members(self) -> list[list[int]]:
        """Each group's firms, in rising order."""
        members: list[list[int]] = [[] for _ in self.names]
        for firm, group in enumerate(self.of_firm.tolist()):
            if group != NO_GROUP:
                members[group].append(firm)
        return members

    def by_firm(self, by_group: NDArray[Any], otherwise: int) -> NDArray[Any]:
        """For each firm, its group's value, or `otherwise` if it is in no group."""
        values: NDArray[Any] = np.append(by_group, otherwise)  # NO_GROUP picks the last.
        return values[self.of_firm]

    def totals(self, by_firm: Ints) -> Ints:
        """For each group, the sum of these numbers over its firms."""
        grouped = self.of_firm != NO_GROUP
        totals = np.zeros(len(self), np.int64)
        np.add.at(totals, self.of_firm[grouped], by_firm[grouped])
        return totals

    def shares_list(self, profile: Profile) -> NDArray[np.bool_]:
        """For each firm, whether its group has a list, and that is the firm's list too."""
        assert profile.groups is not None
        (firms,) = np.nonzero(self.by_firm(self.has_list, False))
        shares = np.zeros(len(self.of_firm), bool)
        shares[firms] = ~profile.firms.take(firms).differs(profile.groups.take(self.of_firm[firms]))
        return shares
