"""The text formats of algmatch, Glasgow, KRR and Cooper: a count, then a line for each agent.

They differ in the header, and in whether a firm's first number is its capacity. No file says so.
If each firm's line is `number: lower quota: capacity: list`, with those three colons, the lower
quota is its minimum. A first line of three counts marks project allocation, which
`instance_projects` reads, unless the second count is 0: that is Glasgow's number of couples.
Files with couples go to `instance_couples`, and those of roommates to `instance_people`.
"""

import re
from collections.abc import Iterator
from itertools import chain, islice, takewhile
from operator import attrgetter
from typing import NamedTuple

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.file_document import FileDocument
from robust_cp.formats.layouts.instance_couples import read_glasgow, read_mcbride, read_toronto
from robust_cp.formats.layouts.instance_lines import (
    LineFaults,
    ListedSide,
    listed_pairs,
    names_of,
    read_side,
    sections,
    tokens_of,
    uncommented,
)
from robust_cp.formats.layouts.instance_people import read_people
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
    couples: int = 0  # `workers` does not count their members.


def read_instance(value: Parsed, options: Options) -> FileDocument:
    """The one profile of an instance, and its capacities if the format has them."""
    lines = _filled(value, options)
    top = list(islice(lines, _GENERATOR_LINES))
    if top[0][1][0].isalpha():
        with errors_at(value.origin):
            _allowed(["Toronto's format"], options.input_format, top[0][0])
        return read_toronto(value.origin, chain(top, lines), options)
    if options.input_format is None and _has_one_side(value, top[0][1], options):
        return FileDocument(value.origin, {"profiles": [{"people": read_people(value, options)}]})
    try:
        return _read_sides(value, top, lines, options)
    except MarketError as error:
        firsts = [line.split()[0] for _, line in top]
        if len(top) < 2 or firsts != list(map(str, range(1, len(top) + 1))):
            raise
        # These are the lines of algmatch's roommates, which have no header.
        hint = "If these are people who list one another, give the file with --people."
        raise type(error)(f"{error} {hint}") from None


def _read_sides(
    value: Parsed, top: list[Line], lines: Iterator[Line], options: Options
) -> FileDocument:
    """An instance with counts in its header. `top` has the first lines, and `lines` the rest."""
    with errors_at(value.origin):
        header = _header(top, _filled(value, options))
        below = chain(top[header.lines :], lines)
    if header.lecturers is not None:
        counts = {"student": header.workers, "project": header.firms, "lecturer": header.lecturers}
        return read_projects(value.origin, counts, below, options)
    with errors_at(value.origin):
        formats = _allowed(header.formats, options.input_format, top[0][0])
    if header.couples and header.lines == _GENERATOR_LINES:
        counts = {"member": 2 * header.couples, "single": header.workers, "firm": header.firms}
        return read_mcbride(value.origin, counts, below, options)
    if header.couples:
        counts = {"single": header.workers, "couple": header.couples, "firm": header.firms}
        return read_glasgow(value.origin, counts, below, options)
    with errors_at(value.origin):
        worker_lines, firm_lines = sections(below, {"worker": header.workers, "firm": header.firms})
    if (
        top[0][1] == "0"
        and "glasgow" in formats
        and _are_couples(worker_lines, firm_lines, options)
    ):
        counts = {"single": 0, "couple": header.workers, "firm": header.firms}
        return read_glasgow(value.origin, counts, chain(worker_lines, firm_lines), options)
    with Problems() as problems:
        faults = LineFaults(value.origin, problems, options.deadline)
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


def _filled(value: Parsed, options: Options) -> Iterator[Line]:
    return uncommented(filled_lines(value.content, options.deadline))


def _has_one_side(value: Parsed, first: str, options: Options) -> bool:
    """Whether a lone count is followed by no more lines than that, too few for any two sides."""
    size = int(first) if first.isdecimal() and len(first) < 10 else 0
    return size > 0 and not any(islice(_filled(value, options), size + 1, None))


def _are_couples(upper: list[Line], firms: list[Line], options: Options) -> bool:
    """A header that begins with 0 is also that of no singles. Then firms list second members."""
    starts = [tokens_of(line[:100])[:2] for _, line in paced(upper, options.deadline)]
    firsts, seconds = ({"".join(start[i : i + 1]) for start in starts} for i in (0, 1))
    if len(firsts | seconds) < 2 * len(upper) or not all(map(str.isdecimal, seconds)):
        return False
    return any(seconds.intersection(tokens_of(x)[2:]) for _, x in paced(firms, options.deadline))


def _header(top: list[Line], every: Iterator[Line]) -> _Header:
    """What the first lines say. `every` line is read only if they look like three counts."""
    numeric = takewhile(_NUMBERS.fullmatch, (line for _, line in top[:3]))
    counts = [list(map(int, line.split())) for line in numeric]
    if _GENERATOR.fullmatch("\n".join(line for _, line in top)):
        (workers,), (firms,), (couples,) = counts
        if 2 * couples > workers:
            raise MarketError(
                f"line {top[2][0]}: it has {counted(couples, 'couple')} among "
                f"{counted(workers, 'worker')}. Correct the counts."
            )
        return _Header(["glasgow"], workers - 2 * couples, firms, _GENERATOR_LINES, None, couples)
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
        case [[singles], [couples], [firms]] if couples and (
            0 < singles - couples + firms <= sum(1 for _ in every) - 3
        ):
            return _Header(["glasgow"], singles, firms, 3, couples=couples)
        case [[size], *_]:
            return _Header(["cooper"], size, size, 1)
    raise MarketError("line 1: no counts. Begin with the numbers of workers and of firms.")


def _allowed(formats: list[str], wanted: str | None, line: int) -> list[str]:
    if wanted is not None and wanted not in formats:
        raise MarketError(
            f"line {line}: this is the header of {' or '.join(formats)}, not of {wanted}. "
            "Correct --input-format."
        )
    return [wanted] if wanted else formats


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
