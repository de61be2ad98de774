"""Reads a solver's answer, whether it came from a function or from a command.

The shape of an answer alone decides which side is which. If the names decided it, a solver would be
misread on the first market whose two sides share names.
"""

import math
from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeAlias

import numpy as np

from robust_cp.market import UNMATCHED, Names
from robust_cp.market.assignments import as_key, in_rows
from robust_cp.market.values import whole_value
from robust_cp.runtime.display import PEOPLE_COLUMNS, SIDE_COLUMNS
from robust_cp.runtime.errors import MarketError, TimeLimitError, show
from robust_cp.runtime.words import PEOPLE_WORDS, how_many, using, worded
from robust_cp.verify.outside.faults import SolverFault
from robust_cp.verify.outside.given import Given

PlainMatching: TypeAlias = tuple[Any, ...]  # an assignment, as from `as_key`

MAX_LISTED = 100_000
SHAPE = "shape"  # the `SolverFault.cause` of an answer whose shape cannot be read
_SHAPES = (
    "Give worker to firm, firm to list of workers, (worker, firm) pairs, "
    "or each worker's firm in order"
)
_SHAPES_WITH_PLACES = "Give worker to list of firms, or (worker, firm) pairs"
_SHAPES_FOR_PEOPLE = "Give person to partner, pairs of people, or each person's partner in order"
_STATUSES = ("found", "none", "unknown")
_COLLECTIONS = (list, tuple, set, frozenset, deque, np.ndarray)


class AmbiguousAnswerError(MarketError):
    """An answer has two readings, so it can be judged neither right nor wrong."""


def matchings_in(value: Any) -> list[object]:
    """The matching in an answer, as a list of one or none. It may be a result of `solve`."""
    if value is None:
        return []
    if isinstance(value, dict) and "status" in value and value["status"] in _STATUSES:
        status, matching = value["status"], value.get("matching")
    elif hasattr(value, "status") and hasattr(value, "matching"):
        status, matching = value.status, value.matching
    else:
        return [value]
    if status == "unknown":
        raise TimeLimitError("The solver gave up.")
    if status == "found" and matching is not None:
        return [matching]
    if status == "none" and matching is None:
        return []
    raise SolverFault("garbage", f'gave {show(value)}, not a "status" with its "matching"', SHAPE)


def listing_in(value: object) -> list[object]:
    """The matchings of a solver that promises them all."""
    if value is None:
        return []
    if isinstance(value, dict) and value.get("status") == "unknown":
        raise TimeLimitError("The solver gave up.")
    if not isinstance(value, Iterable) or isinstance(value, Mapping | str):
        raise SolverFault("garbage", f"returned {show(value)}, not a list of matchings", SHAPE)
    return list(islice(value, MAX_LISTED))


def count_in(value: object) -> int:
    """The number that a solver gives, alone or as `count --json` prints it."""
    if isinstance(value, dict) and "count" in value:
        if value["count"] is None:
            raise TimeLimitError("The solver gave up.")
        value = value["count"]
    count = whole_value(value)
    if count is None or count < 0:
        raise SolverFault("garbage", f"returned {show(value)}, not a count of matchings", SHAPE)
    return count


@dataclass(frozen=True)
class Reader:
    """Reads the matchings of one market, which the solver was `given` in some form.

    If workers have `several_places`, a mapping to lists goes by worker, and otherwise by firm.
    In a market of people, `workers` is `firms`.
    """

    workers: Names
    firms: Names
    given: Given
    several_places: bool = False

    @property
    def _of_people(self) -> bool:
        return self.workers is self.firms

    @property
    def _shapes(self) -> str:
        if self._of_people:
            return _SHAPES_FOR_PEOPLE
        return _SHAPES_WITH_PLACES if self.several_places else _SHAPES

    def read(self, matching: object) -> PlainMatching:
        """Each worker's firm or firms. Raises `SolverFault` if it is no matching of this market."""
        if self._of_people:
            with using(PEOPLE_WORDS):
                return self._partners(matching)
        if self.several_places:
            pairs = [pair for pair in self._pairs(matching) if pair[1] != UNMATCHED]
            if len(set(pairs)) < len(pairs):
                raise SolverFault("garbage", f"gives a pair twice in {show(matching)}", "twice")
            return as_key(in_rows(len(self.workers), *np.array(pairs, np.int64).reshape(-1, 2).T))
        firm_of: dict[int, int] = {}
        for worker, firm in self._pairs(matching):
            if worker in firm_of:
                name = self.workers[worker]
                raise SolverFault("garbage", f"gives {name} twice in {show(matching)}", "twice")
            firm_of[worker] = firm
        return tuple([firm_of.get(worker, UNMATCHED) for worker in range(len(self.workers))])

    def _partners(self, matching: object) -> PlainMatching:
        """Each person's partner. A pair may be given once, or by each of the two."""
        names = (*self.workers, "nobody")  # As an index, UNMATCHED picks the last.
        partner_of: dict[int, int] = {}
        for person, partner in self._pairs(matching):
            if person == partner:
                detail = f"pairs {names[person]} with themselves. Give a single person no partner"
                raise SolverFault("garbage", detail, "self")
            for one, other in ((person, partner), (partner, person)):
                if one != UNMATCHED and partner_of.setdefault(one, other) != other:
                    both = f"{names[one]} is with {names[partner_of[one]]} and with {names[other]}"
                    detail = (
                        f"gives partners who do not name each other: {both} in {show(matching)}"
                    )
                    raise SolverFault("garbage", detail, "mutual")
        return tuple([partner_of.get(person, UNMATCHED) for person in range(len(self.workers))])

    def _pairs(self, matching: Any) -> Iterable[tuple[int, int]]:
        """The (worker, firm) pairs of a matching in any of the shapes that `_shapes` names."""
        if isinstance(matching, np.ndarray):
            matching = matching.tolist()
        for one, other in (SIDE_COLUMNS, PEOPLE_COLUMNS):  # as from `to_frame`
            if hasattr(matching, "columns") and {one, other} <= set(matching.columns):
                matching = list(zip(matching[one], matching[other], strict=True))
        if hasattr(matching, "keys"):  # This includes a pandas Series, whose index holds the keys.
            # Some solvers' subclasses of dict keep `keys` and indexing current, but not `items`.
            matching = {key: matching[key] for key in matching.keys()}  # noqa: SIM118
            if self.several_places or self._of_people:
                return self._by_worker(matching)
            if any(isinstance(held, _COLLECTIONS) for held in matching.values()):
                return self._by_firm(matching)
            return [self._pair(worker, firm) for worker, firm in matching.items()]
        if isinstance(matching, Iterable) and not isinstance(matching, str | bytes):
            items = list(islice(matching, len(self.workers) + MAX_LISTED))
            pair_types = _COLLECTIONS if self._of_people else (list, tuple, np.ndarray)
            if all(isinstance(item, pair_types) and len(item) == 2 for item in items):
                return [self._pair(worker, firm) for worker, firm in items]
            in_order = not isinstance(matching, set | frozenset)
            if in_order and not any(isinstance(item, (*_COLLECTIONS, Mapping)) for item in items):
                return enumerate(self._in_order(items))
        raise SolverFault(
            "garbage", f"gave {show(matching)}, not a matching. {self._shapes}", SHAPE
        )

    def _by_worker(self, matching: Mapping[Any, Any]) -> Iterable[tuple[int, int]]:
        for worker, held in matching.items():
            firms = list(held) if isinstance(held, _COLLECTIONS) else [held]
            # An empty list is read as no firm, so that its worker's name is checked too.
            yield from (self._pair(worker, firm) for firm in firms or [None])

    def _by_firm(self, matching: Mapping[Any, Any]) -> Iterable[tuple[int, int]]:
        for name, held in matching.items():
            if held is not None and not isinstance(held, _COLLECTIONS):
                detail = (
                    f"gave {show(matching)}, with lists and single agents mixed. {self._shapes}"
                )
                raise SolverFault("garbage", detail, SHAPE)
            firm = self._agent(name, self.firms, self.workers)
            for worker in () if held is None else held:
                yield self._agent(worker, self.workers, self.firms), firm

    def _pair(self, worker: object, firm: object) -> tuple[int, int]:
        position = self._agent(worker, self.workers, self.firms)
        if firm is None or (type(firm) is not str and self._means_no_firm(firm)):
            return position, UNMATCHED
        return position, self._agent(firm, self.firms, self.workers)

    def _means_no_firm(self, firm: object) -> bool:
        if (isinstance(firm, float) and math.isnan(firm)) or type(firm).__name__ == "NAType":
            return True  # the blanks of pandas
        return whole_value(firm) == UNMATCHED and "-1" not in self.firms

    def _in_order(self, firms: Sequence[object]) -> list[int]:
        """Read a list with a firm for each worker. In such a list a number is a position."""
        if len(firms) != len(self.workers):
            wanted = f"one for each of {how_many(len(self.workers), 'worker')}"
            detail = (
                f"gave {show(firms)}: {how_many(len(firms), 'firm')}, not {wanted}. {self._shapes}"
            )
            raise SolverFault("garbage", detail, SHAPE)
        return [
            UNMATCHED
            if firm is None or self._means_no_firm(firm)
            else self._agent(firm, self.firms, self.workers, indexed=True)
            for firm in firms
        ]

    def _agent(self, value: Any, side: Names, other: Names, indexed: bool = False) -> int:
        """The agent of `side` that a name, a number or an object with a `name` stands for."""
        if self.given == "arrays" and isinstance(value, str) and value.isdecimal():
            value = int(value)  # as `Market.from_arrays` names its agents
        if type(value) is str and value in side.index:
            return side.index[value]
        if not isinstance(value, str):
            value = getattr(value, "name", value)
        number = whole_value(value)
        if number is not None:
            return self._agent_by_number(number, side, indexed)
        if isinstance(value, str) and value in other and value not in side:
            detail = f"gives the {other.side} {value} where a {side.side} belongs. {self._shapes}"
            raise SolverFault("garbage", detail, SHAPE)
        try:
            return side.find(value, "gives a wrong name")
        except MarketError as error:
            raise SolverFault("garbage", str(error), "name") from None

    def _agent_by_number(self, number: int, side: Names, indexed: bool) -> int:
        """The agent that a number stands for.

        The number is a position if the solver was given positions, or if it stands in a list with a
        firm for each worker (`indexed`). Otherwise it must be a name.
        """
        named = None if self.given == "arrays" else side.index.get(str(number))
        if not indexed and self.given in ("document", "dicts"):
            if named is None:
                detail = f"gives {show(number)} for a {side.side}, which is not a name"
                raise SolverFault("garbage", f'{detail}. Give names, or take "arrays"', SHAPE)
            return named
        if named is not None and named != number:
            raise AmbiguousAnswerError(
                f"The solver's answer has the number {number}, which may be a {side.side}'s name "
                'or a position. Give names as strings, or take the market as "arrays".'
            )
        if not 0 <= number < len(side):
            detail = f"gives {side.side} number {show(number)} of {len(side)}"
            advice = worded("Count from 0, with -1 for no firm")
            raise SolverFault("garbage", f"{detail}. {advice}", SHAPE)
        return number
