"""The sections on the workers: who goes where, at what ranks, and who is left over."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from robust_cp.market import UNMATCHED, Assignment, Ints, Market
from robust_cp.market.annotated import dropped, unlisted_places
from robust_cp.market.assignments import places_held
from robust_cp.market.intakes import worker_places
from robust_cp.market.phrases import COUPLES_RANKS, couples_sentence, unmatched_word
from robust_cp.market.rows import Rows, pairs_once
from robust_cp.market.wishes import Wishes, listed_title
from robust_cp.report.diagrams import MOST_PROFILES
from robust_cp.report.markup import aside, section, tag
from robust_cp.report.rank_chart import rank_chart
from robust_cp.report.tables import MOST_KEPT, NOBODY, Beside, by_name, heading, natural_key, table
from robust_cp.runtime.words import how_many, worded
from robust_cp.stability.definition import ranks_given

RANK_TITLES = ("Worker's rank of the firm", "Firm's rank of the worker")


def public_matching_section(market: Market, assignment: Assignment, title: str) -> Element:
    """Who goes where, sorted by name, since the order of a file's rows may be a ranking."""
    firms = [*market.firms, NOBODY]  # UNMATCHED, which is -1, picks the last.
    places = Rows(assignment)
    pairs = np.array([places.workers, places.firms]).T[_by_names(market, places)].tolist()
    rows = ([market.workers[worker], firms[firm]] for worker, firm in pairs)
    head = heading("Worker", "Firm")
    listing = table(title, head, rows, len(places), kind="narrow", searchable=True)
    both_ways = None if market.people is None else aside("Each of a pair has a row of their own.")
    return section("matching", title, listing, both_ways)


def _by_names(market: Market, places: Rows) -> Ints:
    """The positions of the rows, in the order of the workers' names and then the firms'."""
    worker_at = np.argsort(by_name(market.workers))
    firm_at = np.append(np.argsort(by_name(market.firms)), 0)  # UNMATCHED picks the last.
    return np.lexsort((firm_at[places.firms], worker_at[places.workers]))


def matching_section(market: Market, assignment: Assignment, title: str) -> Element:
    """The table of who goes where, with both sides' ranks, and the charts."""
    profiles = market.profiles[:MOST_PROFILES]
    names = [profile.name for profile in profiles]
    by_workers, by_firms = zip(*(ranks_given(market, p, assignment) for p in profiles), strict=True)
    workers, firms = Beside(market, "worker"), Beside(market, "firm")
    places = pairs_once(market, assignment)

    def rows() -> Iterator[list[str]]:
        columns = np.array(
            [places.workers, *map(places.column, (assignment, *by_workers, *by_firms))]
        )
        for worker, firm, *own in columns[:, :MOST_KEPT].T.tolist():
            who = workers.cells(market.workers[worker])
            if firm == UNMATCHED:
                yield [*who, *firms.nobody(), *[""] * len(own)]
            else:
                cells = [f"{rank:,}" if rank else "not listed" for rank in own]
                yield [*who, *firms.cells(market.firms[firm]), *cells]

    # Shown columns are text, which the search must cover, and they need the page's whole width.
    wide = bool(workers or firms)
    head, kind = _rank_heading(names, workers, firms), "" if wide else "ranks"
    listing = table(title, head, rows(), len(places), kind=kind, searchable=True)
    notes = ["Rank 1 is a first choice."]
    if market.worker_capacities is not None:
        notes.append(worded("A worker has a row for each of its places."))
    if market.people is not None:
        notes.append("Each pair has one row, and the search finds either name.")
    if market.couples is not None:
        notes.append(worded(COUPLES_RANKS))
    if not market.strict:
        notes.append("Ranks are as they were given: tied choices share one.")
    if len(market.profiles) > len(profiles):
        notes.append(f"These are the first {len(profiles)} of {len(market.profiles):,} profiles.")
    matched = assignment != UNMATCHED
    sides, unit = dict(zip(RANK_TITLES, (by_workers, by_firms), strict=True)), "pair"
    if market.people is not None:  # One chart holds both ranks of each pair.
        sides, unit = {"Each worker's rank of their firm": by_workers}, "worker"
    charts = [
        rank_chart(worded(what), names, [own[matched] for own in side], unit)
        for what, side in sides.items()
        if matched.any()
    ]
    drawn, key = tag("div", *charts, class_="charts"), aside(" ".join(notes))
    if wide:
        return section("matching", title, listing, key, drawn)
    return section("matching", title, tag("div", listing, drawn, class_="placement"), key)


def _rank_heading(profiles: list[str], workers: Beside, firms: Beside) -> list[Element]:
    def rank(title: str, colspan: int | None = None) -> Element:
        return tag(
            "th", title, colspan=colspan, scope="col", class_=None if workers or firms else "rank"
        )

    def agents(rowspan: int | None = None) -> list[Element]:
        return [*workers.headings(rowspan), *firms.headings(rowspan)]

    if len(profiles) == 1:  # A lone profile needs no name.
        return [tag("tr", *agents(), *(rank(worded(title)) for title in RANK_TITLES))]
    titles = [rank(worded(title), colspan=len(profiles)) for title in RANK_TITLES]
    return [tag("tr", *agents(rowspan=2), *titles), tag("tr", *map(rank, profiles * 2))]


def unplaced_section(market: Market, assignment: Assignment, public: bool) -> Element | None:
    """The workers who have no place and, unless it is public, those who may take more."""
    order, held = by_name(market.workers), places_held(assignment)
    places = np.ones_like(held) if public else worker_places(market)
    unplaced = order[(held < np.maximum(places, 1))[order]].tolist()
    if not unplaced:
        return None
    without, short = int(np.count_nonzero(held == 0)), int(np.count_nonzero(held[unplaced]))
    lack = "no place" if market.people is None else worded("no firm")
    lead = " ".join(
        f"{how_many(number, 'worker')} {'has' if number == 1 else 'have'} {what}."
        for number, what in ((without, lack), (short, "a place, and room for more"))
        if number
    )
    counts = (
        {} if public or market.worker_capacities is None else {"Places": places, "Filled": held}
    )
    first, workers = market.profiles[0], Beside(market, "worker", public)
    wishes = Wishes(market, first, market.firms.all)

    def row(worker: int) -> list[str]:
        if public:
            return [market.workers[worker]]
        listed, best = wishes.of(worker, 1)
        choice = best[0] if best else NOBODY
        figures = [listed, *(count[worker] for count in counts.values())]
        return [*workers.cells(market.workers[worker]), choice, *(f"{n:,}" for n in figures)]

    titles = [] if public else ["First choice", listed_title(market).capitalize(), *counts]
    head, kind = heading(workers, *titles), "narrow" if public else "ranks narrow"
    label = unmatched_word(market)
    listing = table(label, head, map(row, unplaced), len(unplaced), kind="" if workers else kind)
    several = len(market.profiles) > 1 and not public
    source = aside(f"The lists are those of “{first.name}”.") if several else None
    title = "Without a place" if market.people is None else "Who is single"
    title = "Places not filled" if short else title
    return section("unplaced", title, tag("p", lead), listing, source)


def couples_section(market: Market, assignment: Assignment) -> Element | None:
    """Who is in which couple, where the two go, and the couple's rank of that. It is private."""
    couples, profiles = market.couples, market.profiles[:MOST_PROFILES]
    if couples is None:
        return None
    firms = [*market.firms, NOBODY]  # UNMATCHED, which is -1, picks the last.
    ranks = np.array([couples.ranks(profile, assignment) for profile in profiles]).T.tolist()

    def row(couple: int) -> list[str]:
        both = couples.members[couple]
        cells = [c for w in both.tolist() for c in (market.workers[w], firms[assignment[w]])]
        unranked = "not listed" if (assignment[both] != UNMATCHED).any() else NOBODY
        given = " / ".join(f"{rank:,}" if rank else unranked for rank in ranks[couple])
        return [couples.names[couple], *cells, given]

    head = heading("Couple", *["Member", "Firm"] * 2, "Couple's rank of the pair")
    listing = table("couples", head, map(row, by_name(couples.names).tolist()), len(ranks))
    names = " / ".join(f"“{profile.name}”" for profile in profiles)
    key = aside(f"The ranks are for {names}.") if len(profiles) > 1 else None
    lead = tag("p", couples_sentence(market, assignment))
    return section("couples", "Couples", lead, listing, key)


def unlisted_section(market: Market, assignment: Assignment) -> Element | None:
    """The workers who are placed at a firm that they did not list. It is private."""
    places, marked = Rows(assignment), unlisted_places(market, assignment)
    if not marked.any():
        return None
    order = _by_names(market, places)
    unlisted = order[places.column(marked)[order]]
    workers, firms = Beside(market, "worker"), Beside(market, "firm")
    rows = (
        [*workers.cells(market.workers[worker]), *firms.cells(market.firms[firm])]
        for worker, firm in zip(places.workers[unlisted], places.firms[unlisted], strict=True)
    )
    text = (
        "{count} got a firm that they did not list. Any such firm was allowed, tied in last place."
    )
    if market.people is not None:
        text = "{count} got a firm whom they did not list, and who counted as their last choice."
    lead = worded(text, count=how_many(len(np.unique(places.workers[unlisted])), "worker"))
    listing = table("not listed", heading(workers, firms), rows, len(unlisted))
    return section("unlisted", "Placed outside their lists", tag("p", lead), listing)


def dropped_section(market: Market) -> Element | None:
    """Those who were dropped because they did not respond. It is private."""
    parts = []
    for side in ("worker", "firm"):
        if names := sorted(dropped(market, side), key=natural_key):
            agents = Beside(market, side)
            label, kind = worded(f"dropped {side}s"), "" if agents else "narrow"
            parts += [
                tag("p", f"{how_many(len(names), side)} did not respond, and took no part."),
                table(label, heading(agents), map(agents.cells, names), len(names), kind=kind),
            ]
    return section("dropped", "Dropped for not responding", *parts) if parts else None
