"""The readings of --people: tables in which people list one another.

Each is guessed as a workers' table whose firms are those same people. No other file has their
names, so the evidence for a name is that it stands in more than one row.
"""

from collections import Counter
from collections.abc import Collection
from itertools import chain

from robust_cp.formats.extraction.profiles import named_sides
from robust_cp.formats.guessing import headers, names, rows, side_tables
from robust_cp.formats.guessing.choosing import Proposal, in_doubt, possible
from robust_cp.formats.guessing.columns import SAMPLE, ProfiledTable, share
from robust_cp.formats.guessing.exports import headed_at
from robust_cp.formats.guessing.headcount import count_one_side
from robust_cp.formats.guessing.matrices import Matrix
from robust_cp.formats.guessing.sides import Side, SideGuesser, citations
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.delimited import SPACES, DelimitedTable
from robust_cp.formats.parsing.headings import name_part, words
from robust_cp.formats.parsing.ordinals import suggests_a_choice
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.parsing.table import Table
from robust_cp.formats.schemes.model import Reading


class PeopleGuesser(SideGuesser):
    """The people's file is given as the workers'."""

    def guess(self, files: dict[str, Table | Parsed]) -> list[Reading]:
        (file,) = named_sides(files, self.rosters, self.options).values()
        opened = (
            self._opened_table(file)
            if isinstance(file, Table)
            else self._opened("worker", {"worker": file})
        )
        given = self._with_header("worker", {"worker": opened}, file)
        if isinstance(given, Matrix):  # Whoever stands down the rows is taken to give the numbers.
            self._set_rosters(dict.fromkeys(("worker", "firm"), given.edges[0]))
            return given.readings("firm" if self.options.rows == "rated" else "worker", ())
        cited = citations(given)
        if isinstance(given, ProfiledTable):
            _set_roles(given)
            given.settle(names.propose(given, self._listed(given)))
            given.settle(_propose_other_names(given))
        people = self._agents(given, cited)
        self._set_rosters(dict.fromkeys(("worker", "firm"), people))
        if not isinstance(given, ProfiledTable):
            return [given.reading]
        self._is_shared(given)
        side_tables.settle_layout(given, self.rosters["firm"], cited, is_shared=False)
        return [given.settle(rows.propose(given, cited))]

    def _opened_table(self, table: Table) -> Side | Table:
        count_one_side(table, "worker")
        known = _recurring(table)
        split = (
            table.split_by(SPACES)
            if isinstance(table, DelimitedTable) and _is_spaced(table)
            else headers.with_separator(table, known)
        )
        if split is not table:
            known = _recurring(split)
        self.apart = {"worker": known}
        opened = self._opened("worker", {"worker": split})
        corner, *across = split.head[0][1]
        if isinstance(opened, Table) and not corner and all(name in known for name in across):
            return ProfiledTable(headed_at(split, "worker", 0))  # Its diagonal may hold words.
        return opened

    def _listed(self, table: ProfiledTable) -> Collection[str]:
        """The names that stand where no row's own name can: in a heading, or under a choice."""
        if self.rosters:
            return self.rosters["worker"].names
        choices = (c for c in table.columns if c.role == "firm" or suggests_a_choice(c.heading))
        cells = chain(table.table.header, *table.cells_of(c.index for c in choices))
        return headers.with_parts(table.table, set(cells))


def _recurring(table: Table) -> set[str]:
    """The cells, and the names within cells, that stand in more than one row."""
    table.load()
    in_rows = Counter(chain.from_iterable(set(cells) for _, cells in table.paced_rows(table.head)))
    parts = (headers.with_parts(table, [cell]) for cell in table.paced(in_rows))
    uses = Counter(chain.from_iterable(parts))
    return {name for name, count in uses.items() if count > 1 or in_rows[name] > 1}


def _is_spaced(table: Table) -> bool:
    """Whether its lines are such as `ann bo cy`, where most later words begin another line."""
    if table.width() > 1:
        return False
    lines = [cells[0].split() for _, cells in table.paced_rows(table.head)]
    firsts = {line[0] for line in lines if line}
    return share(firsts.__contains__, [word for line in lines for word in line[1:SAMPLE]]) > 0.5


def _set_roles(table: ProfiledTable) -> None:
    """Headings such as "Player" and "Roommate" tell the sides apart only in these tables."""
    for column in table.columns[:SAMPLE]:
        said = words(column.heading)
        if vocabulary.PERSON.fullmatch(" ".join(said)):
            column.role = "worker"
        elif not column.values and any(map(vocabulary.PARTNER.fullmatch, said)):
            column.role = "firm"


def _propose_other_names(table: ProfiledTable) -> list[Proposal]:
    """The doubt if two columns are headed as names and share some: either may be the choice."""
    own = table.at.get(table.reading.name[0]) if table.reading.name else None
    if own is None or own.role or not name_part(own.heading):
        return []
    for other in table.free()[:SAMPLE]:
        is_headed = name_part(other.heading) and not suggests_a_choice(other.heading)
        is_shared = other.filled != own.filled and set(other.filled) & set(own.filled)
        if is_headed and is_shared and not other.role and len(table.reading.name) == 1:
            doubt = f"{table.where(own, other)} could both say whose row it is. Head one 'name'."
            return in_doubt(doubt, possible(name=(own.index,)), possible(name=(other.index,)))
    return []
