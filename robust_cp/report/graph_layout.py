"""Layered drawing of an acyclic graph, so that the page does not need Graphviz."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

Coordinates = tuple[float, float]

ACROSS, DOWN, MARGIN = 14, 26, 4  # pixels between nodes, between rows, and round the drawing
SWEEPS = 4  # the passes up and down the rows that `_order_rows` makes


@dataclass(frozen=True)
class Layout:
    size: Coordinates
    centres: list[Coordinates]
    routes: list[list[Coordinates]]  # for each edge, from under one node to the top of the other


def lay_out(sizes: Sequence[Coordinates], edges: Sequence[tuple[int, int]]) -> Layout:
    """Arrange nodes of these sizes in rows, by Sugiyama's method.

    There must be at least one node, and each edge must lead to a node with a higher index.
    """
    level = [0] * len(sizes)
    for upper, lower in sorted(edges):
        level[lower] = max(level[lower], level[upper] + 1)
    # An edge gets a dummy node in each row that it passes, so that it crosses no real node.
    chains = []
    for upper, lower in edges:
        passed = range(level[upper] + 1, level[lower])
        chains.append([upper, *range(len(level), len(level) + len(passed)), lower])
        level += passed
    boxes = [*sizes, *[(0.0, 0.0)] * (len(level) - len(sizes))]
    rows = _order_rows(level, [link for chain in chains for link in pairwise(chain)])

    widths = [sum(boxes[node][0] + ACROSS for node in row) - ACROSS for row in rows]
    heights = [max(boxes[node][1] for node in row) for row in rows]
    centres: dict[int, Coordinates] = {}
    top: float = MARGIN
    for row, width, height in zip(rows, widths, heights, strict=True):
        left = MARGIN + (max(widths) - width) / 2
        for node in row:
            centres[node] = left + boxes[node][0] / 2, top + height / 2
            left += boxes[node][0] + ACROSS
        top += height + DOWN

    def top_of(node: int, height: float) -> Coordinates:
        x, y = centres[node]
        return x, y - height / 2

    def bottom_of(node: int, height: float) -> Coordinates:
        x, y = centres[node]
        return x, y + height / 2

    # An edge runs straight down within a row, and slants only in the gaps between rows.
    routes = []
    for chain in chains:
        first, last = chain[0], chain[-1]
        route = [bottom_of(first, boxes[first][1])]
        for upper, lower in pairwise(chain):
            route.append(bottom_of(upper, heights[level[upper]]))
            route.append(top_of(lower, heights[level[lower]]))
        route.append(top_of(last, boxes[last][1]))
        routes.append(list(dict.fromkeys(route)))
    size = max(widths) + 2 * MARGIN, top - DOWN + MARGIN
    return Layout(size, [centres[node] for node in range(len(sizes))], routes)


def _order_rows(level: list[int], links: list[tuple[int, int]]) -> list[list[int]]:
    """The nodes of each row, ordered by the barycentre heuristic to remove most crossings."""
    rows: list[list[int]] = [[] for _ in range(max(level) + 1)]
    for node, row_number in enumerate(level):
        rows[row_number].append(node)
    above: list[list[int]] = [[] for _ in level]
    below: list[list[int]] = [[] for _ in level]
    for upper, lower in links:
        above[lower].append(upper)
        below[upper].append(lower)
    position = {node: i - len(row) / 2 for row in rows for i, node in enumerate(row)}
    for neighbours, order in [(below, rows[::-1]), (above, rows)] * SWEEPS:
        for row in order:
            barycentre = {
                node: fmean(position[x] for x in neighbours[node] or [node]) for node in row
            }
            row.sort(key=barycentre.__getitem__)
            position.update((node, i - len(row) / 2) for i, node in enumerate(row))
    return rows
