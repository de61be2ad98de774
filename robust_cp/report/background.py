"""The last section, which starts folded.

It has the terms, the diagrams and, if the page shows a weakly stable matching in place of a robust
one, why the stricter rule has none.
"""

import math
from xml.etree.ElementTree import Element

from robust_cp import __version__
from robust_cp.market.ties import tie_rule
from robust_cp.report.drawings import lattices_section, poset_section
from robust_cp.report.faults import conflict_parts
from robust_cp.report.findings import Findings
from robust_cp.report.markup import aside, folded, section, tag
from robust_cp.runtime.words import worded
from robust_cp.solver.method_table import METHODS

_FEATURES = {
    "groups": "A group's firms share its limit. If the group is full, an empty seat at one of them "
    "is open only to a worker who moves within the group, or whom the group prefers to one that "
    "it holds.",
    "minimums": "A firm with a minimum holds at least that many workers, or is closed and holds "
    "nobody. One worker cannot block with a closed firm. It takes as many as its minimum, who all "
    "would move there, and for whom any group that it is in has room.",
    "worker_capacities": "A worker may have several places, each at a different firm. It has room "
    "for another firm until they are all filled.",
    "couples": "A couple ranks pairs of firms, one for each member, and its members never block "
    "alone. It blocks with a pair that it prefers if each of the firms would take the member who "
    "is to come, into a free seat or in place of a worker whom it likes less.",
}
# What blocks, and what a mix of independent lists is called: with two sides, and among roommates.
_BLOCKING = (
    "A worker and a firm block a matching if they list each other, are not matched "
    "together, and each has room for the other or prefers the other to a present partner.",
    "Two workers block a matching if they list each other, are not together, and each is single "
    "or prefers the other to their present firm.",
)
_MIX = (
    "the workers' lists of A with the firms' lists of B",
    "that the first of the two holds their list of A, and the second their list of B",
)


def background_section(findings: Findings) -> Element:
    parts: list[Element | None] = [folded("terms", "Terms and rules", *_terms(findings))]
    if findings.refuted and findings.shown == "weak":
        title = "Why no matching meets the stricter rule"
        parts.append(folded("conflict", title, *conflict_parts(findings)))
    diagrams, assignment = findings.diagrams, findings.assignment
    if diagrams and diagrams.lattices and assignment is not None:
        partners = tuple(findings.problem.market.named(assignment).values())
        parts += [lattices_section(diagrams, partners), poset_section(diagrams.poset)]
    return section("background", "Background", *parts)


def format_count(number: int) -> str:
    """A count in full, or roughly if it is too long to read.

    >>> format_count(195472), format_count(3 * 10**5000)
    ('195,472', 'about 3.0e5000')
    """
    if number < 10**12:
        return f"{number:,}"
    power, fraction = divmod(math.log10(number), 1)
    digits, carry = f"{10**fraction:.1e}".split("e")
    return f"about {digits}e{int(power) + int(carry)}"


def _terms(findings: Findings) -> list[Element]:
    problem = findings.problem
    has_people = problem.market.people is not None
    terms = [
        "A profile is one version of everybody's preference lists.",
        worded(_BLOCKING[has_people]),
        "A matching is stable in a profile if its partners list each other there and no pair "
        "blocks. It is robust if it is stable in every profile.",
    ]
    terms += [worded(term) for name, term in _FEATURES.items() if name in problem.features]
    if not problem.market.strict:
        for ties in dict.fromkeys([problem.ties, findings.judged.ties]):
            term = f"Under the {ties} rule for ties, {tie_rule(ties).reading}."
            terms.append(term.replace("on both sides", "for both") if has_people else term)
    if problem.independent:
        terms.append(
            worded(
                "Lists are independent: each agent may hold any of its lists, whatever the others "
                f"hold. “A/B” means {_MIX[has_people]}."
            )
        )
        if problem.market.couples is not None:
            terms.append(worded("In “A/*”, a couple's two firms hold lists of different profiles."))
    return [tag("ul", *(tag("li", term) for term in terms)), aside(_how_made(findings))]


def _how_made(findings: Findings) -> str:
    """The version, the method that decided, and the number of robust matchings if it is known."""
    made = f"Made by robust-cp {__version__}."
    if findings.status != "unknown" and not findings.public and findings.result.method in METHODS:
        made += f" Decided by {worded(METHODS[findings.result.method].summary)}."
    if findings.assignment is not None:
        made += " The matching was checked against the definition."
    if findings.count is not None:
        draw = " for this lottery" if findings.lottery else ""
        made += f" Robust matchings{draw}: {format_count(findings.count)}."
    if findings.diagrams and not findings.diagrams.lattices:
        made += f" {findings.diagrams.omitted}"
    return made
