"""Hybrid instances, and the Birkhoff poset that they give when one side changes (Theorems 8, 9).

A hybrid is the first profile with one agent's list, or two, taken from a later profile. Each
one-agent hybrid keeps a sublattice of the first profile's stable matchings, defined by edges on its
rotations. The union of the edges defines the robust matchings.
"""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from robust_cp.market import Assignment, Ints, Lists, Market, Profile
from robust_cp.methods.lattice.compression import ALWAYS, NEVER, Compression, Edge, compress
from robust_cp.methods.lattice.poset import Poset, spread
from robust_cp.methods.lattice.rotations import Rotations, rotations
from robust_cp.runtime.deadline import Deadline, paced_in_batches


@dataclass(frozen=True)
class Hybrid:
    """The first profile, but these agents have their lists of profile number `source`."""

    source: int
    workers: tuple[int, ...] = ()
    firms: tuple[int, ...] = ()

    def name(self, market: Market) -> str:
        agents = [market.workers[w] for w in self.workers] + [market.firms[f] for f in self.firms]
        return f"{market.profiles[self.source].name}[{', '.join(agents)}]"

    def profile(self, market: Market) -> Profile:
        def mixed(old: Lists, new: Lists, agents: tuple[int, ...]) -> Lists:
            chosen = np.array(agents, np.int64)
            return old.replace(chosen, new.take(chosen))

        first, later = market.profiles[0], market.profiles[self.source]
        return Profile(
            self.name(market),
            mixed(first.workers, later.workers, self.workers),
            mixed(first.firms, later.firms, self.firms),
        )


def one_sided(market: Market) -> list[Hybrid]:
    """A hybrid for each list of a later profile that is not the first profile's."""
    first = market.profiles[0]
    found = []
    for source, later in enumerate(market.profiles[1:], 1):
        workers = np.flatnonzero(first.workers.differs(later.workers)).tolist()
        firms = np.flatnonzero(first.firms.differs(later.firms)).tolist()
        found += [Hybrid(source, workers=(worker,)) for worker in workers]
        found += [Hybrid(source, firms=(firm,)) for firm in firms]
    return found


def two_sided(market: Market) -> list[Hybrid]:
    """For type (1, n): the changed worker with each firm in turn; for (n, 1), the reverse.

    Theorem 10 is wrong about these: a robust matching need not be stable in them.
    """
    workers, firms = (tuple(agents.tolist()) for agents in market.changed)
    sources, everyone = range(1, len(market.profiles)), range(len(market.workers))
    if len(workers) <= 1:
        return [Hybrid(source, workers, (firm,)) for source in sources for firm in everyone]
    return [Hybrid(source, (worker,), firms) for source in sources for worker in everyone]


@dataclass(frozen=True, eq=False)
class Birkhoff:
    """The first profile's rotations, each hybrid's edges, and the compression by all of them."""

    rotations: Rotations
    edges: dict[Hybrid, frozenset[Edge]]
    compression: Compression | None  # None: no matching is stable in every hybrid

    def matchings(self) -> Iterator[Assignment]:
        if self.compression is not None:
            yield from map(self.rotations.matching, self.compression.closed_sets())


def birkhoff(market: Market, deadline: Deadline) -> Birkhoff:
    """The matchings of a classic market that are stable in the first profile and `one_sided`.

    These are the robust ones if only one side changes, or each profile changes only one side.
    """
    first = market.profiles[0]
    lattice = rotations(first.workers, first.firms, market.capacities)
    downwards, upwards = _sweeps(first, lattice, deadline)
    edges = {}
    for hybrid in one_sided(market):
        deadline.check()
        later = market.profiles[hybrid.source]
        if hybrid.firms:
            (firm,) = hybrid.firms
            edges[hybrid] = downwards.edges(firm, later.firms.row(firm))
        else:
            (worker,) = hybrid.workers
            edges[hybrid] = _reverse_edges(upwards.edges(worker, later.workers.row(worker)))
    union = frozenset().union(*edges.values())
    return Birkhoff(lattice, edges, compress(lattice.poset, union))


@dataclass(frozen=True)
class _Chain:
    """An agent's stable partners in order, and the rotations between them, here called *steps*.

    In *state* s the agent has `partners[s]`. That is after `steps[s]` and before `steps[s + 1]`.
    The first step is ALWAYS and the last is NEVER.
    """

    partners: list[int]
    steps: list[int]

    def backwards(self) -> "_Chain":
        """The chain from the other end of the lattice, where a step undoes its rotation."""
        inner = self.steps[1:-1]
        return _Chain(self.partners[::-1], [ALWAYS, *reversed(inner), NEVER])


class _Sweep:
    """The lattice traversed in one direction, along which one side gains and the other loses.

    Downwards the firms are the *gainers*, and the workers the *losers*. Upwards, with the rotations
    `undone`, it is the reverse. `lists` are the losers' lists in the first profile.
    """

    def __init__(
        self,
        gainers: list[_Chain],
        losers: list[_Chain],
        lists: Lists,
        poset: Poset,
        *,
        undone: bool,
    ) -> None:
        self._gainers, self._losers = gainers, losers
        self._positions = lists.items.reshape(len(lists), len(lists)).argsort(axis=1)
        self._held = [  # for each loser, the list positions of its successive partners, which rise
            row[chain.partners].tolist() for row, chain in zip(self._positions, losers, strict=True)
        ]
        self._poset, self._undone = poset, undone

    def edges(self, agent: int, new_list: Ints) -> frozenset[Edge]:
        """The edges that keep just the matchings in which this gainer is in no blocking pair.

        The gainer has `new_list`, and all other agents have their lists of the first profile.
        """
        chain, listed = self._gainers[agent], new_list.tolist()
        # For each loser on the new list, the step after which it prefers the agent to its partner.
        wants_from = [
            self._losers[other].steps[
                bisect_right(self._held[other], self._positions[other, agent])
            ]
            for other in listed
        ]
        position_of = {other: position for position, other in enumerate(listed)}
        last_needed, first_needing = self._chain_indices(chain)
        # By position in the new list: the first state in which someone above it wants the agent.
        blocked_from = np.minimum.accumulate(
            [len(chain.steps), *first_needing[wants_from]]
        ).tolist()
        edges = set()
        kept = {}  # by position in the new list, the state of each partner that can stay
        for state, partner in enumerate(chain.partners):
            enter, leave = chain.steps[state : state + 2]
            if blocked_from[position_of[partner]] <= state:
                edges.add((leave, enter))
            else:
                kept[position_of[partner]] = state
        # The partners that can stay rise in the new list too (Proposition 18). So once a loser
        # wants the agent, the agent must have reached the first of them who is at least as good.
        needed = len(chain.steps) - 1
        for position, step in enumerate(wants_from):
            needed = kept.get(position, needed)
            if last_needed[step] < needed:  # Otherwise the poset already implies this edge.
                edges.add((chain.steps[needed], step))
        return frozenset(edges)

    def _chain_indices(self, chain: _Chain) -> tuple[Ints, Ints]:
        """For each rotation: the chain's last step that it needs, and the first step that needs it.

        Both are indices into `chain.steps`. Each array has two more items at its end, which the
        negative numbers ALWAYS and NEVER index.
        """
        end = len(chain.steps) - 1
        last, first = np.zeros(self._poset.size + 2, np.int64), np.full(self._poset.size + 2, end)
        last[chain.steps] = first[chain.steps] = np.arange(end + 1)
        return (
            spread(self._poset, last, backwards=self._undone),
            -spread(self._poset, -first, backwards=not self._undone),
        )


def _sweeps(profile: Profile, lattice: Rotations, deadline: Deadline) -> tuple[_Sweep, _Sweep]:
    """The downward sweep, from the workers' optimum, and the upward one, from the firms'."""
    workers = [_Chain([firm], [ALWAYS]) for firm in lattice.worker_optimal.tolist()]
    firms = [_Chain([worker], [ALWAYS]) for worker in np.argsort(lattice.worker_optimal).tolist()]
    for rotation in paced_in_batches(range(len(lattice)), deadline):
        for worker, _, firm in lattice.moves(rotation):
            for chain, partner in ((workers[worker], firm), (firms[firm], worker)):
                chain.partners.append(partner)
                chain.steps.append(rotation)
    for chain in workers + firms:
        chain.steps.append(NEVER)
    return (
        _Sweep(firms, workers, profile.workers, lattice.poset, undone=False),
        _Sweep(
            [chain.backwards() for chain in workers],
            [chain.backwards() for chain in firms],
            profile.firms,
            lattice.poset,
            undone=True,
        ),
    )


def _reverse_edges(edges: Iterable[Edge]) -> frozenset[Edge]:
    """Edges among undone rotations, as edges among the rotations."""
    opposite = {ALWAYS: NEVER, NEVER: ALWAYS}
    return frozenset((opposite.get(b, b), opposite.get(a, a)) for a, b in edges)
