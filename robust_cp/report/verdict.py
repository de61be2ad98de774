"""The answer in words: the verdict, the figures beside it and, for "none", the reasons."""

import math
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from robust_cp.diagnose.sentences import overview
from robust_cp.errors import counted
from robust_cp.market.objectives import objective_rule
from robust_cp.market.ties import tie_rule
from robust_cp.report.findings import Findings
from robust_cp.report.markup import aside, section, tag
from robust_cp.report.placement import free_seats
from robust_cp.report.tables import BRIEF, heading, table
from robust_cp.scoring import placed_count

MOST_REASONS = 20

CUT_SHORT = {
    "optimum": "the search for the best matching",
    "count": "counting the robust matchings",
    "conflict": "the search for a short conflict",
    "nearest": "the search for the nearest matching",
    "diagrams": "drawing the diagrams",
}
_FAULTS = {"blocking": "would block", "unacceptable": "matched, but one does not list the other"}


def sentence(findings: Findings) -> str:
    """The verdict in one sentence, for the headline and the terminal."""
    market, status = findings.problem.market, findings.result.status
    names = [f"“{profile.name}”" for profile in market.profiles]
    if len(names) == 1:
        where = ""
    elif len(names) == 2:
        where = f" in both {names[0]} and {names[1]}"
    else:
        where = f" in all {len(names):,} profiles"
    if status == "unknown":
        return f"It is not known whether a matching is stable{where}: time ran out."
    if status == "none":
        cause = ", and ties are the cause" if findings.placed_under_fallback is not None else ""
        return f"No matching is stable{where}{cause}."
    workers = counted(len(market.workers), "worker")
    places = f"matching places {_placed(findings):,} of {workers}"
    return f"A robust {places}: it is stable{where}." if where else f"A stable {places}."


def cut_short_sentences(findings: Findings) -> Iterator[str]:
    if parts := "; ".join(CUT_SHORT[part] for part in findings.cut_short):
        yield f"Time cut short: {parts}. A higher --time-limit allows more."
    if parts := "; ".join(CUT_SHORT[part] for part in findings.too_large):
        yield f"The market's size cut short: {parts}."


def fallback_sentence(findings: Findings) -> str:
    """What the more lenient rule gives, where ties are the cause of "none"."""
    problem = findings.problem
    workers = counted(len(problem.market.workers), "worker")
    return (
        f"If a tie is no reason to move, {findings.placed_under_fallback:,} of {workers} can be "
        f"placed: make this report again with --ties {tie_rule(problem.ties).fallback}."
    )


def banner(findings: Findings) -> Element:
    return tag(
        "div",
        tag("h1", sentence(findings)),
        tag("p", _meaning(findings)),
        *(tag("p", text, class_="cut") for text in cut_short_sentences(findings)),
        class_=f"verdict {findings.result.status}",
    )


def figures(findings: Findings) -> Element:
    market = findings.problem.market
    tiles = [("Workers", len(market.workers)), ("Firms", len(market.firms))]
    tiles.append(("Seats", int(market.capacities.sum())))
    if findings.shown is not None and findings.result.status == "found":
        tiles.append(("Unplaced", len(market.workers) - _placed(findings)))
        if (bound := _bound_above_placed(findings)) is not None:
            tiles.append(("Upper bound on placed", bound))
        tiles.append(("Empty seats", sum(free_seats(market, findings.shown))))
    if len(market.profiles) > 1:
        tiles.append(("Changed their list", sum(market.type)))
    if findings.count is not None:
        tiles.append(("Robust matchings", findings.count))
    items = (tag("div", tag("dt", name), tag("dd", short(value))) for name, value in tiles)
    return tag("dl", *items, class_="figures")


def short(number: int) -> str:
    """A count in full, or roughly if it is too long to read.

    >>> short(195472), short(3 * 10**5000)
    ('195,472', 'about 3.0e5000')
    """
    if number < 10**12:
        return f"{number:,}"
    power, fraction = divmod(math.log10(number), 1)
    digits, carry = f"{10**fraction:.1e}".split("e")
    return f"about {digits}e{int(power) + int(carry)}"


def conflict_section(findings: Findings) -> Element | None:
    if findings.result.status != "none":
        return None
    title, found = "Why there is none", findings.explanation
    if found is None:
        why = "Time ran out before a conflict was singled out."
        if "conflict" in findings.too_large:
            why = "The market is too large for a conflict to be singled out."
        return section("conflict", title, tag("p", f"{why} The verdict does not depend on it."))
    reasons = [tag("li", reason.text) for reason in found.conflict[:MOST_REASONS]]
    rest = len(found.conflict) - len(reasons)
    steps = [tag("li", sentence) for sentence in found.because]
    stopped = "Time ran out" if found.stopped_by == "time" else "The list was too large to trim"
    return section(
        "conflict",
        title,
        tag("p", f"{found.summary} {overview(found.conflict)}" if rest else found.summary),
        tag("ol", *reasons, class_="reasons"),
        aside(f"And {rest:,} more; robust-cp explain --json lists them all.") if rest else None,
        None if found.irredundant else aside(f"{stopped}, so fewer of these pairs may suffice."),
        tag("p", "Why no matching avoids this:") if steps else None,
        tag("ol", *steps, class_="reasons") if steps else None,
    )


def nearest_section(findings: Findings) -> Element | None:
    found = findings.nearest
    if found is None:
        return None
    among = f"the stable matchings of “{found.anchor}”" if found.anchor else "all matchings"
    text = f"The matching below is not robust: it is spoiled by {counted(found.cost, 'pair')}"
    if found.optimal:
        text += f", the fewest among {among}."
    else:
        stopped = "Time ran out" if found.stopped_by == "time" else "The search grew too large"
        text += f". {stopped}, so a better one may exist among {among}"
        text += f", but none with fewer than {found.bound:,}." if found.bound > 1 else "."
    rows = ([v.worker or "", v.firm, v.profile or "", _FAULTS[v.kind]] for v in found.violations)
    head = heading("Worker", "Firm", "Profile", "Fault")
    listing = table("pairs that spoil it", head, rows, len(found.violations), most=BRIEF)
    return section("nearest", "How near one can get", tag("p", text), listing)


def _placed(findings: Findings) -> int:
    return 0 if findings.shown is None else placed_count(findings.shown)


def _bound_above_placed(findings: Findings) -> int | None:
    bound = findings.result.placed_bound
    return bound if bound is not None and bound > _placed(findings) else None


def _meaning(findings: Findings) -> str:
    """The paragraph under the headline."""
    result = findings.result
    if result.status == "unknown":
        return "There may be one, or there may be none. A higher --time-limit may settle it."
    if findings.placed_under_fallback is not None:
        return (
            "Here a tie may hide either order, and no matching is stable for every way of "
            f"breaking them. {fallback_sentence(findings)}"
        )
    if result.status == "none":
        return (
            "Whatever the matching, in some profile a worker and a firm would leave their "
            "partners for each other, or a matched pair is not acceptable. The reason and the "
            "nearest matching follow."
        )
    text = "No worker and firm would both rather be together than stay as they are. "
    text += _standing(findings)
    if (bound := _bound_above_placed(findings)) is not None:
        text += f" No robust matching places more than {bound:,}."
    return text


def _standing(findings: Findings) -> str:
    """How the matching that is shown compares with the other robust ones."""
    result, optimal, best = findings.result, findings.optimal, findings.unproved
    counts_workers = optimal == "placed" and not findings.with_costs
    if best is not None and optimal is not None:
        text = "It is the best that was found in time, and is not proved optimal."
        if counts_workers or best.value is None or best.bound is None:
            return text
        measure = objective_rule(optimal).measure
        return f"{text} Here {measure} is {best.value:,}; the optimum's is at least {best.bound:,}."
    if "optimum" in (*findings.cut_short, *findings.too_large):
        return "It may not be the best one that was asked for."
    if findings.count == 1:
        return "It is the only such matching."
    if result.favours:
        return f"Of all such matchings, it is the best for every {result.favours[:-1]}."
    if optimal is None:
        return "It was not chosen to favour either side."
    if counts_workers:
        return "Of all such matchings, none places more workers."
    rule = objective_rule(optimal)
    sizes_differ = rule.places_most_first and not findings.problem.has_rotations
    among = "such matchings that place the most workers" if sizes_differ else "such matchings"
    return f"Of all {among}, this one has {rule.measure} as low as it can be: {result.value:,}."
