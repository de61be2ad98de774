"""The text formats of algmatch, Glasgow, KRR and Cooper: a count, then a line for each agent.

They differ in the header, and in whether a firm's first number is its capacity. No file says so.
"""

import io
import re
import sys
from collections.abc import Iterator
from itertools import chain, islice, takewhile
from typing import Any, NamedTuple, TypeAlias

from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, TooLargeError, counted, show
from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.market import limits
from robust_cp.market.pacing import paced, paced_in_batches

Line: TypeAlias = tuple[int, str]

_WITH_CAPACITY = ("algmatch-hr", "glasgow")
_NUMBERS = re.compile(r"[0-9]{1,18}(?:\s+[0-9]{1,18})*+")


class _Side(NamedTuple):
    lists: dict[str, list[Any]]
    capacities: dict[str, int]


def read_instance(value: Parsed, options: Options) -> FileDocument:
    """The one profile of an instance, and its capacities if the format has them."""
    deadline = options.deadline
    with errors_at(value.origin):
        lines = _lines(value.content, deadline)
        formats, workers, firms, below = _header(lines, options.input_format)
        body = _body(below, workers, firms)
        worker_lines, firm_lines = body[:workers], body[workers:]
        worker_names = _names(worker_lines, "worker", deadline)
        firm_names = _names(firm_lines, "firm", deadline)
        by_worker = _side(worker_lines, firm_names, "firm", False, deadline)
        by_firm, chosen = _firms(firm_lines, worker_names, by_worker, formats, deadline)
    if chosen:
        options.note(
            f"{value.origin} was read as {chosen}, which makes every entry mutual. "
            "If that is wrong, use --input-format."
        )
    profile = {"workers": by_worker.lists, "firms": by_firm.lists}
    return FileDocument(value.origin, {"capacities": by_firm.capacities, "profiles": [profile]})


def _lines(text: str, deadline: Deadline) -> Iterator[Line]:
    """The lines that are neither blank nor comments, with their numbers."""
    data = io.BytesIO(text.encode("utf-8", "surrogatepass"))
    stripped = map(str.strip, io.TextIOWrapper(data, "utf-8", "surrogatepass"))
    for number, line in enumerate(paced(stripped, deadline), 1):
        if line and line[0] != "#":
            yield number, line


def _header(rest: Iterator[Line], wanted: str | None) -> tuple[list[str], int, int, Iterator[Line]]:
    """The formats that the header allows, the sizes of the sides, and the lines below it."""
    lines = list(islice(rest, 3))
    top = takewhile(_NUMBERS.fullmatch, (line for _, line in lines))
    counts = [list(map(int, line.split())) for line in top]
    shape = list(map(len, counts))  # how many numbers each of the first lines has
    if shape[:1] == [2]:
        formats, used = ["algmatch-sm", "algmatch-hr"], 1
        workers, firms = counts[0]
    elif shape == [1, 1, 1] and counts[0] == [0]:
        formats, used = ["krr", "glasgow"], 3
        workers, firms = counts[1][0], counts[2][0]
    elif shape[:1] == [3]:
        raise MarketError(
            f"line {lines[0][0]}: three counts mark an instance with students, projects and "
            "lecturers. A market has no lecturers; give an instance with two sides."
        )
    elif shape == [1, 1, 1] and _fits_three_counts(counts, rest):
        raise MarketError(
            f"line {lines[0][0]}: three counts mark an instance with couples or lecturers, which "
            "a market does not have. For two plain sides, write 0, the workers and the firms."
        )
    elif shape[:1] == [1]:
        formats, used = ["cooper"], 1
        workers = firms = counts[0][0]
    else:
        raise MarketError("line 1: no counts. Begin with the numbers of workers and of firms.")
    if wanted is not None and wanted not in formats:
        raise MarketError(
            f"line {lines[0][0]}: this is the header of {' or '.join(formats)}, not of {wanted}. "
            "Correct --input-format."
        )
    return [wanted] if wanted else formats, workers, firms, chain(lines[used:], rest)


def _fits_three_counts(counts: list[list[int]], rest: Iterator[Line]) -> bool:
    """Whether enough lines follow for three counts such as residents, couples and hospitals."""
    (residents,), (couples,), (hospitals,) = counts
    return sum(1 for _ in rest) >= residents - couples + hospitals > 0


def _body(below: Iterator[Line], workers: int, firms: int) -> list[Line]:
    """The lines of the agents, if they are as many as the header promises."""
    promised = f"the header promises {counted(workers, 'worker')} and {counted(firms, 'firm')}"
    if max(workers, firms) > limits.MAX_AGENTS:
        raise TooLargeError(
            f"{promised}, and the limit on each side is {limits.MAX_AGENTS:,}. "
            "Make it smaller, or correct the counts."
        )
    body = list(islice(below, workers + firms + 1))
    remedy = "Give each a line, or correct the counts."
    if len(body) < workers + firms:
        raise MarketError(f"{promised}, and {counted(len(body), 'line')} follow it. {remedy}")
    # Free text may follow the lists, but not another list.
    if len(body) > workers + firms:
        number, line = body[-1]
        if re.fullmatch(r"[0-9][0-9\s():]*", line):
            raise MarketError(f"line {number}: one list too many, since {promised}. {remedy}")
    return body[: workers + firms]


def _tokens(line: str) -> list[str]:
    return line.replace(":", " ").replace("(", " ( ").replace(")", " ) ").split()


def _names(lines: list[Line], side: str, deadline: Deadline) -> set[str]:
    """The names that begin these lines."""
    seen: dict[str, int] = {}
    for number, line in paced(lines, deadline):
        name = next(iter(_tokens(line[:2000])), "(")
        if name in "()":
            raise MarketError(f"line {number}: no {side} begins the line. Put its number first.")
        if seen.setdefault(name, number) != number:
            raise MarketError(
                f"line {number}: {side} {show(name)} is given twice, first on line {seen[name]}. "
                "Remove one, or correct the counts in the header."
            )
    return set(seen)


def _firms(
    lines: list[Line], names: set[str], workers: _Side, formats: list[str], deadline: Deadline
) -> tuple[_Side, str]:
    """The firms' lists; and the format's name, if it had to be chosen from two that fit."""
    for number, line in paced(lines, deadline):
        if line.count(":") > 2 and re.match(r"\w+\s*:\s*\d+\s*:\s*\d+\s*:", line):
            raise MarketError(
                f"line {number}: a firm has a lower and an upper quota, and a market has no lower "
                "quotas. Remove the lower one to solve it without."
            )
    if len(formats) == 2 and any(line.count(":") == 2 for _, line in lines):
        formats = formats[1:]
    readings, errors = {}, {}
    for name in formats:
        try:
            readings[name] = _side(lines, names, "worker", name in _WITH_CAPACITY, deadline)
        except MarketError as error:
            errors[name] = error
    if not readings:
        if len(set(map(str, errors.values()))) == 1:
            raise errors[formats[0]]
        raise MarketError(" ".join(f"Read as {name}, {error}" for name, error in errors.items()))
    if len(readings) == 1 or not lines:
        return next(iter(readings.values())), ""
    # These programs list only mutual pairs, and at most one reading can be like that.
    wanted = set(_pairs(workers.lists, deadline))
    for name, side in readings.items():
        if {(worker, firm) for firm, worker in _pairs(side.lists, deadline)} == wanted:
            return side, "" if name == "glasgow" else name
    if "glasgow" in readings:  # KRR would have brackets round the first number.
        return readings["glasgow"], ""
    raise MarketError(
        f"line {lines[0][0]}: a firm's first number may be its capacity or its first choice. Say "
        "which: --input-format algmatch-hr (capacities) or --input-format algmatch-sm (none)."
    )


def _side(
    lines: list[Line], others: set[str], other_side: str, with_capacity: bool, deadline: Deadline
) -> _Side:
    """One side's lists. `with_capacity` takes the number after each name as its capacity."""
    side = _Side({}, {})
    for number, line in paced(lines, deadline):
        name, *tokens = map(sys.intern, paced_in_batches(_tokens(line), deadline))
        side.capacities[name] = 1
        if with_capacity:
            if not tokens or not re.fullmatch(r"[0-9]{1,10}", tokens[0]):
                raise MarketError(
                    f"line {number}: firm {show(name)} has no capacity. "
                    "Write a whole number, 0 or more, after the firm's own."
                )
            side.capacities[name] = int(tokens.pop(0))
        listed = [token for token in tokens if token not in "()"] if "(" in line else tokens
        side.lists[name] = _grouped(tokens, number) if "(" in line or ")" in line else tokens
        if not others.issuperset(listed):
            unknown = show(next(token for token in listed if token not in others))
            raise MarketError(f"line {number}: there is no {other_side} {unknown}. Correct it.")
        if len(set(listed)) < len(listed):
            seen: dict[str, int] = {}
            twice = next(t for i, t in enumerate(listed) if seen.setdefault(t, i) != i)
            raise MarketError(f"line {number}: {show(twice)} is listed twice. Remove one.")
    return side


def _grouped(tokens: list[str], number: int) -> list[Any]:
    """A list in which the names between brackets are a tie. `number` is its line."""
    row: list[Any] = []
    tie: list[str] | None = None
    for token in tokens:
        if token == "(" and tie is None:
            tie = []
        elif token == ")" and tie is not None:
            row += [tie] if len(tie) > 1 else tie
            tie = None
        elif token in "()":
            break
        else:
            (row if tie is None else tie).append(token)
    else:
        if tie is None:
            return row
    raise MarketError(f"line {number}: the brackets do not pair up. Write a tie as (1 2).")


def _pairs(lists: dict[str, list[Any]], deadline: Deadline) -> Iterator[tuple[str, str]]:
    for agent, row in paced(lists.items(), deadline):
        for entry in paced_in_batches(row, deadline):
            for other in entry if isinstance(entry, list) else [entry]:
                yield agent, other
