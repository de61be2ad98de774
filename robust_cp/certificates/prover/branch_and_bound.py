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

MOST_CLAUSES, MOST_CONFLICTS = 200_000, 20_000  # for the one try at a clausal ending
SMALL_FIRM = 4  # seats, on average


def affordable_scenarios(pairs: LivePairs, effort: ProofEffort) -> list[Scenario]:
    """The scenarios, or as many of a great number as a fraction of the effort can walk through."""
    most = int(effort.left) // (2_000 + 10 * len(pairs.alive))
    return list(islice(distinct_scenarios(pairs), max(8, most)))


def cases_against(
    pairs: LivePairs, target: Target, effort: ProofEffort, *, try_clauses: bool = False
) -> list[Case] | None:
    """The cases that rule out the target; None if a robust matching meets it.

    With `try_clauses`, there may be no robust matching among these pairs at all, which clauses
    show better than cases do. Raises `TooLargeError` once the effort is spent.
    """
    scenarios = affordable_scenarios(pairs, effort)
    waiting, cases = [first_case(pairs)], list[Case]()
    if ending := _plain_ending(waiting[0], target, effort):
        return [{"steps": []} | ending]
    relaxation = None
    while waiting:
        case, is_first = waiting.pop(), not cases
        written = take_steps(case, scenarios, effort)
        cases.append(written)
        if "blocking" in written:
            continue
        ending = _plain_ending(case, target, effort)
        if not ending and try_clauses and is_first:
            ending = _clausal_ending(case, effort)
        if ending:
            written |= ending
            continue

        bound, cheapest = priced_bound(case, target, effort)
        points = [cheapest]  # of the case, the one that guides a split best coming first
        if bound is None and is_first and case.problem.has_rotations:
            bound = rotation_bound(case, target, scenarios, effort)
        if bound is None and _combs_pay(case):
            relaxation = relaxation or CombProgram(case, target, scenarios, effort)
            bound = relaxation.bound(case)
            points.insert(0, relaxation.shares)
        if bound is not None:
            written["bound"] = written_bound(case, bound, scenarios)
        elif any(_is_counterexample(case, target, shares) for shares in points):
            return None
        else:
            written["split"] = _split(case, scenarios, points)
            waiting += reversed(read_split(case, written["split"]))
    return cases


def plain_bounds(pairs: LivePairs) -> list[Bound]:
    """Those that take no search: count the workers, count the seats, add up each worker's best."""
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
    """Take every step that there is. Returns them, with their blocking pair if they end in one."""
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


def _plain_ending(pairs: LivePairs, target: Target, effort: ProofEffort) -> Case | None:
    for bound in plain_bounds(pairs):
        effort.spend(50 + int(np.count_nonzero(pairs.alive)) // 4)
        if bound.refutes(pairs, target, effort.deadline):
            return {"bound": written_bound(pairs, bound, [])}
    return None


def _clausal_ending(pairs: LivePairs, effort: ProofEffort) -> Case | None:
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


def _combs_pay(pairs: LivePairs) -> bool:
    """Where large firms have ties, combs are many and each gains little, and splits do better."""
    market = pairs.problem.market
    large_firms = np.minimum(market.capacities, len(market.workers)).mean() > SMALL_FIRM
    return not (large_firms and pairs.problem.sizes_differ)


def _split(pairs: LivePairs, scenarios: Sequence[Scenario], points: list[Floats]) -> Case:
    """The edge of a firm's list at which a point is furthest from fitting either half.

    One half must fill the room before the edge, and the other must content the workers there. A
    matching that is not robust has such an edge, at any pair that blocks it.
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
