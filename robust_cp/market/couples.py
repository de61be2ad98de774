"""Couples: two workers who rank pairs of firms together.

A couple's list is in `Profile.couples`. Each item is the *code* of a pair of firms, so that the
lists can be compared, replaced and have their ties broken like any others. A member has no list of
its own. Its row of `Profile.workers` holds the firms that its half of the couple's list names, in
order of position: it says which pairs can be matched, and its ranks mean nothing.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robust_cp.market.lists import Ints, Lists, Profile, frozen, offsets, sorted_distinct
from robust_cp.market.names import Names

if TYPE_CHECKING:
    from robust_cp.market.model import Market


@dataclass(frozen=True, eq=False)
class Couples:
    """A market's couples. Row c of `members` has the two workers of couple c, in its order."""

    names: Names
    members: Ints

    def __post_init__(self) -> None:
        object.__setattr__(self, "members", frozen(self.members, np.int64))

    def __reduce__(self) -> tuple[Any, ...]:
        return Couples, (self.names, self.members)

    def __len__(self) -> int:
        return len(self.names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Couples):
            return NotImplemented
        return self.names == other.names and np.array_equal(self.members, other.members)

    def __hash__(self) -> int:
        return hash(self.names)

    def ranks(self, profile: Profile, assignment: Ints) -> Ints:
        """Each couple's rank of the pair of firms that it holds; 0 if it does not list that."""
        lists = joint_lists(profile)
        held = pair_codes(len(profile.firms), *assignment[self.members].T)
        owners = lists.owners()
        is_held = lists.items == held[owners]
        ranks = np.zeros(len(self), np.int64)
        ranks[owners[is_held]] = lists.entry_ranks()[is_held]
        return ranks

    def with_members_lists(self, profile: Profile) -> Profile:
        """The profile with each member's row of `workers` derived from its couple's list."""
        firms, pairs = len(profile.firms), firm_pairs(profile)
        halves: Ints = 2 * joint_lists(profile).owners()[:, None] + np.arange(2)
        keys = sorted_distinct((halves * firms + pairs)[pairs >= 0])
        half, firm = np.divmod(keys, max(1, firms))
        derived = Lists(offsets(np.bincount(half, minlength=self.members.size)), firm, firms)
        return replace(profile, workers=profile.workers.replace(self.members.ravel(), derived))


def without_members_lists(profile: Profile, couples: Couples) -> Profile:
    """The profile with an empty row of `workers` for each member, as it is written."""
    empty = Lists(np.zeros(couples.members.size + 1), [], len(profile.firms))
    return replace(profile, workers=profile.workers.replace(couples.members.ravel(), empty))


def joint_lists(profile: Profile) -> Lists:
    """The couples' lists, in a market that has couples."""
    assert profile.couples is not None
    return profile.couples


def pair_codes(firms: int, first: ArrayLike, second: ArrayLike) -> Ints:
    """The code of each pair out of so many firms, where -1 stands for "unplaced".

    The codes are below `(firms + 1) ** 2`, and 0 is the pair in which both are unplaced.
    """
    return (np.asarray(first, np.int64) + 1) * (firms + 1) + np.asarray(second, np.int64) + 1


def firm_pairs(profile: Profile, couple: int | None = None) -> Ints:
    """For each entry of the couples' lists, a row of its two firms, with -1 for "unplaced".

    With `couple`, it has only that couple's entries.
    """
    lists = joint_lists(profile)
    codes = (lists.items if couple is None else lists.row(couple)).astype(np.int64)
    pairs: Ints = np.array(np.divmod(codes, len(profile.firms) + 1)).T - 1
    return pairs


def is_member(market: "Market") -> NDArray[np.bool_]:
    """For each worker, whether it is in a couple."""
    found = np.zeros(len(market.workers), bool)
    if market.couples is not None:
        found[market.couples.members] = True
    return found
