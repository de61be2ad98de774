"""The JSON document of a market: validates it into arrays, and writes it back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from robust_cp.errors import MarketError, did_you_mean, show
from robust_cp.market import limits
from robust_cp.market.lists import (
    Ints,
    Lists,
    Profile,
    Row,
    default_profile_name,
    offsets,
)
from robust_cp.market.lookup import indices
from robust_cp.market.names import Names, as_name
from robust_cp.market.ties import Ties

VERSION = 1
_NOT_NAMED = "Correct the name, or give that agent a list in the first profile."


@dataclass(frozen=True)
class Expected:
    """A fixture's answer, and the rules under which it holds."""

    count: int | None = None
    matchings: tuple[tuple[int, ...], ...] | None = None
    ties: Ties = "super"
    independent: bool = False

    def to_dict(self, workers: Names, firms: Names) -> dict[str, Any]:
        result: dict[str, Any] = {}
        if self.ties != "super":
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
    document: object,
) -> tuple[Names, Names, Ints, tuple[Profile, ...], str, Expected | None]:
    """The fields of a `Market`, in order."""
    top = _mapping(document, "the market", '{"profiles": [...]}')
    version = top.get("version", VERSION)
    if isinstance(version, bool) or not isinstance(version, int | float) or version != VERSION:
        raise MarketError(
            f"version: this release reads version {VERSION}, not {show(version)}. "
            "Correct it, or upgrade robust-cp."
        )
    _known_keys(top, ("version", "description", "capacities", "profiles", "expected"), "the market")
    description = top.get("description") or ""
    if not isinstance(description, str):
        raise MarketError(f"description: {show(description)} is not text. Put it in quotes.")
    given = top.get("profiles")
    if not isinstance(given, list | tuple) or not given:
        raise MarketError(
            'profiles: give a list of one or more, as [{"workers": {...}, "firms": {...}}].'
        )
    limits.require_within(len(given), limits.MAX_PROFILES, "profiles")
    workers, firms, profiles = _profiles(given)
    capacities = _capacities(top.get("capacities"), firms)
    expected = _expected(top.get("expected"), workers, firms)
    return workers, firms, capacities, profiles, description, expected


def parse_matching(matching: object, workers: Names, firms: Names, place: str) -> list[int]:
    """Each worker's firm, or -1."""
    result = [-1] * len(workers)
    pairs = _mapping(matching, place, '{"ann": "north", "bo": null}')
    agents = _agents(pairs, workers, place, "Correct the name.").tolist()
    for worker, firm in zip(agents, pairs.values(), strict=True):
        if type(firm) is str and firm in firms.index:
            result[worker] = firms.index[firm]
        elif firm is not None:
            result[worker] = firms.find(firm, f"{place}, worker {show(workers[worker])}")
    return result


def write_profile(
    profile: Profile, first: Profile | None, workers: Names, firms: Names
) -> dict[str, Any]:
    """One profile of the document, without the lists that are the same in `first`."""
    result: dict[str, Any] = {"name": profile.name}
    for key, own, others in (("workers", workers, firms), ("firms", firms, workers)):
        lists: Lists = getattr(profile, key)
        if first is None:
            result[key] = {own[a]: _named_row(lists, a, others) for a in range(len(own))}
        elif changed := np.flatnonzero(lists.differs(getattr(first, key))).tolist():
            result[key] = {own[a]: _named_row(lists, a, others) for a in changed}
    return result


def _named_row(lists: Lists, agent: int, others: Names) -> list[Any]:
    name = others.all.__getitem__
    if lists.strict:
        return list(map(name, lists.row(agent).tolist()))
    return [name(tie[0]) if len(tie) == 1 else list(map(name, tie)) for tie in lists.groups(agent)]


def _mapping(value: object, place: str, example: str) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise MarketError(f"{place}: found {show(value)}. Write a mapping, as {example}.")
    return value


def _known_keys(mapping: Mapping[Any, Any], known: Sequence[str], place: str) -> None:
    for key in mapping:
        if key not in known:
            hint = did_you_mean(key, known) if isinstance(key, str) else ""
            raise MarketError(
                f"{place}: unknown key {show(key)}.{hint} The keys are {', '.join(known)}."
            )


def _profiles(given: Sequence[object]) -> tuple[Names, Names, tuple[Profile, ...]]:
    profiles: list[Profile] = []
    entries = 0
    for position, value in enumerate(given):
        place = f"profile {position + 1}"
        profile = _mapping(value, place, '{"workers": {...}, "firms": {...}}')
        _known_keys(profile, ("name", "workers", "firms"), place)
        name = profile.get("name")
        name = default_profile_name(position) if name is None else as_name(name, place)
        if any(name == earlier.name for earlier in profiles):
            raise MarketError(f"{place}: an earlier profile is named {show(name)}. Rename one.")
        place = f"profile {show(name)}"
        if not profiles and not ("workers" in profile and "firms" in profile):
            raise MarketError(f'{place}: the first profile needs both "workers" and "firms".')
        by_worker, by_firm = (
            _mapping(profile.get(key, {}), f"{place}, {key}", '{"name": ["first", "second"]}')
            for key in ("workers", "firms")
        )
        if not profiles:
            workers, firms = _names("worker", by_worker, place), _names("firm", by_firm, place)
        worker_lists = _lists(by_worker, workers, firms, place)
        firm_lists = _lists(by_firm, firms, workers, place)
        if profiles:
            changed = _agents(by_worker, workers, place, _NOT_NAMED)
            worker_lists = profiles[0].workers.replace(changed, worker_lists)
            changed = _agents(by_firm, firms, place, _NOT_NAMED)
            firm_lists = profiles[0].firms.replace(changed, firm_lists)
        size = len(worker_lists.items) + len(firm_lists.items) + len(workers) + len(firms)
        entries += size
        # The first profile's size stands for the others', to refuse before they are copied.
        foreseen = entries if profiles else size * len(given)
        limits.require_within(foreseen, limits.MAX_ENTRIES, "list entries over all profiles")
        profiles.append(Profile(name, worker_lists, firm_lists))
    return workers, firms, tuple(profiles)


def _names(side: str, lists: Mapping[Any, Any], place: str) -> Names:
    limits.require_within(len(lists), limits.MAX_AGENTS, f"{side}s")
    place = f"{place}, {side}s"
    names = Names(side, [as_name(key, place) for key in lists])
    if len(names.index) < len(names):
        twice = next(name for agent, name in enumerate(names) if names.index[name] != agent)
        raise MarketError(f"{place}: {show(twice)} is given twice. Rename or remove one.")
    return names


def _agents(mapping: Mapping[Any, Any], names: Names, place: str, remedy: str) -> Ints:
    """The agents that a mapping's keys name."""
    try:
        return np.fromiter(map(names.index.__getitem__, mapping), np.int64, len(mapping))
    except KeyError:
        agents = np.array([names.find(key, place, remedy) for key in mapping], np.int64)
    if len(twice := np.flatnonzero(np.bincount(agents) > 1)):
        name = show(names[twice[0]])
        raise MarketError(f"{place}: {names.side} {name} is given twice. Remove one.")
    return agents


def _lists(given: Mapping[Any, Any], own: Names, others: Names, place: str) -> Lists:
    """The lists of a mapping, in its order."""
    lists = _plain_lists(list(given.values()), others)
    if lists is None:
        rows = [
            _row(row, others, f"{place}, {own.side} {show(agent)}") for agent, row in given.items()
        ]
        lists = Lists.from_rows(rows, len(others))
    if repeat := lists.first_repeat():
        agent, other = show(list(given)[repeat[0]]), show(others[repeat[1]])
        raise MarketError(f"{place}, {own.side} {agent}: {other} is listed twice. Remove one.")
    return lists


def _plain_lists(rows: list[Any], others: Names) -> Lists | None:
    """Strict lists of exact names, without a Python-level loop; None for anything else."""
    if not set(map(type, rows)) <= {list, tuple}:
        return None
    start = offsets(list(map(len, rows)))
    limits.require_within(int(start[-1]), limits.MAX_ENTRIES, "list entries")
    agents = indices(rows, int(start[-1]), others)
    return None if agents is None else Lists(start, agents, len(others))


def _row(row: object, others: Names, place: str) -> Row:
    if isinstance(row, np.ndarray):
        row = row.tolist()
    if not isinstance(row, list | tuple):
        raise MarketError(
            f'{place}: found {show(row)}. Write a list, as ["first", "second"], or [] for no one.'
        )
    result: list[int | list[int]] = []
    for entry in row:
        if not isinstance(entry, list | tuple):
            result.append(others.find(entry, place, _NOT_NAMED))
        elif not entry:
            raise MarketError(f"{place}: a tie is empty. Remove it.")
        elif any(isinstance(member, list | tuple) for member in entry):
            raise MarketError(f"{place}: a tie holds another list. Write a tie as names only.")
        else:
            result.append([others.find(member, place, _NOT_NAMED) for member in entry])
    return result


def _whole(value: object) -> int | None:
    """A whole number of 0 or more, or None."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0:
        return int(value)
    return None


def _capacities(given: object, firms: Names) -> Ints:
    capacities = np.ones(len(firms), np.int64)
    seats = _mapping({} if given is None else given, "capacities", '{"north": 2}')
    agents = _agents(seats, firms, "capacities", _NOT_NAMED).tolist()
    for firm, value in zip(agents, seats.values(), strict=True):
        capacity = _whole(value)
        if capacity is None or capacity > limits.MAX_CAPACITY:
            raise MarketError(
                f"capacities, firm {show(firms[firm])}: {show(value)} is not a capacity. "
                f"Write a whole number from 0 to {limits.MAX_CAPACITY:,}, without quotes."
            )
        capacities[firm] = capacity
    return capacities


def _expected(given: object, workers: Names, firms: Names) -> Expected | None:
    if given is None:
        return None
    expected = _mapping(given, "expected", '{"count": 2}')
    _known_keys(expected, ("count", "matchings", "ties", "independent"), "expected")
    count = _whole(expected.get("count"))
    if count is None and "count" in expected:
        raise MarketError("expected, count: write a whole number, 0 or more.")
    ties, independent = expected.get("ties", "super"), expected.get("independent", False)
    if ties not in ("super", "weak") or not isinstance(independent, bool):
        raise MarketError(
            'expected: write "ties" as super or weak, "independent" as true or false.'
        )
    if "matchings" not in expected:
        return Expected(count, None, ties, independent)
    if not isinstance(expected["matchings"], list | tuple):
        raise MarketError("expected, matchings: write a list of matchings.")
    cells = len(expected["matchings"]) * len(workers)
    limits.require_within(cells, limits.MAX_EXPECTED, "places in its expected matchings")
    matchings = tuple(
        tuple(parse_matching(matching, workers, firms, f"expected, matching {i}"))
        for i, matching in enumerate(expected["matchings"], 1)
    )
    return Expected(count, matchings, ties, independent)
