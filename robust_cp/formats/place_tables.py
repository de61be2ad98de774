"""A matching in a table, for a market in which a worker may have several places."""

from collections import Counter

from robust_cp.formats.layouts import pair_tables
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market import Market, Matching
from robust_cp.runtime.errors import MarketError, Problems, counted, show


def table_places(table: Table, market: Market, *, earlier: bool) -> Matching:
    """As `pair_tables.table_matching`, with a row for each pair and a list for each worker."""
    sides, columns, _ = pair_tables._settled(table, market, has_costs=False, earlier=earlier)
    matching: Matching = {}
    lines: dict[tuple[str, str], int] = {}
    with Problems() as problems:
        rows = list(pair_tables._pairs(table, sides, columns, problems, earlier=earlier))
        _require_one_firm_a_row(table, rows, sides[1], columns)
        named = [row for row in rows if row.worker is not None]
        for line, worker, firm, _cells in table.paced(named):
            assert worker is not None
            firms = matching.setdefault(worker, [])
            if firm is not None and (worker, firm) in lines:
                problems.add(
                    f"{table.place(line)}: the pair {show((worker, firm))} is given twice, first "
                    f"in {table.line(lines[worker, firm])}. Remove a row."
                )
            elif firm is not None:
                lines[worker, firm] = line
                firms.append(firm)
        if columns[1] < columns[0]:
            pair_tables._require_no_ditto(table, named, columns[1], market)
        held = Counter(row.firm for row in named)
        workerless = [row for row in rows if row.worker is None]
        for row in table.paced(workerless):
            if not pair_tables._is_empty_seat(row, columns, held[row.firm], market, earlier):
                problems.add(
                    f"{table.place(row.line, columns[0])}: firm {show(row.firm)} is given no "
                    "worker. Fill in the name, or remove the row."
                )
    if workerless:
        table.options.note(
            f"{table.origin}: {counted(len(workerless), 'row')} without a worker passed over as "
            f"empty seats, such as {table.line(workerless[0].line)}."
        )
    return matching


def _require_one_firm_a_row(
    table: Table, rows: list[pair_tables._Pair], firms: Roster, columns: tuple[int, int]
) -> None:
    """A worker's further firms may stand in further columns, where they would go unread."""
    known = {*columns, *pair_tables._written_beside(table)}
    width = max((len(row.cells) for row in rows), default=0)
    for column in (c for c in range(width) if c not in known and not table.ignored(c)):
        for row in table.paced(rows):
            cell = cell_at(row.cells, column)
            # Under a heading, a number may be a rank or a cost, whatever the firms are called.
            if firms.get(cell) and not (cell.isdigit() and table.heading(column)):
                raise MarketError(
                    f"{table.place(row.line, column)}: {show(cell)} may be a further place. "
                    "Give each pair a row, or skip this column with --ignore-column."
                )
