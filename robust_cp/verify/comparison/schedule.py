"""Decides what is asked of whom on one market. `make_schedule` is the one function that does so.

It is pure: it runs no method, reads no clock, and seeds its draws by the market's own lists, so
that a saved counterexample replays the same choices. What each subject costs comes from the table
in `verify/subjects.py`.

How much a market deserves depends on its robust matchings, which are unknown until the first
methods have listed them. So a schedule is conditional: each later step carries the set of
outcomes of those listings on which it is taken.

The caller chooses a *depth*:

    thorough   Every subject gets every question. This is for the user's files.
    full       Every subject runs, and each gets a seeded few of the questions.
    sampled    Two independent *judges* run: the method that `auto` would use, and an oracle.
               Each other subject is drawn by its shares. This is for most markets of a long run.

The market's size then limits what is asked:

    large      The market has more than `LARGE_ENTRIES` list entries. Listings are cut shorter,
               and questions are rationed by time.
    at scale   The run generated it as one of its large markets. It is always sampled, it gets
               only what is sure to be quick, and its second judge is a certificate.
"""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import islice
from random import Random
from typing import Literal, NamedTuple, TypeAlias

from robust_cp.market import Market, Objective, Problem
from robust_cp.market.features import UnsupportedError, require_support, supports
from robust_cp.market.problem import objectives_of
from robust_cp.solver import dispatch
from robust_cp.solver.method_table import PRINTED
from robust_cp.verify.comparison.evidence import OUTCOMES, ListingOutcome
from robust_cp.verify.comparison.replies import DECISION, OPTIMA, Focus, Question
from robust_cp.verify.plan import MODEL_OPENING, Plan
from robust_cp.verify.subjects import (
    ALL_METHODS,
    AUTO,
    CERTIFICATES,
    EXTRAS,
    Shares,
    oracles,
    quick_optima,
    subject_row,
)

Depth: TypeAlias = Literal["thorough", "full", "sampled"]
Outcomes: TypeAlias = frozenset[ListingOutcome]

# `verify` with no options runs this many markets, none of them sampled.
PLAIN_RUN = MODEL_OPENING.stop
# Markets before this number are interpreted, so that a short run need not wait for the compiler.
FIRST_COMPILED = 175
INTERPRETED_EVERY = 5  # Later, one in this many still is. No market at scale has such a number.

LARGE_ENTRIES = 5_000
# The most matchings that a listing may have and still be compared.
LIST_LIMIT, LARGE_LIST_LIMIT = 1_000, 100
# Without rotations each matching costs a search, and a market that has dozens often has thousands.
SEARCHED_LIMIT, LARGE_SEARCHED_LIMIT = 200, 10

# The chance of the filtered round, which asks again with pairs required or forbidden.
SAMPLED_FILTER_SHARES = Shares(0, 0.01, 0.03, 0.2)
# On a small market with features, every share is so many times as large.
# Few methods take it, which leaves the time.
FEATURE_BOOST = 4
FULL_FILTER_SHARE = 0.1  # for each robust matching, up to three

ALWAYS: Outcomes = OUTCOMES
NEVER: Outcomes = frozenset()
INCOMPLETE = frozenset(each for each in OUTCOMES if not each.complete)
NO_MATCHING = frozenset(each for each in OUTCOMES if each.complete and each.matchings == 0)
ONE_MATCHING = frozenset(each for each in OUTCOMES if each.complete and each.matchings == 1)
AT_MOST_ONE = NO_MATCHING | ONE_MATCHING  # Here every objective has the same answer.
SEVERAL = ALWAYS - AT_MOST_ONE - INCOMPLETE
SIZES_DIFFER = frozenset(each for each in OUTCOMES if each.sizes_differ)


class Questions(NamedTuple):
    """On these outcomes, ask `all_of` some questions, and a seeded `one_of` some others."""

    on: Outcomes
    all_of: tuple[Question, ...] = ()
    one_of: tuple[Question, ...] = ()


class Agenda(NamedTuple):
    """What one subject is asked in one round of questions."""

    questions: tuple[Questions, ...]  # The first case that holds the outcome applies.
    stages_on: Outcomes  # when its stages are also run one by one
    by_heuristics: bool  # whether it answers by its search of fixed effort


class Task(NamedTuple):
    """What one subject does after the first listings. A check has no agenda."""

    subject: str
    on: Outcomes  # On any other outcome it does nothing more.
    lists: bool = False  # whether it adds a listing, to be held against the first ones
    counts: bool = False
    agenda: Agenda | None = None
    filtered_agenda: Agenda | None = None


@dataclass(frozen=True)
class Schedule:
    """All that is to be done on one market. With the defaults, nothing is."""

    seed: int = 0  # a checksum of the market's lists
    out_of_range: tuple[str, ...] = ()
    skipped: tuple[str, ...] = ()  # whatever the outcome
    listers: tuple[str, ...] = ()  # the methods that list first, in this order
    tasks: tuple[Task, ...] = ()
    filtered_on: Outcomes = NEVER
    # On a sampled market: the method that would solve it, and then what it is held against.
    judges: tuple[str, ...] = ()
    # Two judges can show that one of them is wrong, but it takes a full comparison to say which.
    in_full_after_a_fault: bool = False

    list_limit: int = LIST_LIMIT
    # The question that the methods must answer if no listing does, so that answers can be compared.
    needed: Question = DECISION
    focus: Focus | None = None  # If given, no other question is asked and no other stage is run.
    thorough: bool = False  # whether the stages and the checks try every case, or a seeded few
    large: bool = False  # whether time is rationed, and the costlier parts of the checks left out
    # Whether to count where the listings were too long. Counting is #P-hard, and may never end.
    counts_unlisted: bool = True
    # Whether the definition checks all of a listing that was too long, or just two matchings.
    checks_long_listing: bool = False
    # Whether to ask for an optimum that no other subject will give.
    asks_lone_optima: bool = True
    # Whether the metamorphic check uses every variant, or only the disjoint union.
    all_variants: bool = True

    def rng(self, purpose: str) -> Random:
        """A generator that depends only on the market and the purpose."""
        return _rng(self.seed, purpose)


def depth_for(plan: Plan, source: int | str) -> Depth:
    """The depth for a file, or for the market of this number. The run's length has no bearing."""
    if isinstance(source, str):
        return "thorough"
    tests_everything = plan.exhaustive is None and not plan.named_subjects
    return "sampled" if tests_everything and source >= PLAIN_RUN else "full"


def plan_for(plan: Plan, source: int | str) -> Plan:
    """The plan for one market. Most random markets that test our own methods run compiled."""
    if isinstance(source, str) or plan.exhaustive is not None or plan.solver is not None:
        return plan
    known_to_be_wrong = not PRINTED.keys().isdisjoint(plan.methods)
    if known_to_be_wrong or source < FIRST_COMPILED or source % INTERPRETED_EVERY == 0:
        return plan
    return replace(plan, compiled=True)


def make_schedule(
    problem: Problem, plan: Plan, depth: Depth, focus: Focus | None = None
) -> Schedule:
    """What to ask of whom on this problem.

    Raises `UnsupportedError` if the market has a feature that keeps it from being judged.
    """
    require_judgeable(problem.market, plan)
    seed, thorough = _checksum(problem.market), depth == "thorough"
    at_scale = not thorough and plan.drew_as_large(problem.market)
    large = at_scale or problem.market.entries > LARGE_ENTRIES
    needed = _needed_at_scale(problem, seed, focus) if at_scale else _promised(plan)
    setting = _Setting(problem, plan, seed, thorough, large, at_scale, needed)

    able, out_of_range, skipped = _sort_by_reach(problem, plan)
    judges = _choose_judges(setting, able) if at_scale or depth == "sampled" else ()
    lineup = _sampled_lineup(setting, able, judges) if judges else _full_lineup(setting, able)
    if large:  # Without a list to filter, each method would face a new hard search.
        lineup = lineup._replace(filtered_on=lineup.filtered_on & SEVERAL)
    listers = _order_listers([name for name in lineup.sure if setting.can_list(name)], large)

    tasks = []
    for name in dict.fromkeys([*lineup.sure, *able, *judges]):
        # A listing that was compared is test enough. Any other sure subject needs a question.
        sure_on = INCOMPLETE if name in listers else ALWAYS if name in lineup.sure else NEVER
        if on := sure_on | lineup.drawn_on.get(name, NEVER):
            tasks.append(_make_task(setting, lineup, name, on))
        else:
            skipped.append(name)
    return Schedule(
        seed=seed,
        out_of_range=tuple(out_of_range),
        skipped=tuple(skipped),
        listers=listers,
        tasks=tuple(tasks),
        filtered_on=lineup.filtered_on,
        judges=judges,
        in_full_after_a_fault=bool(judges) and not at_scale,
        list_limit=_list_limit(setting),
        needed=needed,
        focus=None if at_scale else focus,
        thorough=thorough,
        large=large,
        counts_unlisted=not at_scale,
        checks_long_listing=at_scale,
        asks_lone_optima=at_scale or not large,
        all_variants=not at_scale,
    )


def require_judgeable(market: Market, plan: Plan) -> None:
    """Raise `UnsupportedError` unless answers on this market can be had, and can be judged."""
    if not market.features:
        return
    if not any(supports(market, "method", name) for name in oracles()):
        raise UnsupportedError(
            f"This market uses {' and '.join(sorted(market.features))}, which no oracle supports. "
            "So there is nothing to hold an answer against."
        )
    require_support(market, "part", "definition")
    require_support(market, "part", "scoring")
    if plan.solver is not None:
        require_support(market, "form", "outside_solver")


class _Setting(NamedTuple):
    """What `make_schedule` knows before it looks at any subject."""

    problem: Problem
    plan: Plan
    seed: int
    thorough: bool
    large: bool
    at_scale: bool
    needed: Question

    def can_list(self, name: str) -> bool:
        """At scale no method lists without rotations, since each matching would be a search."""
        enumerates = name in ALL_METHODS and ALL_METHODS[name].enumerates
        return enumerates and (not self.at_scale or self.problem.has_rotations)


class _Lineup(NamedTuple):
    """The subjects that are sure to run, and the outcomes on which each is drawn for more."""

    sure: Sequence[str]
    drawn_on: dict[str, Outcomes]
    filtered_on: Outcomes
    sampled: bool


def _checksum(market: Market) -> int:
    checksum = 0
    for profile in market.profiles:
        for lists in (profile.workers, profile.firms):
            checksum = zlib.crc32(lists.canonical.astype("<i4").tobytes(), checksum)
    return checksum


def _rng(seed: int, purpose: str) -> Random:
    return Random(f"{purpose}/{seed}")


def _promised(plan: Plan) -> Question:
    """The question that the user's solver promises to answer, if there is such a solver."""
    promise = None if plan.solver is None else plan.solver.promise
    return next((question for question in OPTIMA if question.objective == promise), DECISION)


def _needed_at_scale(problem: Problem, seed: int, focus: Focus | None) -> Question:
    """The one optimum that all methods are asked for, unless it would be NP-hard."""
    objectives = objectives_of(problem.market) if problem.has_rotations else quick_optima(problem)
    if not objectives:
        return DECISION
    if focus is not None:
        return next((question for question in OPTIMA if str(question) == focus.question), DECISION)
    return _rng(seed, "optimum").choice(
        [each for each in _optima_for(objectives) if problem.has_rotations or not each.with_costs]
    )


def _list_limit(setting: _Setting) -> int:
    if setting.problem.has_rotations and not setting.at_scale:
        return LARGE_LIST_LIMIT if setting.large else LIST_LIMIT
    if setting.large:
        return LARGE_SEARCHED_LIMIT
    return LIST_LIMIT if setting.thorough else SEARCHED_LIMIT


def _sort_by_reach(problem: Problem, plan: Plan) -> tuple[list[str], list[str], list[str]]:
    """The plan's subjects and two oracles: those that can run, are out of range, or are skipped."""
    preferred = oracles()
    methods = filter({*plan.subjects, *preferred}.__contains__, ALL_METHODS)
    refusing = {name for name in methods if ALL_METHODS[name].refusal(problem)}
    usable_oracles = (
        name
        for name in preferred
        if name not in refusing and not subject_row(name).too_slow(problem)
    )
    wanted = {*plan.subjects, *islice(usable_oracles, 2)}
    able, out_of_range, skipped = [], [], []
    for name in filter(wanted.__contains__, (*ALL_METHODS, *EXTRAS)):
        row = subject_row(name)
        drops_a_feature = row.form is not None and not supports(problem.market, "form", row.form)
        if name in refusing:
            out_of_range.append(name)
        elif drops_a_feature or (row.too_slow(problem) and name not in plan.methods):
            skipped.append(name)
        else:
            able.append(name)
    return able, out_of_range, skipped


def _choose_judges(setting: _Setting, able: Sequence[str]) -> tuple[str, ...]:
    """The subject that would solve the problem, and the independent ones that it is held against.

    There are none if the market's features leave no such pair. Every subject then runs.
    """
    problem = setting.problem
    try:
        method = dispatch.choose(problem, AUTO)
    except UnsupportedError:
        return ()
    by_heuristics = setting.at_scale and subject_row(method.name).heuristics is not None
    may_give_up = by_heuristics and len(problem.market.profiles) > 1
    # Where that method alone may not settle the problem, `auto` goes on to others.
    solver = AUTO if may_give_up or method.refusal(problem) else method.name
    rivals = [name for name in oracles() if name in able and name != solver]
    if setting.at_scale:
        return solver, CERTIFICATES, *(name for name in rivals if _joins_judges(setting, name))
    for name in rivals:
        if not (solver == AUTO and subject_row(name).used_by_auto):
            return solver, name
    return ()


def _joins_judges(setting: _Setting, oracle: str) -> bool:
    chance = subject_row(oracle).judging_chance
    return chance is not None and _rng(setting.seed, oracle).random() < chance(setting.problem)


def _full_lineup(setting: _Setting, able: Sequence[str]) -> _Lineup:
    """Every subject runs. An oracle that is not under test is there to list, and is not drawn."""
    plan, drawn_on = setting.plan, {}
    for name in set(able).intersection(plan.subjects):
        share = 1 if setting.thorough or name in plan.methods else subject_row(name).share_if_listed
        is_drawn = share == 1 or _rng(setting.seed, "varied").random() < share
        drawn_on[name] = ALWAYS if is_drawn else INCOMPLETE
    filtered_on = ALWAYS
    if not setting.thorough:
        draw = _rng(setting.seed, "filter").random()
        filtered_on = frozenset(o for o in OUTCOMES if draw < FULL_FILTER_SHARE * o.matchings)
    methods = [name for name in able if name not in EXTRAS]
    return _Lineup(methods, drawn_on, filtered_on, sampled=False)


def _sampled_lineup(setting: _Setting, able: Sequence[str], judges: Sequence[str]) -> _Lineup:
    """The judges and the named subjects run, and each other subject is drawn by its shares."""
    rng, named, drawn_on = _rng(setting.seed, "shares"), setting.plan.methods, {}
    boost = FEATURE_BOOST if setting.problem.market.features and not setting.at_scale else 1
    for name in able:
        row, draw = subject_row(name), rng.random() / boost
        if name in named:
            drawn_on[name] = ALWAYS
        elif not setting.at_scale or row.reaches_at_scale(setting.problem):
            drawn_on[name] = _winning_outcomes(draw, row.shares, setting.at_scale)
    filtered_on = _winning_outcomes(rng.random() / boost, SAMPLED_FILTER_SHARES, setting.at_scale)
    # A certificate is asked for last, and only if nothing else has confirmed the answer.
    solver, *rivals = (name for name in judges if name != CERTIFICATES)
    sure = dict.fromkeys([solver, *(name for name in named if name in able), *rivals])
    return _Lineup(list(sure), drawn_on, filtered_on, sampled=True)


def _winning_outcomes(draw: float, shares: Shares, at_scale: bool) -> Outcomes:
    """The outcomes whose share is greater than a draw from 0 to 1."""
    if at_scale:
        return ALWAYS if draw < shares.at_scale else NEVER
    outcomes = SEVERAL | INCOMPLETE if draw < shares.several else NEVER
    if draw < shares.none:
        outcomes |= NO_MATCHING
    if draw < shares.one:
        outcomes |= ONE_MATCHING
    if shares.sizes_differ is None:
        return outcomes
    return outcomes | SIZES_DIFFER if draw < shares.sizes_differ else outcomes - SIZES_DIFFER


def _order_listers(names: Sequence[str], large: bool) -> tuple[str, ...]:
    """The first to list finds out whether the list is too long, and it wins an even vote."""
    if large:  # An oracle would be slow to find that out.
        return tuple(sorted(names, key=lambda name: not ALL_METHODS[name].counts))
    return tuple(sorted(names, key=lambda name: subject_row(name).oracle_rank))


def _make_task(setting: _Setting, lineup: _Lineup, name: str, on: Outcomes) -> Task:
    method, row = ALL_METHODS.get(name), subject_row(name)
    if method is None and name != AUTO:
        return Task(name, on)
    asked_once = row.asked_once == "always" or (row.asked_once == "when sampled" and lineup.sampled)
    if name == AUTO and setting.problem.market.features:  # There it has methods of its own.
        asked_once = False
    further_on = NEVER if asked_once else lineup.drawn_on.get(name, NEVER)
    has_stages = row.has_stages and not setting.large
    by_heuristics = setting.at_scale and row.heuristics is not None

    questions = _choose_questions(setting, name, further_on, filtered=False)
    agenda = Agenda(questions, further_on if has_stages else NEVER, by_heuristics)
    filtered_agenda = None
    # On a large market `auto` would only repeat a method.
    if lineup.filtered_on and (not setting.large if method is None else method.filters):
        questions = _choose_questions(setting, name, NEVER, filtered=True)
        filtered_agenda = Agenda(questions, ALWAYS if has_stages else NEVER, by_heuristics)
    lists = setting.can_list(name) and name not in lineup.sure
    return Task(name, on, lists, method is not None and method.counts, agenda, filtered_agenda)


def _choose_questions(
    setting: _Setting, name: str, further_on: Outcomes, *, filtered: bool
) -> tuple[Questions, ...]:
    """All that the subject can answer, or less where more would cost time and tell little.

    On a small market, a subject with many objectives gets a single question unless the outcome
    is among `further_on`.
    """
    allowed = objectives_of(setting.problem.market)
    claimed = allowed if name == AUTO else ALL_METHODS[name].objectives
    optima = _optima_for(tuple(filter(allowed.__contains__, claimed)))
    if name != AUTO and not subject_row(name).takes_costs:
        optima = tuple(question for question in optima if not question.with_costs)
    every = (DECISION, *optima)
    needed = DECISION if filtered else setting.needed

    def among(*wanted: Question) -> tuple[Question, ...]:
        return tuple(filter(wanted.__contains__, every))

    if setting.at_scale:
        gets_all = subject_row(name).all_optima_at_scale and not filtered
        basic_on = AT_MOST_ONE if gets_all else ALWAYS
        return Questions(basic_on, among(DECISION, needed)), Questions(ALWAYS, every)
    if setting.large:
        basic_on = ALWAYS if name == AUTO else AT_MOST_ONE  # `auto` would only repeat a method.
        return Questions(basic_on, (DECISION,)), Questions(ALWAYS, every)
    if setting.thorough or len(optima) <= 2:
        return (Questions(ALWAYS, every),)
    # Without a listing, answers can only be compared with each other, so all share one optimum.
    shared = _shared_question(setting.seed, allowed)
    further = (every, ()) if setting.problem.has_rotations else ((DECISION,), optima)
    return (
        Questions(INCOMPLETE, among(DECISION, needed, shared)),
        Questions(further_on & SEVERAL, *further),
        Questions(ALWAYS, one_of=every),
    )


@lru_cache(maxsize=1)  # Every subject of a market asks for it, and seeding a generator is slow.
def _shared_question(seed: int, objectives: tuple[Objective, ...]) -> Question:
    return _rng(seed, "shared question").choice(_optima_for(objectives))


@cache
def _optima_for(objectives: tuple[Objective, ...]) -> tuple[Question, ...]:
    return tuple(question for question in OPTIMA if question.objective in objectives)
