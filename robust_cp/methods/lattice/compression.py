"""Compression of a poset by a set of edges, which picks out a sublattice (paper, Section 3.2).

An edge (before, after) keeps the closed sets that hold `before` if they hold `after`. Edges among
the elements alone always keep the empty and the full set. So an edge may also end at one of two
constants: ALWAYS, which is in every closed set, and NEVER, which is in none.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from robust_cp.methods.lattice.poset import Poset, condense

Edge: TypeAlias = tuple[int, int]
ALWAYS, NEVER = -1, -2  # (x, ALWAYS) forces x, and (NEVER, x) forbids it


@dataclass(frozen=True, eq=False)
class Compression:
    """The compressed poset. Its element i is the meta-rotation `groups[i]`.

    A closed set of the sublattice holds all of a group or none of it. It always holds the `forced`
    elements, and never the `forbidden` ones.
    """

    forced: frozenset[int]
    forbidden: frozenset[int]
    groups: tuple[frozenset[int], ...]
    poset: Poset

    def closed_sets(self) -> Iterator[frozenset[int]]:
        """The sublattice, as closed sets of the original poset, with polynomial delay."""
        for chosen in self.poset.closed_sets():
            yield self.forced.union(*(self.groups[group] for group in chosen))


def compress(poset: Poset, edges: Iterable[Edge]) -> Compression | None:
    """Add the edges and shrink the cycles, in linear time. None if they keep no closed set.

    >>> chain = Poset(3, np.array([[0, 1], [1, 2]]))
    >>> [sorted(s) for s in compress(chain, [(0, ALWAYS), (2, 1)]).closed_sets()]
    [[0], [0, 1, 2]]
    """
    size = poset.size
    bounds = [(ALWAYS, NEVER), *((ALWAYS, x) for x in range(size))]
    bounds += [(x, NEVER) for x in range(size)]
    # Modulo size + 2, ALWAYS and NEVER become the last two nodes, which -1 and -2 also index.
    graph = np.concatenate([poset.edges, np.array([*bounds, *edges])]) % (size + 2)
    component, shrunk = condense(size + 2, graph)
    if component[ALWAYS] == component[NEVER]:
        return None
    members: list[list[int]] = [[] for _ in range(shrunk.size)]
    for x, group in enumerate(component[:size].tolist()):
        members[group].append(x)
    # ALWAYS precedes all and NEVER follows all, so theirs are the first and last components.
    forced, *groups, forbidden = map(frozenset, members)
    inner = shrunk.edges[(shrunk.edges[:, 0] > 0) & (shrunk.edges[:, 1] < shrunk.size - 1)]
    return Compression(forced, forbidden, tuple(groups), Poset(len(groups), inner - 1))
