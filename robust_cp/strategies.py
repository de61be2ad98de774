"""Hypothesis strategies for markets, to test a property on markets that shrink when it fails.

They need the `hypothesis` extra.
"""

from collections.abc import Iterable
from random import Random
from typing import Any

from robust_cp.market import Market
from robust_cp.verify import scope
from robust_cp.verify.generators import features, mix
from robust_cp.verify.generators.draft import MarketDraft, Rows
from robust_cp.verify.generators.fitting import fit
from robust_cp.verify.plan import DEFAULT_SOLVER_SIZE, LARGE_TIES_EITHER

try:
    from hypothesis import strategies as st
except ImportError as error:
    raise ImportError(
        "robust_cp.strategies needs Hypothesis. Install robust-cp with its hypothesis extra."
    ) from error

__all__ = ["documents", "markets"]


def markets(only: str | Iterable[str] | None = None) -> st.SearchStrategy[Market]:
    """A strategy for small markets.

    Some are built list by list, which Hypothesis shrinks well. The others come from the mix of
    `robust-cp verify`, which reaches contested pairs and large lattices that such lists rarely do,
    and has markets with large ties.

    Parameters
    ----------
    only : str or iterable of str, optional
        Conditions on the markets, in the terms of `cross_check`, such as
        `"classic type=1,n profiles=2"`. Without `size=N`, a side has at most 6 agents. A market has
        features only if a term asks: `groups`, `projects`, `minimums`, `places`, `features`,
        `roommates` or `couples`.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws a `Market`.

    Raises
    ------
    MarketError
        If a term of `only` is unknown.

    Examples
    --------
    >>> import robust_cp as rc
    >>> from hypothesis import given, settings
    >>> from robust_cp import strategies
    >>> @settings(max_examples=5, deadline=None)
    ... @given(strategies.markets("classic profiles=1"))
    ... def test_a_stable_matching_exists(market):
    ...     assert rc.solve(market).status == "found"
    >>> test_a_stable_matching_exists()
    """
    within = scope.parse(only)
    if within.size is None:
        within = within.with_terms(f"size={DEFAULT_SOLVER_SIZE}")

    def from_the_mix(index: int) -> Market:
        return mix.draw(0, index, within, blend=mix.Blend(LARGE_TIES_EITHER)).market

    def with_features(index: int) -> Market:
        drawn = features.candidates(0, index, within, None, None, within.feature_sets())
        return next(drawn).draft.market()

    def of_a_model(term: str, rng: Random) -> Market:
        return features.MODEL_DRAFTS[term](rng, within, False).market()

    if within.asks_for_features:
        built = _built_list_by_list(within)
        if within.models:  # Hypothesis makes each of the generator's draws, and so can shrink them.
            draws = st.randoms(use_true_random=False)
            built = st.builds(of_a_model, st.sampled_from(within.models), draws)
        return st.one_of(built.filter(within.covers), st.integers(0, 2**32).map(with_features))
    return st.one_of(_built_list_by_list(within), st.integers(0, 2**32).map(from_the_mix))


def documents(only: str | Iterable[str] | None = None) -> st.SearchStrategy[dict[str, Any]]:
    """A strategy for the markets of `markets` as dictionaries, for code that has its own types.

    Parameters
    ----------
    only : str or iterable of str, optional
        Conditions on the markets, in the terms of `cross_check`, such as
        `"classic type=1,n profiles=2"`. Without `size=N`, a side has at most 6 agents. A market has
        features only if a term asks: `groups`, `projects`, `minimums`, `places`, `features`,
        `roommates` or `couples`.

    Returns
    -------
    hypothesis.strategies.SearchStrategy
        A strategy that draws what `Market.to_dict` gives, with every profile written out in full.

    Raises
    ------
    MarketError
        If a term of `only` is unknown.

    Examples
    --------
    >>> from hypothesis import given, settings
    >>> from robust_cp import strategies
    >>> @settings(max_examples=5, deadline=None)
    ... @given(strategies.documents("classic"))
    ... def test_the_sides_are_equal(document):
    ...     for profile in document["profiles"]:
    ...         assert len(profile["workers"]) == len(profile["firms"])
    >>> test_the_sides_are_equal()
    """
    return markets(only).map(lambda market: market.to_dict(full=True))


@st.composite
def _built_list_by_list(draw: st.DrawFn, within: scope.Scope) -> Market:
    """A market drawn list by list. Hypothesis shrinks it towards strict and complete lists."""
    sizes = st.integers(max(1, within.least_size), within.size or 1)
    workers = draw(sizes)
    firms = workers if within.classic else draw(sizes)

    def row(others: int) -> list[Any]:
        order = draw(st.permutations(range(others)))
        if within.classic:
            return list(order)
        dropped = draw(st.integers(0, others))
        if draw(st.booleans()):
            order = order[: others - dropped]
        groups: list[list[int]] = []
        for other in order:
            tied = bool(groups) and not within.strict and draw(st.integers(0, 4)) == 4
            if tied:
                groups[-1].append(other)
            else:
                groups.append([other])
        return list(groups)

    first: tuple[Rows, Rows] = (
        [row(firms) for _ in range(workers)],
        [row(workers) for _ in range(firms)],
    )
    seats = st.just(1) if within.classic or within.one_to_one else st.sampled_from([1, 2, 0, 3])
    draft = MarketDraft([first], [draw(seats) for _ in range(firms)])

    def some_of(agents: int, most: int | None) -> list[int]:
        return draw(st.lists(st.integers(0, agents - 1), unique=True, max_size=most))

    changing_workers = some_of(workers, within.changed_workers)
    changing_firms = some_of(firms, within.changed_firms)
    profiles = within.profiles or draw(st.integers(1, 3))
    for _ in range(profiles - 1):
        by_worker, by_firm = draft.copy_first()
        for worker in changing_workers:
            by_worker[worker] = row(firms)
        for firm in changing_firms:
            by_firm[firm] = row(workers)
    fit(Random(0), draft, within)
    if within.asks_for_features:
        terms = draw(st.sampled_from(within.feature_sets()))
        features.add(Random(draw(st.integers(0, 2**32))), draft, within, terms)
    return draft.market()
