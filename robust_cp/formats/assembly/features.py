"""Groups, minimums and workers' capacities, where they come from more than one file."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from robust_cp.market import Lists, Market, Names, Profile, limits
from robust_cp.market.couple_keys import parse_couples
from robust_cp.market.document import parse_minimums, parse_worker_capacities
from robust_cp.market.feature_keys import with_members, written_groups
from robust_cp.market.groups import Groups
from robust_cp.market.names import as_name, position_of
from robust_cp.market.profiles import NOT_NAMED, keyed_agents
from robust_cp.market.values import whole_value
from robust_cp.runtime.deadline import Deadline, paced
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import worded

_SAME = "It is the same in every profile: correct one, or give it in the first file alone."


def require_same_features(market: Market, document: Mapping[str, Any], deadline: Deadline) -> None:
    """A later file may repeat what the market says of a feature, but not change it or add to it."""
    for key, names, noun, usual, parse in (
        ("minimums", market.firms, "minimum", 0, parse_minimums),
        ("worker_capacities", market.workers, "capacity", 1, parse_worker_capacities),
    ):
        if (given := document.get(key)) is None:
            continue
        both = parse(given, names, deadline), getattr(market, key)
        later, first = (np.full(len(names), usual) if x is None else x for x in both)
        stated = np.arange(len(names))
        if isinstance(given, Mapping):
            stated = keyed_agents(given, names, key, NOT_NAMED, deadline)
        if len(differing := stated[later[stated] != first[stated]]):
            agent = differing[0]
            raise MarketError(
                f"{worded(names.side)} {show(names[agent])} has {noun} {later[agent]} here and "
                f"{first[agent]} in the first file. {_SAME}"
            )
    _require_same_groups(market, document.get("groups"), deadline)
    _require_same_couples(market, document.get("couples"), deadline)


def _require_same_couples(market: Market, given: object, deadline: Deadline) -> None:
    _, later = parse_couples(given, market.workers, deadline)
    first = market.couples
    for name, members in zip(later.names, later.members, strict=True) if later else ():
        if first is None or (couple := position_of(first.names, name)) is None:
            raise MarketError(f"couple {show(name)} is not in the first file. State it there.")
        if (members != first.members[couple]).any():
            raise MarketError(
                f"couple {show(name)} has other members here than in the first file, or has them "
                "in another order. Give the same in every profile."
            )


def _require_same_groups(market: Market, given: object, deadline: Deadline) -> None:
    groups, written = market.groups, written_groups(given, deadline)
    members = groups.members() if groups is not None else []
    for name, capacity, firms in paced(zip(*written, strict=True), deadline):
        if groups is None or (group := position_of(groups.names, name)) is None:
            fault = "is not in the first file. State it there."
        elif capacity != groups.capacities[group]:
            first = groups.capacities[group]
            fault = f"has capacity {capacity} here and {first} in the first file. {_SAME}"
        elif {position_of(market.firms, as_name(f, name)) for f in firms} != {*members[group]}:
            fault = worded(f"has other firms here than in the first file. {_SAME}")
        else:
            continue
        raise MarketError(f"group {show(name)} {fault}")


def with_features(market: Market, keys: Mapping[str, Any], deadline: Deadline) -> Market:
    """The market with these keys of a document. Those that it has already must agree.

    One number may stand for every firm's minimum, or for every worker's capacity.
    """
    sides = {"minimums": market.firms, "worker_capacities": market.workers}
    for_all = {k: dict.fromkeys(sides[k], v) for k, v in keys.items() if whole_value(v) is not None}
    keys = {**keys, **for_all}
    require_same_features(market, {k: keys[k] for k in keys if k in market.features}, deadline)
    new, fields = {k: keys[k] for k in keys if k not in market.features}, dict[str, Any]()
    if "minimums" in new:
        fields["minimums"] = parse_minimums(new["minimums"], market.firms, deadline)
    if "worker_capacities" in new:
        given = new["worker_capacities"]
        fields["worker_capacities"] = parse_worker_capacities(given, market.workers, deadline)
    if new.get("groups"):
        written = written_groups(new["groups"], deadline)
        _, fields["groups"] = with_members(written, market.firms, np.zeros(0, np.int64), deadline)
        empty = Lists.from_rows([[]] * len(written.names), len(market.workers))
        fields["profiles"] = tuple(replace(p, groups=empty) for p in market.profiles)
    return replace(market, **fields, expected=None) if fields else market


def with_heirs(market: Market, start: int, firms: Collection[str]) -> Market:
    """In the profiles from `start` on, those of these firms that list no one take their group's.

    A table has no other way to say that a firm has no list of its own.
    """
    groups = market.groups
    if groups is None or not groups.has_list.any():
        return market
    may_inherit = groups.by_firm(groups.has_list, False) & _among(market.firms, firms)
    heirs = [may_inherit & (profile.firms.lengths == 0) for profile in market.profiles[start:]]
    added = map(inherited, market.profiles[start:], [groups] * len(heirs), heirs)
    groups = groups if start else replace(groups, inherits=heirs[0])
    return replace(market, groups=groups, profiles=(*market.profiles[:start], *added))


def inherited(profile: Profile, groups: Groups, is_heir: Any) -> Profile:
    """The profile in which the firms that `is_heir` marks have their group's list."""
    assert profile.groups is not None
    heirs = np.flatnonzero(is_heir)
    limits.require_entries(int(profile.groups.lengths[groups.of_firm[heirs]].sum()))
    lists = profile.groups.take(groups.of_firm[heirs])
    return replace(profile, firms=profile.firms.replace(heirs, lists))


def _among(names: Names, wanted: Collection[str]) -> Any:
    return np.fromiter((name in wanted for name in names), bool, len(names))
