"""Draws the lattices and the poset: in SVG for the page, and in DOT for Graphviz."""

from collections.abc import Sequence
from unicodedata import east_asian_width
from xml.etree.ElementTree import Element

from robust_cp.report.diagrams import Box, Diagram, Diagrams, Partners
from robust_cp.report.graph_layout import Coordinates, lay_out
from robust_cp.report.markup import aside, clipped, folded, tag, visible
from robust_cp.report.tables import heading, table
from robust_cp.runtime.words import worded

# The SVG labels are set in a 12-pixel monospaced font, so their size is known without a browser.
LETTER, LINE, PADDING = 7.3, 16, 10
MOST_LINES, MOST_LETTERS = 5, 40

_DOT_PIECE = 1_000  # characters; Graphviz reads no single string longer than 16 kB
# Graphviz expands HTML entities in a label, as well as backslash codes.
_DOT_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_DOT_ROBUST = ', style="rounded,filled", fillcolor="#1a7f5a", fontcolor=white'


def lattices_section(diagrams: Diagrams, shown: Partners) -> Element:
    """Each profile's lattice, and a table of their matchings. `shown` is the page's matching."""
    figures = [
        tag(
            "figure",
            tag("figcaption", tag("b", diagram.title), tag("span", diagram.remark)),
            _svg(diagram, [[node.name] for node in diagram.nodes]),
        )
        for diagram in diagrams.lattices
    ]
    stable_in: dict[Box, list[str]] = {}
    for diagram in diagrams.lattices:
        for node in diagram.nodes:
            stable_in.setdefault(node, []).append(diagram.title)
    rows = []
    for node, names in stable_in.items():
        standing = "robust" if node.robust else "stable in " + ", ".join(f"“{n}”" for n in names)
        above = "; shown above" if node.partners == shown else ""
        rows.append([node.name, standing + above, _on_one_line(node)])
    head = heading("Matching", "Standing", "Workers whose firm varies")
    lead = worded(
        "Each box is a stable matching of that profile, under the same name wherever it recurs. "
        "The workers' best is at the top, the firms' best at the bottom, and a line is one "
        "exchange of places. Filled boxes are robust."
    )
    return folded(
        "lattices",
        "The stable matchings of each profile",
        tag("p", lead) if rows else None,
        tag("div", *figures, class_="lattices"),
        table("stable matchings", head, rows, len(rows)) if len(rows) > 1 else None,
        aside(diagrams.omitted) if diagrams.omitted else None,
    )


def poset_section(diagram: Diagram | None) -> Element | None:
    """The poset of the robust matchings, with a table of the exchanges if a box omits anything."""
    if diagram is None:
        return None
    if not diagram.nodes:
        return folded("poset", diagram.title, tag("p", f"{diagram.remark.capitalize()}."))
    lead = worded(
        "Start from the workers' best robust matching. Each box is an exchange of places, which "
        "can be made once those joined to it from above have been. Every robust matching is "
        "reached by exactly one set of exchanges."
    )
    labels = [_box_label(node) for node in diagram.nodes]
    whole = all(label[1:] == list(n.lines) for label, n in zip(labels, diagram.nodes, strict=True))
    rows = [[node.name, _on_one_line(node)] for node in diagram.nodes]
    return folded(
        "poset",
        diagram.title,
        tag("p", lead),
        tag("figure", _svg(diagram, labels)),
        None if whole else table("exchanges", heading("Exchange", "Moves"), rows, len(rows)),
    )


def _on_one_line(node: Box) -> str:
    return " · ".join(node.lines)


def _box_label(node: Box) -> list[str]:
    """The lines of a node's box: its name, and as much of its content as fits."""
    lines = [clipped(visible(line), MOST_LETTERS) for line in node.lines]
    if len(lines) > MOST_LINES:
        lines[MOST_LINES - 1 :] = [f"and {len(lines) - MOST_LINES + 1} more"]
    return [node.name, *lines]


def _display_width(line: str) -> int:
    return sum(2 if east_asian_width(letter) in "WF" else 1 for letter in line)


def _box_size(label: Sequence[str]) -> Coordinates:
    letters = max(map(_display_width, label))
    return max(letters, 3) * LETTER + 2 * PADDING, len(label) * LINE + PADDING


def _svg(diagram: Diagram, labels: Sequence[Sequence[str]]) -> Element | None:
    if not diagram.nodes:
        return None
    sizes = list(map(_box_size, labels))
    layout = lay_out(sizes, diagram.edges)
    across, down = map(round, layout.size)
    drawing = tag(
        "svg",
        width=across,
        height=down,
        viewBox=f"0 0 {across} {down}",
        role="img",
        aria_label=f"{diagram.title}: {diagram.remark}",
    )
    for route in layout.routes:
        drawing.append(tag("polyline", points=" ".join(f"{x:.1f},{y:.1f}" for x, y in route)))
    for node, label, centre in zip(diagram.nodes, labels, layout.centres, strict=True):
        drawing.append(_svg_box(node, label, centre))
    return tag("div", drawing, class_="drawing")


def _svg_box(node: Box, label: Sequence[str], centre: Coordinates) -> Element:
    (width, height), (x, y) = _box_size(label), centre
    frame = tag(
        "rect", x=f"{-width / 2:.1f}", y=-height / 2, width=f"{width:.1f}", height=height, rx=8
    )
    middle = (len(label) - 1) / 2
    lines = [tag("text", line, y=(i - middle) * LINE) for i, line in enumerate(label)]
    hint = tag("title", _on_one_line(node) or node.name)
    kind = "node robust" if node.robust else "node"
    return tag("g", hint, frame, *lines, class_=kind, transform=f"translate({x:.1f} {y:.1f})")


def dot_text(diagrams: Diagrams) -> str:
    """The diagrams as one DOT graph, with a cluster for each lattice and one for the poset."""
    lines = [
        "digraph report {",
        '  graph [fontname="Helvetica", style=rounded, color=gray];',
        '  node [fontname="Helvetica", shape=box, style=rounded];',
    ]
    for number, diagram in enumerate(filter(None, [*diagrams.lattices, diagrams.poset])):
        lines += _dot_cluster(diagram, f"g{number}")
    if diagrams.omitted:
        lines.append(f"  omitted [shape=plaintext, label={_dot_label(diagrams.omitted)}];")
    return "\n".join([*lines, "}", ""])


def _dot_cluster(diagram: Diagram, key: str) -> list[str]:
    lines = [
        f"  subgraph cluster_{key} {{",
        f"    label={_dot_label(diagram.title, diagram.remark)};",
    ]
    for i, node in enumerate(diagram.nodes):
        style = _DOT_ROBUST if node.robust else ""
        lines.append(f"    {key}_{i} [label={_dot_label(node.name, *node.lines)}{style}];")
    if not diagram.nodes:  # An empty cluster is not drawn, nor its label.
        lines.append(f"    {key} [shape=point, style=invis];")
    lines += [f"    {key}_{upper} -> {key}_{lower};" for upper, lower in diagram.edges]
    return [*lines, "  }"]


def _dot_label(*lines: str) -> str:
    """The lines as a quoted DOT string, split into pieces that Graphviz can read."""
    text = "\n".join(map(visible, lines))
    pieces = (
        text[i : i + _DOT_PIECE].translate(_DOT_ESCAPES) for i in range(0, len(text), _DOT_PIECE)
    )
    return " + ".join('"' + piece.replace("\n", "\\n") + '"' for piece in pieces)
