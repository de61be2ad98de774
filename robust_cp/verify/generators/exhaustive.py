"""Every classic market of a tiny size, by number.

Up to 2 x 2, that is every profile alone and every ordered pair of different profiles. At 3 x 3 it
is every profile alone, and with each swap of two neighbours in one list as the second profile.
"""

from functools import cache
from itertools import permutations, product
from math import factorial

import numpy as np

from robust_cp.market import Market
from robust_cp.verify.generators.draft import MarketDraft, Rows

SIZES = (1, 2, 3)


def total(size: int, up_to_renaming: bool) -> int:
    return len(_first_profiles(size, up_to_renaming)) * _variants(size)


def market(size: int, index: int, up_to_renaming: bool) -> tuple[Market, int]:
    """A market, and how many it stands for: its first profile's renamings, or just itself."""
    position, variant = divmod(index, _variants(size))
    number, weight = _first_profiles(size, up_to_renaming)[position]
    draft = MarketDraft([_profile(size, number)], [1] * size)
    if variant and size <= 2:
        draft.profiles.append(_profile(size, (number + variant) % _variants(size)))
    elif variant:
        agent, place = divmod(variant - 1, size - 1)
        row = draft.copy_first()[agent // size][agent % size]
        row[place], row[place + 1] = row[place + 1], row[place]
    return draft.market(), weight


def _variants(size: int) -> int:
    return int(factorial(size) ** (2 * size)) if size <= 2 else 1 + 2 * size * (size - 1)


def _profile(size: int, number: int) -> tuple[Rows, Rows]:
    """The number's digits, in base size!, are the agents' orders."""
    orders = list(permutations(range(size)))
    rows = [list(orders[number // len(orders) ** i % len(orders)]) for i in range(2 * size)]
    return rows[:size], rows[size:]


@cache
def _first_profiles(size: int, up_to_renaming: bool) -> list[tuple[int, int]]:
    orders = list(permutations(range(size)))
    base = len(orders)
    numbers = least = np.arange(base ** (2 * size))
    for renaming in product(orders, repeat=2) if up_to_renaming else ():
        renamed = np.zeros_like(numbers)
        for side, agent in product((0, 1), range(size)):
            table = np.array(
                [orders.index(tuple(renaming[1 - side][x] for x in o)) for o in orders]
            )
            digit = numbers // base ** (side * size + agent) % base
            renamed += table[digit] * base ** (side * size + renaming[side][agent])
        least = np.minimum(least, renamed)
    representatives, weights = np.unique(least, return_counts=True)
    return list(zip(representatives.tolist(), weights.tolist(), strict=True))
