"""The headings of a grid, each of which has an agent's name in it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from robust_cp.formats.parsing.table import Table

# Google Forms writes "Question [Row]", and Qualtrics "Question - Row".
_QUESTION = re.compile(r"(.*?\[)(.+)(\])|(.+? [-\u2013] )(.+)()")
_BREAK = re.compile(r"[ \[(:_-]")
_MOST_BREAKS = 60


class Grid(NamedTuple):
    """Columns that are headed alike but for a name."""

    before: str
    after: str
    names: dict[int, str]  # each column's, as its heading spells it

    @property
    def question(self) -> str:
        return f"{self.before} {self.after}".strip(" []():_-\u2013")


def question_grids(table: Table, columns: Iterable[int]) -> list[Grid]:
    """The grids that their headings alone mark as such, as a form's do."""
    groups: dict[tuple[str, str], dict[int, str]] = defaultdict(dict)
    for column in table.paced(columns):
        if found := _QUESTION.fullmatch(table.heading(column)[:2000]):
            before, name, after = (part for part in found.groups() if part is not None)
            groups[before, after][column] = name
    grids = [Grid(*around, names) for around, names in groups.items() if len(names) > 1]
    return [grid if grid.after else _with_whole_question(grid) for grid in grids]


def _with_whole_question(grid: Grid) -> Grid:
    """The question may have a dash of its own."""
    shared = next(iter(grid.names.values())).rpartition(" - ")[0] + " - "
    if not all(name.startswith(shared) for name in grid.names.values()):
        return grid
    return Grid(grid.before + shared, "", {c: n[len(shared) :] for c, n in grid.names.items()})


def splits(heading: str) -> Iterator[tuple[str, str, str]]:
    """Each part of a heading that may be a name, with the text before and after it."""
    yield "", heading, ""
    breaks = [found.start() for found in _BREAK.finditer(heading[:2000])][-_MOST_BREAKS:]
    for at in breaks:
        yield heading[: at + 1], heading[at + 1 :], ""
        if heading[-1] in "])":
            yield heading[: at + 1], heading[at + 1 : -1], heading[-1]
    if coded := re.fullmatch(r"([^\W\d]+)(\d+)", heading[:100]):  # P1
        yield coded[1], coded[2], ""
    for at in reversed(breaks):
        yield "", heading[:at], heading[at:]
