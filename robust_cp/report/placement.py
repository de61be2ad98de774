"""The sections on one matching: who goes where, at what ranks, and who is left over."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from robust_cp.errors import counted
from robust_cp.market import UNMATCHED, Assignment, Market
from robust_cp.report.chart import rank_chart
from robust_cp.report.diagrams import MOST_PROFILES
from robust_cp.report.markup import aside, section, tag
from robust_cp.report.tables import MOST_KEPT, heading, table
from robust_cp.stability import ranks

NOBODY = "\N{EM DASH}"
RANK_TITLES = ("Worker's rank of the firm", "Firm's rank of the worker")


def matching_section(market: Market, assignment: Assignment, title: str, more: str) -> Element:
    """The table of who goes where, and the charts. `more` says where to get rows left out."""
    profiles = market.profiles[:MOST_PROFILES]
    names = [profile.name for profile in profiles]
    by_workers, by_firms = zip(*(ranks(profile, assignment) for profile in profiles), strict=True)

    def rows() -> Iterator[list[str]]:
        columns = np.array([assignment, *by_workers, *by_firms])[:, :MOST_KEPT]
        for worker, (firm, *own) in enumerate(columns.T.tolist()):
            if firm == UNMATCHED:
                yield [market.workers[worker], NOBODY, *[""] * len(own)]
            else:
                cells = [f"{rank:,}" if rank else "not listed" for rank in own]
                yield [market.workers[worker], market.firms[firm], *cells]

    head = _rank_heading(names)
    listing = table(title, head, rows(), len(assignment), kind="ranks", searchable=True, more=more)
    notes = ["Rank 1 is a first choice."]
    if not market.strict:
        notes.append("Tied choices share a rank.")
    if len(market.profiles) > len(profiles):
        notes.append(f"These are the first {len(profiles)} of {len(market.profiles):,} profiles.")
    matched = assignment != UNMATCHED
    charts = [
        rank_chart(what, names, [own[matched] for own in side])
        for what, side in zip(RANK_TITLES, (by_workers, by_firms), strict=True)
        if matched.any()
    ]
    parts = tag("div", listing, tag("div", *charts, class_="charts"), class_="placement")
    return section("matching", title, parts, aside(" ".join(notes)))


def _rank_heading(profiles: list[str]) -> list[Element]:
    def rank(title: str, colspan: int | None = None) -> Element:
        return tag("th", title, colspan=colspan, scope="col", class_="rank")

    def agents(rowspan: int | None = None) -> list[Element]:
        return [tag("th", side, rowspan=rowspan, scope="col") for side in ("Worker", "Firm")]

    if len(profiles) == 1:  # A lone profile needs no name.
        return [tag("tr", *agents(), *map(rank, RANK_TITLES))]
    titles = [rank(title, colspan=len(profiles)) for title in RANK_TITLES]
    return [tag("tr", *agents(rowspan=2), *titles), tag("tr", *map(rank, profiles * 2))]


def free_seats(market: Market, assignment: Assignment) -> list[int]:
    held = np.bincount(assignment[assignment != UNMATCHED], minlength=len(market.firms))
    free: list[int] = (market.capacities - held).tolist()
    return free


def left_over_section(market: Market, assignment: Assignment) -> Element:
    workers, firms = _unplaced_workers(market, assignment), _empty_seats(market, assignment)
    halves = tag("div", workers, firms, class_="halves")
    return section("left-over", "Unplaced workers and empty seats", halves)


def _unplaced_workers(market: Market, assignment: Assignment) -> Element:
    unplaced = np.flatnonzero(assignment == UNMATCHED)
    if not len(unplaced):
        return tag("div", tag("p", "Every worker is placed."))
    lengths = np.array([profile.workers.lengths[unplaced] for profile in market.profiles])
    shortest, longest = lengths.min(axis=0).tolist(), lengths.max(axis=0).tolist()
    rows = (
        [market.workers[worker], f"{least:,} to {most:,}" if most > least else f"{least:,}"]
        for worker, least, most in zip(unplaced.tolist(), shortest, longest, strict=True)
    )
    return tag(
        "div",
        tag("p", f"{counted(len(unplaced), 'worker has', 'workers have')} no place."),
        table("unplaced workers", heading("Worker", "Firms listed"), rows, len(unplaced)),
    )


def _empty_seats(market: Market, assignment: Assignment) -> Element:
    free = free_seats(market, assignment)
    unfilled = [firm for firm, seats in enumerate(free) if seats]
    if not unfilled:
        return tag("div", tag("p", "Every seat is filled."))
    rows = ([market.firms[f], f"{free[f]:,} of {market.capacities[f]:,}"] for f in unfilled)
    empty = counted(sum(free), "seat is", "seats are")
    return tag(
        "div",
        tag("p", f"{empty} empty, at {counted(len(unfilled), 'firm')}."),
        table("empty seats", heading("Firm", "Empty seats"), rows, len(unfilled)),
    )
