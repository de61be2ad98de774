"""Whether a side's table is long, with a row for each entry, and which its columns are."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from robust_cp.formats.layouts.choice_columns import is_counter, names_agents
from robust_cp.formats.layouts.choices import grid_hint
from robust_cp.formats.layouts.column_samples import free_columns, sampled, share
from robust_cp.formats.layouts.long_table import EntryColumns
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.layouts.sides.grid_values import are_ranks, is_ordinal, note_other_direction
from robust_cp.formats.layouts.sides.grids import headed_by_names
from robust_cp.formats.options import Layout
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import OPPOSITE, is_choice, role
from robust_cp.formats.parsing.ordinals import numbered, rank_in
from robust_cp.formats.parsing.table import Table, TableRow, cell_at
from robust_cp.formats.parsing.timestamps import is_moment
from robust_cp.formats.parsing.wording import direction, means_minimum, means_seats
from robust_cp.runtime.errors import MarketError

_ROWS = 2000  # from which the numbers are judged
_WIDEST = 40  # columns


def heads_a_long_table(cells: list[str], side: str) -> bool:
    """Whether a row names just one column of the other side, and one of ranks or scores."""
    if len(cells) > _WIDEST:
        return False
    roles = list(map(role, cells))
    choices = [c for c, cell in enumerate(cells) if is_choice(cell) or roles[c] == OPPOSITE[side]]
    is_one = len(choices) == 1 and roles[choices[0]] is not None
    return is_one and ("rank" in roles or "score" in roles) and len(cells) > 2


def long_entries(
    table: Table, side: str, agent: int, others: Roster, cited: Collection[str]
) -> EntryColumns | None:
    """The columns of the entries, if the table is long.

    `agent` is the column of names, and `cited` is what the other side's file may mean by them.
    """
    if not table.header or len(table.header) > _WIDEST or table.options.layout(side) == "lists":
        return None
    kept = ["" if table.ignored(c) or c == agent else h for c, h in enumerate(table.header)]
    rows = table.sample()[:_ROWS]
    if heads_a_long_table(kept, side):
        choice = next(c for c, h in enumerate(kept) if role(h) in ("choice", OPPOSITE[side]))
        value = table.column("rank", "score")
        assert value is not None
        # In a form, two rows of one person with the same mark are rather two submissions.
        is_form = table.options.latest or any(map(is_moment, rows[0][1] if rows else ()))
        if not is_form or role(kept[choice]) == "choice" or _has_entries(table, agent, value):
            return _entries(table, side, agent, choice, value, others)
        return None
    samples = sampled(table, rows, free_columns(table, rows, [agent]), others.is_blank)
    if any(len(grid.names) > 1 for grid in headed_by_names(table, list(samples), others)):
        return None
    numeric = [
        c
        for c, cells in samples.items()
        if share(lambda cell: is_number(cell) or is_ordinal(cell), cells) > 0.9
        and not (means_seats(table.heading(c)) or means_minimum(table.heading(c)))
    ]
    naming = [c for c, cells in samples.items() if names_agents(table, c, cells, others)]
    naming = [c for c in naming if not means_seats(table.heading(c))]
    naming = [c for c in naming if role(table.heading(c)) or not is_counter(samples[c])]
    if len(naming) > 1:  # Ranks may be the names of numbered agents as well.
        said = [c for c in naming if c in numeric and direction(table.heading(c))]
        naming = [c for c in naming if c not in said[:1] or numbered(table.heading(c))]
    if len(naming) != 1:
        return None
    is_told = table.options.layout(side) is not None
    values = [
        column
        for column in numeric
        if column not in naming
        and ((is_told and direction(table.heading(column))) or _has_entries(table, agent, column))
    ]
    if not values:
        return None
    values = [c for c in values if direction(table.heading(c))] or values
    if len(values) > 1:
        raise MarketError(
            f"{table.origin}: {table.label(values[0])} and {table.label(values[1])} could both be "
            f"the rank column. Drop one, as with {table.ignoring(values[1])}."
        )
    is_headed = (
        role(table.heading(agent)) in ("agent", side) or role(kept[naming[0]]) == others.side
    )
    own = set(table.distinct(agent))
    listed = samples[naming[0]]
    if not is_headed and (not own.isdisjoint(listed) or all(name in cited for name in listed)):
        raise MarketError(
            f"{table.origin}: {table.label(agent)} and {table.label(naming[0])} could each be "
            "either side. Head one 'worker' and the other 'firm'."
        )
    return _entries(table, side, agent, naming[0], values[0], others)


def _by_agent(rows: Sequence[TableRow], agent: int, column: int) -> list[list[str]]:
    """The filled cells of a column, for each agent."""
    cells: dict[str, list[str]] = defaultdict(list)
    for _, row in rows:
        if cell := cell_at(row, column):
            cells[cell_at(row, agent)].append(cell)
    return list(cells.values())


def _has_entries(table: Table, agent: int, column: int) -> bool:
    """Whether agents have several rows because those are their entries, which this column ranks."""
    table.load()
    heading = table.heading(column)
    if role(heading) in ("agent", "worker", "firm") or (role(heading) and not direction(heading)):
        return False
    groups = _by_agent(list(table.paced(table.sample())), agent, column)
    several = [cells for cells in table.paced(groups) if len(cells) > 1]
    if 2 * len(several) > len(groups) > 1 and not table.options.latest:
        return bool(direction(heading)) or any(len(set(cells)) > 1 for cells in several)
    return bool(direction(heading)) and any(len(set(cells)) > 1 for cells in table.paced(several))


def _entries(
    table: Table, side: str, agent: int, choice: int, value: int, others: Roster
) -> EntryColumns:
    is_worded = any(is_ordinal(cell_at(cells, value)) for _, cells in table.sample()[:_ROWS])
    if is_worded:
        table.load()
        for _, cells in table.paced(table.sample()):
            if is_ordinal(cell_at(cells, value)) and (place := rank_in(cells[value])):
                cells[value] = str(place.number)
    groups = _by_agent(table.sample()[: 50 * _ROWS], agent, value)[:_ROWS]
    numbers = [[float(c) for c in cells if c.isdecimal() and len(c) < 10] for cells in groups]
    heading, told = table.heading(value), table.options.layout(side)
    run_as_ranks = sum(1 for row in numbers if row and are_ranks(row)) > 0.9 * len(numbers)
    layout: Layout | None = None
    if role(heading) == "rank" or is_worded:
        layout = "ranks"
    elif direction(heading) == "scores":
        layout = "scores"
    elif told is None and direction(heading) != "both" and run_as_ranks:
        layout = "ranks"
    if told is not None and role(heading) in ("rank", "score") and told != layout:
        raise MarketError(
            f"{table.origin}, {table.label(value)}: by its heading it holds {layout}, but it is to "
            f"be read as {told}. Change the heading, or add --{side}s-layout {layout}."
        )
    layout = told or layout
    if layout is None:
        raise MarketError(
            f"{table.origin}, {table.label(value)}: nothing shows whether low or high is good. "
            f"Head it 'rank' or 'score', or add {grid_hint(side)}."
        )
    if layout == "ranks" and not any(1 in row for row in numbers):
        lists = [dict(enumerate(row)) for row in numbers if min(row, default=0) > len(others.names)]
        note_other_direction(table, side, lists, layout, len(others.names))
    return EntryColumns(choice, value, layout[:-1])
