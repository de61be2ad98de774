"""Has the methods list one market's robust matchings, and says which rows go on from there."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from robust_cp.solver.method_table import Method
from robust_cp.verify.comparison import shares
from robust_cp.verify.comparison.evidence import MatchingKey
from robust_cp.verify.comparison.listings import compare_listings, join_listings
from robust_cp.verify.comparison.record import SKIPPED, Comparison
from robust_cp.verify.plan import ALL_METHODS, AUTO, EXTRAS, METAMORPHIC, Plan

# Where every row runs, but not thoroughly:
FILTERED_SHARE = 0.1  # of the markets, for each of up to three robust matchings
VARIED_SHARE = 0.05  # of the markets whose sets were compared anyway, for `metamorphic`


class Lineup(NamedTuple):
    """What is left to do once the listings are in."""

    firsts: dict[str, MatchingKey]  # the first matching of each listing
    methods: Sequence[Method]  # that count, if they can
    asked: Sequence[str]  # the rows that get questions
    checks: Collection[str]  # the rows that are no method
    filtered: bool  # whether the questions come again, with pairs required or forbidden
    asked_once: Collection[str] = ()
    judges: tuple[str, str] | None = None  # the two rows that a sampled market is sure of


def full_lineup(
    comparison: Comparison, plan: Plan, methods: Sequence[Method], thorough: bool
) -> Lineup:
    """Every subject, and the oracles too where their listings have not said everything."""
    firsts = compare_listings(comparison, _listers(comparison, methods), thorough)
    evidence, subjects, rng = comparison.evidence, plan.subjects, comparison.rng("varied")
    asked = [m.name for m in methods if m.name in subjects or not evidence.complete]
    if AUTO in subjects:
        asked.append(AUTO)
    checks = set(subjects).intersection(EXTRAS)
    needs_variants = thorough or METAMORPHIC in plan.methods or not evidence.complete
    if METAMORPHIC in checks and not needs_variants and rng.random() >= VARIED_SHARE:
        comparison.mark(METAMORPHIC, SKIPPED)
        checks.remove(METAMORPHIC)
    filtered_share = FILTERED_SHARE * min(3, len(evidence.known))
    filtered = thorough or comparison.rng("filter").random() < filtered_share
    return Lineup(firsts, methods, asked, checks, filtered)


def sampled_lineup(comparison: Comparison, plan: Plan, methods: Sequence[Method]) -> Lineup:
    """Two independent rows, those that were named, and a seeded share of the others."""
    in_range = [method.name for method in methods]
    solver, second = shares.judges(comparison, in_range)
    sure = [solver, *(row for row in plan.methods if row in (*in_range, *EXTRAS))]
    if not comparison.at_scale:
        sure.append(second)
    elif shares.sat_reaches(comparison):
        sure.append("sat")
    listers = _listers(comparison, _methods_among(sure))
    firsts = compare_listings(comparison, listers, thorough=False)

    rows = [*in_range, *(row for row in EXTRAS if row in plan.subjects)]
    drawn = shares.drawn_rows(comparison, [*rows, shares.FILTERS], plan)
    for row in {*rows, second}.difference(drawn, sure):
        comparison.mark(row, SKIPPED)
    later = [row for row in rows if row in drawn and row not in sure]
    join_listings(comparison, _listers(comparison, _methods_among(later)))

    # A listing that was compared is test enough. Any other sure row needs a question.
    tested = [method.name for method in listers if comparison.evidence.complete]
    going_on = [row for row in dict.fromkeys(sure + later) if row in drawn or row not in tested]
    asked = [row for row in going_on if row == AUTO or row not in EXTRAS]
    return Lineup(
        firsts,
        _methods_among(going_on),
        asked,
        checks=going_on,
        filtered=shares.FILTERS in drawn,
        asked_once=[row for row in asked if row not in drawn or row == "lp"],
        judges=(solver, second),
    )


def _methods_among(rows: Sequence[str]) -> list[Method]:
    return [ALL_METHODS[row] for row in dict.fromkeys(rows) if row not in EXTRAS]


def _listers(comparison: Comparison, methods: Sequence[Method]) -> list[Method]:
    """Those that list. At scale none does without rotations, where each matching is a search."""
    if comparison.at_scale and not comparison.problem.has_rotations:
        return []
    return [method for method in methods if method.enumerates]
