"""One row for each agent of a side's table, where a form may have had several from one person."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from itertools import chain
from typing import NamedTuple

from robust_cp.formats.layouts.sides.name_columns import NameColumns, name_in
from robust_cp.formats.parsing.cells import likeness
from robust_cp.formats.parsing.headings import is_total
from robust_cp.formats.parsing.table import Table, TableRow, cell_at, letters
from robust_cp.formats.parsing.timestamps import is_moment, readings
from robust_cp.formats.parsing.wording import plain
from robust_cp.runtime.errors import MarketError, Problems, counted, did_you_mean, show
from robust_cp.runtime.words import worded

_MOST_NAMED = 10
_PREVIEW = ("Survey Preview", "1")  # as a label, and as its code
_SUBMITTED = re.compile(
    r"time ?stamp|submi(tted|ssion (date|time))(?! by)|completion time|^(date|time)$|zeitstempel"
    r"|horodat|marca temporal|时间戳|タイムスタンプ"
)


class Responses(NamedTuple):
    columns: NameColumns  # where the names stand
    rows: dict[str, TableRow]  # each agent's
    nameless: list[TableRow]


def responses(
    table: Table, side: str, columns: NameColumns, cited: Collection[str], problems: Problems
) -> Responses:
    """The body's rows by name. `cited` is what the other side lists."""
    table.load()
    rows, names, nameless = [], [], []
    for row in table.paced(_without_previews(table)):
        if name := name_in(row[1], columns):
            rows.append(row)
            names.append(name)
        else:
            nameless.append(row)
    if not rows and not nameless:
        raise MarketError(f"{table.origin}: no rows below the header. Add the agents.")
    if rows and is_total(names[-1]) and names[-1] not in cited:
        place = table.place(rows.pop()[0])
        problems.add(f"{place}: {show(names.pop())} is no {worded(side)}. Remove the row.")
    if len(rows) > 2 and names[-1] not in cited and _stands_apart(rows):
        problems.add(
            f"{table.place(rows.pop()[0])}: {show(names.pop())} may be a footnote. If so, "
            "remove it; if it is an agent who lists no one, remove the empty row above it."
        )
    return Responses(columns, rows_by_name(table, side, rows, names, cited, problems), nameless)


def check_left_out(table: Table, given: Responses, choices: list[int], problems: Problems) -> None:
    """Look again at the rows that are no agent's, now that the columns of choices are known."""
    used, given_up = set(choices), 0
    for line, cells in table.paced_rows(given.nameless):
        if not given.rows or any(cell and c in used for c, cell in enumerate(cells)):
            place = table.place(line, given.columns[0])
            problems.add(f"{place}: the name is blank. Fill it in, or remove the row.")
        else:
            given_up += 1
    if given_up:
        table.options.note(
            f"{table.origin}: {counted(given_up, 'row')} with no name and no choice passed over."
        )
    # --latest must not cut a table with a row for each choice down to its last rows.
    is_cut = len(table.sample()) - given_up > 1.5 * len(given.rows) + 1
    if table.options.latest and is_cut and len(choices) == 1:
        cells = [cell_at(row, choices[0]) for _, row in table.paced(given.rows.values())]
        if not any(mark in cell for cell in table.paced(cells) for mark in ";>|"):
            problems.add(
                f"{table.origin}: most names have several rows, each with one choice. If those "
                "are their choices, add a column headed 'rank'; if they are submissions, remove "
                "the earlier ones."
            )


def _stands_apart(rows: list[TableRow]) -> bool:
    """Whether the last row is a lone cell below an empty row, unlike those before it."""
    (first, _), (second, above), (last, cells) = rows[-3:]
    return sum(map(bool, cells)) == 1 < len(above) and last - second > second - first == 1


def _without_previews(table: Table) -> list[TableRow]:
    """The body, without a repeated header and without Qualtrics' trial runs."""
    rows = [row for row in table.paced(table.sample()) if row[1] != table.header]
    if "Response Type" not in table.header:
        return rows
    column = table.header.index("Response Type")
    real = [row for row in table.paced(rows) if cell_at(row[1], column) not in _PREVIEW]
    if previews := len(rows) - len(real):
        table.options.note(f"{table.origin}: {counted(previews, 'survey preview')} passed over.")
    return real


def rows_by_name(
    table: Table,
    side: str,
    rows: Sequence[TableRow],
    names: Sequence[str],
    cited: Collection[str],
    problems: Problems,
) -> dict[str, TableRow]:
    """Each agent's row. `names` has one for each row; `cited` is what the other side lists."""
    people: dict[str, list[int]] = defaultdict(list)
    for index, name in enumerate(table.paced(names)):
        people[likeness(name)].append(index)
    if table.options.latest:
        return _latest(table, rows, names, people, cited, problems)
    for indices in table.paced(people.values()):
        if len(indices) > 1:
            _report_repeats(table, side, {rows[i][0]: names[i] for i in indices}, cited, problems)
    return dict(table.paced(zip(names, rows, strict=True)))


def report_spellings(
    table: Table, names: Collection[str], cited: Collection[str], problems: Problems
) -> None:
    """Where a name has many rows or none is checked, a slip would make one more agent.

    Names that differ only in case and spacing are two only if the other side lists both.
    """
    spellings: dict[str, list[str]] = defaultdict(list)
    for name in table.paced(names):
        spellings[likeness(name)].append(name)
    for alike in table.paced(spellings.values()):
        if len(alike) > 1 and not all(name in cited for name in alike):
            problems.add(
                f"{table.origin}: {show(alike[0])} is also spelt {show(alike[1])}. Spell it one "
                "way, or rename one if they are two. --latest keeps the last of two submissions."
            )
    strangers = [name for name in table.paced(names) if name not in cited]
    if strangers and is_total(strangers[-1]) and len(names) > 1:
        problems.add(f"{table.origin}: {show(strangers[-1])} is no agent. Remove the totals.")
    if len(strangers) <= _MOST_NAMED:
        known = [name for name in table.paced(names) if name in cited]
        for name in (name for name in strangers if not any(map(str.isdigit, name))):
            if hint := did_you_mean(name, known, cutoff=0.8):
                table.options.note(f"{table.origin}: no one lists {show(name)}.{hint}")


def report_repeated_entries(table: Table, agent: int, choice: int, problems: Problems) -> None:
    """In a long table nothing marks where one submission ends, so --latest cannot pick the last."""
    table.load()
    first: dict[tuple[str, str], int] = {}
    for line, cells in table.paced(table.sample()):
        pair = cell_at(cells, agent), cell_at(cells, choice)
        if pair[1] and first.setdefault(pair, line) != line:
            problems.add(
                f"{table.place(line)}: {show(pair[0])} lists {show(pair[1])} again, after "
                f"{table.line(first[pair])}. --latest needs a row for each submission, and this "
                "table has one for each choice. Remove the earlier rows."
            )


def _report_repeats(
    table: Table, side: str, names: dict[int, str], cited: Collection[str], problems: Problems
) -> None:
    """`names` are alike, each with its line. They differ only if the other side lists each."""
    are_distinct = all(name in cited for name in table.paced(names.values()))
    first: dict[str, int] = {}
    for line, name in table.paced(names.items()):
        earlier = first.setdefault(name if are_distinct else "", line)
        if earlier != line:
            spelt = "" if names[earlier] == name else f" as {show(names[earlier])}"
            problems.add(
                f"{table.place(line)}: {worded(side)} {show(name)} is given twice, first{spelt} in "
                f"{table.line(earlier)}. Add --latest to keep each person's last submission, or "
                "rename one if they are two."
            )


def _latest(
    table: Table,
    rows: Sequence[TableRow],
    names: Sequence[str],
    people: dict[str, list[int]],
    cited: Collection[str],
    problems: Problems,
) -> dict[str, TableRow]:
    spellings: dict[str, list[str]] = defaultdict(list)
    for name in table.paced(cited):
        if (key := likeness(name)) in people:
            spellings[key].append(name)
    sizes = {key: len(indices) for key, indices in table.paced(people.items())}
    if "Finished" in table.header:  # A response that was given up replaces no finished one.
        column = table.header.index("Finished")
        for indices in table.paced(people.values()):
            finished = [i for i in indices if cell_at(rows[i][1], column).lower() in ("true", "1")]
            indices[:] = finished or indices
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
        kept[name] = rows[index]
        if sizes[key] > 1:
            repeated.append(f"{show(name)} ({table.line(rows[index][0])})")
    if repeated:
        more = f" and {len(repeated) - _MOST_NAMED:,} more" if repeated[_MOST_NAMED:] else ""
        table.options.note(
            f"{table.origin}: {counted(len(rows) - len(kept), 'earlier submission')} dropped. "
            f"Kept the last, {how}, of {', '.join(repeated[:_MOST_NAMED])}{more}."
        )
    if again:
        _note_namesakes(table, rows, names, again)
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
    """The column of the times of submission. Of a start and an end, side by side, it is the end.

    It counts even if it is ignored, which only says that it holds no choices.
    """
    first = next(
        (cells for _, cells in table.paced(rows) if any(map(is_moment, cells[:100]))), None
    )
    if first is None:  # They may be written in a way that is not understood.
        headed = (c for c, h in enumerate(table.header[:100]) if _SUBMITTED.search(plain(h)))
        timed = (c for c, cell in enumerate(rows[0][1][:1]) if re.search(r"\d:\d\d", cell))
        filled = (c for c in chain(headed, timed) if any(cell_at(row, c) for _, row in rows))
        return next(filled, None)
    column = next(c for c, cell in enumerate(first) if is_moment(cell))
    return column + 1 if is_moment(cell_at(first, column + 1)) else column


def _note_namesakes(
    table: Table, rows: Sequence[TableRow], names: Sequence[str], groups: list[list[int]]
) -> None:
    """Two people may share a name, and then their e-mail addresses differ."""
    column = next((c for c, cell in enumerate(rows[groups[0][0]][1]) if "@" in cell), None)
    differing = [
        names[group[0]]
        for group in table.paced(groups)
        if len({cell_at(rows[i][1], column).casefold() for i in group} - {""}) > 1
    ]
    if differing:
        table.options.note(
            f"{table.origin}: the submissions of {show(differing)} came from different e-mail "
            "addresses. If two people share a name, rename one."
        )
