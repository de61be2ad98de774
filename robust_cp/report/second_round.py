"""The section on a second round: who must be told what."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

from robust_cp.analysis.rematch import notices
from robust_cp.analysis.rematch.previous import Previous
from robust_cp.market import Market, Matching
from robust_cp.market.assignments import firms_named
from robust_cp.report.findings import Findings
from robust_cp.report.markup import folded, name_list, section, tag
from robust_cp.report.tables import NOBODY, Beside, heading, natural_key, table
from robust_cp.runtime.words import how_many


def second_round_section(findings: Findings) -> Element | None:
    if findings.round is None or findings.assignment is None:
        return None
    market, previous = findings.problem.market, findings.round.previous
    matching = market.named(findings.assignment)
    came_and_went = tag(
        "p",
        f"Since the previous round, {how_many(len(previous.joined), 'worker')} joined and "
        f"{len(previous.left):,} left.",
    )
    if findings.public:
        return section("round", "What has changed", came_and_went, *_new_places(previous, matching))
    told = list(_notices(market, previous, matching))
    parts = told or [tag("p", "Nobody needs to be told anything.")]
    names = (
        folded(verb, f"Who {verb}", name_list(who))
        for verb, who in (("joined", previous.joined), ("left", previous.left))
        if who
    )
    return section("round", "Who must be told what", came_and_went, *parts, *names)


def _notices(market: Market, previous: Previous, matching: Matching) -> Iterator[Element]:
    workers, firms = Beside(market, "worker"), Beside(market, "firm")
    if to_workers := notices.worker_notices(previous, matching):
        rows = ([*workers.cells(notice.worker), notices.news(notice)] for notice in to_workers)
        yield tag("h3", f"Tell {how_many(len(to_workers), 'worker')}")
        yield table("news", heading(workers, "News"), rows, len(to_workers))
    if to_firms := notices.firm_notices(market, previous, matching):
        rows = (
            [*firms.cells(n.firm), _join_names(n.arrive), _join_names(n.leave)] for n in to_firms
        )
        head = heading(firms, "Gains", "Loses")
        yield tag("h3", f"Tell {how_many(len(to_firms), 'firm')}")
        yield table("gains and losses", head, rows, len(to_firms))


def _new_places(previous: Previous, matching: Matching) -> Iterator[Element]:
    """The public table of the workers who have news, with their new firms.

    It leaves out their earlier firms. Where the rule promises that nobody is worse off, a move from
    one firm to another would reveal a preference.
    """
    told = {notice.worker for notice in notices.worker_notices(previous, matching)}
    changed = sorted(told, key=natural_key)
    if changed:
        rows = (
            [worker, _join_names(sorted(firms_named(matching[worker]), key=natural_key))]
            for worker in changed
        )
        head = heading("Worker", "Firm now")
        yield tag("p", f"There is news for {how_many(len(changed), 'worker')}.")
        yield table("news", head, rows, len(changed), kind="narrow")


def _join_names(names: list[str]) -> str:
    return " · ".join(names) or NOBODY  # not a comma, which a name may hold
