"""A couples' table: who is in each couple, and the pairs of firms that it lists."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from itertools import chain, zip_longest
from typing import Any, TypeAlias

from robust_cp.formats.extraction.lists import no_row_remedy
from robust_cp.formats.extraction.numbers import levels_of
from robust_cp.formats.extraction.parts import SidePart
from robust_cp.formats.extraction.table_parts import TablePart
from robust_cp.formats.layouts.file_document import couple_name
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import Roster, clean, likeness
from robust_cp.formats.parsing.columnar import Coded, code
from robust_cp.formats.parsing.table import TableRow, cell_at, name_in
from robust_cp.formats.schemes.keys import scalar
from robust_cp.runtime.errors import MarketError, Problems, counted, show
from robust_cp.runtime.words import worded

Pair: TypeAlias = tuple[str | None, str | None]  # None is unplaced, and so is "" beside a firm.
_SEPARATORS = "/;,|+&-"  # that a cell may have between two firms
_MOST_CUTS = 20  # separators in one pair, since a firm's name may hold some


class CouplesPart(TablePart):
    """It has a row for each couple or, with a column of ranks or scores, for each choice."""

    def _names(self) -> Coded:
        if self.reading.name:
            return super()._names()
        members = (self._members_in(cells) for _, cells in self._body_rows())
        return code(couple_name(*two) if any(two) else "" for two in members)

    def _body_rows(self) -> Iterator[TableRow]:
        return map(self.table.sample().__getitem__, self.table.paced_rows(self._rows.tolist()))

    def _members_in(self, cells: list[str]) -> list[str]:
        columns = self.reading.members
        half = len(columns) // 2
        return [name_in(cells, columns[:half]), name_in(cells, columns[half:])]

    def members(self) -> dict[str, list[str]]:
        """The two members of each couple."""
        self.table.require_sound(self.reading.members)
        found: dict[str, list[str]] = {}
        with Problems() as problems:
            for owner, (line, cells) in zip(self._owners.codes, self._body_rows(), strict=True):
                couple, two = self.agents[owner], self._members_in(cells)
                if not all(two):
                    problems.add(
                        f"{self.table.place(line)}: a member's name is blank. Fill it in; or, if "
                        "this is no couple, leave the row out with 'where' or 'skip'."
                    )
                elif found.setdefault(couple, two) != two:
                    problems.add(
                        f"{self.table.place(line)}: couple {show(couple)} has the members "
                        f"{show(found[couple])} in an earlier row. Give the same, in that order."
                    )
        return found

    def listed(self) -> Collection[str]:
        choices = self._choices(Roster("firm", (), self.options.deadline), Problems())
        return dict.fromkeys(firm for *_, pair in choices for firm in pair if firm)

    def lists(self, others: Roster) -> Mapping[Any, Any]:
        self.table.require_sound(self.reading.columns)
        with Problems() as problems:
            choices = sorted(self._choices(others, problems), key=lambda choice: choice[:2])
            unknown = {
                firm: line
                for *_, line, pair in self.table.paced(reversed(choices))
                for firm in pair
                if firm and firm not in others.names
            }
            if not self.reading.split:
                self._require_no_pairs(unknown, others)
            for firm, line in () if self.options.drop_unknown else unknown.items():
                remedy = no_row_remedy(firm, others, False) + " A blank half is unplaced."
                problems.add(others.missing, firm, self.table.place(line), remedy)
        ties: list[dict[int, list[Pair]]] = [defaultdict(list) for _ in self.agents]
        seen, repeats = set[tuple[int, Pair]](), list[int]()
        for owner, level, line, pair in self.table.paced(choices):
            if (owner, pair) in seen:
                repeats.append(line)
            else:
                ties[owner][level].append(pair)
            seen.add((owner, pair))
        if repeats:
            self.options.note(
                f"{self.origin}: {counted(len(repeats), 'repeated choice')} dropped, such as one "
                f"in {self.table.line(repeats[0])}. Each keeps its first place."
            )
        return {couple: list(own.values()) for couple, own in zip(self.agents, ties, strict=True)}

    def _require_no_pairs(self, unknown: Mapping[str, int], firms: Roster) -> None:
        """Refuse a cell that was taken for one firm, and has two."""
        for cell, line in self.table.paced(unknown.items()):
            for mark in filter(cell.__contains__, _SEPARATORS):
                if len(two := firms.unpacked(cell, mark)) == 2 and all(map(firms.get, two)):
                    raise MarketError(
                        f"{self.table.place(line)}: {show(cell)} holds a whole pair. Add "
                        f"'split: {scalar(mark)}' to this table's keys."
                    )

    def _choices(self, firms: Roster, problems: Problems) -> Iterator[tuple[int, int, int, Pair]]:
        """Each choice's couple, level, line and pair. A low level is good."""
        reading, columns = self.reading, self.reading.choices or ()
        firm_in, tie_in = cache(lambda x: _firm(x, firms)), cache(lambda x: self._tie(x, firms))
        rows = zip(self._owners.codes.tolist(), self._body_rows(), strict=True)
        for (owner, (line, cells)), level in zip_longest(rows, self._levels()):
            texts, ties = [cell_at(cells, column) for column in columns], list[Sequence[Pair]]()
            if not reading.split:
                halves = list(map(firm_in, texts))
                ties = [[pair] for pair in zip_longest(halves[::2], halves[1::2], fillvalue="")]
            for column, text in zip(columns, texts, strict=True) if reading.split else ():
                try:
                    ties.append(tie_in(text))
                except MarketError as error:
                    problems.add(f"{self.table.place(line, column)}: {error}")
            for place, tie in enumerate(ties if level != -1 else ()):
                rank = place if level is None else level
                given = (pair for pair in tie if pair != ("", ""))
                yield from ((owner, rank, line, (a or None, b or None)) for a, b in given)

    def _levels(self) -> list[int]:
        """The level of each row, with -1 for unacceptable; nothing if no column ranks the rows."""
        if not self.reading.values:
            return []
        (column,), lines = self.reading.values, self.lines
        _, levels = levels_of(
            self.column(column), str, self.reading, lambda row: self.table.place(lines[row], column)
        )
        return list(levels.tolist())

    def _tie(self, cell: str, firms: Roster) -> list[Pair]:
        """The pairs in a cell such as `north/mill` or `north/ = /mill`."""
        tie = [] if firms.is_blank(cell) else cell.split(" = ")
        return [_pair(text, self.reading.split, firms) for text in self.table.paced(tie)]


def _firm(cell: str, firms: Roster) -> str | None:
    """The firm in a cell; "" if it is blank, and None if it says "unplaced"."""
    if name := firms.get(cell):
        return name
    return "" if firms.is_blank(cell) else None if vocabulary.UNPLACED.fullmatch(cell) else cell


def _pair(text: str, separators: str, firms: Roster) -> Pair:
    cuts = [at for at, char in enumerate(text) if char in separators][:_MOST_CUTS]
    pairs = {(_firm(clean(text[:c]), firms), _firm(clean(text[c + 1 :]), firms)) for c in cuts}
    if len(pairs) > 1:
        pairs = {pair for pair in pairs if all(not x or x in firms.names for x in pair)}
    if len(pairs) != 1:
        raise MarketError(
            f"{show(text)} is not one pair. "
            + worded("Write a firm or nothing on each side of {x}.", x=show(separators[0]))
        )
    return pairs.pop()


def members_of(parts: Sequence[SidePart]) -> dict[str, list[str]]:
    """The key `couples` of a document, as far as these parts give it."""
    couples: dict[str, list[str]] = {}
    couple_of: dict[str, str] = {}
    for part in (part for part in parts if isinstance(part, CouplesPart)):
        for couple, two in part.members().items():
            if couples.setdefault(couple, two) != two:
                raise MarketError(
                    f"{part.place_of(couple)}: couple {show(couple)} has the members "
                    f"{show(couples[couple])} in another table. Give the same, in that order."
                )
            for member in two:
                key = member if part.reading.exact_names else likeness(member)
                if (earlier := couple_of.setdefault(key, couple)) != couple:
                    raise MarketError(
                        f"{part.place_of(couple)}: {show(member)} is already in couple "
                        f"{show(earlier)}. Keep one of the two rows, or rename one if they are two."
                    )
    return couples


def require_no_own_lists(parts: Sequence[SidePart], lists: Mapping[Any, Any]) -> None:
    """Refuse a member who has one of these lists of the workers, and name its row."""
    members = set(chain.from_iterable(members_of(parts).values()))
    for part in (p for p in parts if members and p.side == "worker" and p.reading.gives_lists):
        for member in (x for x in part.agents if x in members and lists.get(x)):
            raise MarketError(
                f"{part.place_of(member)}: {show(member)} is in a couple, and also has a list of "
                "their own. Remove that list, since the couple ranks pairs for both."
            )


def require_one_spelling(parts: Sequence[SidePart], others: Collection[str]) -> None:
    """Refuse a member who is spelt otherwise among the other workers, and would count twice."""
    for part in (p for p in parts if isinstance(p, CouplesPart) and not p.reading.exact_names):
        spellings = defaultdict(set)
        for name in part.table.paced(others):
            spellings[likeness(name)].add(name)
        for couple, two in part.table.paced(part.members().items()):
            for member in two:
                if alike := spellings[likeness(member)] - {member}:
                    raise MarketError(
                        f"{part.place_of(couple)}: {show(member)} is spelt {show(min(alike))} in "
                        "another table. Spell it one way."
                    )
