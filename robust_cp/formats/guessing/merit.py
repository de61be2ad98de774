"""The file of --merit: the workers' names, best first, or each with a mark or a rank."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace

from robust_cp.formats.extraction.beside_names import marks_in, run_as_ranks
from robust_cp.formats.extraction.table_parts import open_part
from robust_cp.formats.guessing import names
from robust_cp.formats.guessing.choosing import (
    Backing,
    Proposal,
    backed,
    choose,
    in_doubt,
    possible,
)
from robust_cp.formats.guessing.columns import Column, ProfiledTable, share
from robust_cp.formats.guessing.exports import first_row, headed_at, starting_at, top_rows
from robust_cp.formats.guessing.headers import with_parts, with_separator
from robust_cp.formats.layouts.mappings import flattened
from robust_cp.formats.layouts.numerals import is_number
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import Roster, likeness
from robust_cp.formats.parsing.headings import direction, name_part, plain, role, words
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.parsing.table import Table
from robust_cp.formats.schemes.model import Reading
from robust_cp.market.values import as_list
from robust_cp.runtime.errors import MarketError, Problems, did_you_mean


def names_in(merit: Table | Parsed) -> Collection[str]:
    """What may be workers' names in it."""
    if isinstance(merit, Parsed):
        given = merit.content if isinstance(merit.content, Mapping) else as_list(merit.content)
        return set(map(str, flattened(given or ())))
    merit.load()
    table = merit.headed(0 if (top := first_row(merit, _is_worded)) is None else merit.head[top][0])
    marks = {column for column, heading in enumerate(table.header) if direction(heading)}
    rows = merit.paced_rows(table.sample())
    return with_parts(merit, {x for _, row in rows for c, x in enumerate(row) if c not in marks})


def guess_merit(given: Table | Parsed, workers: Roster) -> Reading:
    if isinstance(given, Parsed):
        base = Reading(given, "worker", merit_order=not isinstance(given.content, Mapping))
        return choose(
            base, [] if base.merit_order else _by_direction(base, Column(1, ""), given.origin)
        )
    source = with_separator(given, workers.names)
    source.load()
    separator = None if source is given else source.separator
    table = ProfiledTable(replace(_with_header(source, workers), separator=separator))
    if len(table.rows) == 1 and len(row := table.rows[0][1]) > 2 and all(map(workers.get, row)):
        name = source.turned_columns([table.rows[0][0]])
        return table.with_keys(transpose=True, header=0, skip=(), name=name, merit_order=True)
    table.settle(
        names.propose(table, workers.names) if table.table.header else _by_names(table, workers)
    )
    return table.settle(_propose_values(table))


def _is_worded(cells: list[str]) -> bool:
    """Whether a row has the words of a header: one, and no number; or several."""
    found = [cell for cell in cells[:100] if role(cell) or name_part(cell) or direction(cell)]
    return len(found) > any(map(is_number, cells))


def _with_header(table: Table, workers: Roster) -> Reading:
    """Rows above the first worker are headings, unless they have a number or are nearly a name."""
    reading, has_header = starting_at(table, "worker", 0), False
    # For files, --header speaks of the two sides. A frame knows whether it has one.
    is_bare_frame = table.options.header is False and table.separator is None
    for index, cells in enumerate([] if is_bare_frame else top_rows(table)):
        is_worded = _is_worded(cells)
        texts = [cell for cell in cells[:100] if not (is_worded and is_number(cell))]
        is_headed = is_worded and len(cells) > 1 and role(cells[0]) in ("agent", "worker")
        texts = texts[:1] if is_headed else texts  # A worker may be called Mark.
        if any(workers.get(n) for x in texts for n in workers.tie(x)) or any(map(is_number, texts)):
            break
        near = (did_you_mean(cell, workers.names, cutoff=0.75) for cell in cells[:3])
        if not is_worded and ((has_header and len(cells) == 1) or any(near)):
            break
        reading, has_header = headed_at(table, "worker", index), is_worded
    return reading


def _by_names(table: ProfiledTable, workers: Roster) -> list[Proposal]:
    """With no header, the names are in the column that has the most of them."""
    known = set(map(likeness, table.table.paced(workers.names)))
    fits = {c: share(lambda cell: likeness(cell) in known, c.filled) for c in table.columns[:10]}
    best = [column for column, fit in fits.items() if fit and fit == max(fits.values())]
    if len(best) > 1 and best[0].filled != best[1].filled and best[0].is_counter:
        doubt = f"{table.where(best[0])} may be the names or their ranks. Add a header: name,rank."
        return in_doubt(doubt, *(possible(name=(column.index,)) for column in best))
    return backed(Backing.VALUES, name=(best[0].index if best else table.source.margin(),))


def _propose_values(table: ProfiledTable) -> list[Proposal]:
    """The column of marks or ranks; or none, if the names stand alone or with more names."""
    said = [column for column in table.free() if column.direction]
    # What is left is neither headed as a mark nor plainly something else.
    rest = [c for c in table.free() if c.cells and c.role not in ("agent", "worker")]
    rest = [c for c in rest if not (name_part(c.heading) or "@" in c.cells[0] or c.times)]
    numeric = [column for column in rest if column.numbers + column.ordinals > 0.5]
    unexplained = [c for c in numeric if c not in said and not _is_other_number(c)]
    unexplained = [c for c in unexplained if not (said and c.is_counter)]  # They number the rows.
    found = sorted(([c for c in said if c in numeric] or said) + unexplained, key=lambda c: c.index)
    if len(found) > 1:
        keys = (
            {f"merit_{'ranks' if c.direction == 'ranks' else 'scores'}": c.index} for c in found
        )
        rivals = (possible(table.ignoring(found, c), **k) for c, k in zip(found, keys, strict=True))
        return in_doubt(f"{table.where(*found)} could both give the order.", *rivals)
    if found:
        return _by_direction(table.reading, found[0], table.where(found[0]))
    if not rest:
        return backed(Backing.VALUES, merit_order=True)
    doubt = f"{table.where(rest[0])}: it may or may not give the order. If it does, head it 'mark'."
    in_order = possible(table.ignoring(rest), merit_order=True)
    return in_doubt(doubt, in_order, possible(merit_scores=rest[0].index))


def _is_other_number(column: Column) -> bool:
    """Whether these are years, ages or registration numbers."""
    whose, what, *_ = *words(column.heading), "", ""
    is_serial = all(x.isdecimal() and len(x) == len(column.cells[0]) > 4 for x in column.cells)
    is_id = role(whose) == "worker" and vocabulary.NUMBER_OF.fullmatch(what) is not None
    return is_serial or is_id or (column.role not in (None, "score") and whose != "note")


def _by_direction(base: Reading, column: Column, where: str) -> list[Proposal]:
    """Whether these are ranks or scores: by the flag, the heading, or without one by their run."""
    if (told := base.options.merit_layout) in ("ranks", "scores"):
        return backed(Backing.FLAG, **{f"merit_{told}": column.index})
    part = open_part(replace(base, merit_ranks=column.index))
    part.find_agents((), Problems())  # Extraction will report the problems.
    marks, heading = list[float](), plain(column.heading)
    with suppress(MarketError):
        marks += marks_in(part).values()
    low, high = min(marks, default=1), max(marks, default=1)
    said = direction(heading + " percent" * any(cell.endswith("%") for cell in column.cells))
    if said in ("scores", None) and vocabulary.GRADE.search(heading):
        said = "scores" if high > 6 or "point" in heading else "both"
    may_be_ranks = said == "ranks" or (not heading and not said and len(marks) > 2)
    if column.role == "rank" or column.ordinals or (may_be_ranks and run_as_ranks(marks)):
        return backed(Backing.HEADINGS, merit_ranks=column.index)
    if said == "scores" or (not heading and high > 6 and (low > 1 or high > 1.5 * len(marks))):
        return backed(Backing.HEADINGS, merit_scores=column.index)
    either = (
        possible(f"--firms-layout {x}", **{f"merit_{x}": column.index}) for x in ("scores", "ranks")
    )
    return in_doubt(f"{where}: nothing shows whether low or high is good.", *either)
