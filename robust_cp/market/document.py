"""The JSON document of a market: validates it into arrays, and writes it back."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from robust_cp.market import limits
from robust_cp.market.lists import Ints, Lists, Profile
from robust_cp.market.matching_forms import is_missing, unframed
from robust_cp.market.named_lists import named_row
from robust_cp.market.names import Names
from robust_cp.market.profiles import NOT_NAMED, keyed_agents, parse_profiles
from robust_cp.market.ties import DEFAULT_TIES, TIES, Ties
from robust_cp.market.values import (
    as_list,
    require_known_keys,
    require_mapping,
    whole_number,
    whole_value,
)
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, counted, did_you_mean, show

VERSION = 1


@dataclass(frozen=True)
class Expected:
    """A fixture's answer, and the rules under which it holds."""

    count: int | None = None
    matchings: tuple[tuple[int, ...], ...] | None = None
    ties: Ties = "super"
    independent: bool = False

    def to_dict(self, workers: Names, firms: Names, stated: Ties | None) -> dict[str, Any]:
        """`stated` is the market's rule for ties, which need not be repeated."""
        result: dict[str, Any] = {}
        if self.ties != (stated or DEFAULT_TIES):
            result["ties"] = self.ties
        if self.independent:
            result["independent"] = True
        if self.count is not None:
            result["count"] = self.count
        if self.matchings is not None:
            result["matchings"] = [
                {workers[w]: firms[f] if f >= 0 else None for w, f in enumerate(matching)}
                for matching in self.matchings
            ]
        return result


def parse(
    document: object, deadline: Deadline
) -> tuple[Names, Names, Ints, tuple[Profile, ...], str, Expected | None, Ties | None]:
    """The fields of a `Market`, in order."""
    top = require_document(document)
    ties = parse_ties(top.get("ties"))
    workers, firms, profiles = parse_profiles(top.get("profiles"), deadline)
    capacities = np.ones(len(firms), np.int64)
    seated, seats = parse_capacities(top.get("capacities"), firms, deadline)
    capacities[seated] = seats
    expected = _expected(top.get("expected"), workers, firms, ties, deadline)
    return workers, firms, capacities, profiles, str(top.get("description") or ""), expected, ties


def require_document(document: object) -> Mapping[Any, Any]:
    """The document as a mapping. Raises `MarketError` for a bad version, key or description."""
    top = require_mapping(document, "the market", '{"profiles": [...]}')
    version = top.get("version", VERSION)
    if whole_value(version) != VERSION:
        raise MarketError(
            f"version: this release reads version {VERSION}, not {show(version)}. "
            "Correct it, or upgrade robust-cp."
        )
    known = ("version", "description", "ties", "capacities", "profiles", "expected")
    require_known_keys(top, known, "the market")
    description = top.get("description")
    if isinstance(description, np.ndarray) or (description and not isinstance(description, str)):
        raise MarketError(f"description: {show(description)} is not text. Put it in quotes.")
    return top


def parse_ties(given: object) -> Ties | None:
    """The rule for ties that a document states, if it states one."""
    rule = next((name for name in TIES if isinstance(given, str) and name == given), None)
    if rule is None and given is not None:
        hint = did_you_mean(given, TIES) if isinstance(given, str) else ""
        raise MarketError(f"ties: {show(given)} is unknown.{hint} Use {', '.join(TIES)}.")
    return rule


def parse_capacities(given: object, firms: Names, deadline: Deadline) -> tuple[Ints, Ints]:
    """The firms that have a capacity given, and those capacities. An array gives every firm's."""
    if isinstance(given, np.ndarray) and given.shape == (len(firms),):
        given = dict(zip(firms, given.tolist(), strict=True))
    seats = require_mapping({} if given is None else given, "capacities", '{"north": 2}')
    seated = keyed_agents(seats, firms, "capacities", NOT_NAMED, deadline)
    capacities, problems = [], Problems()
    for firm, value in paced_in_batches(zip(seated, seats.values(), strict=True), deadline):
        capacity = whole_value(value)
        if capacity is None or not 0 <= capacity <= limits.MAX_CAPACITY:
            problems.add(
                f"capacities, firm {show(firms[firm])}: {show(value)} is not a capacity. "
                f"Write a whole number from 0 to {limits.MAX_CAPACITY:,}, without quotes."
            )
        capacities.append(capacity)
    problems.raise_any()
    return seated, np.array(capacities, np.int64)


def parse_matching(
    matching: object, workers: Names, firms: Names, place: str, deadline: Deadline
) -> list[int]:
    """Each worker's firm, or -1."""
    if isinstance(matching, np.ndarray):
        matching = _array_matching(matching, workers, firms, place)
    matching = unframed(matching, workers, place, deadline)
    result = [-1] * len(workers)
    pairs = require_mapping(matching, place, '{"ann": "north", "bo": null}')
    agents = keyed_agents(pairs, workers, place, "Correct the name.", deadline).tolist()
    for worker, firm in zip(paced_in_batches(agents, deadline), pairs.values(), strict=True):
        if type(firm) is str and firm in firms.index:
            result[worker] = firms.index[firm]
        elif not is_missing(firm):
            result[worker] = firms.find(firm, f"{place}, worker {show(workers[worker])}")
    return result


def _array_matching(given: Any, workers: Names, firms: Names, place: str) -> dict[str, Any]:
    """An array with each worker's firm, in the workers' order, as a mapping."""
    # An array of (worker, firm) rows is refused, because it could also be read as a 0/1 matrix.
    if given.shape != (len(workers),):
        raise MarketError(
            f"{place}: an array of shape {given.shape}. Give one firm for each of the "
            f"{counted(len(workers), 'worker')}, or a mapping from worker to firm."
        )
    held = given.tolist()
    if any(whole_value(firm) is not None for firm in held):
        if firms != Names.numbered("firm", len(firms)):
            raise MarketError(
                f"{place}: the numbers in this array may be the firms' names or their positions. "
                "Give the names as strings, or a mapping from worker to firm."
            )
        held = [None if whole_number(firm) == -1 else firm for firm in held]
    return dict(zip(workers, held, strict=True))


def write_profile(
    profile: Profile, first: Profile | None, workers: Names, firms: Names
) -> dict[str, Any]:
    """One profile of the document, without the lists that are the same in `first`."""
    result: dict[str, Any] = {"name": profile.name}
    for key, own, others in (("workers", workers, firms), ("firms", firms, workers)):
        lists: Lists = getattr(profile, key)
        if first is None:
            result[key] = {own[a]: named_row(lists, a, others.all) for a in range(len(own))}
        elif changed := np.flatnonzero(lists.differs(getattr(first, key))).tolist():
            result[key] = {own[a]: named_row(lists, a, others.all) for a in changed}
    return result


def _expected(
    given: object, workers: Names, firms: Names, stated: Ties | None, deadline: Deadline
) -> Expected | None:
    if given is None:
        return None
    expected = require_mapping(given, "expected", '{"count": 2}')
    require_known_keys(expected, ("count", "matchings", "ties", "independent"), "expected")
    count = whole_value(expected.get("count"))
    if "count" in expected and (count is None or count < 0):
        raise MarketError("expected, count: write a whole number, 0 or more.")
    rule = expected.get("ties", stated or DEFAULT_TIES)
    independent = expected.get("independent", False)
    ties = next((name for name in TIES if isinstance(rule, str) and name == rule), None)
    if ties is None or not isinstance(independent, bool | np.bool_):
        raise MarketError(
            f'expected: write "ties" as {" or ".join(TIES)}, "independent" as true or false.'
        )
    if "matchings" not in expected:
        return Expected(count, None, ties, bool(independent))
    listed = as_list(expected["matchings"])
    if listed is None:
        raise MarketError("expected, matchings: write a list of matchings.")
    cells = len(listed) * len(workers)
    limits.require_within(cells, limits.MAX_EXPECTED, "places in its expected matchings")
    matchings = tuple(
        tuple(parse_matching(matching, workers, firms, f"expected, matching {i}", deadline))
        for i, matching in enumerate(paced(listed, deadline), 1)
    )
    return Expected(count, matchings, ties, bool(independent))
