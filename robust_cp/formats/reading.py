"""Reads a market from files or dictionaries. The readers of tables load only when needed."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from robust_cp.formats.assembly.notes import one_sided_note, unplaceable_note
from robust_cp.formats.files import collector_paused, suffix_of
from robust_cp.formats.gathering import Gatherer
from robust_cp.formats.options import (
    DECIMALS,
    LAYOUTS,
    ROWS,
    TEXT_FORMATS,
    UNRANKED,
    DecimalMark,
    Files,
    Layout,
    MatrixRows,
    Notes,
    Options,
    TextFormat,
    Unranked,
)
from robust_cp.formats.parsing.decoding import require_encoding
from robust_cp.formats.parsing.sources import PREFLIB_TYPES, SYNTAX_BY_SUFFIX, Source, is_in_memory
from robust_cp.formats.schemes.model import Scheme
from robust_cp.market import Market, limits
from robust_cp.market.annotations import Annotations
from robust_cp.market.phrases import speaking_of
from robust_cp.market.problem import require_choice
from robust_cp.market.values import whole_number
from robust_cp.runtime.deadline import Deadline
from robust_cp.runtime.errors import MarketError, show
from robust_cp.runtime.words import are_default_words, parse_words, using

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
    people: Source | Sequence[Source] | None = None,
    capacities: Source | int | Sequence[int] | None = None,
    groups: Source | Sequence[Source] | None = None,
    minimums: Mapping[Any, int] | int | None = None,
    worker_capacities: Mapping[Any, int] | int | None = None,
    scores: bool = False,
    ranks: bool = False,
    workers_layout: Layout | None = None,
    firms_layout: Layout | None = None,
    people_layout: Layout | None = None,
    choices: str | Sequence[str] = (),
    merit: Source | Sequence[Source | int | Sequence[str | int]] | None = None,
    unranked: Unranked | None = None,
    place_anywhere: bool | None = None,
    latest: bool | None = None,
    drop_unknown: bool | None = None,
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

    Files may be scheme files, JSON, YAML, CSV, TSV, xlsx, PrefLib's or a numbered text instance;
    the manual's page on file formats describes each. Give `sources`, or `people`, or `workers` with
    `firms`, `merit` or `unranked`. Most keywords are also flags of the commands, and error messages
    name them as such. A keyword that is given wins over a scheme file's key. Nothing is printed.

    Parameters
    ----------
    *sources : path, mapping, DataFrame, or a sequence of them
        Each holds both sides. Several are the profiles of one market, in order: the first names
        every agent, and an agent that a later one leaves out keeps its first list. A workbook may
        have a sheet for each side; name a single sheet as `"book.xlsx#Sheet"`. A mapping with the
        key "tables" is a scheme, which says how its tables are read.
    workers : path, mapping, DataFrame, Series, array, or a sequence of them, optional
        The workers' preferences: lists, a form's export, a grid or a long table. Give one for each
        profile, or one for all. An array holds ranks or scores, and its agents are numbered from 0.
    firms : path, mapping, DataFrame, Series, array, or a sequence of them, optional
        The same for the firms.
    people : path, mapping, DataFrame, Series, array, or a sequence of them, optional
        In place of both, the lists of roommates, who rank one another. Give one for each profile.
    capacities : path, mapping, DataFrame, Series, int or sequence of int, optional
        The firms' numbers of seats: by name, one for all, or one for each in order. These override
        any in the other files. The default is 1.
    groups : path, mapping, DataFrame, Series, or a sequence of them, optional
        Groups of firms that share a limit, such as supervisors. A table has each one's name and
        capacity, and perhaps its firms or its list. A mapping is as in a market file:
        `{"Ash": {"capacity": 3, "firms": ["moths", "tides"]}}`.
    minimums : mapping or int, optional
        The fewest workers with whom each firm runs: by name, or one number for all.
    worker_capacities : mapping or int, optional
        The most firms that each worker may hold, likewise. The default is 1.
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
    people_layout : {"lists", "ranks", "scores"}, optional
        The same for the people's table. The diagonal of a matrix is passed over.
    choices : str or sequence of str, optional
        The columns that hold choices, best first, each by its heading or as `"file.csv:C"`.
    merit : path, mapping, DataFrame, Series or sequence of names, optional
        One order of the workers for all firms: names, best first, or each with a mark or a rank.
        A sequence of files, mappings or frames has one for each profile.
    unranked : {"last"}, optional
        Let each firm take the applicants that it did not list, tied at the end of its list, or
        there in the order of `merit`.
    place_anywhere : bool, optional
        Let each worker have the firms that it did not list, tied at the end of its list.
    latest : bool, optional
        Keep each person's last submission, whatever the case and spacing of the name.
    drop_unknown : bool, optional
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
    keywords = {name: value for name, value in locals().items() if name != "sources"}
    return _market(_gathered(sources, **keywords))


def draft_scheme(
    sources: Sequence[Source], folder: str, settings: Mapping[str, Any], **keywords: Any
) -> tuple[str, list[str], list[str]]:
    """The text of a scheme file in this folder, what keeps it from running, and its tables.

    The `sources` and `keywords` are those of `read`. `settings` are more keys for the scheme.
    """
    from robust_cp.formats.schemes.draft import draft
    from robust_cp.formats.schemes.keys import SETTINGS

    gathered = _gathered(sources, is_draft=True, **keywords)
    readings, options = tuple(gathered.builder.readings), gathered.options
    flags = {key: value for key in SETTINGS if (value := getattr(options, key, None)) is not None}
    settings = {**gathered.settings, **flags, **settings}
    doubts = list(dict.fromkeys(doubt.cause for reading in readings for doubt in reading.doubts))
    refusal = "" if doubts else gathered.refusal
    advised = {
        "latest": "Add --latest",
        "drop_unknown": "--drop-unknown.",
        "unranked": "add --unranked last",
    }
    settings |= {
        key: None for key, words in advised.items() if words in refusal and key not in settings
    }
    # A doubt hides what else would be refused, but not that the firms have no lists.
    has_lists = any(r.gives_merit or (r.side != "worker" and r.gives_lists) for r in readings)
    if not has_lists and not (gathered.files.whole or gathered.files.people):
        settings.setdefault("unranked", None)
    text = draft(Scheme(readings, settings), folder, refusal)
    return text, doubts or ([refusal] if refusal else []), [r.source.origin for r in readings]


def _gathered(
    sources: Sequence[Any],
    *,
    workers: Any = None,
    firms: Any = None,
    people: Any = None,
    people_layout: Layout | None = None,
    capacities: Any = None,
    merit: Any = None,
    groups: Any = None,
    minimums: Any = None,
    worker_capacities: Any = None,
    scores: bool = False,
    ranks: bool = False,
    time_limit: float | Deadline | None = None,
    **keywords: Any,
) -> Gatherer:
    """Check the arguments of `read`, and read the files. The `keywords` are fields of `Options`."""
    if scores and ranks:
        raise MarketError("--scores and --ranks are opposites. Give one: is high good, or low?")
    options, people = _checked(Options(**keywords)), _as_sequence(people)
    if people or people_layout is not None:
        options = _for_people(options, people_layout, has_files=bool(people))
    both: Layout | None = "scores" if scores else "ranks" if ranks else None
    options = options._replace(
        workers_layout=options.workers_layout or both,
        firms_layout=options.firms_layout or both,
        merit_layout=options.firms_layout,  # --scores and --ranks do not speak of the merit.
        has_capacities=capacities is not None,
        has_merit=merit is not None,
        dropped={side: {} for side in _SIDES},
        # A command passes the clock that it has already started.
        deadline=time_limit if isinstance(time_limit, Deadline) else Deadline(time_limit),
    )
    if options.rows is not None and not {"ranks", "scores"} & set(map(options.layout, _SIDES)):
        raise MarketError("--rows describes score matrices. Add --scores, or drop it.")
    whole = [source for given in sources for source in _as_sequence(given)]
    workers, firms = _as_sequence(workers), _as_sequence(firms)
    if not (workers or firms) and groups is None and _is_preflib_pair(whole):
        whole, workers, groups = [], whole[:1], whole[1]
    _require_one_way(whole, bool(workers or firms), bool(people))
    given = {"minimums": minimums, "worker_capacities": worker_capacities}
    counts = {k: v.to_dict() if hasattr(v, "to_dict") else v for k, v in given.items()}
    counts = {key: value for key, value in counts.items() if value is not None}
    files = Files(
        whole, workers, firms, people, capacities, _merits(merit), _as_sequence(groups), counts
    )
    gatherer = Gatherer(files, options)
    with collector_paused():
        gatherer.gather()
    return gatherer


def _market(gathered: Gatherer) -> Market:
    """The market with its annotations, after any lottery, and with the last notes given."""
    market, options = gathered.builder.market, gathered.options
    assert market is not None and options.dropped is not None
    dropped = {side: tuple(names) for side, names in options.dropped.items() if names}
    if (annotations := replace(gathered.builder.annotations, dropped=dropped)) != Annotations():
        market = replace(market, annotations=annotations)
    seed = gathered.settings.get("break_ties") if options.break_ties is None else options.break_ties
    if seed is not None:
        from robust_cp.formats.assembly import lottery

        market = lottery.break_ties(market, int(seed), options.deadline)
    if options.notes is not None:
        words = annotations.words if are_default_words() else None
        for remark in (one_sided_note, unplaceable_note):
            with using(parse_words(words)) if words else speaking_of(market):
                if text := remark(market, options.deadline):
                    options.note(text)
    return market


def _as_sequence(given: Any) -> Sequence[Any]:
    """An argument that may be None, one item or several, as a sequence."""
    if given is None:
        return []
    single = isinstance(given, str | bytes | os.PathLike | Mapping)
    single = single or getattr(given, "ndim", None) == 0 or is_in_memory(given)
    return [given] if single or not hasattr(given, "__iter__") else list(given)


def _merits(given: Any) -> Sequence[Any]:
    """The orders of merit. A list is several if it holds sources, and one if it holds names."""

    def is_source(item: Any) -> bool:
        if isinstance(item, str):
            return (suffix_of(item) in SUFFIXES and os.path.isfile(item)) or ".xlsx#" in item
        return isinstance(item, os.PathLike | Mapping) or is_in_memory(item)

    if isinstance(given, list | tuple) and any(map(is_source, given[: limits.MAX_PROFILES])):
        return given
    return [] if given is None else [given]


def _is_preflib_pair(files: Sequence[Source]) -> bool:
    """Whether these are PrefLib's bids for projects, and then its file of supervisors."""
    suffixes = [suffix_of(file) for file in files[:3] if isinstance(file, str | os.PathLike)]
    return len(files) == 2 and suffixes[1:] == [".dat"] and suffixes[0][1:] in PREFLIB_TYPES


def _for_people(options: Options, layout: Layout | None, *, has_files: bool) -> Options:
    if not has_files:
        raise MarketError("--people-layout describes the table of --people. Give one, or drop it.")
    if options.workers_layout or options.firms_layout:
        raise MarketError("People have no sides. For their table's layout, give --people-layout.")
    if options.rows in ("workers", "firms"):
        raise MarketError("People have no sides. Give --rows raters or --rows rated.")
    if layout is not None:
        require_choice(layout, LAYOUTS, "people_layout")
    return options._replace(are_people=True, workers_layout=layout)


def _require_one_way(files: Sequence[Source], by_side: bool, has_people: bool) -> None:
    if not (files or by_side or has_people):
        raise MarketError(
            "No market was given. Name its file, or use --workers F --firms F, or --people F."
        )
    if has_people and (files or by_side):
        raise MarketError(
            f"--people stands beside {show(files[0]) if files else '--workers or --firms'}, but "
            "it gives the whole market. For more profiles, repeat the flag before each table; or, "
            "after a scheme file or a market of people, give the tables with no flag."
        )
    if files and by_side:
        raise MarketError(
            f"{show(files[0])} stands beside --workers or --firms. Give either whole markets or a "
            "file for each side; for more profiles, repeat the flag before each file."
        )
    limits.require_within(len(files), limits.MAX_PROFILES, "profiles")


def _checked(options: Options) -> Options:
    """The options in their usual form, if each has a value that it may have."""
    if (seed := options.break_ties) is not None and whole_number(seed) is None:
        raise MarketError(f"break_ties: {show(seed)} is not a seed. Give a whole number.")
    for keyword in ("header", "latest", "drop_unknown", "place_anywhere"):
        if not isinstance(value := getattr(options, keyword), bool | np.bool_ | None):
            raise MarketError(f"{keyword}: found {show(value)}. Give True, False or None.")
    for keyword, choices in _CHOICES.items():
        if (value := getattr(options, keyword)) is not None:
            require_choice(value, choices, keyword)
    if options.notes is not None and not callable(options.notes):
        raise MarketError(
            f"notes: {show(options.notes)} is not a function. Give one, such as print."
        )
    words = tuple(map(str, _as_sequence(options.choices)))
    if len(set(words)) < len(words):
        raise MarketError("--choices names a heading twice. Name each once, best first.")
    if options.encoding is not None:
        require_encoding(options.encoding)
    return options._replace(
        header=None if options.header is None else bool(options.header),
        choices=words,
        ignore_columns=tuple(map(str, _as_sequence(options.ignore_columns))),
        notes=options.notes and cache(options.notes),  # Two sides of one table may say the same.
    )
