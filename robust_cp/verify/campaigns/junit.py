"""A run's result as JUnit XML, with a test case for each row of the table."""

import re
from collections.abc import Mapping, Sequence
from typing import Any
from xml.etree import ElementTree

from robust_cp.verify.comparison.record import AGREED, DISAGREED, TIMED_OUT

_MAX_SHOWN = 20
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def junit_xml(
    rows: Mapping[str, Mapping[str, int]], disagreements: Sequence[Mapping[str, Any]]
) -> str:
    """The XML for `summary.table`, with the first few disagreements under each failed row."""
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
