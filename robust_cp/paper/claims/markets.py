"""The markets that the statements are tested on: the paper's, counterexamples, and random ones."""

import random
from dataclasses import dataclass, replace
from functools import cache
from string import ascii_lowercase

import numpy as np

from robust_cp.formats import fixtures
from robust_cp.market import Ints, Market, Names
from robust_cp.methods.classic import hybrids
from robust_cp.paper.claims.case import Case, blocks, perfect_matchings, stable_among

_SIZES = (3, 4, 5, 5, 6, 6)
ALL = max(_SIZES)
_ATTEMPTS = 12

FIGURE_3, FIGURE_4 = "figure_not_sublattice", "figure_0n_not_semi_sublattice"
FIGURE_5, FIGURE_6 = "figure_11_not_semi_sublattice", "figure_not_integral"
FIGURE_7 = "figure_twisted"

# Small markets by name. Each profile is the lists of workers 1, 2, ... / those of firms a, b, ...
_WRITTEN = {
    "one rotation": ["ab ba / 21 12"],
    "two a side": ["ba ab / 21 21", "ab ab / 12 21"],
    "missed optimum": ["cba abc bac / 123 231 321", "bca abc bac / 123 213 321"],
    "rejected stable pair": ["bca abc abc / 132 231 213", "bca abc abc / 213 321 213"],
}


@dataclass(frozen=True)
class Kind:
    """A family of random markets, by how many workers and firms change their lists.

    `example` names a fixed market of the kind, which is tested even if no random one is drawn.
    """

    name: str
    workers: int
    firms: int
    example: str
    profiles: int = 2
    star: bool = False  # each later profile changes only one agent, of either side


SINGLE = Kind("one profile", 0, 0, "Figure 5, A alone", profiles=1)
ONE_FIRM = Kind("(0,1)", 0, 1, "Figure 5, the firm's change alone")
ONE_WORKER = Kind("(1,0)", 1, 0, "Figure 5, the worker's change alone")
STAR = Kind("one agent a profile", 1, 1, "Figure 5, each change alone", profiles=4, star=True)
ALL_FIRMS = Kind("(0,n)", 0, ALL, FIGURE_4)
ALL_WORKERS = Kind("(n,0)", ALL, 0, "Figure 5, the worker's change alone")
ONE_EACH = Kind("(1,1)", 1, 1, FIGURE_5)
ONE_AND_FIRMS = Kind("(1,n)", 1, ALL, FIGURE_5)
WORKERS_AND_ONE = Kind("(n,1)", ALL, 1, FIGURE_5)
TWO_EACH = Kind("(2,2)", 2, 2, FIGURE_3)
EVERYONE = Kind("(n,n)", ALL, ALL, FIGURE_7)
FIRMS_THRICE = Kind("(0,n), k = 3", 0, ALL, "Figure 4, each change alone", profiles=3)
ONE_AND_FIRMS_THRICE = Kind("(1,n), k = 3", 1, ALL, "Figure 5, each change alone", profiles=3)


@cache
def example(name: str) -> Case:
    """The market of that name: one in `_WRITTEN`, a fixture, or a part of a figure.

    A name such as "Figure 5, each change alone" gives that figure's first profile and some of its
    one-agent hybrids.
    """
    if name in _WRITTEN:
        return Case(
            f"the market '{name}'",
            _market_of([_parse_profile(profile) for profile in _WRITTEN[name]]),
        )
    if not name.startswith("Figure"):
        return Case(f"fixtures/{name}.json", fixtures.load(name))
    figure, part = name.split(", ")
    market = fixtures.load({"Figure 4": FIGURE_4, "Figure 5": FIGURE_5}[figure])
    each = [hybrid.profile(market) for hybrid in hybrids.one_sided(market)]
    later = {
        "A alone": [],
        "the worker's change alone": each[:1],
        "the firm's change alone": each[1:],
        "each change alone": each,
    }[part]
    return Case(name, replace(market, profiles=(market.profiles[0], *later), expected=None))


def draw(kind: Kind, seed: int, index: int) -> Case:
    """A random market of this kind, which the seed and the index determine.

    For three indices in four, the changes are chosen so that two of the first profile's stable
    matchings stay stable. A claim on a market with at most one robust matching is often vacuous.
    """
    rng = random.Random(f"{kind.name} {seed} {index}")
    size = rng.choice(_SIZES)
    steered = index % 4 != 3
    to_keep = 2 if steered else 0
    for _ in range(_ATTEMPTS):
        first = _opposed_lists(rng, size)
        stable = stable_among(first[0], first[1], perfect_matchings(size))
        if len(stable) > to_keep:
            break
    keep = stable[rng.sample(range(len(stable)), min(to_keep, len(stable)))]
    changing = [
        (side, agent)
        for side, most in enumerate((kind.workers, kind.firms))
        for agent in rng.sample(range(size), min(most, size))
    ]
    profiles = [first]
    for _ in range(kind.profiles - 1):
        later = first.copy()
        if kind.star:
            changing = [(rng.randrange(2), rng.randrange(size))]
        for side, agent in changing:
            for _ in range(_ATTEMPTS):
                later[side, agent] = _change_list(rng, first[side, agent].tolist())
                if not blocks(later[0], later[1], keep).any():
                    break
                later[side, agent] = first[side, agent]
        profiles.append(later)
    return Case(f"random market {index} of kind {kind.name}, seed {seed}", _market_of(profiles))


def _opposed_lists(rng: random.Random, size: int) -> Ints:
    """Random lists for both sides, in which firms tend to like the workers who like them least.

    Such lists have many stable matchings.
    """
    everyone = np.arange(size)
    pattern = rng.choice([everyone[:, None] ^ everyone, (everyone - everyone[:, None]) % size])
    pattern = pattern[rng.sample(range(size), size)][:, rng.sample(range(size), size)]
    spread = rng.choice([0.5, 1.5, 3])
    noise = np.reshape([spread * rng.random() for _ in range(2 * size * size)], (2, size, size))
    return np.argsort(np.array([pattern, -pattern.T]) + noise, axis=2)


def _change_list(rng: random.Random, row: list[int]) -> list[int]:
    """A different order of the list: shuffled, or with one entry moved."""
    new = list(row)
    while new == row:
        if rng.random() < 0.25:
            rng.shuffle(new)
        else:
            new.insert(rng.randrange(len(row)), new.pop(rng.randrange(len(row))))
    return new


def _parse_profile(profile: str) -> Ints:
    """The workers' and the firms' tables of a profile in `_WRITTEN`."""
    workers, firms = (side.split() for side in profile.split("/"))
    return np.array(
        [
            [[ascii_lowercase.index(firm) for firm in row] for row in workers],
            [[int(worker) - 1 for worker in row] for row in firms],
        ]
    )


def _market_of(profiles: list[Ints]) -> Market:
    """The market of these profiles, with workers 1, 2, ... and firms a, b, ..., as in the paper."""
    size = len(profiles[0][0])
    return replace(
        Market.from_arrays([(workers, firms) for workers, firms in profiles]),
        workers=Names("worker", map(str, range(1, size + 1))),
        firms=Names("firm", ascii_lowercase[:size]),
    )
