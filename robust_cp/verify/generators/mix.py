"""The default mix of random markets, weighted towards those that expose bugs.

Two independent uniform profiles nearly never share a stable matching, and small changes nearly
never give a contested pair. So most markets here have opposed lists, or are built from blocks.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count, islice
from random import Random
from typing import NamedTuple

from robust_cp.market import Problem
from robust_cp.market.ties import Ties
from robust_cp.methods.lattice.rotations import rotations
from robust_cp.verify.generators import blocks, edges, edits, scored, tied_mix
from robust_cp.verify.generators.cultures import CULTURES, first_profile
from robust_cp.verify.generators.draft import FIRM_SIDE, WORKER_SIDE, MarketDraft
from robust_cp.verify.generators.fitting import fit
from robust_cp.verify.scope import Scope, parse

# How often a market has each number of agents a side.
_SIZE_WEIGHTS = {1: 1, 2: 5, 3: 20, 4: 34, 5: 22, 6: 14, 7: 2, 8: 2}
_LARGEST_USUAL = max(_SIZE_WEIGHTS)
LARGE_SHARE, LARGEST = 0.004, 24
# The mix may never give a market that a method accepts, so the search for a wanted one is limited.
MAX_UNWANTED = 200
EDGE_PERIOD = 7  # There are seven edge cases, so each is among the first 50 markets.
_EDGE_ATTEMPTS = 20
SCORED_PERIOD = 20  # If the tie rule is drawn too, one market in so many is made for `strong`.
OPENING = 200  # the number of plain markets in a run of `verify` with no options


class Drawn(NamedTuple):
    """A random market, still in lists, and its rules."""

    draft: MarketDraft
    ties: Ties
    independent: bool

    def problem(self) -> Problem:
        return Problem(self.draft.market(), self.ties, self.independent)


@dataclass(frozen=True)
class Blend:
    """The shares of the mix that come from the special generators.

    `large_ties` is the chance that a market comes from `tied_mix`, whose markets can have too many
    matchings to list. With `always_tied` every market has a tie, if the scope allows one. One
    market in every `edge_period` comes from `edges`.
    """

    large_ties: float = 0.0
    always_tied: bool = False
    edge_period: int = EDGE_PERIOD


def draw(
    seed: int,
    index: int,
    only: str | Iterable[str] | Scope | None = None,
    ties: Ties | None = None,
    independent: bool | None = None,
    wanted: Callable[[Problem], bool] = lambda problem: True,
    *,
    blend: Blend | None = None,
) -> Problem:
    """Market number `index` of a seed, within the scope `only`. Rules not given are drawn too.

    It is the first candidate that is `wanted`. After `MAX_UNWANTED` others, the next is taken
    anyway.
    """
    drawn = candidates(seed, index, parse(only), ties, independent, blend or Blend())
    for candidate in islice(drawn, MAX_UNWANTED):
        if wanted(problem := candidate.problem()):
            return problem
    return next(drawn).problem()


def candidates(
    seed: int, index: int, scope: Scope, ties: Ties | None, independent: bool | None, blend: Blend
) -> Iterator[Drawn]:
    """An endless stream of candidates for market number `index` of a seed.

    Some numbers are reserved for `edges`, `scored` or a specialised method. Each of those gives
    only one candidate, at the start. The rest are ordinary, in case it is not wanted.
    """
    rng = Random(f"{seed}/{index}")
    tied = blend.always_tied and scope.allows_ties
    large_ties = blend.large_ties if scope.allows_ties else 0.0
    turn, position = divmod(index, blend.edge_period)
    scored_period = 2 if ties == "strong" else SCORED_PERIOD
    is_edge = position == blend.edge_period - 1 and edges.any_allowed(scope)
    is_scored = ties in ("strong", None) and index % scored_period == 1 and scope.allows_ties
    if index < OPENING and ties is None and scope in (Scope(), Scope(plain=True)) and not is_edge:
        yield from _for_specialised_methods(rng, index, bool(independent))
    for attempt in count():
        weak_share, independent_share, rule = 0.5, 0.08, ties
        if is_edge:
            draft = edges.draft(rng, scope, turn, tied)
        elif is_scored:
            draft, rule = scored.draft(rng, scope), "strong"
        elif large_ties > 0 and rng.random() < large_ties:
            draft = tied_mix.draft(rng, scope)
            weak_share, independent_share = 0.9, 0.2
        else:
            draft = _ordinary_draft(rng, scope, tied)
        fit(rng, draft, scope)
        # On very few agents, an edge case can leave no room for a tie.
        if tied and draft.strict and not (is_edge and attempt > _EDGE_ATTEMPTS):
            continue
        rule_chance, independent_chance = rng.random(), rng.random()
        if scope.has_room_for(*map(len, draft.profiles[0])):
            is_edge = is_scored = False
            mixes = independent_chance < independent_share and len(draft.profiles) > 1
            rule = rule or choose_tie_rule(draft, rule_chance, weak_share)
            yield Drawn(draft, rule, mixes if independent is None else independent)


def _for_specialised_methods(rng: Random, index: int, independent: bool) -> Iterator[Drawn]:
    """A market for a method that accepts few random ones, if this number is reserved for that.

    A default run is short, so chance alone would seldom test those methods.
    """
    if index % 5 == 1:
        yield Drawn(scored.draft(rng, Scope(profiles=1)), "strong", independent)
    elif index % 10 == 4:
        one_sided = Scope(classic=True, changed_workers=0)
        yield Drawn(_ordinary_draft(rng, one_sided, tied=False), "super", independent)


def choose_tie_rule(draft: MarketDraft, chance: float, weak_share: float) -> Ties:
    """The tie rule for a `chance` from 0 to 1. Strong and super split what weak leaves equally."""
    if draft.strict:
        return "super"
    if chance < weak_share:
        return "weak"
    return "strong" if chance < (1 + weak_share) / 2 else "super"


def _draw_size(rng: Random, scope: Scope) -> int:
    """The number of agents a side. It is usually small, unless the scope asks for more."""
    size = rng.choices(list(_SIZE_WEIGHTS), list(_SIZE_WEIGHTS.values()))[0]
    if scope.size is None:
        large_share = LARGE_SHARE
    elif scope.size > _LARGEST_USUAL:
        large_share = 0.2
    else:
        large_share = 0.0
    if rng.random() < large_share:
        size = rng.randint(_LARGEST_USUAL + 1, scope.size or LARGEST)
    if size < scope.least_size:
        size = rng.randint(scope.least_size, scope.size or scope.least_size)
    return min(size, scope.size or size)


def _ordinary_draft(rng: Random, scope: Scope, tied: bool) -> MarketDraft:
    """A strict market from one of three generators, with gaps and ties added unless classic."""
    size = _draw_size(rng, scope)
    profiles = scope.profiles or rng.choices([1, 2, 3, 4], [8, 68, 21, 3])[0]
    classic = scope.classic or (not tied and rng.random() < 0.5)
    many_to_one = not (classic or scope.one_to_one) and rng.random() < 0.5
    if size > 3 and not many_to_one and rng.random() < 0.05 and profiles > 1:
        draft = _around_middle_matching(rng, size, profiles)
    elif size > 1 and rng.random() < 0.36:
        draft = _from_blocks(rng, size, profiles, classic, many_to_one)
    else:
        draft = _from_culture(rng, size, profiles, classic, many_to_one, scope)
    edits.relabel(rng, draft)
    if not classic:
        drop = rng.choice([0, 0, 0.05, 0.2])
        # Weakly stable matchings are too many to list in a large market.
        chances = [0.1, 0.2, 0.5] if tied else [0, 0, 0, 0.1, 0.2, 0.5]
        tie = 0 if scope.strict or size > _LARGEST_USUAL else rng.choice(chances)
        edits.roughen(rng, draft, drop, tie)
    for side, most in ((WORKER_SIDE, scope.changed_workers), (FIRM_SIDE, scope.changed_firms)):
        if most is not None:
            edits.limit_changes(rng, draft, side, most)
    return draft


def _around_middle_matching(rng: Random, size: int, profiles: int) -> MarketDraft:
    """A market with a robust matching in the middle of every profile's lattice.

    A solver that tries only the ends of the lattices does not find it.
    """
    draft = first_profile(rng, "opposed", size, size, spread=0.1)
    market = draft.market()
    walk = rotations(market.profiles[0].workers, market.profiles[0].firms, market.capacities)
    middle = walk.matching(range(len(walk) // 2)).tolist()
    for _ in range(profiles - 1):
        edits.add_renamed_profile(rng, draft, middle)
    return draft


def _from_blocks(
    rng: Random, size: int, profiles: int, classic: bool, many_to_one: bool
) -> MarketDraft:
    """Blocks wired at random, which give contested pairs."""
    size = min(size, 5) if many_to_one and size <= _LARGEST_USUAL else size
    complete = classic or rng.random() < 0.3
    density = rng.choice([0.3, 0.6, 0.9] if size <= _LARGEST_USUAL else [0.1, 0.3])
    draft = blocks.random_blocks(rng, size, profiles, complete=complete, density=density)
    if many_to_one:
        edits.add_twins(draft)
    if rng.random() < 0.3:  # Few or no changes on one side, in a lattice with many precedences.
        edits.limit_changes(
            rng, draft, rng.choice([WORKER_SIDE, FIRM_SIDE]), rng.choice([0, 1, 1, 2])
        )
    return draft


def _from_culture(
    rng: Random, size: int, profiles: int, classic: bool, many_to_one: bool, scope: Scope
) -> MarketDraft:
    """A first profile from one of `CULTURES`, and later ones in which some lists change."""
    culture = rng.choice([*CULTURES, *["opposed"] * 8, "uniform", "xor", "cyclic"])
    workers = firms = size
    if many_to_one:
        workers = min(size + 2, max(size, 7))
        firms = rng.randint((size + 2) // 3, (size + 3) // 2)
    elif not classic:
        firms = max(1, size + rng.choice([-1, 0, 0, 0, 1]))
    if scope.size is not None:
        workers, firms = (min(max(n, scope.least_size), scope.size) for n in (workers, firms))
    short = not classic and rng.random() < 0.2
    choices = rng.randint(1, 3) if short else None
    spread = rng.choice([0.1, 0.3, 0.6])
    draft = first_profile(rng, culture, workers, firms, choices=choices, spread=spread)
    if many_to_one:
        draft.capacities = [0 if rng.random() < 0.08 else 1 for _ in range(firms)]
        for _ in range(workers - sum(draft.capacities) + rng.choice([-1, 0, 0, 0, 0, 1])):
            draft.capacities[rng.randrange(firms)] += 1

    agents = _changing_agents(rng, size, workers, firms, scope)
    for _ in range(profiles - 1):
        change = rng.choice(["swap", "swap", "shift", "reshuffle"])
        edits.add_changed_profile(rng, draft, agents, change)
        if rng.random() < 0.25:
            agents = _changing_agents(rng, size, workers, firms, scope)
    return draft


def _changing_agents(
    rng: Random, size: int, workers: int, firms: int, scope: Scope
) -> list[list[int]]:
    """The workers and the firms that change their lists, for one of the paper's types."""
    everyone = size + 2
    types = [(0, 1), (0, everyone), (1, 1), (1, everyone), (2, 2), (everyone, everyone)]
    changed_workers, changed_firms = rng.sample(rng.choice(types), 2)  # either way round
    return [
        edits.some_agents(rng, workers, changed_workers, scope.changed_workers),
        edits.some_agents(rng, firms, changed_firms, scope.changed_firms),
    ]
