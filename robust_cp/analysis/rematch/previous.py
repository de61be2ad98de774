"""An earlier matching, with its names matched to the agents of today's market."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from types import NoneType
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Matching, Names
from robust_cp.market.matching_forms import is_missing
from robust_cp.market.names import as_name
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import MarketError, show


class Move(NamedTuple):
    """A worker who had a place, is still in the market, and now has another or none.

    Attributes
    ----------
    worker : str
        The worker's name.
    from_ : str
        The firm that it had, which may have left the market. In JSON the key is "from".
    to : str or None
        The firm that it has now, if any.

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

    places: list[str | None]  # for each of today's workers; the firm may have left the market
    held: Assignment  # each holder's firm; UNMATCHED for all other workers
    joined: list[str]
    left: Matching  # with the place that each gives up
    gone: list[str]  # the firms that held someone, and are no longer in the market

    @cached_property
    def had_a_place(self) -> int:
        """How many of today's workers had a place in the earlier matching."""
        return len(self.places) - self.places.count(None)

    def moves(self, matching: Matching) -> list[Move]:
        """Who is moved by a matching that names today's workers in the market's order."""
        changes = zip(matching, self.places, matching.values(), strict=True)
        return [Move(worker, old, new) for worker, old, new in changes if old and old != new]


def previous_of(market: Market, given: Mapping[Any, Any], deadline: Deadline) -> Previous:
    """Match the earlier names to today's. `given` maps each earlier worker to its firm or None."""
    earlier = _with_names_as_text(given, deadline)
    names, firms = list(earlier), list(earlier.values())
    worker = _positions(market.workers, names, deadline)
    if (worker == UNMATCHED).all():
        _require_workers_first(market, earlier)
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
    is_here, size = worker != UNMATCHED, len(market.workers)
    held, places = np.full(size, UNMATCHED, np.int32), np.full(size, None, object)
    held[worker[is_here]], places[worker[is_here]] = firm[is_here], place[is_here]
    joined = [market.workers[new] for new in _agents_not_in(market.workers, worker)]
    left = {names[row]: place[row] for row in np.flatnonzero(~is_here).tolist()}
    gone = [name for name in distinct if position_of[name] == UNMATCHED]
    return Previous(places.tolist(), held, joined, left, gone)


def _with_names_as_text(given: Mapping[Any, Any], deadline: Deadline) -> Mapping[str, str | None]:
    """The mapping with numbers turned into names."""
    if set(map(type, given)) <= {str} and set(map(type, given.values())) <= {str, NoneType}:
        return given
    earlier: Matching = {}
    for worker, firm in paced_in_batches(given.items(), deadline):
        name = as_name(worker, "previous")
        if name in earlier:
            raise MarketError(f"previous: worker {show(name)} is given twice. Remove one.")
        earlier[name] = (
            None if is_missing(firm) else as_name(firm, f"previous, worker {show(name)}")
        )
    return earlier


def _require_workers_first(market: Market, earlier: Mapping[str, str | None]) -> None:
    """Refuse a mapping from firms to workers, which would read as if everyone had been replaced."""
    for name, partner in earlier.items():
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
