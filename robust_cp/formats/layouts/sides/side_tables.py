"""A table of one side's preferences: lists, a ranking grid, or a row for each entry.

What its columns are depends on the other side's names, and those on this table. So it is read in
steps, and `side_files` takes both sides through each step before the next.
"""

from collections.abc import Collection
from itertools import chain
from string import ascii_letters
from typing import Any

from robust_cp.formats.layouts.account import READ_AS, held_in, note_reading
from robust_cp.formats.layouts.choice_columns import columns_called, says_no_name
from robust_cp.formats.layouts.column_samples import free_columns, sampled, share
from robust_cp.formats.layouts.long_table import EntryColumns, read_long
from robust_cp.formats.layouts.owners import Columns, Rosters
from robust_cp.formats.layouts.seat_columns import settle_seats, side_seat_column
from robust_cp.formats.layouts.sides.grid_values import is_value
from robust_cp.formats.layouts.sides.grids import question_grids, splits
from robust_cp.formats.layouts.sides.long_columns import heads_a_long_table, long_entries
from robust_cp.formats.layouts.sides.name_columns import (
    NameColumns,
    likely_name_columns,
    name_columns,
    name_in,
)
from robust_cp.formats.layouts.sides.side_headers import find_body, mentions, with_parts
from robust_cp.formats.layouts.sides.side_rows import read_rows
from robust_cp.formats.layouts.sides.submissions import (
    Responses,
    report_repeated_entries,
    report_spellings,
    responses,
)
from robust_cp.formats.parsing.cells import Roster, is_padding
from robust_cp.formats.parsing.headings import OPPOSITE, folded, role
from robust_cp.formats.parsing.table import Table
from robust_cp.runtime.errors import MarketError, Problems, show


class SideTable:
    """The steps are `find_body`, `find_names`, `find_agents` and `document`, in that order."""

    def __init__(self, table: Table, side: str) -> None:
        self.table, self.side = table, side
        # A long table may have millions of rows, which are not kept if its header says what it is.
        self.is_headed_long = (
            table.options.header is not False
            and table.options.layout(side) != "lists"
            and table.find_header(lambda cells: heads_a_long_table(cells, side))
        )
        if not self.is_headed_long:
            table.load()
        self.names: NameColumns = ()
        self.shares_choices = False  # --choices may be meant for the other side's table alone
        self._body: EntryColumns | Responses  # set by `find_agents`

    def mentions(self, other: Table) -> set[str]:
        """Every name that may stand in it. `other` is the table whose header is sought."""
        if not self.is_headed_long:
            return mentions(self.table, other)
        columns = self.table.columns("agent", "choice", "worker", "firm")
        return set(chain.from_iterable(map(self.table.distinct, columns)))

    def find_body(self, elsewhere: Collection[str]) -> None:
        table = self.table
        if not self.is_headed_long:
            find_body(table, self.side, elsewhere)
        if misplaced := table.columns("side", "profile"):
            raise MarketError(
                f"{table.origin}, {table.label(misplaced[0])}: a file for --{self.side}s holds one "
                "side of one profile. Give it without that flag, or add "
                f"{table.ignoring(misplaced[0])}."
            )

    def citations(self) -> set[str]:
        """What may be the other side's names, in its cells or its headings."""
        table = self.table
        if self.is_headed_long:
            columns = table.columns("choice", OPPOSITE[self.side])
            return set(chain.from_iterable(map(table.distinct, columns)))
        rows = table.sample()
        own = [*likely_name_columns(table, self.side), *table.columns("agent", self.side)]
        columns = [
            column
            for column in table.paced(free_columns(table, rows, own))
            if not says_no_name(table.heading(column))
        ]
        headed = [c for c in table.paced(columns) if table.heading(c)]
        rating = [
            table.heading(column)
            for column, cells in table.paced(sampled(table, rows, headed, is_padding).items())
            if share(is_value, cells[:5]) > 0.5
        ]
        cited = {name.strip() for heading in table.paced(rating) for _, name, _ in splits(heading)}
        cited -= set(ascii_letters) - set(rating)  # the A of "Option A"
        used, cells = set(columns), set[str]()
        for _, row in table.paced_rows(rows):
            cells.update(cell for column, cell in enumerate(row) if column in used)
        return cited | with_parts(table, cells)

    def find_names(self, cited: Collection[str]) -> list[str]:
        """The distinct names of its rows. `cited` is what the other side lists."""
        table = self.table
        _require_lists_across(table, cited)
        self.names = name_columns(table, self.side, cited)
        table.require_sound(self.names)
        if self.is_headed_long:
            return table.distinct(self.names[0])
        names = (name_in(cells, self.names) for _, cells in table.paced(table.sample()))
        return list(filter(None, dict.fromkeys(names)))

    def find_agents(self, others: Roster, cited: Collection[str], problems: Problems) -> list[str]:
        """Who its agents are, each under one name. `others` need not be final."""
        table = self.table
        if len(self.names) == 1 and (
            entries := long_entries(table, self.side, self.names[0], others, cited)
        ):
            self._body = entries
            agents = table.distinct(self.names[0])
            report_spellings(table, agents, cited, problems)
            if table.options.latest:
                report_repeated_entries(table, self.names[0], entries.choice, problems)
            return agents
        self._body = responses(table, self.side, self.names, cited, problems)
        return list(self._body.rows)

    def document(self, rosters: Rosters) -> dict[str, Any]:
        """Its lists and its capacities, as in the JSON document."""
        if isinstance(self._body, Responses):
            return read_rows(self.table, self.side, self._body, rosters, self.shares_choices)
        table, entries, rows = self.table, self._body, self.table.sample()[:100]
        used = [*self.names, entries.choice, entries.value]
        free = free_columns(table, rows, used)
        seats = side_seat_column(table, self.side, free, rosters[OPPOSITE[self.side]])
        if self.side == "firm":
            settle_seats(table, rows, [column for column in free if column != seats], seats)
        owners = Columns(self.side, self.names[0], None, seats)
        document = read_long(table, owners, entries, rosters)
        parts = [
            held_in("names", *self.names),
            held_in("seats", seats),
            held_in("one choice a row", entries.choice),
            held_in(READ_AS[f"{entries.what}s"], entries.value),
        ]
        note_reading(table, parts, [*used, seats])
        return document

    def has_choice(self, word: str) -> bool:
        """Whether a word of --choices names a column of this table, or a grid's question."""
        grids = question_grids(self.table, range(len(self.table.header)))
        is_question = any(folded(grid.question) == folded(word) for grid in grids)
        return is_question or bool(columns_called(self.table, word))


def _require_lists_across(table: Table, cited: Collection[str]) -> None:
    """Refuse a table with this side's names across the top, and a list down each column."""
    (_, top), *rest = table.head[:3]
    names = [cell for cell in top[:100] if not role(cell)]
    below = [cell for _, cells in rest for cell in cells[1:100] if cell]
    is_across = len(names) > 2 and all(name in cited and not is_value(name) for name in names)
    if is_across and below and not any(cell in cited or is_value(cell) for cell in below):
        raise MarketError(
            f"{table.origin}: the lists seem to stand down the columns, below {show(names)}. "
            "Transpose the table, so that each has a row."
        )
