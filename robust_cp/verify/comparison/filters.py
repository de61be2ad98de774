"""Compares the methods again with some pairs required, or forbidden, or both."""

from collections.abc import Sequence

from robust_cp.market import UNMATCHED, Pair
from robust_cp.solver.method_table import METHODS
from robust_cp.verify.comparison.listings import (
    LIST_LIMIT,
    judge_listing,
    listing,
)
from robust_cp.verify.comparison.record import (
    Comparison,
)
from robust_cp.verify.comparison.rounds import QuestionRound
from robust_cp.verify.comparison.stages import run_stages
from robust_cp.verify.plan import AUTO

# How many pairs are required, and how many forbidden.
_FILTER_SIZES = [(1, 0), (0, 1), (1, 1), (2, 0), (0, 2)]


def compare_filtered(comparison: Comparison, rows: Sequence[str], thorough: bool) -> None:
    """Draw such pairs, and judge the listings and answers of those rows that take them."""
    rows = _rows_that_filter(comparison, rows)
    if not rows or not comparison.evidence.most_placed:
        return
    require, forbid = _draw_pairs(comparison)
    evidence = comparison.evidence.filtered(require, forbid)
    market, context = comparison.problem.market, "with "
    for flag, pairs in (("--require", require), ("--forbid", forbid)):
        for worker, firm in pairs:
            context += f"{flag} {market.workers[worker]}:{market.firms[firm]} "
    unlisted = []
    for row in rows:
        if row != AUTO and METHODS[row].enumerates and evidence.complete:
            keys, ended = listing(comparison, METHODS[row], evidence.problem, LIST_LIMIT)
            if ended:
                judge_listing(comparison, row, keys, evidence.known, context)
        else:
            unlisted.append(row)
    asked = QuestionRound(comparison, evidence, unlisted, thorough, context)
    asked.run()
    run_stages(asked)
    asked.judge()


def _rows_that_filter(comparison: Comparison, rows: Sequence[str]) -> list[str]:
    able = [row for row in rows if row == AUTO or (row in METHODS and METHODS[row].filters)]
    if not comparison.large:
        return able
    if not comparison.evidence.complete or len(comparison.evidence.known) < 2:
        return []  # Without a list to filter, each row would face a new hard search.
    return [row for row in able if row != AUTO and comparison.seconds_left(row) > 0]


def _draw_pairs(comparison: Comparison) -> tuple[tuple[Pair, ...], tuple[Pair, ...]]:
    """Pairs to require and to forbid: mostly ones that some robust matching holds."""
    rng, market = comparison.rng("pairs"), comparison.problem.market
    held: set[Pair] = set()
    for key in comparison.evidence.known:
        held.update((worker, firm) for worker, firm in enumerate(key) if firm != UNMATCHED)
    any_pair = rng.randrange(len(market.workers)), rng.randrange(len(market.firms))
    # A filter is most easily forgotten for a worker who would otherwise have no place.
    lists, placed = market.profiles[0].workers, {worker for worker, _ in held}
    unplaced = [w for w in range(len(lists)) if w not in placed and lists.lengths[w]]
    in_vain = [(w, rng.choice(lists.row(w).tolist())) for w in unplaced[: len(held)]]
    pairs = [*sorted(held), *in_vain, any_pair]
    required, forbidden = rng.choice(_FILTER_SIZES)
    require = set(rng.sample(pairs, required))
    forbid = set(rng.sample(pairs, forbidden))
    return tuple(sorted(require)), tuple(sorted(forbid))
