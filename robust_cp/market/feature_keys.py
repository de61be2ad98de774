"""The keys of a document that state features, and which features combine."""

from collections.abc import Mapping, Sequence, Set
from itertools import combinations
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from robust_cp.market import limits
from robust_cp.market.groups import NO_GROUP, Groups
from robust_cp.market.lists import Ints
from robust_cp.market.names import Names, as_name, no_such_agent, normalised, position_of
from robust_cp.market.values import as_list, require_known_keys, require_mapping, whole_value
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, show

if TYPE_CHECKING:
    from robust_cp.market.model import Market

FEATURE_KEYS = ("groups", "minimums", "worker_capacities", "couples")
# The only sets of several features for which a model is defined.
_COMBINED = ({"groups", "minimums"}, {"minimums", "worker_capacities"})
_EXAMPLE = '{"capacity": 3, "firms": ["moths", "tides"]}'


class WrittenGroups(NamedTuple):
    """The key `groups` of a document, before the firms' names are looked up."""

    names: Names
    capacities: list[int]
    firms: list[Sequence[Any]]


def written_groups(given: object, deadline: Deadline) -> WrittenGroups:
    """The groups, checked for shape. There are none if the key is absent or empty."""
    groups = require_mapping({} if given is None else given, "groups", f'{{"Ash": {_EXAMPLE}}}')
    limits.require_within(len(groups), limits.MAX_AGENTS, "groups")
    index: dict[str, int] = {}
    capacities, firms = [], []
    with Problems() as problems:
        for key, value in paced_in_batches(groups.items(), deadline):
            with problems.caught():
                name = as_name(key, "groups")
                if name in index:
                    raise MarketError(f"groups: {show(name)} is given twice. Rename or remove one.")
                index[name] = len(index)
                capacity, members = _written_group(value, f"groups, group {show(name)}")
                capacities.append(capacity)
                firms.append(members)
    return WrittenGroups(Names.from_index("group", index), capacities, firms)


def _written_group(value: object, place: str) -> tuple[int, Sequence[Any]]:
    group = require_mapping(value, place, _EXAMPLE)
    require_known_keys(group, ("capacity", "firms"), place)
    firms = as_list(group.get("firms"))
    if firms is None or "capacity" not in group:
        raise MarketError(f"{place}: give its capacity and a list of its firms, as {_EXAMPLE}.")
    limits.require_within(len(firms[: limits.MAX_AGENTS + 1]), limits.MAX_AGENTS, "firms")
    return checked_count(group["capacity"], place, "capacity"), firms


def checked_count(value: object, place: str, noun: str) -> int:
    """The value as a capacity or a minimum, which `noun` names."""
    count = whole_value(value)
    if count is None or not 0 <= count <= limits.MAX_CAPACITY:
        raise MarketError(
            f"{place}: {show(value)} is not a {noun}. "
            f"Write a whole number from 0 to {limits.MAX_CAPACITY:,}, without quotes."
        )
    return count


def with_members(
    written: WrittenGroups, listed: Names, with_lists: Ints, deadline: Deadline
) -> tuple[Names, Groups]:
    """All the firms, and the groups.

    `listed` are the firms that have a list of their own. The other firms of the groups follow
    them, and take their group's list. `with_lists` are the groups that have one.
    """
    has_list = np.zeros(len(written.names), bool)
    has_list[with_lists] = True
    names, of_firm = list(listed), [NO_GROUP] * len(listed)
    added: dict[str, int] = {}
    folded = {normalised(name).casefold() for name in listed}
    with Problems() as problems:
        for group, members in enumerate(paced(written.firms, deadline)):
            place = f"groups, group {show(written.names[group])}"
            for member in paced_in_batches(members, deadline):
                name = as_name(member, place)
                firm = position_of(listed, name)
                if firm is None:
                    # A misspelt firm would otherwise be a new one, and the real one have no limit.
                    if not has_list[group] or normalised(name).casefold() in folded:
                        remedy = "Correct the name, or give the firm a list in the first profile."
                        problems.add(no_such_agent, listed, name, place, remedy)
                        continue
                    firm = added.setdefault(normalised(name), len(names))
                    if firm == len(names):
                        names.append(name)
                        of_firm.append(NO_GROUP)
                if of_firm[firm] != NO_GROUP:
                    problems.add(
                        f"{place}: firm {show(name)} is already in group "
                        f"{show(written.names[of_firm[firm]])}. Put it in one group, once."
                    )
                of_firm[firm] = group
    limits.require_within(len(names), limits.MAX_AGENTS, "firms")
    inherits = np.arange(len(names)) >= len(listed)
    capacities = np.array(written.capacities, np.int64)
    groups = Groups(written.names, capacities, has_list, np.array(of_firm, np.int64), inherits)
    return Names("firm", names), groups


def require_combinable(features: Set[str]) -> None:
    """Raise `MarketError` if no model is defined for two of these features together."""
    for one, other in combinations(sorted(features), 2):
        if {one, other} not in _COMBINED:
            raise MarketError(
                f"This market uses both {one} and {other}, and no model is defined for the two "
                "together. Remove one. Only minimums combine, with groups or worker_capacities."
            )


def require_consistent(market: "Market") -> None:
    """Raise `MarketError` for features that do not combine, or a count that they rule out."""
    require_combinable(market.features.intersection((*FEATURE_KEYS, "people")))
    if market.people is not None and (market.capacities != 1).any():
        raise MarketError(
            "This market has both people and capacities, but each person has at most one partner. "
            "Remove the capacities."
        )
    if market.minimums is not None:
        with Problems() as problems:
            for firm in np.flatnonzero(market.minimums > market.capacities).tolist():
                problems.add(
                    f"minimums, firm {show(market.firms[firm])}: its minimum of "
                    f"{market.minimums[firm]:,} is above its capacity of "
                    f"{market.capacities[firm]:,}. Lower the minimum, or raise the capacity."
                )


def write_features(market: "Market") -> dict[str, Any]:
    """The keys of the document that state this market's features."""
    keys: dict[str, Any] = {}
    if market.minimums is not None:
        keys["minimums"] = unusual_counts(market.firms, market.minimums, 0)
    if market.worker_capacities is not None:
        keys["worker_capacities"] = unusual_counts(market.workers, market.worker_capacities, 1)
    if (groups := market.groups) is not None:
        rows = zip(groups.names, groups.capacities.tolist(), groups.members(), strict=True)
        keys["groups"] = {
            name: {"capacity": capacity, "firms": [market.firms[firm] for firm in firms]}
            for name, capacity, firms in rows
        }
    if (couples := market.couples) is not None:
        members = ([market.workers[member] for member in two] for two in couples.members.tolist())
        keys["couples"] = dict(zip(couples.names, members, strict=True))
    return keys


def unusual_counts(names: Names, counts: Ints, usual: int) -> Mapping[str, int]:
    """By name, the counts that a document must state, since they are not the default."""
    return {name: n for name, n in zip(names, counts.tolist(), strict=True) if n != usual}


def firms_to_write(market: "Market") -> int:
    """How many firms a document gives lists. The rest take their group's in every profile.

    Reading numbers such firms last, group by group, so only a run of them at the end is left out.
    """
    if (groups := market.groups) is None:
        return len(market.firms)
    inherits = groups.inherits.copy()
    for profile in market.profiles:
        inherits &= groups.shares_list(profile)
    inherits[:-1] &= groups.of_firm[:-1] <= groups.of_firm[1:]
    return int(np.flatnonzero(~inherits).max(initial=-1)) + 1
