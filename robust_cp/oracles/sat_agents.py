"""The market as the SAT oracle reads it: each agent's distinct lists and possible partners."""

from collections.abc import Sequence
from itertools import count, pairwise
from typing import TypeAlias

from robust_cp.market import Lists, Market
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import TooLargeError

# For each agent on a list, two literals: the list's owner has filled its seats with partners
# that it ranks strictly higher; and with partners that it ranks at least as high.
FilledLiterals: TypeAlias = dict[int, tuple[int, int]]

MAX_SAT_ENTRIES = 5_000_000  # in the distinct lists; some 200 bytes each


class EncodedAgent:
    """A worker or a firm, with its lists and its variables. A worker has one seat."""

    __slots__ = ("candidates", "filled", "list_in", "lists", "seats", "variable")

    def __init__(self, seats: int) -> None:
        self.seats = seats
        self.lists: list[dict[int, int]] = []  # the rank of each listed agent, best first
        self.list_in: list[int] = []  # by profile, an index into `lists`
        self.candidates: set[int] = set()  # the agents that it may be matched to
        self.variable: dict[int, int] = {}  # by candidate, the variable of the pair
        self.filled: list[FilledLiterals] = []  # one for each of `lists`


def agents_of(market: Market, deadline: Deadline) -> tuple[list[EncodedAgent], list[EncodedAgent]]:
    """The workers and the firms. Two are candidates if they list each other in every profile."""
    first = market.profiles[0]
    entries = len(first.workers.items) + len(first.firms.items)
    _require_room(entries + len(market.workers) + len(market.firms))
    workers = [EncodedAgent(1) for _ in paced_in_batches(range(len(market.workers)), deadline)]
    firms = [
        EncodedAgent(seats) for seats in paced_in_batches(market.capacities.tolist(), deadline)
    ]
    entries = _read_lists(workers, [profile.workers for profile in market.profiles], 0, deadline)
    _read_lists(firms, [profile.firms for profile in market.profiles], entries, deadline)

    always_listed = []
    for firm in firms:
        deadline.check()
        always_listed.append(_always_listed(firm))
    for w, worker in enumerate(workers):
        deadline.check()
        for f in _always_listed(worker):
            if firms[f].seats and w in always_listed[f]:
                worker.candidates.add(f)
                firms[f].candidates.add(w)
    return workers, firms


def _read_lists(
    side: list[EncodedAgent], versions: Sequence[Lists], entries: int, deadline: Deadline
) -> int:
    """Give each agent its distinct lists. Returns `entries` plus the total length of those."""
    known: dict[tuple[int, tuple[int, ...], tuple[int, ...]], int] = {}
    for lists in versions:
        items = lists.items.tolist()
        ranks = [] if lists.ranks is None else lists.ranks.tolist()
        for number, (first, end) in enumerate(pairwise(lists.start.tolist())):
            deadline.check()
            agent, row = side[number], tuple(items[first:end])
            tied = bool(ranks and row) and ranks[end - 1] < len(row)  # fewer ranks than entries
            row_ranks = tuple(ranks[first:end]) if tied else ()
            index = known.setdefault((number, row, row_ranks), len(agent.lists))
            if index == len(agent.lists):
                agent.lists.append(dict(zip(row, row_ranks or count(1), strict=False)))
                entries += len(row)
            agent.list_in.append(index)
        _require_room(entries)
    return entries


def _always_listed(agent: EncodedAgent) -> set[int]:
    """The agents that are on every one of its lists."""
    return set(agent.lists[0]).intersection(*agent.lists[1:])


def _require_room(entries: int) -> None:
    if entries > MAX_SAT_ENTRIES:
        raise TooLargeError(
            f"The SAT encoding would take in {entries:,} or more entries of lists, and the limit "
            f"is {MAX_SAT_ENTRIES:,}. For one matching, use robust-cp solve with method auto."
        )
