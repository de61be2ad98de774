"""Firms that do not rank everyone: --merit and --unranked last.

A firm's list needs only those who apply to it, so the lists are no larger than the workers'.
"""

from dataclasses import replace

import numpy as np

from robust_cp.formats.layouts.sides.merit import Merit
from robust_cp.formats.options import Options
from robust_cp.market import Ints, Lists, Market, limits
from robust_cp.market.features import require_support
from robust_cp.market.named_lists import lists_by_level
from robust_cp.runtime.deadline import paced
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import how_many, worded


def with_applicants(market: Market, merit: Merit | None, options: Options) -> Market:
    """The market in which each firm's list is extended by the applicants that it left out.

    They follow in the order of merit, and those missing from that order are tied at the end. A
    worker who applies in any profile counts in all, so a firm's list changes between profiles only
    if its own file does.
    """
    require_support(market, "part", "applicants")
    size = len(market.workers)
    applications: Ints = np.zeros(0, np.int64)  # each as firm * size + worker
    for profile in paced(market.profiles, options.deadline):
        pairs = profile.workers.items.astype(np.int64) * size + profile.workers.owners()
        applications = np.union1d(applications, pairs)
    levels = np.zeros(size, np.int64)
    if merit is not None:
        _require_merit(market, merit, np.unique(applications % max(size, 1)), options)
        levels = np.where(merit.levels < 0, size, merit.levels)
    limits.require_entries(len(applications) * len(market.profiles))
    longer: dict[int, Lists] = {}  # Profiles share the lists that they have in common.
    profiles = []
    for profile in paced(market.profiles, options.deadline):
        if id(profile.firms) not in longer:
            longer[id(profile.firms)] = _continued(profile.firms, applications, levels)
        profiles.append(replace(profile, firms=longer[id(profile.firms)]))
    return replace(market, profiles=tuple(profiles), expected=None)


def _continued(lists: Lists, applications: Ints, levels: Ints) -> Lists:
    size = lists.others
    listed = lists.owners() * size + lists.items
    firms, workers = np.divmod(applications[~np.isin(applications, listed)], max(size, 1))
    owners = np.concatenate([lists.owners(), firms])
    items = np.concatenate([lists.items, workers])
    places = np.concatenate([lists.entry_ranks(), size + 1 + levels[workers]])
    order = np.lexsort((places, owners))
    return lists_by_level(owners[order], items[order], places[order], len(lists), size)


def _require_merit(market: Market, merit: Merit, applicants: Ints, options: Options) -> None:
    """Without --unranked, refuse firms with lists of their own, and applicants without a merit."""
    missing = applicants[merit.levels[applicants] < 0].tolist()
    if options.unranked:
        if missing:
            options.note(
                f"{merit.origin} has no place for {how_many(len(missing), 'worker')}, such as "
                f"{show(market.workers[missing[0]])}. They are tied at the end."
            )
        return
    for profile in market.profiles:
        if len(profile.firms.items):
            firm = market.firms[int(profile.firms.lengths.argmax())]
            raise MarketError(
                worded(
                    "--merit is one order for all firms, but firm {firm} has a list of its own. ",
                    firm=show(firm),
                )
                + "To go by merit alone, give the seats as --capacities in place of --firms. To go "
                "by each list first and then by merit, add --unranked last."
            )
    with Problems() as problems:
        for worker in missing:
            problems.add(
                f"{merit.origin}: {worded('worker')} {show(market.workers[worker])} has no place "
                "in the order. Add one, or add --unranked last to put such applicants at the end."
            )
