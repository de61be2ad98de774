"""Breaks every tie by one lottery, the same in every list and every profile."""

from hashlib import blake2b
from itertools import pairwise
from unicodedata import normalize

import numpy as np

from robust_cp.market import Ints, Lists, Market, Names, Profile
from robust_cp.market.couples import firm_pairs
from robust_cp.market.features import require_support
from robust_cp.market.lists import map_lists
from robust_cp.market.model import after_lottery
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches

_PART = 500_000  # entries that are sorted between two checks of the clock


def break_ties(market: Market, seed: int, deadline: Deadline) -> Market:
    """The market with every tie put in the order of a draw, one draw for each side."""
    require_support(market, "part", "lottery")
    if market.strict:
        return market
    workers, firms = _draw(market.workers, seed, deadline), _draw(market.firms, seed, deadline)
    return after_lottery(
        market, tuple(_strict_profile(p, workers, firms, deadline) for p in market.profiles)
    )


def _strict_profile(profile: Profile, workers: Ints, firms: Ints, deadline: Deadline) -> Profile:
    """`workers` and `firms` are the draws. A couple goes by its first member's firm first."""

    def strict(lists: Lists) -> Lists:
        if lists is profile.couples:
            first, second = np.append(firms, len(firms))[firm_pairs(profile).T]  # Unplaced is last.
            order = np.lexsort((second, first, lists.entry_ties()))
            return Lists(lists.start, lists.items[order], lists.others)
        return _strict(lists, firms if lists is profile.workers else workers, deadline)

    return map_lists(profile, strict)


def _draw(names: Names, seed: int, deadline: Deadline) -> Ints:
    """Each agent's position in the draw.

    A ticket is a hash of the seed and the name, so the draw does not depend on the order of the
    rows, on who else takes part, or on a library's generator.
    """
    texts = (
        f"{seed}:{names.side}:{normalize('NFC', name)}"
        for name in paced_in_batches(names, deadline)
    )
    tickets = (blake2b(t.encode("utf-8", "surrogatepass"), digest_size=8).digest() for t in texts)
    return np.argsort(np.argsort(np.frombuffer(b"".join(tickets), ">u8"), kind="stable"))


def _strict(lists: Lists, positions: Ints, deadline: Deadline) -> Lists:
    """The lists with each tie sorted by its members' positions in the draw."""
    if lists.ranks is None:
        return lists
    items = np.array(lists.items)
    cuts = np.searchsorted(lists.start, np.arange(_PART, len(items), _PART)).tolist()
    for first, end in paced(pairwise([0, *cuts, len(lists)]), deadline):
        part = lists.take(np.arange(first, end))
        order = np.argsort(part.entry_ties() * lists.others + positions[part.items])
        items[lists.start[first] : lists.start[end]] = part.items[order]
    return Lists(lists.start, items, lists.others)
