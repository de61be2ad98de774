"""The diagrams in Graphviz's DOT language."""

from robust_cp.report.diagrams import Diagram, Diagrams
from robust_cp.report.markup import visible

_PIECE = 1_000  # characters; Graphviz reads no single string longer than 16 kB
# Graphviz expands HTML entities in a label, as well as backslash codes.
_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
_ROBUST = ', style="rounded,filled", fillcolor="#1a7f5a", fontcolor=white'


def dot_text(diagrams: Diagrams) -> str:
    """One graph, with a cluster for each lattice and one for the poset."""
    lines = [
        "digraph report {",
        '  graph [fontname="Helvetica", style=rounded, color=gray];',
        '  node [fontname="Helvetica", shape=box, style=rounded];',
    ]
    for number, diagram in enumerate(filter(None, [*diagrams.lattices, diagrams.poset])):
        lines += _cluster(diagram, f"g{number}")
    if diagrams.omitted:
        lines.append(f"  omitted [shape=plaintext, label={_label(diagrams.omitted)}];")
    return "\n".join([*lines, "}", ""])


def _cluster(diagram: Diagram, key: str) -> list[str]:
    lines = [f"  subgraph cluster_{key} {{", f"    label={_label(diagram.title, diagram.remark)};"]
    for i, node in enumerate(diagram.nodes):
        style = _ROBUST if node.robust else ""
        lines.append(f"    {key}_{i} [label={_label(node.name, *node.lines)}{style}];")
    if not diagram.nodes:  # An empty cluster is not drawn, nor its label.
        lines.append(f"    {key} [shape=point, style=invis];")
    lines += [f"    {key}_{upper} -> {key}_{lower};" for upper, lower in diagram.edges]
    return [*lines, "  }"]


def _label(*lines: str) -> str:
    text = "\n".join(map(visible, lines))
    pieces = (text[i : i + _PIECE].translate(_ESCAPES) for i in range(0, len(text), _PIECE))
    return " + ".join('"' + piece.replace("\n", "\\n") + '"' for piece in pieces)
