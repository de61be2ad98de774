"""An earlier matching, with its names matched to the agents of today's market."""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, repeat, zip_longest
from types import NoneType
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Matching, Names
from robust_cp.market.assignments import assignment_of, firms_named, named_pairs
from robust_cp.market.matching_forms import is_missing
from robust_cp.market.names import as_name
from robust_cp.market.values import as_list
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import MarketError, show


class Move(NamedTuple):
    """A worker who had a place, is still in the market, and now has another or none.

    With `worker_capacities` there is a move for each place that a worker gives up.

    Attributes
    ----------
    worker : str
        The worker's name.
    from_ : str
        The firm that it had, which may have left the market. In JSON the key is "from".
    to : str or None
        The firm that it has now in place of that, if any.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read(workers={"ann": ["south"]}, firms={"south": ["ann"]})
    >>> rc.rematch(market, {"ann": "north"}).moved
    [Move(worker='ann', from_='north', to='south')]
    """

    worker: str
    from_: str
    to: str | None


@dataclass(frozen=True)
class Previous:
    """The earlier matching, with each name spelt as today's market spells it."""

    places: list[Any]  # each of today's workers' entry; a firm may have left the market
    held: Assignment  # the holders' pairs, which may pass today's limits
    joined: list[str]
    left: Matching  # with the places that each gives up
    gone: list[str]  # the firms that held someone, and are no longer in the market

    @cached_property
    def had_a_place(self) -> int:
        """How many places today's workers had in the earlier matching."""
        if self.held.ndim == 2:
            return sum(map(len, self.places))
        return len(self.places) - self.places.count(None)

    def moves(self, matching: Matching) -> list[Move]:
        """Who is moved by a matching that names today's workers in the market's order."""
        return [
            Move(worker, lost, gained)
            for worker, old, new in zip(matching, self.places, matching.values(), strict=True)
            if old and old != new
            for lost, gained in zip_longest(*lost_and_gained(old, new))
            if lost is not None
        ]


def lost_and_gained(old: Any, new: Any) -> tuple[list[str], list[str]]:
    """The firms that only the old entry of a worker has, and those that only the new one has.

    >>> lost_and_gained(["north", "mill"], ["mill", "barn"]), lost_and_gained("north", None)
    ((['north'], ['barn']), (['north'], []))
    """
    before, after = firms_named(old), firms_named(new)
    return [f for f in before if f not in after], [f for f in after if f not in before]


def previous_of(market: Market, given: Mapping[Any, Any], deadline: Deadline) -> Previous:
    """Match the earlier names to today's. `given` maps each earlier worker to its firm or None.

    In a market with `worker_capacities`, a worker may have a list of firms.
    """
    several = market.worker_capacities is not None
    earlier = _with_names_as_text(given, several, deadline)
    names, firms = list(earlier), list(earlier.values())
    worker = _positions(market.workers, names, deadline)
    if (worker == UNMATCHED).all():
        _require_workers_first(market, earlier)
    row_of = np.arange(len(names))  # for each of the `firms`, the worker's position in `names`
    if several:
        row_of, firms = row_of.repeat(list(map(len, firms))), list(chain.from_iterable(firms))
    distinct = [firm for firm in dict.fromkeys(firms) if firm is not None]
    positions = _positions(market.firms, distinct, deadline).tolist()
    if UNMATCHED in positions:
        _require_one_spelling(distinct, positions, deadline)
    position_of = {None: UNMATCHED} | dict(zip(distinct, positions, strict=True))
    firm = np.fromiter(map(position_of.__getitem__, firms), np.int32, len(firms))
    # UNMATCHED is -1, so it picks the None at the end. A firm that has left keeps its earlier name.
    place = np.array([*market.firms, None], object)[firm]
    for row in np.flatnonzero(firm == UNMATCHED).tolist():
        place[row] = firms[row]

    deadline.check()
    is_held = (worker[row_of] != UNMATCHED) & (firm != UNMATCHED)
    held = assignment_of(market, worker[row_of][is_held], firm[is_held])
    is_here, places = worker != UNMATCHED, np.full(len(market.workers), None, object)
    if several:
        places, place = _in_lists(len(places), [], []), _in_lists(len(names), row_of, place)
    places[worker[is_here]] = place[is_here]
    joined = [market.workers[new] for new in _agents_not_in(market.workers, worker)]
    left = {names[row]: place[row] for row in np.flatnonzero(~is_here).tolist()}
    gone = [name for name in distinct if position_of[name] == UNMATCHED]
    return Previous(places.tolist(), held, joined, left, gone)


def _in_lists(size: int, rows: Iterable[int], names: Iterable[str]) -> NDArray[np.object_]:
    """An array of `size` lists, with each name in the list of its row."""
    lists = np.fromiter(([] for _ in range(size)), object, size)
    for row, name in zip(rows, names, strict=True):
        lists[row].append(name)
    return lists


def _with_names_as_text(given: Mapping[Any, Any], several: bool, deadline: Deadline) -> Matching:
    """The mapping with numbers turned into names and, if `several`, with every entry a list."""
    is_text = set(map(type, given)) <= {str} and set(map(type, given.values())) <= {str, NoneType}
    if is_text and not several:
        return dict(given)
    earlier: Matching = {}
    for worker, entry in paced_in_batches(given.items(), deadline):
        name = as_name(worker, "previous")
        if name in earlier:
            raise MarketError(f"previous: worker {show(name)} is given twice. Remove one.")
        place = f"previous, worker {show(name)}"
        listed = sorted(entry, key=str) if isinstance(entry, Set) else as_list(entry)
        firms = [
            as_name(f, place) for f in ([entry] if listed is None else listed) if not is_missing(f)
        ]
        if len(set(firms)) < len(firms):
            raise MarketError(f"{place}: {show(firms)} has a firm twice. Remove one.")
        if len(firms) > 1 and not several:
            raise MarketError(
                f"{place}: {show(firms)} are several places, but in today's market nobody has more "
                "than one. Give each worker the one firm that it should hold."
            )
        earlier[name] = firms if several else next(iter(firms), None)
    return earlier


def _require_workers_first(market: Market, earlier: Matching) -> None:
    """Refuse a mapping from firms to workers, which would read as if everyone had been replaced."""
    for name, partner in named_pairs(earlier):
        if name in market.firms and partner in market.workers:
            raise MarketError(
                f"previous: {show(name)} is a firm, and {show(partner)} a worker. "
                "Give each worker's firm, not each firm's worker."
            )


def _positions(today: Names, earlier: list[str], deadline: Deadline) -> Ints:
    """Today's agent for each of these distinct names, or UNMATCHED if it has left.

    A name that is gone and one that is new are the same if only case, spacing or the coding of
    accents differs. Otherwise one person, typed twice, would lose their place as a leaver.
    """
    lookups = map(today.index.get, paced_in_batches(earlier, deadline), repeat(UNMATCHED))
    found = np.fromiter(lookups, np.int32, len(earlier))
    gone = _group_by_normal_form(earlier, np.flatnonzero(found == UNMATCHED).tolist(), deadline)
    new = _group_by_normal_form(today.all, _agents_not_in(today, found), deadline) if gone else {}
    for form in filter(new.__contains__, gone):
        if len(gone[form]) > 1 or len(new[form]) > 1:
            old, now = [earlier[row] for row in gone[form]], [today[agent] for agent in new[form]]
            raise MarketError(
                f"previous: it is unclear which {today.side} of {show(old)} is today's "
                f"{show(now)}. Spell each name alike in both rounds."
            )
        found[gone[form][0]] = new[form][0]
    return found


def _require_one_spelling(firms: list[str], positions: list[int], deadline: Deadline) -> None:
    """Refuse a firm that is spelt in two ways, if it would seem to be gone under one of them."""
    for rows in _group_by_normal_form(firms, list(range(len(firms))), deadline).values():
        if len({positions[row] == UNMATCHED for row in rows}) > 1:
            raise MarketError(
                f"previous: {show([firms[row] for row in rows])} may be one firm, or one that "
                "stays and one that is gone. Spell it in one way, or rename the one that is gone."
            )


def _agents_not_in(today: Names, positions: Ints) -> list[int]:
    """Today's agents that are not among these positions."""
    is_named = np.zeros(len(today), bool)
    is_named[positions[positions != UNMATCHED]] = True
    agents: list[int] = np.flatnonzero(~is_named).tolist()
    return agents


def _group_by_normal_form(
    names: Sequence[str], which: list[int], deadline: Deadline
) -> dict[str, list[int]]:
    """The indices in `which`, grouped by name regardless of case, spacing and Unicode form."""
    alike: dict[str, list[int]] = {}
    for position in paced_in_batches(which, deadline):
        name = normalize("NFKC", as_name(names[position], "previous"))
        alike.setdefault(" ".join(name.casefold().split()), []).append(position)
    return alike
