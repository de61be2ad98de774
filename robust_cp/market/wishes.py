"""The lists that workers and couples gave, by name, for the outputs that show them.

A member's row of `profile.workers` is derived, and states no preference. Its couple's list does.
"""

from collections.abc import Sequence

from robust_cp.market.couples import firm_pairs
from robust_cp.market.lists import Profile
from robust_cp.market.model import Market
from robust_cp.runtime.display import abridged


class Wishes:
    """Each worker's choices in one profile: its firms, or its couple's pairs of firms."""

    def __init__(self, market: Market, profile: Profile, firms: Sequence[str]) -> None:
        self._profile, self._firms, self._pairs = profile, firms, pair_names(profile, firms)
        members = [] if market.couples is None else market.couples.members.tolist()
        self._couple_of = {worker: couple for couple, both in enumerate(members) for worker in both}

    def of(self, worker: int, most: int) -> tuple[int, list[str]]:
        """How many choices the worker has, and a cell for each of the first `most` ranks."""
        lists, couples = self._profile.workers, self._profile.couples
        names: Sequence[str] | dict[int, str] = self._firms
        if couples is not None and worker in self._couple_of:
            lists, names, worker = couples, self._pairs, self._couple_of[worker]
        items, ranks = lists.row(worker), lists.row_ranks(worker)
        ties = (items[ranks == rank].tolist() for rank in range(1, most + 1))
        return len(items), [abridged([names[item] for item in tie]) for tie in ties if tie]


def pair_names(profile: Profile, firms: Sequence[str]) -> dict[int, str]:
    """Each pair that a couple lists, by its code, as "north + mill" or "north + no place"."""
    if profile.couples is None:
        return {}
    names = [*firms, "no place"]  # UNMATCHED, which is -1, picks the last.
    pairs = dict(zip(profile.couples.items.tolist(), firm_pairs(profile).tolist(), strict=True))
    return {code: f"{names[one]} + {names[other]}" for code, (one, other) in pairs.items()}


def listed_title(market: Market) -> str:
    """The heading, not yet worded, of the number that `Wishes.of` gives."""
    return "firms listed" if market.couples is None else "choices listed"
