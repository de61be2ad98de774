"""Sides whose files name no agents: PrefLib's voters, and the rows of an array."""

from collections.abc import Collection, Mapping, Sequence

from robust_cp.formats.layouts.instance_people import read_people
from robust_cp.formats.layouts.mappings import unwrapped
from robust_cp.formats.layouts.number_arrays import read_arrays
from robust_cp.formats.layouts.preflib import Ballots, read_preflib
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import Rosters
from robust_cp.formats.parsing.headings import OPPOSITE
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.parsing.table import Table
from robust_cp.market.named_lists import NamedLists
from robust_cp.runtime.errors import MarketError, counted, show


def with_names(
    loaded: dict[str, Table | Parsed], rosters: Rosters, options: Options
) -> dict[str, Table | Parsed]:
    """One profile's files by side, with each PrefLib file or array turned into lists by name.

    `rosters` are the agents of the first profile; in that profile itself there are none yet.
    """
    parsed = {side: file for side, file in loaded.items() if isinstance(file, Parsed)}
    arrays = {side: file for side, file in parsed.items() if file.syntax == "array"}
    preflib = {side: file for side, file in parsed.items() if file.syntax == "preflib"}
    if arrays and preflib:
        raise MarketError(
            f"{next(iter(preflib.values())).origin}: PrefLib numbers agents from 1, and an array "
            "from 0. Give the other side as a PrefLib file, a table or a dictionary."
        )
    sizes = {side: len(roster.names) for side, roster in rosters.items()}
    named = {**loaded, **read_arrays(arrays, sizes, options)}
    if options.are_people and (text := parsed.get("worker")) and text.syntax == "text":
        named["worker"] = Parsed(text.origin, read_people(text, options), "lists")
    ballots = {side: read_preflib(file, options) for side, file in preflib.items()}
    for side, own in ballots.items():
        origin, other = preflib[side].origin, OPPOSITE[side]
        known: Collection[str] = ()  # the other side's own names
        if rosters:
            voters, known = _as_before(own, list(rosters[side].names)), rosters[other].names
        elif other in ballots:
            voters = _alternatives(own, ballots[other], origin, preflib[other].origin)
        else:
            voters = _from_one(len(own.lists))
            known = _leading_names(loaded[other], other) if other in loaded else ()
        others = _spelt_as_known(own, known)
        options.note(_account(own, origin, side, voters, others))
        named[side] = Parsed(origin, NamedLists(voters, own.lists, others), "lists", others)
    return named


def _from_one(size: int) -> list[str]:
    return list(map(str, range(1, size + 1)))


def _alternatives(own: Ballots, other: Ballots, origin: str, other_origin: str) -> list[str]:
    """With two PrefLib files, one's voters are the other's alternatives, in order."""
    size = len(own.lists)
    if size != len(other.names):
        raise MarketError(
            f"{origin}: it has {counted(size, 'voter')}, and {other_origin} has "
            f"{counted(len(other.names), 'alternative')}. Each file's voters must be the other's "
            "alternatives, in order."
        )
    if other.names != _from_one(size) and set(other.names) == set(_from_one(size)):
        raise MarketError(
            f"{other_origin}: its alternatives are named by each other's numbers, so a voter of "
            f"{origin} may be either of two. Give each alternative its own number for a name."
        )
    return other.names


def _as_before(own: Ballots, earlier: list[str]) -> list[str]:
    """In a later profile, the voters are the first profile's agents."""
    numbers = _from_one(len(own.lists))
    return earlier if len(earlier) == len(numbers) and set(earlier) != set(numbers) else numbers


def _leading_names(file: Table | Parsed, side: str) -> Collection[str]:
    """A mapping's keys, or a table's first column."""
    if isinstance(file, Table):
        return set(file.distinct(file.margin()))
    content = unwrapped(file.content, side)
    return set(map(str, content)) if isinstance(content, Mapping) else ()


def _spelt_as_known(own: Ballots, known: Collection[str]) -> list[str]:
    """The alternatives' names; or their numbers, if the other side has just those and no name."""
    numbers = list(map(str, own.numbers))
    has_numbers = set(filter(str.isdigit, known)) == set(numbers)
    return numbers if has_numbers and not any(name in known for name in own.names) else own.names


def _account(
    own: Ballots, origin: str, side: str, voters: Sequence[str], others: Sequence[str]
) -> str:
    span = " to ".join(dict.fromkeys(map(show, (voters[0], voters[-1]))))
    shared = ", as many for a line as it counts" if own.shared else ""
    return (
        f"{origin}: PrefLib's orders; its voters are the {side}s {span} in the order of the "
        f"lines{shared}, and its alternatives the {OPPOSITE[side]}s, by "
        f"{'name' if others is own.names else 'number'}."
    )
