"""The lines of a text instance: an agent's name, some numbers, and a list with ties in brackets."""

import re
import sys
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from typing import Any, NamedTuple

from robust_cp.formats.parsing.decoding import Line
from robust_cp.market import limits
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, TooLargeError, counted, show

_COUNT = re.compile(r"[0-9]{1,10}")


class ListedSide(NamedTuple):
    lists: dict[str, list[Any]]
    numbers: dict[str, dict[str, int]]  # for each kind of number, such as "capacity", by agent


class LineFaults(NamedTuple):
    """Where the faults of a file's lines are collected, and how long reading may take."""

    origin: str
    problems: Problems
    deadline: Deadline

    def add(self, number: int, fault: object) -> None:
        self.problems.add(f"{self.origin}: line {number}: {fault}")


def uncommented(lines: Iterator[Line]) -> Iterator[Line]:
    return (line for line in lines if not line[1].startswith("#"))


def sections(below: Iterator[Line], counts: dict[str, int]) -> list[list[Line]]:
    """The lines of each kind of agent, if they are as many as the header's `counts` promise."""
    *first, last = (counted(count, kind) for kind, count in counts.items())
    promised, total = f"the header promises {', '.join(first)} and {last}", sum(counts.values())
    if max(counts.values()) > limits.MAX_AGENTS:
        raise TooLargeError(
            f"{promised}, and the limit on each side is {limits.MAX_AGENTS:,}. "
            "Make it smaller, or correct the counts."
        )
    body = list(islice(below, total + 1))
    remedy = "Give each a line, or correct the counts."
    if len(body) < total:
        raise MarketError(f"{promised}, and {counted(len(body), 'line')} follow it. {remedy}")
    # Free text may follow the lists, but not another list.
    if len(body) > total:
        number, line = body[-1]
        if re.fullmatch(r"[0-9][0-9\s():]*", line):
            raise MarketError(f"line {number}: one list too many, since {promised}. {remedy}")
    lines = iter(body)
    return [list(islice(lines, count)) for count in counts.values()]


def tokens_of(line: str) -> list[str]:
    return line.replace(":", " ").replace("(", " ( ").replace(")", " ) ").split()


def names_of(lines: list[Line], side: str, faults: LineFaults) -> set[str]:
    """The names that begin these lines."""
    seen: dict[str, int] = {}
    for number, line in paced(lines, faults.deadline):
        name = next(iter(tokens_of(line[:2000])), "(")
        if name in "()":
            faults.add(number, f"no {side} begins the line. Put its number first.")
        elif seen.setdefault(name, number) != number:
            faults.add(
                number,
                f"{side} {show(name)} is given twice, first on line {seen[name]}. "
                "Remove one, or correct the counts in the header.",
            )
    return set(seen)


def read_side(
    lines: list[Line],
    side: str,
    numbers: Sequence[str],
    others: set[str],
    other_side: str,
    faults: LineFaults,
) -> ListedSide:
    """One side's lists of `others`. `numbers` says what stands between each name and its list."""
    read = ListedSide({}, {kind: {} for kind in numbers})
    known = set(others)  # and the unknown names that have been reported
    for number, line in paced(lines, faults.deadline):
        name, *tokens = map(sys.intern, paced_in_batches(tokens_of(line), faults.deadline))
        counts = list(takewhile(_COUNT.fullmatch, tokens[: len(numbers)]))
        if len(counts) < len(numbers):
            before = f"its {numbers[len(counts) - 1]}" if counts else f"the {side}'s own"
            remedy = f"Write a whole number, 0 or more, after {before}."
            faults.add(number, f"{side} {show(name)} has no {numbers[len(counts)]}. {remedy}")
            continue
        for kind, count in zip(numbers, counts, strict=True):
            read.numbers[kind][name] = int(count)
        del tokens[: len(numbers)]
        listed, row = tokens, tokens
        if "(" in line or ")" in line:
            listed = [token for token in tokens if token not in "()"]
            row = grouped(tokens, number, faults)
        read.lists[name] = row
        if not known.issuperset(listed):
            for token in paced_in_batches(listed, faults.deadline):
                if token not in known:
                    known.add(token)
                    faults.add(number, f"there is no {other_side} {show(token)}. Correct it.")
        if len(set(listed)) < len(listed):
            seen: dict[str, int] = {}
            twice = next(t for i, t in enumerate(listed) if seen.setdefault(t, i) != i)
            faults.add(number, f"{show(twice)} is listed twice. Remove one.")
    return read


def grouped(tokens: list[str], number: int, faults: LineFaults) -> list[Any]:
    """A list in which the names between brackets are a tie. `number` is its line."""
    if not re.fullmatch(r"(?:\(\))*+", "".join(token for token in tokens if token in "()")):
        faults.add(number, "the brackets do not pair up. Write a tie as (1 2).")
    row: list[Any] = []
    for token in (rest := iter(tokens)):
        tie = list(takewhile(lambda t: t != ")", rest)) if token == "(" else [token]
        row += [tie] if len(tie) > 1 else tie
    return row


def listed_pairs(lists: dict[str, list[Any]], deadline: Deadline) -> Iterator[tuple[str, str]]:
    for agent, row in paced(lists.items(), deadline):
        for entry in paced_in_batches(row, deadline):
            for other in entry if isinstance(entry, list) else [entry]:
                yield agent, other
