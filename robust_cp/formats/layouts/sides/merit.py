"""The file of --merit: the workers' names, best first, or each with a mark or a rank."""

import re
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from robust_cp.formats.layouts import numerals
from robust_cp.formats.layouts.account import READ_AS, held_in, note_reading
from robust_cp.formats.layouts.choice_columns import is_counter
from robust_cp.formats.layouts.column_samples import free_columns, sampled, share
from robust_cp.formats.layouts.headcount import count_one_side
from robust_cp.formats.layouts.sides.grid_values import are_ranks, is_ordinal
from robust_cp.formats.layouts.sides.name_columns import NameColumns, name_columns, name_in
from robust_cp.formats.layouts.sides.side_headers import with_parts
from robust_cp.formats.layouts.unknown_names import note_dropped
from robust_cp.formats.limits import HEAD_ROWS
from robust_cp.formats.options import Layout, Options
from robust_cp.formats.parsing.cells import Roster, clean, is_padding, likeness
from robust_cp.formats.parsing.headings import role
from robust_cp.formats.parsing.ordinals import rank_in
from robust_cp.formats.parsing.sources import Parsed, load
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.formats.parsing.timestamps import is_moment
from robust_cp.formats.parsing.wording import direction, name_part, plain
from robust_cp.market import Ints, Names
from robust_cp.market.names import as_name
from robust_cp.market.values import as_list, whole_value
from robust_cp.runtime.deadline import paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, did_you_mean, show

_FLAGS = "--firms-layout scores (high is good) or --firms-layout ranks (1 is best)"


class _Entry(NamedTuple):
    name: str
    place: str  # for messages
    value: float | None  # low is good


class Merit(NamedTuple):
    origin: str
    levels: Ints  # for each worker: 0 is the best, equal levels tie, and -1 is not in the order


def load_merit(source: Any, options: Options) -> Table | Parsed:
    """The file as it stands. It is read once the workers are known."""
    if isinstance(source, list | tuple):
        return Parsed("merit", source, "dictionary")
    loaded = load(source, "merit", options, "merit")
    if isinstance(loaded, Table):
        count_one_side(loaded, "worker")
        loaded.load()
    return loaded


def names_in(merit: Table | Parsed) -> Collection[str]:
    """What may be workers' names in it."""
    if isinstance(merit, Parsed):
        given = merit.content if isinstance(merit.content, Mapping) else as_list(merit.content)
        return {str(name) for entry in given or () for name in as_list(entry) or [entry]}
    rows = [cells for _, cells in merit.head]
    above = next((i for i, cells in enumerate(rows[:HEAD_ROWS]) if _is_worded(cells)), -1)
    header = rows[above] if above >= 0 else []
    marks = {column for column, heading in enumerate(header) if direction(heading)}
    cells = (
        cell
        for row in merit.paced_rows(rows[above + 1 :])
        for c, cell in enumerate(row)
        if c not in marks
    )
    return with_parts(merit, set(cells))


def read_merit(merit: Table | Parsed, workers: Names, options: Options) -> Merit:
    roster = Roster("worker", workers, options.deadline)
    with Problems() as problems:
        if isinstance(merit, Parsed):
            entries = _parsed_entries(merit, options)
        else:
            entries = _table_entries(merit, roster, problems)
        values: dict[str, float | None] = {}
        strangers: dict[str, None] = {}
        for cell, place, value in paced_in_batches(entries, options.deadline):
            name = roster.get(cell) or roster.get(clean(cell))
            if name in values:
                problems.add(f"{place}: {show(cell)} is given twice. Remove one.")
            elif name is not None:
                values[name] = value
            elif options.drop_unknown:
                strangers[cell] = None
            else:
                remedy = "Correct the name; or, for one who did not respond, add --drop-unknown."
                problems.add(roster.missing, cell, place, remedy)
    note_dropped(merit.origin, strangers, roster, options)
    distinct = sorted({value for value in values.values() if value is not None})
    level = {value: position for position, value in enumerate(distinct)}
    found = (values.get(name) for name in paced_in_batches(workers, options.deadline))
    return Merit(merit.origin, np.array([-1 if v is None else level[v] for v in found], np.int64))


def _parsed_entries(merit: Parsed, options: Options) -> list[_Entry]:
    """From a list of names, where a nested list is a tie, or a mapping from name to number."""
    origin, given = merit.origin, merit.content
    if isinstance(given, Mapping):
        marks = {}
        with Problems() as problems:
            for name, value in paced_in_batches(given.items(), options.deadline):
                with problems.caught():
                    marks[as_name(name, origin)] = _number(value, f"{origin}, {show(name)}")
        numbers = [value for value in marks.values() if value is not None]
        layout = _layout(numbers, "", origin, options)
        options.note(f"{origin}: read as {READ_AS[layout]}.")
        return [_Entry(name, origin, _level(value, layout)) for name, value in marks.items()]
    listed = as_list(given)
    if listed is None:
        raise MarketError(
            f"{origin}: found {show(given)}. Write a list of names, best first, or a mapping from "
            "name to mark."
        )
    return [
        _Entry(as_name(name, origin), origin, position)
        for position, entry in enumerate(paced_in_batches(listed, options.deadline))
        for name in as_list(entry) or [entry]
    ]


def _number(value: Any, place: str) -> float | None:
    if value is None or (isinstance(value, float) and np.isnan(value)):
        return None
    if (whole := whole_value(value)) is not None and abs(whole) < 2**53:
        return whole
    try:
        if not isinstance(value, bool | np.bool_ | np.ndarray) and np.isfinite(float(value)):
            return float(value)  # YAML leaves its numbers as text.
    except (TypeError, ValueError, OverflowError):
        pass
    raise MarketError(f"{place}: {show(value)} is not a mark or a rank. Write a number.")


def _table_entries(table: Table, roster: Roster, problems: Problems) -> list[_Entry]:
    _find_header(table, roster)
    rows = table.sample()
    if not rows:
        raise MarketError(f"{table.origin}: no rows below the header. Add the names.")
    if len(rows) == 1 and len(rows[0][1]) > 2 and all(map(roster.get, rows[0][1])):
        table.options.note(f"{table.origin}: names along one row, best first.")
        return [_Entry(name, table.origin, at) for at, name in enumerate(rows[0][1])]
    names = _name_columns(table, roster)
    column = _value_column(table, names)
    table.require_sound([*names, column])
    layout, values = ("lists", {}) if column is None else _values(table, column)
    entries: list[_Entry] = []
    for position, (line, cells) in enumerate(table.paced(rows)):
        if not (cell := name_in(cells, names)):
            problems.add(f"{table.place(line, names[0])}: the name is blank. Fill it in.")
            continue
        value = position if column is None else _level(values.get(cell_at(cells, column)), layout)
        entries += (_Entry(name, table.place(line), value) for name in roster.tie(cell))
    order = "best first as the rows stand" if column is None else held_in(READ_AS[layout], column)
    note_reading(table, [held_in("names", *names), order], [*names, column])
    return entries


def _is_worded(cells: list[str]) -> bool:
    """Whether a row has the words of a header, and no number."""
    has_words = any(role(cell) or name_part(cell) or direction(cell) for cell in cells[:100])
    return has_words and not any(map(numerals.is_number, cells))


def _find_header(table: Table, roster: Roster) -> None:
    """Rows above the first worker are headings, unless they have a number or are nearly a name."""
    if table.options.header is False and table.separator is None:
        return  # A frame without one. For files, --header speaks of the two sides.
    above, has_header = -1, False
    for index, (_, cells) in enumerate(table.head[:HEAD_ROWS]):
        known = (roster.get(name) for cell in cells[:100] for name in roster.tie(cell))
        if any(known) or any(map(numerals.is_number, cells)):
            break
        near = (did_you_mean(cell, roster.names, cutoff=0.75) for cell in cells[:3])
        if not _is_worded(cells) and ((has_header and len(cells) == 1) or any(near)):
            break
        above, has_header = index, _is_worded(cells)
    if above >= 0:
        table.start_after(above)


def _name_columns(table: Table, roster: Roster) -> NameColumns:
    if table.header:
        return name_columns(table, "worker", roster.names)
    rows = table.sample()
    samples = sampled(table, rows, free_columns(table, rows, ())[:10])
    known = set(map(likeness, table.paced(roster.names)))
    fits = {c: share(lambda cell: likeness(cell) in known, cells) for c, cells in samples.items()}
    best = [column for column, fit in fits.items() if fit and fit == max(fits.values())]
    if len(best) > 1 and samples[best[0]] != samples[best[1]] and is_counter(samples[best[0]]):
        raise MarketError(
            f"{table.origin}: {table.label(best[0])} may be the names or their ranks. Add a "
            "header, such as name,rank."
        )
    return ((best or list(fits) or [0])[0],)


def _value_column(table: Table, names: NameColumns) -> int | None:
    """The column of marks or ranks; None if the names stand alone, or with more names."""
    rows = table.sample()
    samples = sampled(table, rows, free_columns(table, rows, names), is_padding)
    said = [c for c in samples if direction(table.heading(c))]
    # What is left is neither headed as a mark nor plainly something else.
    rest = [
        column
        for column, cells in samples.items()
        if cells
        and role(table.heading(column)) not in ("agent", "worker")
        and not name_part(table.heading(column))
        and not ("@" in cells[0] or is_moment(cells[0]))
    ]
    numeric = [
        c for c in rest if share(numerals.is_number, samples[c]) > 0.5 or is_ordinal(samples[c][0])
    ]
    unexplained = [c for c in numeric if not _is_other_number(table.heading(c), samples[c])]
    if said:  # Row numbers may stand beside the marks.
        unexplained = [c for c in unexplained if c not in said and not is_counter(samples[c])]
    found = sorted(([c for c in said if c in numeric] or said) + unexplained)
    if len(found) > 1:
        raise MarketError(
            f"{table.origin}: {table.label(found[0])} and {table.label(found[1])} could both give "
            f"the order. Drop one, as with {table.ignoring(found[1])}."
        )
    if rest and not found:
        raise MarketError(
            f"{table.origin}, {table.label(rest[0])}: it may or may not give the order. If it "
            "does, head it 'mark' or 'rank' and write numbers; if the rows stand best first, "
            f"add {table.ignoring(rest[0])}."
        )
    return found[0] if found else None


def _is_other_number(heading: str, cells: list[str]) -> bool:
    """Whether these are years, ages or registration numbers."""
    is_serial = all(cell.isdecimal() and len(cell) == len(cells[0]) > 4 for cell in cells)
    return is_serial or (
        role(heading) is not None and role(heading) != "score" and heading.casefold() != "note"
    )


def _values(table: Table, column: int) -> tuple[Layout, dict[str, float]]:
    """Whether the column holds ranks or scores, and the number in each cell that has one."""
    lines: dict[str, int] = {}
    cells = [(line, cell_at(row, column)) for line, row in table.paced(table.sample())]
    for line, cell in table.paced(cells):
        if cell and (cell == "0" or not is_padding(cell)):
            lines.setdefault(cell, line)
    places = {
        c: place.number for c in table.paced(lines) if is_ordinal(c) and (place := rank_in(c))
    }
    rest = (cell for cell in lines if cell not in places)
    values = places | numerals.numbers(
        rest, table, "mark or a rank", lambda cell: table.place(lines[cell], column)
    )
    numbers = [values[cell] for _, cell in table.paced(cells) if cell in values]
    where, heading = f"{table.origin}, {table.label(column)}", table.heading(column)
    if places or any(cell.endswith("%") for cell in table.paced(lines)):
        heading = "rank" if places else f"{heading} percent"
    return _layout(numbers, heading, where, table.options), values


def _layout(numbers: Sequence[float], heading: str, where: str, options: Options) -> Layout:
    """Whether these are ranks or scores: by the flag, the heading, or without one by their run."""
    said, low, high = direction(heading), min(numbers, default=1), max(numbers, default=1)
    run_as_ranks = are_ranks(numbers) and len(set(numbers)) >= 0.7 * len(numbers)
    layout = options.firms_layout if options.firms_layout != "lists" else None
    is_grade = re.search(r"\b(grade|not[ae])\b", plain(heading)) is not None
    if layout is None and role(heading) == "rank":
        layout = "ranks"
    elif layout is None and said in ("scores", None) and is_grade:
        layout = "scores" if high > 6 or "point" in plain(heading) else None
    elif layout is None and said == "scores":
        layout = "scores"
    elif layout is None and (said == "ranks" or not heading) and run_as_ranks and len(numbers) > 2:
        layout = "ranks"
    elif layout is None and not heading and high > 6 and (low > 1 or high > 1.5 * len(numbers)):
        layout = "scores"
    if layout is None:
        # In some countries the best grade is 1; and a ticket or a distance may run either way.
        raise MarketError(f"{where}: nothing shows whether low or high is good. Add {_FLAGS}.")
    if layout == "ranks" and low > max(len(numbers), 1):
        options.note(
            f"{where}: its ranks run from {low:g} to {high:g} and look like marks, but the lowest "
            "was read as the best. If high is good, add --firms-layout scores."
        )
    elif layout == "scores" and run_as_ranks and len(numbers) > 2:
        options.note(
            f"{where}: its marks run 1, 2, ..., and 1 was read as the worst. If 1 is the best, add "
            "--firms-layout ranks."
        )
    return layout


def _level(value: float | None, layout: str) -> float | None:
    return -value if value is not None and layout == "scores" else value
