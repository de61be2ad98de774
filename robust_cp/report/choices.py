"""How many got their first, second or third choice: in a sentence, as a bar and as tiles."""

from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from robust_cp.market import Assignment, Market
from robust_cp.market.annotated import as_listed, own_lists
from robust_cp.market.assignments import places_held
from robust_cp.market.intakes import UNLISTED, unlisted_last
from robust_cp.market.loads import free_in_all
from robust_cp.market.phrases import COUPLES_RANKS, matched_word, unmatched_word, workers_placed
from robust_cp.report.markup import aside, tag
from robust_cp.runtime.words import worded
from robust_cp.stability.definition import ranks_given

CHOICES = ("first", "second", "third")
# If nearly all placed workers got the same choice, its total would reveal the rank that each gave.
# So a public page shows the totals only if at least this many workers are outside the largest.
FEWEST_OUTSIDE = 3


class Choices(NamedTuple):
    """How many placed workers got each of `CHOICES`.

    `counts` has a total for each, and then one for all other choices. It is empty if nobody is
    placed, or if a public page may not show it. In the latter case `at_least` may give the most
    common choice and a lower bound on its total.

    `unlisted` counts those whose own list lacks their firm, which `place_anywhere` allows. On a
    public page they are among the others instead, since their total could reveal who they are.
    """

    counts: list[int]
    at_least: tuple[str, int] | None = None
    unlisted: int = 0


def choices_of(market: Market, assignment: Assignment, public: bool) -> Choices:
    """The totals by the ranks that the workers gave in the first profile.

    A worker with several places counts once, by the best of them, and a member of a couple by the
    couple's rank.
    """
    given = unlisted_last(ranks_given(market, as_listed(market).profiles[0], assignment)[0])
    given = (given.min(axis=1) if given.ndim == 2 else given)[places_held(assignment) > 0]
    counts = [int(np.count_nonzero(given == rank)) for rank in range(1, len(CHOICES) + 1)]
    most, floor = max(counts), len(given) - FEWEST_OUTSIDE
    if public and most > floor:
        return Choices([], (CHOICES[counts.index(most)], floor) if floor > 0 else None)
    unlisted = int(np.count_nonzero(given == UNLISTED)) if own_lists(market) and not public else 0
    other = len(given) - sum(counts) - unlisted
    return Choices([*counts, other] if len(given) else [], None, unlisted)


def choices_sentence(market: Market, choices: Choices) -> str:
    """Such as "4 got their first choice, 2 their second and 0 their third."; it may be empty."""
    if choices.at_least:
        text = f"at least {choices.at_least[1]:,} got their {choices.at_least[0]} choice."
    elif choices.counts:
        first, second, third, other = choices.counts
        text = f"{first:,} got their first choice, {second:,} their second"
        if other:
            text += f", {third:,} their third and {other:,} another."
        else:
            text += f" and {third:,} their third."
        if choices.unlisted:
            rest = worded("{n:,} got a firm that they did not list.", n=choices.unlisted)
            text = f"{text.removesuffix('.')}; {rest}"
    else:
        return ""
    if market.worker_capacities is not None:
        text = worded("counting each worker's best place, {text}", text=text)
    if len(market.profiles) > 1:
        return f"By the lists of “{market.profiles[0].name}”, {text}"
    return text[0].upper() + text[1:]


def choices_figure(market: Market, assignment: Assignment, choices: Choices) -> Element:
    """A stacked bar of the workers by the choice that they got, above tiles that are its key."""
    unplaced = len(assignment) - workers_placed(assignment)
    parts = [(matched_word(market).capitalize(), len(assignment) - unplaced, "c0")]
    if choices.counts:
        *named, other = choices.counts
        parts = [(f"{CHOICES[i].capitalize()} choice", n, f"c{i}") for i, n in enumerate(named)]
        if other:
            parts.append(("Another place" if own_lists(market) else "Another choice", other, "c3"))
        if choices.unlisted:
            parts.append(("Not listed", choices.unlisted, "p3"))
    parts.append((unmatched_word(market).capitalize(), unplaced, "c4"))
    # The tiles say all that the bar shows, so a screen reader skips it.
    box = f"0 0 {max(len(assignment), 1)} 1"
    bar = tag("svg", viewBox=box, preserveAspectRatio="none", aria_hidden="true", class_="bar")
    tiles, start = [], 0
    for name, count, colour in parts:
        bar.append(tag("rect", x=start, width=count, height=1, class_=colour))
        start += count
        swatch = tag("i", class_=colour)
        tiles.append(_tile(name, count, swatch, percentage(count, len(assignment))))
    if market.people is None:
        free = free_in_all(market, assignment)
        tiles.append(_tile("Free seats", free, None, f"of {int(market.capacities.sum()):,}"))
    first, notes = as_listed(market).profiles[0], []
    if not (first.workers.strict and (first.couples is None or first.couples.strict)):
        notes.append("Tied choices share a rank, so a worker may have several first ones.")
    if market.couples is not None:
        notes.append(COUPLES_RANKS)
    key = aside(worded(" ".join(notes))) if notes and choices.counts else None
    return tag("div", bar, tag("dl", *tiles, class_="figures"), key)


def percentage(part: int, whole: int) -> str:
    """A percentage that says 0 or 100 only if that is exact.

    >>> [percentage(part, 1000) for part in (0, 1, 254, 999, 1000)]
    ['0%', '<1%', '25%', '>99%', '100%']
    """
    percent = round(100 * part / whole) if whole else 0
    if percent in (0, 100) and 0 < part < whole:
        return ">99%" if percent else "<1%"
    return f"{percent}%"


def _tile(name: str, count: int, swatch: Element | None, remark: str) -> Element:
    return tag("div", tag("dt", swatch, name), tag("dd", f"{count:,}", " ", tag("small", remark)))
