"""Puts the sections together as one HTML file that needs nothing else.

A public page must not reveal how anyone ranked anyone. It may depend only on the matching, the
seats, the groups and their limits, the minimums, the workers' total of places, the rule that was
met, whether there are ties, how many workers list each firm, and the totals of `choices`. Nothing
else in the lists may change a byte of it, and neither may the columns that a scheme shows, or who
was dropped. It may say that there are couples, but not who or how many they are. A worker's list
is the one that it gave.
"""

from base64 import b64encode
from hashlib import sha256
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from robust_cp.market.annotated import as_listed
from robust_cp.market.phrases import limit_sentences
from robust_cp.report import verdict
from robust_cp.report.background import background_section
from robust_cp.report.changes import changes_section
from robust_cp.report.choices import choices_figure, choices_of, choices_sentence
from robust_cp.report.faults import conflict_parts, faults_section
from robust_cp.report.findings import Findings
from robust_cp.report.firms import firms_sections
from robust_cp.report.markup import aside, clipped, section, tag
from robust_cp.report.placement import (
    couples_section,
    dropped_section,
    matching_section,
    public_matching_section,
    unlisted_section,
    unplaced_section,
)
from robust_cp.report.second_round import second_round_section
from robust_cp.report.tables import natural_key

DEFAULT_TITLE = "Matching report"
MOST_DESCRIPTION = 2_000
UNREAD = "It is not known whether a matching is stable: time ran out while the market was read."
PRIVATE = "This copy shows how individuals were ranked, so mind who gets it."
PUBLIC = "This copy shows nobody's ranks of individuals."


def page(findings: Findings, source: str, title: str = "") -> str:
    """The whole HTML document. `source` names the market, as its files do."""
    description = " ".join(findings.problem.market.description.split())
    footer = [PUBLIC]
    if findings.public:  # The files' names and their description were not written for the public.
        source = description = ""
    else:
        footer = [PRIVATE, f"Made from {source}."]
    about = aside(clipped(description, MOST_DESCRIPTION)) if description else None
    sections = [part for part in _sections(findings) if part is not None]
    body = [
        tag("header", tag("h1", title or DEFAULT_TITLE), about),
        tag("main", _outcome(findings), _contents(sections), *sections),
        tag("footer", aside(" ".join(footer))),
    ]
    return _document(title or ": ".join(filter(None, [DEFAULT_TITLE, source])), body)


def unread_page(title: str = "") -> str:
    """The page for a market that was not read in time.

    It is written so that a page from an earlier run is not mistaken for this run's.
    """
    title = title or DEFAULT_TITLE
    rule = tag("div", tag("p", verdict.UNKNOWN), class_="verdict unknown")
    outcome = section("outcome", UNREAD, rule)
    return _document(title, [tag("header", tag("h1", title)), tag("main", outcome)])


def _document(title: str, body: list[Element]) -> str:
    style, script = _embedded("style", "style.css"), _embedded("script", "search.js")
    # Under this content security policy, the browser refuses any other script and any request.
    policy = f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}"
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        style,
    )
    document = tag("html", head, tag("body", *body, script), lang="en")
    return f"<!DOCTYPE html>\n{tostring(document, encoding='unicode', method='html')}\n"


def _outcome(findings: Findings) -> Element:
    market, assignment = findings.problem.market, findings.assignment
    parts: list[Element | None] = []
    if assignment is not None:
        choices = choices_of(market, assignment, findings.public)
        sentence = choices_sentence(market, choices)
        parts.append(tag("p", sentence, class_="lead") if sentence else None)
        parts.append(choices_figure(market, assignment, choices))
        limits = " ".join(limit_sentences(market, assignment, order=natural_key))
        parts.append(tag("p", limits) if limits else None)
    standing = " ".join(verdict.standing_sentences(findings))
    rule = tag(
        "div",
        tag("p", " ".join(verdict.rule_sentences(findings))),
        tag("p", standing) if standing else None,
        *(tag("p", text, class_="cut") for text in verdict.cut_short_sentences(findings)),
        class_=f"verdict {findings.shown or findings.status}",
    )
    return section("outcome", verdict.headline(findings), *parts, rule)


def _sections(findings: Findings) -> list[Element | None]:
    market, assignment = as_listed(findings.problem.market), findings.assignment
    public = findings.public
    parts = [second_round_section(findings)]
    if not public:
        if findings.refuted and findings.shown != "weak":
            parts.append(section("conflict", "Why none is stable", *conflict_parts(findings)))
        parts.append(faults_section(findings))
    if assignment is not None:
        matching = public_matching_section if public else matching_section
        parts.append(matching(market, assignment, _matching_title(findings)))
        parts.append(None if public else unlisted_section(market, assignment))
        parts.append(None if public else couples_section(market, assignment))
        parts.append(unplaced_section(market, assignment, public))
        if market.people is None:
            parts += firms_sections(market, assignment, public)
    if not public:
        parts += [dropped_section(market), changes_section(market)]
    return [*parts, background_section(findings)]


def _matching_title(findings: Findings) -> str:
    title = "Who goes where" if findings.problem.market.people is None else "Who is with whom"
    if findings.violations:
        return f"{title} (not robust)"
    return title + (" (not proved optimal)" if findings.unproved else "")


def _contents(sections: list[Element]) -> Element | None:
    links = [tag("li", tag("a", part[0].text, href=f"#{part.get('id')}")) for part in sections]
    return tag("nav", tag("ul", *links), aria_label="Contents") if len(links) > 1 else None


def _embedded(name: str, file: str) -> Element:
    """An element that holds one of this package's files, unescaped."""
    element = Element(name)
    element.text = files("robust_cp.report").joinpath(file).read_text(encoding="utf-8")
    return element


def _digest(element: Element) -> str:
    return f"'sha256-{b64encode(sha256((element.text or '').encode()).digest()).decode()}'"
