"""Searchable tables that open quickly however long they are, and the order of names in them."""

import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import islice
from xml.etree.ElementTree import Element

import numpy as np

from robust_cp.market import Ints, Market, Names
from robust_cp.market.annotated import COUPLE, beside
from robust_cp.market.loads import group_names
from robust_cp.report.markup import aside, tag, visible
from robust_cp.runtime.errors import counted
from robust_cp.runtime.words import worded

# A browser is slow to lay out more than MOST_SHOWN rows. Further rows, up to MOST_KEPT, are stored
# in the page as JSON, where the search finds them.
MOST_SHOWN, MOST_KEPT = 2_000, 200_000
BRIEF = 200  # the rows shown of a minor table, which would otherwise fill many printed pages
SEARCH_FROM = 15  # A table with this many rows always gets a search box.
NOBODY = "\N{EM DASH}"

_NUMBER, _ACCENT = re.compile("[0-9]+"), re.compile("[\u0300-\u036f]")


def natural_key(name: str) -> tuple[str, str]:
    """A key for natural sort order: it ignores case and accents, and puts 9 before 10.

    >>> sorted(["Zed", "room 10", "Émile", "Room 9"], key=natural_key)
    ['Émile', 'Room 9', 'room 10', 'Zed']
    """
    letters = _ACCENT.sub("", unicodedata.normalize("NFKD", name)).casefold()
    return _NUMBER.sub(lambda digits: digits[0].zfill(20), letters), name


@lru_cache(maxsize=2)  # Several sections ask for each side.
def by_name(names: Names) -> Ints:
    """One side's agents, in the order of their names."""
    keys = list(map(natural_key, names))
    return np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)


def heading(*titles: "str | Beside") -> list[Element]:
    """The header of a table. The titles pass through `worded`, so none may hold a user's text."""
    row = tag("tr")
    for title in titles:
        if isinstance(title, Beside):
            row.extend(title.headings())
        else:
            row.append(tag("th", worded(title), scope="col"))
    return [row]


class Beside:
    """One side's names in a table, with the columns that a scheme shows beside them.

    A worker's couple and a firm's group are among those columns, and the group is the only one that
    a public page has. It is false if there are none.
    """

    def __init__(self, market: Market, side: str, public: bool = False) -> None:
        self._side = side
        self._columns = [] if public else list(beside(market, side).items())
        if side == "firm" and market.groups is not None:
            groups = dict(zip(market.firms, group_names(market), strict=True))
            self._columns.insert(0, ("Group", groups))

    def __bool__(self) -> bool:
        return bool(self._columns)

    def cells(self, name: str) -> list[str]:
        return [name, *(cells.get(name, "") for _, cells in self._columns)]

    def nobody(self) -> list[str]:
        return [NOBODY, *[""] * len(self._columns)]

    def headings(self, rowspan: int | None = None) -> list[Element]:
        titles = [worded(self._side.capitalize())]
        titles += [title.capitalize() if title == COUPLE else title for title, _ in self._columns]
        return [tag("th", title, rowspan=rowspan, scope="col") for title in titles]


def table(
    label: str,
    head: Sequence[Element],
    rows: Iterable[Sequence[str]],
    total: int,
    *,
    kind: str = "",
    searchable: bool = False,
    most: int = MOST_SHOWN,
) -> Element:
    """A table that shows its first `most` rows, and keeps further ones for the search.

    `label` names it for screen readers. `total` is the true number of rows, of which `rows` may
    give only the first. `kind` is a CSS class, and says which columns hold figures: all but the
    first ("numbers") or all but the first two ("ranks"). A short table gets a search box only if it
    is `searchable`.
    """
    rows = iter(rows)
    shown = [tag("tr", *(tag("td", cell) for cell in row)) for row in islice(rows, most)]
    hidden = [list(map(visible, row)) for row in islice(rows, MOST_KEPT - most)]
    body = tag("table", tag("thead", *head), tag("tbody", *shown), class_=kind or None)
    frame = tag("div", body, class_="scroll", tabindex=0, role="region", aria_label=label)
    search = _search_box(label, total) if searchable or total >= SEARCH_FROM else None
    result = tag("div", search, frame, class_="listing")
    if len(shown) < total:
        kept = len(shown) + len(hidden)
        reach = f"{kept:,} of them" if kept < total else "them all"
        covers = f" The search, which needs JavaScript, covers {reach}." if hidden else ""
        rest = " The commands' --output and --json give every row." if kept < total else ""
        result.append(aside(f"{len(shown):,} of {total:,} rows are shown.{covers}{rest}"))
    if hidden:
        data = tag("script", type="application/json")
        # Nothing is escaped inside a script, so no "<" may be left to end it.
        text = json.dumps(hidden, ensure_ascii=False, separators=(",", ":"))
        data.text = text.replace("<", "\\u003c")
        result.append(data)
    return result


def _search_box(label: str, total: int) -> Element:
    """A search box, which stays hidden until the page's script has run and made it work."""
    name = f"Search: {label}"
    box = tag("input", type="search", placeholder="Search by name", aria_label=name, hidden="")
    return tag("p", box, tag("output", counted(total, "row")), class_="search")
