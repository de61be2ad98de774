"""The Birkhoff poset of a market's robust matchings, by name."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

import numpy as np

from robust_cp.market import Market, Matching, Problem
from robust_cp.market.features import require_support
from robust_cp.market.pairs import NamedPairs
from robust_cp.market.problem import require_market
from robust_cp.market.ties import Ties
from robust_cp.methods.lattice import closed_sets
from robust_cp.methods.lattice.linked_poset import ElementMoves, Linked
from robust_cp.methods.lattice.linking import link
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.display import DataFrame, abridged, brief, html_table, table_frame
from robust_cp.runtime.errors import MarketError, counted, show


@dataclass(frozen=True)
class RobustPoset:
    """The Birkhoff poset of the robust matchings, which has one closed set for each.

    A set of elements is closed if it holds all that come before each of them. The empty set is the
    workers' best matching, and each element moves some workers to worse firms.

    Attributes
    ----------
    elements : tuple
        For each element its moves, each as (worker, firm left, firm joined). An element is named by
        its index here.
    edges : tuple
        The Hasse diagram, as (before, after) pairs of elements.

    Examples
    --------
    >>> import robust_cp as rc
    >>> poset = rc.poset(rc.Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])]))
    >>> poset
    RobustPoset(elements=1, edges=0)
    """

    elements: tuple[tuple[tuple[str, str, str], ...], ...]
    edges: tuple[tuple[int, int], ...]
    _market: Market = field(repr=False, compare=False)
    _linked: Linked = field(repr=False, compare=False)

    def __repr__(self) -> str:
        return brief(self, elements=len(self.elements), edges=len(self.edges))

    def _repr_html_(self) -> str:
        predecessors: defaultdict[int, list[int]] = defaultdict(list)
        for before, after in self.edges:
            predecessors[after].append(before)

        def row(element: int) -> list[object]:
            moves = [f"{w} from {left} to {joined}" for w, left, joined in self.elements[element]]
            return [element, abridged(moves), abridged(predecessors[element])]

        total = len(self.elements)
        caption = f"The poset of the robust matchings: {counted(total, 'element')}"
        return html_table(caption, ["Element", "Moves", "After"], map(row, range(total)), total)

    @property
    def worker_optimal(self) -> Matching:
        """The robust matching that every worker likes best: that of the empty set.

        Examples
        --------
        >>> import robust_cp as rc
        >>> poset = rc.poset(rc.Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])]))
        >>> poset.worker_optimal
        {'0': '0', '1': '1'}
        """
        return self.matching(())

    @property
    def firm_optimal(self) -> Matching:
        """The robust matching that every firm likes best: that of all the elements.

        Examples
        --------
        >>> import robust_cp as rc
        >>> poset = rc.poset(rc.Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])]))
        >>> poset.firm_optimal
        {'0': '1', '1': '0'}
        """
        return self.matching(range(len(self.elements)))

    def to_frame(self) -> DataFrame:
        """The elements as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each move, with the columns `element`, `worker`, `left` and `joined`.
        """
        rows = ((x, *move) for x, moves in enumerate(self.elements) for move in moves)
        return table_frame(["element", "worker", "left", "joined"], rows)

    def closed_sets(self) -> Iterator[frozenset[int]]:
        """Every closed set, lazily.

        Returns
        -------
        iterator of frozenset
            Each once, the empty one first.

        Examples
        --------
        >>> import robust_cp as rc
        >>> poset = rc.poset(rc.Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])]))
        >>> list(poset.closed_sets())
        [frozenset(), frozenset({0})]
        """
        return self._linked.poset.closed_sets()

    def matching(self, closed_set: Iterable[int]) -> Matching:
        """The robust matching of a closed set.

        Parameters
        ----------
        closed_set : iterable of int
            Indices into `elements`, with all that come before them.

        Returns
        -------
        dict
            Each worker's firm, or None for a worker who has none.

        Raises
        ------
        MarketError
            If an element is unknown, or the set is not closed.

        Examples
        --------
        >>> import robust_cp as rc
        >>> poset = rc.poset(rc.Market.from_arrays([([[0, 1], [1, 0]], [[1, 0], [0, 1]])]))
        >>> poset.matching({0})
        {'0': '1', '1': '0'}
        """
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
    ties: Ties | None = None,
    independent: bool = False,
    require: NamedPairs = (),
    forbid: NamedPairs = (),
    time_limit: float | None = None,
) -> RobustPoset | None:
    """Describe all the robust matchings by one poset, without listing them.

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
    require : iterable of tuple, optional
        The (worker, firm) pairs that a matching must have.
    forbid : iterable of tuple, optional
        The pairs that it must not have.
    time_limit : float, optional
        Seconds. By default there is no limit.

    Returns
    -------
    RobustPoset or None
        None if there is no robust matching.

    Raises
    ------
    MarketError
        If an argument is wrong, or the robust matchings need not form a lattice: with contested
        pairs, with ties under "weak", and with ties on both sides under "strong".
    TimeLimitError
        If time runs out.

    Examples
    --------
    >>> import robust_cp as rc
    >>> market = rc.Market.from_dict({"profiles": [{
    ...     "workers": {"ann": ["x", "y"], "bo": ["y", "x"]},
    ...     "firms": {"x": ["bo", "ann"], "y": ["ann", "bo"]},
    ... }]})
    >>> rc.poset(market).elements
    ((('ann', 'x', 'y'), ('bo', 'y', 'x')),)
    """
    require_market(market, "poset")
    require_support(market, "part", "structure")
    problem = Problem.from_names(market, ties, independent, require, forbid)
    deadline = Deadline(time_limit)
    remedy = "List them with matchings() instead."
    if not problem.has_rotations:
        raise MarketError(f"Under {problem.ties} ties the robust matchings have no poset. {remedy}")
    linking = link(problem, deadline)
    linked = linking.linked
    if linked is None or closed_sets.find(linked, deadline) is None:
        return None
    if linked.clauses():
        pairs = counted(len(linking.contested), "contested pair")
        raise MarketError(f"With {pairs} the robust matchings need not be a lattice. {remedy}")
    elements = tuple(_named_moves(market, moves) for moves in linked.moves())
    return RobustPoset(elements, tuple(linked.poset.hasse(deadline)), market, linked)


def _named_moves(market: Market, moves: ElementMoves) -> tuple[tuple[str, str, str], ...]:
    workers, firms = market.workers, market.firms
    rows = np.array(moves).T.tolist()
    return tuple((workers[worker], firms[left], firms[joined]) for worker, left, joined in rows)
