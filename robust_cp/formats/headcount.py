"""Counts the agents of a very long table before its rows are kept, which takes far more memory."""

from robust_cp.formats.headings import role, side_of
from robust_cp.formats.limits import HEAD, require_few
from robust_cp.formats.table import Table, cell_at


def count_both_sides(table: Table, side_column: int, agent_column: int) -> None:
    """Refuse a table in which one word of the `side` column stands beside too many names."""
    names: dict[str, set[int]] = {}
    last_heading = table.sample()[0][0] - 1 if table.sample() else 0
    for line, cells in table.preview():
        word = cell_at(cells, side_column)
        if line > last_heading and (side := side_of(word)):
            # Hashes take less room than names, and a clash only counts one too few.
            seen = names.setdefault(side, set())
            seen.add(hash(cell_at(cells, agent_column)))
            require_few(len(seen), side, table.origin)


def count_one_side(table: Table, side: str) -> None:
    """Refuse a table of one side, or a matrix, that has too many names whatever its header is."""
    # A long table has many rows for each agent. Any other has one.
    long_headers = [
        cells
        for _, cells in table.head
        if "choice" in map(role, cells) and {"rank", "score"} & set(map(role, cells))
    ]
    if not long_headers:
        for rows, _ in enumerate(table.preview(), 1):
            require_few(rows - HEAD, side, table.origin)
        return
    column = next((c for c, cell in enumerate(long_headers[0]) if role(cell) in ("agent", side)), 0)
    seen = set()
    for _, cells in table.preview():
        seen.add(hash(cell_at(cells, column)))
        require_few(len(seen) - HEAD, side, table.origin)
