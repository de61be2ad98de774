"""One row for each agent of a side's table, where a form may have had several from one person."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import chain

from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import likeness
from robust_cp.formats.parsing.headings import is_total, name_part, plain, role, words
from robust_cp.formats.parsing.table import Table, TableRow, cell_at, letters
from robust_cp.formats.parsing.timestamps import is_moment, readings
from robust_cp.formats.schemes.model import Reading
from robust_cp.runtime.errors import MarketError, Problems, counted, did_you_mean, show
from robust_cp.runtime.words import worded

_MOST_NAMED = 10
_NEAR = 100  # columns that are searched for times, and for what tells rows apart


def rows_by_name(
    table: Table,
    reading: Reading,
    rows: Sequence[TableRow],
    names: Sequence[str],
    cited: Collection[str],
    problems: Problems,
) -> dict[str, int]:
    """The position of each agent's row. `cited` is how other tables spell the rows' `names`."""
    options = table.options
    # A second mark for one name is no second submission, unless the form itself has the marks.
    has_marks = reading.only_describes and (reading.gives_merit or reading.capacity is not None)
    is_form = options.latest and (not has_marks or _time_column(table, rows) is not None)
    is_exact = reading.exact_names or (reading.only_describes and not is_form)
    people = positions_by_name(names if is_exact else map(likeness, table.paced(names)), table)
    if names and not is_exact:
        _refuse_totals(table.place(rows[-1][0]), names[-1], cited, problems)
    repeated = [group for group in table.paced(people.values()) if len(group) > 1]
    if options.latest and not is_exact:
        if repeated and (column := telling_column(table, reading, rows, repeated)) is not None:
            what = "e-mail addresses" if "@" in "".join(table.distinct(column)[:9]) else "values"
            options.note(
                f"{table.origin}, {table.label(column)}: rows that were taken for one person's "
                f"have different {what}. If two people share a name, rename one."
            )
        return _latest(table, rows, names, people, cited, problems)
    remedy = _repeat_remedy(table, reading, rows, repeated, len(people)) if repeated else ""
    whose = "" if reading.values else worded(f"{reading.side} ")
    for group in table.paced_rows(repeated):
        # Names that are spelt differently are two only if the other side lists each.
        are_distinct = all(names[i] in cited for i in table.paced(group))
        first: dict[str, int] = {}
        for i in table.paced(group):
            if (earlier := first.setdefault(names[i] if are_distinct else "", i)) != i:
                spelt = "" if names[earlier] == names[i] else f" as {show(names[earlier])}"
                problems.add(
                    f"{table.place(rows[i][0])}: {whose}{show(names[i])} is "
                    f"given twice, first{spelt} in {table.line(rows[earlier][0])}. {remedy}"
                )
    return dict(zip(table.paced(names), range(len(names)), strict=True))


def positions_by_name(names: Iterable[str], table: Table) -> dict[str, list[int]]:
    positions: dict[str, list[int]] = defaultdict(list)
    for position, name in enumerate(table.paced(names)):
        positions[name].append(position)
    return positions


def _refuse_totals(place: str, last: str, cited: Collection[str], problems: Problems) -> None:
    if is_total(last) and last not in cited:
        problems.add(f"{place}: {show(last)} is no agent. Remove the totals.")


def _repeat_remedy(
    table: Table, reading: Reading, rows: Sequence[TableRow], repeated: list[list[int]], people: int
) -> str:
    """--latest is advised only where the rows look like one person's submissions."""
    if reading.exact_names or reading.only_describes:
        return "Keep one row."
    scheme = "Say how to read them in a scheme file, which robust-cp init drafts."
    if (column := telling_column(table, reading, rows, repeated)) is not None:
        return (
            f"The rows differ in {table.label(column)}, so they may not be one person's. {scheme}"
        )
    are_most = 2 * len(repeated) > people > 2 or len(rows) > 2 * people + 2
    if are_most and _time_column(table, rows) is None:
        return f"Most names have several rows, so these may not be submissions. {scheme}"
    return "Add --latest to keep each person's last submission, or rename one if they are two."


def telling_column(
    table: Table, reading: Reading, rows: Sequence[TableRow], repeated: list[list[int]]
) -> int | None:
    """A column which shows that rows of one name are about different people, days or the like.

    In a form, only a name, an address or a person's number shows it, since any answer may change.
    """
    is_form, read = _time_column(table, rows) is not None, set(reading.columns) - {*reading.show}
    for column, heading in enumerate(table.header[:_NEAR]):
        cells = [{likeness(cell_at(rows[i][1], column)) for i in g} - {""} for g in repeated[:500]]
        if column in read or not (differing := next((c for c in cells if len(c) > 1), None)):
            continue
        is_personal = name_part(heading) or reading.side in map(role, words(heading))
        if is_personal or all("@" in cell for cell in differing):
            return column
        is_serial = all(map(str.isdecimal, differing)) and len(table.distinct(column)) == len(rows)
        if not is_form and not is_serial and role(heading) != "irrelevant":
            return column
    return None


def report_spellings(
    table: Table, names: Sequence[str], cited: Collection[str], problems: Problems
) -> None:
    """Where a name has many rows, a slip would make one more agent.

    Names that differ only in case and spacing are two only if the other side lists both.
    """
    strangers = [name for name in table.paced(names) if name not in cited]
    if not strangers:
        return
    for alike in table.paced(positions_by_name(map(likeness, names), table).values()):
        if len(alike) > 1 and not all(names[i] in cited for i in alike):
            problems.add(
                f"{table.origin}: {show(names[alike[0]])} is also spelt {show(names[alike[1]])}. "
                "Spell it one way, or rename one if they are two."
            )
    _refuse_totals(table.origin, strangers[-1], cited, problems)
    if len(strangers) <= _MOST_NAMED:
        known = [name for name in table.paced(names) if name in cited]
        for name in (name for name in strangers if not any(map(str.isdigit, name))):
            if hint := did_you_mean(name, known, cutoff=0.8):
                table.options.note(f"{table.origin}: no one lists {show(name)}.{hint}")


def _latest(
    table: Table,
    rows: Sequence[TableRow],
    names: Sequence[str],
    people: dict[str, list[int]],
    cited: Collection[str],
    problems: Problems,
) -> dict[str, int]:
    spellings: dict[str, list[str]] = defaultdict(list)
    for name in table.paced(cited):
        if (key := likeness(name)) in people:
            spellings[key].append(name)
    sizes = {key: len(indices) for key, indices in table.paced(people.items())}
    # A response that was given up replaces no finished one. Qualtrics says so in its top row.
    tops = (cells for cells in (table.header, table.head[0][1]) if vocabulary.FINISHED in cells)
    if top := next(tops, None):
        column = top.index(vocabulary.FINISHED)
        for indices in table.paced(people.values()):
            done = [i for i in indices if cell_at(rows[i][1], column).lower() in vocabulary.TRUE]
            indices[:] = done or indices
    again = [indices for indices in table.paced(people.values()) if len(indices) > 1]
    last, how = _last_rows(table, rows, again) if again else ({}, "that was finished")
    kept, repeated = {}, []
    for key, indices in table.paced(people.items()):
        index = last.get(indices[0], indices[0])
        used = sorted(spellings.get(key, ()))
        if len(used) > 1 and len({names[i] for i in indices} & set(used)) > 1:
            problems.add(
                f"{table.place(rows[index][0])}: the other side lists both {show(used[0])} and "
                f"{show(used[1])}, whom --latest takes for one. Spell the name one way there, or "
                "rename one if they are two."
            )
        name = used[0] if used and names[index] not in used else names[index]
        kept[name] = index
        if sizes[key] > 1:
            repeated.append(f"{show(name)} ({table.line(rows[index][0])})")
    if repeated:
        more = f" and {len(repeated) - _MOST_NAMED:,} more" if repeated[_MOST_NAMED:] else ""
        table.options.note(
            f"{table.origin}: {counted(len(rows) - len(kept), 'earlier submission')} dropped. "
            f"Kept the last, {how}, of {', '.join(repeated[:_MOST_NAMED])}{more}."
        )
    return kept


def _last_rows(
    table: Table, rows: Sequence[TableRow], groups: list[list[int]]
) -> tuple[dict[int, int], str]:
    """The last of each group of rows, by the group's first; and how that was decided."""
    column = _time_column(table, rows)
    if column is None:
        return {group[0]: group[-1] for group in groups}, "by the order of the rows"
    timed = [
        i for i, (_, cells) in enumerate(table.paced(rows)) if readings([cell_at(cells, column)])
    ]
    possible = readings([rows[i][1][column] for i in table.paced(timed)])
    # Where 3/1 may be March or January, the way in which the rows run in order is the right one.
    in_order = [times for times in possible if sorted(times) in (times, times[::-1])]
    outcomes = []
    for times in in_order or possible:
        time = dict(zip(timed, times, strict=True))
        if all(i in time for group in table.paced(groups) for i in group):
            outcomes.append({g[0]: max(reversed(g), key=time.__getitem__) for g in groups})
    if not outcomes or outcomes[0] != outcomes[-1]:
        raise MarketError(
            f"{table.origin}, {table.label(column)}: these times do not show which submission is "
            "the last. Write each as in 2026-03-01 09:15, or remove the column to go by the "
            "order of the rows."
        )
    return outcomes[0], f"by the time in {letters(column)}"


def _time_column(table: Table, rows: Sequence[TableRow]) -> int | None:
    """The column of the times of submission. Of a start and an end, side by side, it is the end."""
    if not rows:
        return None
    timed_rows = (cells for _, cells in table.paced(rows) if any(map(is_moment, cells[:_NEAR])))
    if (first := next(timed_rows, None)) is None:  # They may be written in a way that is not known.
        headings = enumerate(table.header[:_NEAR])
        headed = (c for c, heading in headings if vocabulary.SUBMITTED.search(plain(heading)))
        timed = (c for c, cell in enumerate(rows[0][1][:1]) if re.search(r"\d:\d\d", cell))
        filled = (c for c in chain(headed, timed) if any(cell_at(row, c) for _, row in rows))
        return next(filled, None)
    column = next(c for c, cell in enumerate(first) if is_moment(cell))
    return column + 1 if is_moment(cell_at(first, column + 1)) else column
