"""Counts the agents of a very long table before its rows are kept, which takes far more memory."""

from collections import defaultdict
from itertools import islice

from robust_cp.formats.guessing.exports import first_row, headed_at
from robust_cp.formats.guessing.long_tables import heads_a_long_table
from robust_cp.formats.limits import require_agent_limit
from robust_cp.formats.parsing.headings import role, side_of
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market import limits


def count_names(table: Table, column: int, sides: int | str) -> None:
    """Refuse too many names in a column. `sides` is their side, or the column that says it."""
    seen: dict[str, set[int]] = defaultdict(set)
    header_line = table.header_line
    for line, cells in table.preview() if table.is_very_long else ():
        side = sides if isinstance(sides, str) else side_of(cell_at(cells, sides))
        if line > header_line and side:
            # Hashes take less room than names, and a clash only counts one too few.
            seen[side].add(hash(cell_at(cells, column)))
            require_agent_limit(len(seen[side]), side, table.origin)


def count_one_side(table: Table, side: str) -> None:
    """The same before the header is known. The first row that is worded like one stands for it."""
    if not table.is_very_long:
        return
    if (top := first_row(table, lambda cells: heads_a_long_table(cells, side))) is not None:
        # It has many rows for each agent. Extraction will find these columns read.
        long = headed_at(table, side, top).table
        names = (long.columns("agent", side) or [0])[0]
        headed = (column for column, heading in enumerate(long.header) if heading)
        long.by_column().read([names, *headed], lambda: count_names(long, names, side))
        return
    top = first_row(table, lambda row: len(row) > 1 and (not row[0] or any(map(role, row[:100]))))
    body = islice(table.preview(), 0 if top is None else top + 1, None)
    require_agent_limit(sum(1 for _ in islice(body, limits.MAX_AGENTS + 1)), side, table.origin)
