"""Finds the workers' column and the firms' in a table of pairs, and where its body starts."""

from itertools import compress, count, takewhile
from typing import TypeAlias

from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import folded, role
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market.annotated import NOTE
from robust_cp.runtime.display import PEOPLE_COLUMNS, SIDE_COLUMNS
from robust_cp.runtime.errors import MarketError, did_you_mean, show

Sides: TypeAlias = tuple[Roster, Roster]

# How other programs write "unmatched", folded. A firm of such a name comes first.
_NO_ONE = (
    *(no + done for no in ("un", "not") for done in ("matched", "assigned", "placed", "allocated")),
    *("noplace", "nomatch", "none", "null", "na", "nan"),
)
_REMEDY = "Give each pair a row, below a header with the columns {!r} and {!r}."
_HEADER_REMEDY = _REMEDY.format(*SIDE_COLUMNS)


def is_no_one(cell: str) -> bool:
    """Whether a cell that is no agent's name stands for no one."""
    return cell in ("", "-", "--", "-1", "\u2013", "\u2014") or (
        folded(cell) in _NO_ONE and not cell.startswith("#")  # #N/A is a formula's failure.
    )


def annotated_columns(header: list[str]) -> list[int]:
    """In a matching saved with annotations, the columns up to the ranks, and that of the notes.

    Those shown beside the names have the user's headings, which therefore mean nothing here.
    """
    for worker, firm in (SIDE_COLUMNS, PEOPLE_COLUMNS):
        ranks = [c for c, text in enumerate(header) if text.startswith(f"{worker}'s rank in ")]
        is_ours = ranks and {worker, firm, NOTE} <= set(header)
        if is_ours and header.index(worker) < header.index(firm) < ranks[-1]:
            return [*range(header.index(worker), ranks[-1]), header.index(NOTE)]
    return []


def pair_columns(table: Table, sides: Sides, width: int, *, earlier: bool) -> tuple[int, int]:
    """The workers' column and the firms'. Without a header, the names decide.

    `width` is how many columns a row should have. An `earlier` table may hold unknown names.
    """
    workers, firms = sides
    _load_pairs(table, workers)

    def is_header(cells: list[str]) -> bool:
        is_pair = workers.get(cells[0]) and firms.get(cell_at(cells, 1))
        ours = cells[:2] == ["worker", "firm"]
        return {"worker", "firm"} <= set(map(role, cells)) and (ours or not is_pair)

    if table.find_header(lambda cells: bool(annotated_columns(cells))):
        columns = table.header.index("worker"), table.header.index("firm")
    elif table.find_header(is_header):
        columns = _column_of_side(table, workers), _column_of_side(table, firms)
    else:
        left = table.margin()
        swap = _most_swapped(table, sides) if earlier else _all_swapped(table, sides, width)
        _require_one_column_of_firms(table, firms, left + 2)
        return (left + 1, left) if swap else (left, left + 1)
    _require_no_pair_above(table, sides, columns)
    return columns


def people_columns(table: Table, sides: Sides, width: int) -> tuple[int, int]:
    """As `pair_columns`, for roommates. It makes no difference which of the two stands first."""
    people = sides[0]
    _load_pairs(table, people)

    def headed(cells: list[str]) -> tuple[int, int] | None:
        words = list(map(folded, cells))
        for one, other in (PEOPLE_COLUMNS, SIDE_COLUMNS):
            if one in words and other in words:
                return words.index(one), words.index(other)
        return None

    if table.find_header(lambda cells: bool(headed(cells))) and (columns := headed(table.header)):
        _require_no_pair_above(table, sides, columns)
        return columns
    left = table.margin()
    _skip_header(table, sides)
    # A third name may be a third roommate, and numbered people look like numbered rooms.
    for line, cells in table.paced(table.sample()):
        for column in range(left + width, len(cells)):
            if people.get(cells[column]) and not table.ignored(column):
                raise MarketError(
                    f"{table.place(line, column)}: {show(cells[column])} is a name outside the "
                    "first two columns. Give each pair a row, and head the two columns of its "
                    f"names {PEOPLE_COLUMNS[0]!r} and {PEOPLE_COLUMNS[1]!r}."
                )
    return left, left + 1


def _load_pairs(table: Table, workers: Roster) -> None:
    table.load()
    if all(len(cells) == 1 for _, cells in table.head):  # pairs parted by spaces
        table.head = [
            (n, [c] if workers.get(c) else c.split() or [c]) for n, (c,) in table.paced(table.head)
        ]


def _require_no_pair_above(table: Table, sides: Sides, columns: tuple[int, int]) -> None:
    for line, cells in table.paced(takewhile(lambda row: row[1] is not table.header, table.head)):
        if all(side.get(cell_at(cells, c)) for side, c in zip(sides, columns, strict=True)):
            raise MarketError(f"{table.place(line)}: a pair stands above the header. Move it down.")


def _require_one_column_of_firms(table: Table, firms: Roster, start: int) -> None:
    """Without a heading to say so, a first choice could be taken for the place that was given."""
    rows = [cells for _, cells in table.paced(table.sample())]
    for column in range(start, max(map(len, rows), default=0)):
        cells = [cell for row in table.paced(rows) if (cell := cell_at(row, column))]
        # A number may be a rank or a cost, whatever the firms are called.
        named = sum(bool(firms.get(cell)) and not cell.isdigit() for cell in table.paced(cells))
        if 2 * named > len(cells) and not table.ignored(column):
            raise MarketError(f"{table.origin}: more than one column names firms. {_HEADER_REMEDY}")


def _most_swapped(table: Table, sides: Sides) -> bool:
    """Whether the firms stand first, by the order in which clearly more of the names are known."""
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
    return backwards


def _skip_header(table: Table, sides: Sides) -> bool:
    """Begin the body at the first row with a known name. False if those above may be pairs."""
    workers, firms = sides
    left = table.margin()
    rows = [cells[left:] for _, cells in table.paced(table.head)]
    known = (any(workers.get(c) or firms.get(c) for c in row[:2]) for row in table.paced(rows))
    if first := next(compress(count(), known), 0):
        # Only a title and one row of headings may go unread; more would hide misspelt pairs.
        wide = [cells for cells in rows[:first] if len(cells) > 1]
        if len(wide) > 1 or any(_nearly_a_pair(cells, sides) for cells in wide):
            return False
        table.start_after(first - 1)
        table.options.note(f"{table.origin}: {show(rows[first - 1])} was taken for a header.")
    return True


def _all_swapped(table: Table, sides: Sides, width: int) -> bool:
    """Whether the firms stand first, by the order in which all the names fit."""
    if not _skip_header(table, sides):
        return False
    workers, firms = sides
    left = table.margin()
    rows = [cells[left:] for _, cells in table.paced(table.sample())]

    def fits(side: Roster, column: int) -> bool:
        cells = (cell_at(row, column) for row in table.paced(rows))
        return all(side.get(cell) or is_no_one(cell) for cell in cells)

    straight, swapped = fits(workers, 0) and fits(firms, 1), fits(firms, 0) and fits(workers, 1)
    unnamed = max(map(len, rows)) > max(width, len(table.header) - left)
    against_header = straight and role(table.heading(left)) == "firm"
    if swapped and (unnamed or against_header):
        raise MarketError(f"{table.origin}: it is unclear which column is which. {_HEADER_REMEDY}")
    return swapped and (not straight or role(table.heading(left + 1)) == "worker")


def _nearly_a_pair(cells: list[str], sides: Sides) -> bool:
    """Whether a row is more likely a misspelt pair than a header."""
    near = (did_you_mean(cell, side.names) for cell, side in zip(cells, sides, strict=False))
    return not any(map(role, cells[:2])) and all(near)


def _column_of_side(table: Table, roster: Roster) -> int:
    """Among the columns headed for a side, such as its id and its name, the one with our names."""
    side, rows = roster.side, table.sample()
    if not (columns := table.columns(side)):
        raise MarketError(f"{table.origin}: the column of {side}s is needed. Do not ignore it.")
    named = [c for c in columns if any(roster.get(cell_at(r, c)) for _, r in table.paced(rows))]
    return named[0] if len(named) == 1 else table.column(side) or 0
