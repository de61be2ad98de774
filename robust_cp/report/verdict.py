"""The answer in words, for the head of the page and for the terminal."""

from collections.abc import Iterator
from dataclasses import replace
from typing import assert_never

from robust_cp.analysis.rematch.api import Rematch
from robust_cp.analysis.rematch.keep_rules import keep_summary
from robust_cp.market import Assignment, Market, Problem, phrases
from robust_cp.market.loads import has_limits
from robust_cp.market.objectives import objective_rule
from robust_cp.report.findings import Findings, Part, SecondRound
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import worded
from robust_cp.stability.scoring import placed_count, reported_value

CUT_SHORT: dict[Part, str] = {
    "weak": "the search for a weakly stable matching",
    "optimum": "the search for the best matching",
    "count": "counting the robust matchings",
    "conflict": "the search for a short conflict",
    "nearest": "the search for the nearest matching",
    "diagrams": "drawing the diagrams",
}
UNPROVED = "It is the best that was found in time, and is not proved optimal."
UNKNOWN = "There may be one, or there may be none. A higher --time-limit may settle it."


def headline(findings: Findings) -> str:
    """The outcome in a sentence: how many are placed, or that no matching is known to be stable."""
    if findings.round is not None:
        return _round_headline(findings)
    problem, assignment = findings.problem, findings.assignment
    which = f"matching{_that_runs(problem)} is stable{_in_profiles(problem)}"
    if findings.status == "unknown":
        return f"It is not known whether a {which}: time ran out."
    if assignment is None:
        return f"No {which}."
    if findings.shown == "nearest":
        placed = phrases.some_of_all(assignment) + phrases.in_places(problem.market, assignment)
        does = f"places {placed}" if problem.market.people is None else f"has {placed} paired"
        return f"No {which}. The nearest {does}."
    return f"{_are_placed(problem.market, assignment)}."


def rule_sentences(findings: Findings) -> Iterator[str]:
    """Which rule the matching meets, and which it does not."""
    problem, judged = findings.problem, findings.judged
    if findings.status == "unknown":
        yield UNKNOWN
    elif findings.round is not None and findings.round.keep != "stable":
        yield from _keeping_sentences(findings, findings.round)
    elif findings.cannot_run:
        yield "Nor is there an unstable one: the lists and the limits do not allow it."
    elif findings.shown in ("robust", "weak"):
        name, promise = _promise(judged)
        yield f"The matching is {name}{_in_profiles(problem)}: {promise}."
        if problem.must_run:
            yield f"It was chosen among those that run {phrases.must_run_phrase(problem)}."
        if findings.shown == "weak":
            yield (
                f"It does not meet the stricter rule, to be {_promise(problem)[0]}: "
                f"no matching{_that_runs(problem)} does, and ties are the cause."
            )
    else:
        text = "In any such matching" if problem.must_run else "Whatever the matching"
        two = "a worker and a firm" if problem.market.people is None else "two workers"
        text = worded(f"{text}, {two} have reason to leave it together")
        if len(problem.market.profiles) > 1:
            text += " in some version of the lists, or are matched though one drops the other"
        if problem.market.minimums is not None:
            text += worded(", or enough workers have reason to open a closed firm")
        if problem.market.couples is not None:
            text += worded(", or a couple has reason to move to firms that would take it")
        yield f"{text}."
        if not problem.market.strict and judged.ties == "weak":
            yield "That is so even if a tie is no reason to move."
        elif not problem.market.strict:
            yield f"Ties may be the cause: the rule asks for one that is {_promise(problem)[0]}."
        if findings.shown == "nearest":
            yield "The matching shown comes as near as could be found, but is not robust."
        if findings.round is not None:
            yield "With --keep places the places stay, and only the free seats are filled."
    if findings.lottery:
        yield "A lottery broke the ties, and another lottery may give another matching."


def standing_sentences(findings: Findings) -> Iterator[str]:
    """How the matching compares with the others that meet its rule."""
    if findings.nearest is not None or findings.assignment is None:
        return
    if findings.round is not None and findings.round.keep == "stable":
        moves = "moves" if findings.problem.market.worker_capacities is None else "gives up"
        if findings.unproved is None:
            draw = " for this lottery" if findings.lottery else ""
            yield f"No such matching {moves} fewer{draw}."
        elif not findings.public:
            yield f"Every such matching {moves} at least {findings.unproved.bound:,}."
    # A public page says no more: even that a matching is the only one reveals part of the lists.
    if findings.public or findings.round is not None:
        if findings.unproved is not None:
            yield UNPROVED
        return
    text = _standing(findings)
    yield f"For this lottery, {text[0].lower()}{text[1:]}" if findings.lottery else text
    bound = findings.result.placed_bound
    if findings.count != 1 and bound is not None and bound > placed_count(findings.assignment):
        market = findings.problem.market
        several = market.worker_capacities is not None
        more = "fill more places" if several else f"{phrases.matching_verb(market)} more"
        yield f"Another may {more}, but none more than {bound:,}."


def cut_short_sentences(findings: Findings) -> Iterator[str]:
    if parts := "; ".join(CUT_SHORT[part] for part in findings.cut_short):
        yield f"Time cut short: {parts}. A higher --time-limit allows more."
    if parts := "; ".join(CUT_SHORT[part] for part in findings.too_large):
        yield f"The market's size cut short: {parts}."


def _are_placed(market: Market, assignment: Assignment) -> str:
    verb = "is" if phrases.workers_placed(assignment) == 1 else "are"
    placed = phrases.matched_word(market) + phrases.in_places(market, assignment)
    return f"{phrases.some_of_all(assignment)} {verb} {placed}"


def _that_runs(problem: Problem) -> str:
    """A phrase such as " that runs moths", with its leading space; empty if no firm must run."""
    return f" that runs {phrases.must_run_phrase(problem)}" if problem.must_run else ""


def _round_headline(findings: Findings) -> str:
    result = findings.result
    if findings.status == "unknown":
        return "It is not known whether the second round has a matching: time ran out."
    if findings.assignment is None or not isinstance(result, Rematch):
        return "The second round has no matching that meets its rule."
    moved = (
        counted(len(result.moved), "is moved", "are moved") if result.moved else "nobody is moved"
    )
    if result.moved and findings.problem.market.worker_capacities is not None:
        moved = counted(len(result.moved), "earlier place is", "earlier places are") + " given up"
    placed = _are_placed(findings.problem.market, findings.assignment)
    return f"After the second round {placed}, and {moved}."


def _keeping_sentences(findings: Findings, second: SecondRound) -> Iterator[str]:
    """The rule of a second round in which keeping the earlier places comes before stability."""
    name, promise = _promise(findings.judged)
    stable = f"{name}{_in_profiles(findings.problem)}"
    yield f"The rule of this round is that {keep_summary(second.keep)}."
    if findings.assignment is None:
        yield f"No matching that keeps to it is otherwise {stable}."
    elif findings.violations:
        yield f"The price is that the matching is not {stable}."
    else:
        yield f"The matching is also {stable}: {promise}."
    if findings.assignment is not None and findings.status == "none":
        yield (
            "Ties were taken as no reason to move, for the round has no answer that is "
            f"{_promise(findings.problem)[0]}."
        )


def _in_profiles(problem: Problem) -> str:
    """A phrase such as " in both “A” and “B”", with its leading space; empty for one profile."""
    profiles = problem.market.profiles
    if len(profiles) == 1:
        return ""
    every = f"all {len(profiles):,} versions of the lists"
    if len(profiles) == 2:
        every = f"both “{profiles[0].name}” and “{profiles[1].name}”"
    return f" in {every}, however they are mixed" if problem.independent else f" in {every}"


def _promise(problem: Problem) -> tuple[str, str]:
    """The name of the rule in force, and what it promises."""
    no_pair = worded("no worker and firm" if problem.market.people is None else "no two workers")
    if problem.market.couples is not None:
        no_couple = "no couple has reason to move to firms that would take it"
        no_pair = worded(f"{no_couple}, and no other worker and firm")
    if has_limits(problem.market):
        limits = [] if problem.market.groups is None else ["the groups' limits"]
        limits += [] if problem.market.minimums is None else ["the minimums"]
        no_pair = f"as far as {' and '.join(limits)} allow, {no_pair}"
    plain = f"{no_pair} would both rather be together than stay as they are"
    if problem.market.strict:
        return "stable", plain
    match problem.ties:
        case "super":
            return "stable however ties are broken (super-stable)", plain
        case "strong":
            gain = "could get together with a gain for one and no loss for the other"
            return "strongly stable", f"{no_pair} {gain}"
        case "weak":
            return "weakly stable", f"{plain}, and a tie is no reason to move"
        case _:
            assert_never(problem.ties)


def _standing(findings: Findings) -> str:
    """The sentence on how the matching was chosen among those that meet its rule."""
    result, optimal, best = findings.result, findings.optimal, findings.unproved
    market, verb = findings.problem.market, phrases.matching_verb(findings.problem.market)
    counts_workers = optimal == "placed" and not findings.with_costs
    if best is not None and optimal is not None:
        text = UNPROVED
        if counts_workers or findings.lottery or best.value is None or best.bound is None:
            return text
        measure = phrases.measure_words(market, optimal)
        return f"{text} Here {measure} is {best.value:,}; the optimum's is at least {best.bound:,}."
    if "optimum" in (*findings.cut_short, *findings.too_large):
        return "It may not be the best one that was asked for."
    if findings.count == 1:
        return "It is the only such matching."
    if findings.given:
        return "It was chosen beforehand, and has been checked for this report."
    if result.favours:
        return f"Of all such matchings, it is the best for every {worded(result.favours[:-1])}."
    if optimal is None and result.method == "flow":
        return worded(
            "No matching places more, and none as large is better in the workers' total rank."
        )
    if optimal is None:
        whom = "either side" if market.people is None else "anyone"
        return f"It was not chosen to favour {whom}."
    several = market.worker_capacities is not None
    if counts_workers:
        more = "fills more places" if several else worded(f"{verb}s more workers")
        return f"Of all such matchings, none {more}."
    rule, among = objective_rule(optimal), "such matchings"
    if rule.places_most_first and findings.judged.sizes_differ:
        most = "fill the most places" if several else worded(f"{verb} the most workers")
        among += f" that {most}"
    measure = phrases.measure_words(market, optimal)
    text = f"Of all {among}, this one has {measure} as low as it can be"
    if findings.lottery and not rule.takes_costs and findings.assignment is not None:
        given = replace(findings.judged, market=findings.judged.market.as_given)
        value = reported_value(given, findings.assignment, optimal)
        return f"{text} in the order drawn. By the ranks as given it is {value:,}."
    return f"{text}: {result.value:,}."
