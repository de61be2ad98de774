"""The column that holds the firms' seats, and the columns that only look like it."""

import re
from collections.abc import Iterable, Sequence

from robust_cp.formats.layouts import numerals
from robust_cp.formats.layouts.column_samples import sampled, share
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import role
from robust_cp.formats.parsing.table import Table, TableRow, cell_at
from robust_cp.formats.parsing.wording import means_minimum, means_seats, rules_out_seats
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import worded

_COUNT = re.compile(
    r"([a-z .]{1,10} )?\d+( \D.{0,20}|-\d+)?"
)  # 2, "2 students", "up to 3" or "1-2"


def seat_column(table: Table, columns: Iterable[int]) -> int | None:
    """The one of these columns whose heading means seats."""
    found = [c for c in table.paced(columns) if table.heading(c) and means_seats(table.heading(c))]
    if len(found) > 1:
        raise MarketError(
            f"{table.origin}: {table.label(found[0])} and {table.label(found[1])} could both be "
            f"the capacity column. Drop one, as with {table.ignoring(found[1])}."
        )
    return found[0] if found else None


def side_seat_column(table: Table, side: str, free: list[int], others: Roster) -> int | None:
    """The same in a side's table, where a column headed "Max" may be about a worker."""
    if side == "worker":
        return table.column("capacity")
    headed = (c for c in free if not others.get(table.heading(c)) or role(table.heading(c)))
    return seat_column(table, headed)


def note_unenforced(table: Table, unused: Iterable[int], has_seats: bool) -> None:
    """Say that a minimum among these columns is not enforced; refuse one in place of the seats."""
    headed = [column for column in table.paced(unused) if table.heading(column)]
    minimums = sampled(
        table, table.sample(), (c for c in headed if means_minimum(table.heading(c)))
    )
    for column in table.paced(headed):
        heading, where = table.heading(column), f"{table.origin}, {table.label(column)}"
        cells = minimums.get(column)
        if cells and not any(map(numerals.is_number, cells)):
            continue  # such as the skills that are required
        if cells is not None and has_seats:
            table.options.note(f"{where}: a minimum is not enforced.")
        elif cells is not None:
            raise MarketError(
                f"{where}: a minimum is no number of seats, and a market has no lower quotas. "
                + worded("Give the most that each firm can take in a column headed 'capacity'. ")
                + f"If it is about something else, add {table.ignoring(column)}."
            )
        elif role(heading) == "unsupported":
            raise MarketError(
                f"{where}: a market has no lower quotas, couples or lecturers. "
                f"To solve it without them, add {table.ignoring(column)}."
            )


def settle_seats(
    table: Table, rows: Sequence[TableRow], unused: Sequence[int], seats: int | None
) -> None:
    """Check the columns of a firms' table that are about to be passed over.

    One of counts may hold the seats, unless those are known.
    """
    has_seats = seats is not None or table.options.has_capacities
    note_unenforced(table, unused, has_seats)
    if has_seats:
        return
    headings = {column: table.heading(column) for column in table.paced(unused)}
    unexplained = [
        column
        for column, heading in headings.items()
        if heading
        and role(heading) not in ("agent", "firm")
        and not (role(heading) and rules_out_seats(heading))
    ]
    for column, cells in sampled(table, rows, unexplained).items():
        if share(_COUNT.fullmatch, cells) > 0.5:
            raise MarketError(
                f"{table.origin}, {table.label(column)}: its numbers may be the seats. If they "
                f"are, head it 'capacity'; if not, add {table.ignoring(column)}, or give the seats "
                "with --capacities."
            )


def seats_of(table: Table, rows: dict[str, TableRow], column: int) -> dict[str, int]:
    """Each firm's seats, from its row. A firm whose cell is blank is left out, with a note."""
    cells = {name: cell_at(row, column) for name, (_, row) in table.paced(rows.items())}
    lines = {cell: rows[name][0] for name, cell in table.paced(reversed(cells.items())) if cell}
    values = numerals.capacities(dict(reversed(lines.items())), table, column)
    if values and (blank := [name for name, cell in table.paced(cells.items()) if not cell]):
        table.options.note(
            f"{table.origin}: some {worded('firms')}, such as {show(blank[0])}, have a blank "
            "capacity; the default is 1."
        )
    return {name: values[cell] for name, cell in table.paced(cells.items()) if cell}
