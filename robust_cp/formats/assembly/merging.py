"""The market of a first file, and the profiles that later files add to it."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.options import Options
from robust_cp.market import Ints, Market, Names, limits
from robust_cp.market.document import parse, parse_capacities, parse_ties, require_document
from robust_cp.market.features import require_support
from robust_cp.market.lists import default_profile_name
from robust_cp.market.names import as_name
from robust_cp.market.profiles import SECOND_ROUND, filled_in, parse_changes, written_profiles
from robust_cp.market.values import as_list
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import how_many


def first_market(file: FileDocument, options: Options) -> Market:
    """The validated market of the first file."""
    file = _as_asked(file, None, options)
    with errors_at(file.origin) if file.origin else nullcontext():
        return Market(*parse(file.document, options.deadline))


def extended_market(market: Market, file: FileDocument, settled: Ints, options: Options) -> Market:
    """`market` with a later file's profiles after its own.

    The file's first profile changes the market's first, and its others change that one.
    `settled` are the firms whose capacity has been given apart, whatever the files say.
    """
    require_support(market, "part", "merging")
    file, deadline = _as_asked(file, market, options), options.deadline
    with errors_at(file.origin):
        document = require_document(file.document)
        ties = parse_ties(document.get("ties")) or market.ties
        if market.ties not in (None, ties):
            raise MarketError(
                f"ties: the rule is {ties} here, and {market.ties} in an earlier file. "
                "A market has one rule for ties: correct one, or remove it."
            )
        named = _uniquely_named(market, document.get("profiles"))
        written = written_profiles(named, deadline, opening=False)
        first, *later = parse_changes(written, market.workers, market.firms, deadline)
        _require_same_capacities(market, document.get("capacities"), settled, deadline)
        (base,) = filled_in(market.profiles[0], [first], market.profiles, deadline)
        earlier = (*market.profiles, base)
        added = filled_in(base, later, earlier, deadline)
    if "workers" in named[0]:
        _note_left_out(file.origin, market.workers, first.workers.agents, options)
    if "firms" in named[0]:
        _note_left_out(file.origin, market.firms, first.firms.agents, options)
    return replace(market, profiles=(*earlier, *added), expected=None, ties=ties)


def _as_asked(file: FileDocument, earlier: Market | None, options: Options) -> FileDocument:
    if not options.drop_unknown:
        return file
    from robust_cp.formats.layouts.unknown_names import without_strangers

    return without_strangers(file, earlier, options)


def _uniquely_named(market: Market, given: object) -> list[Any]:
    """The profiles with names of their own, since two files may each call theirs A."""
    profiles = as_list(given) or ()
    taken = {profile.name for profile in market.profiles}
    limits.require_within(len(taken) + len(profiles), limits.MAX_PROFILES, "profiles")
    if not all(isinstance(profile, Mapping) for profile in profiles):
        return []
    named = []
    for position, profile in enumerate(profiles, len(taken)):
        name = None if profile.get("name") is None else as_name(profile["name"], "profile")
        while name is None or name in taken:
            name, position = default_profile_name(position), position + 1
        taken.add(name)
        named.append({**profile, "name": name})
    return named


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
    if absent.any():
        options.note(
            f"{origin} leaves out {how_many(int(absent.sum()), names.side)}, such as "
            f"{show(names[int(absent.argmax())])}. Each keeps its list of the first profile; "
            "to withdraw one, give it an empty list."
        )
