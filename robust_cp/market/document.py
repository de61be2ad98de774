"""The JSON document of a market: validates it into arrays, and writes it back."""

from collections.abc import Mapping, Set
from dataclasses import dataclass
from typing import Any

import numpy as np

from robust_cp.market import limits
from robust_cp.market.assignments import UNMATCHED, Assignment, as_key, by_name, in_rows
from robust_cp.market.couple_keys import named_joint_row
from robust_cp.market.couples import without_members_lists
from robust_cp.market.feature_keys import FEATURE_KEYS, checked_count
from robust_cp.market.lists import Ints, Lists, Profile
from robust_cp.market.matching_forms import is_missing, unframed
from robust_cp.market.named_lists import named_row
from robust_cp.market.names import Names
from robust_cp.market.profiles import NOT_NAMED, Participants, keyed_agents, parse_profiles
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
    matchings: tuple[tuple[Any, ...], ...] | None = None  # each as from `as_key`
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
            names = (*firms, None)
            result["matchings"] = [by_name(np.array(m), workers, names) for m in self.matchings]
        return result


def parse(document: object, deadline: Deadline) -> dict[str, Any]:
    """The fields of a `Market`, by name. `require_consistent` has yet to check that market."""
    top = require_document(document)
    ties = parse_ties(top.get("ties"))
    agents, profiles = parse_profiles(top, deadline)
    workers, firms = agents.workers, agents.firms
    capacities = np.ones(len(firms), np.int64)
    seated, seats = parse_capacities(top.get("capacities"), firms, deadline)
    capacities[seated] = seats
    places = parse_worker_capacities(top.get("worker_capacities"), workers, deadline)
    return {
        **agents._asdict(),
        "capacities": capacities,
        "profiles": profiles,
        "description": str(top.get("description") or ""),
        "ties": ties,
        "minimums": parse_minimums(top.get("minimums"), firms, deadline),
        "worker_capacities": places,
        "expected": _expected(top.get("expected"), agents, places is not None, ties, deadline),
    }


def require_document(document: object) -> Mapping[Any, Any]:
    """The document as a mapping. Raises `MarketError` for a bad version, key or description."""
    top = require_mapping(document, "the market", '{"profiles": [...]}')
    version = top.get("version", VERSION)
    if whole_value(version) != VERSION:
        raise MarketError(
            f"version: this release reads version {VERSION}, not {show(version)}. "
            "Correct it, or upgrade robust-cp."
        )
    known = ("version", "description", "ties", "capacities", "profiles", "expected", *FEATURE_KEYS)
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
    return _counts(given, firms, "capacities", "capacity", deadline)


def parse_minimums(given: object, firms: Names, deadline: Deadline) -> Ints | None:
    """Each firm's minimum, with 0 for one of 1, which changes nothing; None if all are then 0."""
    stated, counts = _counts(given, firms, "minimums", "minimum", deadline)
    if not (counts > 1).any():
        return None
    minimums = np.zeros(len(firms), np.int64)
    minimums[stated] = np.where(counts > 1, counts, 0)
    return minimums


def parse_worker_capacities(given: object, workers: Names, deadline: Deadline) -> Ints | None:
    """Each worker's number of places; None if all have one."""
    stated, counts = _counts(given, workers, "worker_capacities", "capacity", deadline)
    if (counts == 1).all():
        return None
    capacities = np.ones(len(workers), np.int64)
    capacities[stated] = counts
    return capacities


def _counts(
    given: object, names: Names, key: str, noun: str, deadline: Deadline
) -> tuple[Ints, Ints]:
    """The agents for which this key of a document gives a number, and those numbers."""
    if isinstance(given, np.ndarray) and given.shape == (len(names),):
        given = dict(zip(names, given.tolist(), strict=True))
    example = '{"north": 2}' if names.side == "firm" else '{"ann": 2}'
    numbers = require_mapping({} if given is None else given, key, example)
    agents = keyed_agents(numbers, names, key, NOT_NAMED, deadline)
    counts, problems = [], Problems()
    for agent, value in paced_in_batches(zip(agents, numbers.values(), strict=True), deadline):
        if type(value) is int and 0 <= value <= limits.MAX_CAPACITY:
            counts.append(value)
            continue
        with problems.caught():
            counts.append(checked_count(value, f"{key}, {names.side} {show(names[agent])}", noun))
    problems.raise_any()
    return agents, np.array(counts, np.int64)


def parse_matching(
    matching: object, workers: Names, firms: Names, several: bool, place: str, deadline: Deadline
) -> Assignment:
    """A matching by position. `several` says that a worker may have a list of firms."""
    if isinstance(matching, np.ndarray):
        matching = _array_matching(matching, workers, firms, place)
    matching = unframed(matching, workers, place, deadline, several=several)
    pairs = require_mapping(matching, place, '{"ann": "north", "bo": null}')
    agents = keyed_agents(pairs, workers, place, "Correct the name.", deadline).tolist()
    entries = zip(paced_in_batches(agents, deadline), pairs.values(), strict=True)
    if several:
        held = [
            (worker, firm)
            for worker, entry in entries
            for firm in _several_firms(entry, firms, f"{place}, worker {show(workers[worker])}")
        ]
        return in_rows(len(workers), *np.array(held, np.int64).reshape(-1, 2).T)
    result = [UNMATCHED] * len(workers)
    for worker, firm in entries:
        if type(firm) is str and firm in firms.index:
            result[worker] = firms.index[firm]
        elif not is_missing(firm):
            result[worker] = firms.find(firm, f"{place}, {workers.side} {show(workers[worker])}")
    if workers is firms:
        _make_mutual(result, set(agents), workers, place)
    return np.array(result, np.int32)


def _make_mutual(partners: list[int], given: set[int], people: Names, place: str) -> None:
    """Fill in the partners who were left out, so that a pair of people need be given only once."""
    for person, partner in enumerate(partners):
        if partner == person:
            raise MarketError(
                f"{place}: {show(people[person])} is their own partner. Give a single no partner."
            )
        if partner == UNMATCHED or partners[partner] == person:
            continue
        if partner in given or partners[partner] != UNMATCHED:
            other = partners[partner]
            state = "is single" if other == UNMATCHED else f"is with {show(people[other])}"
            raise MarketError(
                f"{place}: {show(people[person])} is with {show(people[partner])}, but "
                f"{show(people[partner])} {state}. Partners must name each other: correct one."
            )
        partners[partner] = person


def _several_firms(entry: object, firms: Names, place: str) -> list[int]:
    """The firms in one worker's entry: a list or a set of names, a single name, or nothing."""
    names = entry if isinstance(entry, Set) else as_list(entry)
    found: dict[int, None] = {}
    for name in [entry] if names is None else names:
        if not is_missing(name):
            if (firm := firms.find(name, place)) in found:
                raise MarketError(f"{place}: {show(firms[firm])} is given twice. Remove one.")
            found[firm] = None
    return list(found)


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
    profile: Profile, first: Profile | None, agents: Participants, firms_written: int
) -> dict[str, Any]:
    """One profile of the document, without the lists that are the same in `first`.

    Only the first `firms_written` firms get a list, since the others take their group's.
    """
    workers, firms, groups, couples, people = agents
    sides = [("workers", workers, firms, np.ones(len(workers), bool))]
    if people is None:
        sides.append(("firms", firms, workers, np.arange(len(firms)) < firms_written))
    if groups is not None and groups.has_list.any():
        sides.append(("groups", groups.names, workers, groups.has_list))
    if couples is not None:
        sides.append(("couples", couples.names, firms, np.ones(len(couples), bool)))
        profile = without_members_lists(profile, couples)
        first = None if first is None else without_members_lists(first, couples)
        # Reading numbers the members last, couple by couple, unless they stand among the workers.
        members = couples.members.ravel()
        if np.array_equal(members, np.arange(len(workers) - len(members), len(workers))):
            sides[0][3][members] = False
    result: dict[str, Any] = {"name": profile.name}
    for key, own, others, written in sides:
        lists: Lists = getattr(profile, key)
        if first is not None:
            written = written & lists.differs(getattr(first, key))
        if first is None or written.any():
            row = named_joint_row if key == "couples" else named_row
            rows = {own[a]: row(lists, a, others.all) for a in np.flatnonzero(written).tolist()}
            result[key if people is None else "people"] = rows
    return result


def _expected(
    given: object, agents: Participants, several: bool, stated: Ties | None, deadline: Deadline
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
    workers, firms = agents.workers, agents.firms
    cells = len(listed) * len(workers)
    limits.require_within(cells, limits.MAX_EXPECTED, "places in its expected matchings")
    matchings = tuple(
        as_key(
            parse_matching(matching, workers, firms, several, f"expected, matching {i}", deadline)
        )
        for i, matching in enumerate(paced(listed, deadline), 1)
    )
    return Expected(count, matchings, ties, bool(independent))
