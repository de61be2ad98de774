"""A file for each side: --workers and --firms, each a mapping, a matrix or any other table."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from robust_cp.formats.layouts.choice_columns import require_found
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.headcount import count_one_side
from robust_cp.formats.layouts.mappings import side_lists, unwrapped
from robust_cp.formats.layouts.nameless import with_names
from robust_cp.formats.layouts.owners import Rosters
from robust_cp.formats.layouts.sides.matrices import Matrix, is_plain_matrix, read_matrix
from robust_cp.formats.layouts.sides.matrix_sides import matrix_lists, matrix_rosters, own_edge
from robust_cp.formats.layouts.sides.side_tables import SideTable
from robust_cp.formats.layouts.sides.submissions import report_spellings
from robust_cp.formats.layouts.sides.unlisted_firms import firms_named, require_plain_names
from robust_cp.formats.limits import HEAD_ROWS, require_agent_limit
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import Roster, likeness
from robust_cp.formats.parsing.headings import OPPOSITE, SIDE_NAMES, is_total
from robust_cp.formats.parsing.sources import Parsed, Source, load
from robust_cp.formats.parsing.table import Table
from robust_cp.market import limits
from robust_cp.market.names import as_name
from robust_cp.market.values import as_list
from robust_cp.runtime.deadline import paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, counted, show
from robust_cp.runtime.words import how_many, worded

Loaded: TypeAlias = Table | Parsed
Document: TypeAlias = dict[str, Any]
NamedApart: TypeAlias = Mapping[str, Collection[str]]  # by --merit and --capacities, by side


class _Mapping(NamedTuple):
    """A side that is given by name, in JSON, YAML or a dictionary."""

    lists: Mapping[Any, Any]
    capacities: dict[Any, Any]
    names: list[str]
    others: Sequence[str]  # the other side's agents, if the file declares them


Side: TypeAlias = _Mapping | Matrix | SideTable


def read_side_files(
    sources: Mapping[str, Sequence[Source | Loaded]], apart: NamedApart, options: Options
) -> Iterator[FileDocument]:
    """A document for each profile. A side that has one file keeps it in all of them."""
    rosters: Rosters = {}
    meant: dict[str, set[str]] = {side: set() for side in SIDE_NAMES}  # the words of --choices
    for position in range(_profiles(sources, options)):
        loaded = {
            side: load(given[position], side, options, f"{side}s")
            for side, given in sources.items()
            if position < len(given)
        }
        loaded = with_names(loaded, rosters, options)
        origin = " and ".join(dict.fromkeys(file.origin for file in loaded.values()))
        sides = {side: _opened(side, loaded, apart, options) for side in loaded}
        del loaded
        documents = _documents(sides, rosters, apart, meant, options)
        del sides
        profile = {f"{side}s": documents[side]["profiles"][0][f"{side}s"] for side in documents}
        if position == 0 and "firm" not in documents:
            profile["firms"] = dict.fromkeys(rosters["firm"].names, ())
        capacities: dict[Any, Any] = {}
        for document in documents.values():
            capacities |= document["capacities"]
        yield FileDocument(origin, {"capacities": capacities, "profiles": [profile]})
    require_found(options, (meant["worker"] | meant["firm"]).__contains__)


def _profiles(sources: Mapping[str, Sequence[object]], options: Options) -> int:
    workers, firms = (len(sources[side]) for side in SIDE_NAMES)
    if not workers or not (firms or options.has_merit or options.unranked):
        raise MarketError(
            "Give both --workers FILE and --firms FILE. "
            + worded(
                "Where firms do not rank, --merit FILE or --unranked last can stand for --firms."
            )
        )
    if min(workers, firms) not in (0, 1, max(workers, firms)):
        raise MarketError(
            f"{counted(workers, 'file')} for --workers and {firms} for --firms. "
            "Give each flag once for every profile, or just once for all of them."
        )
    limits.require_within(max(workers, firms), limits.MAX_PROFILES, "profiles")
    return max(workers, firms)


def _opened(side: str, loaded: dict[str, Loaded], apart: NamedApart, options: Options) -> Side:
    file, layout = loaded[side], options.layout(side)
    if isinstance(file, Parsed):
        if file.syntax == "lists":
            return _Mapping(file.content, {}, list(file.content), file.others)
        if layout in ("ranks", "scores"):
            raise MarketError(
                f"{file.origin}: {layout} are read from tables. Give CSV, TSV or xlsx; or, for "
                f"lists by name, --{side}s-layout lists."
            )
        lists, capacities = side_lists(file, unwrapped(file.content, side), side, options.deadline)
        require_agent_limit(len(lists), side, file.origin)
        names = [as_name(name, file.origin) for name in paced_in_batches(lists, options.deadline)]
        return _Mapping(lists, capacities, names, ())
    is_matrix = layout in ("ranks", "scores") and is_plain_matrix(
        file, side, _first_cells(loaded.get(OPPOSITE[side]), apart)
    )
    count_one_side(file, "agent" if is_matrix else side)
    return read_matrix(file, side) if is_matrix else SideTable(file, side)


def _first_cells(file: Loaded | None, apart: NamedApart) -> set[str]:
    """Enough of the other files to tell whether a heading is a name."""
    names = {*apart["worker"], *apart["firm"]}
    if isinstance(file, Table):
        names.update(*(cells for _, cells in file.paced_rows(file.head[:HEAD_ROWS])))
    elif file is not None and isinstance(file.content, Mapping):
        names.update(map(str, file.content))
    return names


def _documents(
    sides: dict[str, Side],
    rosters: Rosters,
    apart: NamedApart,
    meant: dict[str, set[str]],
    options: Options,
) -> dict[str, Document]:
    """Each side's document. The first profile fills in `rosters`."""
    is_first = not rosters
    tables = {side: table for side, table in sides.items() if isinstance(table, SideTable)}
    for side, table in tables.items():
        known = rosters["worker"].names | rosters["firm"].names if rosters else None
        table.find_body(known or _mentions(sides.get(OPPOSITE[side]), table, apart))
        called = {word for word in options.choices if table.has_choice(word)}
        table.shares_choices = side == "firm" and called <= meant["worker"]
        meant[side] |= called
    cited = {
        side: rosters[side].names
        if rosters
        else {*apart[side], *_citations(sides.get(OPPOSITE[side]), options)}
        for side, given in sides.items()
        if not isinstance(given, _Mapping)
    }
    documents: dict[str, Document] = {}
    with Problems() as problems:
        for side, matrix in list(sides.items()):
            if isinstance(matrix, Matrix):
                sides[side] = matrix = _spelt_as_cited(matrix, cited[side], problems)
                if is_first and OPPOSITE[side] in cited:
                    cited[OPPOSITE[side]] = {*apart[OPPOSITE[side]], *_citations(matrix, options)}
        names = {side: table.find_names(cited[side]) for side, table in tables.items()}
        found = rosters or _rosters(sides, names, apart, options)
        for side, table in tables.items():
            agents = table.find_agents(found[OPPOSITE[side]], cited[side], problems)
            if is_first:
                found[side] = Roster(side, agents, options.deadline)
        rosters.update(found)
        for side, given in sides.items():
            with problems.caught():
                documents[side] = _document(given, side, rosters)
    if is_first and isinstance(firms := sides.get("firm"), Matrix | SideTable):
        lists = documents["firm"]["profiles"][0]["firms"]
        if isinstance(firms, Matrix):
            _require_every_firm(firms.table, lists, rosters["firm"])
        else:
            _require_choices(firms.table, lists)
    return documents


def _spelt_as_cited(matrix: Matrix, cited: Collection[str], problems: Problems) -> Matrix:
    """With --latest, the names down its rows as the other side spells them."""
    table = matrix.table
    if not table.options.latest:
        report_spellings(table, matrix.rows, cited, problems)
        return matrix
    spellings = {likeness(name): name for name in table.paced(sorted(cited))}
    rows = table.paced(matrix.rows.items())
    return matrix._replace(
        rows={n if n in cited else spellings.get(likeness(n), n): line for n, line in rows}
    )


def _mentions(other: Side | None, table: SideTable, apart: NamedApart) -> set[str]:
    """Every name, of either side, that the other files have."""
    names = {*apart["worker"], *apart["firm"]}
    if isinstance(other, SideTable):
        return names | other.mentions(table.table)
    own = other.names if isinstance(other, _Mapping) else ()
    return {*names, *own, *_citations(other, table.table.options)}


def _citations(given: Side | None, options: Options) -> Collection[str]:
    """What may be the other side's names in this side's file."""
    if isinstance(given, SideTable):
        return given.citations()
    if isinstance(given, Matrix):
        return {*given.rows, *given.columns}
    if given is None:
        return ()
    if given.others:
        return given.others
    choices = _flat(_flat(given.lists.values()))  # out of their lists, then out of their ties
    return dict.fromkeys(map(str, paced_in_batches(choices, options.deadline)))


def _flat(entries: Any) -> Iterator[Any]:
    for entry in entries:
        members = as_list(entry)
        yield from [entry] if members is None else members


def _rosters(
    sides: dict[str, Side], names: dict[str, list[str]], apart: NamedApart, options: Options
) -> Rosters:
    """Who exists. `names` has those of the tables; a matrix has them along either edge."""
    workers, firms = sides["worker"], sides.get("firm")
    if isinstance(workers, Matrix) and (firms is None or isinstance(firms, Matrix)):
        return matrix_rosters(workers, firms, apart)
    found: dict[str, Collection[str]] = dict(names)
    found |= {side: given.names for side, given in sides.items() if isinstance(given, _Mapping)}
    for side, given in sides.items():
        if isinstance(given, Matrix):
            found[side] = own_edge(given, side, found[OPPOSITE[side]])
    if firms is None:
        if any(map(is_total, list(apart["firm"])[-1:])):
            raise MarketError("--capacities: its last row holds totals, and no firm. Remove it.")
        found["firm"] = apart["firm"] or _firms_by_workers(workers, options)
    return {side: Roster(side, found[side], options.deadline) for side in SIDE_NAMES}


def _firms_by_workers(workers: Side, options: Options) -> Collection[str]:
    if not isinstance(workers, SideTable):
        return _citations(workers, options)
    firms, origin = firms_named(workers), workers.table.origin
    require_plain_names(origin, workers.table.paced(firms))
    options.note(
        f"{origin} names {how_many(len(firms), 'firm')}, {show(firms)}, and no other file does, so "
        "a misspelt name would count as one more. --capacities FILE can list them."
    )
    return firms


def _document(given: Side, side: str, rosters: Rosters) -> Document:
    if isinstance(given, SideTable):
        return given.document(rosters)
    if isinstance(given, Matrix):
        return matrix_lists(given, side, rosters)
    return {"capacities": given.capacities, "profiles": [{f"{side}s": given.lists}]}


def _require_every_firm(table: Table, lists: Mapping[str, Any], firms: Roster) -> None:
    with Problems() as problems:
        for firm in table.paced(firms.names):
            if firm not in lists:
                problems.add(
                    f"{table.origin}: {worded('firm')} {show(firm)} is missing, though the "
                    f"{worded('workers')} rate it. Use the same names in every matrix."
                )


def _require_choices(table: Table, lists: Mapping[str, Any]) -> None:
    options = table.options
    if not options.has_merit and not options.unranked and not any(table.paced(lists.values())):
        raise MarketError(
            f"{table.origin}: "
            + worded(
                "no firm lists any worker, so nobody could be placed. If the firms do not rank, "
                "add --unranked last, and each takes any who apply, or --merit FILE for one order."
            )
        )
