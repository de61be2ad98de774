"""Takes the files of `read` in turn: each gives a scheme, written or guessed, for the builder."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from robust_cp.formats.assembly.building import Builder
from robust_cp.formats.files import suffix_of
from robust_cp.formats.options import Files, Options
from robust_cp.formats.parsing.sources import Parsed, load, load_sheets
from robust_cp.formats.schemes.model import Reading, Scheme
from robust_cp.runtime.errors import MarketError, Problems, TooLargeError
from robust_cp.runtime.words import (
    are_default_words,
    parse_words,
    speaking_of_people,
    using,
    worded,
)

if TYPE_CHECKING:
    from robust_cp.formats.parsing.table import Table

_FLAGS_OF_COLUMNS = ("choices", "header", "rows", "workers_layout")


class Gatherer:
    """After `gather`, `builder` has the market, and `settings` the keys of the scheme files.

    For a draft, it goes on past tables that are refused, and keeps the first `refusal`.
    """

    def __init__(self, files: Files, options: Options) -> None:
        self.files, self.options, self.builder = files, options, Builder()
        self.settings: dict[str, Any] = {}
        self.refusal = ""
        self._merits = files.merits  # until they are used

    def gather(self) -> None:
        self._add_files()
        with self._refusal_kept():
            self.builder.finish(self.files.counts, self.options)

    def _add_files(self) -> None:
        if any(map(_may_be_a_workbook, self.files.whole)):
            self._find_sheets()
        if self.options.is_draft and self._add_loose_tables():
            return
        if self.files.whole:
            self._add_whole_markets()
            return
        from robust_cp.formats.guessing.schemes import people_scheme, sides_scheme

        if self.files.people:
            _require_flags_for_people(self.files)
            with speaking_of_people(True):
                self._add(people_scheme(self.files.people, {}, self.options), self.options)
                self._complete(self.options)
            return
        self._add(sides_scheme(self.files, self.options), self.options)
        self._merits = ()
        self._complete(self.options)
        market = self.builder.market
        if market is None or self.files.capacities is not None:
            return
        if (market.capacities == 1).all() and 1 < len(market.firms) <= len(market.workers) / 2:
            self.options.note(
                worded("Every firm has one seat, too few for most. --capacities gives more.")
            )

    def _find_sheets(self) -> None:
        from robust_cp.formats.guessing.sheets import with_sheets

        with self._refusal_kept():
            self.files = with_sheets(self.files, self.options)

    def _add_loose_tables(self) -> bool:
        """Draft the tables and sheets of which nothing says whose they are, if there are any."""
        from robust_cp.formats.guessing.both_sides import header_row
        from robust_cp.formats.guessing.schemes import loose_scheme

        quiet, loose = self.options._replace(notes=None), list["Table"]()
        for file in self.files.whole:
            sheets = load_sheets(file, quiet)
            found = list(sheets.values()) if sheets else [load(file, "market", quiet)]
            tables = [table for table in found if not isinstance(table, Parsed)]
            loose += tables if all(header_row(table) is None for table in tables) else []
        if loose:
            cause = "Nothing says whose rows this table has. Remove it if it is not needed."
            self.builder.readings += loose_scheme(loose, cause, quiet).readings
        return bool(loose)

    def _add_whole_markets(self) -> None:
        options, whole = self.options, self.files.whole
        for number, file in enumerate(whole, 1):
            label = f"dictionary {number}" if len(whole) > 1 else ""  # for one with no path
            are_people = self.builder.market is not None and self.builder.market.people is not None
            own = options._replace(are_people=are_people)
            source = load(file, "market", own, label)
            if isinstance(source, Parsed) and source.is_scheme:
                self._add_scheme_file(source, is_first=number == 1)
                continue
            if number == 1:
                _require_flags_for_whole_markets(options)
            with Problems() as problems, speaking_of_people(are_people):
                self._add(Scheme(self._readings(source, own, problems)), own)
            del source  # It is far larger than the market.
            if number == 1:
                self._add_limits(options)
        self._complete(options)

    def _readings(
        self, source: "Table | Parsed", options: Options, problems: Problems
    ) -> tuple[Reading, ...]:
        if isinstance(source, Parsed):
            return (Reading(source),)
        from robust_cp.formats.guessing.both_sides import guess_both_sides, header_row
        from robust_cp.formats.guessing.schemes import people_scheme

        rosters = self.builder.rosters(self.options)
        if options.are_people and header_row(source) is None:
            source.options = source.options._replace(are_people=True)  # A sheet was loaded early.
            return people_scheme([source], rosters, options).readings
        self.builder.require_same_model(source.origin, self.options)
        return tuple(guess_both_sides(source, rosters, problems))

    def _add_scheme_file(self, source: Parsed, *, is_first: bool) -> None:
        """It stands for the market that it gives, so its lists are completed at once."""
        from robust_cp.formats.extraction.summary import note_rows_left_out
        from robust_cp.formats.schemes.scheme_file import has_people, readings_of, settings_of

        flags, settings = self.options, settings_of(source)
        if len(self.files.whole) == 1:
            _require_no_flags_of_columns(source, flags)
        elif flags.is_draft:
            raise MarketError(f"{source.origin} is a scheme file already. Give init that alone.")
        seeds = {self.settings.get("break_ties"), settings.get("break_ties")} - {None}
        if len(seeds) > 1 and flags.break_ties is None:
            raise MarketError(f"{source.origin}: an earlier file has another break_ties. Keep one.")
        self._complete(flags)
        self.settings = settings | self.settings
        unset = {
            k: v for k, v in settings.items() if k in flags._fields and getattr(flags, k) is None
        }
        options = flags._replace(**unset, is_written=True, are_people=has_people(source))
        words = settings.get("words") if are_default_words() else None
        with using(parse_words(words)) if words else speaking_of_people(options.are_people):
            readings = readings_of(source, options)
            self._add(Scheme(readings, settings), options)
            with self._refusal_kept():
                note_rows_left_out(readings)
            if is_first:
                self._add_limits(flags)
            self._complete(options)
        own = self.builder.annotations
        files = dict.fromkeys([*own.files, *(reading.source.origin for reading in readings)])
        words, title = self.settings.get("words"), self.settings.get("title")
        self.builder.annotations = replace(
            own, words=words, title=title, files=tuple(filter(None, files))
        )

    def _add_limits(self, options: Options) -> None:
        """Add --capacities and --groups to the first whole market."""
        if self.files.capacities is not None:
            from robust_cp.formats.guessing.schemes import capacities_scheme

            firms = self.builder.market.firms.index if self.builder.market else ()
            self._add(capacities_scheme(self.files.capacities, firms, options), options)
        if self.files.groups and self.builder.market:
            from robust_cp.formats.guessing.schemes import groups_scheme

            rosters = self.builder.rosters(options)
            self._add(groups_scheme(self.files.groups, rosters, options), options)

    def _add(self, scheme: Scheme, options: Options) -> None:
        if "capacities" in scheme.settings:
            self.settings["capacities"] = scheme.settings["capacities"]
        with self._refusal_kept():
            self.builder.add(scheme, options)
        if self.builder.market and self.builder.market.people is not None:
            _require_flags_for_people(self.files)

    def _complete(self, options: Options) -> None:
        """Add --merit, if it is still unused, and extend the lists so far."""
        builder = self.builder
        if self._merits and (builder.market or builder.readings):
            from robust_cp.formats.guessing.schemes import merit_scheme
            from robust_cp.formats.parsing.cells import Roster

            nobody = Roster("worker", (), options.deadline)
            workers = builder.rosters(options).get("worker", nobody)
            scheme = merit_scheme(self._merits, workers, builder.open_profiles, self.options)
            self._add(scheme, self.options)
            self._merits = ()
        with self._refusal_kept():
            builder.complete(options)

    @contextmanager
    def _refusal_kept(self) -> Iterator[None]:
        try:
            yield
        except MarketError as error:
            if not self.options.is_draft or isinstance(error, TooLargeError):
                raise
            self.refusal = self.refusal or str(error)


def _may_be_a_workbook(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and suffix_of(source) in (".xlsx", ".xlsm")


def _require_flags_for_whole_markets(options: Options) -> None:
    if options.workers_layout or (options.firms_layout and not options.has_merit):
        raise MarketError(
            "--scores and --ranks read two matrices, and --workers-layout and --firms-layout "
            "describe one side's table. Give --workers F --firms F, or --people F."
        )
    if options.latest:
        raise MarketError(
            "--latest reads a form's responses. Give them as --workers FILE, or --people FILE."
        )


def _require_flags_for_people(files: Files) -> None:
    given = {"--capacities": files.capacities is not None, "--merit": files.merits}
    given |= {"--groups": files.groups, **{f"{key}=": True for key in files.counts}}
    for flag in filter(given.get, given):
        raise MarketError(
            f"{flag} does not apply to people who rank one another, each of whom has one list and "
            "at most one partner. Leave it out."
        )


def _require_no_flags_of_columns(scheme: Parsed, options: Options) -> None:
    if options.ignore_columns:  # It may be meant for a table of costs, or for a matching.
        options.note("--ignore-column does not apply to a scheme's tables. Their keys decide.")
    # Beside --merit, --firms-layout speaks of that file.
    for name in _FLAGS_OF_COLUMNS if options.has_merit else (*_FLAGS_OF_COLUMNS, "firms_layout"):
        if getattr(options, name) not in (None, ()):
            raise MarketError(
                f"{scheme.origin or 'the scheme'} says how its tables are read, so "
                f"--{name.replace('_', '-')} would do nothing. Say it in that file instead."
            )
