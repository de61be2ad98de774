"""Sums a tally up: how each subject did, what the markets were like, and what is missing."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import worded
from robust_cp.verify.campaigns.tally import BANDS, COLUMNS, Tally
from robust_cp.verify.comparison.classes import CLASSES
from robust_cp.verify.comparison.record import AGREED, DISAGREED, OUTSIDE, SKIPPED, TIMED_OUT
from robust_cp.verify.plan import Plan
from robust_cp.verify.subjects import ALL_METHODS, EXTRAS

STATUSES = (AGREED, DISAGREED, OUTSIDE, TIMED_OUT, SKIPPED)
_MAX_SHOWN = 20  # disagreements of one subject, in JUnit XML
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def table(tally: Tally) -> dict[str, dict[str, int]]:
    """For each subject, the markets on which it ran and the number with each status."""
    present = {name for name, _ in tally.statuses}
    rows = {}
    for name in dict.fromkeys([*ALL_METHODS, *EXTRAS, *sorted(present)]):
        if name in present:
            row = {status: tally.statuses[name, status] for status in STATUSES}
            rows[name] = {"run": row[AGREED] + row[DISAGREED] + row[TIMED_OUT], **row}
    return rows


def never_in_range(tally: Tally) -> list[str]:
    """The methods that had no market of the run in their range."""
    if not tally.instances:
        return []
    return [name for name in ALL_METHODS if tally.statuses[name, OUTSIDE] == tally.instances]


def class_counts(tally: Tally) -> dict[str, int]:
    """How many markets fell into each class."""
    return {name: tally.classes[name] for name in CLASSES}


def size_counts(tally: Tally) -> list[dict[str, int | None]]:
    """The counts of each band of sizes. The last band has no upper limit."""
    ends = [*(least - 1 for least in BANDS[1:]), None]
    return [
        {"least_workers": least, "most_workers": most}
        | {column: tally.sizes[least, column] for column in COLUMNS}
        for least, most in zip(BANDS, ends, strict=True)
    ]


def size_table(tally: Tally) -> tuple[list[str], list[list[str]]]:
    """`size_counts` as a header and rows of text."""
    rows = []
    for band in size_counts(tally):
        least, most = band["least_workers"], band["most_workers"]
        workers = f"{least} or more" if most is None else f"{least} to {most}"
        rows.append([workers, *(f"{band[column]:,}" for column in COLUMNS)])
    return [worded("Workers"), *map(str.capitalize, COLUMNS)], rows


def count_distribution(tally: Tally) -> list[dict[str, int]]:
    """How many markets of an exhaustive run have each number of robust matchings."""
    return [
        {"profiles": profiles, "robust_matchings": count, "markets": markets}
        for (profiles, count), markets in sorted(tally.markets_by_count.items())
    ]


def shortfall(tally: Tally, plan: Plan) -> str | None:
    """Why a run without findings still proves less than it set out to."""
    if tally.files_cut_short:
        files = counted(tally.files_cut_short, "file")
        return f"The duration ended with {files} unfinished. Raise --duration."
    late = sorted({name for name, status in tally.statuses if status == TIMED_OUT})
    if late:
        return f"{', '.join(late)} ran out of time on some markets. Raise the time limit."
    if not tally.instances:
        return "No market was examined."
    idle = [name for name in plan.named_subjects if not tally.statuses[name, AGREED]]
    if idle:
        remedy = "Give markets in its range, or describe it with --only."
        return f"{', '.join(idle)} was compared on no market. {remedy}"
    if tally.unconfirmed:
        markets = counted(tally.unconfirmed, "market")
        return f"No oracle could be compared on {markets}. Give smaller ones."
    return None


def junit_xml(
    rows: Mapping[str, Mapping[str, int]], disagreements: Sequence[Mapping[str, Any]]
) -> str:
    """A `table` as JUnit XML: a test case for each subject, with its first few disagreements."""
    from xml.etree import ElementTree

    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(root, "testsuite", name="robust-cp verify", tests=str(len(rows)))
    for name, row in rows.items():
        case = ElementTree.SubElement(suite, "testcase", classname="verify", name=name)
        if row[DISAGREED]:
            own = [found for found in disagreements if found["method"] == name][:_MAX_SHOWN]
            text = "\n".join(f"{found['detail']}\n  {found['replay']}" for found in own)
            message = f"disagreed on {row[DISAGREED]} of {row['run']} markets"
            ElementTree.SubElement(case, "failure", message=message).text = _NOT_XML.sub("?", text)
        elif row[TIMED_OUT]:
            ElementTree.SubElement(case, "error", message=f"timed out on {row[TIMED_OUT]} markets")
        elif not row[AGREED]:
            ElementTree.SubElement(case, "skipped", message="no market was compared")
    for attribute, tag in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        suite.set(attribute, str(len(suite.findall(f"testcase/{tag}"))))
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode", xml_declaration=True) + "\n"
