"""Reads a market from files or dictionaries. The readers of tables load only when needed."""

import os
from collections.abc import Collection, Mapping, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

from robust_cp.formats.assembly.merging import extended_market, first_market
from robust_cp.formats.assembly.notes import one_sided_note, unplaceable_note
from robust_cp.formats.files import collector_paused, suffix_of
from robust_cp.formats.layouts.dispatch import read_layout
from robust_cp.formats.options import (
    DECIMALS,
    LAYOUTS,
    ROWS,
    TEXT_FORMATS,
    UNRANKED,
    DecimalMark,
    Layout,
    MatrixRows,
    Notes,
    Options,
    TextFormat,
    Unranked,
)
from robust_cp.formats.parsing.decoding import require_encoding
from robust_cp.formats.parsing.sources import SYNTAX_BY_SUFFIX, Source, is_in_memory, load
from robust_cp.market import Ints, Market, limits
from robust_cp.market.problem import require_choice
from robust_cp.market.values import whole_number
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import worded

if TYPE_CHECKING:
    from robust_cp.formats.layouts.capacities import CapacityFile

SUFFIXES = (*SYNTAX_BY_SUFFIX, ".xlsx", ".txt")  # of the files that may hold a market
_SIDES = ("worker", "firm")
_CHOICES = {
    "rows": ROWS,
    "decimal": DECIMALS,
    "input_format": TEXT_FORMATS,
    "workers_layout": LAYOUTS,
    "firms_layout": LAYOUTS,
    "unranked": UNRANKED,
}


def read(
    *sources: Source | Sequence[Source],
    workers: Source | Sequence[Source] | None = None,
    firms: Source | Sequence[Source] | None = None,
    capacities: Source | int | Sequence[int] | None = None,
    scores: bool = False,
    ranks: bool = False,
    workers_layout: Layout | None = None,
    firms_layout: Layout | None = None,
    choices: str | Sequence[str] = (),
    merit: Source | Sequence[str | int | Sequence[str | int]] | None = None,
    unranked: Unranked | None = None,
    latest: bool = False,
    drop_unknown: bool = False,
    break_ties: int | None = None,
    rows: MatrixRows | None = None,
    header: bool | None = None,
    ignore_columns: str | Sequence[str] = (),
    decimal: DecimalMark | None = None,
    encoding: str | None = None,
    input_format: TextFormat | None = None,
    notes: Notes | None = None,
    time_limit: float | Deadline | None = None,
) -> Market:
    """Read a market from files, dictionaries, DataFrames or arrays.

    Files may be JSON, YAML, CSV, TSV, xlsx, PrefLib's or a numbered text instance; the manual's
    page on file formats describes each layout. Give either `sources`, or `workers` with `firms`,
    `merit` or `unranked`. Most keywords are also flags of the commands, and error messages name
    them as such. Nothing is printed.

    Parameters
    ----------
    *sources : path, mapping, DataFrame, or a sequence of them
        Each holds both sides. Several are the profiles of one market, in order: the first names
        every agent, and an agent that a later one leaves out keeps its first list. A workbook may
        have a sheet for each side; name a single sheet as `"book.xlsx#Sheet"`.
    workers : path, mapping, DataFrame, Series, array, or a sequence of them, optional
        The workers' preferences: lists, a form's export, a grid or a long table. Give one for each
        profile, or one for all. An array holds ranks or scores, and its agents are numbered from 0.
    firms : path, mapping, DataFrame, Series, array, or a sequence of them, optional
        The same for the firms.
    capacities : path, mapping, DataFrame, Series, int or sequence of int, optional
        The firms' numbers of seats: by name, one for all, or one for each in order. These override
        any in the other files. The default is 1.
    scores : bool, default False
        Short for both layouts "scores".
    ranks : bool, default False
        Short for both layouts "ranks".
    workers_layout : {"lists", "ranks", "scores"}, optional
        What the cells of the workers' table hold: firms, best first; or a number for the firm in
        the heading, where 1 is best or where high is good. Equal numbers tie, and blank or 0 is
        unacceptable. By default the table's content decides, or it is refused.
    firms_layout : {"lists", "ranks", "scores"}, optional
        The same for the firms' table, and for the numbers in `merit`.
    choices : str or sequence of str, optional
        The columns that hold choices, best first, each by its heading or as `"file.csv:C"`.
    merit : path, mapping, DataFrame, Series or sequence of names, optional
        One order of the workers for all firms: names, best first, or each with a mark or a rank.
    unranked : {"last"}, optional
        Let each firm take the applicants that it did not list, tied at the end of its list, or
        there in the order of `merit`.
    latest : bool, default False
        Keep each person's last submission, whatever the case and spacing of the name.
    drop_unknown : bool, default False
        Drop the entries for those who have no row of their own. A note lists them.
    break_ties : int, optional
        The seed of a lottery that breaks every tie, the same way in every list and profile.
        Without it, ties are kept.
    rows : {"workers", "firms", "raters", "rated"}, optional
        Who stands down the rows of each matrix: that side, those who give the file's scores, or
        those who receive them. By default the names decide.
    header : bool, optional
        Whether the table of one side's lists has a header. By default its content decides.
    ignore_columns : str or sequence of str, optional
        Columns to pass over, each by its heading or as `"file.csv:C"`.
    decimal : {"point", "comma"}, optional
        The decimal mark, for a number such as 1,234 that can be read both ways.
    encoding : str, optional
        The code page, such as "cp1251", of files that are not in Unicode.
    input_format : {"algmatch-sm", "algmatch-hr", "glasgow", "krr", "cooper"}, optional
        The format of a numbered text instance that fits more than one.
    notes : callable, optional
        Called with each remark, such as how each table was read. Pass `print` to see them.
    time_limit : float, optional
        The seconds that reading may take. By default there is no limit.

    Returns
    -------
    Market
        The validated market.

    Raises
    ------
    MarketError
        If a file is missing, invalid or open to two readings, or if the keywords contradict each
        other. The message names the place and the remedy, for up to 20 problems.
    TooLargeError
        If a file or the market passes a limit on size.
    TimeLimitError
        If `time_limit` passes.

    Examples
    --------
    >>> import robust_cp as rc
    >>> rc.read(workers={"ann": ["x"], "bo": ["x"]}, firms={"x": ["bo"]}, capacities={"x": 2})
    Market(workers=2, firms=1, profiles=['A'])

    Two profiles, of which the second gives only what changes:

    >>> before = {"workers": {"ann": ["x", "y"]}, "firms": {"x": ["ann"], "y": ["ann"]}}
    >>> rc.read(before, {"workers": {"ann": ["y", "x"]}})
    Market(workers=1, firms=2, profiles=['A', 'B'])

    Firms that go by one order of merit:

    >>> market = rc.read(workers={"ann": ["x"], "bo": ["x"]}, merit={"ann": 61, "bo": 74})
    >>> rc.solve(market).matching
    {'ann': None, 'bo': 'x'}
    """
    # A command passes the clock that it has already started.
    deadline = time_limit if isinstance(time_limit, Deadline) else Deadline(time_limit)
    if scores and ranks:
        raise MarketError("--scores and --ranks are opposites. Give one: is high good, or low?")
    if notes is not None:
        if not callable(notes):
            raise MarketError(f"notes: {show(notes)} is not a function. Give one, such as print.")
        notes = cache(notes)  # Two sides of one table may give the same remark.
    both: Layout | None = "scores" if scores else "ranks" if ranks else None
    options = Options(
        input_format=input_format,
        rows=rows,
        header=header,
        ignore_columns=tuple(map(str, _as_sequence(ignore_columns))),
        decimal=decimal,
        encoding=encoding,
        notes=notes,
        workers_layout=both if workers_layout is None else workers_layout,
        firms_layout=both if firms_layout is None else firms_layout,
        choices=tuple(map(str, _as_sequence(choices))),
        unranked=unranked,
        latest=latest,
        drop_unknown=drop_unknown,
        has_capacities=capacities is not None,
        has_merit=merit is not None,
        deadline=deadline,
    )
    options = _checked(options, break_ties)
    files = [source for given in sources for source in _as_sequence(given)]
    sides = {"worker": _as_sequence(workers), "firm": _as_sequence(firms)}
    _require_one_way(files, any(sides.values()))
    # --scores and --ranks speak of the two sides' files, and not of the order of merit.
    merit_options = options._replace(firms_layout=firms_layout)
    with collector_paused():
        market = _market(files, sides, capacities, merit, options, merit_options)
    if break_ties is not None:
        from robust_cp.formats.assembly import lottery

        market = lottery.break_ties(market, int(break_ties), deadline)
    if notes is not None:
        for remark in (one_sided_note(market, deadline), unplaceable_note(market, deadline)):
            if remark:
                notes(remark)
    return market


def _as_sequence(given: Any) -> Sequence[Any]:
    """An argument that may be None, one item or several, as a sequence."""
    if given is None:
        return []
    single = isinstance(given, str | bytes | os.PathLike | Mapping)
    single = single or getattr(given, "ndim", None) == 0 or is_in_memory(given)
    return [given] if single or not hasattr(given, "__iter__") else list(given)


def _require_one_way(files: Sequence[Source], by_side: bool) -> None:
    if not files and not by_side:
        raise MarketError("No market was given. Name its file, or use --workers F --firms F.")
    if files and by_side:
        raise MarketError(
            f"{show(files[0])} stands beside --workers or --firms. Give either whole markets or a "
            "file for each side; for more profiles, repeat the flag before each file."
        )
    limits.require_within(len(files), limits.MAX_PROFILES, "profiles")


def _checked(options: Options, seed: object) -> Options:
    """The options, if each has a value that it may have."""
    if seed is not None and whole_number(seed) is None:
        raise MarketError(f"break_ties: {show(seed)} is not a seed. Give a whole number.")
    for keyword in ("header", "latest", "drop_unknown"):
        if not isinstance(value := getattr(options, keyword), bool | np.bool_ | None):
            raise MarketError(f"{keyword}: found {show(value)}. Give True, False or None.")
    for keyword, choices in _CHOICES.items():
        if (value := getattr(options, keyword)) is not None:
            require_choice(value, choices, keyword)
    if options.rows is not None and not {"ranks", "scores"} & set(map(options.layout, _SIDES)):
        raise MarketError("--rows describes score matrices. Add --scores, or drop it.")
    if len(set(options.choices)) < len(options.choices):
        raise MarketError("--choices names a heading twice. Name each once, best first.")
    if options.encoding is not None:
        require_encoding(options.encoding)
    return options._replace(header=None if options.header is None else bool(options.header))


def _market(
    files: Sequence[Any],
    sides: dict[str, Sequence[Any]],
    capacities: Any,
    merit: Any,
    options: Options,
    merit_options: Options,
) -> Market:
    """The market of whole files or of a file for each side, before any lottery."""
    if any(map(_may_be_a_workbook, files)):
        from robust_cp.formats.layouts.sides.side_sheets import with_sheets

        files, sides, sheet_of_seats = with_sheets(files, options)
        capacities = sheet_of_seats or capacities
    seats = None
    if capacities is not None:
        from robust_cp.formats.layouts.capacities import read_capacities

        seats = read_capacities(capacities, options)
    apart: dict[str, Collection[str]] = {"worker": (), "firm": seats.given if seats else ()}
    if merit is not None:
        from robust_cp.formats.layouts.sides.merit import load_merit, names_in, read_merit

        merit = load_merit(merit, merit_options)
        apart["worker"] = names_in(merit)
    if files:
        market = _from_files(files, seats, options)
    else:
        market = _from_side_files(sides, apart, seats, options)
    if merit is None and options.unranked is None:
        return market
    from robust_cp.formats.assembly.applicants import with_applicants

    order = None if merit is None else read_merit(merit, market.workers, merit_options)
    return with_applicants(market, order, options)


def _may_be_a_workbook(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and suffix_of(source) in (".xlsx", ".xlsm")


def _from_files(files: Sequence[Source], seats: "CapacityFile | None", options: Options) -> Market:
    """The market of files that each hold both sides."""
    if options.workers_layout or (options.firms_layout and not options.has_merit):
        raise MarketError(
            "--scores and --ranks read two matrices, and --workers-layout and --firms-layout "
            "describe one side's table. Give --workers F --firms F."
        )
    if options.latest:
        raise MarketError("--latest reads a form's responses. Give them as --workers FILE.")
    label = "dictionary 1" if len(files) > 1 else ""  # what messages call a source with no path
    document = read_layout(load(files[0], "market", options, label), None, options)
    market = first_market(document, options)
    del document  # It is far larger than the market.
    market, settled = _apply_capacities(market, seats, options)
    for number, file in enumerate(files[1:], 2):
        document = read_layout(
            load(file, "market", options, f"dictionary {number}"), market, options
        )
        market = extended_market(market, document, settled, options)
    return market


def _from_side_files(
    sides: dict[str, Sequence[Source]],
    apart: dict[str, Collection[str]],
    seats: "CapacityFile | None",
    options: Options,
) -> Market:
    """The market of files that each hold one side. `apart` has the names in the other files."""
    from robust_cp.formats.layouts.sides.side_files import read_side_files

    documents = read_side_files(sides, apart, options)
    market = first_market(next(documents), options)
    market, settled = _apply_capacities(market, seats, options)
    for document in documents:
        market = extended_market(market, document, settled, options)
    one_seat_each = seats is None and (market.capacities == 1).all()
    if one_seat_each and len(market.firms) > 1 and len(market.workers) >= 2 * len(market.firms):
        options.note(worded("Every firm has one seat, too few for most. --capacities gives more."))
    return market


def _apply_capacities(
    market: Market, seats: "CapacityFile | None", options: Options
) -> tuple[Market, Ints]:
    """The market with the capacities that were given apart, and the firms that those cover."""
    if seats is None:
        return market, np.zeros(0, np.int64)
    from robust_cp.formats.layouts.capacities import with_capacities

    return with_capacities(market, seats, options)
