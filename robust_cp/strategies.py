"""Hypothesis strategies for markets. They need the `hypothesis` extra."""

from collections.abc import Iterable
from typing import Any

from robust_cp.market import Market
from robust_cp.verify import scope
from robust_cp.verify.generators import mix
from robust_cp.verify.generators.draft import MarketDraft, Rows
from robust_cp.verify.plan import LARGE_TIES_EITHER

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError(
        "robust_cp.strategies needs Hypothesis. Install robust-cp with its hypothesis extra."
    ) from error

__all__ = ["documents", "markets"]


def markets(only: str | Iterable[str] | None = None) -> st.SearchStrategy[Market]:
    """Markets within `only`, as for `cross_check`; by default at most 6 agents a side.

    Some are built list by list, which Hypothesis shrinks well. The others come from the mix of
    `verify`, which reaches contested pairs and large lattices that such lists rarely do,
    and has markets with large ties.
    """
    within = scope.parse(only)
    if within.size is None:
        within = scope.parse([*within.terms(), "size=6"])

    def from_the_mix(index: int) -> Market:
        return mix.draw(0, index, within, large_ties=LARGE_TIES_EITHER).market

    return st.one_of(_built(within), st.integers(0, 2**32).map(from_the_mix))


def documents(only: str | Iterable[str] | None = None) -> st.SearchStrategy[dict[str, Any]]:
    """The same as JSON documents, with every profile written out in full."""
    return markets(only).map(lambda market: market.to_dict(full=True))


@st.composite
def _built(draw: st.DrawFn, within: scope.Scope) -> Market:
    sizes = st.integers(1, within.size or 1)
    workers = draw(sizes)
    firms = workers if within.classic else draw(sizes)

    def row(others: int) -> list[Any]:
        order = draw(st.permutations(range(others)))
        if within.classic:
            return list(order)
        groups: list[list[int]] = []
        for other in order[: others - draw(st.integers(0, others)) * draw(st.booleans())]:
            if not groups or within.strict or draw(st.integers(0, 4)) < 4:
                groups.append([])
            groups[-1].append(other)
        return list(groups)

    first: tuple[Rows, Rows] = (
        [row(firms) for _ in range(workers)],
        [row(workers) for _ in range(firms)],
    )
    seats = st.just(1) if within.classic or within.one_to_one else st.sampled_from([1, 2, 0, 3])
    draft = MarketDraft([first], [draw(seats) for _ in range(firms)])
    changing = [
        draw(st.lists(st.integers(0, size - 1), unique=True, max_size=most))
        for size, most in ((workers, within.changed_workers), (firms, within.changed_firms))
    ]
    for _ in range((within.profiles or draw(st.integers(1, 3))) - 1):
        for rows, agents, others in zip(
            draft.copy_first(), changing, (firms, workers), strict=True
        ):
            for agent in agents:
                rows[agent] = row(others)
    return draft.market()
