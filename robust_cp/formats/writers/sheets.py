"""The sheets that follow the matching in a workbook. They are for people, and are not read back."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from robust_cp.formats import limits
from robust_cp.formats.parsing.cells import spell
from robust_cp.market import UNMATCHED, Assignment, Market
from robust_cp.market.intakes import NO_CUTOFF, UNLISTED, cutoffs, demand, intakes, seats_taken
from robust_cp.runtime.display import abridged
from robust_cp.runtime.words import worded
from robust_cp.stability.definition import ranks

CHOICES_SHOWN = 3
_MOST_TITLE = 31  # characters; Excel opens no workbook with a longer one


class SheetContent(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Iterator[Sequence[object]]


def further_sheets(market: Market, assignment: Assignment) -> list[SheetContent]:
    """Each firm's workers, each firm's figures, and the unplaced; all by the ranks as given."""
    market = market.as_given
    workers, firms = spell(market.workers.all, typed=True), spell(market.firms.all, typed=True)
    sheets = [_unplaced(market, assignment, workers, firms)]
    # A firm without a worker has a row too, so these two can be longer than the first sheet.
    if np.maximum(seats_taken(market, assignment), 1).sum() < limits.SHEET_ROWS:
        sheets[:0] = _by_firm(market, assignment, workers, firms), _seats(market, assignment, firms)
    return [sheet._replace(header=spell(sheet.header, typed=True)) for sheet in sheets]


def _by_firm(
    market: Market, assignment: Assignment, workers: list[str], firms: list[str]
) -> SheetContent:
    """A row for each placed worker, with each firm's favourite first."""
    first = market.profiles[0]
    by_worker, by_firm = ranks(first, assignment)
    order = np.lexsort((by_firm, by_firm == 0))

    def rows() -> Iterator[list[object]]:
        given = np.array([by_worker, by_firm]).T.tolist()
        for firm, intake in zip(firms, intakes(market, assignment, order), strict=True):
            for worker in intake:
                yield [firm, workers[worker], *(rank or None for rank in given[worker])]
            if not intake:
                yield [firm]

    header = [worded("firm"), worded("worker")]
    header += [f"{worded(side)}'s rank in {first.name}" for side in ("worker", "firm")]
    title = re.sub(r"[\[\]:*?/\\']", "", worded("by firm"))[:_MOST_TITLE]
    return SheetContent(title, header, rows())


def _seats(market: Market, assignment: Assignment, firms: list[str]) -> SheetContent:
    taken = seats_taken(market, assignment)
    header = [worded("firm"), "seats", "placed", "free seats"]
    columns = [market.capacities.tolist(), taken.tolist(), (market.capacities - taken).tolist()]
    special = {NO_CUTOFF: None, UNLISTED: "not listed"}
    for profile in market.profiles:
        header += [f"{t} in {profile.name}" for t in ("listed by", "first choice of", "cut-off")]
        columns += [counts.tolist() for counts in demand(profile)]
        worst = cutoffs(market, profile, assignment).tolist()
        columns.append([special.get(rank, rank) for rank in worst])
    return SheetContent("seats", header, zip(firms, *columns, strict=True))


def _unplaced(
    market: Market, assignment: Assignment, workers: list[str], firms: list[str]
) -> SheetContent:
    first = market.profiles[0]

    def rows() -> Iterator[list[object]]:
        for worker in np.flatnonzero(assignment == UNMATCHED).tolist():
            ties = first.workers.groups(worker)
            choices = (abridged([firms[firm] for firm in tie]) for tie in ties[:CHOICES_SHOWN])
            yield [workers[worker], sum(map(len, ties)), *choices]

    header = [worded("worker"), worded("firms listed in {profile}", profile=first.name)]
    header += [f"choice {rank + 1}" for rank in range(CHOICES_SHOWN)]
    return SheetContent("unplaced", header, rows())
