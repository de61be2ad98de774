"""What a market's robust matchings look like as a whole: their poset, and `inspect`."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from robust_cp import solving
from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, TimeLimitError, TooLargeError, counted, show
from robust_cp.lattice import search
from robust_cp.lattice.counting import ClosedSetCounter
from robust_cp.lattice.linked import Linked
from robust_cp.lattice.linking import link
from robust_cp.market import UNMATCHED, Market, Matching, Pair, Problem
from robust_cp.market.pairs import NamedPairs
from robust_cp.market.problem import single_profile_problem
from robust_cp.market.ties import Ties

# Past these sizes `inspect` leaves out the lattice tests, and the search for a fractional vertex.
LISTED, POLYTOPE_SIZE = 300, 25
FACTS = (
    *("workers", "firms", "seats", "classic", "has_ties", "type", "changed_workers"),
    *("changed_firms", "profiles", "contested_pairs", "robust_matchings", "pairs_in_every"),
    *("pairs_in_some", "orders_agree", "fractional_vertex", "complete"),
)


@dataclass(frozen=True)
class RobustPoset:
    """The Birkhoff poset of the robust matchings: one closed set for each.

    Element i makes the moves `elements[i]`, each (worker, firm left, firm joined). `edges` is the
    Hasse diagram, as (before, after). The empty set is the workers' best matching.
    """

    elements: tuple[tuple[tuple[str, str, str], ...], ...]
    edges: tuple[tuple[int, int], ...]
    _market: Market = field(repr=False, compare=False)
    _linked: Linked = field(repr=False, compare=False)

    @property
    def worker_optimal(self) -> Matching:
        return self.matching(())

    @property
    def firm_optimal(self) -> Matching:
        return self.matching(range(len(self.elements)))

    def closed_sets(self) -> Iterator[frozenset[int]]:
        return self._linked.poset.closed_sets()

    def matching(self, closed_set: Iterable[int]) -> Matching:
        if not isinstance(closed_set, Iterable):
            raise MarketError(
                f"{show(closed_set)} is not a set of elements. Give one, as {{0, 1}}."
            )
        chosen, elements = set(closed_set), range(len(self.elements))
        if unknown := chosen.difference(elements):
            raise MarketError(f"The poset has no element {show(unknown.pop())}. Leave it out.")
        for before, after in self.edges:
            if after in chosen and before not in chosen:
                raise MarketError(f"The set is not closed: {after} needs {before}. Add that too.")
        return self._market.named(self._linked.matching([x in chosen for x in elements]))


def poset(
    market: Market,
    *,
    ties: Ties = "super",
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    time_limit: float | None = None,
) -> RobustPoset | None:
    """The poset of the robust matchings, or None if there is no robust matching.

    Raises `MarketError` where they need not form a lattice: with contested pairs, and under `weak`.

    >>> poset(Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])])).elements
    ((('0', '0', '1'), ('1', '1', '0')),)
    """
    problem = Problem.from_names(market, ties, independent, require, forbid)
    deadline = Deadline(time_limit)
    remedy = "List them with matchings() instead."
    if not problem.has_rotations:
        raise MarketError(f"Under {ties} ties the robust matchings have no poset. {remedy}")
    linking = link(problem, deadline)
    if linking.linked is None or search.find(linking.linked, deadline) is None:
        return None
    if linking.linked.clauses():
        pairs = counted(len(linking.contested), "contested pair")
        raise MarketError(f"With {pairs} the robust matchings need not be a lattice. {remedy}")
    workers, firms = market.workers, market.firms
    elements = tuple(
        tuple((workers[w], firms[a], firms[b]) for w, a, b in np.array(moves).T.tolist())
        for moves in linking.linked.moves()
    )
    return RobustPoset(
        elements, tuple(linking.linked.poset.hasse(deadline)), market, linking.linked
    )


def inspect(
    market: Market,
    *,
    ties: Ties = "super",
    independent: bool = False,
    time_limit: float | None = None,
) -> dict[str, Any]:
    """Sizes, changes and structure, as JSON-able facts; docs/reference.md lists the keys.

    A fact is None where it does not apply, the market is too large for it, or time ran out.
    `complete` is False in the last case.
    """
    return inspect_problem(Problem(market, ties, independent), Deadline(time_limit))


def inspect_problem(problem: Problem, deadline: Deadline) -> dict[str, Any]:
    market = problem.market
    unknown = dict.fromkeys(("rotations", "stable_matchings", "robust_is_sublattice"))
    facts: dict[str, Any] = dict.fromkeys(FACTS) | {
        "workers": len(market.workers),
        "firms": len(market.firms),
        "seats": int(market.capacities.sum()),
        "classic": market.classic,
        "has_ties": not market.strict,
        "type": list(market.type),
        "changed_workers": [market.workers[w] for w in market.changed[0].tolist()],
        "changed_firms": [market.firms[f] for f in market.changed[1].tolist()],
        "profiles": [{"name": profile.name, **unknown} for profile in market.profiles],
        "complete": False,
    }
    # The polynomial facts come first, so that a time limit costs only the hard ones.
    with suppress(TimeLimitError):
        singles = [single_profile_problem(problem, profile) for profile in market.profiles]
        for own, row in zip(singles, facts["profiles"], strict=True):
            if own.has_rotations:
                linked = link(own, deadline).linked
                row["rotations"] = linked.poset.size if linked else 0
        with _if_in_reach():
            _add_robust_set(problem, facts, deadline)
        for own, row in zip(singles, facts["profiles"], strict=True):
            with _if_in_reach():
                row["stable_matchings"] = solving.total(own, deadline)
        with _if_in_reach():
            _add_geometry(problem, facts, deadline)
        facts["complete"] = True
    return facts


def _if_in_reach() -> suppress:
    """A fact that is too large to work out stays None, and costs no other."""
    return suppress(TooLargeError, MemoryError)


def _add_robust_set(problem: Problem, facts: dict[str, Any], deadline: Deadline) -> None:
    market = problem.market

    def named(pairs: Iterable[Pair]) -> list[list[str]]:
        return [[market.workers[w], market.firms[f]] for w, f in sorted(pairs)]

    def add_pairs(outcomes: set[Pair]) -> None:
        choices = Counter(worker for worker, _ in outcomes)
        matched = [(worker, firm) for worker, firm in outcomes if firm != UNMATCHED]
        facts["pairs_in_every"] = named(pair for pair in matched if choices[pair[0]] == 1)
        facts["pairs_in_some"] = named(matched)

    seen: set[Pair] = set()
    if not problem.has_rotations:
        total = 0
        if solving.any_matching(problem, deadline) is not None:  # far quicker than the listing
            for assignment in solving.assignments(problem, deadline):
                seen.update(enumerate(assignment.tolist()))
                total += 1
        add_pairs(seen)
        facts["robust_matchings"] = total
        return
    linking = link(problem, deadline)
    facts["contested_pairs"], linked = named(linking.contested), linking.linked
    if linked is None or search.find(linked, deadline) is None:
        add_pairs(seen)
        facts["robust_matchings"] = 0
        return
    pairs = linked.pairs.take(search.possible(linked, deadline))
    add_pairs(set(zip(pairs.worker.tolist(), pairs.firm.tolist(), strict=True)))
    facts["robust_matchings"] = ClosedSetCounter(linked.poset, linked.clauses(), deadline).count()


def _add_geometry(problem: Problem, facts: dict[str, Any], deadline: Deadline) -> None:
    from robust_cp.algorithms import polytope
    from robust_cp.lattice import order

    market, count = problem.market, facts["robust_matchings"]
    if market.strict and facts["contested_pairs"] == []:  # docs/methods.md proves both.
        facts["orders_agree"] = True
        for row in facts["profiles"]:
            row["robust_is_sublattice"] = True
    elif market.strict and count is not None and count <= LISTED:
        listed = list(solving.assignments(problem, deadline))
        facts["orders_agree"] = order.orders_agree(market.profiles, listed)
        for profile, row in zip(market.profiles, facts["profiles"], strict=True):
            deadline.check()
            row["robust_is_sublattice"] = order.sublattice_witness(profile, listed) is None
    if market.classic and len(market.workers) <= POLYTOPE_SIZE:
        # With at most one changed list on a side the polytope is integral, so none can be found.
        vertex = polytope.fractional_vertex(problem, deadline) if min(market.type) > 1 else None
        facts["fractional_vertex"] = [
            [market.workers[w], market.firms[f], str(x)]
            for (w, f), x in (vertex or {}).items()
            if x
        ]
