"""The columns that say whose list a row holds: side, agent, profile, and capacity beside them."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from robust_cp.formats.layouts import numerals
from robust_cp.formats.limits import require_agent_limit
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import SIDE_NAMES, profile_likeness, side_of
from robust_cp.formats.parsing.table import Table, TableRow, cell_at
from robust_cp.market import limits
from robust_cp.market.profiles import SECOND_ROUND
from robust_cp.runtime.errors import MarketError, Problems, did_you_mean, show

Rosters: TypeAlias = dict[str, Roster]
Key: TypeAlias = tuple[str, str, str]  # profile, side, agent

_NO_FIRST_ROW = "Correct the name, or give that agent a row in the first profile."
NO_EARLIER_ROW = f"{_NO_FIRST_ROW} {SECOND_ROUND}"


class Columns(NamedTuple):
    """`side` is a column, or the one side that the whole table is about."""

    side: int | str
    agent: int
    profile: int | None
    capacity: int | None

    def taken(self) -> list[int]:
        return [column for column in self if isinstance(column, int)]


class Owners:
    """Whose list each row belongs to, and the capacities beside them.

    A faulty row is left out. Its fault joins `problems`, or without them is raised after the rows.
    """

    def __init__(self, table: Table, columns: Columns, problems: Problems | None = None) -> None:
        self.table, self.columns = table, columns
        self.lines: dict[Key, int] = {}
        self.rosters: Rosters = {}
        self._problems, self._raises = problems or Problems(), problems is None
        self._seats: dict[tuple[str, str, str], int] = {}  # side, agent, cell -> line
        self._profiles: dict[str, str] = {}
        self._agents: Counter[tuple[str, str]] = Counter()  # by profile and side

    def rows(self) -> Iterator[tuple[Key, TableRow]]:
        """The rows of the body, each with its profile, side and agent."""
        sides: dict[str, str | None] = {}
        side_column, agent_column, profile_column, capacity_column = self.columns
        for row in self.table.body():
            line, cells = row
            if isinstance(side_column, str):
                side: str | None = side_column
            else:
                word = cell_at(cells, side_column)
                if word not in sides:
                    if cells == self.table.header:  # Two exports, pasted one below the other.
                        continue
                    sides[word] = self._side(word, line, side_column)
                side = sides[word]
            if side is None:
                continue
            agent = cell_at(cells, agent_column)
            key = cell_at(cells, profile_column), side, agent
            if key not in self.lines and not self._admit(key, line):
                continue
            if capacity_column is not None and (seats := cell_at(cells, capacity_column)):
                self._seats.setdefault((side, agent, seats), line)
            yield key, row
        if self._raises:
            self._problems.raise_any()

    def settle(self, rosters: Rosters | None) -> Rosters:
        """Who exists: the agents of the first file, or else of this table's first profile."""
        if not self.lines:
            self._problems.raise_any()
            raise MarketError(f"{self.table.origin}: no rows below the header. Add the agents.")
        first = next(iter(self.lines))[0]
        self.rosters = rosters or {
            side: Roster(side, self._named_in(first, side), self.table.options.deadline)
            for side in SIDE_NAMES
        }
        remedy = (
            NO_EARLIER_ROW if rosters else f"{_NO_FIRST_ROW} That is {show(first)}, the top row's."
        )
        for (_, side, agent), line in self.table.paced(self.lines.items()):
            if not self.rosters[side].get(agent):
                self._problems.add(
                    self.rosters[side].missing, agent, self.table.place(line), remedy
                )
        if self._raises:
            self._problems.raise_any()
        return self.rosters

    def capacities(self) -> dict[str, int]:
        """The firms' capacities, which must agree between rows. Call `settle` first."""
        table, column = self.table, self.columns.capacity
        if column is None:
            return {}
        cells = {cell: line for (_, _, cell), line in reversed(self._seats.items())}
        values = numerals.capacities(cells, table, column)
        seats: dict[str, int] = {}
        problems = Problems()
        for (side, agent, cell), line in table.paced(self._seats.items()):
            if side == "worker":
                if values[cell] != 1:
                    place = table.place(line, column)
                    problems.add(f"{place}: a worker takes one firm. Leave the cell empty.")
                continue
            firm = self.rosters[side].get(agent) or agent
            if seats.setdefault(firm, values[cell]) != values[cell]:
                problems.add(
                    f"{table.place(line, column)}: firm {show(agent)} has another capacity in an "
                    "earlier row. Give it one capacity, for every profile."
                )
        problems.raise_any()
        firms = (agent for _, side, agent in table.paced(self.lines) if side == "firm")
        blank = [firm for firm in firms if self.rosters["firm"].get(firm) not in seats]
        if seats and blank:
            table.options.note(
                f"{table.origin}: some firms, such as {show(blank[0])}, have a blank capacity; "
                "the default is 1."
            )
        return seats

    def _named_in(self, profile: str, side: str) -> list[str]:
        return [a for p, s, a in self.table.paced(self.lines) if s == side and p == profile]

    def _side(self, word: str, line: int, column: int) -> str | None:
        side = side_of(word)
        if side is None:
            self._problems.add(
                f"{self.table.place(line, column)}: {show(word)} is not a side."
                f"{did_you_mean(word, SIDE_NAMES)} Write worker or firm, or remove the row."
            )
        return side

    def _admit(self, key: Key, line: int) -> bool:
        """Record an agent's first row in a profile, if it is sound."""
        profile, side, agent = key
        if not agent:
            place = self.table.place(line, self.columns.agent)
            self._problems.add(f"{place}: the name is blank. Fill it in, or remove the row.")
            return False
        if profile not in self._profiles:
            place = self.table.place(line, self.columns.profile)
            if not profile and self._profiles:
                self._problems.add(f"{place}: the profile is blank. Fill it in.")
                return False
            likeness = profile_likeness(profile)
            for earlier, earlier_likeness in self._profiles.items():
                if earlier_likeness == likeness:
                    self._problems.add(
                        f"{place}: profile {show(profile)} is spelt {show(earlier)} above. "
                        "Spell it one way."
                    )
                    return False
            self._profiles[profile] = likeness
            if len(self._profiles) > limits.MAX_PROFILES:
                raise MarketError(f"{place}: over {limits.MAX_PROFILES:,} profiles. Use fewer.")
        self.lines[key] = line
        if len(self.lines) > limits.MAX_AGENTS:  # Until then no side can have too many.
            if self._agents:
                self._agents[profile, side] += 1
            else:
                self._agents.update(key[:2] for key in self.table.paced(self.lines))
            require_agent_limit(self._agents[profile, side], side, self.table.origin)
        return True
