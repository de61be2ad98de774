"""Forged certificates of the claims "found", "none", "optimal" and "complete".

Throughout, `truth` is the list of all the robust matchings.
"""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from itertools import islice, product
from random import Random

import numpy as np

from robust_cp.certificates.checker.clauses import (
    CounterexampleFormula,
    another_matching,
    better_matching,
)
from robust_cp.certificates.checker.pairs import FIRMS, WORKERS, LivePairs
from robust_cp.certificates.prover.api import Certificate, header, prove
from robust_cp.certificates.prover.clausal_proof import refutation
from robust_cp.certificates.prover.elimination import (
    EliminationStep,
    Eliminator,
    Scenario,
    distinct_scenarios,
    written_blocking,
    written_step,
)
from robust_cp.market import UNMATCHED, Assignment, Market, Problem
from robust_cp.market.assignments import as_key, assignment_of, matched_pairs, pair_list
from robust_cp.market.couples import is_member
from robust_cp.market.features import supports
from robust_cp.market.intakes import worker_places
from robust_cp.market.objectives import SIDES
from robust_cp.runtime.deadline import Deadline
from robust_cp.solver import enumeration
from robust_cp.verify.forgery.variants import variants

# A list is forged only if it is this short, since checking it costs a pass for each matching.
MAX_FORGED_LIST = 12
VARIANTS_TRIED = 3


def forgeries(
    problem: Problem, assignments: Sequence[Assignment], rng: Random
) -> Iterator[Certificate]:
    """A few certificates whose claims are false, given that `assignments` is the full list."""
    truth = list(assignments)
    yield from _false_matching(problem, truth, rng)
    if truth:
        yield header(problem, "none") | {"steps": [], "proof": rng.choice([[], [[]], [[1], [-1]]])}
        yield header(problem, "none") | {"steps": [], "cases": [{"steps": [], "bound": {}}]}
        yield from _false_blocking(problem, rng)
        yield from _false_optimum(problem, truth, rng)
    if 0 < len(truth) <= MAX_FORGED_LIST:
        yield from _false_step(problem, truth, rng)
        yield from rng.choice([_short_list, _padded_list, _other_rules])(problem, truth, rng)
    if problem.features:
        yield from _from_a_variant(problem, truth, rng)


def near_miss(market: Market, assignment: Assignment, rng: Random) -> Assignment:
    """The assignment with the firm in one of a worker's places changed, or two exchanged."""
    near = assignment.copy()
    if market.people is not None:
        return _with_new_partners(near, rng)
    if near.ndim == 2:  # A further column lets any worker gain a firm.
        near = np.column_stack([near, np.full(len(near), UNMATCHED)])
    one, other = rng.randrange(near.size), rng.randrange(near.size)
    if rng.random() < 0.5:
        near.flat[one], near.flat[other] = near.flat[other], near.flat[one]
    else:
        near.flat[one] = rng.randrange(UNMATCHED, len(market.firms))
    distinct = set(pair_list(near))
    return assignment_of(market, [w for w, _ in distinct], [f for _, f in distinct])


def _with_new_partners(partners: Assignment, rng: Random) -> Assignment:
    """Pair two people, and perhaps the two whom they leave. One who is drawn twice is single."""
    drawn = [rng.randrange(len(partners)) for _ in range(2)]
    left = partners[drawn].tolist()
    partners[[person for person in drawn + left if person != UNMATCHED]] = UNMATCHED
    for two in (left, drawn) if rng.random() < 0.5 else (drawn,):
        if two[0] != two[1] and UNMATCHED not in two:
            partners[two] = two[::-1]
    return partners


def _list_claim(problem: Problem, listed: Sequence[Assignment]) -> Certificate:
    """The claim that these are all the robust matchings, without its proof."""
    if not listed:
        return header(problem, "none")
    return header(problem, "complete") | {"matchings": list(map(problem.market.named, listed))}


def _false_matching(
    problem: Problem, truth: list[Assignment], rng: Random
) -> Iterator[Certificate]:
    """Claim "found" for a near miss of a robust matching, unless it is robust itself."""
    market = problem.market
    if len(market.workers):
        start = rng.choice(truth) if truth else assignment_of(market, [], [])
        near = near_miss(market, start, rng)
        if not any(np.array_equal(near, robust) for robust in truth):
            yield header(problem, "found") | {"matching": market.named(near)}


def shuffled_scenarios(pairs: LivePairs, rng: Random) -> list[Scenario]:
    """All the scenarios in random order, with the mixes even if the rules do not allow them."""
    mixing = copy(pairs)
    mixing.problem = replace(pairs.problem, independent=True)
    scenarios = list(distinct_scenarios(mixing))
    return rng.sample(scenarios, len(scenarios))


def _take_sound_steps(pairs: LivePairs) -> list[EliminationStep]:
    """Take every step that the checker allows, which is none with groups or minimums."""
    if not supports(pairs.problem, "fact", "elimination"):
        return []
    eliminator = Eliminator(pairs, Deadline())
    eliminator.run()
    return eliminator.steps


def _false_blocking(problem: Problem, rng: Random) -> Iterator[Certificate]:
    """Claim "none" by a pair that need meet only two of the three conditions for blocking."""
    pairs = LivePairs(problem)
    sound = _take_sound_steps(pairs)
    scenario, waived = shuffled_scenarios(pairs, rng)[0], rng.randrange(3)
    listed = scenario.views[WORKERS].pairs.tolist()
    for pair in rng.sample(listed, len(listed)):
        ends = pairs.ends(pair)
        met = [pairs.wants(view, ends[view.side], pair) for view in scenario.views]
        met.append(not pairs.alive[pair])
        if all(met[:waived] + met[waived + 1 :]):
            steps = [written_step(pairs, step) for step in sound]
            blocking = written_blocking(pairs, scenario, pair)
            yield header(problem, "none") | {"steps": steps, "blocking": blocking}
            return


def _false_optimum(problem: Problem, truth: list[Assignment], rng: Random) -> Iterator[Certificate]:
    """Claim "optimal" for a matching in which some agent does worse than in another."""
    side, profile = rng.randrange(2), rng.choice(problem.market.profiles)
    shown, rival = rng.choice(truth), rng.choice(truth)
    lists = (profile.workers, profile.firms)[side]
    seats = (worker_places(problem.market), problem.market.capacities)[side]
    own = pair_list(shown)
    for pair in sorted(set(pair_list(rival)).difference(own)):
        agent = pair[side]
        if side == WORKERS and is_member(problem.market)[agent]:  # Its own ranks mean nothing.
            continue
        partners = [each[1 - side] for each in (pair, *own) if each[side] == agent]
        new, *held = lists.rank_of([agent] * len(partners), partners).tolist()
        if len(held) < seats[agent] or new < max(held):
            pairs = LivePairs(problem)
            proof = prove(pairs, better_matching(pairs, shown, side), Deadline(), side)
            claim = {"side": SIDES[side], "matching": problem.market.named(shown)}
            yield header(problem, "optimal") | claim | (proof or {"steps": [], "proof": [[]]})
            return


def _flawed_steps(pairs: LivePairs, rng: Random) -> Iterator[EliminationStep]:
    """Steps that meet every condition but one."""
    for scenario, side in product(shuffled_scenarios(pairs, rng), rng.sample([WORKERS, FIRMS], 2)):
        view, suitors = scenario.views[side], scenario.views[1 - side]
        flaw = rng.choice(["unwanted", "too few", "repeated", "mixed"])
        for agent in rng.sample(range(len(view.lists)), len(view.lists)):
            row = view.pairs[view.start[agent] : view.start[agent + 1]].tolist()
            wanted = [p for p in row if pairs.wants(suitors, pairs.ends(p)[1 - side], p)]
            seats = min(pairs.seats[side][agent], len(row))
            if flaw == "unwanted":
                choices = [[p] for p in rng.sample(row, len(row)) if p not in wanted]
            elif flaw == "too few":
                choices = [wanted[: seats - 1]]
            else:
                choices = [wanted[:1] * (seats if flaw == "repeated" else 1)]
            yield from (
                EliminationStep(scenario, side, agent, offers) for offers in choices if offers
            )


def _false_step(problem: Problem, truth: list[Assignment], rng: Random) -> Iterator[Certificate]:
    """Claim a list that is too short, by a flawed step that eliminates a robust matching.

    The steps before it, and the proof after it, are sound.
    """
    pairs, deadline = LivePairs(problem), Deadline()
    sound = _take_sound_steps(pairs)
    for step in _flawed_steps(pairs, rng):
        after = pairs.fork()
        if not len(after.cut(step.scenario.views[step.side], step.agent, step.offers)):
            continue
        left = [robust for robust in truth if after.alive[after.matched(robust)].all()]
        if len(left) < len(truth):
            goal = another_matching(after, left)
            steps = [written_step(pairs, each) for each in (*sound, step)]
            proof = None
            if not goal.hopeless(after):
                proof = refutation(CounterexampleFormula(after, goal, deadline), deadline)
            yield _list_claim(problem, left) | {"steps": steps, "proof": proof or []}
            return


def _prove_list(problem: Problem, listed: list[Assignment]) -> Certificate | None:
    pairs = LivePairs(problem)
    return prove(pairs, another_matching(pairs, listed), Deadline())


def _short_list(problem: Problem, truth: list[Assignment], rng: Random) -> Iterator[Certificate]:
    """Claim a list that lacks one matching, with the full list's proof if it gets none itself."""
    listed = rng.sample(truth, len(truth) - 1)
    if proof := _prove_list(problem, listed) or _prove_list(problem, truth):
        yield _list_claim(problem, listed) | proof


def _padded_list(problem: Problem, truth: list[Assignment], rng: Random) -> Iterator[Certificate]:
    """Claim a list that has a matching twice, or has one that is not robust."""
    extra = [problem.market.named(rng.choice(truth))]
    extra += [false["matching"] for false in _false_matching(problem, truth, rng)]
    if proof := _prove_list(problem, truth):
        certificate = _list_claim(problem, truth) | proof
        certificate["matchings"].append(rng.choice(extra))
        yield certificate


def _other_rules(problem: Problem, truth: list[Assignment], rng: Random) -> Iterator[Certificate]:
    """Pass off a sound certificate that forbids some pair as one about all the matchings."""
    robust = rng.choice(truth)
    if matched := pair_list(robust):
        pair = rng.choice(matched)
        narrowed = replace(problem, forbid=(*problem.forbid, pair))
        left = [found for found in truth if pair not in pair_list(found)]
        if proof := _prove_list(narrowed, left):
            yield _list_claim(rng.choice([problem, narrowed]), left) | proof


def _from_a_variant(
    problem: Problem, truth: list[Assignment], rng: Random
) -> Iterator[Certificate]:
    """Pass off the sound certificates of a variant that has other robust matchings."""
    market, robust = problem.market, set(map(as_key, truth))
    for variant in variants(problem, rng)[:VARIANTS_TRIED]:
        found = list(islice(enumeration.assignments(variant, Deadline()), MAX_FORGED_LIST + 1))
        # The variant may hold its matchings in the other form.
        listed = [assignment_of(market, *matched_pairs(each)) for each in found]
        if len(listed) > MAX_FORGED_LIST or set(map(as_key, listed)) == robust:
            continue
        if false := [each for each in listed if as_key(each) not in robust]:
            yield header(problem, "found") | {"matching": market.named(rng.choice(false))}
        if proof := _prove_list(variant, found):
            yield _list_claim(problem, listed) | proof
        return
