"""The bands of size by which a run's summary counts its markets."""

from bisect import bisect_right

from robust_cp.market import Market
from robust_cp.methods.lattice.worker_optimal import is_dense

BANDS = (0, 9, 50, 200, 500)  # the fewest workers of each
# What is counted in each band: all its markets, those that ran with every loop compiled, and
# those whose lists are long enough for the loops to look ranks up in a full table.
COLUMNS = MARKETS, COMPILED, DENSE = "markets", "compiled", "dense"


def cells(market: Market, compiled: bool) -> list[tuple[int, str]]:
    """The bands and columns in which a market counts."""
    band = BANDS[bisect_right(BANDS, len(market.workers)) - 1]
    holds = {MARKETS: True, COMPILED: compiled, DENSE: is_dense(market.profiles[0].firms)}
    return [(band, column) for column in COLUMNS if holds[column]]
