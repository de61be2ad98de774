"""Reads a market from files or dictionaries. The readers of tables load only when needed."""

import os
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from robust_cp.deadline import Deadline
from robust_cp.errors import MarketError, show
from robust_cp.formats.assembly.draft import Draft, build, extend
from robust_cp.formats.assembly.one_sided import one_sided_note
from robust_cp.formats.files import uncollected
from robust_cp.formats.layouts.mappings import mapping_draft
from robust_cp.formats.options import DECIMALS, ROWS, TEXT_FORMATS, Notes, Options
from robust_cp.formats.parsing.decoding import require_encoding
from robust_cp.formats.parsing.sources import Source, Value, load
from robust_cp.market import Ints, Market, limits
from robust_cp.market.numbers import whole_number
from robust_cp.market.problem import require_choice

if TYPE_CHECKING:
    from robust_cp.formats.layouts.capacities import Seats

SUFFIXES = (".json", ".yaml", ".yml", ".csv", ".tsv", ".xlsx", ".txt")


def read(
    *sources: Source | Sequence[Source],
    workers: Source | Sequence[Source] | None = None,
    firms: Source | Sequence[Source] | None = None,
    capacities: Source | None = None,
    scores: bool = False,
    ranks: bool = False,
    break_ties: int | None = None,
    rows: str | None = None,
    header: bool | None = None,
    ignore_columns: str | Sequence[str] = (),
    decimal: str | None = None,
    encoding: str | None = None,
    input_format: str | None = None,
    notes: Notes | None = None,
    time_limit: float | Deadline | None = None,
) -> Market:
    """The market in these files or dictionaries; several are its profiles, in order.

    The keywords are the flags of the commands, which docs/formats.md describes. Nothing is
    printed: `notes` is called with each remark, such as the count of one-sided entries.
    Raises `MarketError` on bad input, and `TimeLimitError` once `time_limit` seconds have passed.

    >>> read(workers={"ann": ["x"], "bo": ["x"]}, firms={"x": ["bo", "ann"]}, capacities={"x": 2})
    Market(workers=2, firms=1, profiles=['A'])
    """
    # A command passes the clock that it has already started.
    deadline = time_limit if isinstance(time_limit, Deadline) else Deadline(time_limit)
    if scores and ranks:
        raise MarketError("--scores and --ranks are opposites. Give one: is high good, or low?")
    scores = scores or ranks
    if notes is not None:
        if not callable(notes):
            raise MarketError(f"notes: {show(notes)} is not a function. Give one, such as print.")
        notes = cache(notes)  # Two sides of one table may give the same remark.
    ignored = tuple(map(str, _several(ignore_columns)))
    options = Options(
        input_format, rows, header, ignored, decimal, encoding, notes, ranks, deadline
    )
    files = [source for given in sources for source in _several(given)]
    sides = {"worker": _several(workers), "firm": _several(firms)}
    _require_sense(files, any(sides.values()), scores, break_ties, options)
    if header is not None:
        options = options._replace(header=bool(header))
    with uncollected():
        seats = None
        if capacities is not None:
            from robust_cp.formats.layouts.capacities import read_seats

            seats = read_seats(capacities, options)
        if files:
            market = _from_files(files, seats, options)
        else:
            from robust_cp.formats.layouts.side_files import side_drafts

            drafts = side_drafts(dict(sides), scores, seats.given if seats else (), options)
            market = _from_drafts(drafts, seats, options)
            unseated = seats is None and (market.capacities == 1).all()
            if unseated and len(market.workers) >= 2 * len(market.firms) > 2:
                options.note("Every firm has one seat, too few for most. --capacities gives more.")
    if break_ties is not None:
        from robust_cp.formats.assembly import lottery

        market = lottery.break_ties(market, int(break_ties), deadline)
    if notes is not None and (remark := one_sided_note(market, deadline)):
        notes(remark)
    return market


def _several(given: Any) -> Sequence[Any]:
    if given is None:
        return []
    single = isinstance(given, str | bytes | os.PathLike | Mapping)
    single = single or getattr(given, "ndim", None) == 0
    return [given] if single or not hasattr(given, "__iter__") else list(given)


def _require_sense(
    files: Sequence[Source], by_side: bool, scores: bool, seed: object, options: Options
) -> None:
    if not files and not by_side:
        raise MarketError("No market was given. Name its file, or use --workers F --firms F.")
    if files and by_side:
        raise MarketError(
            f"{show(files[0])} stands beside --workers or --firms. Give either whole markets or a "
            "file for each side; for more profiles, repeat the flag before each file."
        )
    limits.require_within(len(files), limits.MAX_PROFILES, "profiles")
    if scores and not by_side:
        raise MarketError("--scores and --ranks read two matrices. Give --workers F --firms F.")
    if options.rows is not None and not scores:
        raise MarketError("--rows describes score matrices. Add --scores, or drop it.")
    if seed is not None and whole_number(seed) is None:
        raise MarketError(f"break_ties: {show(seed)} is not a seed. Give a whole number.")
    if options.header is not None and not isinstance(options.header, bool | np.bool_):
        raise MarketError(f"header: found {show(options.header)}. Give True, False or None.")
    for keyword, choices in (("rows", ROWS), ("decimal", DECIMALS), ("input_format", TEXT_FORMATS)):
        if (value := getattr(options, keyword)) is not None:
            require_choice(value, choices, keyword)
    if options.encoding is not None:
        require_encoding(options.encoding)


def _from_files(files: Sequence[Source], seats: "Seats | None", options: Options) -> Market:
    label = "dictionary 1" if len(files) > 1 else ""
    market, settled = _seated(
        build(_draft(files[0], label, None, options), options.deadline), seats, options
    )
    for number, file in enumerate(files[1:], 2):
        draft = _draft(file, f"dictionary {number}", market, options)
        market = extend(market, draft, settled, options)
    return market


def _from_drafts(drafts: Iterator[Draft], seats: "Seats | None", options: Options) -> Market:
    market, settled = _seated(build(next(drafts), options.deadline), seats, options)
    for draft in drafts:
        market = extend(market, draft, settled, options)
    return market


def _seated(market: Market, seats: "Seats | None", options: Options) -> tuple[Market, Ints]:
    if seats is None:
        return market, np.zeros(0, np.int64)
    from robust_cp.formats.layouts.capacities import with_seats

    return with_seats(market, seats, options)


def _draft(source: Source, label: str, earlier: Market | None, options: Options) -> Draft:
    loaded = load(source, "market", options, label)
    if not isinstance(loaded, Value):
        from robust_cp.formats.layouts.wide_and_long import table_draft
        from robust_cp.formats.parsing.cells import Roster

        sides = () if earlier is None else (earlier.workers, earlier.firms)
        return table_draft(
            loaded, {s.side: Roster(s.side, s, options.deadline) for s in sides} or None
        )
    if loaded.kind == "instance":
        from robust_cp.formats.layouts.instance_text import instance_draft

        return instance_draft(loaded, options)
    return mapping_draft(loaded, options.deadline)
