"""The market of a first file, and the profiles that later files add to it."""

from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from robust_cp.formats.assembly.features import require_same_features
from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.options import Options
from robust_cp.market import Ints, Market, Names, limits
from robust_cp.market.document import parse, parse_capacities, parse_ties, require_document
from robust_cp.market.features import require_support
from robust_cp.market.lists import default_profile_name
from robust_cp.market.names import as_name
from robust_cp.market.profiles import (
    SECOND_ROUND,
    Participants,
    filled_in,
    parse_changes,
    written_profiles,
)
from robust_cp.market.ties import Ties
from robust_cp.market.values import as_list
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import how_many


def first_market(file: FileDocument, options: Options) -> Market:
    """The market of the first file. Its minimums may yet lack the capacities that they need."""
    file = _as_asked(file, None, options)
    with errors_at(file.origin) if file.origin else nullcontext():
        return Market(**parse(file.document, options.deadline))


def extended_market(market: Market, file: FileDocument, settled: Ints, options: Options) -> Market:
    """`market` with a later file's profiles after its own.

    The file's first profile changes the market's first, and its others change that one.
    `settled` are the firms whose capacity has been given apart, whatever the files say.
    """
    require_support(market, "part", "merging")
    file, deadline = _as_asked(file, market, options), options.deadline
    with errors_at(file.origin):
        document = require_document(file.document)
        market = with_rule(market, parse_ties(document.get("ties")))
        require_same_features(market, document, deadline)
        named = _uniquely_named(market, document.get("profiles"))
        written = written_profiles(named, deadline, opening=False)
        agents = Participants.of(market)
        first, *later = parse_changes(written, agents, deadline)
        _require_same_capacities(market, document.get("capacities"), settled, deadline)
        (base,) = filled_in(market.profiles[0], [first], market.profiles, agents, deadline)
        earlier = (*market.profiles, base)
        added = filled_in(base, later, earlier, agents, deadline)
    groups, firms = market.groups, first.firms.agents
    if groups is not None and len(first.groups.agents):
        present = np.append(first.groups.agents, np.flatnonzero(~groups.has_list))
        _note_left_out(file.origin, groups.names, present, options)
    if groups is not None:  # These follow their group.
        firms = np.append(firms, np.flatnonzero(groups.inherits))
    workers = first.workers.agents
    if market.couples is not None:  # Their members have no lists of their own.
        workers = np.append(workers, market.couples.members)
    if market.couples is not None and "couples" in named[0]:
        _note_left_out(file.origin, market.couples.names, first.couples.agents, options)
    if "workers" in named[0] or "people" in named[0]:
        _note_left_out(file.origin, market.workers, workers, options)
    if "firms" in named[0]:
        _note_left_out(file.origin, market.firms, firms, options)
    return replace(market, profiles=(*earlier, *added), expected=None)


def _as_asked(file: FileDocument, earlier: Market | None, options: Options) -> FileDocument:
    if not options.drop_unknown:
        return file
    from robust_cp.formats.layouts.unknown_names import without_strangers

    return without_strangers(file, earlier, options)


def with_rule(market: Market, ties: Ties | None) -> Market:
    """The market with the rule for ties that a file states, if it states one."""
    if ties is not None and market.ties not in (None, ties):
        raise MarketError(
            f"ties: the rule is {ties} here, and {market.ties} in an earlier file. "
            "A market has one rule for ties: correct one, or remove it."
        )
    return market if ties is None else replace(market, ties=ties)


def with_capacities(
    market: Market, seats: Any, origin: str, options: Options
) -> tuple[Market, Ints]:
    """The market with these capacities, and the firms that they cover.

    `seats` is a mapping by name, a list with one number for each firm, or one number for all.
    """
    if not isinstance(seats, Mapping):
        numbers = seats if isinstance(seats, list | tuple) else [seats] * len(market.firms)
        if len(numbers) != len(market.firms):
            raise MarketError(
                f"capacities: {len(numbers):,} given for {how_many(len(market.firms), 'firm')}. "
                "Give one for each in order, one number for all, or a mapping by name."
            )
        seats = dict(zip(market.firms, numbers, strict=True))
    firms, checked = parse_capacities(seats, market.firms, options.deadline)
    capacities = np.array(market.capacities)
    capacities[firms] = checked
    if absent := [firm for firm in market.firms if firm not in seats]:
        options.note(
            f"{origin} leaves out {how_many(len(absent), 'firm')}, such as "
            f"{show(absent[0])}, whose capacity stays {capacities[market.firms.index[absent[0]]]}."
        )
    return replace(market, capacities=capacities, expected=None), firms


def unique_names(earlier: Sequence[str], names: Sequence[str | None]) -> list[str]:
    """Later profiles' names. One that is missing or taken becomes the letter of its position."""
    taken, unique = set(earlier), []
    for position, name in enumerate(names, len(taken)):
        while name is None or name in taken:
            name, position = default_profile_name(position), position + 1
        taken.add(name)
        unique.append(name)
    return unique


def _uniquely_named(market: Market, given: object) -> list[Any]:
    """The profiles with names of their own, since two files may each call theirs A."""
    profiles = as_list(given) or ()
    limits.require_within(len(market.profiles) + len(profiles), limits.MAX_PROFILES, "profiles")
    if not all(isinstance(profile, Mapping) for profile in profiles):
        return []
    written = [None if p.get("name") is None else as_name(p["name"], "profile") for p in profiles]
    names = unique_names([profile.name for profile in market.profiles], written)
    return [{**profile, "name": name} for profile, name in zip(profiles, names, strict=True)]


def _require_same_capacities(
    market: Market, given: object, settled: Ints, deadline: Deadline
) -> None:
    seated, seats = parse_capacities(given, market.firms, deadline)
    later = np.array(market.capacities)
    later[seated] = seats
    later[settled] = market.capacities[settled]
    if len(differing := np.flatnonzero(later != market.capacities)):
        firm = differing[0]
        raise MarketError(
            f"firm {show(market.firms[firm])} has capacity {later[firm]} here and "
            f"{market.capacities[firm]} in the first file. A capacity is the same in every "
            f"profile: correct one, or give it with --capacities. {SECOND_ROUND}"
        )


def _note_left_out(origin: str, names: Names, present: Ints, options: Options) -> None:
    absent = np.ones(len(names), bool)
    absent[present] = False
    noun = "worker" if names.side == "person" else names.side
    if absent.any():
        options.note(
            f"{origin} leaves out {how_many(int(absent.sum()), noun)}, such as "
            f"{show(names[int(absent.argmax())])}. Each keeps its list of the first profile; "
            "to withdraw one, give it an empty list."
        )
