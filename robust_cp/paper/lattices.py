"""One profile's lattice of stable matchings, with its rotations and its sublattices."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from robust_cp.market import Assignment, Market, Matching
from robust_cp.market.problem import require_choice
from robust_cp.methods.lattice import order
from robust_cp.methods.lattice.compression import NEVER, Compression, Edge
from robust_cp.methods.lattice.compression import compress as compress_poset
from robust_cp.methods.lattice.order import Operation
from robust_cp.methods.lattice.rotations import Rotations, rotations
from robust_cp.paper.arguments import (
    ByName,
    as_list,
    as_market,
    named_pairs,
    stable_matching,
    strict_profile,
)
from robust_cp.runtime.display import abridged, brief, html_table
from robust_cp.runtime.errors import MarketError, counted, show

NamedRotation: TypeAlias = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Witness:
    """Two members of a set of stable matchings whose meet or join is outside it.

    Attributes
    ----------
    operation : {"meet", "join"}
        The one under which the set is not closed.
    first : dict
        A member.
    second : dict
        Another member.
    result : dict
        What the operation gives for them.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/figure_not_sublattice.json")
    >>> rc.paper.Lattice(market).sublattice_witness(rc.matchings(market))
    Witness(operation='meet', differing_workers=4)
    """

    operation: Operation
    first: Matching
    second: Matching
    result: Matching

    def __repr__(self) -> str:
        return brief(
            self, operation=self.operation, differing_workers=len(self._differing_workers())
        )

    def _repr_html_(self) -> str:
        workers = self._differing_workers()
        rows = ([w, self.first.get(w), self.second.get(w), self.result.get(w)] for w in workers)
        caption = f"Two members whose {self.operation} is outside the set, where they differ"
        header = ["Worker", "First", "Second", self.operation.capitalize()]
        return html_table(caption, header, rows, len(workers))

    def _differing_workers(self) -> list[str]:
        return [worker for worker, firm in self.first.items() if self.second.get(worker) != firm]


class Lattice:
    """The lattice of one profile's stable matchings, with its rotations.

    Parameters
    ----------
    market : Market
        Lists may be incomplete, and firms may have capacities.
    profile : str, optional
        The name of a profile with strict lists. By default the first.

    Attributes
    ----------
    rotations : list of tuple
        Each is a cycle of (worker, firm) pairs, in which a worker moves to the firm of the next
        pair. The methods name a rotation by its index here.

    Raises
    ------
    MarketError
        If the profile is unknown or has ties.

    Examples
    --------
    >>> import robust_cp as rc
    >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
    >>> lattice
    Lattice(profile='A', rotations=2)
    >>> lattice.rotations[0]
    (('1', 'a'), ('2', 'b'))
    """

    def __init__(self, market: Market, profile: str | None = None) -> None:
        self._market = as_market(market)
        self._profile = strict_profile(market, profile)
        self._rotations = rotations(self._profile.workers, self._profile.firms, market.capacities)
        pairs = [order.pairs_of(self._rotations, r) for r in range(len(self._rotations))]
        self._number = {rotation: r for r, rotation in enumerate(pairs)}
        self.rotations: list[NamedRotation] = [tuple(named_pairs(market, cycle)) for cycle in pairs]

    def __repr__(self) -> str:
        return brief(self, profile=self._profile.name, rotations=len(self.rotations))

    def _repr_html_(self) -> str:
        total = len(self.rotations)
        rows = (
            [number, abridged([f"({worker}, {firm})" for worker, firm in cycle])]
            for number, cycle in enumerate(self.rotations)
        )
        caption = f"Profile {self._profile.name}: {counted(total, 'rotation')}"
        return html_table(caption, ["Rotation", "Pairs"], rows, total)

    def hasse(self) -> list[Edge]:
        """The Hasse diagram of the rotation poset.

        Returns
        -------
        list of tuple
            The (before, after) pairs of rotations with none between.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.hasse()  # Its two rotations are independent.
        []
        """
        return self._rotations.poset.hasse()

    def matchings(self) -> Iterator[Matching]:
        """Every stable matching, lazily.

        Returns
        -------
        iterator of dict
            Each once, the workers' best first.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> len(list(lattice.matchings()))
        4
        """
        return _matchings(self._market, self._rotations, self._rotations.poset.closed_sets())

    def dominates(self, first: ByName, second: ByName) -> bool:
        """Whether every worker does at least as well in the first matching as in the second.

        Parameters
        ----------
        first : mapping
            A stable matching.
        second : mapping
            Another.

        Returns
        -------
        bool
            True for equal matchings too.

        Raises
        ------
        MarketError
            If a matching is not stable in the profile.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.dominates(lattice.matching({0}), lattice.matching({0, 1}))
        True
        """
        return order.dominates(self._profile, self._stable(first), self._stable(second))

    def meet(self, first: ByName, second: ByName) -> Matching:
        """The matching in which each worker has the better of its two firms.

        Parameters
        ----------
        first : mapping
            A stable matching.
        second : mapping
            Another.

        Returns
        -------
        dict
            A stable matching that dominates both.

        Raises
        ------
        MarketError
            If a matching is not stable in the profile.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.meet(lattice.matching({0}), lattice.matching({1})) == lattice.matching([])
        True
        """
        found = order.meet(self._profile, self._stable(first), self._stable(second))
        return self._market.named(found)

    def join(self, first: ByName, second: ByName) -> Matching:
        """The matching in which each worker has the worse of its two firms.

        Parameters
        ----------
        first : mapping
            A stable matching.
        second : mapping
            Another.

        Returns
        -------
        dict
            A stable matching that both dominate.

        Raises
        ------
        MarketError
            If a matching is not stable in the profile.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.join(lattice.matching({0}), lattice.matching({1}))
        {'1': 'b', '2': 'a', '3': 'c', '4': 'd'}
        """
        found = order.join(self._profile, self._stable(first), self._stable(second))
        return self._market.named(found)

    def exposed(self, matching: ByName) -> list[int]:
        """The rotations that can be eliminated from a stable matching.

        Parameters
        ----------
        matching : mapping
            A stable matching.

        Returns
        -------
        list of int
            Indices into `rotations`, rising.

        Raises
        ------
        MarketError
            If a matching is not stable in the profile.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.exposed(lattice.matching({0}))
        [1]
        """
        found = order.exposed(self._profile, self._market.capacities, self._stable(matching))
        return sorted(self._number[rotation] for rotation in found)

    def eliminate(self, matching: ByName, rotation: int) -> Matching:
        """Move each worker of an exposed rotation to its next firm.

        Parameters
        ----------
        matching : mapping
            A stable matching.
        rotation : int
            An index into `rotations`.

        Returns
        -------
        dict
            The stable matching that results.

        Raises
        ------
        MarketError
            If the matching is not stable, or does not expose the rotation.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.eliminate({"1": "a", "2": "b", "3": "d", "4": "c"}, 0)
        {'1': 'b', '2': 'a', '3': 'd', '4': 'c'}
        """
        number = self._rotation(rotation)
        exposed = self.exposed(matching)
        if number not in exposed:
            raise MarketError(
                f"Rotation {rotation} is not exposed there. Exposed: {show(exposed)}."
            )
        pairs = order.pairs_of(self._rotations, rotation)
        return self._market.named(order.eliminate(self._stable(matching), pairs))

    def closed_set(self, matching: ByName) -> frozenset[int]:
        """The rotations that lead from the workers' best matching to this one.

        Parameters
        ----------
        matching : mapping
            A stable matching.

        Returns
        -------
        frozenset of int
            Indices into `rotations`.

        Raises
        ------
        MarketError
            If a matching is not stable in the profile.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.closed_set({"1": "b", "2": "a", "3": "d", "4": "c"})
        frozenset({0})
        """
        return order.closed_set(self._profile, self._rotations, self._stable(matching))

    def matching(self, closed_set: Iterable[int]) -> Matching:
        """The stable matching in which just these rotations have been eliminated.

        Parameters
        ----------
        closed_set : iterable of int
            Indices into `rotations`, with all that precede them.

        Returns
        -------
        dict
            Each worker's firm.

        Raises
        ------
        MarketError
            If a rotation is unknown, or the set is not closed.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.matching({1})
        {'1': 'a', '2': 'b', '3': 'c', '4': 'd'}
        """
        chosen = set(map(self._rotation, as_list(closed_set, "rotation numbers")))
        for before, after in self._rotations.poset.edges.tolist():
            if after in chosen and before not in chosen:
                raise MarketError(
                    f"The set is not closed: rotation {after} needs {before}. Add it."
                )
        return self._market.named(self._rotations.matching(chosen))

    def sublattice_witness(
        self, matchings: Iterable[ByName], operation: Operation | None = None
    ) -> Witness | None:
        """Test whether some stable matchings are closed under meet and join.

        Parameters
        ----------
        matchings : iterable of mapping
            Stable matchings.
        operation : {"meet", "join"}, optional
            Test only this one, for a semi-sublattice.

        Returns
        -------
        Witness or None
            Why they are not closed, or None if they are.

        Raises
        ------
        MarketError
            If a matching is not stable in the profile, or the operation is unknown.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.sublattice_witness([lattice.matching({0}), lattice.matching({1})], "join")
        Witness(operation='join', differing_workers=4)
        """
        if operation is not None:
            require_choice(operation, order.OPERATIONS, "operation")
        members = map(self._stable, as_list(matchings, "matchings"))
        operations = order.OPERATIONS if operation is None else (operation,)
        found = order.sublattice_witness(self._profile, members, operations)
        if found is None:
            return None
        return Witness(
            found.operation, *map(self._market.named, (found.first, found.second, found.result))
        )

    def compress(self, edges: Iterable[Edge]) -> "Sublattice":
        """The sublattice that results from adding edges to the rotation poset.

        Parameters
        ----------
        edges : iterable of tuple
            An edge (a, b) keeps the matchings that have rotation a if they have b. `(r, ALWAYS)`
            forces rotation r, and `(NEVER, r)` forbids it.

        Returns
        -------
        Sublattice
            The matchings that obey every edge.

        Raises
        ------
        MarketError
            If an edge is not a pair, or holds anything but a rotation, `ALWAYS` or `NEVER`.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.compress([(0, 1), (1, 0)]).meta_rotations
        [frozenset({0, 1})]
        """
        checked = []
        for edge in as_list(edges, "edges"):
            if not isinstance(edge, tuple | list) or len(edge) != 2:
                raise MarketError(f"{show(edge)} is not an edge. Give (before, after) pairs.")
            before, after = edge
            checked.append(
                (self._rotation(before, lowest=NEVER), self._rotation(after, lowest=NEVER))
            )
        return Sublattice(
            self._market, self._rotations, compress_poset(self._rotations.poset, checked)
        )

    def _stable(self, matching: ByName) -> Assignment:
        return stable_matching(self._market, self._profile, matching)

    def _rotation(self, number: object, lowest: int = 0) -> int:
        """The number, checked to be a rotation's. `lowest=NEVER` admits ALWAYS and NEVER too."""
        if not isinstance(number, int | np.integer) or not lowest <= number < len(self.rotations):
            raise MarketError(
                f"There is no rotation {show(number)}. Give an index into `rotations`, "
                f"which has {len(self.rotations)}."
            )
        return int(number)


class Sublattice:
    """A compression of a lattice, as `Lattice.compress` returns it.

    Attributes
    ----------
    empty : bool
        Whether no matching obeys the edges. If so, the other three are empty too.
    forced : frozenset of int
        The rotations that all its matchings have.
    forbidden : frozenset of int
        The rotations that none of them has.
    meta_rotations : list of frozenset
        The other rotations, in groups whose members come and go together.

    Examples
    --------
    >>> import robust_cp as rc
    >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
    >>> lattice.compress([(0, rc.paper.ALWAYS)])
    Sublattice(forced=1, forbidden=0, meta_rotations=1)
    """

    def __init__(self, market: Market, found: Rotations, compression: Compression | None) -> None:
        self._market, self._rotations, self._compression = as_market(market), found, compression
        self.empty = compression is None
        self.forced = compression.forced if compression else frozenset()
        self.forbidden = compression.forbidden if compression else frozenset()
        self.meta_rotations = list(compression.groups) if compression else []

    def __repr__(self) -> str:
        if self.empty:
            return brief(self, empty=True)
        return brief(
            self,
            forced=len(self.forced),
            forbidden=len(self.forbidden),
            meta_rotations=len(self.meta_rotations),
        )

    def _repr_html_(self) -> str:
        if self.empty:
            return html_table("No matching obeys the edges", [], [], 0)
        groups = [("forced", self.forced), ("forbidden", self.forbidden)]
        groups += [(f"meta-rotation {i}", group) for i, group in enumerate(self.meta_rotations)]
        rows = ([name, abridged(sorted(group))] for name, group in groups)
        return html_table("A sublattice", ["Part", "Rotations"], rows, len(groups))

    def hasse(self) -> list[Edge]:
        """The Hasse diagram of the meta-rotations.

        Returns
        -------
        list of tuple
            The (before, after) pairs of indices into `meta_rotations` with none between.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> lattice.compress([(0, 1)]).hasse()
        [(0, 1)]
        """
        return self._compression.poset.hasse() if self._compression else []

    def matchings(self) -> Iterator[Matching]:
        """Its matchings, lazily.

        Returns
        -------
        iterator of dict
            Each once, the workers' best first.

        Examples
        --------
        >>> import robust_cp as rc
        >>> lattice = rc.paper.Lattice(rc.read("fixtures/figure_not_sublattice.json"))
        >>> len(list(lattice.compress([(0, 1)]).matchings()))
        3
        """
        closed_sets = self._compression.closed_sets() if self._compression else ()
        return _matchings(self._market, self._rotations, closed_sets)


def orders_agree(market: Market, matchings: Iterable[ByName]) -> bool:
    """Whether dominance among some robust matchings is the same in every profile.

    Parameters
    ----------
    market : Market
        A market with strict lists.
    matchings : iterable of mapping
        Matchings that are stable in every profile.

    Returns
    -------
    bool
        False if one dominates another in some profiles only.

    Raises
    ------
    MarketError
        If the market has ties, or a matching is not robust.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.read("fixtures/figure_not_sublattice.json")
    >>> rc.paper.orders_agree(market, rc.matchings(market))
    False
    """
    market = as_market(market)
    given = as_list(matchings, "matchings")
    members = []
    for profile in market.profiles:
        strict_profile(market, profile.name)
        members = [stable_matching(market, profile, matching) for matching in given]
    return order.orders_agree(market.profiles, members)


def _matchings(
    market: Market, found: Rotations, closed_sets: Iterable[frozenset[int]]
) -> Iterator[Matching]:
    return (market.named(found.matching(closed)) for closed in closed_sets)
