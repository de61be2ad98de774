"""Large markets around a planted matching, in which the two sides want opposite things.

An agent prefers the pair with the lower sort key. A planted pair has keys of 0 or less. Every other
pair has a positive key on at least one side, so it cannot block. The more that one agent gains by a
pair, the more the other loses, which leaves many rotations both above and below the planted
matching. Later profiles and ties keep every key's sign, so the matching stays robust under every
rule. The exception is a *spoilt* market, in which a few keys change their sign.
"""

from random import Random

import numpy as np
from numpy.random import RandomState

from robust_cp.market import UNMATCHED, Ints
from robust_cp.market.ties import Ties
from robust_cp.verify.generators.large.table import OMITTED_KEY, PairTable, random_pairs

SPAN = 2**20  # The first profile's keys lie within a few times this of 0.
MOST_PAIRS = 45_000
SPOILT_SHARE = 0.2  # of the markets, in which a later profile may unsettle the planted matching
# Firms f ^ _DOWN and f ^ _UP are the neighbours of f. Its workers can move down to the one and up
# to the other. Without them, nearly every rotation among short lists would run into a dead end.
_STEPS = _PLANTED, _DOWN, _UP = 0, 1, 2
CLASSIC_SIZE = 220  # workers; a larger classic market takes more time than it is worth


def table(
    rng: Random, arrays: RandomState, workers: int, profiles: int, ties: Ties | None, dense: bool
) -> PairTable:
    """A market with ties that suit the rule, or with none. Most have a robust matching."""
    tied, weak = ties is not None, ties == "weak"
    classic = dense and not tied and workers <= CLASSIC_SIZE and rng.random() < 0.6
    if classic:
        firms = choices = workers
    elif ties == "strong" and profiles > 1:  # SAT may have to decide it, so lists are short.
        firms, choices = workers // rng.choice([1, 2, 3]), 2
    else:
        firms, choices = _draw_shape(rng, workers, dense)
    firm_of, capacities = _plant_matching(rng, arrays, workers, firms, balanced=classic)
    worker, firm = random_pairs(arrays, workers, firms, choices)
    worker, firm = _with_neighbours(worker, firm, firm_of, firms)

    first = _first_keys(rng, arrays, worker, firm, firm_of, capacities)
    if ties == "strong":  # A pair that is level at both ends blocks under `super` alone.
        gives_way = (
            (first[0] > 0) & (first[1] < 0) & (_seats_taken(firm_of, firms) == capacities)[firm]
        )
        level = gives_way & (arrays.random_sample(len(firm)) < rng.choice([0.02, 0.3]))
        first[0][level] = first[1][level] = 0
    if not classic and rng.random() < 0.3:
        for key in first:
            key[(arrays.random_sample(len(key)) < 0.03) & (firm != firm_of[worker])] = OMITTED_KEY
    sides = (worker, workers), (firm, firms)
    few = rng.choice([2, 5, 20])
    changed = rng.sample(rng.choice([(0, 1), (0, few), (1, few), (few, few), (few, workers)]), 2)
    changing = [
        _pairs_of_some_agents(arrays, *side, number)
        for side, number in zip(sides, changed, strict=True)
    ]
    # Without a planted matching, weak ties can make the search endless.
    spoilt = not weak and rng.random() < SPOILT_SHARE
    keys = [first]
    for _ in range(profiles - 1):
        reach = rng.choice([0.01, 0.1, 1.0])
        by_worker, by_firm = (
            _perturb_keys(arrays, key, entries, reach, spoilt)
            for key, entries in zip(first, changing, strict=True)
        )
        keys.append((by_worker, by_firm))
    if tied:
        keys = _with_ties(rng, arrays, keys, sides, weak)
    return PairTable(workers, capacities, worker, firm, keys, tied)


def _draw_shape(rng: Random, workers: int, dense: bool) -> tuple[int, int]:
    """The number of firms, and how many of them a worker tries to list."""
    if dense:  # To stay within `MOST_PAIRS`, a market of many workers has few firms.
        most = min(workers, max(2, MOST_PAIRS // workers))
        firms = rng.randint(max(2, most // 8), most)
        return firms, rng.choice([firms, firms, firms - 1])
    return max(2, workers // rng.choice([1, 1, 2, 4, 10, 40])), rng.choice([3, 5, 8])


def _plant_matching(
    rng: Random, arrays: RandomState, workers: int, firms: int, *, balanced: bool
) -> tuple[Ints, Ints]:
    """Each worker's firm, and the capacities. Some workers or some seats may be left over."""
    firm_of = np.append(np.arange(firms), arrays.randint(firms, size=workers - firms))
    left_over = "nothing" if balanced else rng.choice(["nothing", "nothing", "workers", "seats"])
    if left_over == "workers":  # This closes some firms too.
        firm_of[rng.sample(range(workers), rng.randint(1, workers // 20))] = UNMATCHED
    capacities = _seats_taken(firm_of, firms)
    if left_over == "seats":
        capacities[rng.sample(range(firms), 1 + firms // 30)] += rng.choice([1, 3, 300])
    return firm_of, capacities


def _seats_taken(firm_of: Ints, firms: int) -> Ints:
    return np.bincount(firm_of[firm_of != UNMATCHED], minlength=firms)


def _with_neighbours(worker: Ints, firm: Ints, firm_of: Ints, firms: int) -> tuple[Ints, Ints]:
    """These pairs, the planted ones, and each placed worker's with two neighbours of its firm."""
    kept = ~np.isin(firm ^ firm_of[worker], _STEPS)
    placed = np.flatnonzero(firm_of != UNMATCHED).repeat(len(_STEPS))
    near = firm_of[placed] ^ np.resize(_STEPS, len(placed))
    exists = near < firms
    return np.append(worker[kept], placed[exists]), np.append(firm[kept], near[exists])


def _first_keys(
    rng: Random, arrays: RandomState, worker: Ints, firm: Ints, firm_of: Ints, capacities: Ints
) -> tuple[Ints, Ints]:
    """The workers' and the firms' key for each pair in the first profile."""
    pairs = len(worker)
    loss = arrays.randint(8, SPAN, pairs, np.int64)
    step = firm ^ firm_of[worker]
    loss[(step == _DOWN) | (step == _UP)] //= rng.choice([1, 8])
    worker_gains = ((arrays.random_sample(pairs) < 0.5) | (step == _UP)) & (step != _DOWN)
    worker_gains[firm_of[worker] == UNMATCHED] = True
    worker_gains[(_seats_taken(firm_of, len(capacities)) < capacities)[firm]] = False
    by_worker = np.where(worker_gains, -loss, loss)
    by_firm = arrays.randint(rng.choice([SPAN // 100, SPAN // 10, SPAN]), size=pairs) - by_worker
    by_firm[(step == _DOWN) & ~worker_gains] -= SPAN
    planted = step == _PLANTED
    by_worker[planted] = 0
    by_firm[planted] = -(loss[planted] // 4) * (capacities[firm[planted]] > 1)
    return by_worker, by_firm


def _pairs_of_some_agents(arrays: RandomState, agent: Ints, agents: int, number: int) -> Ints:
    """The indices of the pairs of `number` random agents. `agent[i]` is pair i's on that side."""
    return np.flatnonzero(arrays.permutation(agents)[agent] < number)


def _perturb_keys(arrays: RandomState, key: Ints, pairs: Ints, reach: float, spoilt: bool) -> Ints:
    """The keys, with those of these pairs changed by up to the fraction `reach`.

    If `spoilt`, a few of them also change their sign.
    """
    key, pairs = key.copy(), pairs[key[pairs] != OMITTED_KEY]
    factor = 1 + reach * arrays.uniform(-1, 1, len(pairs))
    key[pairs] = np.ceil(key[pairs] * factor)
    if spoilt:
        key[arrays.permutation(pairs)[:8]] *= -1
    return key


def _with_ties(
    rng: Random,
    arrays: RandomState,
    keys: list[tuple[Ints, Ints]],
    sides: tuple[tuple[Ints, int], tuple[Ints, int]],
    weak: bool,
) -> list[tuple[Ints, Ints]]:
    """Make ties, by rounding some agents' keys to a few levels.

    Under `weak` with one profile, a tie may hold keys from both sides of a planted pair's. With
    more profiles it may not, so that breaking the ties finds a robust matching. Otherwise the
    search for one can take hours.
    """
    straddling = weak and len(keys) == 1
    steps = []
    for agent, agents in sides:
        share = rng.choice([0.3, 1, 1] if weak else [0.01, 0.05, 0.3, 1])
        step = np.ones(len(agent), np.int64)
        step[_pairs_of_some_agents(arrays, agent, agents, 1 + int(share * agents))] = (
            SPAN // rng.choice([1, 2, 8])
        )
        steps.append(step)

    def rounded(key: Ints, step: Ints) -> Ints:
        # Either way, no key that was worse than another becomes better than it.
        level = (key + step // 2) // step if straddling else -(-key // step)
        return np.where(key == OMITTED_KEY, OMITTED_KEY, level * step)

    return [(rounded(own, steps[0]), rounded(theirs, steps[1])) for own, theirs in keys]
