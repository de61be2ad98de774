"""A workbook with a sheet for each side, and perhaps of seats or groups: which sheet is which."""

import os
import shlex
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from robust_cp.formats.guessing.columns import share
from robust_cp.formats.options import Files, Options
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.headings import (
    OPPOSITE,
    SIDE_NAMES,
    direction,
    folded,
    group_kind,
    limited_kind,
    means_minimum,
    means_seats,
    role,
    states_minimum,
    words,
)
from robust_cp.formats.parsing.ordinals import numbered
from robust_cp.formats.parsing.sources import load_sheets
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.formats.parsing.timestamps import is_moment
from robust_cp.runtime.errors import MarketError, show

_TOP = 4  # rows among which a sheet's header is looked for
_NEAR = 100  # columns


class SideSheets(NamedTuple):
    workers: Table
    firms: Table | None
    capacities: Table | None
    groups: Table | None = None
    minimums: Table | None = None


def with_sheets(files: Files, options: Options) -> Files:
    """The files, with the sheets of a workbook that has one for each side in its place.

    Either all are whole markets, or all are such workbooks. The sources of --merit and --groups
    may be sheets of the same workbook.
    """
    beside = (*files.merits, *files.groups)
    named = {os.fspath(given) for given in beside if isinstance(given, str | os.PathLike)}
    whole: list[Any] = []
    books: list[SideSheets] = []
    for file in files.whole:
        sheets = load_sheets(file, options) or {}
        both = [title for title, sheet in sheets.items() if _holds_both_sides(sheet)]
        if len(sheets) > 1 and not both:
            groups = sheets.pop(_groups_title(sheets), None)
            minimums = sheets.pop(_minimums_title(sheets), None)
            book = _side_sheets(os.fspath(file), sheets, named, options)
            books.append(book._replace(groups=groups, minimums=minimums))
        elif len(sheets) == 1 and "#" not in (sheet := next(iter(sheets.values()))).origin:
            whole.append(sheet)
        else:
            whole.append(file)  # `load` picks the sheet, and says so.
    if whole and books:
        raise MarketError(
            f"{books[0].workers.origin} holds one side, and another file a whole market. Convert "
            "the workbook first, or give every profile by --workers and --firms."
        )
    firms = [book.firms for book in books if book.firms]
    seats = books[0].capacities if books else None
    if seats is not None:
        for sheet in firms:
            sheet.options = sheet.options._replace(has_capacities=True)
    return files._replace(
        whole=whole,
        workers=[book.workers for book in books],
        firms=firms,
        capacities=files.capacities if seats is None else seats,
        groups=files.groups or [book.groups for book in books if book.groups],
        minimums=[book.minimums for book in books if book.minimums],
    )


def _holds_both_sides(sheet: Table) -> bool:
    return any("side" in map(role, cells[:_NEAR]) for _, cells in sheet.head)


def _groups_title(sheets: dict[str, Table]) -> str:
    """A sheet such as Supervisors, if it has limits and is tied to another sheet, of the firms."""
    of_firms = {t: s for t, s in sheets.items() if "firm" in (role(t), _side_in_corner(s))}
    for title, sheet in sheets.items() if len(sheets) > 2 else ():
        has_limits = any(means_seats(h) or limited_kind(h) for h in _header(sheet)[1:])
        is_a_side = {role(title), _side_in_corner(sheet)} & {*SIDE_NAMES} and not group_kind(title)
        # Beside a sheet of mere details of projects, this one may be the firms' own.
        others = (
            s
            for t, s in of_firms.items()
            if t != title and (role(t) == "firm" or _has_seats(t, s) or _holds_seats_alone(sheet))
        )
        if has_limits and not is_a_side and any(_has_groups_of(x, title, sheet) for x in others):
            return title
    return ""


def _has_groups_of(firms: Table, title: str, sheet: Table) -> bool:
    """Whether the firms' sheet has a column of those in this sheet, or this one lists the firms."""
    header, own = _header(firms), _header(sheet)
    start = 0 if "firm" in map(role, header) else 1  # Otherwise the first column has the firms.
    kinds = {c: kind for c, h in enumerate(header) if c >= start and (kind := group_kind(h))}
    cells = [(c in kinds, x) for _, row in firms.head for c, x in enumerate(row[:_NEAR])]
    groups = {x for is_group, x in cells if is_group} - {x for is_group, x in cells if not is_group}
    names = (cell_at(row, sheet.margin()) for _, row in sheet.head[1:])
    if group_kind(title) in kinds.values() or any(x in groups for x in names if not x.isdecimal()):
        return True
    # Where the firms' sheet has no seats, those beside a supervisor and a project may be its own.
    is_headed = any(map(group_kind, own[:1])) and _has_seats("", firms)
    lists_firms = any("firm" in map(role, words(h)[:1]) and not means_seats(h) for h in own)
    return lists_firms and (is_headed or any(map(group_kind, words(title))))


def _minimums_title(sheets: dict[str, Table]) -> str:
    """A sheet of firms and their minimums alone, if another has the seats. It may omit some."""
    corners = {h for t, sheet in sheets.items() if _has_seats(t, sheet) for h in _header(sheet)[:1]}
    for title, sheet in sheets.items() if corners and len(sheets) > 2 else ():
        top = sheet.head[0][1]
        is_pair = len(top) == 2 == max(len(cells) for _, cells in sheet.head)
        if is_pair and states_minimum(top[1]) and (top[0] in corners or role(top[0]) == "firm"):
            return title
    return ""


def _side_sheets(
    file: str, sheets: dict[str, Table], named: Collection[str], options: Options
) -> SideSheets:
    """The sheets by their titles, or else by their headings, or as the one that is left."""
    seated = [title for title, sheet in sheets.items() if _has_seats(title, sheet)]
    bare = [title for title in seated if _holds_seats_alone(sheets[title])]
    rest = [title for title in sheets if title not in bare and direction(title) != "scores"]
    if len(rest) < 2 and not (bare or options.has_merit):
        rest = [title for title in sheets if title not in bare]
    if options.has_merit:
        rest = [title for title in rest if folded(title) not in vocabulary.MERIT_SHEETS]
    found: dict[str, str] = {}
    signs: tuple[Callable[[str, str], bool], ...] = (
        lambda title, side: role(title) == side,
        lambda title, side: _side_in(title) == side,
        lambda title, side: side == "firm" and title in seated,
        lambda title, side: _side_in_corner(sheets[title]) == side,
        lambda title, side: side == "worker" and _is_a_form(sheets[title]),
        lambda title, side: OPPOSITE[side] in found and len(rest) == 2,
        lambda title, side: side == "worker" and len(rest) == 1 and bool(bare),
    )
    for sign in signs:
        for side in SIDE_NAMES:
            fitting = [t for t in rest if t not in found.values() and sign(t, side)]
            if side not in found and len(fitting) == 1:
                found[side] = fitting[0]
            elif side not in found and fitting and sign in signs[:2]:
                raise _unclear(file, sheets)
    if "firm" not in found and len(bare) == 1 and not options.has_capacities:
        found["firm"] = bare.pop()
    stands_alone = options.has_merit or options.unranked
    if "worker" not in found or not ("firm" in found or stands_alone) or len(bare) > 1:
        raise _unclear(file, sheets)
    seats = bare[0] if bare and not options.has_capacities else None
    has_seats = bool(seated) or options.has_capacities
    for title in sheets:
        if title != seats and _casts_doubt(title, sheets, found, has_seats):
            raise _unclear(file, sheets)
    read = [*found.values(), seats, *(t for t, sheet in sheets.items() if sheet.origin in named)]
    read += (t for t in sheets if file in named and folded(t) in vocabulary.MERIT_SHEETS)
    if unused := [title for title in sheets if title not in read]:
        options.note(f"{file}: the sheets {show(unused)} were not read as a side's lists or seats.")
    workers, firms = sheets[found["worker"]], sheets.get(found.get("firm", ""))
    return SideSheets(workers, firms, sheets.get(seats or ""))


def _casts_doubt(
    title: str, sheets: dict[str, Table], found: dict[str, str], has_seats: bool
) -> bool:
    """Whether a sheet may be the other side's after all, or is left unread though it may count."""
    sheet, corner = sheets[title], _side_in_corner(sheets[title])
    for side in (side for side, taken in found.items() if taken == title):
        # "Student rankings" may be made of students. A long table may begin with either side.
        is_long = any(role(heading) in ("rank", "score") for heading in _header(sheet))
        return corner == OPPOSITE[side] and role(title) != side and not is_long
    if direction(title) == "scores":
        return False
    is_a_copy = any(_header(sheet) == _header(sheets[taken]) for taken in found.values())
    firms = _header(sheets[found["firm"]])[:1] if "firm" in found else None
    is_about_firms = corner == "firm" or _header(sheet)[:1] == firms
    return is_a_copy or (is_about_firms and not has_seats and _has_numbers(sheet))


def _unclear(file: str, sheets: dict[str, Table]) -> MarketError:
    first, some = (shlex.quote(f"{file}#{title}") for title in (next(iter(sheets)), "SHEET"))
    return MarketError(
        f"{file}: it has the sheets {show(list(sheets))}. Name the one to read, as {first}; or one "
        f"for each side, as in --workers {some} --firms {some}, and any seats by --capacities."
    )


def _header(sheet: Table) -> list[str]:
    return next((cells[:_NEAR] for _, cells in sheet.head[:_TOP] if len(cells) > 1), [])


def _side_in(title: str) -> str | None:
    """The side that a title such as "Student choices" names, if it names only one."""
    sides = {role(word) for word in words(title)} & set(SIDE_NAMES)
    # "Project choices" may be made by projects, or of them.
    return (
        sides.pop() if len(sides) == 1 and (sides == {"worker"} or not direction(title)) else None
    )


def _side_in_corner(sheet: Table) -> str | None:
    return role(cell_at(_header(sheet), 0))


def _is_a_form(sheet: Table) -> bool:
    return any(map(is_moment, sheet.head[-1][1][:_NEAR]))


def _has_seats(title: str, sheet: Table) -> bool:
    header = _header(sheet)
    is_header = not any(map(str.isdecimal, header[:2]))
    return means_seats(title) or (
        is_header and any(map(means_seats, header[1:])) and _has_numbers(sheet)
    )


def _has_numbers(sheet: Table) -> bool:
    return any(cell.isdecimal() for _, cells in sheet.head[1:] for cell in cells[1:_NEAR])


def _holds_seats_alone(sheet: Table) -> bool:
    """Whether it has no column that could hold a list."""
    header = _header(sheet)
    if len(header) == 2 == max(len(cells) for _, cells in sheet.head):
        return True
    others = [h for h in header[1:] if not (means_seats(h) or means_minimum(h))]
    is_wider = max(len(cells) for _, cells in sheet.head) > len(header)
    return not is_wider and share(
        lambda h: role(h) == "irrelevant" and not numbered(h), others
    ) == bool(others)
