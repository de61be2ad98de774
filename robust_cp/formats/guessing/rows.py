"""Whether each row of a side's table is one agent's, and of that side."""

from collections.abc import Collection

from robust_cp.formats.extraction.submissions import positions_by_name, telling_column
from robust_cp.formats.guessing.choosing import Proposal, in_doubt, possible
from robust_cp.formats.guessing.columns import SAMPLE, ProfiledTable
from robust_cp.formats.guessing.headers import with_parts
from robust_cp.formats.parsing.cells import likeness
from robust_cp.formats.parsing.table import cell_at, name_in
from robust_cp.runtime.errors import show


def propose_side(table: ProfiledTable) -> list[Proposal]:
    """In a table that is given for both sides, a column of two values may say whose a row is.

    It does if the rows of each value name those of the other, and none of their own.
    """
    name = table.reading.name
    for column in (c for c in table.free()[:SAMPLE] if len(set(c.filled)) == 2):
        groups = {k: rows for (k,), rows in table.table.grouped((column.index,)).items() if k}
        own = [{name_in(row, name) for _, row in rows} for rows in groups.values()]
        cells = (
            {x for _, r in rows for c, x in enumerate(r) if c not in name}
            for rows in groups.values()
        )
        listed = [with_parts(table.table, part) for part in cells]
        if len(own) == 2 and all(listed[i] & own[1 - i] and not listed[i] & own[i] for i in (0, 1)):
            values = list(groups)[:: 1 if table.side == "worker" else -1]
            doubt = f"{table.where(column)}: it tells the two sides' rows apart."
            return in_doubt(doubt, *(possible(where={column.index: (x,)}) for x in values))
    return []


def propose(table: ProfiledTable, cited: Collection[str]) -> list[Proposal]:
    """The doubts about its rows, once its layout is settled. `cited` is what the others list."""
    reading, rows, options = table.reading, table.rows, table.options
    if reading.partner is not None or not reading.name:
        return []
    names = [name_in(cells, reading.name) for _, cells in table.table.paced(rows)]
    if len(rows) > 2 and names[-1] and names[-1] not in cited:
        (first, _), (second, above), (last, cells) = rows[-3:]
        if sum(map(bool, cells)) == 1 < len(above) and last - second > second - first == 1:
            doubt = (
                f"{table.table.place(last)}: {show(names[-1])} may be a footnote, or list no one."
            )
            return in_doubt(doubt, possible(skip=(*reading.skip, last)), possible())
    if not (options.latest or options.is_draft):  # Then extraction refuses a name given twice.
        return []
    people = positions_by_name(map(likeness, names), table.table)
    choices = () if reading.split else reading.choices or ()
    if sum(map(bool, names)) > 1.5 * len(people) + 1 and len(choices) == 1:
        return in_doubt(
            f"{table.origin}: most names have several rows, each with one choice. If the rows are "
            "submissions, remove the earlier ones; if they are choices, add a column of ranks.",
            possible(choices=None, partner=choices[0]),
        )
    repeated = [group for name, group in people.items() if name and len(group) > 1]
    if options.latest or not repeated:
        return []
    if (column := telling_column(table.table, reading, rows, repeated)) is None:
        return _propose_other_names(table) if has_unfit_names(table) and not reading.doubts else []
    doubt = (
        f"{table.origin}: one name has several rows, which differ in {table.table.label(column)}."
    )
    rivals = [possible(name=(*reading.name, column))]
    rivals += [possible(name=())] if has_unfit_names(table) else []
    is_about_people = column in table.at and table.at[column].is_varied  # and not days or years
    if is_about_people:
        return in_doubt(f"{doubt} If they are one person's, set latest.", *rivals, possible())
    values = dict.fromkeys(cell_at(rows[i][1], column) for i in repeated[0])
    return in_doubt(
        doubt, *rivals, *(possible(where={**reading.where, column: (x,)}) for x in values)
    )


def has_unfit_names(table: ProfiledTable) -> bool:
    """Whether the names repeat too much to be people, in a table that is no form's export."""
    own = table.at.get(table.reading.name[0]) if len(table.reading.name) == 1 else None
    is_form = any(column.times for column in table.columns[:SAMPLE])
    return own is not None and len(own.filled) > 2 * len(set(own.filled)) + 2 and not is_form


def _propose_other_names(table: ProfiledTable) -> list[Proposal]:
    choices = table.reading.choices
    texts = [c for c in table.columns[:SAMPLE] if c.cells and c.is_varied and not c.numbers]
    rivals = (
        possible(name=(c.index,), choices=choices and tuple(x for x in choices if x > c.index))
        for c in texts[:3]
    )
    doubt = f"{table.where(table.at[table.reading.name[0]])}: it has too few values for the names."
    return in_doubt(doubt, *rivals, possible(name=()))
