"""`inspect`: the facts about a market, its profiles and its set of robust matchings."""

from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from typing import Any

import numpy as np

from robust_cp.market import UNMATCHED, Market, Pair, Problem
from robust_cp.market.features import require_support
from robust_cp.market.problem import require_market, single_profile_problem
from robust_cp.market.ties import Ties
from robust_cp.methods.lattice import closed_sets
from robust_cp.methods.lattice.counting import ClosedSetCounter
from robust_cp.methods.lattice.linking import link
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import TimeLimitError, TooLargeError
from robust_cp.solver import enumeration

# Past these sizes `inspect` leaves out the lattice tests, and the search for a fractional vertex.
_MOST_LISTED = 300  # robust matchings
_LARGEST_POLYTOPE = 25  # agents a side
FACTS = (
    "workers",
    "firms",
    "seats",
    "classic",
    "has_ties",
    "type",
    "changed_workers",
    "changed_firms",
    "profiles",
    "contested_pairs",
    "robust_matchings",
    "pairs_in_every",
    "pairs_in_some",
    "orders_agree",
    "fractional_vertex",
    "complete",
)


def inspect(
    market: Market,
    *,
    ties: Ties | None = None,
    independent: bool = False,
    time_limit: float | None = None,
) -> dict[str, Any]:
    """Describe a market: its sizes, its changes and the structure of its robust matchings.

    Parameters
    ----------
    market : Market
        The market.
    ties : {"super", "strong", "weak"}, optional
        A pair blocks if neither would lose by it ("super"), if one would gain and the other not
        lose ("strong"), or only if both would gain ("weak").
        By default it is the rule that the market states, or else "super".
    independent : bool, default False
        Whether each agent may hold any one of its lists, whatever the others hold.
    time_limit : float, optional
        Seconds. When they run out, the facts found so far are returned.

    Returns
    -------
    dict
        Facts that JSON can hold. One is None where it does not apply, the market is too large for
        it, or time ran out.

        - `workers`, `firms`, `seats`, `classic`, `has_ties`, `type`: the market's shape.
        - `changed_workers`, `changed_firms`: the names of those whose lists change.
        - `profiles`: for each, its `name`, its numbers of `rotations` and `stable_matchings`, and
          `robust_is_sublattice`.
        - `robust_matchings`: how many there are.
        - `pairs_in_every`, `pairs_in_some`, `contested_pairs`: lists of [worker, firm].
        - `orders_agree`: whether all profiles order the robust matchings alike.
        - `fractional_vertex`: each [worker, firm, share] of a fractional vertex of the joint
          polytope, or [] if none was found.
        - `complete`: False if time ran out.

    Raises
    ------
    MarketError
        If an argument is wrong.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/figure_not_sublattice.json")
    >>> facts = rc.inspect(market)
    >>> facts["type"], facts["robust_matchings"], facts["orders_agree"]
    ([2, 2], 2, False)
    """
    require_market(market, "inspect")
    return inspect_problem(Problem.from_names(market, ties, independent), Deadline(time_limit))


def inspect_problem(problem: Problem, deadline: Deadline) -> dict[str, Any]:
    """`inspect`, for a caller that has the problem and the deadline already."""
    require_support(problem, "part", "structure")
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
        with _unless_too_large():
            _add_robust_set(problem, facts, deadline)
        for own, row in zip(singles, facts["profiles"], strict=True):
            with _unless_too_large():
                row["stable_matchings"] = enumeration.total(own, deadline)
        with _unless_too_large():
            _add_lattice_facts(problem, facts, deadline)
            _add_fractional_vertex(problem, facts, deadline)
        facts["complete"] = True
    return facts


def _unless_too_large() -> suppress:
    """A context in which a fact that is too large to work out stays None, and the rest go on."""
    return suppress(TooLargeError, MemoryError)


def _add_robust_set(problem: Problem, facts: dict[str, Any], deadline: Deadline) -> None:
    """Add the count of the robust matchings, their pairs, and the contested pairs."""
    market = problem.market

    def named(pairs: Iterable[Pair]) -> list[list[str]]:
        return [
            [market.workers[w], market.firms[f]]
            for w, f in paced_in_batches(sorted(pairs), deadline)
        ]

    def add_pairs(outcomes: Collection[Pair]) -> None:
        """Add the pairs, given each (worker, firm or UNMATCHED) that some robust matching has."""
        choices = Counter(worker for worker, _ in outcomes)
        matched = [(worker, firm) for worker, firm in outcomes if firm != UNMATCHED]
        facts["pairs_in_every"] = named((w, f) for w, f in matched if choices[w] == 1)
        facts["pairs_in_some"] = named(matched)

    seen: set[Pair] = set()
    if not problem.has_rotations or problem.sizes_differ:
        total = 0
        for assignment in enumeration.assignments(problem, deadline):
            seen.update(enumerate(assignment.tolist()))
            total += 1
        add_pairs(seen)
        facts["robust_matchings"] = total
        return
    linking = link(problem, deadline)
    facts["contested_pairs"], linked = named(linking.contested), linking.linked
    if linked is None or closed_sets.find(linked, deadline) is None:
        add_pairs(seen)
        facts["robust_matchings"] = 0
        return
    pairs = linked.pairs.take(closed_sets.possible(linked, deadline))
    # `named` sorts the pairs in Python, which is quick if numpy has already put them in order.
    order = np.lexsort((pairs.firm, pairs.worker))
    add_pairs(list(zip(pairs.worker[order].tolist(), pairs.firm[order].tolist(), strict=True)))
    facts["robust_matchings"] = ClosedSetCounter(linked.poset, linked.clauses(), deadline).count()


def _add_lattice_facts(problem: Problem, facts: dict[str, Any], deadline: Deadline) -> None:
    """Add whether the profiles order the robust matchings alike, and have them as a sublattice."""
    from robust_cp.methods.lattice import order

    market, count = problem.market, facts["robust_matchings"]
    if market.strict and facts["contested_pairs"] == []:  # docs/methods.md proves both.
        facts["orders_agree"] = True
        for row in facts["profiles"]:
            row["robust_is_sublattice"] = True
    elif market.strict and count is not None and count <= _MOST_LISTED:
        listed = list(enumeration.assignments(problem, deadline))
        facts["orders_agree"] = order.orders_agree(market.profiles, listed)
        for profile, row in zip(market.profiles, facts["profiles"], strict=True):
            deadline.check()
            row["robust_is_sublattice"] = order.sublattice_witness(profile, listed) is None


def _add_fractional_vertex(problem: Problem, facts: dict[str, Any], deadline: Deadline) -> None:
    from robust_cp.methods.classic import polytope

    market = problem.market
    if market.classic and len(market.workers) <= _LARGEST_POLYTOPE:
        # With at most one changed list on a side the polytope is integral, so none can be found.
        vertex = polytope.fractional_vertex(problem, deadline) if min(market.type) > 1 else None
        facts["fractional_vertex"] = [
            [market.workers[w], market.firms[f], str(x)]
            for (w, f), x in (vertex or {}).items()
            if x
        ]
