"""Finite partial orders and their closed sets, and the condensation of a digraph into one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from robust_cp.market import Ints
from robust_cp.market.lists import offsets, opens_run
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.jit import Loop

Mask: TypeAlias = NDArray[np.bool_]  # a set of elements, or of pairs
Scalar = TypeVar("Scalar", bound=np.generic)

_LISTS_KEPT = 2**14  # the size of the cache of `Poset.successors`


@dataclass(frozen=True, eq=False)
class Poset:
    """Elements 0 to size - 1, and (before, after) edges that each lead to a higher number.

    A set is closed if it holds whatever comes before each of its elements.

    >>> [sorted(s) for s in Poset(3, np.array([[0, 1], [0, 2]])).closed_sets()]
    [[], [0], [0, 1], [0, 1, 2], [0, 2]]
    """

    size: int
    edges: Ints

    @cached_property
    def sorted_edges(self) -> Ints:
        """The edges, sorted by their `before` end, which puts them in topological order."""
        before = self.edges[:, 0]
        if (before[1:] >= before[:-1]).all():
            return np.ascontiguousarray(self.edges)
        return self.edges[np.argsort(before, kind="stable")]

    def successors(self) -> Callable[[int], list[int]]:
        """A function that gives the elements to which an element has an edge."""
        start = offsets(np.bincount(self.edges[:, 0], minlength=self.size)).data
        after = np.ascontiguousarray(self.sorted_edges[:, 1]).data
        return lru_cache(_LISTS_KEPT)(lambda x: after[start[x] : start[x + 1]].tolist())

    def walk(self) -> Iterator[tuple[int, int]]:
        """Backtracking that reaches each non-empty closed set once, with delay O(size + edges).

        It yields steps (kept, x). To get the next set, keep the first `kept` elements added so far,
        and add x.
        """
        successors = self.successors()
        predecessors = np.bincount(self.edges[:, 1], minlength=self.size)
        waiting, exposed = predecessors.tolist(), np.flatnonzero(predecessors == 0).tolist()
        # An element is exposed once all its predecessors are added, and `turn` is an index into
        # `exposed`. The elements before it that were skipped stay out of the sets of this branch.
        path: list[tuple[int, int]] = []  # for each added element, `turn` and `len(exposed)` then
        turn = 0
        while path or turn < len(exposed):
            if turn < len(exposed):
                x = exposed[turn]
                yield len(path), x
                path.append((turn, len(exposed)))
                for after in successors(x):
                    waiting[after] -= 1
                    if not waiting[after]:
                        exposed.append(after)
            else:
                turn, known = path.pop()
                del exposed[known:]
                for after in successors(exposed[turn]):
                    waiting[after] += 1
            turn += 1

    def closed_sets(self) -> Iterator[frozenset[int]]:
        """Each closed set once, the empty one first."""
        chosen: list[int] = []
        yield frozenset()
        for kept, x in self.walk():
            chosen[kept:] = [x]
            yield frozenset(chosen)

    def hasse(self, deadline: Deadline | None = None) -> list[tuple[int, int]]:
        """The Hasse diagram (transitive reduction): the edges that no longer path implies."""
        successors = self.successors()
        readers = np.bincount(self.edges[:, 1], minlength=self.size).tolist()
        # Bit d of later[x] says that x + d comes after x. To save memory, later[x] is cleared once
        # all the predecessors of x, its `readers`, have used it.
        later = [0] * self.size
        covers = []
        for x in paced_in_batches(reversed(range(self.size)), deadline or Deadline()):
            reached = 0
            for after in sorted(successors(x)):
                implied = (reached >> (after - x)) & 1
                if not implied:
                    covers.append((x, after))
                    reached |= (later[after] | 1) << (after - x)
                readers[after] -= 1
                if not readers[after]:
                    later[after] = 0
            later[x] = reached if readers[x] else 0
        return sorted(covers)


def spread(poset: Poset, values: NDArray[Scalar], *, backwards: bool = False) -> NDArray[Scalar]:
    """For each element, the greatest value at it or before it; if `backwards`, at or after it.

    >>> spread(Poset(3, np.array([[0, 2]])), np.array([5, 1, 2])).tolist()
    [5, 1, 5]
    """
    ends, result = poset.sorted_edges.ravel(), values.copy()
    _spread.sized(len(ends))(ends[::-1].copy() if backwards else ends, result)
    return result


@Loop
def _spread(ends: Ints, values: NDArray[Any]) -> None:
    """Carry the greater value along each edge in turn. The edges are laid end to end."""
    for edge in range(0, len(ends), 2):
        if values[ends[edge]] > values[ends[edge + 1]]:
            values[ends[edge + 1]] = values[ends[edge]]


def distinct_edges(before: Ints, after: Ints, size: int) -> Ints:
    """The edges (before[i], after[i]) among `size` nodes, sorted, without self-loops or repeats."""
    if not len(before):
        return np.empty((0, 2), np.int64)
    # The edges into a node are usually many copies of one edge. Keeping one predecessor for each
    # node removes those copies, so that far fewer edges have to be sorted.
    usual = np.arange(size, dtype=before.dtype)
    usual[after] = before
    rest = usual[after] != before
    keys = np.concatenate(  # each edge as one number, before * size + after
        [usual * np.int64(size) + np.arange(size), before[rest] * np.int64(size) + after[rest]]
    )
    keys.sort()
    first, second = np.divmod(keys[opens_run(keys)], size)
    edges: Ints = np.array([first, second]).T[first != second]
    return edges


class _Search(NamedTuple):
    """The state of Tarjan's depth-first search."""

    cursor: Ints  # each node's next edge to follow
    visit: Ints  # when each node was first reached, or -1
    low: Ints  # the earliest visit to a pending node that it is known to reach
    path: Ints  # the nodes from the root down to the present one
    pending: Ints  # a stack of the visited nodes that have no component yet


def condense(size: int, edges: ArrayLike, deadline: Deadline | None = None) -> tuple[Ints, Poset]:
    """The condensation of a digraph, which shrinks each strongly connected component to one node.

    Returns each node's component, and the poset of the components.
    """
    deadline = deadline or Deadline()
    before, after = np.asarray(edges, np.int64).reshape(-1, 2).T
    start = offsets(np.bincount(after, minlength=size))
    predecessors = np.empty(len(before), np.int64)
    _counting_sort.sized(len(before))(after.copy(), before.copy(), start.copy(), predecessors)
    deadline.check()
    search = _Search(
        cursor=start[:-1].copy(),
        visit=np.full(size, -1, np.int64),
        low=np.empty(size, np.int64),
        path=np.empty(size, np.int64),
        pending=np.empty(size, np.int64),
    )
    component = np.full(size, -1, np.int64)
    found = _number_components.sized(3 * (size + len(before)))(
        start, predecessors, search, component
    )
    deadline.check()
    return component, Poset(found, distinct_edges(component[before], component[after], found))


@Loop
def _counting_sort(keys: Ints, values: Ints, free_slot: Ints, by_key: Ints) -> None:
    """Counting sort of `values` by `keys`. It is several times faster than numpy's stable sort."""
    for position in range(len(keys)):
        by_key[free_slot[keys[position]]] = values[position]
        free_slot[keys[position]] += 1


@Loop
def _number_components(start: Ints, predecessors: Ints, search: _Search, component: Ints) -> int:
    """Tarjan's algorithm: number each node's strongly connected component, and return the count.

    The search follows the edges backwards, so that predecessors are numbered first.
    """
    cursor, visit, low, path, pending = search
    visited = found = waiting = 0
    for root in range(len(component)):
        if visit[root] >= 0:
            continue
        path[0], depth = root, 0
        while depth >= 0:
            node = path[depth]
            if visit[node] < 0:
                visit[node] = low[node] = visited
                visited += 1
                pending[waiting] = node
                waiting += 1
            if cursor[node] < start[node + 1]:
                other = predecessors[cursor[node]]
                if visit[other] < 0:
                    depth += 1
                    path[depth] = other
                    continue  # The edge is read again on the way back.
                if component[other] < 0:
                    low[node] = min(low[node], low[other])
                cursor[node] += 1
                continue
            if low[node] == visit[node]:  # It is a root: pop its component off the stack.
                while component[node] < 0:
                    waiting -= 1
                    component[pending[waiting]] = found
                found += 1
            depth -= 1
    return found
