"""Finds a proof by cases that no robust matching meets a target: branch and bound."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from robust_cp.certificates.checker.bounds import Bound, Target
from robust_cp.certificates.checker.cases import first_case, read_split
from robust_cp.certificates.checker.clauses import CounterexampleFormula, another_matching
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs
from robust_cp.certificates.prover.clausal_proof import refutation
from robust_cp.certificates.prover.comb_bound import CombProgram
from robust_cp.certificates.prover.combs import TOLERANCE, Contentment, Floats
from robust_cp.certificates.prover.effort import ProofEffort
from robust_cp.certificates.prover.elimination import (
    Eliminator,
    Scenario,
    distinct_scenarios,
    written_blocking,
    written_step,
)
from robust_cp.certificates.prover.price_bound import priced_bound
from robust_cp.certificates.prover.rotation_bound import rotation_bound
from robust_cp.certificates.prover.step_dependencies import behind_contradiction
from robust_cp.market import UNMATCHED
from robust_cp.runtime.deadline import paced_in_batches
from robust_cp.runtime.errors import TooLargeError
from robust_cp.stability.definition import is_robust

Case = dict[str, Any]

MOST_CLAUSES, MOST_CONFLICTS = 200_000, 20_000  # the limits of `_try_clauses`
SMALL_FIRM = 4  # Firms count as large if they have more seats than this on average.


def affordable_scenarios(pairs: LivePairs, effort: ProofEffort) -> list[Scenario]:
    """The scenarios; if there are very many, only as many as a part of the effort can cover."""
    most = int(effort.left) // (2_000 + 10 * len(pairs.alive))
    return list(islice(distinct_scenarios(pairs), max(8, most)))


def cases_against(
    pairs: LivePairs, target: Target, effort: ProofEffort, *, try_clauses: bool = False
) -> list[Case] | None:
    """A proof by cases that no robust matching meets the target; None if one does.

    The cases are searched depth first. Each takes its steps, and then tries the bounds from the
    cheapest to the dearest. It is split if none refutes it.

    Pass `try_clauses` if these pairs may hold no robust matching at all, which clauses show better
    than cases do. Raises `TooLargeError` once the effort is spent.
    """
    scenarios = affordable_scenarios(pairs, effort)
    waiting, cases = [first_case(pairs)], list[Case]()
    if ending := _try_plain_bounds(waiting[0], target, effort):
        return [{"steps": []} | ending]
    relaxation = None
    while waiting:
        case, is_first = waiting.pop(), not cases
        written = take_steps(case, scenarios, effort)
        cases.append(written)
        if "blocking" in written:
            continue
        ending = _try_plain_bounds(case, target, effort)
        if not ending and try_clauses and is_first:
            ending = _try_clauses(case, effort)
        if ending:
            written |= ending
            continue

        bound, cheapest = priced_bound(case, target, effort)
        points = [cheapest]  # fractional matchings of the case, the best guide to a split first
        if bound is None and is_first and case.problem.has_rotations:
            bound = rotation_bound(case, target, scenarios, effort)
        if bound is None and _combs_are_worthwhile(case):
            relaxation = relaxation or CombProgram(case, target, scenarios, effort)
            bound = relaxation.bound(case)
            points.insert(0, relaxation.shares)
        if bound is not None:
            written["bound"] = written_bound(case, bound, scenarios)
        elif any(_is_counterexample(case, target, shares) for shares in points):
            return None
        else:
            written["split"] = _choose_split(case, scenarios, points)
            waiting += reversed(read_split(case, written["split"]))
    return cases


def plain_bounds(pairs: LivePairs) -> list[Bound]:
    """The bounds that need no search.

    They count the workers, count the seats, and add up each worker's least weight.
    """
    every_seat = dict.fromkeys(range(len(pairs.seats[FIRMS])), 1)
    return [Bound(placed=1), Bound(placed=1, prices=every_seat), Bound(value=1)]


def written_bound(pairs: LivePairs, bound: Bound, scenarios: Sequence[Scenario]) -> dict[str, Any]:
    """The bound as a certificate states it, without its zeros."""
    workers, firms = pairs.names
    labels = dict(scenarios)
    combs = [
        {
            "firm": firms[comb.firm],
            **labels[comb.views],
            "suitors": [workers[pairs.ends(pair)[WORKERS]] for pair in comb.suitors],
            "times": times,
        }
        for comb, times in bound.combs
    ]
    prices = {firms[firm]: price for firm, price in bound.prices.items()}
    parts = {"placed": bound.placed, "value": bound.value, "prices": prices, "combs": combs}
    return {key: part for key, part in parts.items() if part}


def take_steps(pairs: LivePairs, scenarios: Sequence[Scenario], effort: ProofEffort) -> Case:
    """Eliminate pairs until no step is left.

    Returns the steps as a certificate states them, with the blocking pair if they end in one.
    """
    effort.spend(len(scenarios) * (200 + len(pairs.alive) // 20))
    eliminator = Eliminator(pairs, effort, scenarios)
    eliminator.run()
    steps, ending = eliminator.steps, {}
    if eliminator.contradictions:
        found = eliminator.contradictions[0]
        steps = behind_contradiction(eliminator, found, effort).steps
        ending["blocking"] = written_blocking(pairs, found.scenario, found.pair)
    effort.spend(sum(20 + 5 * len(step.offers) for step in steps))
    return {
        "steps": [written_step(pairs, step) for step in paced_in_batches(steps, effort)]
    } | ending


def _try_plain_bounds(pairs: LivePairs, target: Target, effort: ProofEffort) -> Case | None:
    """The ending of the case, if one of `plain_bounds` refutes it."""
    for bound in plain_bounds(pairs):
        effort.spend(50 + int(np.count_nonzero(pairs.alive)) // 4)
        if bound.refutes(pairs, target, effort.deadline):
            return {"bound": written_bound(pairs, bound, [])}
    return None


def _try_clauses(pairs: LivePairs, effort: ProofEffort) -> Case | None:
    """The ending of the case, if a short clausal proof shows that it has no robust matching."""
    with suppress(TooLargeError):
        goal = another_matching(pairs, [])
        formula = CounterexampleFormula(pairs, goal, effort.deadline, MOST_CLAUSES)
        if (lemmas := refutation(formula, effort.deadline, MOST_CONFLICTS)) is not None:
            return {"proof": lemmas}
    return None


def _is_counterexample(pairs: LivePairs, target: Target, shares: Floats) -> bool:
    """Whether the shares, rounded, are a robust matching that meets the target."""
    chosen = dict(map(pairs.ends, pairs.living(np.flatnonzero(shares > 0.5))))
    assignment = np.full(len(pairs.seats[WORKERS]), UNMATCHED, np.int32)
    assignment[list(chosen)] = list(chosen.values())
    total = sum(target.weights[pairs.matched(assignment)].tolist())
    meets = len(chosen) >= target.placed and total <= target.value
    return meets and is_robust(pairs.problem, assignment)


def _combs_are_worthwhile(pairs: LivePairs) -> bool:
    """Whether to try combs before splitting.

    Where large firms have ties, there are many combs and each gains little, so splits do better.
    """
    market = pairs.problem.market
    large_firms = np.minimum(market.capacities, len(market.workers)).mean() > SMALL_FIRM
    return not (large_firms and pairs.problem.sizes_differ)


def _choose_split(pairs: LivePairs, scenarios: Sequence[Scenario], points: list[Floats]) -> Case:
    """The split at which a fractional matching is furthest from belonging to either half.

    A split is at an edge of a firm's list. In one half the firm must fill its seats before the
    edge, and in the other the workers before the edge must be content. The first of the `points`
    that breaks both somewhere decides. A matching that is not robust does so at any pair that
    blocks it.
    """
    workers, firms = pairs.names
    for shares in points:
        furthest, best = 0.0, None
        for views, label in scenarios:
            state = Contentment(views, shares, pairs.problem.market.capacities)
            envy = np.concatenate([[0], (1 - state.content).cumsum()])
            first = views[FIRMS].lists.start[state.firm]
            distance = (envy[1:] - envy[first]) * state.room
            distance[(state.content > 1 - TOLERANCE) | (state.room < TOLERANCE)] = 0
            if distance.max(initial=0) > furthest:
                furthest = distance.max()
                worker, firm = pairs.ends(views[FIRMS].pairs.item(distance.argmax()))
                best = {"firm": firms[firm], **label, "worker": workers[worker]}
        if best is not None:
            return best
    raise TooLargeError("There are too many profiles, or mixes of them, for that proof.")
