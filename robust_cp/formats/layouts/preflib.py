"""PrefLib's ordinal formats, .soc, .soi, .toc and .toi, as they are today and were until 2022.

A file numbers and names its alternatives. Each line then has a count of voters and their order.
"""

import re
from collections.abc import Iterator, Sequence
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from robust_cp.formats.files import suffix_of
from robust_cp.formats.limits import require_agent_limit
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.cells import clean
from robust_cp.formats.parsing.decoding import Line, filled_lines
from robust_cp.formats.parsing.sources import PREFLIB_TYPES, Parsed
from robust_cp.market import Lists, limits
from robust_cp.runtime.deadline import Deadline, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, counted, show

_NUMBER = r"\s*[0-9]{1,18}\s*"
_ENTRY = rf"(?:{_NUMBER}|\s*\{{(?:{_NUMBER}(?:,{_NUMBER})*+|\s*)\}}\s*)"
_ORDER = re.compile(rf"(?:{_ENTRY}(?:,{_ENTRY})*+)?")


class Ballots(NamedTuple):
    """What a file says."""

    numbers: list[int]  # of the alternatives, rising
    names: list[str]  # of the same
    lists: Lists  # one for each voter, in the file's order
    shared: bool  # whether a line stands for several voters


class _Header(NamedTuple):
    kind: str  # such as "soi"
    names: dict[int, str]
    voters: int | None
    orders: int | None
    mark: str  # between a line's count and its order


def read_preflib(file: Parsed, options: Options) -> Ballots:
    """Raises `MarketError` with every line that is at fault, and every count that is."""
    deadline = options.deadline
    lines = filled_lines(file.content, deadline)
    top = next(lines)
    read_header = _header if top[1].startswith("#") else _header_until_2022
    header, body = read_header(chain([top], lines), file.origin)
    numbers = sorted(header.names)
    positions = {number: position for position, number in enumerate(numbers)}
    ballots = {}  # by line
    with Problems() as problems:
        _require_names(header.names, file.origin, problems, deadline)
        for number, line in body:
            if not line.startswith("#"):
                with problems.caught():
                    place = f"{file.origin}: line {number}"
                    ballots[number] = _ballot(line, header, positions, place, deadline)
    counts = [count for count, _, _ in ballots.values()]
    _require_counts(header, counts, [ballot[1:] for ballot in ballots.values()], file.origin)
    if dropped := [(line, n) for line, (_, _, repeated) in ballots.items() for n in repeated]:
        first, again = dropped[0]
        options.note(
            f"{file.origin}: {counted(len(dropped), 'repeated choice')} dropped, such as "
            f"{show(header.names[again])} in line {first}. Each keeps its first place."
        )
    distinct = Lists.from_rows([order for _, order, _ in ballots.values()], len(numbers))
    require_agent_limit(sum(counts), "voter", file.origin)
    limits.require_entries(sum(counts) + int(distinct.lengths @ np.array(counts)))
    lists = distinct.take(np.repeat(np.arange(len(counts)), counts))
    return Ballots(numbers, [header.names[number] for number in numbers], lists, max(counts) > 1)


def _header(lines: Iterator[Line], origin: str) -> tuple[_Header, Iterator[Line]]:
    """The metadata in the lines that begin with #, and the lines below them."""
    names: dict[int, str] = {}
    facts: dict[str, str] = {}
    for number, line in lines:
        if not line.startswith("#"):
            lines = chain([(number, line)], lines)
            break
        key, _, value = line[1:].partition(":")
        key = " ".join(key.upper().replace("_", " ").split())
        if found := re.fullmatch(f"ALTERNATIVE NAME({_NUMBER})", key):
            _name(names, int(found[1]), value, f"{origin}: line {number}")
        else:
            facts[key] = value.strip()
    kind = facts.get("DATA TYPE", "").lower() or suffix_of(origin)[1:]
    if "DATA TYPE" in facts and kind not in PREFLIB_TYPES:
        raise MarketError(
            f"{origin}: its DATA TYPE is {show(kind)}. Give orders: {', '.join(PREFLIB_TYPES)}."
        )
    size, voters, orders = (
        _count(facts, f"NUMBER {what}", origin)
        for what in ("ALTERNATIVES", "VOTERS", "UNIQUE ORDERS")
    )
    if not names:
        if size is None:
            raise MarketError(f"{origin}: it has no alternatives. Add '# NUMBER ALTERNATIVES: 3'.")
        require_agent_limit(size, "alternative", origin)
        names = {number: str(number) for number in range(1, size + 1)}
    if size not in (None, len(names)):
        raise MarketError(
            f"{origin}: the header promises {counted(size or 0, 'alternative')}, and names "
            f"{len(names):,}. Give each an ALTERNATIVE NAME, or correct the count."
        )
    return _Header(kind, names, voters, orders, ":"), lines


def _header_until_2022(lines: Iterator[Line], origin: str) -> tuple[_Header, Iterator[Line]]:
    """A count, a line `number,name` for each alternative, and one of `voters,votes,orders`."""

    def matched(pattern: str, wanted: str) -> tuple[int, re.Match[str]]:
        number, line = next(lines, (0, ""))
        if found := re.fullmatch(pattern, line):
            return number, found
        place = f"line {number}: found {show(line)}" if number else "it ends"
        raise MarketError(
            f"{origin}: {place} where PrefLib has {wanted}. Correct the header, or begin with "
            "'# NUMBER ALTERNATIVES: 3' and write each order as '1: 2,3'."
        )

    names: dict[int, str] = {}
    size = int(matched(_NUMBER, "a header")[1][0])
    require_agent_limit(size, "alternative", origin)
    for _ in range(size):
        number, found = matched(rf"({_NUMBER}),(.*)", "an alternative's number and name")
        _name(names, int(found[1]), found[2], f"{origin}: line {number}")
    _, found = matched(rf"{_NUMBER},({_NUMBER}),({_NUMBER})", "three counts")
    return _Header(suffix_of(origin)[1:], names, int(found[1]), int(found[2]), ","), lines


def _name(names: dict[int, str], number: int, name: str, place: str) -> None:
    if number in names:
        raise MarketError(f"{place}: alternative {number} is named twice. Remove one.")
    names[number] = clean(name) or str(number)


def _count(facts: dict[str, str], key: str, origin: str) -> int | None:
    if not facts.get(key):
        return None
    if not re.fullmatch(_NUMBER, facts[key]):
        raise MarketError(f"{origin}: {key} is {show(facts[key])}. Write a whole number.")
    return int(facts[key])


def _require_names(
    names: dict[int, str], origin: str, problems: Problems, deadline: Deadline
) -> None:
    first: dict[str, int] = {}
    for number, name in paced_in_batches(names.items(), deadline):
        if first.setdefault(name, number) != number:
            problems.add(
                f"{origin}: alternatives {first[name]} and {number} are both named {show(name)}. "
                "Rename one."
            )


def _ballot(
    line: str, header: _Header, positions: dict[int, int], place: str, deadline: Deadline
) -> tuple[int, list[int | list[int]], list[int]]:
    """A line's count, its order by the alternatives' positions, and the numbers that it repeats."""
    count, mark, text = line.partition(header.mark)
    is_count = re.fullmatch(_NUMBER, count) and (mark or header.mark == ",")
    if not is_count or not _ORDER.fullmatch(text.strip()):
        raise MarketError(
            f"{place}: found {show(line)}. Write a count of voters and their order, as "
            f"2{header.mark}3,{{1,4}},2."
        )
    listed = list(map(int, paced_in_batches(re.findall(r"[0-9]+", text), deadline)))
    if unknown := [number for number in listed if number not in positions]:
        raise MarketError(f"{place}: there is no alternative {unknown[0]}. Correct it.")
    repeated = []
    if len(set(listed)) < len(listed):
        seen: dict[int, int] = {}
        repeated = [n for i, n in enumerate(listed) if seen.setdefault(n, i) != i]
        listed = list(seen)
    order: list[int | list[int]] = list(map(positions.__getitem__, listed))
    if "{" in text:
        groups = paced_in_batches(re.findall(r"\{[^}]*[0-9][^}]*\}|[0-9]+", text), deadline)
        first: dict[int, int] = {}  # the first group of each alternative
        for index, group in enumerate(groups):
            for number in group.strip("{}").split(","):
                first.setdefault(int(number.strip()), index)
        order = [[positions[number] for number in tie] for _, tie in groupby(first, first.get)]
    fault = ""
    if header.kind in ("soc", "toc") and len(listed) < len(positions):
        fault = f"it ranks {len(listed):,} of {counted(len(positions), 'alternative')}"
    elif header.kind in ("soc", "soi") and len(order) < len(listed):
        fault = "it has a tie"
    if fault:
        raise MarketError(
            f"{place}: {fault}, which the type {header.kind} forbids. Correct the line, or make "
            "the file's type toi."
        )
    return int(count), order, repeated


def _require_counts(
    header: _Header, counts: list[int], orders: Sequence[object], origin: str
) -> None:
    """The header's counts show a file that was cut short."""
    remedy = "If no line is missing, correct the header."
    if header.voters not in (None, sum(counts)):
        raise MarketError(
            f"{origin}: the header promises {counted(header.voters or 0, 'voter')}, and the lines "
            f"count {sum(counts):,}. {remedy}"
        )
    # Where voters are agents, people write a line for each, though two may be alike.
    if header.orders not in (None, len(orders)) and header.orders != len(set(map(str, orders))):
        raise MarketError(
            f"{origin}: the header promises {counted(header.orders or 0, 'order')}, and there are "
            f"{len(orders):,}. {remedy}"
        )
    if not sum(counts):
        raise MarketError(f"{origin}: it has no voters. Add their orders.")
