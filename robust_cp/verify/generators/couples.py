"""Small random markets with couples.

Solvers differ most where both members want one firm, and random lists seldom leave no stable
matching. So such pairs are often put first, and some markets get the cycle that leaves none.
"""

from itertools import product
from random import Random

from robust_cp.market import UNMATCHED
from robust_cp.verify.generators import edits
from robust_cp.verify.generators.draft import MarketDraft, Rows
from robust_cp.verify.scope import Scope

USUAL = 7  # the most workers, unless the scope asks for more
SAME_FIRM_SHARE, CYCLE_SHARE = 0.5, 0.45

_Pair = tuple[int, int]


def with_couples(market: MarketDraft, lists: dict[_Pair, list[_Pair]]) -> MarketDraft:
    """Add couples to a draft of one profile. `lists` has pairs of firms for each two members."""
    codes = len(market.capacities) + 1  # as in `market.couples.pair_codes`
    for (first, second), row in lists.items():
        by_worker = market.profiles[0][0]
        by_worker[first], by_worker[second] = [(f + 1) * codes + g + 1 for f, g in row], []
    market.couples = list(lists)
    return market


def draft(rng: Random, scope: Scope, tied: bool) -> MarketDraft:
    """A small market. It is likely to lie within the scope and, if `tied`, to have ties."""
    workers, firms = _draw_sizes(rng, scope)
    # The members come last, so that `to_dict` need not name them among the workers.
    singles = workers - 2 * rng.randint(1, max(1, (workers - rng.choice([0, 1, 1])) // 2))
    members = [(first, first + 1) for first in range(singles, workers, 2)]
    complete = scope.complete or scope.complete_workers or (scope.complete_firms and scope.mutual)
    joint = {couple: _joint_list(rng, firms, complete) for couple in members}
    by_worker: Rows = [[] for _ in range(workers)]
    for single in range(singles):
        short = not complete and rng.random() < 0.3
        by_worker[single] = rng.sample(range(firms), rng.randint(1, firms) if short else firms)
    by_firm = [rng.sample(range(workers), workers) for _ in range(firms)]
    if rng.random() < 0.5:  # Opposed lists give more stable matchings.
        wishes = _wishes(by_worker, joint)
        for firm, applicants in enumerate(by_firm):
            applicants.sort(key=[-[*own, firm].index(firm) for own in wishes].__getitem__)
    seats = [1] if scope.one_to_one else [1, 1, 1, 2, 2, 2, 3]
    may_close = not (scope.one_to_one or scope.no_closed_firms)
    capacities = [0 if may_close and rng.random() < 0.04 else rng.choice(seats) for _ in by_firm]

    for row in joint.values():  # Most firms that a couple wants for both have room for both.
        firm, other = row[0]
        if firm == other and capacities[firm] == 1 and not scope.one_to_one and rng.random() < 0.8:
            capacities[firm] = 2
    if singles and firms > 1 and rng.random() < CYCLE_SHARE:
        # The single pushes out the second member, and then moves up to the first one's seat.
        single, couple = 0, next(iter(joint))
        one, other = rng.sample(range(firms), 2)
        edits.put_first(joint[couple], [(one, other)])
        edits.put_first(by_worker[single], [one, other])
        edits.put_first(by_firm[one], [couple[0], single])
        edits.put_first(by_firm[other], [single, couple[1]])
        capacities[one] = capacities[other] = 1
    if scope.mutual:
        wishes = _wishes(by_worker, joint)
        by_firm = [[w for w in row if firm in wishes[w]] for firm, row in enumerate(by_firm)]

    market = with_couples(MarketDraft([(by_worker, by_firm)], capacities), joint)
    for _ in range((scope.profiles or rng.choices([1, 2, 3], [50, 38, 12])[0]) - 1):
        changing = edits.a_few_agents(rng, workers, firms, scope)
        edits.add_changed_profile(rng, market, changing, rng.choice(["swap", "swap", "reshuffle"]))
    keeps_entries = complete or scope.complete_firms or scope.mutual
    drop = 0 if keeps_entries else rng.choice([0, 0, 0.1, 0.2])
    tie = rng.choice([0.1, 0.3, 0.6]) if tied or rng.random() < 0.5 else 0
    edits.roughen(rng, market, drop, tie if scope.allows_ties else 0)
    return market


def _wishes(by_worker: Rows, joint: dict[_Pair, list[_Pair]]) -> Rows:
    """Each single's list, and each member's half of its couple's."""
    wishes = list(by_worker)
    for couple, row in joint.items():
        for half, member in enumerate(couple):
            wishes[member] = [pair[half] for pair in row]
    return wishes


def _draw_sizes(rng: Random, scope: Scope) -> tuple[int, int]:
    """The numbers of workers and of firms."""
    most = scope.size or USUAL
    workers, firms = (
        rng.choice([2, 3, 3, 4, 4, 5, 5, 5, 6, 6, USUAL]),
        rng.choice([1, 2, 2, 3, 3, 4]),
    )
    if most > USUAL and rng.random() < 0.2:
        workers = rng.randint(USUAL, most)
        firms = workers // 2
    return min(most, max(workers, scope.least_size)), min(most, max(firms, scope.least_size))


def _joint_list(rng: Random, firms: int, complete: bool) -> list[_Pair]:
    """A couple's strict list. If it is `complete`, it has every pair that places both."""
    pairs = [(f, g) for f, g in product(range(UNMATCHED, firms), repeat=2) if max(f, g) >= 0]
    row = rng.sample(pairs, len(pairs))
    length = rng.choice([1, 2, 3, 4, 6, 9])
    row[length:] = [pair for pair in row[length:] if complete and UNMATCHED not in pair]
    if rng.random() < SAME_FIRM_SHARE:
        edits.put_first(
            row, [(firm, firm) for firm in rng.sample(range(firms), rng.randint(1, firms))]
        )
    return row
