"""The sections on the firms: their seats and demand, their groups, the closed, and their lists."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from xml.etree.ElementTree import Element

import numpy as np

from robust_cp.analysis.explain.sentences import ordinal
from robust_cp.market import Assignment, Ints, Market, Profile, loads
from robust_cp.market.intakes import (
    NO_CUTOFF,
    UNLISTED,
    cutoffs,
    demand,
    intakes,
    is_closed,
    seats_taken,
)
from robust_cp.report.diagrams import MOST_PROFILES
from robust_cp.report.markup import aside, name_list, section, tag
from robust_cp.report.tables import MOST_KEPT, MOST_SHOWN, NOBODY, Beside, by_name, heading, table
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many, worded


def firms_sections(market: Market, assignment: Assignment, public: bool) -> list[Element]:
    """The table of seats and demand and, if any firm has several seats, each firm's workers.

    Between them stand the groups' loads and the closed firms, if the market has those features.
    Firms and workers are sorted by name, so that the order reveals nothing about the ranks.
    """
    order = by_name(market.firms)
    held = intakes(market, assignment, by_name(market.workers))
    names = [[market.workers[worker] for worker in intake] for intake in held]
    taken = seats_taken(market, assignment)
    profiles = market.profiles[: 1 if public else MOST_PROFILES]
    free = loads.free_seats(market, assignment)
    columns = {} if market.minimums is None else {"Minimum": _minimum_cells(market.minimums)}
    columns |= {"Seats": _cells(market.capacities), "Placed": _cells(taken), "Free": _cells(free)}
    states = loads.firm_states(market, assignment)
    if loads.has_limits(market):
        columns["State"] = list(states)
    columns |= _demand_columns(market, profiles, public)
    if not public:
        columns["Cut-off"] = _cutoff_cells(cutoffs(market, p, assignment) for p in profiles)

    # If no firm has two seats, a column for its worker replaces the section of lists.
    single = market.capacities.max(initial=0) <= 1
    firms, workers = Beside(market, "firm", public), Beside(market, "worker", public)
    sides = [firms, workers] if single else [firms]
    kind = "ranks" if single else "numbers"

    def rows() -> Iterator[list[str]]:
        for firm in order.tolist():
            cells = firms.cells(market.firms[firm])
            if single:
                cells += workers.cells(names[firm][0]) if names[firm] else workers.nobody()
            yield [*cells, *(column[firm] for column in columns.values())]

    head = heading(*sides, *columns)
    figures = table("seats and demand", head, rows(), len(order), kind="" if any(sides) else kind)
    lead = tag("p", _free_seats_text(market, assignment))
    key = aside(" ".join(_key_sentences(market, public)))
    sections = [section("firms", "Seats and demand", lead, figures, key)]
    if market.groups is not None:
        sections.append(_groups_section(market, assignment, profiles, public))
    if market.minimums is not None:
        sections.append(_closed_section(market, assignment, profiles, public))
    if single:
        return sections
    if workers:
        names = [[" · ".join(filter(None, workers.cells(name))) for name in own] for own in names]
    remarks = list(map(_remark, states, free.tolist()))
    return [*sections, _intakes_section(market, order.tolist(), names, remarks)]


def _remark(state: loads.FirmState, free: int) -> str:
    """What follows the seats taken on a firm's card."""
    return {"full": "", "has room": f", {free:,} free"}.get(state, f", {state}")


def _free_seats_text(market: Market, assignment: Assignment) -> str:
    free = loads.free_in_all(market, assignment)
    empty = int(np.maximum(market.capacities - seats_taken(market, assignment), 0).sum())
    if not empty:
        return "Every seat is filled."
    text = "No seat is free."
    if unfilled := int(np.count_nonzero(loads.free_seats(market, assignment) > 0)):
        firms = how_many(len(market.firms), "firm")
        where = "at" if market.groups is None else "with room at"
        text = f"{counted(free, 'seat is', 'seats are')} free, {where} {unfilled:,} of {firms}."
    if loads.has_limits(market) and empty > free:
        causes = [worded("at closed firms")] if is_closed(market, assignment).any() else []
        causes += [] if market.groups is None else ["beyond their groups' limits"]
        rest = counted(empty - free, "empty seat does", "empty seats do")
        text += f" {rest} not count as free, being {' or '.join(causes)}."
    return text


def _groups_section(
    market: Market, assignment: Assignment, profiles: Sequence[Profile], public: bool
) -> Element:
    """Each group's load against its limit."""
    groups = market.groups
    assert groups is not None
    is_full = loads.group_is_full(market, assignment)
    columns = {
        "Placed": _cells(loads.group_loads(market, assignment)),
        "Limit": _cells(groups.capacities),
        "Free": _cells(loads.free_in_groups(market, assignment)),
        "State": ["full" if full else "" for full in is_full.tolist()],
    }
    key = worded("“Free” is how many more its firms could take together, within their own seats.")
    if not public and groups.has_list.any():
        worst = (loads.group_cutoffs(market, profile, assignment) for profile in profiles)
        columns["Cut-off"] = _cutoff_cells(worst)
        key += worded(
            " A full group's cut-off is the lowest rank on its own list at which it took a worker."
        )
    order = by_name(groups.names).tolist()
    rows = ([groups.names[g], *(column[g] for column in columns.values())] for g in order)
    listing = table("groups", heading("Group", *columns), rows, len(order), kind="numbers narrow")
    full = int(is_full.sum())
    lead = f"{full:,} of {counted(len(groups), 'group')} {'is' if full == 1 else 'are'} full."
    return section("groups", "Groups and their limits", tag("p", lead), listing, aside(key))


def _closed_section(
    market: Market, assignment: Assignment, profiles: Sequence[Profile], public: bool
) -> Element:
    """The firms that do not run, with their minimums and how many asked for them."""
    assert market.minimums is not None
    order, title = by_name(market.firms), worded("Closed firms")
    closed = order[is_closed(market, assignment)[order]].tolist()
    if not closed:
        return section("closed", title, tag("p", worded("Every firm that has a minimum runs.")))
    firms = Beside(market, "firm", public)
    columns = {"Minimum": _cells(market.minimums)} | _demand_columns(market, profiles, public)
    key = "A firm can close though enough list it, since they may be placed elsewhere"
    if market.groups is not None:
        rooms = loads.room_in_group(market, assignment)
        columns["Room in group"] = [NOBODY if room is None else f"{room:,}" for room in rooms]
        key += ", or its group may lack the room"
    rows = ([*firms.cells(market.firms[f]), *(c[f] for c in columns.values())] for f in closed)
    kind = "" if firms else "numbers narrow"
    listing = table("closed", heading(firms, *columns), rows, len(closed), kind=kind)
    lead = (
        f"{len(closed):,} of {how_many(len(order), 'firm')} {'is' if len(closed) == 1 else 'are'}"
    )
    return section("closed", title, tag("p", f"{lead} closed."), listing, aside(worded(f"{key}.")))


def _cells(counts: Ints) -> list[str]:
    return [f"{count:,}" for count in counts.tolist()]


def _minimum_cells(minimums: Ints) -> list[str]:
    return [f"{least:,}" if least else NOBODY for least in minimums.tolist()]


def _demand_columns(
    market: Market, profiles: Sequence[Profile], public: bool
) -> dict[str, list[str]]:
    listed_by, first_choice_of = zip(*(demand(market, p) for p in profiles), strict=True)
    columns = {"Listed by": _merge_profiles(list(map(_cells, listed_by)))}
    if not public:
        columns["First choice of"] = _merge_profiles(list(map(_cells, first_choice_of)))
    return columns


def _cutoff_cells(by_profile: Iterable[Ints]) -> list[str]:
    return _merge_profiles([list(map(_cutoff, worst.tolist())) for worst in by_profile])


def _merge_profiles(cells: list[list[str]]) -> list[str]:
    """Merge the profiles' columns into one, with each profile's figure only where they differ."""
    return [own[0] if len(set(own)) == 1 else " / ".join(own) for own in zip(*cells, strict=True)]


def _cutoff(rank: int) -> str:
    return {NO_CUTOFF: NOBODY, UNLISTED: "not listed"}.get(rank) or ordinal(rank)


def _key_sentences(market: Market, public: bool) -> Iterator[str]:
    yield worded("“Listed by” counts the workers who have the firm anywhere on their list.")
    if market.couples is not None:
        yield worded("A member of a couple counts for each firm in their half of its pairs.")
    if market.groups is not None:
        yield worded(
            "“Free” is how many more a firm could take within its group's limit, so the firms of "
            "one group may share the same free seats."
        )
    if not public:
        yield worded(
            "The cut-off is the lowest rank, on the firm's own list, at which it took a worker. "
            f"A firm with {'an empty' if loads.has_limits(market) else 'a free'} seat has none."
        )
        if market.groups is not None:
            yield "Where the state is “group full”, the group's limit decided who got in."
        if not market.strict:
            yield "Tied first choices all count, and not everyone at a tied cut-off need get in."
    names = [f"“{profile.name}”" for profile in market.profiles[:MOST_PROFILES]]
    if len(names) > 1 and public:
        yield f"The lists are those of {names[0]}."
    elif len(names) > 1:
        yield f"Where the figures differ, they are for {' / '.join(names)}."


def _intakes_section(
    market: Market, order: list[int], names: list[list[str]], remarks: list[str]
) -> Element:
    """A card of each firm's workers. In a large market they start folded, to open quickly."""
    unfolded = "" if sum(map(len, names)) <= MOST_SHOWN else None
    cards, room = [], MOST_KEPT
    for firm in islice(order, MOST_SHOWN):
        if (room := room - len(names[firm])) < 0:
            break
        seats, taken = int(market.capacities[firm]), len(names[firm])
        filled = f"{taken:,} of {counted(seats, 'seat')}{remarks[firm]}"
        name = market.firms[firm]
        if name.isdigit():  # A bare number would read as one of the figures.
            name = worded("Firm {name}", name=name)
        title = tag("summary", tag("h3", name), " ", tag("span", filled))
        people = name_list(names[firm]) if taken else None
        cards.append(tag("details", title, people, class_="intake", open=unfolded))
    rest = f"{len(cards):,} of {len(order):,} lists are shown. A saved .xlsx matching has them all."
    return section(
        "intakes",
        worded("A list for each firm"),
        tag("div", *cards, class_="intakes"),
        aside(rest) if len(cards) < len(order) else None,
    )
