"""The layout of a matrix: names along both edges, either way round, and numbers between them.

A form's grid, which has other columns too, is left to `grids`.
"""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from robust_cp.formats.guessing import exports, features, seats
from robust_cp.formats.guessing.choosing import Backing, backed, choose, in_doubt, possible
from robust_cp.formats.guessing.columns import Column, ProfiledTable, indices, share
from robust_cp.formats.guessing.long_tables import heads_a_long_table
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.grid_headings import question_grids, splits
from robust_cp.formats.parsing.headings import (
    OPPOSITE,
    SIDE_NAMES,
    folded,
    is_total,
    means_seats,
    name_part,
    role,
    states_places,
)
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.formats.schemes.model import Reading
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import worded

_NO_AGENT = ("agent", "irrelevant", "worker", "firm")  # roles of headings
_NEAR = 200  # columns from which a table's kind is judged


class Matrix(ProfiledTable):
    """A table taken as a matrix. `known` are the cells at the beginning of the other files."""

    def __init__(self, table: Table, side: str, known: Collection[str]) -> None:
        table.load()
        widest, self.known = table.width(), known
        # A title is narrower than the header, and a row of group names has gaps.
        start = max(2, table.margin() + 1)
        top = exports.first_row(table, lambda cells: len(cells) == widest and all(cells[start:]))
        top = exports.first_row(table, lambda cells: len(cells) == widest) if top is None else top
        pivot = exports.pivot_header(table, side, known)
        super().__init__(pivot or exports.headed_at(table, side, top or 0))
        # The column of names is the first, unless the last is headed as the names.
        first, *_, last = 2 * (
            [c for c in self.columns if c.heading or c.filled] or [Column(0, "")]
        )
        self.edge = last if _is_corner(last) and not _is_corner(first) else first
        self.corner = table.head[2][1][0] if pivot else self.edge.heading
        rest = [c for c in self.columns if c is not self.edge and (c.heading or c.filled)]
        self.about_seats = [column for column in rest if _is_about_seats(column, known)]
        self.scored = [column for column in rest if column not in self.about_seats]
        self.across = [column.heading for column in self.scored]
        self.down = {line: cell_at(cells, self.edge.index) for line, cells in self.rows}

    @property
    def edges(self) -> tuple[list[str], list[str]]:
        """The names down its rows, and those across its top."""
        return list(filter(None, self.down.values())), list(filter(None, self.across))

    def is_plain(self) -> bool:
        """Whether it has only names round its numbers, unlike a form's export or a long table."""
        known, edge = self.known, self.edge
        rest = [c for c in self.columns[:_NEAR] if c is not edge and c.heading]
        unknown = [c for c in rest if c.heading not in known and not is_total(c.heading)]
        around = Counter((a, z) for c in rest for a, name, z in splits(c.heading) if name in known)
        is_asked = max(around.values(), default=0) > 1 or question_grids(self.table, indices(rest))
        signs_of_another_layout = (
            exports.first_row(self.source, lambda row: heads_a_long_table(row, self.side))
            is not None,
            exports.form_header(self.source, self.side),
            self.side == "firm" and all(column in self.about_seats for column in rest),
            # A column of text; a formula that has failed to give a number is none.
            any(
                len(c.cells) > 1
                and not c.numbers + c.ordinals + share(lambda x: x[0] in "=#", c.cells)
                for c in rest
            ),
            # Its first column is not the only one that may hold the names.
            (len(edge.cells) > 2 and not edge.is_varied) or _is_about_seats(edge, ()),
            any(
                c.role in _NO_AGENT or (edge.numbers == 1 and name_part(c.heading)) for c in unknown
            ),
            edge.heading in known and edge.heading and edge.ordinals > 0.5,
            is_asked and not any(column.heading in known for column in rest),
        )
        return not any(signs_of_another_layout)

    def settle_header(self) -> None:
        """Number the agents from 0 if every cell is a value, the corner too."""
        source, told, left = self.source, self.options.header, self.source.margin()
        top = source.head[0][1][left:] or [""]
        nameless = possible("--header no", header=0, numbered_from=0)
        if told is None and is_number(top[0]) and all(map(is_number, filter(None, top))):
            edges = top[1:], [cell_at(cells, left) for _, cells in source.head[1:]]
            if all(len(set(edge)) == len(edge) and all(map(str.isdecimal, edge)) for edge in edges):
                doubt = f"{self.origin}: every cell is a number, but its edges may be names."
                self.settle(in_doubt(doubt, possible("--header yes"), nameless))
                return
        elif told is not False or (top[0] and not is_number(top[0])):
            return
        if left or source.head[-1][0] - source.head[0][0] >= len(source.head):
            raise MarketError(
                f"{self.origin}: it has no names, and an empty row or first column, which may or "
                "may not be an agent. Put names along both edges, or write 0 there."
            )
        super().__init__(Reading(source, self.side, **nameless.keys))
        self.scored, self.about_seats, self.corner = self.columns, [], ""
        self.across = list(map(str, range(len(self.columns))))
        self.down = {line: str(number) for number, (line, _) in enumerate(self.rows)}

    def keys(self, row_side: str, layout: str) -> dict[str, Any]:
        """Those that read this side's numbers, if that side stands down the rows."""
        header, edge, scored = self.reading.header, self.edge.index, indices(self.scored)
        if row_side == self.side:
            return {
                layout: scored,
                **({"name": (edge,)} if header else {"partners": (*self.across,)}),
            }
        # Rows above a header are not read, so names in the last column must be written out.
        is_headed = bool(header) and edge < min(scored, default=edge + 1)
        unread = set(range(edge + 1 if is_headed else 0, self.table.width())).difference(scored)
        return {
            "transpose": True,
            "header": edge + 1 if is_headed else 0,
            "skip": tuple(column + 1 for column in sorted(unread)),
            "name": self.source.turned_columns([header] if header else ()),
            "partners": () if is_headed else tuple(self.down.values()),
            layout: self.source.turned_columns(self.down),
        }

    def readings(self, row_side: str | None, workers: Collection[str]) -> list[Reading]:
        """The reading of its numbers, and that of any seats beside the firms down its rows."""
        layout, side, about = (
            self.options.layout(self.side) or "scores",
            self.side,
            self.about_seats,
        )
        ways = {
            down: possible(f"--rows {down}s, or --rows {who}", **self.keys(down, layout))
            for down, who in ((side, "raters"), (OPPOSITE[side], "rated"))
        }
        proposals = backed(Backing.VALUES, **ways[row_side or side].keys)
        if row_side is None:
            doubt = "the same names stand on both edges, so nothing shows which are the workers."
            proposals = in_doubt(f"{self.origin}: {worded(doubt)}", *ways.values())
        elif row_side == "worker" and self.has_seats and not self._has_places:
            doubt = (
                "its rows are workers. If this is a firm's capacity, put the firms down the rows."
            )
            passed = possible(self.ignoring(about), **ways["worker"].keys)
            rivals = [passed, possible(**ways["firm"].keys)]
            if side == "worker":
                rivals.append(possible(**passed.keys, capacity=about[0].index))
            proposals = in_doubt(f"{self.where(about[0])}: {worded(doubt)}", *rivals)
        elif totals := [edge[-1] for edge in self.edges if edge and is_total(edge[-1])]:
            doubt = f"{self.origin}: {show(totals[0])} is no agent. Remove the totals."
            proposals = in_doubt(doubt, *proposals)
        reading = choose(self.reading, proposals)
        if row_side == side == "worker":
            self.reading = reading
            features.settle(self, about)
            return [self.reading]
        if row_side != "firm":
            return [reading]
        self.side = "firm"
        self.reading = replace(self.reading if reading.transpose else reading, side="firm")
        self.settle(backed(Backing.VALUES, name=(self.edge.index,)) if reading.transpose else [])
        self.settle(seats.propose(self, about))
        features.settle(self, [column for column in self.free() if column in about])
        # Seats under an unknown heading must not be dropped as one who never responded.
        may_drop = self.options.drop_unknown and side == "firm" and self.reading.header
        unknown = [column for column in self.scored if may_drop and column.heading not in workers]
        self.settle(seats.propose_rest(self, [c for c in self.free() if c in about] + unknown))
        if not reading.transpose:
            return [self.reading]
        return [reading, self.reading] if self.reading.only_describes else [reading]

    def row_side(self, names: Mapping[str, Collection[str]]) -> str | None:
        """The side down its rows. `names` has those of one side or both, from other files."""
        own, other, (rows, columns) = self.side, OPPOSITE[self.side], map(set, self.edges)
        if self.options.rows:
            return {"raters": own, "rated": other}.get(self.options.rows, self.options.rows[:-1])
        if len(names) == 2:  # the way that leaves the fewest names unknown, and then unused

            def misfit(side: str) -> tuple[int, int]:
                pairs = (rows, set(names[side])), (columns, set(names[OPPOSITE[side]]))
                return sum(len(a - b) for a, b in pairs), sum(len(a) != len(b) for a, b in pairs)

            is_even = misfit(own) == misfit(other) and not misfit(own)[0]
            return None if is_even else min(SIDE_NAMES, key=misfit)
        known = set(names.get(other, ()))
        fits = [share(known.__contains__, edge) for edge in self.edges]
        if min(fits) < 0.2:
            return own if fits[0] <= fits[1] else other
        # Both sides are numbered. A stray column must not make the other edge the only fit.
        is_exact = [
            {n for n in edge if n in known or n.isdecimal()} == known for edge in self.edges
        ]
        if is_exact[0] != is_exact[1] and not self.options.drop_unknown:
            return other if is_exact[0] else own
        return "firm" if self.has_seats else self._side_in_corner()

    def first_row_side(
        self, apart: Mapping[str, Collection[str]], firms: "Matrix | None"
    ) -> str | None:
        """The same for the workers' matrix, where only --merit and --capacities give names."""
        (rows, columns), corner = map(set, self.edges), self._side_in_corner()
        if self.options.rows or rows == columns:
            return self.row_side(dict.fromkeys(SIDE_NAMES, rows))
        # Under "slots", say, a worker may give the number of places that it wants.
        is_plain = any(folded(c.heading) in vocabulary.FIRMS_SEATS for c in self.about_seats)
        own = rows if self.has_seats and (is_plain or corner == "firm" or firms) else set()
        for seated in (
            set(apart["firm"]),
            own,
            set(firms.edges[0] if firms and firms.has_seats else ()),
        ):
            for fits in ((seated == rows, seated == columns), (seated <= rows, seated <= columns)):
                if fits[0] != fits[1]:
                    return "firm" if fits[0] else "worker"
        if rows.isdisjoint(apart["worker"]) != columns.isdisjoint(apart["worker"]):
            return "firm" if rows.isdisjoint(apart["worker"]) else "worker"
        if corner is None:
            first = next(iter(self.down.values()), "")
            self.options.note(
                f"{self.origin}: its rows ({show(first)}, ...) were read "
                + worded("as the workers. If they are the firms, add --rows firms or --rows rated.")
            )
        return corner or "worker"

    @property
    def has_seats(self) -> bool:
        return any(column.means_seats and column.filled for column in self.about_seats)

    @property
    def _has_places(self) -> bool:
        """Whether the workers' own matrix clearly says how many firms each may hold."""
        return self.side == "worker" and all(states_places(c.heading) for c in self.about_seats)

    def _side_in_corner(self) -> str | None:
        """A lone word in the corner heads the names below it."""
        side = role(re.split(r"\s*[\\/|]\s*", self.corner)[0])
        return side if side in SIDE_NAMES else None


def _is_corner(column: Column) -> bool:
    return not column.heading or column.role == "agent" or "\\" in column.heading


def _is_about_seats(column: Column, known: Collection[str]) -> bool:
    """Whether a heading means the most or the least seats. Max, Min and Cap may be people."""
    heading = column.heading
    is_name = heading in known and heading.isalpha() and column.role != "capacity"
    is_count = column.counts and heading not in known
    as_most = re.sub(r"(?i)\bmin\w*|\blower", "max", heading) if column.means_minimum else heading
    return (
        not is_name
        and folded(heading) not in vocabulary.NAMES_LIKE_LIMITS
        and bool(is_count or means_seats(as_most))
    )
