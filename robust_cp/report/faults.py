"""Why no matching is robust, and which pairs spoil the one that is shown."""

from collections import Counter
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from robust_cp.analysis.explain.sentences import overview
from robust_cp.market import Market
from robust_cp.market.annotated import couple_members
from robust_cp.market.phrases import FaultFirm, fault_names, fault_words, must_run_phrase
from robust_cp.report.findings import Findings
from robust_cp.report.markup import aside, folded, section, tag
from robust_cp.report.tables import BRIEF, heading, table
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import how_many
from robust_cp.stability.definition import Violation

MOST_REASONS = 5
MOST_FAULTS = 12  # Past this the faults are summed up by firm, and their list is folded away.

_FAULTS = {"blocking": "would block", "unacceptable": "matched, but one does not list the other"}


def conflict_parts(findings: Findings) -> list[Element | None]:
    """The elements that say why no matching is robust: a conflict, and the argument from it."""
    found = findings.explanation
    if found is None:
        why = "The market is too large for a conflict to be singled out here."
        if "conflict" in findings.cut_short:
            why = "Time ran out before a conflict was singled out."
        return [tag("p", f"{why} The verdict does not depend on it; robust-cp explain seeks one.")]
    reasons = [tag("li", reason.text) for reason in found.conflict[:MOST_REASONS]]
    rest = len(found.conflict) - len(reasons)
    of_people = findings.problem.market.people is not None
    whose = overview(found.conflict, of_people=of_people) if rest else ""
    steps = [tag("li", sentence) for sentence in found.because]
    stopped = "Time ran out" if found.stopped_by == "time" else "The list was too large to trim"
    rule = "" if findings.shown == "weak" else _rule_flag(findings)
    if not found.conflict and found.because:  # There is only the way out to tell.
        return [tag("p", found.summary), tag("p", " ".join(found.because))]
    argument = folded("steps", "Why no matching avoids this", tag("ol", *steps))
    if of_people:  # Their odd circle is short, and says more than the pairs do.
        argument.set("open", "")
    return [
        tag("p", f"{found.summary} {whose}" if rest else found.summary),
        tag("ol", *reasons, class_="reasons"),
        aside(f"And {rest:,} more; robust-cp explain{rule} --json lists them.") if rest else None,
        None
        if found.irredundant or not reasons
        else aside(f"{stopped}, so fewer of these pairs may suffice."),
        argument if steps else None,
    ]


def faults_section(findings: Findings) -> Element | None:
    """The violations of the matching shown; None if it has none."""
    violations = findings.violations
    if not violations:
        return None
    market, pairs = findings.problem.market, {(v.worker, v.firm) for v in violations}
    text = f"The matching is not robust: it is spoiled by {counted(len(pairs), 'pair')}"
    lead = tag("p", text + _how_near(findings))
    listing = _violations_table(market, violations)
    if len(violations) <= MOST_FAULTS:
        return section("faults", "What spoils this matching", lead, listing)
    whole = folded("every-fault", f"All {len(violations):,} faults", listing)
    return section("faults", "What spoils this matching", lead, *_summary(market, pairs), whole)


def _rule_flag(findings: Findings) -> str:
    """The flags with which `explain` repeats the page's conflict: any other rule, and filter."""
    judged = findings.judged
    rule = "" if judged.ties == findings.problem.ties else f" --ties {judged.ties}"
    return f"{rule} --must-run …" if judged.must_run else rule


def _how_near(findings: Findings) -> str:
    """The end of the sentence that counts the spoiling pairs: whether fewer are possible."""
    found = findings.nearest
    if found is None:
        return "."
    among = f"the stable matchings of “{found.anchor}”" if found.anchor else "all matchings"
    if findings.judged.must_run:
        among += f" that run {must_run_phrase(findings.judged)}"
    if found.optimal:
        return f", the fewest among {among}."
    stopped = "Time ran out" if found.stopped_by == "time" else "The search grew too large"
    floor = f", but none with fewer than {found.bound:,}" if found.bound > 1 else ""
    return f". {stopped}, so a better one may exist among {among}{floor}."


def _violations_table(market: Market, violations: Sequence[Violation]) -> Element:
    def row(v: Violation) -> list[str]:
        fault = fault_words(market, v.kind, v.worker, v.firm) or _FAULTS[v.kind]
        return [*fault_names(market, v.worker, v.firm), v.profile or "", fault]

    rows = map(row, violations)
    head = heading("Worker", "Firm", "Profile", "Fault")
    return table("pairs that spoil it", head, rows, len(violations), most=BRIEF)


def _summary(market: Market, pairs: set[tuple[str | None, FaultFirm]]) -> list[Element]:
    """The firms, or the roommates, that are in the most of these pairs."""
    members = couple_members(market)
    workers: list[str] = []
    firms: list[str] = []
    for worker, firm in pairs:
        if isinstance(firm, tuple):
            workers += members[worker or ""]
            firms += filter(None, set(firm))
        else:
            workers += filter(None, [worker])
            firms += filter(None, [firm])
    if market.people is None:
        by_firm, head = Counter(sorted(firms)), heading("Firm", "Pairs")
        who = f"{how_many(len(set(workers)), 'worker')} and {how_many(len(by_firm), 'firm')}"
    else:
        by_firm, head = Counter(sorted(workers + firms)), heading("Worker", "Pairs")
        who = how_many(len(by_firm), "worker")
    text = f"They concern {who}."
    rows = [[firm, f"{count:,}"] for firm, count in by_firm.most_common(MOST_FAULTS)]
    if len(rows) < len(by_firm):
        text += f" These {len(rows)} are in the most pairs."
    return [tag("p", text), table("faults in sum", head, rows, len(rows), kind="numbers narrow")]
