"""Slips in `rematch`, and in the questions about one agent."""

from tests.planted_bugs.bug import Bug

# fmt: off
BUGS = [
    Bug("rematch", "a place that is kept counts as a move", "analysis.rematch.search",
        "pairs.firm, -1, 0)", "pairs.firm, 1, 0)"),
    Bug("rematch", "a holder does not go ahead of its rivals", "analysis.rematch.rewritten_lists",
        "rank[is_rival] += 2 * UNLISTED", "pass"),
    Bug("rematch", "kept seats are given out again", "analysis.rematch.rewritten_lists",
        "market.capacities - taken", "market.capacities"),
    Bug("questions", "a partner as good counts as better", "analysis.explain.better_matching",
        "costs[pair] < own", "costs[pair] <= own"),
]
# fmt: on
