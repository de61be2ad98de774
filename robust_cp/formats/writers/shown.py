"""An agent's name in a saved table, and the columns that a scheme shows beside it."""

import re
from collections.abc import Iterable, Sequence

from robust_cp.formats.parsing.cells import spell
from robust_cp.formats.parsing.headings import folded
from robust_cp.market import Market
from robust_cp.market.annotated import beside
from robust_cp.runtime.words import worded


def name_columns(market: Market, side: str, names: Sequence[str], typed: bool) -> list[list[str]]:
    """The column of these names, and then each shown column, as cells that stay text."""

    def text(cell: str) -> str:
        # These are not read back, so spaces and a number such as 1.0 need no quoting.
        plain = " ".join(cell.split())
        return plain if re.fullmatch(r"[\d.,]*", plain) else spell([plain], typed=typed)[0]

    columns = (
        [text(cells.get(name, "")) for name in names] for cells in beside(market, side).values()
    )
    return [spell(names, typed=typed), *columns]


def shown_headings(market: Market, side: str, ours: Iterable[str]) -> list[str]:
    """Their headings. One that is like one of `ours`, or of the other side, also names its side."""
    taken = set(map(folded, [*ours, *beside(market, "firm" if side == "worker" else "worker")]))
    return [
        f"{heading} (of {worded(side)})" if folded(heading) in taken else heading
        for heading in beside(market, side)
    ]
