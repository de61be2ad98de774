"""Holds `rematch` against the SAT oracle's list of the matchings that each rule allows.

The rules are written a second time here, as edits to the market's document, so that they share no
code with `analysis/rematch`. With features there are no such edits, so only "stable" is judged.
"""

from collections.abc import Iterator
from itertools import islice
from random import Random
from typing import Any, assert_never

from robust_cp.analysis.rematch.api import Rematch, rematch_problem
from robust_cp.analysis.rematch.keep_rules import KEEPS, Keep
from robust_cp.analysis.rematch.previous import previous_of
from robust_cp.market import Market, Matching, Problem
from robust_cp.market.assignments import assignment_of, firms_named, named_pairs
from robust_cp.market.features import require_support
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver.method_table import METHODS
from robust_cp.stability.definition import violations
from robust_cp.stability.scoring import placed_count, score
from robust_cp.verify.comparison.record import AGREED, SKIPPED, Comparison
from robust_cp.verify.documents import Document
from robust_cp.verify.subjects import GENERAL_ORACLE, REMATCH

MOST_LISTED = 500
GONE = "(gone)"  # the name of a worker or a firm that has left since the earlier matching


def compare_rematch(comparison: Comparison, deadline: Deadline) -> None:
    """Draw an earlier matching, and judge one rule on it. A thorough schedule judges all three."""
    problem, rng = comparison.problem, comparison.schedule.rng("rematch")
    if comparison.schedule.large:
        return comparison.mark(REMATCH, SKIPPED)
    previous = _draw_previous(comparison, rng)
    indexed = previous_of(problem.market, previous, deadline)
    keeps: tuple[Keep, ...] = ("stable",) if problem.market.features else KEEPS
    for keep in keeps if comparison.schedule.thorough else [rng.choice(keeps)]:
        allowed = _list_allowed(problem, previous, keep, deadline)
        if len(allowed) > MOST_LISTED:
            comparison.mark(REMATCH, SKIPPED)
            continue
        result = rematch_problem(problem, indexed, keep, deadline)
        if result.status == "unknown":
            raise deadline.error()
        if complaint := next(_complaints(problem, previous, keep, result, allowed), None):
            detail = f"with --keep {keep} and the earlier matching {previous}, {complaint}"
            return comparison.add_fault(REMATCH, "optimum", detail)
        comparison.mark(REMATCH, AGREED)
    return None


def _draw_previous(comparison: Comparison, rng: Random) -> Matching:
    """A robust matching, if one is known, with some workers moved at random. Firms may overflow."""
    market, known = comparison.problem.market, comparison.evidence.listed()
    start = rng.choice(known) if known else assignment_of(market, [], [])
    redrawn = rng.choice([0.2, 0.5, 1.0]) if known else 1.0
    previous: Matching = {GONE: rng.choice([None, *market.firms])}
    for worker, entry in market.named(start).items():
        if rng.random() >= redrawn:
            previous[worker] = entry
        elif rng.random() < 0.85:  # The rest are left out, and so count as newcomers.
            previous[worker] = rng.choice([None, GONE, *market.firms, *market.firms])
            if isinstance(entry, list):
                previous[worker] = sorted({*entry[1:], *firms_named(previous[worker])})
    return previous


def _list_allowed(
    problem: Problem, previous: Matching, keep: Keep, deadline: Deadline
) -> list[Matching]:
    """The matchings among which the rule chooses, up to `MOST_LISTED` + 1 of them."""
    require_support(problem.market, "form", "second_round")
    document = problem.market.to_dict(full=True)
    holders = {
        firm: [worker for worker in problem.market.workers if previous.get(worker) == firm]
        for firm in problem.market.firms
    }
    fixed: Matching = {}
    match keep:
        case "stable":
            pass
        case "rights":
            _promote_holders(document, holders)
        case "places":
            fixed = _fix_holders(document, holders)
        case _:
            assert_never(keep)
    rewritten = Problem(Market.from_dict(document), problem.ties, problem.independent)
    listed = islice(METHODS[GENERAL_ORACLE].matchings(rewritten, deadline), MOST_LISTED + 1)
    return [rewritten.market.named(assignment) | fixed for assignment in listed]


def _ties_of(row: list[Any]) -> list[list[str]]:
    return [entry if isinstance(entry, list) else [entry] for entry in row]


def _promote_holders(document: Document, holders: dict[str, list[str]]) -> None:
    """Move each firm's earlier workers to the top of its lists, adding any that it omits."""
    for profile in document["profiles"]:
        for firm, own in holders.items():
            ties = _ties_of(profile["firms"][firm])
            ties += [[worker] for worker in own if not any(worker in tie for tie in ties)]
            top = [[worker for worker in tie if worker in own] for tie in ties]
            rest = [[worker for worker in tie if worker not in own] for tie in ties]
            profile["firms"][firm] = [tie for tie in top + rest if tie]


def _fix_holders(document: Document, holders: dict[str, list[str]]) -> Matching:
    """Take the workers who keep their seats out of the market, and return their pairs."""
    fixed: Matching = {}
    seats = document.setdefault("capacities", {})
    for firm, own in holders.items():
        ranks: dict[str, list[int]] = {worker: [] for worker in own}
        for profile in document["profiles"]:
            ties = _ties_of(profile["firms"][firm])
            for worker in own:
                ranks[worker].append(
                    next((i for i, t in enumerate(ties) if worker in t), len(ties))
                )
        staying = sorted(own, key=ranks.__getitem__)[: seats.get(firm, 1)]
        seats[firm] = seats.get(firm, 1) - len(staying)
        fixed |= dict.fromkeys(staying, firm)
    for profile in document["profiles"]:
        profile["workers"] |= {worker: [] for worker in fixed}
    return fixed


def _complaints(
    problem: Problem, previous: Matching, keep: Keep, result: Rematch, allowed: list[Matching]
) -> Iterator[str]:
    market, matching = problem.market, result.matching
    if matching is None:
        if allowed:
            yield f"says none, but {allowed[0]} will do"
        return
    if matching not in allowed:
        yield f"gives {matching}, which the rule does not allow"

    def given_up(now: Matching) -> list[tuple[str, str]]:
        earlier = ((worker, firm) for worker in now for firm in firms_named(previous.get(worker)))
        return [(worker, firm) for worker, firm in earlier if firm not in firms_named(now[worker])]

    def moves(now: Matching) -> list[tuple[str, str, str | None]]:
        """Each place that is given up, with one of the worker's new firms while those last."""
        earlier = set(named_pairs(previous))
        new = {w: iter(firms_named(now[w])) for w in now}
        return [
            (worker, old, next((f for f in new[worker] if (worker, f) not in earlier), None))
            for worker, old in given_up(now)
        ]

    def badness(now: Matching) -> tuple[int, ...]:
        if keep == "stable":
            return (len(given_up(now)),)
        if keep == "places" and problem.sizes_differ:
            return ()  # No optimum is promised.
        assignment = market.indexed(now)
        return score(problem, assignment, "workers")

    best = min(allowed, key=badness)
    if badness(best) < badness(matching):
        yield f"gives {matching}, but {best} is better"
    assignment = market.indexed(matching)
    figures = {
        "moved": moves(matching),
        "joined": [worker for worker in market.workers if worker not in previous],
        "left": [worker for worker in previous if worker not in market.workers],
        "violations": list(violations(problem, assignment)),
        "placed": placed_count(assignment),
        "value": None if keep == "places" else badness(matching)[-1],
    }
    for key, figure in figures.items():
        if getattr(result, key) != figure:
            yield f"gives {key} as {getattr(result, key)}, not {figure}"
