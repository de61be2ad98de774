"""Tells the author of a solver what went wrong on a counterexample."""

import reprlib
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from robust_cp.market import Assignment, Lists, Market, Problem, Profile
from robust_cp.market.assignments import firms_of, pair_list
from robust_cp.market.features import UnsupportedError
from robust_cp.market.groups import NO_GROUP
from robust_cp.market.intakes import seats_taken, worker_places
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import TooLargeError, counted
from robust_cp.solver import dispatch
from robust_cp.stability.definition import Violation, scenarios, violations
from robust_cp.verify.campaigns.counterexamples import Counterexample
from robust_cp.verify.comparison.record import pair_of_firms
from robust_cp.verify.outside.faults import UNFLUSHED
from robust_cp.verify.outside.given import PlainMarket, as_json
from robust_cp.verify.outside.solver import Solver
from robust_cp.verify.subjects import AUTO

MOST_ENTRIES = 1_000  # A market with more list entries is not written out.
_FLAWS_SHOWN, _MATCHINGS_SHOWN, _PAIRS_SHOWN = 5, 8, 40
_ANSWER_SECONDS = 10.0
_NONE = "None: no matching is robust"

_BRIEF = reprlib.Repr()
_BRIEF.maxdict = _BRIEF.maxlist = _BRIEF.maxtuple = _BRIEF.maxset = _PAIRS_SHOWN
_BRIEF.maxstring = _BRIEF.maxother = 1_000


def account(small: Counterexample, solver: Solver) -> list[str]:
    """Lines with the market, the response, why that is wrong, a right answer and any output."""
    problem, response = small.problem, small.response
    is_command = isinstance(solver.source, str)
    returned = [] if response is None else response.returned
    sections = {
        f"The market{_describe_rules(problem)}:": list(_market_lines(problem.market, solver)),
        "The solver printed:" if is_command else "The solver returned:": [
            line for value in returned for line in _format_value(value, is_command).splitlines()
        ],
        "Why that is wrong:" if returned else "What went wrong:": list(_reasons(small)),
        "A right answer:": _right_answer(problem, solver),
        "What it printed:": (response or small.finding).printed.splitlines(),
        "Its standard error:" if is_command else "Its traceback:": (
            [] if response is None else response.trace.splitlines()
        ),
    }
    return [
        line
        for heading, lines in sections.items()
        if lines
        for line in (heading, *(f"  {line}" for line in lines))
    ]


def _format_value(value: object, is_command: bool) -> str:
    if is_command:
        return "\n".join(str(value)[: _BRIEF.maxstring].splitlines()[:_MATCHINGS_SHOWN])
    try:
        return _BRIEF.repr(value)
    except ValueError:  # Python refuses to print an integer of thousands of digits.
        return "a huge number"


def _describe_rules(problem: Problem) -> str:
    rules = [] if problem.market.strict else [f"ties in brackets, under the rule {problem.ties}"]
    if problem.independent:
        rules.append("each agent may hold any of its lists")
    return f" ({'; '.join(rules)})" if rules else ""


def _market_lines(market: Market, solver: Solver) -> Iterator[str]:
    yield from str(market).splitlines()
    if solver.given == "arrays" and market.entries <= MOST_ENTRIES:
        tables = as_json(PlainMarket.of(market), solver.given)
        yield "as arrays: " + ", ".join(f"{name}={table}" for name, table in tables.items())


def _reasons(small: Counterexample) -> Iterator[str]:
    yield f"It {small.fault.detail}".rstrip(".") + "."
    if small.fault.kind == "hang" and small.fault.cause != UNFLUSHED:
        yield "If it is only slow, or slow to start, raise the time limit."
    if not small.recurs:
        yield "Asked again, it did not fail so. It depends on chance, or on the markets before."
    for matching in () if small.response is None else small.response.matchings:
        assignment = np.array(matching, np.int32)
        if flaws := list(islice(violations(small.problem, assignment), _FLAWS_SHOWN)):
            yield from (_describe_flaw(small.problem, assignment, flaw) for flaw in flaws)
            return


def _describe_flaw(problem: Problem, assignment: Assignment, flaw: Violation) -> str:
    """A sentence that explains a violation in terms of the agents' lists."""
    market = problem.market
    if flaw.worker is None or flaw.firm is None:
        return _describe_count(market, assignment, flaw)
    place = f" in {flaw.profile}" if len(market.profiles) > 1 else ""
    if flaw.kind in ("couple_blocking", "couple_unacceptable"):
        return _describe_couple(market, assignment, flaw, place)
    worker, firm = market.workers.index[flaw.worker], market.firms.index[flaw.firm]
    if flaw.kind == "coalition":
        return (
            f"{flaw.firm} is closed, but {flaw.worker} is one of enough who would open it{place}."
        )
    profile = next(each for each in scenarios(problem) if each.name == flaw.profile)
    pair = f"{flaw.worker} and {flaw.firm}"
    if flaw.kind == "unacceptable":
        one, other = flaw.worker, flaw.firm
        if firm in profile.workers.row(worker):
            one = f"the group of {other}" if worker in profile.firms.row(firm) else other
            other = flaw.worker
        return f"{pair} are matched, but {one} does not list {other}{place}."
    own = firms_of(assignment, worker)
    by_worker = (
        "has a free place" if own else "is unmatched" if market.people is None else "is single"
    )
    if len(own) >= worker_places(market)[worker]:
        by_worker = _describe_preference(profile.workers, worker, firm, own, market.firms.all)
    by_firm = _describe_gain(market, profile, assignment, worker, firm)
    return f"{pair} block{place}: {flaw.worker} {by_worker}, and {flaw.firm} {by_firm}."


def _describe_couple(market: Market, assignment: Assignment, flaw: Violation, place: str) -> str:
    """Explain a violation in which a couple has a part."""
    assert market.couples is not None
    couple, pair = flaw.worker or "", pair_of_firms(flaw.firm)
    if flaw.kind == "couple_unacceptable":
        why = "it does not list that pair, or a firm does not list its member"
        return f"{couple} holds {pair}, but {why}{place}."
    members = market.couples.members[market.couples.names.index[couple]].tolist()
    named = market.named(assignment)
    entering: dict[str, list[str]] = {}
    for member, firm in zip(members, flaw.firm, strict=True):
        if firm not in (None, named[market.workers[member]]):
            entering.setdefault(firm, []).append(market.workers[member])
    held = pair_of_firms(named[market.workers[member]] for member in members)
    reasons = [f"it would leave {held} for that"]
    reasons += [f"{firm} would take {' and '.join(who)}" for firm, who in entering.items()]
    return f"{couple} blocks with {pair}{place}: {', and '.join(reasons)}."


def _describe_count(market: Market, assignment: Assignment, flaw: Violation) -> str:
    """Explain a violation of a capacity or a minimum."""
    if flaw.worker is not None:
        worker = market.workers.index[flaw.worker]
        held = counted(len(firms_of(assignment, worker)), "firm")
        places = counted(int(worker_places(market)[worker]), "place")
        return f"{flaw.worker} holds {held}, but has {places}."
    names, taken, limits = market.firms, seats_taken(market, assignment), market.capacities
    if flaw.kind == "group_capacity" and (groups := market.groups) is not None:
        names, taken, limits = groups.names, groups.totals(taken), groups.capacities
    own = names.index[flaw.firm or ""]
    limit = f"has {counted(int(limits[own]), 'seat')}"
    if flaw.kind == "minimum" and market.minimums is not None:
        limit = f"needs {market.minimums[own]} to run"
    return f"{flaw.firm} holds {counted(int(taken[own]), 'worker')}, but {limit}."


def _describe_gain(
    market: Market, profile: Profile, assignment: Assignment, worker: int, firm: int
) -> str:
    """Say why the firm would take the worker."""
    pairs, names, groups = pair_list(assignment), market.workers.all, market.groups
    held = [w for w, f in pairs if f == firm]
    if held and len(held) >= market.capacities[firm]:
        return _describe_preference(profile.firms, firm, worker, held, names)
    if groups is None or profile.groups is None or (group := groups.of_firm[firm]) == NO_GROUP:
        return "has a free seat" if market.people is None else "is single"
    others = [w for w, f in pairs if groups.of_firm[f] == group and w != worker]
    why = f"has room for {names[worker]}"
    if len(others) >= groups.capacities[group]:
        why = _describe_preference(profile.groups, group, worker, others, names)
    return f"has a free seat in {groups.names[group]}, which {why}"


def _describe_preference(
    lists: Lists, agent: int, other: int, partners: list[int], names: tuple[str, ...]
) -> str:
    """Say how the agent ranks `other` against the worst of its partners."""
    rank = dict(zip(lists.row(agent).tolist(), lists.row_ranks(agent).tolist(), strict=True))
    worst = max(partners, key=lambda partner: rank.get(partner, len(rank) + 1))
    if rank.get(worst) == rank[other]:
        return f"likes {names[other]} as much as {names[worst]}"
    return f"prefers {names[other]} to {names[worst]}"


def _right_answer(problem: Problem, solver: Solver) -> list[str]:
    """What the solver should have given; nothing if that is out of reach."""
    market, promise = problem.market, solver.promise
    listed = None if market.expected is None else market.expected.matchings
    if promise == "count":
        return [] if listed is None else [str(len(listed))]
    if promise == "all":
        if listed is None:
            return []
        lines = [
            _format_matching(market, np.array(key), solver) for key in listed[:_MATCHINGS_SHOWN]
        ]
        more = [f"and {len(listed) - len(lines):,} more"] if len(listed) > len(lines) else []
        return [*lines, *more] or ["[]: no matching is robust"]
    with suppress(TooLargeError, UnsupportedError):
        objective = None if promise == "decision" else promise
        result = dispatch.solve_problem(problem, Deadline(_ANSWER_SECONDS), AUTO, objective)
        if result.matching is not None:
            return [_format_matching(market, market.indexed(result.matching), solver)]
        if result.status == "none":
            return [_NONE]
    return []


def _format_matching(market: Market, assignment: Assignment, solver: Solver) -> str:
    named = market.named(assignment)
    text = repr(named) if len(named) <= _PAIRS_SHOWN else _BRIEF.repr(named)
    if solver.given == "arrays":
        text += f", or {_BRIEF.repr(assignment.tolist())}"
    return text
