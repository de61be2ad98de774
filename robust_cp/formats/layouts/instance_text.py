"""The text formats of algmatch, Glasgow, KRR and Cooper: a count, then a line for each agent.

They differ in the header, and in whether a firm's first number is its capacity. No file says so.
"""

import re
import sys
from collections.abc import Iterator
from itertools import chain, islice, takewhile
from operator import attrgetter
from typing import Any, NamedTuple

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.decoding import Line, filled_lines
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.market import limits
from robust_cp.runtime.deadline import Deadline, paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, TooLargeError, counted, show

_WITH_CAPACITY = ("algmatch-hr", "glasgow")
_NUMBERS = re.compile(r"[0-9]{1,18}(?:\s+[0-9]{1,18})*+")
# After its counts, Glasgow's generator records its settings: the posts, the shortest and longest
# list, whether the posts are spread evenly, and two ratios of popularity.
_GENERATOR = re.compile(r"(?:[0-9]{1,18}\n){6}(?:true|false)(?:\n[0-9.]+){2}", re.IGNORECASE)
_GENERATOR_LINES = 9


class _Header(NamedTuple):
    formats: list[str]  # that it allows
    workers: int
    firms: int
    lines: int


class _Side(NamedTuple):
    lists: dict[str, list[Any]]
    capacities: dict[str, int]


class _Faults(NamedTuple):
    """Where the faults of a file's lines are collected, and how long reading may take."""

    origin: str
    problems: Problems
    deadline: Deadline

    def add(self, number: int, fault: object) -> None:
        self.problems.add(f"{self.origin}: line {number}: {fault}")


def read_instance(value: Parsed, options: Options) -> FileDocument:
    """The one profile of an instance, and its capacities if the format has them."""
    deadline = options.deadline
    lines = (line for line in filled_lines(value.content, deadline) if line[1][0] != "#")
    with errors_at(value.origin):
        top = list(islice(lines, _GENERATOR_LINES))
        header = _header(top, lines)
        formats = _allowed(header, options.input_format, top[0][0])
        body = _body(chain(top[header.lines :], lines), header.workers, header.firms)
    worker_lines, firm_lines = body[: header.workers], body[header.workers :]
    with Problems() as problems:
        faults = _Faults(value.origin, problems, deadline)
        worker_names = _names(worker_lines, "worker", faults)
        firm_names = _names(firm_lines, "firm", faults)
        problems.raise_any()  # Lines may have slipped from one side to the other.
        by_worker = _side(worker_lines, firm_names, "firm", False, faults)
        by_firm, name, doubt = _firms(firm_lines, worker_names, by_worker, formats, faults)
    seats = "with capacities" if name in _WITH_CAPACITY else "with one seat each"
    options.note(
        f"{value.origin} was read as {name}: {counted(header.workers, 'worker')}, and "
        f"{counted(header.firms, 'firm')} {seats}.{doubt}"
    )
    profile = {"workers": by_worker.lists, "firms": by_firm.lists}
    return FileDocument(value.origin, {"capacities": by_firm.capacities, "profiles": [profile]})


def _header(top: list[Line], rest: Iterator[Line]) -> _Header:
    """What the first lines say. `rest`, the others, is read only if they look like three counts."""
    numeric = takewhile(_NUMBERS.fullmatch, (line for _, line in top[:3]))
    counts = [list(map(int, line.split())) for line in numeric]
    if _GENERATOR.fullmatch("\n".join(line for _, line in top)):
        (workers,), (firms,), (couples,) = counts
        if couples:
            raise MarketError(
                f"line {top[2][0]}: it has {counted(couples, 'couple')}, and a market has no "
                "couples. Give an instance that declares 0 of them."
            )
        return _Header(["glasgow"], workers, firms, _GENERATOR_LINES)
    match counts:
        case [[workers, firms], *_]:
            return _Header(["algmatch-sm", "algmatch-hr"], workers, firms, 1)
        case [[0], [workers], [firms]]:
            return _Header(["krr", "glasgow"], workers, firms, 3)
        case [[workers, 0, firms], *_]:
            return _Header(["glasgow"], workers, firms, 1)
        case [[_, _, _], *_]:
            raise MarketError(
                f"line {top[0][0]}: three counts mark an instance with students, projects and "
                "lecturers. A market has no lecturers; give an instance with two sides."
            )
        case [[workers], [0], [firms]] if len(top) > 3:
            return _Header(["glasgow"], workers, firms, 3)
        # These are three counts if enough lines follow for them.
        case [[residents], [couples], [hospitals]] if couples and (
            0 < residents - couples + hospitals <= sum(1 for _ in chain(top[3:], rest))
        ):
            raise MarketError(
                f"line {top[0][0]}: three counts mark an instance with couples or lecturers, which "
                "a market does not have. For two plain sides, write the workers, 0 and the firms."
            )
        case [[size], *_]:
            return _Header(["cooper"], size, size, 1)
    raise MarketError("line 1: no counts. Begin with the numbers of workers and of firms.")


def _allowed(header: _Header, wanted: str | None, line: int) -> list[str]:
    if wanted is not None and wanted not in header.formats:
        raise MarketError(
            f"line {line}: this is the header of {' or '.join(header.formats)}, not of {wanted}. "
            "Correct --input-format."
        )
    return [wanted] if wanted else header.formats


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


def _names(lines: list[Line], side: str, faults: _Faults) -> set[str]:
    """The names that begin these lines."""
    seen: dict[str, int] = {}
    for number, line in paced(lines, faults.deadline):
        name = next(iter(_tokens(line[:2000])), "(")
        if name in "()":
            faults.add(number, f"no {side} begins the line. Put its number first.")
        elif seen.setdefault(name, number) != number:
            faults.add(
                number,
                f"{side} {show(name)} is given twice, first on line {seen[name]}. "
                "Remove one, or correct the counts in the header.",
            )
    return set(seen)


def _firms(
    lines: list[Line], names: set[str], workers: _Side, formats: list[str], faults: _Faults
) -> tuple[_Side, str, str]:
    """The firms' lists, the format's name, and a remark if another format fits too."""
    deadline = faults.deadline
    for number, line in paced(lines, deadline):
        if line.count(":") > 2 and re.match(r"\w+\s*:\s*\d+\s*:\s*\d+\s*:", line):
            raise MarketError(
                f"{faults.origin}: line {number}: a firm has a lower and an upper quota, and a "
                "market has no lower quotas. Remove the lower one to solve it without."
            )
    if len(formats) == 2 and any(line.count(":") == 2 for _, line in lines):
        formats = formats[1:]
    readings, failures = {}, []
    for name in formats:
        origin = faults.origin if len(formats) == 1 else f"{faults.origin}, read as {name}"
        own = _Faults(origin, Problems(), deadline)
        side = _side(lines, names, "worker", name in _WITH_CAPACITY, own)
        if own.problems.count:
            failures.append(own.problems)
        else:
            readings[name] = side
    if not readings:  # The format with the fewest faults is likely the one that was meant.
        min(failures, key=attrgetter("count")).raise_any()
    faults.problems.raise_any()
    if len(readings) == 1 or not lines:
        name = next(iter(readings))
        return readings[name], name, ""
    # These programs list only mutual pairs, and at most one reading can be like that.
    wanted = set(_pairs(workers.lists, deadline))
    for name, side in readings.items():
        if {(worker, firm) for firm, worker in _pairs(side.lists, deadline)} == wanted:
            doubt = " That makes every entry mutual. If it is wrong, use --input-format."
            return side, name, "" if name == "glasgow" else doubt
    if "glasgow" in readings:  # KRR would have brackets round the first number.
        return readings["glasgow"], "glasgow", ""
    raise MarketError(
        f"{faults.origin}: line {lines[0][0]}: a firm's first number may be its capacity or its "
        "first choice. Say which: --input-format algmatch-hr (capacities) or --input-format "
        "algmatch-sm (none)."
    )


def _side(
    lines: list[Line], others: set[str], other_side: str, with_capacity: bool, faults: _Faults
) -> _Side:
    """One side's lists. `with_capacity` takes the number after each name as its capacity."""
    side = _Side({}, {})
    known = set(others)  # and the unknown names that have been reported
    for number, line in paced(lines, faults.deadline):
        name, *tokens = map(sys.intern, paced_in_batches(_tokens(line), faults.deadline))
        side.capacities[name] = 1
        if with_capacity and tokens and re.fullmatch(r"[0-9]{1,10}", tokens[0]):
            side.capacities[name] = int(tokens.pop(0))
        elif with_capacity:
            remedy = "Write a whole number, 0 or more, after the firm's own."
            faults.add(number, f"firm {show(name)} has no capacity. {remedy}")
            continue
        listed, row = tokens, tokens
        if "(" in line or ")" in line:
            listed = [token for token in tokens if token not in "()"]
            row = _grouped(tokens, number, faults)
        side.lists[name] = row
        if not known.issuperset(listed):
            for token in paced_in_batches(listed, faults.deadline):
                if token not in known:
                    known.add(token)
                    faults.add(number, f"there is no {other_side} {show(token)}. Correct it.")
        if len(set(listed)) < len(listed):
            seen: dict[str, int] = {}
            twice = next(t for i, t in enumerate(listed) if seen.setdefault(t, i) != i)
            faults.add(number, f"{show(twice)} is listed twice. Remove one.")
    return side


def _grouped(tokens: list[str], number: int, faults: _Faults) -> list[Any]:
    """A list in which the names between brackets are a tie. `number` is its line."""
    if not re.fullmatch(r"(?:\(\))*+", "".join(token for token in tokens if token in "()")):
        faults.add(number, "the brackets do not pair up. Write a tie as (1 2).")
    row: list[Any] = []
    for token in (rest := iter(tokens)):
        tie = list(takewhile(lambda t: t != ")", rest)) if token == "(" else [token]
        row += [tie] if len(tie) > 1 else tie
    return row


def _pairs(lists: dict[str, list[Any]], deadline: Deadline) -> Iterator[tuple[str, str]]:
    for agent, row in paced(lists.items(), deadline):
        for entry in paced_in_batches(row, deadline):
            for other in entry if isinstance(entry, list) else [entry]:
                yield agent, other
