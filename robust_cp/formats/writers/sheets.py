"""The sheets that follow the matching in a workbook. They are for people, and are not read back."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from robust_cp.formats import limits
from robust_cp.formats.parsing.cells import spell
from robust_cp.formats.writers.shown import name_columns, shown_headings
from robust_cp.market import Assignment, Market
from robust_cp.market.annotated import NOTE, as_listed, own_lists, place_notes
from robust_cp.market.assignments import places_held
from robust_cp.market.intakes import NO_CUTOFF, UNLISTED, cutoffs, demand, intakes, seats_taken
from robust_cp.market.rows import Rows
from robust_cp.runtime.display import abridged
from robust_cp.runtime.words import worded
from robust_cp.stability.definition import ranks

CHOICES_SHOWN = 3
_MOST_TITLE = 31  # characters; Excel opens no workbook with a longer one
_Names: TypeAlias = list[tuple[str, ...]]  # each agent's name, and the cells shown beside it


class SheetContent(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Iterator[Sequence[object]]


def further_sheets(market: Market, assignment: Assignment) -> list[SheetContent]:
    """Each firm's workers, each firm's figures, and the unplaced; all by the ranks as given."""
    market = as_listed(market)
    workers, firms = (
        list(zip(*name_columns(market, names.side, names.all, typed=True), strict=True))
        for names in (market.workers, market.firms)
    )
    sheets = [_unplaced(market, assignment, workers, firms)]
    # A firm without a worker has a row too, so these two can be longer than the first sheet.
    if np.maximum(seats_taken(market, assignment), 1).sum() < limits.SHEET_ROWS:
        sheets[:0] = _by_firm(market, assignment, workers, firms), _seats(market, assignment, firms)
    return sheets


def _header(market: Market, sides: list[str], rest: list[str]) -> list[str]:
    """Each side's heading with those of its shown columns, and then the rest."""
    ours = [worded("worker"), worded("firm"), *rest]
    names = [h for side in sides for h in (worded(side), *shown_headings(market, side, ours))]
    return spell([*names, *rest], typed=True)


def _by_firm(
    market: Market, assignment: Assignment, workers: _Names, firms: _Names
) -> SheetContent:
    """A row for each matched pair, with each firm's favourite first."""
    first, places = market.profiles[0], Rows(assignment)
    by_worker, by_firm = map(places.column, ranks(first, assignment))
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

    header = [f"{worded(side)}'s rank in {first.name}" for side in ("worker", "firm")]
    header = _header(market, ["firm", "worker"], header + [NOTE] * len(notes))
    title = re.sub(r"[\[\]:*?/\\']", "", worded("by firm"))[:_MOST_TITLE]
    return SheetContent(title, header, rows())


def _seats(market: Market, assignment: Assignment, firms: _Names) -> SheetContent:
    taken = seats_taken(market, assignment)
    header = ["seats", "placed", "free seats"]
    columns = [market.capacities.tolist(), taken.tolist(), (market.capacities - taken).tolist()]
    special = {NO_CUTOFF: None, UNLISTED: "not listed"}
    for profile in market.profiles:
        header += [f"{t} in {profile.name}" for t in ("listed by", "first choice of", "cut-off")]
        columns += [counts.tolist() for counts in demand(profile)]
        worst = cutoffs(market, profile, assignment).tolist()
        columns.append([special.get(rank, rank) for rank in worst])
    rows = ([*firm, *figures] for firm, *figures in zip(firms, *columns, strict=True))
    return SheetContent("seats", _header(market, ["firm"], header), rows)


def _unplaced(
    market: Market, assignment: Assignment, workers: _Names, firms: _Names
) -> SheetContent:
    first = market.profiles[0]

    def rows() -> Iterator[list[object]]:
        for worker in np.flatnonzero(places_held(assignment) == 0).tolist():
            ties = first.workers.groups(worker)
            choices = (abridged([firms[firm][0] for firm in tie]) for tie in ties[:CHOICES_SHOWN])
            yield [*workers[worker], sum(map(len, ties)), *choices]

    header = [worded("firms listed in {profile}", profile=first.name)]
    header += [f"choice {rank + 1}" for rank in range(CHOICES_SHOWN)]
    return SheetContent("unplaced", _header(market, ["worker"], header), rows())
