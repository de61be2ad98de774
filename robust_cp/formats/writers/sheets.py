"""The sheets that follow the matching in a workbook. They are for people, and are not read back."""

import re
from collections.abc import Iterator, Sequence
from itertools import compress
from typing import NamedTuple, TypeAlias

import numpy as np

from robust_cp.formats import limits
from robust_cp.formats.parsing.cells import spell
from robust_cp.formats.writers.shown import name_columns, shown_headings
from robust_cp.market import UNMATCHED, Assignment, Ints, Market, Profile, loads
from robust_cp.market.annotated import NOTE, as_listed, own_lists, place_notes
from robust_cp.market.assignments import places_held
from robust_cp.market.intakes import (
    NO_CUTOFF,
    UNLISTED,
    cutoffs,
    demand,
    intakes,
    is_closed,
    seats_taken,
    worker_places,
)
from robust_cp.market.phrases import unmatched_word
from robust_cp.market.rows import Rows, pairs_once
from robust_cp.market.wishes import Wishes, listed_title
from robust_cp.runtime.words import worded
from robust_cp.stability.definition import ranks_given

CHOICES_SHOWN = 3
_MOST_TITLE = 31  # characters; Excel opens no workbook with a longer one
_Names: TypeAlias = list[tuple[str, ...]]  # each agent's name, and the cells shown beside it
_Columns: TypeAlias = dict[str, Sequence[object]]  # by heading


class SheetContent(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Iterator[Sequence[object]]


def further_sheets(market: Market, assignment: Assignment) -> list[SheetContent]:
    """Each firm's workers, each firm's figures, and the unplaced; all by the ranks as given.

    A market with groups has a sheet of their loads, and one with minimums a sheet of closed firms.
    Roommates have a sheet with each pair once, and one of those who are single.
    """
    market = as_listed(market)
    workers, firms = (
        list(zip(*name_columns(market, side, names.all, typed=True), strict=True))
        for side, names in (("worker", market.workers), ("firm", market.firms))
    )
    sheets: list[SheetContent] = []
    if market.people is not None:
        sheets.append(_pairs(market, assignment, workers))
    # A firm without a worker has a row too, so these can be longer than the first sheet.
    elif np.maximum(seats_taken(market, assignment), 1).sum() < limits.SHEET_ROWS:
        sheets += _by_firm(market, assignment, workers, firms), _seats(market, assignment, firms)
        if market.groups is not None:
            sheets.append(_groups(market, assignment))
        if market.minimums is not None:
            sheets.append(_closed(market, assignment, firms))
    # The reader knows a saved matching by the titles of its first sheet and its last.
    return [*sheets, _unplaced(market, assignment, workers)]


def _header(market: Market, sides: list[str], rest: list[str]) -> list[str]:
    """Each side's heading with those of its shown columns, and then the rest."""
    ours = [worded("worker"), worded("firm"), *rest]
    names = [h for side in sides for h in (worded(side), *shown_headings(market, side, ours))]
    return spell([*names, *rest], typed=True)


def _pairs(market: Market, assignment: Assignment, people: _Names) -> SheetContent:
    """A row for each pair of roommates, with the rank that each gives the other."""
    first, pairs = market.profiles[0], pairs_once(market, assignment)
    figures = map(pairs.column, ranks_given(market, first, assignment))
    rows = (
        [*people[person], *people[partner], *(rank or None for rank in ranks)]
        for person, partner, *ranks in np.array([pairs.workers, pairs.firms, *figures]).T.tolist()
        if partner != UNMATCHED
    )
    return SheetContent("pairs", _header(market, ["worker", "firm"], _rank_titles(first)), rows)


def _rank_titles(profile: Profile) -> list[str]:
    return [f"{worded(side)}'s rank in {profile.name}" for side in ("worker", "firm")]


def _by_firm(
    market: Market, assignment: Assignment, workers: _Names, firms: _Names
) -> SheetContent:
    """A row for each matched pair, with each firm's favourite first."""
    first, places = market.profiles[0], Rows(assignment)
    by_worker, by_firm = map(places.column, ranks_given(market, first, assignment))
    order = np.lexsort((by_firm, by_firm == 0))
    notes = [place_notes(market, assignment)] if own_lists(market) else []

    def rows() -> Iterator[list[object]]:
        given = np.array([places.workers, by_worker, by_firm]).T.tolist()
        # Each row has one firm, so the rows can stand in for the workers of a plain matching.
        for firm, intake in zip(firms, intakes(market, places.firms, order), strict=True):
            for row in intake:
                worker, *own = given[row]
                figures = (rank or None for rank in own)
                yield [*firm, *workers[worker], *figures, *(note[row] for note in notes)]
            if not intake:
                yield [*firm]

    header = _header(market, ["firm", "worker"], _rank_titles(first) + [NOTE] * len(notes))
    title = re.sub(r"[\[\]:*?/\\']", "", worded("by firm"))[:_MOST_TITLE]
    return SheetContent(title, header, rows())


def _seats(market: Market, assignment: Assignment, firms: _Names) -> SheetContent:
    columns: _Columns = {}
    if market.groups is not None:
        columns["group"] = spell(loads.group_names(market), typed=True)
    if market.minimums is not None:
        columns["minimum"] = [least or None for least in market.minimums.tolist()]
    columns["seats"] = market.capacities.tolist()
    columns["placed"] = seats_taken(market, assignment).tolist()
    columns["free seats"] = loads.free_seats(market, assignment).tolist()
    if loads.has_limits(market):
        columns["state"] = loads.firm_states(market, assignment)
    for profile in market.profiles:
        columns |= _demand(market, profile)
        columns[f"cut-off in {profile.name}"] = _cutoffs(cutoffs(market, profile, assignment))
    return SheetContent("seats", _header(market, ["firm"], list(columns)), _rows(firms, columns))


def _groups(market: Market, assignment: Assignment) -> SheetContent:
    groups = market.groups
    assert groups is not None
    is_full = loads.group_is_full(market, assignment).tolist()
    columns: _Columns = {
        "limit": groups.capacities.tolist(),
        "placed": loads.group_loads(market, assignment).tolist(),
        "free seats": loads.free_in_groups(market, assignment).tolist(),
        "state": ["full" if full else None for full in is_full],
    }
    for profile in market.profiles if groups.has_list.any() else ():
        worst = loads.group_cutoffs(market, profile, assignment)
        columns[f"cut-off in {profile.name}"] = _cutoffs(worst)
    names: _Names = [(name,) for name in spell(groups.names.all, typed=True)]
    return SheetContent("groups", spell(["group", *columns], typed=True), _rows(names, columns))


def _closed(market: Market, assignment: Assignment, firms: _Names) -> SheetContent:
    assert market.minimums is not None
    columns: _Columns = {"minimum": market.minimums.tolist()}
    for profile in market.profiles:
        columns |= _demand(market, profile)
    if market.groups is not None:
        columns["group"] = spell(loads.group_names(market), typed=True)
        columns["room in group"] = loads.room_in_group(market, assignment)
    rows = compress(_rows(firms, columns), is_closed(market, assignment).tolist())
    return SheetContent("closed", _header(market, ["firm"], list(columns)), rows)


def _demand(market: Market, profile: Profile) -> _Columns:
    titles = (f"{title} in {profile.name}" for title in ("listed by", "first choice of"))
    return dict(zip(titles, (counts.tolist() for counts in demand(market, profile)), strict=True))


def _cutoffs(worst: Ints) -> list[object]:
    special = {NO_CUTOFF: None, UNLISTED: "not listed"}
    return [special.get(rank, rank) for rank in worst.tolist()]


def _rows(names: _Names, columns: _Columns) -> Iterator[list[object]]:
    return ([*name, *figures] for name, *figures in zip(names, *columns.values(), strict=True))


def _unplaced(market: Market, assignment: Assignment, workers: _Names) -> SheetContent:
    """The workers who have no place or, with several places, fewer than they may take."""
    first, held, places = market.profiles[0], places_held(assignment), worker_places(market)
    counts = {} if market.worker_capacities is None else {"places": places, "placed": held}

    def rows() -> Iterator[list[object]]:
        wishes = Wishes(market, first, spell(market.firms.all, typed=True))
        for worker in np.flatnonzero(held < np.maximum(places, 1)).tolist():
            listed, choices = wishes.of(worker, CHOICES_SHOWN)
            figures = (int(count[worker]) for count in counts.values())
            yield [*workers[worker], *figures, listed, *choices]

    header = [*counts, f"{worded(listed_title(market))} in {first.name}"]
    header += [f"choice {rank + 1}" for rank in range(CHOICES_SHOWN)]
    return SheetContent(unmatched_word(market), _header(market, ["worker"], header), rows())
