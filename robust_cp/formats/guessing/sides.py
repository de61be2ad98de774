"""The readings of a file for each side.

What a table's columns are depends on the other side's names, and those on this table. So both sides
are taken through each step before the next: the header, the names, and then the rest.
"""

from collections.abc import Collection, Mapping
from itertools import chain
from string import ascii_letters
from typing import TypeAlias

from robust_cp.formats.extraction.numbers import layout_flag
from robust_cp.formats.extraction.parts import MappingPart
from robust_cp.formats.extraction.profiles import named_sides
from robust_cp.formats.guessing import exports, features, headers, names, rows, side_tables
from robust_cp.formats.guessing.choosing import in_doubt, possible
from robust_cp.formats.guessing.columns import ProfiledTable
from robust_cp.formats.guessing.headcount import count_one_side
from robust_cp.formats.guessing.lists import columns_called
from robust_cp.formats.guessing.long_tables import heads_a_long_table
from robust_cp.formats.guessing.matrices import Matrix
from robust_cp.formats.guessing.unlisted_firms import firms_named, propose_numbers
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import Roster, Rosters, likeness
from robust_cp.formats.parsing.grid_headings import question_grids, splits
from robust_cp.formats.parsing.headings import OPPOSITE, SIDE_NAMES, folded
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.parsing.table import Table
from robust_cp.formats.schemes.model import Reading
from robust_cp.runtime.errors import MarketError, Problems

Names: TypeAlias = Mapping[str, Collection[str]]  # by side
Side: TypeAlias = MappingPart | ProfiledTable


class SideGuesser:
    """Guesses one profile after another. `apart` has the names in --merit and --capacities.

    `groups` are those in --groups.
    """

    def __init__(self, apart: Names, options: Options, groups: Collection[str] = ()) -> None:
        self.apart, self.options, self.groups = apart, options, groups
        self.rosters: Rosters = {}  # the agents, as far as the first profile's guess shows them
        self.meant: dict[str, set[str]] = {side: set() for side in SIDE_NAMES}  # words of --choices

    def guess(self, files: dict[str, Table | Parsed]) -> list[Reading]:
        """The readings of one profile's files, which are given by side."""
        files = named_sides(files, self.rosters, self.options)
        opened = {side: self._opened(side, files) for side in files}
        sides = {side: self._with_header(side, opened, files[side]) for side in files}
        cited = {
            side: self.rosters[side].names
            if self.rosters
            else {*self.apart[side], *citations(sides.get(OPPOSITE[side]))}
            for side in sides
        }
        tables = {s: t for s, t in sides.items() if type(t) is ProfiledTable}
        for side, table in tables.items():
            table.settle(
                side_tables.propose_turned(table, cited[side]) or names.propose(table, cited[side])
            )
            if (
                len({given.origin for given in sides.values()}) < len(sides)
                and not table.reading.transpose
            ):
                table.settle(rows.propose_side(table))
                table.load()
        has_no_firms = not ("firm" in sides or self.rosters or self.apart["firm"])
        row_sides = self._find_agents(sides, cited)
        readings: list[Reading] = []
        with Problems() as problems:
            for side, given in sides.items():
                with problems.caught():
                    if isinstance(given, Matrix):
                        readings += given.readings(row_sides[side], self.rosters["worker"].names)
                    elif isinstance(given, MappingPart) or given.reading.transpose:
                        readings.append(given.reading)
                    else:
                        others, shared = self.rosters[OPPOSITE[side]], self._is_shared(given)
                        side_tables.settle(given, others, cited[side], shared, self.groups)
                        readings.append(
                            given.settle(propose_numbers(given) if has_no_firms else [])
                        )
        return readings

    def _opened(self, side: str, files: dict[str, Table | Parsed]) -> Side | Table:
        """A bare table is one whose header is yet to be found."""
        file, other, layout = files[side], files.get(OPPOSITE[side]), self.options.layout(side)
        if isinstance(file, Parsed):
            if layout in ("ranks", "scores") and file.syntax != "lists":
                raise MarketError(
                    f"{file.origin}: {layout} are read from tables. Give CSV, TSV or xlsx; or, for "
                    f"lists by name, {layout_flag('lists', Reading(file, side))}."
                )
            part = MappingPart(Reading(file, side))
            part.find_agents((), Problems())
            return part
        # The beginning of the other files is enough to tell whether a heading is a name.
        known = set[str]().union(*self.apart.values())
        if isinstance(other, Table):
            known.update(*exports.top_rows(other))
        elif other is not None and isinstance(other.content, Mapping):
            known.update(map(str, other.content))
        count_one_side(file, side)
        file = headers.with_separator(file, known)
        top = exports.first_row(file, lambda cells: heads_a_long_table(cells, side))
        if top is not None and file.options.header is not False and layout != "lists":
            if features.are_stated_in(file.head[top][1]):
                file.load()
            return ProfiledTable(exports.headed_at(file, side, top))
        file.load()
        if layout in ("ranks", "scores") and (matrix := Matrix(file, side, known)).is_plain():
            matrix.settle_header()
            return matrix
        return file

    def _with_header(
        self, side: str, opened: dict[str, Side | Table], file: Table | Parsed
    ) -> Side:
        table, other = opened[side], opened.get(OPPOSITE[side])
        if isinstance(table, Table):
            elsewhere = set[str]().union(*(roster.names for roster in self.rosters.values()))
            if not elsewhere:
                elsewhere = (
                    headers.mentions(other, table)
                    if isinstance(other, Table)
                    else {*_own_names(other), *citations(other)}
                )
            table = headers.profiled(table, side, elsewhere.union(*self.apart.values()))
        if isinstance(table, ProfiledTable):
            if table.source is not file:
                table.reading = table.with_keys(separator=table.source.separator)
            misplaced = [c for c in table.columns if c.role in ("side", "profile")]
            if misplaced and not isinstance(table, Matrix):
                doubt = f"a file for --{side}s holds one side of one profile. Give it with no flag."
                if self.options.are_people:
                    doubt = "a file for --people holds one profile. Give each a file of its own."
                table.settle(
                    in_doubt(
                        f"{table.where(*misplaced)}: {doubt}", possible(table.ignoring(misplaced))
                    )
                )
        return table

    def _find_agents(self, sides: dict[str, Side], cited: Names) -> dict[str, str | None]:
        """Fill in `rosters`, in the first profile. Return the side down each matrix's rows."""
        matrices = {side: given for side, given in sides.items() if isinstance(given, Matrix)}
        found: dict[str, Collection[str]] = {side: r.names for side, r in self.rosters.items()}
        for side in sides.keys() - matrices.keys() - found.keys():
            found[side] = self._agents(sides[side], cited[side])
        row_sides = {}
        for side, matrix in matrices.items():
            down = (
                matrix.row_side(found)
                if found
                else matrix.first_row_side(self.apart, matrices.get("firm"))
            )
            row_sides[side], down = down, down or side
            found = dict(zip((down, OPPOSITE[down]), matrix.edges, strict=True)) | found
        if "firm" not in sides and not self.rosters and (self.apart["firm"] or not matrices):
            workers = sides["worker"]
            found["firm"] = self.apart["firm"] or (
                workers.listed() if isinstance(workers, MappingPart) else firms_named(workers)
            )
        self._set_rosters(found)
        return row_sides

    def _agents(self, given: Side, cited: Collection[str]) -> Collection[str]:
        own = cited if given.reading.transpose else _own_names(given)
        if not self.options.latest:
            return own
        alike = set(map(likeness, own))  # The names will be spelt as the other side has them.
        return [*own, *(name for name in cited if likeness(name) in alike)]

    def _set_rosters(self, found: Names) -> None:
        self.rosters = self.rosters or {
            s: Roster(s, found[s], self.options.deadline) for s in SIDE_NAMES
        }

    def _is_shared(self, table: ProfiledTable) -> bool:
        """Whether --choices may be meant for the workers' table alone."""
        words = self.options.choices
        questions = {
            folded(grid.question) for grid in question_grids(table.table, table.at if words else ())
        }
        called = {
            word for word in words if folded(word) in questions or columns_called(table.table, word)
        }
        self.meant[table.side] |= called
        return table.side == "firm" and called <= self.meant["worker"]


def _own_names(given: Side | None) -> Collection[str]:
    if not isinstance(given, ProfiledTable) or isinstance(given, Matrix):
        return given.agents if isinstance(given, MappingPart) else ()
    if columns := given.reading.name:
        return names.names_in(given, columns)
    if given.table.is_loaded:
        return [str(number + 1) for number in range(len(given.rows))]
    return [
        name for c in given.table.columns("agent", given.side) for name in given.table.distinct(c)
    ]


def citations(given: Side | None) -> Collection[str]:
    """What may be the other side's names in this side's file, in its cells or its headings."""
    if not isinstance(given, ProfiledTable):
        return given.listed() if given else ()
    if isinstance(given, Matrix):
        return set(chain(*given.edges))
    table = given.table
    if not table.is_loaded:
        return {
            name
            for c in table.columns("choice", OPPOSITE[given.side])
            for name in table.distinct(c)
        }
    own = {*names.propose(given, ())[0].keys.get("name", ()), *table.columns("agent", given.side)}
    used = {
        c.index: c for c in table.paced(given.columns) if c.index not in own and not c.says_no_name
    }
    rating = [c.heading for c in table.paced(used.values()) if c.heading and c.values > 0.5]
    cited = {name.strip() for heading in table.paced(rating) for _, name, _ in splits(heading)}
    cited -= set(ascii_letters) - set(rating)  # the A of "Option A"
    cells = {x for _, row in table.paced_rows(given.rows) for c, x in enumerate(row) if c in used}
    return cited | headers.with_parts(table, cells)
