"""The text formats of residents and hospitals with couples.

    =======  ==============================================  =====================================
    format   a couple                                        the other lines
    =======  ==============================================  =====================================
    Glasgow  its two members, then its hospitals in pairs    singles above it, hospitals below
    McBride  a line for each member; their lists are paired  singles, then hospitals, below it
    Toronto  `c`, its number, and then as in Glasgow's       `r` for a single, `p` for a hospital
    =======  ==============================================  =====================================

A single has a number and a list, and a hospital a number, a capacity and a list. In a couple's list
-1 is unplaced, and brackets round several pairs make a tie.
"""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.file_document import FileDocument, couple_name
from robust_cp.formats.layouts.instance_lines import (
    LineFaults,
    grouped,
    names_of,
    read_side,
    sections,
    tokens_of,
)
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.decoding import Line
from robust_cp.runtime.deadline import paced, paced_in_batches
from robust_cp.runtime.errors import MarketError, Problems, counted, show
from robust_cp.runtime.words import how_many

_UNPLACED = "-1"


def read_glasgow(
    origin: str, counts: dict[str, int], below: Iterator[Line], options: Options
) -> FileDocument:
    """`counts` are those of the singles, the couples and the firms."""
    with errors_at(origin):
        singles, couples, firms = sections(below, counts)
    return _document(origin, "Glasgow's format", singles, couples, firms, options)


def read_mcbride(
    origin: str, counts: dict[str, int], below: Iterator[Line], options: Options
) -> FileDocument:
    """`counts` are those of the couples' members, the singles and the firms."""
    couples = []
    with errors_at(origin):
        members, singles, firms = sections(below, counts)
        both = paced(zip(members[::2], members[1::2], strict=True), options.deadline)
        for (number, line), (_, next_line) in both:
            first, second = tokens_of(line), tokens_of(next_line)
            if len(first) != len(second) or "(" in (*first, *second):
                raise MarketError(
                    f"line {number}: this line and the next are a couple's, and are read in pairs. "
                    "Give both the same number of choices, and no ties."
                )
            couples.append((number, " ".join(chain(*zip(first, second, strict=True)))))
    return _document(origin, "McBride's format", singles, couples, firms, options)


def read_toronto(origin: str, lines: Iterable[Line], options: Options) -> FileDocument:
    kinds: dict[str, list[Line]] = {"r": [], "c": [], "p": []}
    with Problems() as problems:
        faults = LineFaults(origin, problems, options.deadline)
        for number, line in lines:
            kind, *rest = line.split(maxsplit=1)
            if kind in kinds and rest:
                kinds[kind].append((number, rest[0]))
            else:
                faults.add(number, "begin it with r, c or p and a number, or with # for a comment.")
        names_of(kinds["c"], "couple", faults)
    # To be unplaced is everyone's last choice, whether they say so or not.
    singles = [(number, line.removesuffix(f" {_UNPLACED}")) for number, line in kinds["r"]]
    rows = [(number, tokens_of(line)) for number, line in paced(kinds["c"], options.deadline)]
    couples = [(number, " ".join(tokens[1:])) for number, tokens in rows]
    names = [tokens[0] for _, tokens in rows]
    return _document(origin, "Toronto's format", singles, couples, kinds["p"], options, names)


def _document(
    origin: str,
    form: str,
    singles: list[Line],
    couples: list[Line],
    firms: list[Line],
    options: Options,
    names: list[str] | None = None,
) -> FileDocument:
    """Each couple's line is as in Glasgow's format. `names` are the couples', if they have any."""
    rows = [(number, tokens_of(line)) for number, line in paced(couples, options.deadline)]
    with Problems() as problems:
        faults = LineFaults(origin, problems, options.deadline)
        members = [(number, "".join(row[i : i + 1])) for number, row in rows for i in (0, 1)]
        workers = names_of([*singles, *members], "worker", faults)
        firm_names = names_of(firms, "firm", faults)
        problems.raise_any()  # Lines may have slipped from one section to the next.
        by_single = read_side(singles, "worker", (), firm_names, "firm", faults)
        lists = [_pairs(row[2:], firm_names, n, faults) for n, row in paced(rows, options.deadline)]
        by_firm = read_side(firms, "firm", ("capacity",), workers, "worker", faults)
    options.note(
        f"{origin} was read as {form}: {how_many(len(singles), 'single worker')}, "
        f"{counted(len(couples), 'couple')} and {how_many(len(firms), 'firm')}."
    )
    profile = {"workers": by_single.lists, "firms": by_firm.lists}
    document = {"capacities": by_firm.numbers["capacity"], "profiles": [profile]}
    if rows:
        names = names or [couple_name(*row[:2]) for _, row in rows]
        document["couples"] = {name: row[:2] for name, (_, row) in zip(names, rows, strict=True)}
        profile["couples"] = dict(zip(names, lists, strict=True))
    return FileDocument(origin, document)


def _pairs(tokens: list[str], firms: set[str], number: int, faults: LineFaults) -> list[Any]:
    """A couple's list, as the market file has it. `number` is its line."""
    for token in paced_in_batches(dict.fromkeys(tokens), faults.deadline):
        if token not in firms and token not in ("(", ")", _UNPLACED):
            faults.add(number, f"there is no firm {show(token)}. Correct it.")
    listed: list[Any] = []
    for entry in (rest := iter(paced_in_batches(grouped(tokens, number, faults), faults.deadline))):
        halves = entry if isinstance(entry, list) else [entry, next(rest, None)]
        if len(halves) % 2 or not isinstance(halves[-1], str):
            faults.add(number, "a couple lists two firms at a time, and one is left over. Pair it.")
            break
        halves = [None if half == _UNPLACED else half for half in halves]
        tie = [halves[start : start + 2] for start in range(0, len(halves), 2)]
        listed.append(tie if len(tie) > 1 else tie[0])
    return listed
