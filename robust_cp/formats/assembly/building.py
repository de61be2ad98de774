"""Builds one market from the schemes that are given in turn, be they written or guessed."""

from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from robust_cp.formats.assembly.features import with_features, with_heirs
from robust_cp.formats.assembly.grouping import Profiles, grouped
from robust_cp.formats.assembly.merging import (
    extended_market,
    first_market,
    unique_names,
    with_capacities,
    with_rule,
)
from robust_cp.formats.files import errors_at
from robust_cp.formats.layouts.dispatch import read_layout
from robust_cp.formats.options import Options
from robust_cp.formats.parsing.sources import Parsed
from robust_cp.formats.schemes.model import Reading, Scheme
from robust_cp.market import Ints, Lists, Market
from robust_cp.market.annotations import Annotations
from robust_cp.market.feature_keys import require_consistent
from robust_cp.runtime.errors import MarketError, Problems, show
from robust_cp.runtime.words import speaking_of_people, worded

if TYPE_CHECKING:
    from robust_cp.formats.extraction.beside_names import Merit
    from robust_cp.formats.extraction.parts import SidePart
    from robust_cp.formats.parsing.cells import Rosters


class Builder:
    """Call `add` for each scheme, and `complete` after the last of those that belong together."""

    def __init__(self) -> None:
        self.market: Market | None = None
        self.annotations = Annotations()
        self.readings: list[Reading] = []  # for a draft, with the profiles' names in the market
        self._done = 0  # the profiles that `complete` has dealt with
        self._merits: dict[str | None, Merit] = {}  # by profile; None is the first one's
        self._settled: Ints = np.zeros(0, np.int64)  # the firms whose seats override later files'
        self._origin = ""  # of the first document
        self._with_minimums: list[SidePart] = []  # so that `finish` can name a line

    @property
    def open_profiles(self) -> list[str]:
        """The names of the profiles since the last `complete`."""
        return (
            [profile.name for profile in self.market.profiles[self._done :]] if self.market else []
        )

    def rosters(self, options: Options) -> "Rosters":
        from robust_cp.formats.parsing.cells import Roster

        if (market := self.market) is None:
            return {}
        workers = Roster("worker", market.workers, options.deadline)
        if market.people is not None:
            return {"worker": workers, "firm": workers}
        sides = [market.firms, *(more.names for more in (market.groups, market.couples) if more)]
        return {"worker": workers} | {x.side: Roster(x.side, x, options.deadline) for x in sides}

    def require_same_model(self, origin: str, options: Options) -> None:
        """Refuse a table of people after a market of two sides, and the reverse."""
        if self.market is not None and options.are_people != (self.market.people is not None):
            raise MarketError(
                f"{origin}: a market has either people who rank one another, or two sides, and "
                "this table is read as the other kind than the first file. For tables of people, "
                "give --people before each, or name them in a scheme file with 'side: people'."
            )

    def add(self, scheme: Scheme, options: Options) -> None:
        """Add the scheme's profiles, or its seats and merit if it has no lists."""
        readings, settings = scheme.readings, scheme.settings
        if self._merits and any(reading.gives_merit for reading in readings):
            options.note(f"--merit replaces {next(iter(self._merits.values())).origin}.")
            self._merits = {}
        needs_no_firms = options.unranked or options.has_merit or options.are_people
        lacks_firms = self.market is None and not needs_no_firms
        groups = grouped(readings, lacks_firms) if readings else []
        if options.is_draft:
            self._record(groups)
        for group in groups:
            if isinstance(group, Reading):
                self._add_whole(group, options, has_rule="ties" in settings)
            else:
                self._add_tables(group, options)
            if "capacities" in settings and group is groups[0]:
                self._override(settings["capacities"], "", options)
        if "capacities" in settings and not groups:
            self._override(settings["capacities"], "", options)
        assert self.market is not None
        self.market = with_rule(self.market, settings.get("ties"))

    def _record(self, groups: list[Reading | Profiles]) -> None:
        """Keep the readings, so that one scheme file can hold those of several files."""
        taken = [p.name for p in self.market.profiles] if self.market else []
        taken = taken or [r.profile or "A" for r in self.readings if r.gives_lists]
        for group in groups:
            if isinstance(group, Reading):
                self.readings.append(group)
                continue
            is_new = taken and any(r.gives_lists for tables in group.values() for r in tables)
            names = unique_names(taken, list(group)) if is_new else list(group)
            for name, tables in zip(names, group.values(), strict=True):
                self.readings += (
                    replace(r, profile=name, changes=r.changes and names[0]) for r in tables
                )
            taken += filter(None, names if is_new else ())

    def _add_whole(self, reading: Reading, options: Options, *, has_rule: bool) -> None:
        assert isinstance(reading.source, Parsed)
        if self.market is not None:  # A later file need not show what the first has shown.
            options = options._replace(are_people=self.market.people is not None)
        document = read_layout(reading.source, options)
        if has_rule and isinstance(document.document, Mapping):  # The scheme's rule wins.
            rest = {key: value for key, value in document.document.items() if key != "ties"}
            document = document._replace(document=rest)
        with speaking_of_people(document.has_people):
            if self.market is None:
                self.market, self._origin = first_market(document, options), document.origin
            else:
                self.market = extended_market(self.market, document, self._settled, options)

    def _add_tables(self, profiles: Profiles, options: Options) -> None:
        from robust_cp.formats.extraction.counts import counts_of
        from robust_cp.formats.extraction.profiles import document_of, features_of, open_parts
        from robust_cp.formats.extraction.summary import note_readings

        rosters, earlier, names = self.rosters(options), self.market, list(profiles)
        self.require_same_model(profiles[names[0]][0].source.origin, options)
        has_lists = any(r.gives_lists for tables in profiles.values() for r in tables)
        adds_profiles = has_lists or earlier is None or names[0] not in (None, *self.open_profiles)
        with Problems() as problems:
            parts = {
                n: open_parts(tables, rosters, options, problems) for n, tables in profiles.items()
            }
            every = [part for own in parts.values() for part in own]
            if adds_profiles:
                document = document_of(parts, rosters, earlier is None, problems)
            apart = [p for p in every if p.reading.override or not adds_profiles]
            seats = counts_of(apart, rosters["firm"], "capacity", problems)
            features = {} if problems.count else features_of(every, rosters, earlier, problems)
        note_readings(every)
        self._with_minimums += (part for part in every if part.reading.minimum is not None)
        if adds_profiles:
            document = document._replace(document={**document.document, **features})
        if earlier is None:
            self.market, self._origin = first_market(document, options), document.origin
        elif adds_profiles:
            self.market = extended_market(earlier, document, self._settled, options)
        else:
            with errors_at(" and ".join(dict.fromkeys(part.origin for part in every))):
                self.market = with_features(earlier, features, options.deadline)
        if adds_profiles and self.market.groups is not None:
            firms = _may_inherit(every, () if earlier else self.market.firms)
            self.market = with_heirs(self.market, len(earlier.profiles) if earlier else 0, firms)
        if earlier is None:
            _require_firms_lists(self.market, parts[names[0]], options)
        if adds_profiles:  # A name that was taken has been changed.
            names = [*self.open_profiles[-len(names) :]]
        if seats:
            self._override(seats, next(p.origin for p in apart if p.side == "firm"), options)
        for name, own in zip(names, parts.values(), strict=True):
            self._keep_details(None if name == self.open_profiles[0] else name, own, rosters)

    def _override(self, seats: Any, origin: str, options: Options) -> None:
        assert self.market is not None
        self.market, firms = with_capacities(self.market, seats, origin, options)
        self._settled = np.union1d(self._settled, firms)

    def _keep_details(
        self, profile: str | None, parts: list["SidePart"], rosters: "Rosters"
    ) -> None:
        from robust_cp.formats.extraction.beside_names import merit_of, shown_in

        if ordering := [part for part in parts if part.reading.gives_merit]:
            self._merits[profile] = merit_of(ordering, rosters["worker"])
        shown = {side: dict(columns) for side, columns in self.annotations.shown.items()}
        for part in (part for part in parts if part.reading.show):
            for heading, cells in shown_in(part, rosters[part.side]):
                columns = shown.setdefault(part.side, {})
                columns[heading] = {**cells, **columns.get(heading, {})}
        self.annotations = replace(self.annotations, shown=shown)

    def complete(self, options: Options) -> None:
        """Extend the lists of the open profiles by `place_anywhere`, merit and `unranked`."""
        if not self.open_profiles:
            return
        assert self.market is not None
        market, start = self.market, self._done
        own: dict[str, Lists] = dict(self.annotations.own_lists)
        if own or options.place_anywhere or (options.unranked and market.people is not None):
            own |= _own_lists(market, own, start)
            self.annotations = replace(self.annotations, own_lists=own)
        if options.place_anywhere or options.unranked or self._merits:
            from robust_cp.formats.assembly.applicants import completed

            self.market = completed(market, start, self._merits, options)
        self._done, self._merits = len(market.profiles), {}

    def finish(self, counts: Mapping[str, Any], options: Options) -> None:
        """Add these keys of a document, and check the features, now that the seats are final."""
        if self.market is not None and counts:
            self.market = with_features(self.market, counts, options.deadline)
        market = self.market
        if market is None or not market.features:
            return
        if market.minimums is not None and self._with_minimums:
            with Problems() as problems:
                for firm in np.flatnonzero(market.minimums > market.capacities).tolist():
                    sizes = market.minimums[firm], market.capacities[firm]
                    problems.add(self._minimum_too_high, market.firms[firm], *sizes)
        with errors_at(self._origin) if self._origin else nullcontext():
            require_consistent(market)

    def _minimum_too_high(self, firm: str, minimum: int, capacity: int) -> str:
        part = next((p for p in self._with_minimums if firm in p.agents), self._with_minimums[0])
        return (
            f"{part.place_of(firm)}: {worded('firm')} {show(firm)} has a minimum of {minimum:,}, "
            f"above its capacity of {capacity:,}. Lower the minimum, or raise the capacity."
        )


def _may_inherit(parts: list["SidePart"], first: Iterable[str]) -> set[str]:
    """The firms whose lists are not given by a mapping, in which an empty list is meant as such.

    They are those in these parts' tables of lists and, in a first profile, the `first` too.
    """
    firms = set(first)
    for part in (part for part in parts if part.side == "firm" and part.reading.gives_lists):
        is_mapping = isinstance(part.reading.source, Parsed)
        firms = firms.difference(part.agents) if is_mapping else firms.union(part.agents)
    return firms


def _own_lists(market: Market, earlier: Mapping[str, Lists], start: int) -> dict[str, Lists]:
    """The workers' lists from profile `start` on, without what they inherit of an extended list."""
    first, own = market.profiles[0], {}
    for profile in market.profiles[start:]:
        changed = np.flatnonzero(profile.workers.differs(first.workers))
        base = earlier.get(first.name, first.workers)
        own[profile.name] = base.replace(changed, profile.workers.take(changed))
    return own


def _require_firms_lists(market: Market, parts: list["SidePart"], options: Options) -> None:
    """Refuse a first profile in which the firms list no one, unless that is plainly meant."""
    if market.people is not None:
        is_guessed = not (options.is_written or isinstance(parts[0].reading.source, Parsed))
        if is_guessed and not (len(market.profiles[0].firms.items) or options.place_anywhere):
            raise MarketError(
                f"{parts[0].origin}: nobody lists anyone. Give each choice a cell of its own; "
                "robust-cp init shows how the table was read."
            )
        return
    firms = [part.reading for part in parts if part.side in ("firm", "group")]
    firms = [reading for reading in firms if reading.gives_lists]
    is_meant = any(isinstance(reading.source, Parsed) for reading in firms)
    is_meant = is_meant or any(p.reading.exact_names or p.reading.gives_merit for p in parts)
    if not (
        len(market.profiles[0].firms.items) or is_meant or options.has_merit or options.unranked
    ):
        from robust_cp.formats.extraction.profiles import people_advice

        if advice := people_advice(parts, market.workers.index, market.firms):
            raise MarketError(advice + " Otherwise, add --unranked last.")
        raise MarketError(
            f"{(firms[0].source if firms else parts[0]).origin}: "
            + worded(
                "no firm lists any worker, so nobody could be placed. If the firms do not rank, "
                "add --unranked last, and each takes any who apply, or --merit FILE for one order."
            )
            + options.is_written * " In a scheme file, the keys are 'unranked' and 'merit_scores'."
        )
