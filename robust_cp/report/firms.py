"""The sections on the firms: their seats, demand and cut-offs, and a list for each."""

from collections.abc import Iterator, Sequence
from itertools import islice
from xml.etree.ElementTree import Element

import numpy as np

from robust_cp.analysis.explain.sentences import ordinal
from robust_cp.market import Assignment, Market
from robust_cp.market.intakes import NO_CUTOFF, UNLISTED, cutoffs, demand, intakes
from robust_cp.report.diagrams import MOST_PROFILES
from robust_cp.report.markup import aside, name_list, section, tag
from robust_cp.report.tables import MOST_KEPT, MOST_SHOWN, NOBODY, Beside, by_name, heading, table
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many, worded


def firms_sections(market: Market, assignment: Assignment, public: bool) -> list[Element]:
    """The table of seats and demand and, if any firm has several seats, each firm's workers.

    Firms and workers are sorted by name, so that the order reveals nothing about the ranks.
    """
    order = by_name(market.firms)
    held = intakes(market, assignment, by_name(market.workers))
    names = [[market.workers[worker] for worker in intake] for intake in held]
    seats = market.capacities.tolist()
    taken = [len(intake) for intake in held]
    profiles = market.profiles[: 1 if public else MOST_PROFILES]
    listed_by, first_choice_of = zip(*(demand(profile) for profile in profiles), strict=True)
    columns: dict[str, Sequence[str]] = {
        "Seats": [f"{count:,}" for count in seats],
        "Placed": [f"{count:,}" for count in taken],
        "Free": [f"{all_seats - count:,}" for all_seats, count in zip(seats, taken, strict=True)],
        "Listed by": _merge_profiles([[f"{n:,}" for n in each.tolist()] for each in listed_by]),
    }
    if not public:
        firsts = [[f"{n:,}" for n in each.tolist()] for each in first_choice_of]
        worst = [cutoffs(market, profile, assignment).tolist() for profile in profiles]
        columns["First choice of"] = _merge_profiles(firsts)
        columns["Cut-off"] = _merge_profiles([list(map(_cutoff, each)) for each in worst])

    # If no firm has two seats, a column for its worker replaces the section of lists.
    single = max(seats, default=0) <= 1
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
    unfilled = int(np.count_nonzero(market.capacities > taken))
    lead = "Every seat is filled."
    if unfilled:
        free = counted(sum(seats) - sum(taken), "seat is", "seats are")
        lead = f"{free} free, at {unfilled:,} of {how_many(len(seats), 'firm')}."
    key = aside(" ".join(_key_sentences(market, public)))
    overview = section("firms", "Seats and demand", tag("p", lead), figures, key)
    if single:
        return [overview]
    if workers:
        names = [[" · ".join(filter(None, workers.cells(name))) for name in own] for own in names]
    return [overview, _intakes_section(market, order.tolist(), names)]


def _merge_profiles(cells: list[list[str]]) -> list[str]:
    """Merge the profiles' columns into one, with each profile's figure only where they differ."""
    return [own[0] if len(set(own)) == 1 else " / ".join(own) for own in zip(*cells, strict=True)]


def _cutoff(rank: int) -> str:
    return {NO_CUTOFF: NOBODY, UNLISTED: "not listed"}.get(rank) or ordinal(rank)


def _key_sentences(market: Market, public: bool) -> Iterator[str]:
    yield worded("“Listed by” counts the workers who have the firm anywhere on their list.")
    if not public:
        yield worded(
            "The cut-off is the lowest rank, on the firm's own list, at which it took a worker. "
            "A firm with a free seat has none."
        )
        if not market.strict:
            yield "Tied first choices all count, and not everyone at a tied cut-off need get in."
    names = [f"“{profile.name}”" for profile in market.profiles[:MOST_PROFILES]]
    if len(names) > 1 and public:
        yield f"The lists are those of {names[0]}."
    elif len(names) > 1:
        yield f"Where the figures differ, they are for {' / '.join(names)}."


def _intakes_section(market: Market, order: list[int], names: list[list[str]]) -> Element:
    """A card of each firm's workers. In a large market they start folded, to open quickly."""
    unfolded = "" if sum(map(len, names)) <= MOST_SHOWN else None
    cards, room = [], MOST_KEPT
    for firm in islice(order, MOST_SHOWN):
        if (room := room - len(names[firm])) < 0:
            break
        seats, taken = int(market.capacities[firm]), len(names[firm])
        filled = f"{taken:,} of {counted(seats, 'seat')}"
        filled += f", {seats - taken:,} free" if taken < seats else ""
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
