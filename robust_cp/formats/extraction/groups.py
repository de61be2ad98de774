"""The groups of a scheme: their capacities, and which firms are in each.

A firms' table may name each firm's group, and a groups' table each group's firms.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from robust_cp.formats.extraction.beside_names import known_names
from robust_cp.formats.extraction.counts import counts_of
from robust_cp.formats.extraction.parts import MappingPart, SidePart
from robust_cp.formats.extraction.table_parts import TablePart
from robust_cp.formats.layouts.unknown_names import note_dropped
from robust_cp.formats.parsing import vocabulary
from robust_cp.formats.parsing.cells import Roster, Rosters, clean, is_padding, likeness
from robust_cp.formats.parsing.headings import folded, plain
from robust_cp.market.names import as_name
from robust_cp.runtime.deadline import paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, did_you_mean, show
from robust_cp.runtime.words import how_many, worded

_NUMBERED = re.compile(r"(\D+)([0-9]+)")
_MOST_COMPARED = 300
_JOINERS = re.compile(r" ?[,;/&+] ?| and ")
_WORD = re.compile(r"\d[\w.-]*|\w[\w-]*")  # 1.2 is one word, and so is Ash-Lee.


class _Member(NamedTuple):
    """A cell that puts a firm in a group."""

    firm: str
    group: str
    part: SidePart
    line: int = 0
    column: int = 0

    def place(self) -> str:
        if isinstance(self.part, TablePart):
            return self.part.table.place(self.line, self.column)
        return self.part.origin


def groups_of(
    parts: Sequence[SidePart], rosters: Rosters, earlier: Mapping[str, Any], problems: Problems
) -> dict[str, Any]:
    """The key `groups` of a document. `earlier` is that of the market so far, and fills gaps."""
    own = [part for part in parts if part.side == "group"]
    naming = [part for part in parts if part.reading.group is not None]
    if not naming and not any(part.agents for part in own):
        return {}
    firms, groups = rosters["firm"], rosters.get("group")
    if groups is None:
        raise MarketError(
            f"{naming[0].origin}: its groups have no capacity. Add a table with 'side: groups', "
            "their 'name' and their 'capacity'; it may be this file again."
        )
    capacities = {name: group["capacity"] for name, group in earlier.items()}
    capacities |= counts_of(own, groups, "capacity", problems)
    problems.raise_any()
    for part in own:
        _require_groups(part, groups, capacities, problems)
    problems.raise_any()
    listed = {name for part in own if not _is_beside_firms(part, parts) for name in part.agents}
    for part in (part for part in own if not part.reading.exact_names):
        _require_distinct(part, listed, problems)
    members = [m for part in naming for m in _named_groups(part, firms, groups, problems)]
    members += _listed_firms(own, firms, groups, any(p.side == "firm" for p in parts), problems)
    group_of: dict[str, str] = {}
    for member in members:
        if (other := group_of.setdefault(member.firm, member.group)) != member.group:
            problems.add(
                f"{member.place()}: {worded('firm')} {show(member.firm)} is in group "
                f"{show(other)} already. Put it in one group."
            )
    problems.raise_any()
    if not earlier:
        _require_members((*naming, *own)[0], firms, group_of)
    group_of = {f: name for name, group in earlier.items() for f in group["firms"]} | group_of
    written = {name: {"capacity": capacities[name], "firms": []} for name in groups.names}
    for firm, name in group_of.items():
        written[name]["firms"].append(firm)
    return written


def group_names(parts: Sequence[SidePart]) -> Iterator[str]:
    """Those in the groups' tables. Beside a firm, a cell such as N/A says that it has no group."""
    for part in (part for part in parts if part.side == "group"):
        if _is_beside_firms(part, parts) and isinstance(part, TablePart):
            part.drop_agents(_means_no_group)
            _note_near_names(part)
        yield from part.agents


def _is_beside_firms(part: SidePart, parts: Sequence[SidePart]) -> bool:
    """Whether its names are a column of the firms' table, where each spelling makes a group."""
    source, names = part.reading.source, part.reading.name
    return any(p.reading.source is source and (p.reading.group,) == names for p in parts)


def _require_distinct(part: SidePart, listed: set[str], problems: Problems) -> None:
    """Refuse a name that has all the words of another, unless both are `listed` as groups."""
    if listed.issuperset(part.agents):
        return
    deadline, having = part.options.deadline, defaultdict[str, set[str]](set)
    wording: dict[str, set[str]] = {}
    for name in paced_in_batches(part.agents, deadline):
        wording[name] = set(_WORD.findall(plain(name))) - vocabulary.TITLES
        for word in wording[name]:
            having[word].add(name)
    for name, found in paced(wording.items(), deadline):
        holders = sorted((having[word] for word in found), key=len) or [set()]
        others = set.intersection(*holders) - {name}
        if others := others - listed if name in listed else others:
            other = min(others)
            problems.add(
                f"{part.place_of(other)}: group {show(other)} may be or include {show(name)}, "
                "whose limit would then be broken. Write one name, spelt one way. If they are two, "
                "give both in full, or list the groups in a table of their own."
            )
            having.update({word: having[word] - {name} for word in found})  # Say it once.


def _note_near_names(part: SidePart) -> None:
    """Where no other table lists the groups, a slip makes one more, with a limit of its own."""
    # One number is near another without being a slip for it.
    names = [name for name in part.agents[:_MOST_COMPARED] if not any(map(str.isdigit, name))]
    for position, name in enumerate(paced(names, part.options.deadline)):
        if hint := did_you_mean(name, names[:position], cutoff=0.83):
            part.options.note(f"{part.place_of(name)}: {show(name)} is a group of its own.{hint}")


def _means_no_group(cell: str) -> bool:
    return cell != "0" and is_padding(cell)


def _require_groups(
    part: SidePart, groups: Roster, capacities: Mapping[str, int], problems: Problems
) -> None:
    """Each needs a capacity. A second spelling, or two names in one cell, would evade a limit."""
    first: dict[str, str] = {}
    for name in paced_in_batches(part.agents, part.options.deadline):
        fault, pieces = "", _JOINERS.split(name)
        bare = likeness(name) if any(map(str.isdigit, name)) else folded(name)  # 1.1 is not 11.
        is_exact = part.reading.exact_names or isinstance(part, MappingPart)
        if not is_exact and folded(name) in vocabulary.DITTO:
            fault = "is no name. Write the name out."
        elif (groups.get(name) or name) not in capacities:
            fault = "has no capacity. Give it one."
        elif is_exact:
            continue
        elif (other := first.setdefault(bare or name, name)) != name:
            fault = f"is also spelt {show(other)}. Spell it one way."
        elif len(pieces) > 1 and any(map(groups.get, pieces)):
            fault = worded(
                "seems to be several, but a firm is in one group. Keep one, or rename it."
            )
        if fault:
            problems.add(lambda n, text: f"{part.place_of(n)}: group {show(n)} {text}", name, fault)


def _named_groups(
    part: SidePart, firms: Roster, groups: Roster, problems: Problems
) -> Iterator[_Member]:
    """The column `group` of a firms' table."""
    column = part.reading.group
    assert isinstance(part, TablePart) and column is not None
    part.table.require_sound([column])
    known = known_names(part, firms, problems)
    for firm, cell, line in part.cells(column):
        if (group := groups.get(cell)) and firm in known:
            yield _Member(known[firm], group, part, line, column)
        elif not group and not _means_no_group(cell):
            remedy = "Correct the name, or give that group a row with its capacity."
            problems.add(groups.missing, cell, part.table.place(line, column), remedy)


def _listed_firms(
    parts: Sequence[SidePart], firms: Roster, groups: Roster, has_table: bool, problems: Problems
) -> list[_Member]:
    """The columns `firms` of the groups' tables. `has_table` says that a table lists the firms."""
    members, unknown, numbers = [], dict[str, _Member](), numbered(firms)
    for member in (member for part in parts for member in _firms_in(part, firms)):
        firm = firms.get(member.firm) or firms.get(clean(member.firm)) or numbers.get(member.firm)
        if firm:
            members.append(member._replace(firm=firm, group=groups.get(member.group) or ""))
        elif member.firm == "0" or not is_padding(member.firm):
            unknown.setdefault(member.firm, member)
    if not unknown:
        return members
    part = next(iter(unknown.values())).part
    # If the firms are just those that were chosen, and each has its group, these are no slips.
    if not has_table and len({member.firm for member in members}) == len(firms.names):
        part.options.note(
            f"{part.origin}: passed over {how_many(len(unknown), 'firm')} that no other file "
            f"names, such as {show(next(iter(unknown)))}."
        )
    elif part.options.drop_unknown and members:
        note_dropped(part.origin, unknown, firms, part.options)
    else:
        remedy = worded("Correct the name, or give it a row in the firms' table.")
        for name, member in unknown.items():
            problems.add(firms.missing, name, member.place(), remedy)
    return members


def _firms_in(part: SidePart, firms: Roster) -> Iterator[_Member]:
    if isinstance(part, MappingPart):
        for group, listed in zip(part.agents, part.firms, strict=False):
            for firm in paced_in_batches(listed, part.options.deadline):
                yield _Member(as_name(firm, part.origin), group, part)
        return
    assert isinstance(part, TablePart)
    split = part.reading.split
    part.table.require_sound(part.reading.firms)
    for column in part.reading.firms:
        for group, cell, line in part.cells(column):
            for firm in firms.unpacked(cell, split) if split else [cell]:
                yield _Member(firm, group, part, line, column)


def numbered(firms: Roster) -> dict[str, str]:
    """The firms by number, if all are named by one word and a number, as PrefLib's are.

    >>> from robust_cp.runtime.deadline import Deadline
    >>> numbered(Roster("firm", ["Project 0", "Project 7"], Deadline()))
    {'0': 'Project 0', '7': 'Project 7'}
    """
    found = [match for name in firms.names if (match := _NUMBERED.fullmatch(name))]
    is_series = len(found) == len(firms.names) and len({match[1] for match in found}) == 1
    return {match[2]: match[0] for match in found} if is_series else {}


def _require_members(part: SidePart, firms: Roster, group_of: Mapping[str, str]) -> None:
    """Refuse groups that would limit nothing, and note the firms that are in none."""
    if not group_of:
        raise MarketError(
            f"{part.origin}: "
            + worded(
                "no firm is in any group. Give the firms' table a column with the groups' names, "
                "spelt as here. In a scheme file, its key is 'group'."
            )
        )
    if free := [firm for firm in firms.names if firm not in group_of]:
        part.options.note(
            f"{part.origin}: {how_many(len(free), 'firm')}, such as {show(free[0])}, "
            + (
                "are in no group, so only their own seats limit them."
                if free[1:]
                else "is in no group, so only its own seats limit it."
            )
        )
