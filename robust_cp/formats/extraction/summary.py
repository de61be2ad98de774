"""Says how each table was read, and what was left out of it that may matter."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from robust_cp.formats.extraction.parts import SidePart
from robust_cp.formats.extraction.table_parts import TablePart, wanted_groups
from robust_cp.formats.layouts.account import READ_AS, held_in, note_reading
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.headings import (
    OPPOSITE,
    SIDE_NAMES,
    group_kind,
    role,
    unenforced_count,
    unenforced_rule,
    words,
)
from robust_cp.formats.parsing.ordinals import suggests_a_choice
from robust_cp.formats.parsing.table import Table, cell_at, letters
from robust_cp.formats.schemes.model import Reading
from robust_cp.runtime.errors import counted, show
from robust_cp.runtime.words import worded

_HOW_TO_ENFORCE = {
    "a minimum": " A scheme file can name a firm's as 'minimum'.",
    "a limit": " A scheme file can name it as the 'capacity' of groups, or of firms, where the "
    "default is one seat.",
    "a limit that several firms share": " A table of groups can give such limits.",
    "more than one place for a worker": " A scheme file can name it as 'capacity'.",
    "placing people together or apart": " Couples can list pairs of firms in a table of their own, "
    "with 'side: couples' in a scheme file.",
}


def note_readings(parts: Sequence[SidePart]) -> None:
    """One line for each table, however many readings it serves."""
    by_table: dict[int, list[TablePart]] = defaultdict(list)
    turned = {id(part.reading.source): part.reading for part in parts if part.reading.transpose}
    for part in parts:
        if isinstance(part, TablePart):
            by_table[id(part.reading.table)].append(part)
        elif part.reading.gives_merit and not part.reading.merit_order:
            layout = "scores" if part.reading.merit_ranks is None else "ranks"
            part.options.note(f"{part.origin}: read as {READ_AS[layout]}.")
    for same in by_table.values():
        readings = [part.reading for part in same]
        first, table = readings[0], readings[0].table
        if first.transpose:
            table.options.note(f"{table.origin}: {_turned_summary(first)}.")
        elif across := turned.get(id(first.source)):  # It reads the columns that it does not skip.
            unread = {line - 1 for line in across.skip}.difference(first.columns)
            _note_unenforced(table, readings, sorted(unread))
        else:
            _note_columns(table, readings)


def _uses(reading: Reading) -> Iterator[tuple[str, Sequence[int | None]]]:
    roles = {column: role(reading.table.heading(column)) for column in reading.where}
    yield "sides", [column for column, holds in roles.items() if holds == "side"]
    yield "groups" if reading.side == "group" else "names", reading.name
    yield "members", reading.members
    yield "profiles", [column for column, holds in roles.items() if holds == "profile"]
    yield "rows picked", [c for c, holds in roles.items() if holds not in ("side", "profile")]
    capacities = {side: [reading.capacity] * (side == reading.side) for side in OPPOSITE}
    yield "numbers of places", capacities["worker"]
    yield "seats", capacities["firm"]
    yield "minimums", [reading.minimum]
    yield "groups", [reading.group]
    yield "the groups' limits", capacities["group"]
    yield worded("their firms"), reading.firms
    yield "one choice a row", [reading.partner]
    choices = reading.choices or ()
    if reading.members and not reading.split:
        yield "the first member's choices", choices[::2]
        yield "the second's", choices[1::2]
    else:
        yield "pairs of choices" if reading.members else READ_AS["lists"], choices
    yield READ_AS[reading.layout], reading.values
    yield f"merit by {READ_AS['ranks']}", [reading.merit_ranks]
    yield f"merit by {READ_AS['scores']}", [reading.merit_scores]
    yield "details to show", reading.show


def _note_columns(table: Table, readings: list[Reading]) -> None:
    uses: dict[str, dict[int | None, None]] = defaultdict(dict)
    for what, columns in chain.from_iterable(map(_uses, readings)):
        uses[what] |= dict.fromkeys(columns)
    used, first = set(chain.from_iterable(uses.values())), readings[0]
    phrases = [held_in(what, *columns) for what, columns in uses.items()]
    if not (first.name or first.members):
        whose = f"rows numbered from {first.numbered_from}"
        phrases.insert(0, whose if first.named is None else f"the list of {show(first.named)}")
    if first.merit_order:
        phrases.append("best first as the rows stand")
    rows = [cells for line, cells in table.paced(table.sample()) if line not in first.skip]
    width = max(map(len, rows), default=0)
    empty = [c for c in range(width, len(table.header)) if suggests_a_choice(table.heading(c))]
    unheaded = {c for cells in table.paced_rows(rows) for c in range(len(table.header), len(cells))}
    if table.options.is_written and (stray := sorted(unheaded - used)):
        phrases.append(held_in("passed over the cells", *stray))
    note_reading(table, phrases, [*used, *empty])
    _note_unenforced(table, readings, [c for c in range(len(table.header)) if c not in used])


def _note_unenforced(table: Table, readings: list[Reading], unread: list[int]) -> None:
    """Warn of each of these columns that seems to state a rule."""
    are_two = any(reading.options.are_people or reading.members for reading in readings)
    sides = {"worker" if reading.side == "worker" else "firm" for reading in readings}
    sides, remedies = (set(SIDE_NAMES), {}) if are_two else (sides, _HOW_TO_ENFORCE)
    has_groups = any(reading.side == "group" or reading.group is not None for reading in readings)
    for column in table.paced(unread):
        heading = table.heading(column)
        stated = _rule_for_two(heading) if are_two else unenforced_rule(heading)
        count = unenforced_count(heading, sides)
        rule = count if count == "a minimum" else stated or count
        if not rule or (has_groups and group_kind(heading)):
            continue
        rows = (row for line, row in table.paced(table.sample()) if line not in readings[0].skip)
        cells = (cell for row in rows if (cell := cell_at(row, column)))
        if any(cells if rule == stated else map(is_number, cells)):
            table.options.note(
                f"{table.origin}, {table.label(column)}: {worded(rule)} is not enforced. If the "
                "column states one, the matching may break it." + worded(remedies.get(rule, ""))
            )


def _rule_for_two(heading: str) -> str | None:
    """In a table of people or of couples, a word such as "Partner" states no further rule."""
    rest = " ".join(w for w in words(heading) if not vocabulary.OF_TWO.fullmatch(w))
    rules = (rule for rule, sign in vocabulary.UNENFORCED_FOR_TWO.items() if sign.search(rest))
    return next(rules, None) or unenforced_rule(rest)


def _turned_summary(reading: Reading) -> str:
    """In the terms of the file, whose rows are the reading's columns."""
    side = reading.side or ""
    if not reading.values:
        beside = (what for what, columns in _uses(reading) if set(columns) - {None, *reading.name})
        return "names along a row" + "".join(f", with the {what} in another" for what in beside)
    edge = letters(reading.header - 1) if reading.header else "the rows, numbered from 0"
    if reading.options.are_people:
        return f"{READ_AS[reading.layout]} given by those across the top, to those down {edge}"
    sides = worded(f"{OPPOSITE[side]}s down {{edge}}, {side}s across the top", edge=edge)
    return f"{sides}, {worded(f'the {side}s')}' {READ_AS[reading.layout]} between them"


def note_rows_left_out(readings: Sequence[Reading]) -> None:
    """A slip in the column of `where` must not drop someone in silence."""
    by_table: dict[int, list[Reading]] = defaultdict(list)
    for reading in (reading for reading in readings if isinstance(reading.source, Table)):
        by_table[id(reading.table)].append(reading)
    for same in (same for same in by_table.values() if all(reading.where for reading in same)):
        table, body = same[0].table, same[0].table.by_column()
        asked = [np.array([line for reading in same for line in reading.skip], np.int64)]
        for reading in same:
            groups = body.grouped(tuple(reading.where))
            asked += (body.lines[groups[key]] for key in wanted_groups(reading, groups))
        left = body.lines[~np.isin(body.lines, np.concatenate(asked))]
        if len(left):
            table.options.note(
                f"{table.origin}: left out {counted(len(left), 'row')} that no 'where' asks for, "
                f"such as {table.line(int(left[0]))}."
            )
