"""A file for each side: --workers and --firms, as lists or as score matrices."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, TypeAlias

from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, counted, show
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.headcount import count_one_side
from robust_cp.formats.layouts.mappings import side_lists, unwrapped
from robust_cp.formats.layouts.matrices import matrix_lists, matrix_rosters, read_matrix
from robust_cp.formats.layouts.owners import Rosters
from robust_cp.formats.layouts.side_tables import mentions, side_columns
from robust_cp.formats.layouts.wide_and_long import read_lists
from robust_cp.formats.limits import require_agent_limit
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import Roster
from robust_cp.formats.parsing.headings import OPPOSITE, SIDE_NAMES
from robust_cp.formats.parsing.sources import Parsed, Source, load
from robust_cp.formats.parsing.table import Table, cell_at
from robust_cp.market import limits
from robust_cp.market.names import as_name
from robust_cp.market.pacing import paced_in_batches
from robust_cp.market.shapes import as_list

Loaded: TypeAlias = Table | Parsed


def read_side_files(
    sources: dict[str, Sequence[Source]], scores: bool, seated: Collection[str], options: Options
) -> Iterator[FileDocument]:
    """A document for each profile. A side that has one file keeps it in all of them.

    `seated` are the names in the file of capacities.
    """
    counts = [len(sources[side]) for side in SIDE_NAMES]
    if not min(counts):
        raise MarketError("Give both --workers FILE and --firms FILE.")
    if min(counts) not in (1, max(counts)):
        raise MarketError(
            f"{counted(counts[0], 'file')} for --workers and {counts[1]} for --firms. "
            "Give each flag once for every profile, or just once for all of them."
        )
    limits.require_within(max(counts), limits.MAX_PROFILES, "profiles")
    rosters: Rosters = {}
    for position in range(max(counts)):
        loaded = {
            side: load(given[position], side, options, f"{side}s")
            for side, given in sources.items()
            if position < len(given)
        }
        origin = " and ".join(dict.fromkeys(file.origin for file in loaded.values()))
        documents = (
            _from_matrices(loaded, rosters, seated)
            if scores
            else _from_lists(loaded, rosters, options.deadline)
        )
        del loaded
        profile = {f"{side}s": documents[side]["profiles"][0][f"{side}s"] for side in documents}
        capacities = documents["firm"]["capacities"] if "firm" in documents else {}
        if scores and "worker" in documents:
            capacities = {**documents["worker"]["capacities"], **capacities}
        yield FileDocument(origin, {"capacities": capacities, "profiles": [profile]})


def _from_lists(
    loaded: dict[str, Loaded], rosters: Rosters, deadline: Deadline
) -> dict[str, dict[str, Any]]:
    """Each side's document. The first profile fills in `rosters`."""
    documents: dict[str, dict[str, Any]] = {}
    mentioned: dict[str, set[str]] = {}
    names: dict[str, Any] = {}
    for side, file in loaded.items():
        if isinstance(file, Parsed):
            lists, capacities = side_lists(file, unwrapped(file.content, side), side, deadline)
            require_agent_limit(len(lists), side, file.origin)
            documents[side] = {"capacities": capacities, "profiles": [{f"{side}s": lists}]}
            names[side] = [as_name(name, file.origin) for name in paced_in_batches(lists, deadline)]
        else:
            count_one_side(file, side)
    tables = {side: file for side, file in loaded.items() if isinstance(file, Table)}
    for side in tables:
        if rosters:
            mentioned[side] = {*rosters["worker"].names, *rosters["firm"].names}
        elif (other := OPPOSITE[side]) in tables:
            mentioned[side] = mentions(tables[other], tables[side])
        else:
            lists = documents[other]["profiles"][0][f"{other}s"]
            choices = _flat(_flat(lists.values()))  # out of their lists, then out of their ties
            mentioned[side] = {*names[other], *map(str, paced_in_batches(choices, deadline))}
    columns = {side: side_columns(table, side, mentioned[side]) for side, table in tables.items()}
    for side, table in tables.items():
        names[side] = [
            cell_at(cells, columns[side].agent) for _, cells in table.paced(table.sample())
        ]
    if not rosters:
        rosters.update(
            {side: Roster(side, filter(None, names[side]), deadline) for side in SIDE_NAMES}
        )
    for side, table in tables.items():
        documents[side] = read_lists(table, columns[side], rosters)
    return documents


def _flat(entries: Any) -> Iterator[Any]:
    for entry in entries:
        members = as_list(entry)
        yield from [entry] if members is None else members


def _from_matrices(
    loaded: dict[str, Loaded], rosters: Rosters, seated: Collection[str]
) -> dict[str, dict[str, Any]]:
    """Each side's document, from its scores. The first profile fills in `rosters`."""
    matrices = {}
    for side, file in loaded.items():
        if isinstance(file, Parsed):
            raise MarketError(f"{file.origin}: --scores reads tables. Give CSV, TSV or xlsx.")
        matrices[side] = read_matrix(file)
    first = not rosters
    if first:
        rosters.update(matrix_rosters(matrices["worker"], matrices["firm"], seated))
    documents = {side: matrix_lists(matrix, side, rosters) for side, matrix in matrices.items()}
    if first:
        scoring = documents["firm"]["profiles"][0]["firms"]
        for firm in rosters["firm"].names:
            if firm not in scoring:
                raise MarketError(
                    f"{loaded['firm'].origin}: firm {show(firm)} is missing, though "
                    f"{loaded['worker'].origin} has it. Use the same names in every matrix."
                )
    return documents
