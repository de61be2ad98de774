"""The column that holds the firms' seats, the columns that only look like it, and --capacities."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace

from robust_cp.formats.guessing import features
from robust_cp.formats.guessing.choosing import Backing, Proposal, backed, in_doubt, possible
from robust_cp.formats.guessing.columns import SAMPLE, Column, ProfiledTable, share
from robust_cp.formats.guessing.exports import first_row, headed_at, starting_at, top_rows
from robust_cp.formats.guessing.headers import with_separator
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing.headings import (
    group_kind,
    is_choice,
    means_minimum,
    means_seats,
    role,
    rules_out_seats,
    states_maximum,
    states_minimum,
    unenforced_rule,
    words,
)
from robust_cp.formats.parsing.table import UNSUPPORTED, Table, cell_at
from robust_cp.formats.schemes.model import Reading
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import worded

_COUNT = re.compile(r"([a-z .]{1,10} )?\d+( \D.{0,20}|-\d+)?")  # 2, "2 students", "up to 3", "1-2"


def propose(table: ProfiledTable, columns: Sequence[Column]) -> list[Proposal]:
    """The one of these columns whose heading means seats, if there is one."""
    if table.side == "worker":
        found = [column for column in columns if column.role == "capacity"]
        table.columns = [column for column in table.columns if column not in found]
        wrong = [column for column in found if set(column.filled) - {"1"}]
        if not wrong:
            return []
        # The two sides' files may have been swapped.
        doubt = worded(
            "a capacity is usually a firm's. If each worker may hold so many firms, head this "
        )
        doubt = f"{table.where(*wrong)}: {doubt}'Places wanted'."
        return in_doubt(doubt, possible(table.ignoring(wrong)), possible(capacity=wrong[0].index))
    # "Students per topic" is about one firm only if the firms are the topics.
    own = "".join(words("".join(map(table.table.heading, table.reading.name)))[:1])
    found = [
        c for c in columns if c.heading and means_seats(re.sub(f"(?i) per {own}$", "", c.heading))
    ]
    found = found or [c for c in columns[:SAMPLE] if c.numbers and states_maximum(c.heading)]
    if len(found) == 1:
        return backed(Backing.HEADINGS, capacity=found[0].index)
    rivals = (possible(table.ignoring(found, column), capacity=column.index) for column in found)
    doubt = f"{table.where(*found)} could both be the capacity column."
    kinds = (group_kind(column.heading) for column in columns[:SAMPLE])
    if kind := next((kind for kind in kinds if kind not in (None, "group")), None):
        doubt += f" If one is the limit of each {kind}, head it '{kind.title()} limit'."
    return in_doubt(doubt, *rivals)


def propose_rest(table: ProfiledTable, unused: Sequence[Column]) -> list[Proposal]:
    """The doubts about passing over these columns of a firms' table. Counts may be the seats."""
    has_seats = table.reading.capacity is not None or table.options.has_capacities
    headed = [column for column in table.table.paced(unused) if column.heading]
    least = [
        c for c in headed[:SAMPLE] if c.numbers and states_minimum(c.heading) and not has_seats
    ]
    minimum = {"minimum": least[0].index} if len(least) == 1 else {}
    # The seats are asked for first, since a minimum is in doubt only for want of them.
    for column in sorted(headed, key=least.__contains__):
        rivals = []
        is_other = column.role in ("agent", "firm") or (
            column.role and rules_out_seats(column.heading)
        )
        if column.means_minimum:
            if has_seats or (column.filled and not any(map(is_number, column.filled))):
                continue  # The second is such as the skills that are required.
            doubt = (
                "a minimum is no number of seats. Give the most that each firm can take in a "
                "column headed 'capacity'. Without one, each has one seat."
            )
        elif column.role == "unsupported":
            doubt = UNSUPPORTED
        elif not has_seats and not is_other and share(_COUNT.fullmatch, column.filled) > 0.5:
            doubt = "its numbers may be the seats. If they are, head it 'capacity'."
            if rule := unenforced_rule(column.heading):
                if any(c is not column and unenforced_rule(c.heading) == rule for c in unused):
                    continue  # It is the limit of the supervisor beside it. A note will say so.
                doubt += f" If they are {rule}, that is not enforced as the table stands."
            rivals = [possible(capacity=column.index, **minimum)]
        else:
            continue
        passed = possible(table.ignoring([column, *(c for c in least if c is not column)]))
        return in_doubt(f"{table.where(column)}: {worded(doubt)}", *rivals, passed)
    return []


def propose_first_choice(table: ProfiledTable, workers: Collection[str]) -> list[Proposal]:
    """The doubts about whole numbers after a firm's name, which no heading calls choices."""
    options, (column, *rest) = table.options, table.reading.choices or (-1,)
    first = table.at.get(column)
    if not first or not all(map(str.isdecimal, first.filled or [""])) or is_choice(first.heading):
        return []
    seated = possible(capacity=column, choices=tuple(rest))
    if not table.table.header and not any(map(is_number, workers)):
        return in_doubt(f"{table.where(first)}: its numbers name no one, and may be seats.", seated)
    is_told = options.has_capacities or options.firms_layout or table.reading.capacity is not None
    if rest or is_told or first.role or first.place or not (options.unranked or options.has_merit):
        return []
    doubt = (
        f"{table.where(first)}: its numbers may be seats or choices. Give seats as --capacities."
    )
    return in_doubt(doubt, seated, possible("--firms-layout lists"))


def guess_capacities(
    given: Table, firms: Collection[str] = (), groups: Collection[str] = ()
) -> Reading:
    """The reading of the table of --capacities. `groups` are the names in --groups."""
    source = with_separator(given, ())
    source.load()
    top = first_row(source, _heads_seats)
    if top is None:
        reading = _without_header(source)
    else:
        reading = _with_header(headed_at(source, "firm", top), groups)
    # A firm with no number must not be taken for a title.
    for line, cells in source.head[:100] if top is None and not reading.transpose else ():
        if (line <= reading.header or line in reading.skip) and cell_at(
            cells, *reading.name
        ) in firms:
            firm = worded("firm {name}", name=show(cell_at(cells, *reading.name)))
            raise MarketError(
                f"{source.place(line)}: {firm} has no capacity. Write a whole number."
            )
    return replace(reading, override=True, separator=None if source is given else source.separator)


def _heads_seats(cells: list[str]) -> bool:
    """Whether a row heads a column of seats, most or least. `Places, 3` is a firm of that name."""
    filled = [re.sub(r"(?i) per \w+$", "", cell) for cell in cells[:1000] if cell]
    if len(cells) < 2 or (len(filled) == 2 and is_number(filled[1])):
        return False
    is_worded = any(means_seats(cell) or means_minimum(cell) for cell in filled)
    return "capacity" in map(role, filled) or (is_worded and not any(map(is_number, filled)))


def _with_header(reading: Reading, groups: Collection[str]) -> Reading:
    table = ProfiledTable(reading)
    table.options = table.options._replace(has_capacities=False)
    rest = [
        c
        for c in table.columns
        if (c.heading or c.filled) and not (c.means_seats or c.means_minimum)
    ]
    names = (
        [c for c in rest if c.role in ("firm", "agent")] or [c for c in rest if c.heading] or rest
    )
    if names:
        table.settle(backed(Backing.HEADINGS, name=(names[0].index,)))
        if table.settle(propose(table, table.free())).capacity is None and len(rest) == 2:
            table.settle(_propose_other(table, rest[rest[0] is names[0]]))
        features.settle(table, table.free(), groups)
        table.settle(propose_rest(table, table.free()))
    if table.reading.capacity is None and not table.reading.doubts:
        raise MarketError(f"{table.origin}: it needs a firm and a capacity. Ignore neither.")
    return table.reading


def _without_header(source: Table) -> Reading:
    """Above the first number stand a title or a header in other words. Neither has digits there."""
    left, rows = source.margin(), top_rows(source)
    is_across = len(rows) == 2 and len(rows[0]) == len(rows[1]) > 2 and all(rows[0])
    if is_across and all(map(str.isdecimal, rows[1])) and not any(map(role, rows[0])):
        names, seats = source.turned_columns(line for line, _ in source.head)
        return Reading(source, "firm", transpose=True, header=0, name=(names,), capacity=seats)
    first = first_row(source, lambda cells: any(map(str.isdigit, cell_at(cells, left + 1)))) or 0
    table = ProfiledTable(replace(headed_at(source, "firm", max(first - 1, 0)), name=(left,)))
    if (
        first
        and len(kept := [c for c in table.columns if left <= c.index < len(rows[first - 1])]) == 2
    ):
        table.settle(backed(Backing.VALUES, name=(kept[0].index,)))
        return table.settle(_propose_other(table, kept[1]))
    bare = ProfiledTable(replace(starting_at(source, "firm", first), name=(left,)))
    if not any(column.filled for column in bare.columns if column.index > left + 1):
        return bare.settle(backed(Backing.VALUES, capacity=left + 1))
    table = bare if any(map(is_number, table.table.header)) else table
    counts = [column for column in table.free() if column.numbers > 0.5] or bare.free()
    doubt = f"{table.origin}: it has more than a firm and its capacity. Head that 'capacity'."
    return table.settle(in_doubt(doubt, *(possible(capacity=column.index) for column in counts)))


def _propose_other(table: ProfiledTable, column: Column) -> list[Proposal]:
    """The one column beside the names is taken for the seats, unless its heading forbids."""
    if rules_out_seats(column.heading):
        doubt = f"{table.where(column)}: by its heading it holds no seats. Head those 'capacity'."
        return in_doubt(doubt, possible(capacity=column.index))
    table.options.note(f"{table.where(column)} was taken for the seats.")
    return backed(Backing.VALUES, capacity=column.index)
