"""Markets with an edge case of the definition, which random markets reach too seldom.

The edge cases take turns, so a short run meets each one that its scope allows. On its first turn,
an edge case is applied to both sides of the market. The sides' sizes may be in any proportion, and
a market often gets a second edge case as well.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from random import Random

from robust_cp.verify.generators import edits, fitting
from robust_cp.verify.generators.cultures import first_profile
from robust_cp.verify.generators.draft import (
    FIRM_SIDE,
    OTHER_SIDE,
    WORKER_SIDE,
    MarketDraft,
    flat,
)
from robust_cp.verify.scope import Scope

SIZES = 6  # how many sizes a side may have, from the least that the scope allows
LONG_TIE = 4
FURTHER_EDGE_SHARE = 0.12  # the chance of adding each edge case besides the one whose turn it is
_BOTH = (WORKER_SIDE, FIRM_SIDE)


@dataclass(frozen=True)
class _Edge:
    """An edge case: the `edit` that applies it to some sides of a draft, and when it is allowed.

    `allows` takes a scope, and the numbers of workers and of firms.
    """

    edit: Callable[[Random, MarketDraft, Sequence[int], Scope], None]
    allows: Callable[[Scope, int, int], bool]


def any_allowed(scope: Scope) -> bool:
    """Whether the scope allows any edge case."""
    return bool(_allowed_edges(scope))


def draft(rng: Random, scope: Scope, turn: int, tied: bool) -> MarketDraft:
    """The market for this turn, still to be repaired by `fitting.fit`.

    If `tied`, ties are drawn at random wherever the scope allows them, and not only now and then.
    """
    allowed = _allowed_edges(scope)
    cycle, position = divmod(turn, len(allowed))
    edge, shapes = allowed[position]
    workers, firms = rng.choice(shapes)
    market = _base_market(rng, scope, workers, firms, tied)
    for other, _ in allowed:
        if rng.random() < FURTHER_EDGE_SHARE and other.allows(scope, workers, firms):
            other.edit(rng, market, [rng.choice(_BOTH)], scope)
    sides = _BOTH if cycle == 0 else rng.choice([_BOTH, [WORKER_SIDE], [FIRM_SIDE]])
    edge.edit(rng, market, sides, scope)
    return market


@cache
def _allowed_edges(scope: Scope) -> list[tuple[_Edge, list[tuple[int, int]]]]:
    """The edges that the scope allows, each with the numbers of workers and firms that suit it."""
    least = max(1, scope.least_size)
    shapes = [
        (workers, firms)
        for workers, firms in product(range(least, least + SIZES), repeat=2)
        if scope.has_room_for(workers, firms) and (workers == firms or not scope.classic)
    ]
    suited = ((edge, [each for each in shapes if edge.allows(scope, *each)]) for edge in _EDGES)
    return [(edge, its_shapes) for edge, its_shapes in suited if its_shapes]


def _base_market(rng: Random, scope: Scope, workers: int, firms: int, tied: bool) -> MarketDraft:
    """An ordinary market, to which an edge case will be applied."""
    short = not scope.classic and rng.random() < 0.4
    choices = rng.randint(1, firms) if short else None
    market = first_profile(rng, rng.choice(["uniform", "opposed"]), workers, firms, choices=choices)
    if _allows_capacities(scope):
        market.capacities = rng.choices([1, 1, 2, 2, 3], k=firms)
    profiles = scope.profiles or rng.choice([1, 1, 2, 2, 3])
    if profiles > 1:
        changing = edits.a_few_agents(rng, workers, firms, scope)
        for _ in range(profiles - 1):
            edits.add_changed_profile(rng, market, changing, "swap")
    if scope.allows_ties and (tied or rng.random() < 0.2):
        edits.roughen(rng, market, drop=0, tie=0.3)
    return market


def _close_a_firm(rng: Random, market: MarketDraft, sides: Sequence[int], scope: Scope) -> None:
    """Give no seats to a firm that is some worker's first choice, and often its only one.

    Now and then every firm is closed.
    """
    worker, firm = (rng.randrange(len(rows)) for rows in market.profiles[0])
    _put_first(market, WORKER_SIDE, worker, firm)
    fitting.add_entry(market, FIRM_SIDE, firm, worker)
    if _allows_gaps(scope) and rng.random() < 0.6:
        for by_worker, _ in market.profiles:
            by_worker[worker] = [firm]
    market.capacities[firm] = 0
    if rng.random() < 0.1:
        market.capacities = [0] * len(market.capacities)


def _empty_a_list(rng: Random, market: MarketDraft, sides: Sequence[int], scope: Scope) -> None:
    for side in sides:
        agent = rng.randrange(len(market.profiles[0][side]))
        for profile in market.profiles:
            profile[side][agent] = []


def _list_one_way(rng: Random, market: MarketDraft, sides: Sequence[int], scope: Scope) -> None:
    """On each of these sides, make one agent's first choice leave it off its own list."""
    if scope.nonempty:  # Otherwise `fit` might refill an empty list with the very agent dropped.
        fitting.complete(market)
    # The two sides use different pairs, since otherwise the second edit would undo the first.
    chosen = [rng.sample(range(len(rows)), min(2, len(rows))) for rows in market.profiles[0]]
    for side in sides:
        agent, other = chosen[side][0], chosen[OTHER_SIDE[side]][-1]
        _put_first(market, side, agent, other)
        for profile in market.profiles:
            rows = profile[OTHER_SIDE[side]]
            rows[other] = fitting.without(rows[other], {agent})


def _add_seats(rng: Random, market: MarketDraft, sides: Sequence[int], scope: Scope) -> None:
    """Give the market more seats than workers, and at times give one firm alone that many."""
    if _allows_capacities(scope):
        workers, seats = len(market.profiles[0][WORKER_SIDE]), market.capacities
        more = rng.choice([max(1, workers + 1 - sum(seats)), workers + 1])
        seats[rng.randrange(len(seats))] += more


def _remove_seats(rng: Random, market: MarketDraft, sides: Sequence[int], scope: Scope) -> None:
    """Leave fewer seats than workers. A firm is closed only if no firm has two seats."""
    seats = market.capacities
    while sum(seats) >= len(market.profiles[0][WORKER_SIDE]):
        seats[seats.index(max(seats))] -= 1


def _add_long_ties(rng: Random, market: MarketDraft, sides: Sequence[int], scope: Scope) -> None:
    """Some agents of a side, or all, tie their whole list or its end."""
    fitting.complete(market)
    for side in sides:
        agents = len(market.profiles[0][side])
        for agent in rng.sample(range(agents), rng.choice([1, 2, agents])):
            row = flat(market.profiles[0][side][agent])
            ahead = rng.choice([0, max(0, len(row) - LONG_TIE)])
            for profile in market.profiles:
                profile[side][agent] = [*row[:ahead], row[ahead:]]


def _share_a_list(rng: Random, market: MarketDraft, sides: Sequence[int], scope: Scope) -> None:
    """All the agents of a side have the same list."""
    fitting.complete(market)
    for side in sides:
        shared = market.profiles[0][side][0]
        for profile in market.profiles:
            profile[side][:] = [list(shared) for _ in profile[side]]


def _put_first(market: MarketDraft, side: int, agent: int, other: int) -> None:
    """Put `other` first in the agent's lists. An algorithm might never reach it further down."""
    for profile in market.profiles:
        profile[side][agent] = [other, *fitting.without(profile[side][agent], {other})]


def _allows_capacities(scope: Scope) -> bool:
    return not (scope.classic or scope.one_to_one)


def _allows_closed_firms(scope: Scope) -> bool:
    return _allows_capacities(scope) and not scope.no_closed_firms


def _allows_gaps(scope: Scope) -> bool:
    return not (scope.classic or scope.complete)


def _sides_at_least(agents: int, scope: Scope, workers: int, firms: int) -> bool:
    """Whether both sides have so many agents, or else as many as the scope allows."""
    return min(workers, firms) >= min(agents, scope.size or agents)


_EDGES = (
    _Edge(_close_a_firm, lambda scope, *shape: _allows_closed_firms(scope)),
    _Edge(
        _empty_a_list,
        lambda scope, *shape: (
            _allows_gaps(scope) and not scope.nonempty and _sides_at_least(2, scope, *shape)
        ),
    ),
    _Edge(
        _list_one_way,
        lambda scope, *shape: (
            _allows_gaps(scope)
            and not scope.mutual
            and _sides_at_least(3, scope, *shape)
            and not (scope.nonempty and scope.size == 1)
        ),
    ),
    _Edge(_add_seats, lambda scope, workers, firms: _allows_capacities(scope) or firms > workers),
    _Edge(
        _remove_seats,
        lambda scope, workers, firms: (
            firms < workers or (_allows_closed_firms(scope) and firms == workers)
        ),
    ),
    _Edge(
        _add_long_ties,
        lambda scope, *shape: scope.allows_ties and _sides_at_least(LONG_TIE, scope, *shape),
    ),
    _Edge(
        _share_a_list, lambda scope, *shape: scope.size != 1 and _sides_at_least(3, scope, *shape)
    ),
)
