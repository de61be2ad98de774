"""Builds HTML as a tree of elements, so that a name is always escaped and never becomes markup."""

import re
from collections.abc import Iterable
from typing import TypeAlias
from xml.etree.ElementTree import Element

Child: TypeAlias = Element | str | None

# Control characters, surrogates, the marks that override the direction of text, and noncharacters.
_UNSEEN = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def visible(text: str) -> str:
    r"""Text with its control characters spelled out.

    >>> print(visible("a\nb\u202e"))
    a\nb\u202e
    """
    if text.isprintable():  # a fast path, since a page can have a million cells
        return text
    return _UNSEEN.sub(lambda found: ascii(found[0])[1:-1], text)


def tag(name: str, /, *children: Child, **attributes: object) -> Element:
    """An element. Children and attributes that are None are left out.

    The keyword `class_` gives the attribute "class", and `aria_label` gives "aria-label".
    """
    element = Element(name)
    for key, value in attributes.items():
        if value is not None:
            element.set(key.rstrip("_").replace("_", "-"), visible(str(value)))
    for child in children:
        if isinstance(child, Element):
            element.append(child)
        elif child and len(element):
            element[-1].tail = (element[-1].tail or "") + visible(child)
        elif child:
            element.text = (element.text or "") + visible(child)
    return element


def aside(*children: Child) -> Element:
    """A paragraph that is set as a side remark."""
    return tag("p", *children, class_="aside")


def section(key: str, heading: str, *children: Child) -> Element:
    return tag("section", tag("h2", heading), *children, id=key)


def folded(key: str, heading: str, *children: Child) -> Element:
    """A part of a section that shows only its heading, until it is opened."""
    return tag("details", tag("summary", tag("h3", heading)), *children, id=key, class_="folded")


def name_list(names: Iterable[str]) -> Element:
    return tag("ul", *(tag("li", name) for name in names), class_="names")


def clipped(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
