"""The text formats of algmatch, Glasgow, KRR and Cooper: a count, then a line for each agent.

They differ in the header, and in whether a firm's first number is its capacity. No file says so.
If each firm's line is `number: lower quota: capacity: list`, with those three colons, the lower
quota is its minimum. A first line of three counts marks project allocation, which
`instance_projects` reads, unless the second count is 0: that is Glasgow's number of couples.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, takewhile
from operator import attrgetter
from typing import NamedTuple

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.instance_lines import (
    LineFaults,
    ListedSide,
    listed_pairs,
    names_of,
    read_side,
    sections,
)
from robust_cp.formats.layouts.instance_projects import read_projects
from robust_cp.formats.layouts.lower_quotas import note_lower_quotas
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.decoding import Line, filled_lines
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.runtime.deadline import paced
from robust_cp.runtime.errors import MarketError, Problems, counted

_WITH_CAPACITY = ("algmatch-hr", "glasgow")
_QUOTAS = re.compile(r"\w+\s*:\s*\d+\s*:\s*\d+\s*:")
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
    lecturers: int | None = None  # in project allocation


def read_instance(value: Parsed, options: Options) -> FileDocument:
    """The one profile of an instance, and its capacities if the format has them."""
    deadline = options.deadline
    lines = (line for line in filled_lines(value.content, deadline) if line[1][0] != "#")
    with errors_at(value.origin):
        top = list(islice(lines, _GENERATOR_LINES))
        header = _header(top, lines)
        below = chain(top[header.lines :], lines)
    if header.lecturers is not None:
        counts = {"student": header.workers, "project": header.firms, "lecturer": header.lecturers}
        return read_projects(value.origin, counts, below, options)
    with errors_at(value.origin):
        formats = _allowed(header, options.input_format, top[0][0])
        worker_lines, firm_lines = sections(below, {"worker": header.workers, "firm": header.firms})
    with Problems() as problems:
        faults = LineFaults(value.origin, problems, deadline)
        worker_names = names_of(worker_lines, "worker", faults)
        firm_names = names_of(firm_lines, "firm", faults)
        problems.raise_any()  # Lines may have slipped from one side to the other.
        by_worker = read_side(worker_lines, "worker", (), firm_names, "firm", faults)
        by_firm, name, doubt = _firms(firm_lines, worker_names, by_worker, formats, faults)
    seats = "with capacities" if name in _WITH_CAPACITY else "with one seat each"
    options.note(
        f"{value.origin} was read as {name}: {counted(header.workers, 'worker')}, and "
        f"{counted(header.firms, 'firm')} {seats}.{doubt}"
    )
    profile = {"workers": by_worker.lists, "firms": by_firm.lists}
    capacities = by_firm.numbers.get("capacity", dict.fromkeys(by_firm.lists, 1))
    document: dict[str, object] = {"capacities": capacities, "profiles": [profile]}
    if "lower quota" in by_firm.numbers:
        document["minimums"] = by_firm.numbers["lower quota"]
        note_lower_quotas(value.origin, by_firm.numbers["lower quota"], options)
    return FileDocument(value.origin, document)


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
        case [[students, projects, lecturers], *_]:
            return _Header([], students, projects, 1, lecturers)
        case [[workers], [0], [firms]] if len(top) > 3:
            return _Header(["glasgow"], workers, firms, 3)
        # These are three counts if enough lines follow for them.
        case [[residents], [couples], [hospitals]] if couples and (
            0 < residents - couples + hospitals <= sum(1 for _ in chain(top[3:], rest))
        ):
            raise MarketError(
                f"line {top[0][0]}: three lines of counts mark an instance with couples, which a "
                "market does not have. For two plain sides, write the workers, 0 and the firms. "
                "For students, projects and lecturers, write the three counts on one line."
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


def _has_lower_quotas(lines: list[Line], formats: list[str], faults: LineFaults) -> bool:
    """Whether the firms' lines have two quotas. Raises `MarketError` if that is in doubt."""
    with_both = [line for line in paced(lines, faults.deadline) if _QUOTAS.match(line[1])]
    if not with_both:
        return False
    if formats[-1] not in _WITH_CAPACITY:
        raise MarketError(
            f"{faults.origin}: line {with_both[0][0]}: a firm has a lower and an upper quota, and "
            f"{formats[-1]} has neither. Begin with the numbers of workers and of firms on one "
            "line, and leave out --input-format."
        )
    for number, line in paced(lines, faults.deadline):
        # In any other form, the colons may only separate the entries of a list.
        quotas = _QUOTAS.match(line)
        rest = re.sub(r"\([^()]*\)", " ", line[quotas.end() :]) if quotas else ":"
        if ":" in rest or rest[:1].strip():
            raise MarketError(
                f"{faults.origin}: line {number}: some firms seem to have two quotas. Write each "
                "as 'number: lower: upper: list', with those spaces and no more colons."
            )
    return True


def _firms(
    lines: list[Line], names: set[str], workers: ListedSide, formats: list[str], faults: LineFaults
) -> tuple[ListedSide, str, str]:
    """The firms' lists, the format's name, and a remark if another format fits too."""
    deadline = faults.deadline
    if _has_lower_quotas(lines, formats, faults):
        side = read_side(lines, "firm", ("lower quota", "capacity"), names, "worker", faults)
        return side, formats[-1], ""
    if len(formats) == 2 and any(line.count(":") == 2 for _, line in lines):
        formats = formats[1:]
    readings, failures = {}, []
    for name in formats:
        origin = faults.origin if len(formats) == 1 else f"{faults.origin}, read as {name}"
        own = LineFaults(origin, Problems(), deadline)
        numbers = ("capacity",) if name in _WITH_CAPACITY else ()
        side = read_side(lines, "firm", numbers, names, "worker", own)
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
    wanted = set(listed_pairs(workers.lists, deadline))
    for name, side in readings.items():
        if {(worker, firm) for firm, worker in listed_pairs(side.lists, deadline)} == wanted:
            doubt = " That makes every entry mutual. If it is wrong, use --input-format."
            return side, name, "" if name == "glasgow" else doubt
    if "glasgow" in readings:  # KRR would have brackets round the first number.
        return readings["glasgow"], "glasgow", ""
    raise MarketError(
        f"{faults.origin}: line {lines[0][0]}: a firm's first number may be its capacity or its "
        "first choice. Say which: --input-format algmatch-hr (capacities) or --input-format "
        "algmatch-sm (none)."
    )
