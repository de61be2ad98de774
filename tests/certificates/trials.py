"""Campaigns on the certificate checker, judged by the exhaustive search in `reference`.

python -m tests.certificates.trials --markets 5000 --damaged 10000 --features 5000
"""

import argparse
import copy
import json
import math
import sys
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, count, product
from random import Random

from robust_cp import Market, certify, check_certificate
from robust_cp.certificates.prover.api import for_answer, for_list
from robust_cp.market import Problem
from robust_cp.runtime.deadline import Deadline
from robust_cp.verify.forgery.false_claims import forgeries
from robust_cp.verify.forgery.false_optima import false_optima
from robust_cp.verify.generators.families import three_sat
from robust_cp.verify.generators.mix import draw
from tests import reference
from tests.samples import (
    FEATURE_SETS,
    RULES,
    couples_document,
    feature_document,
    random_document,
    roommates_document,
    tied_document,
)

SEARCHABLE = 20_000  # ways to give each worker a choice
QUESTIONS = [{}, {"optimal": "workers"}, {"optimal": "firms"}, {"complete": True}]
# Each objective, with the claim that proves it. The last two have costs.
OPTIMA = [("placed", "most_placed"), ("regret", "least_regret"), ("egalitarian", "least_rank")]
OPTIMA += [("workers", "least_rank"), ("firms", "least_rank")]
OPTIMA += [("cost", "least_cost"), ("placed", "least_cost")]
JUNK = [None, True, False, 0, -1, 1, 2**31, -(2**63), 10**400, 1.0, math.inf, "", "A", "none"]
JUNK += [[], [[]], [None], [[0]], [[True]], [[2**40]], {}, {"": {}}]


@dataclass(frozen=True)
class Case:
    """A market's document, with the keywords that `certify` and `check_certificate` share."""

    document: dict
    rules: dict
    costs: dict | None = None

    @cached_property
    def market(self):
        return Market.from_dict(self.document)

    @cached_property
    def truth(self):
        rules = self.rules
        return [
            matching
            for matching in reference.robust_matchings(
                self.document, rules["ties"], rules["independent"], rules.get("must_run", ())
            )
            if set(reference.pairs(matching)).issuperset(map(tuple, rules.get("require", ())))
            and set(reference.pairs(matching)).isdisjoint(map(tuple, rules.get("forbid", ())))
        ]

    def check(self, certificate):
        return check_certificate(self.market, certificate, **self.rules, costs=self.costs)

    def certify(self, **question):
        return json.loads(
            json.dumps(certify(self.market, **self.rules, costs=self.costs, **question))
        )

    def score(self, matching, objective):
        """The least is the best."""
        size = 0 if objective == "cost" else -reference.placed(matching)
        if objective in reference.RANK_OBJECTIVES:
            return size, reference.value(self.document, matching, objective)
        return size, sum((self.costs or {}).get(pair, 0) for pair in reference.pairs(matching))


def small_case(index):
    """Markets from three generators, a fifth of them with a required or forbidden pair."""
    rng = Random(index)
    ties, independent = rng.choice(RULES)
    document = random_document(index, classic=index % 6 == 0, size=5)
    if index % 2:
        problem = draw(0, index)
        if math.prod((problem.market.profiles[0].workers.lengths + 1).tolist()) <= SEARCHABLE:
            document = problem.market.to_dict()
            ties, independent = problem.ties, problem.independent
    elif index % 8 == 4:
        document, ties = tied_document(index), rng.choice(["strong", "strong", "weak"])
    if index % 37 == 0 and (firms := document["profiles"][0]["firms"]):
        document.setdefault("capacities", {})[rng.choice(list(firms))] = 10**9
    rules = {"ties": ties, "independent": independent}
    if rng.random() < 0.2:
        rules |= some_filter(document, rng)
    return Case(document, rules)


def feature_case(index):
    """Markets with each set of features in turn, and plain ones in which a firm must run."""
    rng = Random(f"features {index}")
    features = [*FEATURE_SETS, None][index % (len(FEATURE_SETS) + 1)]
    document = feature_document(features, index) if features else tied_document(index)
    rules = dict(zip(("ties", "independent"), rng.choice(RULES), strict=True))
    market = Market.from_dict(document)
    if rng.random() < 0.2:
        pairs = rng.sample(list(product(market.workers, market.firms)), rng.randint(1, 2))
        rules[rng.choice(["require", "forbid"])] = pairs
    if not features or rng.random() < 0.2:
        rules["must_run"] = rng.sample(list(market.firms), rng.randint(1, 2))
    return Case(document, rules)


def model_case(index):
    """Roommates and markets with couples in turn, a fifth of them with a filter."""
    rng = Random(f"models {index}")
    document = (roommates_document, couples_document)[index % 2](index // 2)
    rules = dict(zip(("ties", "independent"), rng.choice(RULES), strict=True))
    market = Market.from_dict(document)
    if rng.random() < 0.2:
        pair = rng.choice(market.workers.all), rng.choice(market.firms.all)
        rules[rng.choice(["require", "forbid"])] = [pair]
    if market.couples and rng.random() < 0.1:
        rules["must_run"] = [rng.choice(market.firms.all)]
    return Case(document, rules)


def with_costs(case, rng):
    """Costs that are small, or far apart with small differences that still count."""
    pairs = product(*(case.document["profiles"][0][side] for side in reference.SIDES))
    step = rng.choice([0, 0, 10**11])
    return replace(case, costs={p: rng.randint(-1, 1) * step + rng.randint(-3, 3) for p in pairs})


def asking(case, objective, claim, rng):
    """The case and the question that ask for this optimum."""
    question = {} if objective == "cost" else {"optimal": objective}
    return with_costs(case, rng) if claim == "least_cost" else case, question


def some_filter(document, rng):
    pairs = list(product(*(document["profiles"][0][side] for side in reference.SIDES)))
    return {rng.choice(["require", "forbid"]): rng.sample(pairs, min(1, len(pairs)))}


def unsatisfiable_formula(rng, variables):
    """Random clauses until no row of the truth table is left; a row is one bit of an integer."""
    rows = range(2**variables)
    true = {v + 1: sum(1 << row for row in rows if row >> v & 1) for v in range(variables)}
    true |= {-v: ~column for v, column in true.items()}
    clauses, left = [], 2 ** len(rows) - 1
    while left:
        clauses.append([v * rng.choice([1, -1]) for v in rng.sample(range(1, variables + 1), 3)])
        left &= true[clauses[-1][0]] | true[clauses[-1][1]] | true[clauses[-1][2]]
    return clauses


def nobody_gains(case, matching, side):
    """Whether no robust matching gives an agent of that side a better partner."""
    capacities, own = case.document.get("capacities", {}), list(reference.pairs(matching))
    places = case.document.get("worker_capacities", {})
    for _, workers, firms in reference.rank_tables(case.document):
        for worker, firm in {pair for other in case.truth for pair in reference.pairs(other)}:
            if (worker, firm) in own:
                continue
            if side == "workers":
                ranks, new, seats = workers[worker], firm, places.get(worker, 1)
                held = [f for w, f in own if w == worker]
            else:
                ranks, new, seats = firms[firm], worker, capacities.get(firm, 1)
                held = [w for w, f in own if f == firm]
            if len(held) < seats or any(ranks[new] < ranks[old] for old in held):
                return False
    return True


def holds(case, certificate):
    """Whether the claim is true; None if the certificate makes no claim that can be read."""

    def whole(matching):
        if reference.has_places(case.document):  # Each entry is a list, in any order.
            same = (m for m in case.truth if {*reference.pairs(m)} == {*reference.pairs(matching)})
            return next(same, None)
        names = {w: str(f) if type(f) in (int, float) else f for w, f in matching.items()}
        names = {w: f and f.removesuffix(".0") for w, f in names.items()}
        return dict.fromkeys(reference.rank_tables(case.document)[0][1]) | names

    try:
        claim = certificate["claim"]
        if claim == "none":
            return not case.truth
        if claim == "complete":
            listed = [whole(matching) for matching in certificate["matchings"]]
            return len(listed) == len(case.truth) and all(m in listed for m in case.truth)
        matching = whole(certificate["matching"])
        if claim == "found":
            return matching in case.truth
        if claim == "optimal" and certificate["side"] in reference.SIDES:
            return matching in case.truth and nobody_gains(case, matching, certificate["side"])
        objective = certificate["objective"]
        if (objective, claim) in OPTIMA and (claim == "least_cost") == (case.costs is not None):
            scores = [case.score(other, objective) for other in case.truth]
            return matching in case.truth and case.score(matching, objective) == min(scores)
    except (KeyError, TypeError, AttributeError):
        pass
    return None


def ending(certificate):
    cases = [c for key in ("cases", "no_larger", "no_better") for c in certificate.get(key, [])]
    if any("split" in case for case in cases):
        return "splitting"
    if cases:
        return "combs" if any("combs" in case.get("bound", {}) for case in cases) else "one case"
    if "blocking" in certificate:
        return "a blocking pair"
    if "proof" in certificate:
        return "lemmas" if certificate["proof"] else "propagation"
    return "steps alone" if "steps" in certificate else "the definition"


def sound_trials(markets):
    """Certify each market. The claim must be accepted, true, and as strong as it can be."""
    tally = Counter()
    for index in range(markets):
        rng = Random(index)
        if index % 25 == 24:
            clauses = unsatisfiable_formula(rng, rng.randint(3, 8))
            market = three_sat(clauses, complete=index % 100 == 99)
            certificate = json.loads(json.dumps(certify(market)))
            right = certificate["claim"] == "none" and check_certificate(market, certificate)
            tally["unsatisfiable 3-SAT markets"] += 1
            tally["FAILED"] += not right
            continue
        case = small_case(index)
        asked = [(case, question) for question in QUESTIONS]
        optima = OPTIMA[:3] + OPTIMA[5:]  # The sides are among the questions.
        if case.truth:
            optima = optima if len(case.truth) > 1 else rng.sample(optima, 1)
            asked += [asking(case, *optimum, rng) for optimum in optima]
        for posed, question in asked:
            certificate = posed.certify(**question)
            right = posed.check(certificate) and holds(posed, certificate)
            if certificate["claim"] == "found":
                right = right and not question and posed.costs is None
            elif certificate.get("objective") in reference.SIDES:
                side = certificate["objective"]
                right = right and not nobody_gains(case, certificate["matching"], side)
            tally[f"{certificate['claim']}, by {ending(certificate)}"] += 1
            tally["FAILED"] += not right
        tally["small markets"] += 1
    return tally


def places(value):
    """Every (container, key) inside a JSON value."""
    found, stack = [], [value]
    while stack:
        if isinstance(node := stack.pop(), dict | list):
            for key in node if isinstance(node, dict) else range(len(node)):
                found.append((node, key))
                stack.append(node[key])
    return found


def damaged(certificate, rng):
    """A copy with up to three values dropped, repeated, negated or replaced."""
    certificate = copy.deepcopy(certificate)
    for _ in range(rng.choice([1, 1, 2, 3])):
        everywhere = places(certificate)
        claim = [certificate.get(key) for key in ("matching", "matchings")]
        node, key = rng.choice(rng.choice([everywhere, places(claim)[2:] or everywhere]))
        alike = [n[k] for n, k in everywhere if type(n[k]) is type(node[key])]
        how = rng.choice(["drop", "repeat", "junk", "swap", "swap"])
        if how == "drop":
            del node[key]
        elif how == "repeat" and isinstance(node, list):
            node.append(copy.deepcopy(node[key]))
        elif how == "repeat" and type(node[key]) is int:
            node[key] = -node[key]
        else:
            node[key] = copy.deepcopy(rng.choice(JUNK if how == "junk" else alike))
    return certificate


def overstated(certificate, rng):
    """The same proof under another claim."""
    listed = certificate.get("matchings") or [certificate.get("matching", {})]
    claim = rng.choice(
        [
            {"claim": "none"},
            {"claim": "complete", "matchings": rng.sample(listed, max(1, len(listed) - 1))},
            {"claim": "optimal", "side": rng.choice(reference.SIDES), "matching": listed[-1]},
        ]
    )
    kept = {k: v for k, v in certificate.items() if k not in ("side", "matching", "matchings")}
    return {"steps": []} | kept | claim


def misapplied(certificate, case, rng):
    """The proof of an optimum, for any robust matching and perhaps under another objective."""
    changed = certificate | {"matching": rng.choice(case.truth)}
    if rng.random() < 0.4:
        objective, claim = rng.choice(OPTIMA[5:] if case.costs else OPTIMA[1:5])
        changed |= {"objective": objective, "claim": claim}
    return changed


def nearby(case, rng):
    """The case with one list, capacity or rule changed, or with other costs."""
    if case.costs and rng.random() < 0.5:
        return with_costs(case, rng)
    document = case.market.to_dict(full=True)
    profile, how = rng.choice(document["profiles"]), rng.random()
    if how < 0.2:
        rules = dict(zip(("ties", "independent"), rng.choice(RULES), strict=True))
        return replace(case, rules=rules | (some_filter(document, rng) if how < 0.05 else {}))
    if how < 0.35 and profile["firms"]:
        firm = rng.choice(list(profile["firms"]))
        document.setdefault("capacities", {})[firm] = rng.randint(0, 3)
    elif how < 0.45 and len(document["profiles"]) > 1:
        document["profiles"].remove(profile)
    elif rows := [row for side in reference.SIDES for row in profile[side].values() if row]:
        row = rng.choice(rows)
        entry = row.pop(rng.randrange(len(row)))
        if how < 0.9:
            row.insert(rng.randint(0, len(row)), entry)
    return replace(case, document=document)


def relabelled(certificate, case):
    """With its rules rewritten as the case's, so that only the proof stands in the way."""
    return certificate | {"rules": json.loads(json.dumps(case.rules))}


def suspect_trials(index):
    """(kind, case, certificate), for one market."""
    rng, case = Random(f"damage {index}"), small_case(index)
    asked = [(case, question) for question in rng.sample(QUESTIONS, 2)]
    objective, claim = rng.choice(OPTIMA)
    if len(case.truth) > 1:
        asked.append(asking(case, objective, claim, rng))
    for posed, question in asked:
        certificate = posed.certify(**question)
        yield "damaged", posed, damaged(certificate, rng)
        yield "damaged", posed, rng.choice([damaged, overstated])(certificate, rng)
        if "objective" in certificate:
            yield "damaged", posed, misapplied(certificate, posed, rng)
        # Most changes leave the claim true, so look a little for one that does not.
        for _ in range(4):
            if holds(other := nearby(posed, rng), certificate) is False:
                break
        yield "another market", other, relabelled(certificate, other)
    truth = list(map(case.market.indexed, case.truth))
    forged = list(forgeries(Problem.from_names(case.market, **case.rules), truth, rng))
    for certificate in rng.sample(forged, min(2, len(forged))):
        yield "forged", case, certificate
    problem = Problem.from_names(case.market, **case.rules, costs=posed.costs)
    for certificate in false_optima(problem, objective, truth, rng):
        yield "forged optimum", posed, certificate


def damage_trials(trials):
    """Runs until there were that many trials, not counting the forgeries."""
    tally = Counter()
    for kind, case, certificate in chain.from_iterable(map(suspect_trials, count())):
        if tally["damaged"] + tally["another market"] >= trials:
            break
        accepted, true = case.check(certificate).valid, holds(case, certificate)
        claim = {True: "true", False: "false", None: "unreadable"}[true]
        tally[kind] += 1
        tally[f"{kind}: {claim} claim, {'accepted' if accepted else 'refused'}"] += 1
        tally["FAILED"] += (accepted and not true) or ("forged" in kind and true is not False)
    return tally


def feature_trials(markets):
    """Certify markets with features, and forge their certificates."""
    tally = Counter()
    for index in range(markets):
        rng, case = Random(index), feature_case(index)
        objective, claim = rng.choice(OPTIMA)
        posed, question = asking(case, objective, claim, rng)
        for certificate in (case.certify(complete=True), posed.certify(**question)):
            asked = posed if certificate["claim"] == "least_cost" else case
            tally[f"{certificate['claim']}, by {ending(certificate)}"] += 1
            tally["FAILED"] += not (asked.check(certificate) and holds(asked, certificate))
        truth = list(map(case.market.indexed, case.truth))
        problem = Problem.from_names(case.market, **case.rules, costs=posed.costs)
        forged = [(case, each) for each in forgeries(replace(problem, costs=None), truth, rng)]
        forged += [(posed, each) for each in false_optima(problem, objective, truth, rng)]
        for asked, certificate in forged:
            tally["forged"] += 1
            tally["FAILED"] += (
                bool(asked.check(certificate)) or holds(asked, certificate) is not False
            )
        tally["markets with features"] += 1
    return tally


def model_trials(markets):
    """Certify roommates and markets with couples, and forge their certificates."""
    tally = Counter()
    for index in range(markets):
        case = model_case(index)
        truth = list(map(case.market.indexed, case.truth))
        problem = Problem.from_names(case.market, **case.rules)
        listed = for_list(problem, truth, Deadline())
        answer = for_answer(problem, truth[0] if truth else None, Deadline())
        for certificate in json.loads(json.dumps([listed, answer])):
            tally[f"{certificate['claim']}, by {ending(certificate)}"] += 1
            tally["FAILED"] += not (case.check(certificate) and holds(case, certificate))
        for certificate in forgeries(problem, truth, Random(index)):
            tally["forged"] += 1
            tally["FAILED"] += bool(case.check(certificate) or holds(case, certificate))
        tally["roommates and markets with couples"] += 1
    return tally


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", type=int, default=5000)
    parser.add_argument("--damaged", type=int, default=10000)
    parser.add_argument("--features", type=int, default=5000)
    args = parser.parse_args()
    failed = 0
    sizes = {sound_trials: args.markets, damage_trials: args.damaged, feature_trials: args.features}
    sizes[model_trials] = args.features
    for trials, size in sizes.items():
        tally = trials(size)
        failed += tally["FAILED"]
        print(*(f"{tally[key]:7,}  {key}" for key in sorted(tally)), "", sep="\n", flush=True)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
