"""A made-up residency match: programmes of uneven size and appeal, in regions, and some couples."""

from itertools import accumulate, product
from random import Random
from typing import TypeAlias

from robust_cp.market import UNMATCHED
from robust_cp.verify.generators.city import draw_by_appeal
from robust_cp.verify.generators.draft import MarketDraft, Rows

CoupleRows: TypeAlias = list[list[tuple[int, int]]]  # pairs of programmes; UNMATCHED is unplaced

COUPLED = 0.1  # the share of the residents who are in couples
FEWEST_SEATS, MOST_SEATS, MEAN_EXTRA_SEATS = 2, 20, 5
MOST_REGIONS, SMALLEST_REGION = 10, 40  # the latter in programmes
CHOICES = 12  # on the longest list of a single; the shortest has two fewer
AWAY = 0.1  # the chance that a single's choice is drawn from the whole country
PAIRS_PER_CHOICE = 4  # A couple's list is up to this many times as long as a single's.
FALLBACKS = 3  # the pairs that place one member alone, for each member


def applications(
    rng: Random, residents: int, coupled: float, longest: int, spread: float
) -> tuple[MarketDraft, CoupleRows]:
    """One strict profile with as many seats as residents, and the couples' lists.

    The last residents, two at a time, are the couples, and have empty lists. A programme's appeal
    is its seats times a log-normal factor with deviation `spread`. It ranks its applicants by their
    merit, which all programmes see alike, plus an opinion of its own that varies as much.

    >>> draft, couples = applications(Random(0), 1000, COUPLED, CHOICES, 0.5)
    >>> len(couples), sum(draft.capacities)
    (50, 1000)
    """
    seats = _draw_seats(rng, residents)
    appeal = [size * rng.lognormvariate(0, spread) for size in seats]
    number = max(1, min(MOST_REGIONS, len(seats) // SMALLEST_REGION))
    regions = [_Region(range(first, len(seats), number), appeal) for first in range(number)]
    country = _Region(range(len(seats)), appeal)
    sizes = [sum(seats[first::number]) for first in range(number)]
    homes = rng.choices(regions, sizes, k=residents) if residents else []

    couples = int(coupled * residents / 2)
    by_couple = [_couple_list(rng, home, longest) for home in homes[:couples]]
    by_single = [_single_list(rng, home, country, longest) for home in homes[2 * couples :]]
    by_member = [{pair[half] for pair in row} - {UNMATCHED} for row in by_couple for half in (0, 1)]

    applicants: Rows = [[] for _ in seats]
    for resident, programmes in enumerate([*by_member, *by_single]):
        for programme in programmes:
            applicants[programme].append(resident)
    merit = [rng.gauss(0, 1) for _ in range(residents)]
    for row in applicants:
        row.sort(key=lambda resident: -rng.gauss(merit[resident], 1))
        row[:] = [(resident - len(by_member)) % residents for resident in row]  # members last
    return MarketDraft([([*by_single, *([] for _ in by_member)], applicants)], seats), by_couple


class _Region:
    """Some programmes, from which lists are drawn by appeal."""

    def __init__(self, programmes: range, appeal: list[float]) -> None:
        self._programmes = programmes
        self._appeal = [appeal[programme] for programme in programmes]
        self._running_appeal = list(accumulate(self._appeal))

    def draw(self, rng: Random, length: int) -> list[int]:
        drawn = draw_by_appeal(rng, self._appeal, self._running_appeal, length)
        return [self._programmes[index] for index in drawn]


def _draw_seats(rng: Random, left: int) -> list[int]:
    """Sizes of programmes, most of them small, that add up to `left`."""
    seats = []
    while left:
        seats.append(
            min(left, MOST_SEATS, FEWEST_SEATS + int(rng.expovariate(1 / MEAN_EXTRA_SEATS)))
        )
        left -= seats[-1]
    return seats


def _single_list(rng: Random, home: _Region, country: _Region, longest: int) -> list[int]:
    near = home.draw(rng, rng.randint(max(min(1, longest), longest - 2), longest))
    mixed = [country.draw(rng, 1)[0] if rng.random() < AWAY else programme for programme in near]
    return list(dict.fromkeys(mixed))


def _couple_list(rng: Random, home: _Region, longest: int) -> list[tuple[int, int]]:
    """The pairs that the two like best in sum, and then a few that leave one of them unplaced.

    The two choose from one shortlist, so most couples list some programme for both.
    """
    shortlist = home.draw(rng, longest)
    dislike = [
        {p: place * rng.uniform(0.3, 1) for place, p in enumerate(shortlist, 1)} for _ in "ab"
    ]
    first, second = ([p for p in shortlist if rng.random() < 0.75] for _ in dislike)
    pairs = sorted(
        product(first, second), key=lambda pair: dislike[0][pair[0]] + dislike[1][pair[1]]
    )
    alone = [(p, UNMATCHED) for p in first[:FALLBACKS]] + [
        (UNMATCHED, p) for p in second[:FALLBACKS]
    ]
    rng.shuffle(alone)
    return pairs[: rng.randint(2 * longest, PAIRS_PER_CHOICE * longest)] + alone
