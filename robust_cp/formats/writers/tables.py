"""Markets and matchings as tables, for CSV, TSV or a workbook."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from robust_cp.formats import limits
from robust_cp.formats.files import Content
from robust_cp.formats.parsing.cells import spell
from robust_cp.formats.parsing.headings import NOT_PROVED, STATUS, profile_likeness
from robust_cp.formats.writers.sheets import SheetContent, further_sheets
from robust_cp.formats.writers.shown import name_columns, shown_headings
from robust_cp.market import UNMATCHED, Assignment, Lists, Market
from robust_cp.market.annotated import DROPPED, NOTE, as_listed, dropped, is_annotated, place_notes
from robust_cp.market.features import require_support
from robust_cp.market.matching_forms import headings
from robust_cp.market.rows import Rows
from robust_cp.runtime.errors import MarketError, show
from robust_cp.stability.definition import ranks_given

_OWNER = ["side", "agent", "profile", "capacity"]


class _Block(NamedTuple):
    """One side's lists in one profile, with its names as cells."""

    side: str
    profile: str
    lists: Lists
    own: list[str]
    others: list[str]
    capacities: Sequence[int | None]

    def owners(self) -> Iterator[tuple[int, list[object]]]:
        for agent, name in enumerate(self.own):
            yield agent, [self.side, name, self.profile, self.capacities[agent]]


def market_table(market: Market, suffix: str) -> Content:
    """Every profile in full, with a row for each list.

    If a list would not fit a row, or a tie would not fit a cell, there is a row for each entry.
    """
    require_support(market, "writer", "table")
    names = [profile.name for profile in market.profiles]
    if len(set(map(profile_likeness, names))) < len(names):
        raise MarketError(f"a table cannot tell the profiles {show(names)} apart. Write .json.")
    if not len(market.workers) + len(market.firms):
        raise MarketError("a table cannot hold a market without agents. Write .json.")
    typed = suffix == ".xlsx"
    workers, firms = spell(market.workers.all, typed=typed), spell(market.firms.all, typed=typed)
    blocks = []
    for profile, name in zip(market.profiles, spell(names, typed=typed), strict=True):
        blocks += [
            _Block("worker", name, profile.workers, workers, firms, [None] * len(workers)),
            _Block("firm", name, profile.firms, firms, workers, market.capacities.tolist()),
        ]
    width = max(int(block.lists.entry_ranks().max(initial=1)) for block in blocks)
    if width + len(_OWNER) <= limits.SHEET_COLUMNS and all(map(_ties_fit, blocks)):
        header = [*_OWNER, *(f"choice {rank + 1}" for rank in range(width))]
        height = sum(len(block.own) for block in blocks)
        return _content(SheetContent("market", header, _wide(blocks)), height, suffix)
    height = sum(int(block.lists.lengths.clip(1).sum()) for block in blocks)
    return _content(
        SheetContent("market", [*_OWNER, "choice", "rank"], _long(blocks)), height, suffix
    )


def matching_table(market: Market, assignment: Assignment, suffix: str, *, proved: bool) -> Content:
    """A row for each worker: its firm, and the rank that each gives the other in each profile.

    A worker with several firms has a row for each. An annotated market adds the shown columns, a
    column of notes, and a row for each agent who was dropped. A workbook has `further_sheets` too.
    Each of two roommates has a row, with their own rank.
    """
    typed, places = suffix == ".xlsx", Rows(assignment)
    gone_workers, gone_firms = dropped(market, "worker"), dropped(market, "firm")
    gone = len(gone_workers) + len(gone_firms)
    # Among the firms, the dropped come first. The last has no name, and `UNMATCHED` picks it.
    firm_of = [UNMATCHED if f == UNMATCHED else len(gone_firms) + f for f in places.firms.tolist()]
    firm_of += [UNMATCHED] * len(gone_workers) + list(range(len(gone_firms)))
    names = map(market.workers.all.__getitem__, places.workers.tolist())
    workers = name_columns(market, "worker", [*names, *gone_workers], typed)
    firms = name_columns(market, "firm", [*gone_firms, *market.firms], typed)
    rest: dict[str, Sequence[object]] = {}
    titles = headings(market.workers)
    rankers = titles if market.people is None else titles[:1]
    for profile in as_listed(market).profiles:
        for side, given in zip(rankers, ranks_given(market, profile, assignment), strict=False):
            cells = [rank or None for rank in places.column(given).tolist()]
            rest[f"{side}'s rank in {profile.name}"] = cells
    if not proved:
        rest[STATUS] = [NOT_PROVED] * len(firm_of)
    if is_annotated(market):
        rest[NOTE] = place_notes(market, assignment) + [DROPPED] * gone
    ours, header = [*titles, STATUS, *rest], []
    for title, side in zip(titles, ("worker", "firm"), strict=True):
        header += [title, *shown_headings(market, side, ours)]
    placed = (list(map([*column, ""].__getitem__, firm_of)) for column in firms)
    rows = zip_longest(*workers, *placed, *rest.values())
    sheet = SheetContent("matching", [spell([h], typed=typed)[0] for h in [*header, *rest]], rows)
    further = further_sheets(market, assignment) if typed else []
    return _content(sheet, len(firm_of), suffix, *further)


def _ties_fit(block: _Block) -> bool:
    """Whether each tie can be written in one cell, as `a = b`, and be read back."""
    if block.lists.strict:
        return True
    if any("=" in name or name.startswith("'") for name in block.others):
        return False
    widths = [len(name) + 3 for name in block.others]
    return all(
        sum(map(widths.__getitem__, tie)) <= limits.SHEET_CELL
        for agent in range(len(block.own))
        for tie in block.lists.groups(agent)
    )


def _wide(blocks: list[_Block]) -> Iterator[list[object]]:
    for block in blocks:
        name = block.others.__getitem__
        for agent, owner in block.owners():
            if block.lists.strict:
                yield [*owner, *map(name, block.lists.row(agent).tolist())]
            else:
                yield [*owner, *(" = ".join(map(name, tie)) for tie in block.lists.groups(agent))]


def _long(blocks: list[_Block]) -> Iterator[list[object]]:
    for block in blocks:
        for agent, owner in block.owners():
            row, row_ranks = block.lists.row(agent).tolist(), block.lists.row_ranks(agent).tolist()
            if not row:
                yield [*owner, None, None]
            for other, rank in zip(row, row_ranks, strict=True):
                yield [*owner, block.others[other], rank]


def _content(sheet: SheetContent, height: int, suffix: str, *further: SheetContent) -> Content:
    if suffix != ".xlsx":
        return _delimited_text(chain([sheet.header], sheet.rows), "\t" if suffix == ".tsv" else ",")
    if height >= limits.SHEET_ROWS:
        raise MarketError(
            f"{height:,} rows do not fit a sheet, which holds {limits.SHEET_ROWS:,}. Write .csv."
        )
    from robust_cp.formats.writers.workbook import workbook_bytes

    return workbook_bytes(sheet, *further)


def _delimited_text(rows: Iterable[Sequence[object]], separator: str) -> Iterator[str]:
    """The rows as CSV or TSV. Text that is not ASCII gets a byte-order mark, which Excel needs."""
    pieces = []
    rows = iter(rows)
    while batch := list(islice(rows, 10_000)):
        pieces.append("".join(separator.join(map(_quoted, row)) + "\n" for row in batch))
    if not all(map(str.isascii, pieces)):
        yield "\ufeff"
    yield from pieces


def _quoted(cell: object) -> str:
    # Unlike the csv module, quote every separator: a spreadsheet set to another one would cut
    # the name "a;=1+1" into a formula.
    text = "" if cell is None else str(cell)
    if text.isalnum() or not re.search(r'[,;\t|"\r\n]', text):
        return text
    return '"' + text.replace('"', '""') + '"'
