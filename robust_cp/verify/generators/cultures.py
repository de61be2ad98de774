"""Statistical cultures: random models of the preferences in one strict profile.

Each ranks only the candidates that it is given, so short lists are cheap to draw.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from random import Random

from robust_cp.verify.generators.draft import FIRM_SIDE, OTHER_SIDE, WORKER_SIDE, MarketDraft

Ranker = Callable[[int, int, list[int]], list[int]]  # side, agent, candidates -> best first
Culture = Callable[[Random, int, float], Ranker]  # random source, size, spread from 0 to 1


def _uniform(rng: Random, size: int, spread: float) -> Ranker:
    return lambda side, agent, candidates: rng.sample(candidates, len(candidates))


def _identical(rng: Random, size: int, spread: float) -> Ranker:
    return lambda side, agent, candidates: sorted(candidates)


def _mallows(rng: Random, size: int, spread: float) -> Ranker:
    """The Mallows model: an order d swaps away from the common one has the weight spread ** d.

    It is sampled by repeated insertion.
    """

    def rank(side: int, agent: int, candidates: list[int]) -> list[int]:
        row: list[int] = []
        for placed, other in enumerate(sorted(candidates)):
            if 0 < spread < 1:
                tail = 1 - rng.random() * (1 - spread ** (placed + 1))
                jumped = min(placed, int(math.log(tail, spread)))
            else:
                jumped = rng.randint(0, placed) if spread else 0
            row.insert(placed - jumped, other)
        return row

    return rank


def _euclidean(rng: Random, size: int, spread: float) -> Ranker:
    """Everyone is a point of the unit square and prefers the nearer."""
    point: dict[tuple[int, int], complex] = defaultdict(lambda: complex(rng.random(), rng.random()))
    return lambda side, agent, candidates: sorted(
        candidates, key=lambda other: abs(point[side, agent] - point[OTHER_SIDE[side], other])
    )


def _urn(rng: Random, size: int, spread: float) -> Ranker:
    """The Polya-Eggenberger urn: an agent copies an earlier one's order, or draws a new one."""
    drawn: tuple[list[dict[int, float]], ...] = ([], [])

    def rank(side: int, agent: int, candidates: list[int]) -> list[int]:
        urn = drawn[side]
        # The fuller the urn and the smaller the spread, the likelier a copy. The first is new.
        copies = rng.random() * (spread + len(urn) * (1 - spread)) > spread
        urn.append(rng.choice(urn) if copies else defaultdict(rng.random))
        return sorted(candidates, key=urn[-1].__getitem__)

    return rank


def _opposed(rng: Random, size: int, spread: float) -> Ranker:
    """Firms like best the workers who like them least, which gives many stable matchings."""
    regard: dict[tuple[int, int], float] = {}

    def rank(side: int, agent: int, candidates: list[int]) -> list[int]:
        if side == WORKER_SIDE:
            row = rng.sample(candidates, len(candidates))
            regard.update({(agent, firm): -i / len(row) for i, firm in enumerate(row)})
            return row
        return sorted(candidates, key=lambda w: regard[w, agent] + spread * rng.random())

    return rank


def _xor(rng: Random, size: int, spread: float) -> Ranker:
    """Irving and Leather's family, with the counts of OEIS A069124."""
    return lambda side, agent, candidates: sorted(
        candidates, key=lambda other: agent ^ other, reverse=side != WORKER_SIDE
    )


def _cyclic(rng: Random, size: int, spread: float) -> Ranker:
    """A Latin square in which every pair is stable, so that the rotations make the most moves."""

    def rank(side: int, agent: int, candidates: list[int]) -> list[int]:
        favourite = agent if side == WORKER_SIDE else agent + 1
        return sorted(candidates, key=lambda other: (other - favourite) % size)

    return rank


CULTURES: dict[str, Culture] = {
    "uniform": _uniform,
    "identical": _identical,
    "mallows": _mallows,
    "euclidean": _euclidean,
    "urn": _urn,
    "opposed": _opposed,
    "xor": _xor,
    "cyclic": _cyclic,
}


def first_profile(
    rng: Random,
    culture: str,
    workers: int,
    firms: int,
    *,
    choices: int | None = None,
    spread: float = 0.5,
) -> MarketDraft:
    """Each worker lists `choices` random firms (default all), and each firm its applicants."""
    rank = CULTURES[culture](rng, max(workers, firms), spread)
    applicants: list[list[int]] = [[] for _ in range(firms)]
    by_worker = []
    for worker in range(workers):
        if choices is not None and choices < firms:
            options = rng.sample(range(firms), choices)
        else:
            options = list(range(firms))
        by_worker.append(rank(WORKER_SIDE, worker, options))
        for firm in options:
            applicants[firm].append(worker)
    by_firm = [rank(FIRM_SIDE, firm, candidates) for firm, candidates in enumerate(applicants)]
    return MarketDraft([(by_worker, by_firm)], [1] * firms)
