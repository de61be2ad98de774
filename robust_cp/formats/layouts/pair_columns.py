"""Finds the workers' column and the firms' in a table of pairs, and where its body starts."""

from typing import TypeAlias

from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import folded, role
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market.annotated import NOTE
from robust_cp.runtime.errors import MarketError, did_you_mean, show

Sides: TypeAlias = tuple[Roster, Roster]

# How other programs write "unmatched", folded. A firm of such a name comes first.
_NO_ONE = (
    *(no + done for no in ("un", "not") for done in ("matched", "assigned", "placed", "allocated")),
    *("noplace", "nomatch", "none", "null", "na", "nan"),
)
_HEADER_REMEDY = "Give each pair a row, below a header with the columns 'worker' and 'firm'."


def is_no_one(cell: str) -> bool:
    """Whether a cell that is no agent's name stands for no one."""
    return cell in ("", "-", "--", "-1", "\u2013", "\u2014") or (
        folded(cell) in _NO_ONE and not cell.startswith("#")  # #N/A is a formula's failure.
    )


def annotated_columns(header: list[str]) -> list[int]:
    """In a matching saved with annotations, the columns up to the ranks, and that of the notes.

    Those shown beside the names have the user's headings, which therefore mean nothing here.
    """
    if not {"worker", "firm", NOTE} <= set(header):
        return []
    ranks = [c for c, heading in enumerate(header) if heading.startswith("worker's rank in ")]
    if not ranks or not header.index("worker") < header.index("firm") < ranks[-1]:
        return []
    return [*range(header.index("worker"), ranks[-1]), header.index(NOTE)]


def pair_columns(table: Table, sides: Sides, width: int, *, earlier: bool) -> tuple[int, int]:
    """The workers' column and the firms'. Without a header, the names decide.

    `width` is how many columns a row should have. An `earlier` table may hold unknown names.
    """
    workers, firms = sides
    table.load()
    if all(len(cells) == 1 for _, cells in table.head):  # pairs parted by spaces
        table.head = [
            (n, [c] if workers.get(c) else c.split() or [c]) for n, (c,) in table.paced(table.head)
        ]

    if table.find_header(lambda cells: bool(annotated_columns(cells))):
        columns = table.header.index("worker"), table.header.index("firm")
        _require_no_pair_above(table, sides, columns)
        return columns

    def is_header(cells: list[str]) -> bool:
        is_pair = workers.get(cells[0]) and firms.get(cell_at(cells, 1))
        ours = cells[:2] == ["worker", "firm"]
        return {"worker", "firm"} <= set(map(role, cells)) and (ours or not is_pair)

    if table.find_header(is_header):
        columns = _column_of_side(table, "worker", workers), _column_of_side(table, "firm", firms)
        _require_no_pair_above(table, sides, columns)
        return columns
    if earlier:
        columns = _columns_by_majority(table, sides)
    else:
        columns = _columns_by_names(table, sides, width)
    _require_one_column_of_firms(table, firms, columns)
    return columns


def _require_one_column_of_firms(table: Table, firms: Roster, columns: tuple[int, int]) -> None:
    """Without a heading to say so, a first choice could be taken for the place that was given."""
    rows = [cells for _, cells in table.paced(table.sample())]
    for column in range(max(columns) + 1, max(map(len, rows), default=0)):
        cells = [cell for row in table.paced(rows) if (cell := cell_at(row, column))]
        # A number may be a rank or a cost, whatever the firms are called.
        named = sum(bool(firms.get(cell)) and not cell.isdigit() for cell in table.paced(cells))
        if 2 * named > len(cells) and not table.ignored(column):
            raise MarketError(f"{table.origin}: more than one column names firms. {_HEADER_REMEDY}")


def _require_no_pair_above(table: Table, sides: Sides, columns: tuple[int, int]) -> None:
    for line, cells in table.paced(table.head):
        if cells is table.header:
            return
        if all(side.get(cell_at(cells, c)) for side, c in zip(sides, columns, strict=True)):
            raise MarketError(f"{table.place(line)}: a pair stands above the header. Move it down.")


def _columns_by_majority(table: Table, sides: Sides) -> tuple[int, int]:
    """The first two columns, in the order in which clearly more of their names are known."""
    workers, firms = (set(map(folded, table.paced(side.names))) - {""} for side in sides)
    left = table.margin()
    rows = [
        (folded(cell_at(cells, left)), folded(cell_at(cells, left + 1)))
        for _, cells in table.paced(table.head)
    ]
    # Only a name that one side alone has is evidence.
    only_workers, only_firms = workers - firms, firms - workers
    straight = sum((a in only_workers) + (b in only_firms) for a, b in table.paced(rows))
    swapped = sum((a in only_firms) + (b in only_workers) for a, b in table.paced(rows))
    if straight < 3 * swapped and swapped < 3 * straight:
        raise MarketError(f"{table.origin}: it is unclear which column is which. {_HEADER_REMEDY}")
    line, top = table.head[0]
    first, second = rows[0]
    is_known = not {first, second}.isdisjoint(workers | firms)
    recurs = any(first == a or (second and second == b) for a, b in table.paced(rows[1:]))
    if not is_known and not recurs:
        if not any(map(role, top)):
            raise MarketError(
                f"{table.place(line)}: {show(top)} may be a header, or name someone who has left. "
                f"{_HEADER_REMEDY}"
            )
        table.start_after(0)
    by_header = not straight and role(table.heading(left)) == "firm"
    backwards = swapped > straight or by_header
    places = [row[0] if backwards else row[1] for row in rows[1 if table.header else 0 :]]
    if firms.isdisjoint(places) and not all(map(is_no_one, places)):
        raise MarketError(
            f"{table.origin}: its first two columns name no firm of this market, so it may not be "
            f"a matching. {_HEADER_REMEDY}"
        )
    return (left + 1, left) if backwards else (left, left + 1)


def _columns_by_names(table: Table, sides: Sides, width: int) -> tuple[int, int]:
    """The first two columns, in the order in which all the names fit."""
    workers, firms = sides
    left = table.margin()
    rows = [cells[left:] for _, cells in table.paced(table.head)]
    known = (
        i
        for i, row in enumerate(table.paced(rows))
        if any(workers.get(c) or firms.get(c) for c in row[:2])
    )
    first = next(known, 0)
    if first > 0:
        # Only a title and one row of headings may go unread; more would hide misspelt pairs.
        wide = [cells for cells in rows[:first] if len(cells) > 1]
        if len(wide) > 1 or any(_nearly_a_pair(cells, sides) for cells in wide):
            return left, left + 1
        table.start_after(first - 1)
        table.options.note(f"{table.origin}: {show(rows[first - 1])} was taken for a header.")
    rows = rows[first:]

    def fit(worker: int, firm: int) -> bool:
        for cells in table.paced(rows):
            for roster, column in ((workers, worker), (firms, firm)):
                cell = cell_at(cells, column)
                if not roster.get(cell) and not is_no_one(cell):
                    return False
        return True

    straight, swapped = fit(0, 1), fit(1, 0)
    unnamed = max(map(len, rows)) > max(width, len(table.header) - left)
    against_header = straight and role(table.heading(left)) == "firm"
    if swapped and (unnamed or against_header):
        raise MarketError(f"{table.origin}: it is unclear which column is which. {_HEADER_REMEDY}")
    backwards = swapped and (not straight or role(table.heading(left + 1)) == "worker")
    return (left + 1, left) if backwards else (left, left + 1)


def _nearly_a_pair(cells: list[str], sides: Sides) -> bool:
    """Whether a row is more likely a misspelt pair than a header."""
    near = (did_you_mean(cell, side.names) for cell, side in zip(cells, sides, strict=False))
    return not any(map(role, cells[:2])) and all(near)


def _column_of_side(table: Table, side: str, roster: Roster) -> int:
    """Among the columns headed for a side, such as its id and its name, the one with our names."""
    columns = table.columns(side)
    if not columns:
        raise MarketError(f"{table.origin}: the column of {side}s is needed. Do not ignore it.")
    if len(columns) > 1:
        rows = table.sample()
        columns = [
            c
            for c in columns
            if any(roster.get(cell_at(cells, c)) for _, cells in table.paced(rows))
        ]
    return columns[0] if len(columns) == 1 else table.column(side) or 0
