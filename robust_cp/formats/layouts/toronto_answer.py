"""A matching as Toronto's programs for couples write it: `m 1`, and then `r resident program`."""

from robust_cp.formats.parsing.table import Table
from robust_cp.market import Market
from robust_cp.runtime.display import SIDE_COLUMNS
from robust_cp.runtime.errors import MarketError, show


def head_if_toronto(table: Table, market: Market) -> None:
    """If the table is such an answer, make it a table of pairs below a header."""
    table.load()
    lines = (row for row in table.head if not row[1][0].startswith("#"))
    top, verdict = next(lines, (0, []))
    verdict = " ".join(verdict).split()
    if verdict not in (["m", "0"], ["m", "1"]) or "m" in market.workers or "m" in market.firms:
        return
    if verdict[1] == "0":
        raise MarketError(
            f"{table.place(top)}: 'm 0' says that it holds no matching. "
            'To check a "none", use solve --certificate and check --certificate.'
        )
    rows = [(line, " ".join(cells).split()) for line, cells in table.paced(list(lines))]
    for line, words in table.paced(rows):
        if len(words) != 3 or words[0] != "r":
            raise MarketError(
                f"{table.place(line)}: found {show(' '.join(words))}. After one 'm 1', write each "
                "line as 'r resident program', with -1 for unplaced."
            )
    table.head = [(top, ["", *SIDE_COLUMNS]), *rows]
