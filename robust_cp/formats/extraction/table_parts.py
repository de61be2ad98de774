"""The part of a table: its rows are picked, each is given its agent, and its cells are gathered."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from robust_cp.formats.extraction.lists import Mentions, lists_of, ties_in
from robust_cp.formats.extraction.parts import MappingPart, SidePart
from robust_cp.formats.extraction.submissions import report_spellings, rows_by_name
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.limits import require_agent_limit
from robust_cp.formats.parsing.cells import Roster, is_padding
from robust_cp.formats.parsing.columnar import Coded, code, combined
from robust_cp.formats.parsing.grid_headings import question_grids
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.parsing.table import Table, TableRow
from robust_cp.formats.schemes.model import Reading
from robust_cp.market import Ints
from robust_cp.market.lists import spans
from robust_cp.runtime.errors import MarketError, Problems, counted, show


def open_part(reading: Reading) -> SidePart:
    return MappingPart(reading) if isinstance(reading.source, Parsed) else TablePart(reading)


class TablePart(SidePart):
    """It is read by column. The rows of a long table, which may be millions, are never kept."""

    def __init__(self, reading: Reading) -> None:
        super().__init__(reading)
        reading.table.bad_cells()  # A workbook is loaded to find them.
        is_streamed = reading.partner is not None and not reading.table.is_loaded
        self.table = reading.table if is_streamed else selected(reading)
        self.body = self.table.by_column()
        self._rows: Ints = np.arange(0 if is_streamed else len(self.table.sample()))
        self._owners = Coded([], self._rows)
        if is_streamed:
            self.body.read(reading.columns)
            groups = self.body.grouped(tuple(reading.where)) if reading.where else {}
            rows = [groups[key] for key in wanted_groups(reading, groups)] if groups else []
            every = (
                np.sort(np.concatenate(rows), kind="stable")
                if rows
                else np.arange(len(self.body.lines))
            )
            self._rows = (
                every[~np.isin(self.body.lines[every], reading.skip)] if reading.skip else every
            )
        self.body.read(reading.name or [0])

    @property
    def lines(self) -> Ints:
        return self.body.lines[self._rows]

    def column(self, column: int) -> Coded:
        return self.body.column(column).where(self._rows)

    def listed(self) -> Collection[str]:
        reading, nobody = self.reading, Roster("", (), self.options.deadline)
        if reading.partner is not None:
            cells = self.table.paced(self.column(reading.partner).cells)
            return [cell for cell in cells if cell and not is_padding(cell)]
        if reading.choices is None:
            return list(filter(None, partners_of(reading, None)))
        cells = self.table.paced(self._filled(sorted(reading.choices))[2].cells)
        ties = (tie for cell in cells for tie in ties_in(cell, reading, nobody))
        return dict.fromkeys(chain.from_iterable(ties))

    def find_agents(self, cited: Collection[str], problems: Problems) -> None:
        table, reading = self.table, self.reading
        table.require_sound(reading.columns if reading.partner is not None else reading.name)
        if not len(self._rows):
            raise MarketError(f"{self.origin}: no rows below the header. Add the agents.")
        owners = self._names()
        if "" in owners.cells:
            is_nameless = owners.codes == owners.cells.index("")
            self._pass_nameless(self._rows[is_nameless], problems)
            self._rows, owners = (
                self._rows[~is_nameless],
                owners.where(np.flatnonzero(~is_nameless)),
            )
        require_agent_limit(len(owners.cells), self.side, self.origin)
        # A group's capacity may stand in the row of each of its firms.
        may_repeat = reading.partner is not None or (
            self.side == "group" and not reading.gives_lists
        )
        may_repeat |= self.side == "couple" and bool(reading.values)
        if not may_repeat and (reading.named is None or reading.values):
            rows, names = table.sample(), map(owners.cells.__getitem__, owners.codes.tolist())
            picked = [rows[row] for row in self._rows.tolist()]
            found = rows_by_name(table, reading, picked, list(names), cited, problems)
            positions = np.array(list(found.values()), np.int64)
            self._rows, owners = (
                self._rows[np.sort(positions)],
                Coded(list(found), positions.argsort()),
            )
        elif not reading.exact_names:
            report_spellings(table, owners.cells, cited, problems)
        self._owners, self.agents = owners, owners.cells

    def drop_agents(self, is_unwanted: Callable[[str], bool]) -> None:
        is_kept = ~np.array(list(map(is_unwanted, self.agents)), bool)[self._owners.codes]
        if not is_kept.all():
            self._rows, self._owners = self._rows[is_kept], self._owners.where(is_kept.nonzero()[0])
            self.agents = self._owners.cells

    def _names(self) -> Coded:
        reading, size = self.reading, len(self._rows)
        if reading.named is not None:
            return Coded([reading.named], np.zeros(size, np.int32))
        if not reading.name:
            return Coded([str(reading.numbered_from + n) for n in range(size)], np.arange(size))
        parts = list(map(self.column, reading.name))
        if len(parts) == 1:
            return parts[0]
        kinds, first = combined(parts)
        names = code(" ".join(filter(None, (p.cells[p.codes[r]] for p in parts))) for r in first)
        return Coded(names.cells, names.codes[kinds])

    def _pass_nameless(self, rows: Ints, problems: Problems) -> None:
        """A row without a name is a response that was given up, unless it says something."""
        table, reading = self.table, self.reading
        read = [c for c in reading.columns if c not in (*reading.where, *reading.show)]
        is_filled = np.full(len(rows), len(rows) == len(self._rows))
        self.body.read(read)
        for cells, codes in (self.body.column(column).where(rows) for column in read):
            is_filled |= np.array(list(map(bool, cells)))[codes]
        for line in table.paced(self.body.lines[rows[is_filled]].tolist()):
            place = table.place(line, (reading.name or reading.members)[0])
            problems.add(f"{place}: the name is blank. Fill it in, or remove the row.")
        if (passed := int((~is_filled).sum())) and self.side != "group":
            rows_passed = counted(passed, "row")
            self.options.note(
                f"{self.origin}: {rows_passed} with no name and no choice passed over."
            )

    def place(self, position: int) -> str:
        return self.table.place(self.lines[(self._owners.codes == position).argmax()])

    def cells(self, column: int) -> Iterable[tuple[str, str, int]]:
        """The agent, the text and the line of a column's filled cells, once for each agent."""
        coded = self.column(column)
        first = combined([self._owners, coded])[1]
        found = (part[first].tolist() for part in (self._owners.codes, coded.codes, self.lines))
        cells = self.table.paced(zip(*found, strict=True))
        return ((self.agents[a], coded.cells[c], line) for a, c, line in cells if coded.cells[c])

    def lists(self, others: Roster) -> Mapping[Any, Any]:
        return lists_of(self.agents, self._mentions(others), self.reading, others)

    def _off_diagonal(self, owners: Ints, partners: Coded, cells: Coded, people: Roster) -> Ints:
        """The positions of the ranks or scores that people give to anyone but themselves."""
        position = {name: agent for agent, name in enumerate(self.table.paced(self.agents))}
        rated = [position.get(people.get(x) or x, -1) for x in self.table.paced(partners.cells)]
        is_own = np.array(rated, np.int64)[partners.codes] == owners
        if any(is_number(x) and x != "0" for x in cells.where(np.flatnonzero(is_own)).cells):
            self.options.note(
                f"{self.origin}: the numbers that people give to themselves were passed over. "
                "Someone who would rather stay single than have a partner leaves that cell blank."
            )
        return np.flatnonzero(~is_own)

    def _mentions(self, others: Roster) -> Mentions:
        reading, owners = self.reading, self._owners.codes
        if (partner := reading.partner) is not None:
            written = (self.body.as_written(c).where(self._rows) for c in reading.values)
            names, values = self.column(partner), next(written, None)
            rows, lines, columns = self._rows, self.lines, (partner, *reading.values)
            if self.options.are_people and values is not None:
                kept = self._off_diagonal(owners, names, values, others)
                owners, rows, lines = owners[kept], rows[kept], lines[kept]
                names, values = names.where(kept), values.where(kept)
            return Mentions(owners, names, rows, values, lines, columns, self.body.clean)
        columns = reading.values or reading.choices or ()
        self.table.require_sound(columns)
        rows, order, cells = self._filled(columns)
        at = np.array(columns, np.int64)[order]
        if not reading.values:
            order = rows * len(columns) + order if reading.named else order
            return Mentions(owners[rows], cells, order, None, self.lines[rows], at)
        partners = Coded(partners_of(reading, others), order)
        if self.options.are_people:
            kept = self._off_diagonal(owners[rows], partners, cells, others)
            rows, order, at, cells = rows[kept], order[kept], at[kept], cells.where(kept)
            partners = Coded(partners.cells, order)
        _require_partners(self.table, reading, partners, cells, self.lines[rows], others)
        return Mentions(owners[rows], partners, order, cells, self.lines[rows], at)

    def _filled(self, columns: Sequence[int]) -> tuple[Ints, Ints, Coded]:
        """The filled cells in these columns, each with its row and its position in `columns`."""
        start, stop, every = (
            min(columns, default=0),
            max(columns, default=-1) + 1,
            self.table.sample(),
        )
        rows = [every[row][1][start:stop] for row in self.table.paced(self._rows.tolist())]
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        place = np.full(stop - start, -1)
        place[np.array(columns, np.int64) - start] = np.arange(len(columns))
        order = place[spans(0 * lengths, lengths)]
        cells = code(chain.from_iterable(self.table.paced_rows(rows)))
        kept = np.flatnonzero(
            (order >= 0) & np.array(list(map(bool, cells.cells)), bool)[cells.codes]
        )
        return np.arange(len(rows)).repeat(lengths)[kept], order[kept], cells.where(kept)


def partners_of(reading: Reading, others: Roster | None) -> list[str]:
    """The name for each column of a grid: as given, or its heading, or in `Question [name]`."""
    table = reading.table
    names = list(reading.partners or map(table.heading, reading.values))
    if reading.partners or (others is not None and any(map(others.get, table.paced(names)))):
        return names
    whole = (g for g in question_grids(table, reading.values) if len(g.names) == len(names))
    return next((list(grid.names.values()) for grid in whole), names)


def _require_partners(
    table: Table, reading: Reading, partners: Coded, cells: Coded, lines: Ints, others: Roster
) -> None:
    """Refuse a partner with two columns, and a number with no partner. Note ranks from 0."""
    is_zero = np.array([cell == "0" for cell in cells.cells], bool)[cells.codes]
    seen: dict[str, int] = {}
    with Problems() as problems:
        for at, (column, name) in enumerate(
            table.paced(zip(reading.values, partners.cells, strict=True))
        ):
            if name and seen.setdefault(others.get(name) or name, column) != column:
                where = f"{table.origin}, {table.label(column)}"
                problems.add(f"{where}: {show(name)} is given twice. Remove one.")
            elif not name and len(stray := lines[(partners.codes == at) & ~is_zero]):
                problems.add(f"{table.place(stray[0], column)}: no name heads this cell. Add one.")
    rows = np.unique(lines)
    if (
        reading.ranks
        and not reading.keep_zero
        and len(rows) > 1
        and np.array_equal(rows, lines[is_zero])
    ):
        table.options.note(
            f"{table.origin}: every row has one 0, which was read as unacceptable. If the ranks "
            "count from 0, add 1 to each, or write 'keep_zero: true' in a scheme file."
        )


def selected(reading: Reading) -> Table:
    """The reading's table with just the rows that it reads, which a repeat of the header is not."""
    table, skip = reading.table, set(reading.skip)
    table.load()
    rows: Iterable[TableRow] = table.sample()
    if reading.where:
        groups = table.grouped(tuple(reading.where))
        rows = sorted(chain.from_iterable(groups[key] for key in wanted_groups(reading, groups)))
    kept = (row for row in table.paced(rows) if row[0] not in skip and row[1] != table.header)
    return table.with_body(kept)


def wanted_groups(reading: Reading, keys: Collection[tuple[str, ...]]) -> list[tuple[str, ...]]:
    """Those of the `keys` that fit `where`. Each is a row's cells in the columns of `where`."""
    table, wanted = reading.table, list(map(set, reading.where.values()))
    if fitting := [key for key in table.paced(keys) if all(map(set.__contains__, wanted, key))]:
        return fitting
    raise MarketError(f"{table.origin}: no row has all that 'where' asks for. Correct it.")
