"""Compares the rules that a certificate was made under with the caller's.

The proof is always checked under the caller's rules, so soundness does not depend on this
comparison. It exists to tell the user which flag to change, or that the certificate was made for
another kind of market.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from robust_cp.certificates.checker import fields
from robust_cp.certificates.checker.fields import Invalid
from robust_cp.certificates.checker.pairs import both_ways
from robust_cp.market import Market, Pair, Problem
from robust_cp.market.ties import TIES
from robust_cp.runtime.errors import show
from robust_cp.runtime.words import worded

_WHERE = "The rules"
_KEYS = ("ties", "independent", "require", "forbid", "must_run", "people", "couples")


def require_same_rules(problem: Problem, given: object) -> None:
    """Raise `Invalid`, naming the flag to change, unless the `given` rules are the caller's."""
    market = problem.market
    rules = fields.record(given, _WHERE, (), _KEYS)
    _require_same_model(market, rules)
    ties = fields.choice(rules.get("ties", "super"), _WHERE, TIES)
    if replace(problem, ties=ties).ties_in_force != problem.ties_in_force:
        raise Invalid(_WHERE, f"it was made under other rules for ties. Pass --ties {ties}")
    independent = rules.get("independent", False)
    if not isinstance(independent, bool):
        raise Invalid(_WHERE, f"'independent' is {show(independent)}, not true or false")
    # Mixing the profiles gives nothing new unless both sides change, or a couple meets two firms.
    mixes = min(market.type) > 0 or (market.couples is not None and len(market.profiles) > 1)
    if independent != problem.independent and mixes:
        how, remedy = ("with", "Pass") if independent else ("without", "Leave out")
        raise Invalid(_WHERE, f"it was made {how} independent lists. {remedy} --independent")
    for key, asked in (("require", problem.require), ("forbid", problem.forbid)):
        stated = {_read_pair(market, pair) for pair in fields.array(rules.get(key, []), _WHERE)}
        if missing := stated - both_ways(market, asked):
            flags = _flags(key, market, missing)
            raise Invalid(_WHERE, f"it is about some of the robust matchings only. Pass {flags}")
        if extra := set(asked) - both_ways(market, stated):
            flags = _flags(key, market, extra)
            raise Invalid(_WHERE, f"it was made without these pairs. Leave out {flags}")
    names = fields.array(rules.get("must_run", []), _WHERE)
    running = {fields.agent(name, _WHERE, market.firms) for name in names}
    if running != set(problem.must_run):
        if not running:
            raise Invalid(_WHERE, "it was made without that filter. Leave out --must-run")
        every = len(running) == len(market.firms)
        flag = "--must-run" if every else f"--must-run {_firms(market, running, ' ')}"
        raise Invalid(_WHERE, f"it is about some of the robust matchings only. Pass {flag}")


def model_of(market: Market) -> dict[str, Any]:
    """The rules that say that the market is one of roommates, or who its couples are."""
    if market.couples is not None:
        members = market.couples.members.tolist()
        return {"couples": sorted([market.workers[each] for each in both] for both in members)}
    return {} if market.people is None else {"people": True}


def _require_same_model(market: Market, rules: dict[str, Any]) -> None:
    model = model_of(market)
    for key, kind in (("people", "of roommates"), ("couples", "with couples")):
        if key in model and key not in rules:
            raise Invalid(_WHERE, f"it was not made for a market {kind}")
        if key in rules and key not in model:
            raise Invalid(_WHERE, f"it was made for a market {kind}, which this is not")
    if rules.get("people", True) is not True:
        raise Invalid(_WHERE, f"'people' is {show(rules['people'])}, not true")
    if rules.get("couples") != model.get("couples"):
        raise Invalid(_WHERE, "it was made for a market with other couples")


def describe(problem: Problem) -> str:
    """The rules in words."""
    market = problem.market
    words = ["strict lists" if market.strict else f"ties under {problem.ties}"]
    words.append("independent lists" if problem.independent else "profiles as given")
    for how, pairs in (("with", problem.require), ("without", problem.forbid)):
        if pairs:
            listed = ", ".join(_quoted(market, pair) for pair in pairs)
            words.append(f"counting only matchings {how} {listed}")
    if len(problem.must_run) == len(market.firms) > 1:
        words.append(worded("counting only matchings in which every firm runs"))
    elif problem.must_run:
        words.append(f"counting only matchings that run {_firms(market, problem.must_run, ', ')}")
    return "; ".join(words)


def _read_pair(market: Market, given: object) -> Pair:
    if not isinstance(given, list) or len(given) != 2:
        shape = "[worker, firm]" if market.people is None else "[person, partner]"
        raise Invalid(_WHERE, f"{show(given)} is not a {shape} pair")
    worker, firm = given
    return fields.agent(worker, _WHERE, market.workers), fields.agent(firm, _WHERE, market.firms)


def _flags(option: str, market: Market, pairs: Iterable[Pair]) -> str:
    return " ".join(f"--{option} {_quoted(market, pair)}" for pair in sorted(pairs))


def _firms(market: Market, firms: Iterable[int], separator: str) -> str:
    return separator.join(repr(market.firms[firm]) for firm in sorted(firms))


def _quoted(market: Market, pair: Pair) -> str:
    worker, firm = pair
    return repr(f"{market.workers[worker]}:{market.firms[firm]}")
