"""Model counting with component caching, for the closed sets that satisfy some clauses.

The problem is #P-complete (Irving and Leather, 1986). The counter splits the undecided elements
into connected components, called *parts*, and multiplies their counts. It counts a part by
branching on one element, and caches the result. The sampler follows the same branches, each with a
probability in proportion to its count.

A *piece* is a part that is held as a graph. A small piece is converted to bit sets, on which
branching is much faster. Those take memory quadratic in its size, so a large piece is branched on
as a graph until it falls into small ones.
"""

import random
from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import prod
from typing import NamedTuple, Protocol

import numpy as np

from robust_cp.methods.lattice.components import Piece, connected_pieces, propagate
from robust_cp.methods.lattice.linked_poset import ElementClause
from robust_cp.methods.lattice.poset import Mask, Poset
from robust_cp.runtime.deadline import Deadline, paced_in_batches

SMALL_PIECE = 8_192  # the most elements in a small piece; its bit sets then take 16 MB
SMALL_CLAUSES = 50_000  # the most clauses in a small piece; each takes up to 2 kB
MEMORY = 400_000_000  # bytes for remembered counts, roughly
_ENTRY_BYTES, _CLAUSE_BYTES = 300, 100

# A clause as two bit sets: some element of the first is applied, or some of the second is not.
_BitClause = tuple[int, int]


class Branch(NamedTuple):
    """One way to decide some elements of a part."""

    added: Iterable[int]  # the elements that the branch applies; this may be a one-shot iterator
    parts: list["Part"]  # the components that it leaves undecided


class Part(Protocol):
    """A connected component of undecided elements, with the clauses that are left on them."""

    @property
    def key(self) -> Hashable:
        """The key under which its count is cached."""

    @property
    def memory(self) -> int:
        """About how many bytes it takes to remember its count."""

    def branches(self) -> Iterator[Branch]:
        """At most two branches. Each of the part's solutions is in exactly one."""


class ClosedSetCounter:
    """Counts and samples a poset's closed sets that satisfy the clauses: its solutions.

    >>> ClosedSetCounter(Poset(70, np.zeros((0, 2), int)), [], Deadline()).count() == 2**70
    True
    """

    def __init__(self, poset: Poset, clauses: Sequence[ElementClause], deadline: Deadline) -> None:
        self._size = poset.size
        self._deadline = deadline
        self._refuted = not all(clauses)
        self._known = _Memo()
        everything = np.ones(poset.size, bool)
        self._parts = (
            [] if self._refuted else _split_into_parts(poset, everything, clauses, deadline)
        )

    def count(self) -> int:
        """The exact number of solutions."""
        return 0 if self._refuted else prod(map(self._count, self._parts))

    def sample(self, rng: random.Random) -> Mask:
        """Whether each element is applied, in a solution drawn uniformly. There must be one."""
        applied = np.zeros(self._size, bool)
        stack = self._parts[::-1]
        while stack:
            self._deadline.check()
            part = stack.pop()
            chosen, *others = part.branches()
            if others:
                weight = prod(map(self._count, chosen.parts))
                if rng.randrange(self._count(part)) >= weight:
                    (chosen,) = others
            applied[list(chosen.added)] = True
            stack += chosen.parts
        return applied

    def _count(self, whole: Part) -> int:
        """A part's count: the sum, over its branches, of the product of their parts' counts.

        The search is depth first, on an explicit stack, because it can be as deep as the poset is
        large.
        """
        self._deadline.check()
        if (count := self._known.get(whole)) is not None:
            return count
        stack = [_Visit(whole, whole.branches(), [])]
        while True:
            visit = stack[-1]
            if visit.pending:
                part = visit.pending.pop()
                if (count := self._known.get(part)) is None:
                    stack.append(_Visit(part, part.branches(), []))
                else:
                    visit.product *= count
                continue
            self._deadline.check()
            visit.total += visit.product
            if (branch := next(visit.branches, None)) is not None:
                visit.product, visit.pending = 1, branch.parts
                continue
            stack.pop()
            self._known.put(visit.part, visit.total)
            if not stack:
                return visit.total
            stack[-1].product *= visit.total


@dataclass(slots=True)
class _Visit:
    """A part whose count is under way: a frame of the depth-first search."""

    part: Part
    branches: Iterator[Branch]
    pending: list[Part]  # the parts of the present branch that are still to be counted
    product: int = 0  # of the counts of the present branch's other parts
    total: int = 0  # of the counts of the earlier branches


class _Memo:
    """A cache of counts in two generations, which together stay within `MEMORY`.

    When the recent generation fills half of that, it replaces the older one. A count that is read
    from the older generation is copied to the recent one, so only unused counts are lost.
    """

    def __init__(self) -> None:
        self._recent: dict[Hashable, int] = {}
        self._older: dict[Hashable, int] = {}
        self._used = 0

    def get(self, part: Part) -> int | None:
        count = self._recent.get(part.key)
        if count is None and (count := self._older.get(part.key)) is not None:
            self.put(part, count)
        return count

    def put(self, part: Part, count: int) -> None:
        self._used += part.memory
        if self._used > MEMORY // 2:
            self._recent, self._older, self._used = {}, self._recent, 0
        self._recent[part.key] = count


def _split_into_parts(
    poset: Poset, free: Mask, clauses: Sequence[ElementClause], deadline: Deadline
) -> list[Part]:
    """The connected pieces of the free elements, each in the form that suits its size."""
    parts: list[Part] = []
    for piece in connected_pieces(poset, free, clauses, deadline):
        if len(piece.elements) <= SMALL_PIECE and len(piece.clauses) <= SMALL_CLAUSES:
            parts.append(_SmallPiece(piece, deadline))
        else:
            parts.append(_LargePiece(poset, piece, deadline))
    return parts


class _LargePiece:
    """A part that is too large for bit sets, and is branched on as a graph, at its middle element.

    Many of these may wait on the stack, so each keeps just one bit for each element of the poset.
    """

    def __init__(self, poset: Poset, piece: Piece, deadline: Deadline) -> None:
        free = np.zeros(poset.size, bool)
        free[piece.elements] = True
        self._packed = np.packbits(free).tobytes()
        self._poset, self._deadline, self._clauses = poset, deadline, tuple(piece.clauses)
        self._pivot = int(piece.elements[len(piece.elements) // 2])
        self.key = self._packed, self._clauses
        self.memory = _ENTRY_BYTES + len(self._packed) + _CLAUSE_BYTES * len(self._clauses)

    def branches(self) -> Iterator[Branch]:
        for literal in (self._pivot + 1, -self._pivot - 1):
            if (branch := self._branch(literal)) is not None:
                yield branch

    def _branch(self, literal: int) -> Branch | None:
        poset, deadline = self._poset, self._deadline
        free = np.unpackbits(np.frombuffer(self._packed, np.uint8), count=poset.size).view(bool)
        if (decided := propagate(poset, free, self._clauses, literal, deadline)) is None:
            return None
        put_in, free, clauses = decided
        return Branch(np.flatnonzero(put_in), _split_into_parts(poset, free, clauses, deadline))


class _SmallPiece:
    """A part that is small enough for bit sets. Its only branch converts it, and propagates.

    The bit sets exist only while the piece is being counted or sampled, so many pieces take no more
    memory than one.
    """

    memory = _ENTRY_BYTES

    def __init__(self, piece: Piece, deadline: Deadline) -> None:
        # The arrays are views of larger ones that hold all the pieces. Copying lets those be freed.
        self._piece = Piece(piece.elements.copy(), piece.edges.copy(), piece.clauses)
        self._deadline = deadline
        self.key = object()

    def branches(self) -> Iterator[Branch]:
        sets = _BitSets(self._piece, self.key, self._deadline)
        everything = (1 << len(sets.elements)) - 1
        branch = sets.propagate(everything, sets.clauses, put_in=0, left_out=0)
        if branch is not None:
            yield branch


class _SmallPart:
    """Some connected elements of a small piece, as the bits of `free`."""

    __slots__ = ("_clauses", "_free", "_sets", "key")

    def __init__(self, sets: "_BitSets", free: int, clauses: frozenset[_BitClause]) -> None:
        self._sets, self._free, self._clauses = sets, free, clauses
        self.key = sets.piece_key, free, clauses

    @property
    def memory(self) -> int:
        return _ENTRY_BYTES + self._free.bit_length() // 4 + _CLAUSE_BYTES * len(self._clauses)

    def branches(self) -> Iterator[Branch]:
        return self._sets.branches(self._free, self._clauses)


def _bits(mask: int) -> Iterator[int]:
    """The positions of the bits that are set, lowest first."""
    while mask:
        lowest = mask & -mask
        yield lowest.bit_length() - 1
        mask ^= lowest


class _BitSets:
    """A small piece, renumbered from 0, with each element's down-set and up-set as a bit set."""

    def __init__(self, piece: Piece, piece_key: Hashable, deadline: Deadline) -> None:
        self.elements: list[int] = piece.elements.tolist()
        self.piece_key = piece_key
        self._deadline = deadline
        local = {element: x for x, element in enumerate(self.elements)}
        self._down = [1 << x for x in range(len(local))]
        self._up = self._down.copy()
        edges = sorted((local[before], local[after]) for before, after in piece.edges.tolist())
        for before, after in paced_in_batches(edges, deadline):
            self._down[after] |= self._down[before]
        for before, after in paced_in_batches(reversed(edges), deadline):
            self._up[before] |= self._up[after]
        self.clauses: list[_BitClause] = []
        for literals in paced_in_batches(piece.clauses, deadline):
            inside = sum(1 << local[x - 1] for x in literals if x > 0)
            outside = sum(1 << local[-x - 1] for x in literals if x < 0)
            self.clauses.append((inside, outside))

    def branches(self, free: int, clauses: frozenset[_BitClause]) -> Iterator[Branch]:
        """Branch on a pivot: apply it with its down-set, or leave it out with its up-set."""
        pivot = self._pivot(free, clauses)
        for put_in, left_out in ((self._down[pivot], 0), (0, self._up[pivot])):
            if (branch := self.propagate(free, clauses, put_in, left_out)) is not None:
                yield branch

    def _pivot(self, free: int, clauses: frozenset[_BitClause]) -> int:
        """The element to branch on: one that decides many others, or is in many clauses."""
        up, down = self._up, self._down
        if not clauses:
            return max(
                _bits(free), key=lambda x: (up[x] & free).bit_count() * (down[x] & free).bit_count()
            )
        uses = Counter(x for inside, outside in clauses for x in _bits(inside | outside))
        return max(uses, key=lambda x: (uses[x] * ((up[x] | down[x]) & free).bit_count(), x))

    def propagate(
        self, free: int, clauses: Iterable[_BitClause], put_in: int, left_out: int
    ) -> Branch | None:
        """Unit propagation, after putting these elements in and those out; None on a conflict."""
        put_in, left_out, forced = put_in & free, left_out & free, True
        while forced:
            self._deadline.check()
            forced, pending = False, []
            for clause in clauses:
                inside, outside = clause
                if inside & put_in or outside & left_out:
                    continue
                # A new tuple is made only if the clause changes, so that parts share the rest.
                if inside & left_out or outside & put_in:
                    clause = inside, outside = inside & ~left_out, outside & ~put_in
                choices = inside.bit_count() + outside.bit_count()
                if choices == 0:
                    return None
                if choices > 1:
                    pending.append(clause)
                    continue
                forced = True
                if inside:
                    put_in |= self._down[inside.bit_length() - 1] & free
                else:
                    left_out |= self._up[outside.bit_length() - 1] & free
            clauses = pending
        added = (self.elements[x] for x in _bits(put_in))
        return Branch(added, self._split(free & ~put_in & ~left_out, pending))

    def _split(self, free: int, clauses: list[_BitClause]) -> list[Part]:
        """The connected components of the free elements, under the order and the clauses."""
        joined: dict[int, int] = {}  # for each element, those with which it shares a clause
        for inside, outside in clauses:
            for x in _bits(inside | outside):
                joined[x] = joined.get(x, 0) | inside | outside
        parts: list[Part] = []
        while free:
            reached = frontier = free & -free  # the lowest free element
            while frontier and reached != free:
                x = frontier.bit_length() - 1
                new = (self._up[x] | self._down[x] | joined.get(x, 0)) & free & ~reached
                reached |= new
                frontier ^= new | (1 << x)  # x leaves the frontier, and the new ones join it
            if clauses:
                self._deadline.check()
            own = frozenset(clause for clause in clauses if (clause[0] | clause[1]) & reached)
            parts.append(_SmallPart(self, reached, own))
            free ^= reached
        return parts
