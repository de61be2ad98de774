"""One side's table, once its names and the other side's are known: its seats and its layout."""

from collections.abc import Collection

from robust_cp.formats.extraction.numbers import layout_flag
from robust_cp.formats.guessing import features, grids, lists, long_tables, rows, seats
from robust_cp.formats.guessing.choosing import Proposal, in_doubt, possible
from robust_cp.formats.guessing.columns import (
    SAMPLE,
    Column,
    ProfiledTable,
    indices,
    is_value,
    share,
)
from robust_cp.formats.guessing.matrices import Matrix
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing.cells import Roster, likeness
from robust_cp.formats.parsing.headings import OPPOSITE, role
from robust_cp.formats.parsing.ordinals import suggests_a_choice
from robust_cp.formats.schemes.model import Reading
from robust_cp.runtime.errors import show
from robust_cp.runtime.words import worded


def settle(
    table: ProfiledTable,
    others: Roster,
    cited: Collection[str],
    is_shared: bool,
    groups: Collection[str],
) -> Reading:
    """The table's reading. `groups` are the names in --groups."""
    # A column headed "Max" may be about a worker of that name.
    table.settle(
        seats.propose(table, [c for c in table.free() if c.role or not others.get(c.heading)])
    )
    features.settle(table, [c for c in table.free() if not others.get(c.heading)], groups)
    reading = settle_layout(table, others, cited, is_shared=is_shared)
    if table.side == "firm":
        table.settle(seats.propose_first_choice(table, others.names))
        # Seats under an unknown heading must not be dropped as one who never responded.
        may_drop = table.options.drop_unknown and not reading.partners and reading.partner is None
        unknown = [
            table.at[c] for c in reading.values if may_drop and not others.get(table.at[c].heading)
        ]
        table.settle(seats.propose_rest(table, table.free() + unknown))
    return table.settle(rows.propose(table, cited))


def settle_layout(
    table: ProfiledTable, others: Roster, cited: Collection[str], *, is_shared: bool
) -> Reading:
    """Find its lists. `is_shared` says that --choices may be meant for another table."""
    if not (layouts := long_tables.propose(table, others, cited)):
        table.load()
        layouts = grids.propose(table, others, is_shared=is_shared)
    return table.settle(layouts or _propose_lists(table, others, is_shared))


def _propose_lists(table: ProfiledTable, others: Roster, is_shared: bool) -> list[Proposal]:
    """The reading as lists, unless the table seems to hold its preferences in some other way."""
    proposals = lists.propose(table, others, is_shared=is_shared)
    keys, told, other = proposals[0].keys, table.options.layout(table.side), worded(others.side)
    used, as_lists = set(keys["choices"]), possible(**keys)
    listed = [[x for x in row if not others.is_blank(x)] for row in table.cells_of(used)]
    is_filled = any(column.filled for column in table.columns if column.index in used)
    if not is_filled:  # A workbook's bad cells may be why.
        table.table.require_nothing_hidden(table.reading.columns)
    if told in ("ranks", "scores") and (is_filled or table.side == "worker"):
        doubt = f"it is to be read as {told}, but no column of numbers has a name in its heading."
        flag = "" if rows.has_unfit_names(table) else layout_flag("lists", table.reading)
        rivals = [possible(flag, **keys)] if is_filled else _any_layout(table, others)
        return in_doubt(f"{table.origin}: {doubt}", *rivals)
    if not proposals[0].evidence or not is_filled:
        return proposals if is_filled else _missed(table, others) or proposals
    if len(used) == 1 and (turned := _heads_the_rows(table, table.at.get(*used), as_lists)):
        return turned
    ranking = [
        column for column in table.free() if column.index not in used and column.ordinals > 0.8
    ]
    if len(ranking) > 1 and not table.options.choices:
        doubt = f"{table.where(*ranking)}: these hold ranks, but their headings name no {other}."
        return in_doubt(
            doubt, possible(table.ignoring(ranking), **keys), possible(ranks=indices(ranking))
        )
    cells = [cell for row in listed for cell in row]
    strangers = [x for x in cells if not keys["split"] and not lists.spells_names(others, x)]
    if len(strangers) > 2 and 2 * len(strangers) > len(cells) and all(map(is_number, strangers)):
        doubt = f"most cells are numbers that name no {other}, such as {show(strangers[0])}."
        return in_doubt(f"{table.origin}: {doubt}", *_any_layout(table, others))
    repeats = len(cells) - sum(len(set(row)) for row in listed)
    if repeats > len(listed) and len(strangers) == len(cells):
        columns = [column for column in table.columns if column.index in used]
        if in_words := grids.propose_scale(table, columns, others):
            return in_words
    if not told and repeats > max(len(listed), len(cells) / 4, 3) and all(map(is_number, cells)):
        doubt = f"{table.origin}: its rows repeat their numbers, as ranks or scores do."
        return in_doubt(doubt, *_any_layout(table, others)[:-1], as_lists)
    return proposals


def _heads_the_rows(
    table: ProfiledTable, sole: Column | None, as_lists: Proposal
) -> list[Proposal]:
    """The doubts if the sole column of choices may rather be the edge of a matrix.

    It then stands first and has no name twice, and nothing explains the numbers beside it.
    """
    if not sole or sole is not table.columns[0] or as_lists.keys["split"] or table.options.choices:
        return []
    free = (c for c in table.free() if c is not sole and not (c.says_no_name or c.role))
    numeric = [column for column in free if column.heading and column.values > 0.5]
    if len(numeric) < 2 or len(set(sole.filled)) < len(sole.filled):
        return []
    matrix = Matrix(table.source, table.side, ())
    matrix.scored = numeric
    rivals = (possible(**matrix.keys(OPPOSITE[table.side], x)) for x in ("ranks", "scores"))
    doubt = f"{table.where(sole)}: it may hold the one choice of each row, or say whose row it is."
    return in_doubt(doubt, *rivals, as_lists)


def _missed(table: ProfiledTable, others: Roster) -> list[Proposal]:
    """With no choices found, the doubts if it seems to hold some in a way not understood."""
    filled = [column for column in table.free() if column.cells and not column.says_no_name]
    if in_words := grids.propose_scale(table, filled, others):
        return in_words
    numeric = [column for column in filled if column.numbers > 0.5]
    packed = [
        c for c in filled if c.direction == "ranks" and share(lambda x: ";" in x, c.cells) > 0.5
    ]
    if table.side == "worker" and not others.names:
        doubt = "no column is headed as a choice, and no other file names the firms."
        doubt = f"{table.origin}: {worded(doubt)} --capacities FILE can list them."
        return in_doubt(doubt, *_any_layout(table, others))
    if not ((table.side == "worker" and filled) or len(numeric) > 2 or packed):
        return []
    column = (packed or numeric or filled)[0]
    return in_doubt(
        f"{table.origin}: no column names the {worded(others.side + 's')}, such as "
        f"{show(next(iter(others.names), ''))}, in its cells or its heading; "
        f"{table.table.label(column.index)} has {show(column.cells[0])}. Use the same names.",
        *_any_layout(table, others),
        possible(table.ignoring(filled) * (table.side != "worker"), choices=()),
    )


def _any_layout(table: ProfiledTable, others: Roster) -> list[Proposal]:
    """What its columns might be, where nothing shows it. A flag is advised only for a matrix."""
    filled = [
        c for c in table.free() if c.cells and not (c.times or c.says_no_name or "@" in c.cells[0])
    ]
    numeric = [column for column in filled if column.values > 0.5]
    as_lists = possible(choices=indices([c for c in filled if c not in numeric] or filled))
    if not numeric:
        return [as_lists]
    are_numbers = all(column.numbers == 1 for column in table.columns if column.cells)
    if are_numbers and not table.table.header and rows.has_unfit_names(table):
        every = indices(table.columns)  # It has no names, so the positions stand for them.
        nameless = {"name": (), "numbered_from": 0, "partners": tuple(map(str, every))}
        return [*(possible(**nameless, **{x: every}) for x in ("ranks", "scores")), as_lists]
    matrix = Matrix(table.source, table.side, others.names)
    fits = any(others.get(name) for edge in matrix.edges for name in edge) or not others.names
    has_flag = (
        (fits or not table.table.header)
        and matrix.is_plain()
        and not table.options.layout(table.side)
    )
    flags = {
        layout: layout_flag(layout, table.reading) * has_flag for layout in ("ranks", "scores")
    }
    return [
        *(possible(flag, **{layout: indices(numeric)}) for layout, flag in flags.items()),
        as_lists,
    ]


def propose_turned(table: ProfiledTable, cited: Collection[str]) -> list[Proposal]:
    """The doubts about a table that has this side's names across its top; nothing if it has not."""
    (_, top), *rest = table.source.head[:3]
    names = [cell for cell in top[:SAMPLE] if not role(cell)]
    below = [cell for _, cells in rest for cell in cells[1:SAMPLE] if cell]
    is_across = len(names) > 2 and all(name in cited and not is_value(name) for name in names)
    if is_across and below and not any(cell in cited or is_value(cell) for cell in below):
        first, *later = table.source.turned_columns(line for line, _ in table.source.head)
        doubt = f"the lists seem to stand down the columns, below {show(names)}. Transpose it."
        turned = possible(transpose=True, header=0, skip=(), name=(first,), choices=tuple(later))
        return in_doubt(f"{table.origin}: {doubt}", turned)
    # Both files may have the same numbered headings, or "Best" and "Next", over numbered agents.
    columns = table.columns[:40]
    headings = [c.heading for c in columns if c.heading and not c.role and c.values > 0.5]
    known = set(map(likeness, table.table.paced(cited if headings else ())))
    names = [h for h in headings if likeness(h) in known and not suggests_a_choice(h)]
    if len(names) < max(2, len(columns) / 2) or table.options.layout(table.side):
        return []
    matrix, side = Matrix(table.source, table.side, cited), table.side
    has_flag = matrix.is_plain()
    flags = {
        layout: layout_flag(layout, table.reading) * has_flag for layout in ("ranks", "scores")
    }
    rivals = (
        possible(flag, **matrix.keys(OPPOSITE[side], layout)) for layout, flag in flags.items()
    )
    return in_doubt(f"{table.origin}: it is a matrix, with numbers below {show(names)}.", *rivals)
