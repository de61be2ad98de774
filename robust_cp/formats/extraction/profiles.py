"""Puts the tables of a scheme together: who the agents are, and their lists in each profile."""

from collections.abc import Collection, Container, Mapping, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any

from robust_cp.formats.extraction.counts import counts_of
from robust_cp.formats.extraction.couples import (
    CouplesPart,
    members_of,
    require_no_own_lists,
    require_one_spelling,
)
from robust_cp.formats.extraction.groups import group_names, groups_of
from robust_cp.formats.extraction.parts import MappingPart, SidePart
from robust_cp.formats.extraction.table_parts import open_part
from robust_cp.formats.layouts.file_document import FileDocument, couple_name
from robust_cp.formats.layouts.nameless import with_names
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.options import Options
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import Roster, Rosters, likeness
from robust_cp.formats.parsing.headings import OPPOSITE, SIDE_NAMES, is_total
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.parsing.table import Table
from robust_cp.formats.schemes.model import Reading
from robust_cp.market import Market
from robust_cp.market.feature_keys import write_features
from robust_cp.market.profiles import SECOND_ROUND
from robust_cp.runtime.deadline import paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, did_you_mean, show
from robust_cp.runtime.words import how_many, worded

_MOST_COMPARED = 100
_SAME_NAMES = "Use the same names in every matrix."
_SAME_ORDER = "The first profile has {}. Give the members, and their choices, in that order."
_NO_FIRST_ROW = f"Correct the name, or give that agent a row in the first profile. {SECOND_ROUND}"


def open_parts(
    readings: Sequence[Reading], rosters: Rosters, options: Options, problems: Problems
) -> list[SidePart]:
    """The tables of one profile, with their agents found. The first profile fills in `rosters`."""
    sources = {r.side or "": r.source for r in reversed(readings) if r.gives_lists}
    named = named_sides(sources, rosters, options)
    parts = []
    for reading in readings:
        is_named = reading.source is sources.get(side := reading.side or "")
        opened = CouplesPart if side == "couple" else open_part
        parts.append(opened(replace(reading, source=named[side]) if is_named else reading))
    for part in (part for part in parts if part.side == "couple"):
        part.find_agents((), problems)
    for side in SIDE_NAMES:
        _find_agents(side, parts, rosters, problems)
    for part in (part for part in parts if part.side == "group"):
        part.find_agents((), problems)
    if not rosters:
        workers = Roster("worker", _agents("worker", parts, options), options.deadline)
        firms = () if options.are_people else _agents("firm", parts, options)
        if advice := people_advice(parts, workers.names, firms):
            options.note(advice)
        rosters["worker"] = workers
        rosters["firm"] = workers if options.are_people else Roster("firm", firms, options.deadline)
    if couples := members_of(parts):
        rosters.setdefault("couple", Roster("couple", couples, options.deadline))
    if groups := list(group_names(parts)):
        rosters.setdefault("group", Roster("group", groups, options.deadline))
    return parts


def people_advice(
    parts: Sequence[SidePart], workers: Container[str], firms: Collection[str]
) -> str:
    """What to say if no table has the firms, and nearly all of them bear the workers' names."""
    if any(part.side != "worker" for part in parts):
        return ""
    own = sum(name in workers and not is_number(name) for name in firms)
    if own <= 0.8 * len(firms):
        return ""
    how = "write 'side: people'" if parts[0].options.is_written else "give it as --people FILE"
    return worded(
        "{file}: the firms that it lists are the workers themselves. If they are to be paired with "
        "one another, as roommates are, {how}: two sides give no such pairs.",
        file=parts[0].origin,
        how=how,
    )


def named_sides(
    sources: dict[str, Table | Parsed], rosters: Rosters, options: Options
) -> dict[str, Table | Parsed]:
    """Each side's source, where PrefLib's voters and the rows of an array have been given names."""
    named = with_names(sources, rosters, options).items()
    return {s: x._replace(options=options) if isinstance(x, Parsed) else x for s, x in named}


def _find_agents(side: str, parts: list[SidePart], rosters: Rosters, problems: Problems) -> None:
    """Which names are alike, and how --latest spells them, depends on the other tables."""
    own = [part for part in parts if part.side == side]
    cited: set[str] = set()
    if any(not (p.reading.exact_names or isinstance(p, MappingPart)) for p in own):
        listing = (p for p in parts if p.listed_side == side and p.reading.gives_lists)
        cited.update(*([rosters[side].names] if rosters else (p.listed() for p in listing)))
    for part in sorted(own, key=lambda part: not part.reading.only_describes):
        part.find_agents(cited, problems)
        if part.reading.only_describes and not rosters:
            cited.update(part.agents)


def _agents(side: str, parts: list[SidePart], options: Options) -> Collection[str]:
    """Who exists: those with a list; failing that, those with any row; or those who are listed."""
    own = [part for part in parts if part.side == side]
    others = [part for part in parts if part.listed_side == side and part.reading.gives_lists]
    members = list(chain.from_iterable(members_of(parts).values())) if side == "worker" else []
    if not own and not members:
        return _named_by_others(side, others, options)
    giving = [part for part in own if not part.reading.only_describes]
    agents = dict.fromkeys(chain.from_iterable(part.agents for part in giving or own[:1]))
    if members:
        require_one_spelling(parts, set(chain.from_iterable(part.agents for part in own)))
        agents |= dict.fromkeys(members)
    for part in (p for p in own if p not in giving and (options.is_written or not giving)):
        if is_total(last := (part.agents or [""])[-1]) and not (giving and last in agents):
            raise MarketError(f"{part.origin}: its last row holds totals, and no agent. Remove it.")
    is_told = all(map(options.layout, SIDE_NAMES)) and not options.drop_unknown
    if side == "firm" and is_told and giving and others and all(map(_is_matrix, giving + others)):
        _require_same_firms(giving[0], Roster(side, others[0].listed(), options.deadline))
    if not options.is_written or options.drop_unknown:
        return agents
    # In a scheme, a row of seats or marks is an agent too, unless it may be a slip for another.
    for part in (part for part in own if part.reading.only_describes):
        new = [name for name in part.agents if name not in agents and " = " not in name]
        if new and (absent := agents.keys() - set(part.agents)):
            listed = set(chain.from_iterable(other.listed() for other in others))
            new = [name for name in new if name in listed]
            _require_no_slips(sorted(absent - listed), new, giving or own, part)
        if new:
            options.note(
                f"{part.origin} adds {how_many(len(new), side)} with no list, such as "
                f"{show(new[0])}."
            )
        agents |= dict.fromkeys(new)
    return agents


def _require_no_slips(
    strays: list[str], new: list[str], giving: list[SidePart], part: SidePart
) -> None:
    """Refuse an agent whom no other table names, if its name is near one that `part` would add."""
    for name in strays[:_MOST_COMPARED]:
        if hint := did_you_mean(name, new, cutoff=0.75):
            owner = next(given for given in giving if name in given.agents)
            raise MarketError(
                f"{owner.place(owner.agents.index(name))}: no other table has {show(name)}.{hint} "
                f"Correct the name, or give it a row in {part.origin}."
            )


def _require_same_firms(own: SidePart, rated: Roster) -> None:
    """Of two matrices, the firms' must have just those that the workers' has."""
    with Problems() as problems:
        for position, name in enumerate(own.agents):
            if name not in rated.names:
                problems.add(rated.missing, name, own.place(position), _SAME_NAMES)
        for name in sorted(rated.names.keys() - set(own.agents)):
            missing = worded("firm {x} is missing, though the workers rate it.", x=show(name))
            problems.add(f"{own.origin}: {missing} {_SAME_NAMES}")


def _is_matrix(part: SidePart) -> bool:
    reading = part.reading
    if not reading.values or reading.partner is not None:
        return False
    return reading.transpose or not reading.partners or not reading.header


def _named_by_others(side: str, others: list[SidePart], options: Options) -> Collection[str]:
    """Nothing else shows that "Mill" and "mill" are one firm, or that "Any" is none."""
    others = [part for part in others if not part.reading.exact_names]
    names = dict.fromkeys(chain.from_iterable(part.listed() for part in others))
    tables = [part for part in others if not isinstance(part, MappingPart)]
    if not tables or not names:
        return names
    origin, first = tables[0].origin, dict[str, str]()
    listing = "a table of their own" if options.is_written else "--capacities FILE"
    is_matrix = all(map(_is_matrix, tables))
    with Problems() as problems:
        for name in paced_in_batches(names, options.deadline):
            if vocabulary.NO_AGENT.fullmatch(name) and not is_matrix:
                problems.add(
                    f"{origin}: {show(name)} may be no {worded(side)}. Remove it; or, if it is "
                    f"one, list them all in {listing}."
                )
            if (earlier := first.setdefault(likeness(name), name)) != name:
                problems.add(
                    f"{origin}: {show(earlier)} is also spelt {show(name)}. Spell it one way; or, "
                    f"if they are two, list them in {listing}."
                )
    options.note(
        f"{origin} names {how_many(len(names), side)}, {show(list(names))}, and no other file "
        f"does, so a misspelt name would count as one more. You can list them in {listing}."
    )
    return names


def document_of(
    profiles: Mapping[str | None, list[SidePart]],
    rosters: Rosters,
    is_first: bool,
    problems: Problems,
) -> FileDocument:
    """The document of these profiles, by name. `is_first` says that they begin the market."""
    written: list[dict[str, Any]] = []
    are_people = rosters["worker"] is rosters["firm"]
    whole_sides = ("worker",) if are_people else SIDE_NAMES
    for name, parts in profiles.items():
        written.append({"name": name})
        for side in OPPOSITE:
            giving = [part for part in parts if part.side == side and part.reading.gives_lists]
            is_whole = is_first and len(written) == 1 and side in whole_sides
            with problems.caught():
                if giving or is_whole:
                    key = "people" if are_people else f"{side}s"
                    written[-1][key] = _lists(giving, rosters, side, is_whole)
        with problems.caught():
            require_no_own_lists(parts, written[-1].get("workers", {}))
    every = list(chain.from_iterable(profiles.values()))
    origins = dict.fromkeys(part.origin for part in every if part.reading.gives_lists)
    seated = [part for part in every if not part.reading.override]
    capacities = counts_of(seated, rosters["firm"], "capacity", problems)
    return FileDocument(" and ".join(origins), {"capacities": capacities, "profiles": written})


def features_of(
    parts: Sequence[SidePart], rosters: Rosters, earlier: Market | None, problems: Problems
) -> dict[str, Any]:
    """The keys of a document that state features, as far as these parts give them."""
    keys: dict[str, Any] = {
        "minimums": counts_of(parts, rosters["firm"], "minimum", problems),
        "worker_capacities": counts_of(parts, rosters["worker"], "capacity", problems),
        "couples": members_of(parts),
    }
    groups = write_features(earlier).get("groups", {}) if earlier else {}
    with problems.caught():
        keys["groups"] = groups_of(parts, rosters, groups, problems)
    return {key: value for key, value in keys.items() if value}


def _lists(parts: list[SidePart], rosters: Rosters, side: str, is_whole: bool) -> Mapping[Any, Any]:
    """One side's lists in one profile. If they are to be whole, every agent gets one."""
    roster, found = rosters[side], []
    with Problems() as problems:
        for part in parts:
            if not isinstance(part, MappingPart) and not is_whole:
                _spell_as_before(part, roster, problems)
            with problems.caught():
                found.append(part.lists(rosters[OPPOSITE[side]]))
    if len(parts) == 1 and (not is_whole or parts[0].agents == list(roster.names)):
        return found[0]
    lists: dict[str, Any] = dict.fromkeys(roster.names if is_whole else (), ())
    giver: dict[str, SidePart] = {}
    for part, given in zip(parts, found, strict=True):
        rows = paced_in_batches(
            zip(part.agents, given.values(), strict=True), part.options.deadline
        )
        for position, (agent, row) in enumerate(rows):
            if agent in giver:
                problems.add(
                    f"{part.place(position)}: {worded(side)} {show(agent)} has a list in "
                    f"{giver[agent].origin} already. Keep one, or give one table another profile."
                )
            lists[agent], giver[agent] = row, part
    problems.raise_any()
    return lists


def _spell_as_before(part: SidePart, roster: Roster, problems: Problems) -> None:
    """Give a later profile's agents the names that they have in the first."""
    for position, name in enumerate(paced_in_batches(part.agents, part.options.deadline)):
        if not roster.get(name):
            first, _, second = name.partition(" & ")
            turned = part.side == "couple" and roster.get(couple_name(second, first))
            remedy = _SAME_ORDER.format(show(turned)) if turned else _NO_FIRST_ROW
            problems.add(roster.missing, name, part.place(position), remedy)
    part.agents = [roster.get(name) or name for name in part.agents]
