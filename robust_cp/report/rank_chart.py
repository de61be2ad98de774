"""A bar chart of the ranks that one side gives its partners, with a bar for each profile."""

from collections.abc import Sequence
from itertools import pairwise
from xml.etree.ElementTree import Element

import numpy as np

from robust_cp.analysis.explain.sentences import ordinal
from robust_cp.market import Ints
from robust_cp.report.markup import tag
from robust_cp.runtime.words import how_many

# In the drawing's units: its width, the room for labels and for counts, a bar's height, and the gap
# between groups of bars.
WIDTH, LABELS, COUNTS, BAR, GAP = 360, 84, 56, 12, 8
SINGLE_RANKS = 6  # If no rank is worse, each has a row of its own.


def bins(worst: int) -> list[tuple[int, int]]:
    """The (lowest, highest) rank of each row of the chart. Worse ranks get wider ranges.

    >>> bins(30)
    [(1, 1), (2, 2), (3, 3), (4, 5), (6, 10), (11, 20), (21, 30)]
    """
    ends = list(range(worst))
    if worst > SINGLE_RANKS:
        round_numbers = [factor * 10**power for power in range(8) for factor in (1, 2, 5)]
        ends = [end for end in sorted([0, 3, *round_numbers]) if end < worst]
    return [(low + 1, high) for low, high in pairwise([*ends, worst])]


def rank_chart(title: str, profiles: Sequence[str], ranks: Sequence[Ints], unit: str) -> Element:
    """The chart with its key.

    `ranks[i]` holds the rank of each matched pair in profile i, or 0 if the partner is not listed.
    `unit` is what a bar counts: "pair" or "worker".
    """
    drawing = _bars(title, profiles, _counts_by_label(np.array(ranks)), unit)
    key = [
        tag("li", tag("i", class_=f"p{i}"), tag("bdi", profile), _mean_phrase(own))
        for i, (profile, own) in enumerate(zip(profiles, ranks, strict=True))
    ]
    if len(profiles) == 1:
        title, key = title + _mean_phrase(ranks[0]), []
    caption = tag("figcaption", tag("b", title))
    return tag(
        "figure", caption, drawing, tag("ul", *key, class_="key") if key else None, class_="chart"
    )


def _counts_by_label(ranks: Ints) -> dict[str, list[int]]:
    """For each row of the chart, how many pairs of each profile have a rank in its range."""
    counts = {}
    for low, high in bins(int(ranks.max())):
        label = ordinal(low) if low == high else f"{low:,}\N{EN DASH}{high:,}"
        counts[label] = ((low <= ranks) & (ranks <= high)).sum(axis=1).tolist()
    if (ranks == 0).any():
        counts["not listed"] = (ranks == 0).sum(axis=1).tolist()
    return counts


def _bars(title: str, profiles: Sequence[str], counts: dict[str, list[int]], unit: str) -> Element:
    scale = (WIDTH - LABELS - COUNTS) / max(map(max, counts.values()))
    pitch = BAR * len(profiles) + GAP
    drawing = tag("svg", viewBox=f"0 0 {WIDTH} {pitch * len(counts)}", role="img", aria_label=title)
    for group, (label, row) in enumerate(counts.items()):
        top = group * pitch + GAP // 2
        drawing.append(tag("text", label, x=LABELS - 8, y=group * pitch + pitch / 2, class_="axis"))
        for i, (profile, count) in enumerate(zip(profiles, row, strict=True)):
            y = top + i * BAR
            # A bar is at least one unit long, so that a single pair is visible.
            length = round(max(count * scale, 1), 1) if count else 0.0
            hint = tag("title", f"{profile}, {label}: {how_many(count, unit)}")
            drawing.append(
                tag("rect", hint, x=LABELS, y=y, width=length, height=BAR - 1, class_=f"p{i}")
            )
            x = round(LABELS + length + 5, 1)
            drawing.append(tag("text", f"{count:,}", x=x, y=y + BAR / 2, class_="count"))
    return drawing


def _mean_phrase(ranks: Ints) -> str:
    return f", mean {ranks[ranks > 0].mean():,.1f}" if ranks.any() else ""
