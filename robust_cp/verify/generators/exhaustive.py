"""Every classic market of a tiny size, by number.

Up to 2 x 2, that is every profile alone and every ordered pair of different profiles. At 3 x 3 it
is every profile alone, and with each swap of two neighbours in one list as the second profile.
"""

from functools import cache
from itertools import permutations, product
from math import factorial

import numpy as np

from robust_cp.market import Market
from robust_cp.verify.generators.draft import FIRM_SIDE, OTHER_SIDE, WORKER_SIDE, MarketDraft, Rows

EXHAUSTIVE_SIZES = (1, 2, 3)


def total(size: int, up_to_renaming: bool) -> int:
    """How many markets there are with `size` agents a side."""
    return len(_first_profiles(size, up_to_renaming)) * _variants(size)


def market(size: int, index: int, up_to_renaming: bool) -> tuple[Market, int]:
    """Market number `index`, and the number of markets that it stands for.

    That number is 1, or with `up_to_renaming`, the number of distinct renamings of its first
    profile.
    """
    position, variant = divmod(index, _variants(size))
    number, weight = _first_profiles(size, up_to_renaming)[position]
    draft = MarketDraft([_profile(size, number)], [1] * size)
    if variant and size <= 2:
        draft.profiles.append(_profile(size, (number + variant) % _variants(size)))
    elif variant:
        changed_list, swapped = divmod(variant - 1, size - 1)
        side, agent = divmod(changed_list, size)
        row = draft.copy_first()[side][agent]
        row[swapped], row[swapped + 1] = row[swapped + 1], row[swapped]
    return draft.market(), weight


def _variants(size: int) -> int:
    """How many markets share a first profile. Variant 0 has no second one."""
    if size <= 2:
        return int(factorial(size) ** (2 * size))
    return 1 + 2 * size * (size - 1)


def _profile(size: int, number: int) -> tuple[Rows, Rows]:
    """The profile of a number, whose digits in base size! are the agents' orders."""
    orders = list(permutations(range(size)))
    rows = [list(orders[number // len(orders) ** i % len(orders)]) for i in range(2 * size)]
    return rows[:size], rows[size:]


@cache
def _first_profiles(size: int, up_to_renaming: bool) -> list[tuple[int, int]]:
    """The number and the weight of each first profile.

    With `up_to_renaming`, the least number among a profile's renamings stands for them all, and its
    weight is how many there are.
    """
    orders = list(permutations(range(size)))
    base = len(orders)
    numbers = np.arange(base ** (2 * size))
    if not up_to_renaming:
        return [(number, 1) for number in numbers.tolist()]
    least = numbers
    for renaming in product(orders, repeat=2):
        renamed = np.zeros_like(numbers)
        for side in (WORKER_SIDE, FIRM_SIDE):
            new_name = renaming[OTHER_SIDE[side]]
            renamed_orders = [tuple(new_name[other] for other in order) for order in orders]
            renamed_digit = np.array([orders.index(order) for order in renamed_orders])
            for agent, new_agent in enumerate(renaming[side]):
                digit = numbers // base ** (side * size + agent) % base
                renamed += renamed_digit[digit] * base ** (side * size + new_agent)
        least = np.minimum(least, renamed)
    representatives, weights = np.unique(least, return_counts=True)
    return list(zip(representatives.tolist(), weights.tolist(), strict=True))
