"""The long layout, with a row for each pair: which columns hold the partner and the number."""

from collections import defaultdict
from collections.abc import Collection

from robust_cp.formats.extraction.numbers import are_ranks, layout_flag
from robust_cp.formats.guessing.choosing import Backing, Proposal, backed, in_doubt, possible
from robust_cp.formats.guessing.columns import MANY_ROWS, Column, ProfiledTable, whole_numbers
from robust_cp.formats.guessing.grids import headed_by_names
from robust_cp.formats.guessing.lists import names_others
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import OPPOSITE, is_choice, role, words
from robust_cp.formats.parsing.table import cell_at, name_in

WIDEST = 40  # columns


def heads_a_long_table(cells: list[str], side: str) -> bool:
    """Whether a row names just one column of the other side, and one of ranks or scores."""
    if not 2 < len(cells) <= WIDEST:
        return False
    choices = [cell for cell in cells if is_choice(cell) or role(cell) == OPPOSITE[side]]
    is_one = len(choices) == 1 and role(choices[0]) is not None
    return is_one and not {"rank", "score"}.isdisjoint(map(role, cells))


def propose(table: ProfiledTable, others: Roster, cited: Collection[str]) -> list[Proposal]:
    """Nothing, unless the table is long. `cited` is what the other side may mean by its names."""
    told, free = table.options.layout(table.side), table.free()
    if not 0 < len(table.table.header) <= WIDEST or told == "lists" or not table.reading.name:
        return []
    numeric = _value_columns(table)
    if heads_a_long_table(["", *(column.heading for column in free)], table.side):
        partner = next(column for column in free if column.role in ("choice", others.side))
        values = [column for column in free if column.role in ("rank", "score")]
        # In a form, two rows of one person with the same mark are rather two submissions.
        is_form = table.options.latest or any(column.times for column in free)
        if is_form and partner.role != "choice" and not _ranks_entries(table, values[0]):
            return []
        rivals = [c for c in numeric if c.direction and c not in (partner, *values)]
        if rivals and not _differs(table, values[0]):  # Each person has one mark.
            values += [column for column in rivals if _differs(table, column)]
        return _with_values(table, partner, values)
    if any(len(grid.names) > 1 for grid in headed_by_names(table, free, others)):
        return []
    naming = [c for c in free if names_others(c, others) and not c.means_seats]
    naming = [column for column in naming if column.role or not column.is_counter]
    if len(naming) > 1:  # Ranks may be the names of numbered agents as well.
        said = [c for c in naming if c in numeric and c.direction and not c.place]
        most = 1 if any(is_choice(column.heading) for column in said) else len(naming) - 1
        said = sorted(said, key=lambda column: column.role == "choice")[:most]
        naming = [column for column in naming if column not in said]
    if len(naming) != 1:
        return []
    (partner,), own = naming, table.at.get(table.reading.name[0])
    values = [
        c
        for c in numeric
        if c is not partner and ((told and c.direction) or _ranks_entries(table, c))
    ]
    if told and not values and not is_choice(partner.heading):  # such as pandas' "value"
        values = [c for c in numeric if c is not partner and not (c.role or c.is_counter)]
    proposals = _with_values(table, partner, [c for c in values if c.direction] or values)
    if not proposals or not own or own.role in ("agent", table.side) or partner.role == others.side:
        return proposals
    if set(own.filled).isdisjoint(partner.filled) and not all(
        n in cited for n in partner.entries(others)
    ):
        return proposals
    swapped = possible(**proposals[0].keys | {"name": (partner.index,), "partner": own.index})
    doubt = "could each be either side. Head one 'worker' and the other 'firm'."
    if table.options.are_people:
        doubt = "could each say whose row it is. Head one 'person' and the other 'partner'."
    return in_doubt(f"{table.where(own, partner)} {doubt}", possible(**proposals[0].keys), swapped)


def unnamed_partner(table: ProfiledTable) -> Column | None:
    """Where no file lists the other side: the one column that tells an agent's rows apart."""
    if not 0 < len(table.table.header) <= WIDEST or not table.reading.name:
        return None
    values = [column for column in _value_columns(table) if _ranks_entries(table, column)]
    values = [column for column in values if column.direction] or values[-1:]
    rest = [
        c for c in table.free() if c not in values and c.cells and not (c.times or c.is_counter)
    ]
    telling = [c for c in rest if values and _differs(table, c) and "@" not in c.cells[0]]
    return telling[0] if len(telling) == 1 else None


def _value_columns(table: ProfiledTable) -> list[Column]:
    free = (c for c in table.free() if not (c.means_seats or c.means_minimum))
    return [column for column in free if column.numbers + column.ordinals > 0.9]


def _by_agent(table: ProfiledTable, column: Column) -> list[list[str]]:
    """The filled cells of a column, for each agent."""
    cells: dict[str, list[str]] = defaultdict(list)
    for _, row in table.table.paced(table.rows):
        if cell := cell_at(row, column.index):
            cells[name_in(row, table.reading.name)].append(cell)
    return list(cells.values())


def _differs(table: ProfiledTable, column: Column) -> bool:
    """Whether some agent has different cells in this column."""
    if not table.table.is_loaded:
        table.load()
    return any(len(set(cells)) > 1 for cells in table.table.paced(_by_agent(table, column)))


def _ranks_entries(table: ProfiledTable, column: Column) -> bool:
    """Whether agents have several rows because those are their entries, which this column ranks."""
    if column.role in ("agent", "worker", "firm") or (column.role and not column.direction):
        return False
    differs, groups = _differs(table, column), _by_agent(table, column)
    is_usual = 2 * sum(len(cells) > 1 for cells in groups) > len(groups) > 1
    if is_usual and not table.options.latest:
        return bool(column.direction) or differs
    return bool(column.direction) and differs


def _with_values(table: ProfiledTable, partner: Column, values: list[Column]) -> list[Proposal]:
    def reading(value: Column, layout: str, flag: str = "") -> Proposal:
        return possible(flag, partner=partner.index, keep_zero=True, **{layout: (value.index,)})

    if len(values) != 1:
        rivals = (reading(c, _said(table, c) or "ranks", table.ignoring(values, c)) for c in values)
        return in_doubt(f"{table.where(*values)} could both be the rank column.", *rivals)
    (value,), told, side = values, table.options.layout(table.side), table.side
    said = _said(table, value)
    if told and said and told != said and value.role in ("rank", "score"):
        doubt = (
            f"{table.where(value)}: by its heading it holds {said}, but it is to be read as {told}."
        )
        flag = f"--{'people' if table.options.are_people else f'{side}s'}-layout {said}"
        return in_doubt(
            doubt,
            reading(value, said, flag * (side != "group")),
            reading(value, told),
        )
    if layout := told or said:
        return backed(Backing.FLAG if told else Backing.HEADINGS, **reading(value, layout).keys)
    either = (
        reading(value, layout, layout_flag(layout, table.reading)) for layout in ("ranks", "scores")
    )
    return in_doubt(f"{table.where(value)}: nothing shows whether low or high is good.", *either)


def _said(table: ProfiledTable, value: Column) -> str | None:
    """Ranks or scores. A word that we do not know will do over 1, 2, ...; a sentence will not."""
    said = words(value.heading)
    if value.role == "rank" or value.ordinals:
        return "ranks"
    if value.direction in ("scores", "both"):
        return "scores" if value.direction == "scores" else None
    if (not value.direction and len(said) > 2) or set(whole_numbers(said)) - {1}:
        return None
    runs = list(map(whole_numbers, _by_agent(table, value)[:MANY_ROWS]))
    return "ranks" if sum(1 for run in runs if run and are_ranks(run)) > 0.9 * len(runs) else None
