"""Agents who do not rank everyone: --merit, --unranked last and --place-anywhere.

A firm's list needs only those who apply to it, and a group's those who apply to any of its firms.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from robust_cp.formats.assembly.features import inherited
from robust_cp.formats.extraction.beside_names import Merit
from robust_cp.formats.options import Options
from robust_cp.market import Ints, Lists, Market, Names, Profile, limits
from robust_cp.market.features import require_support
from robust_cp.market.groups import NO_GROUP, Groups
from robust_cp.market.lists import sorted_distinct
from robust_cp.market.named_lists import lists_by_level
from robust_cp.runtime.deadline import paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import how_many, worded


def completed(
    market: Market, start: int, merits: Mapping[str | None, Merit], options: Options
) -> Market:
    """The market with the lists of its profiles from `start` on extended.

    `merits` has each profile's order by its name, and under None the order for the rest.
    """
    require_support(market, "part", "applicants")
    kept, profiles = market.profiles[:start], list(market.profiles[start:])
    workers, firms = len(market.workers), len(market.firms)
    if options.place_anywhere and market.couples is not None:
        raise MarketError(
            "--place-anywhere does not apply to a market with couples, since nothing says which "
            "pairs of places they could take. Leave it out, and give the lists in full."
        )
    if options.place_anywhere:
        limits.require_entries(workers * firms * len(profiles))
        every, level = np.arange(workers * firms), np.zeros(firms, np.int64)
        if market.people is not None:  # Nobody is their own partner.
            every = every[every % (firms + 1) > 0]
        for position, profile in enumerate(paced(profiles, options.deadline)):
            profiles[position] = replace(profile, workers=_continued(profile.workers, every, level))
    if market.people is not None:  # Each has one list, which serves both sides.
        profiles = [replace(profile, firms=profile.workers) for profile in profiles]
    if start and merits:  # They have inherited the lists that an earlier merit made.
        profiles = [_without_lists_of(kept[0], profile) for profile in profiles]
    if merits and market.groups is not None:
        market = replace(market, groups=_ranking_by_merit(market, market.groups, start, merits))
    if merits or options.unranked:
        profiles = _with_applicants(market, profiles, merits, options)
    if market.people is not None:
        profiles = [replace(profile, workers=profile.firms) for profile in profiles]
    return replace(market, profiles=(*kept, *profiles), expected=None)


def _without_lists_of(first: Profile, profile: Profile) -> Profile:
    """The profile with empty lists for the firms, and for the groups, if it just has `first`'s."""
    for side in ("firms", "groups"):
        if (lists := getattr(profile, side)) is not None and lists is getattr(first, side):
            empty: Any = Lists.from_rows([[]] * len(lists), lists.others)
            profile = replace(profile, **{side: empty})
    return profile


def _ranking_by_merit(
    market: Market, groups: Groups, start: int, merits: Mapping[str | None, Merit]
) -> Groups:
    """The groups, each with a list. A firm that has none of its own takes its group's."""
    if groups.has_list.all():
        return groups
    if start or None not in merits:
        raise MarketError(
            f"{next(iter(merits.values())).origin}: groups rank by the order of merit too, but "
            f"group {show(groups.names[int(groups.has_list.argmin())])} has no list in the first "
            "profile. Give that profile an order of merit as well."
        )
    is_new = groups.by_firm(~groups.has_list, False)
    inherits = groups.inherits | (is_new & (market.profiles[0].firms.lengths == 0))
    return replace(groups, has_list=np.ones(len(groups), bool), inherits=inherits)


def _with_applicants(
    market: Market, profiles: list[Profile], merits: Mapping[str | None, Merit], options: Options
) -> list[Profile]:
    """The profiles, with each firm's list extended by the applicants that it left out.

    They follow in the order of merit, and those missing from that order are tied at the end. A
    worker who applies in any profile counts in all, so a firm's list changes between profiles only
    if its own file or the merit does. A group that has a list is treated as a firm is.
    """
    size = len(market.workers)
    applications: Ints = np.zeros(0, np.int64)  # each as firm * size + worker
    for profile in paced(profiles, options.deadline):
        pairs = profile.workers.items.astype(np.int64) * size + profile.workers.owners()
        applications = sorted_distinct(np.append(applications, pairs))
    limits.require_entries(len(applications) * len(profiles))
    applicants = np.flatnonzero(np.bincount(applications % max(size, 1)))
    levels = {name: _levels(market, merit, applicants, options) for name, merit in merits.items()}
    longer: dict[
        tuple[int, ...], Profile
    ] = {}  # Profiles share the lists that they have in common.
    tied, extended = np.zeros(size, np.int64), []
    for profile in paced(profiles, options.deadline):
        order = levels.get(profile.name, levels.get(None, tied))
        if order is not tied and not options.unranked:
            if market.groups is not None and profile.groups is not None:
                _require_no_own_lists(market.groups.names, profile.groups)
            _require_no_own_lists(market.firms, profile.firms)
        if order is not tied or options.unranked:
            if (key := (id(profile.firms), id(profile.groups), id(order))) not in longer:
                longer[key] = _extended(profile, market.groups, applications, order)
            profile = replace(profile, firms=longer[key].firms, groups=longer[key].groups)
        extended.append(profile)
    return extended


def _extended(profile: Profile, groups: Groups | None, applications: Ints, levels: Ints) -> Profile:
    """The profile with the applicants added. A firm that had its group's list still has it."""
    longer = replace(profile, firms=_continued(profile.firms, applications, levels))
    if groups is None or profile.groups is None:
        return longer
    size = profile.firms.others
    firms, workers = np.divmod(applications, max(size, 1))
    owners = groups.of_firm[firms]
    is_ranked = (owners != NO_GROUP) & groups.has_list[owners]
    pairs = sorted_distinct((owners * size + workers)[is_ranked])
    longer = replace(longer, groups=_continued(profile.groups, pairs, levels))
    return inherited(longer, groups, groups.shares_list(profile))


def _continued(lists: Lists, pairs: Ints, levels: Ints) -> Lists:
    """The lists with those of the `pairs` that they lack at their ends, by the others' levels."""
    size = lists.others
    listed = lists.owners() * size + lists.items
    agents, others = np.divmod(pairs[~np.isin(pairs, listed)], max(size, 1))
    owners = np.concatenate([lists.owners(), agents])
    items = np.concatenate([lists.items, others])
    places = np.concatenate([lists.entry_ranks(), size + 1 + levels[others]])
    order = (owners * (2 * size + 2) + places).argsort(kind="stable")
    return lists_by_level(owners[order], items[order], places[order], len(lists), size)


def _levels(market: Market, merit: Merit, applicants: Ints, options: Options) -> Ints:
    """A number for each worker, where 0 is best. Without --unranked, each applicant needs one."""
    size = len(market.workers)
    level = {value: position for position, value in enumerate(sorted(set(merit.values.values())))}
    values = (merit.values.get(name) for name in paced_in_batches(market.workers, options.deadline))
    levels = np.array([size if value is None else level[value] for value in values], np.int64)
    missing = applicants[levels[applicants] == size].tolist()
    if missing and options.unranked:
        options.note(
            f"{merit.origin} has no place for {how_many(len(missing), 'worker')}, such as "
            f"{show(market.workers[missing[0]])}. They are tied at the end."
        )
        return levels
    with Problems() as problems:
        for worker in missing:
            problems.add(
                f"{merit.origin}: {worded('worker')} {show(market.workers[worker])} has no place "
                "in the order. Add one, or add --unranked last to put such applicants at the end."
            )
    return levels


def _require_no_own_lists(names: Names, lists: Lists) -> None:
    if len(lists.items):
        owner = f"{worded(names.side)} {show(names[int(lists.lengths.argmax())])}"
        raise MarketError(
            worded("--merit is one order for all firms, but {x} has a list of its own. ", x=owner)
            + "To go by merit alone, give the seats as --capacities in place of --firms. To go "
            "by each list first and then by merit, add --unranked last."
        )
